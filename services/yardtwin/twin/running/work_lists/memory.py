"""What the journal keeps of the watched folder: each file's fate, and what the next list is held against."""

import hashlib
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

_SECOND_NS = 10**9
_CLOCKS_APART_NS = 300 * _SECOND_NS
"""How far the clocks of the exporter, the file server and the twin may differ. An assumption."""
_GONE_FILES_KEPT = 1000

Mark = tuple[int, int, int]
"""A file's times of modification and of change, and its size."""


@dataclass
class Memory:
    """`files` has each one's mark, and whether it was taken. `digests` has that of its content.

    `refusal` and `passed_over` tell of files since the last list taken. The other fields are of that list: its name,
    when it was written, and for each second box of a pair the pair's job.
    """

    version: Literal[1] = 1
    files: dict[str, tuple[Mark, bool]] = field(default_factory=dict)
    refusal: str | None = None
    last_job: str | None = None
    visits: list[str] = field(default_factory=list)
    ragged: bool = False
    digests: dict[str, str] = field(default_factory=dict)
    passed_over: str | None = None
    newest: str | None = None
    newest_ns: int = 0
    pairs: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # A journal of an earlier release has only the marks.
        taken = [(written_ns(mark), name) for name, (mark, was_taken) in self.files.items() if was_taken]
        if taken and self.newest is None:
            self.newest_ns, self.newest = max(taken)

    def has(self, name: str, mark: Mark) -> bool:
        """A refused file is looked at again also when only its rights have changed."""
        known, taken = self.files.get(name, ((0, 0, -1), False))
        return known[::2] == mark[::2] if taken else known == mark

    def why_old(self, name: str, mark: Mark, digest: str, now_ns: int) -> str | None:
        """Why the file is older news than the last list taken, if it is."""
        if self.newest is None:
            return None
        if self._was_overtaken(name) and digest and self.digests.get(name) == digest:
            return f"it is unchanged, and {self.newest} has been taken since it came"
        # If the clock has been put back, the last list seems to come from the future, and a fresh file must pass.
        if self.newest_ns > now_ns + _CLOCKS_APART_NS and abs(written_ns(mark) - now_ns) < _CLOCKS_APART_NS:
            return None
        if (older_ns := self.newest_ns - written_ns(mark)) > 0:
            return f"it is {_length_of(older_ns / _SECOND_NS)} older than {self.newest}, which has been taken"
        return None

    def note(self, name: str, mark: Mark, digest: str, taken: bool, present: Container[str]) -> None:
        # Some that have gone are kept, since a network folder can seem empty for a while.
        for gone in [known for known in self.files if known not in present][:-_GONE_FILES_KEPT]:
            del self.files[gone]
            self.digests.pop(gone, None)
        if taken or self.digests.get(name) != digest:
            self.files.pop(name, None)
        self.files[name] = mark, taken
        self.digests[name] = digest
        if taken:
            self.newest = name
            self.newest_ns = written_ns(mark)
            self.refusal = self.passed_over = None

    def _was_overtaken(self, name: str) -> bool:
        """`files` is in the order in which their contents came."""
        names = list(self.files)
        if name not in self.files or name == self.newest:
            return False
        came_before = self.newest in self.files and names.index(name) < names.index(self.newest)
        return came_before or written_ns(self.files[name][0]) < self.newest_ns


def written_ns(mark: Mark) -> int:
    """A date from the future would shut out every later list, so such a file counts from when it came."""
    modified_ns, changed_ns, _ = mark
    return changed_ns if modified_ns > changed_ns + _CLOCKS_APART_NS else modified_ns


def mark_of(path: Path) -> Mark | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_ctime_ns, status.st_size) if path.is_file() else None


def digest_of(path: Path) -> str:
    """Nothing for a file that cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return ""


def _length_of(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
