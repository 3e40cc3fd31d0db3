"""Rows of the journal's log that say what has happened, for reports and for other systems.

Each is logged under its `kind`, with its id as the subject. A field that is None is left out of the row.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from yardtwin.twin.journal import Journal
from yardtwin.twin.state.terminal import OutageKind, Outcome


@dataclass(frozen=True, kw_only=True)
class JobEnded:
    """`truck` and `dropoff` are the real ones. A cancelled job has `picked_up_s` if its container had to be set down.

    The times are those that the feed has shown: when the truck set off, reached each crane, and was lifted there.
    """

    log_kind: ClassVar[str] = "job_ended"
    id: str
    outcome: Outcome
    pickup: str
    dropoff: str | None
    ship: str | None
    container: str | None
    boxes: int = 1
    second_container: str | None = None
    truck: str | None
    by_hand: bool
    release_s: float
    began_s: float | None
    pickup_reached_s: float | None
    pickup_lift_s: float | None
    picked_up_s: float | None
    dropoff_reached_s: float | None
    dropoff_lift_s: float | None
    ended_s: float


@dataclass(frozen=True, kw_only=True)
class VisitArrived:
    log_kind: ClassVar[str] = "visit_arrived"
    id: str
    gate: str
    container: str | None
    arrival_s: float


@dataclass(frozen=True, kw_only=True)
class VisitEnded:
    """`arrival_s` is None for one that never came. `served` is False for a truck that left with a lift still due."""

    log_kind: ClassVar[str] = "visit_ended"
    id: str
    outcome: Outcome
    served: bool
    container: str | None
    block: str | None
    collect: str | None
    arrival_s: float | None
    busy_s: float
    ended_s: float


@dataclass(frozen=True, kw_only=True)
class OutageChanged:
    """`id` is the subject in words. It has `moved` when its expected end or its causes have changed."""

    log_kind: ClassVar[str] = "outage"
    id: str
    change: Literal["began", "moved", "ended"]
    kind: OutageKind
    subject: tuple[str, ...]
    since_s: float
    until_s: float | None
    causes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ShipChanged:
    """A ship is `set` when it becomes known or its terms change, and `finished` whenever it runs out of jobs."""

    log_kind: ClassVar[str] = "ship"
    id: str
    change: Literal["set", "finished", "ended"]
    berth_s: float
    due_s: float | None
    weight: float
    moves_done: int
    last_lift_s: float | None


@dataclass(frozen=True, kw_only=True)
class TruckChanged:
    log_kind: ClassVar[str] = "truck"
    id: str
    change: Literal["added", "retired", "unfit", "fit"]
    home: str
    reason: str | None = None


Happening = JobEnded | VisitArrived | VisitEnded | OutageChanged | ShipChanged | TruckChanged


def log(journal: Journal, time_s: float, happening: Happening) -> None:
    journal.note(time_s, happening.log_kind, happening.id, happening)
