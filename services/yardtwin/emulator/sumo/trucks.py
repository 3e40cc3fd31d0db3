"""A truck of the SUMO world, and the trace that it leaves."""

from collections import deque
from dataclasses import dataclass, field

from yardtwin.feed.instructions import Task
from yardtwin.terminal import Handling, Job, Stop, TruckKind, Visit
from yardtwin.terminal.fields import TruckClass
from yardtwin.terminal.snapshot import Activity, Stage

_DONE_REMEMBERED = 3


@dataclass(slots=True)
class Stay:
    node: str
    enter_s: float
    leave_s: float
    handling: tuple[Handling, ...] = ()
    parkings: tuple[tuple[float, float], ...] = ()

    def as_stop(self) -> Stop:
        spells = self.parkings
        return Stop(
            node=self.node,
            enter_s=self.enter_s,
            leave_s=self.leave_s,
            handling=self.handling or None,
            parked=(spells[0][0], spells[-1][1]) if spells else None,
            parkings=spells if len(spells) > 1 else None,
        )


@dataclass(slots=True, eq=False)
class Truck:
    """It is at `node`, or has last passed it, and its `stage` takes it to `stop`."""

    index: int
    id: str
    kind: TruckClass
    node: str
    home: str = ""
    make: TruckKind | None = None
    """How an internal truck drives."""
    visit: Visit | None = None
    job: Job | None = None
    dropoff: str = ""
    block: str | None = None
    activity: Activity = "parked"
    stage: Stage | None = None
    stop: str = ""
    since_s: float = 0
    until_s: float = 0
    """The end of the lift under way."""

    vehicle: str | None = None
    """SUMO's name for the present trip."""
    arcs: list[int] = field(default_factory=list)
    at: int = 0
    """Its place in `arcs`."""
    halted: bool = False
    """It stands on the road at the end of `arcs`."""

    sequence: int | None = None
    tasks: tuple[Task, ...] = ()
    advice: tuple[str, ...] = ()
    follows_advice: bool = False
    done: deque[tuple[str, float]] = field(default_factory=lambda: deque(maxlen=_DONE_REMEMBERED))
    stays: list[Stay] = field(default_factory=list)

    @property
    def ref(self) -> str:
        """The job or visit."""
        return self.job.id if self.job else self.id

    @property
    def is_manned(self) -> bool:
        return self.make is not None and self.make.manned

    @property
    def is_under_way(self) -> bool:
        return self.activity == "driving" and not self.halted

    def begin(self, activity: Activity, time_s: float) -> None:
        if self.activity in ("parked", "buffered") and time_s > self.since_s:
            self.stays[-1].parkings += ((self.since_s, time_s),)
        if self.activity != "driving":
            self.stays[-1].leave_s = time_s
        self.activity, self.since_s = activity, time_s

    def pass_node(self, node: str, time_s: float) -> None:
        self.node = node
        self.stays.append(Stay(node, time_s, time_s))
