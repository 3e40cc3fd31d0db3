"""What a file cannot say about itself."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from yardtwin.formats.faults import refusal

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class ReadOptions:
    """Each is needed only where a file is ambiguous, and a refusal then names it."""

    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    start: datetime | str | None = None

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise refusal(f"should be dmy, mdy or ymd, not {self.date_order!r}", "--date-order")
        if self.decimal not in (None, "point", "comma"):
            raise refusal(f"should be point or comma, not {self.decimal!r}", "--decimal")
