"""Where the work lists come, and how they are read."""

from dataclasses import dataclass
from pathlib import Path

from yardtwin.rpc.settings import bad_setting, setting


@dataclass(frozen=True)
class WorkListSettings:
    work_lists: Path | None = setting(None, "Watch this folder: each new table in it is all the work left.", "FOLDER")
    work_mapping: Path | None = setting(None, "The mapping of the work lists. Default: the preset n4.", "FILE")
    work_settle_s: float = setting(2.0, "Wall time for which a work list must stay unchanged.", "S", min=0.01, max=600)
    work_overdue_s: float = setting(
        0.0, "Raise an alarm if no work list is taken for this long. 0 is never.", "S", min=0
    )

    def __post_init__(self) -> None:
        if self.work_lists is not None and not self.work_lists.is_dir():
            raise bad_setting("--work-lists", f"{str(self.work_lists)!r} is no folder")
        if self.work_mapping is not None and self.work_lists is None:
            raise bad_setting("--work-mapping", "needs --work-lists")
