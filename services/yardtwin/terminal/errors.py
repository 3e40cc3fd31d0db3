"""The failures that a user is meant to read."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

Path = tuple[str | int, ...]
MAX_FAULTS = 1000


class YardtwinError(Exception):
    """A failure whose message says all there is to say: shown without a traceback."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input. A reader that knows the row or line sets `place`, which is shown for `path`."""

    path: Path
    cause: str
    place: str = ""

    def __str__(self) -> str:
        place = self.place or "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in self.path).removeprefix(".")
        return f"{place}: {self.cause}" if place else self.cause


class InputError(YardtwinError, ValueError):
    """Every fault found in one input; `source` names the file."""

    def __init__(self, faults: Iterable[Fault], source: str = "") -> None:
        self.faults = tuple(faults)
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        return "\n".join(f"{self.source}: {fault}" if self.source else str(fault) for fault in self.faults)


def first_faults(faults: Iterable[Fault]) -> list[Fault]:
    """All of them, unless the input is so broken that looking for more would only keep its sender waiting."""
    found = list(islice(faults, MAX_FAULTS + 1))
    if len(found) > MAX_FAULTS:
        found[-1] = Fault((), f"there are more faults than these {MAX_FAULTS:,}")
    return found


def refuse(faults: Iterable[Fault]) -> None:
    """Raise InputError if there is any fault."""
    if found := first_faults(faults):
        raise InputError(found)


class GridlockError(YardtwinError):
    """A run that cannot finish. `blocked` says, for each truck that is stuck, what it waits for and behind whom."""

    def __init__(self, time_s: float, blocked: dict[str, str]) -> None:
        self.time_s = time_s
        self.blocked = blocked
        super().__init__(time_s, blocked)

    def __str__(self) -> str:
        lines = (f"  {truck} {reason}" for truck, reason in self.blocked.items())
        return "\n".join([f"The run locked up at {self.time_s:g} s:", *lines])
