"""What the feed says has happened. `time_s` is on the feed's clock: seconds from the scenario's start.

Ids of trucks, nodes and arcs have been checked. Ids of jobs have not, as the feed does not know the work. The events
are not frozen, only because that would triple the cost of making one.
"""

from dataclasses import dataclass
from typing import Literal

from yardtwin.terminal.snapshot import Activity, Stage


@dataclass(slots=True)
class Position:
    """A truck at `node`, or on the arc from `coming_from` to `node` with the share `progress` of it driven.

    A truck's positions come in the order of their times. The fields from `activity` on are what the truck says of
    itself, where the feed carries that. They repeat, so they mend what a lost message left wrong.
    """

    time_s: float
    truck: str
    node: str
    coming_from: str | None = None
    progress: float = 1.0
    x: float | None = None
    y: float | None = None
    activity: Activity | None = None
    job: str | None = None
    """The job in hand. With `activity` given, None means that there is none."""
    stage: Stage | None = None
    stop: str | None = None
    """The crane or gate that it is at or heading for, which shows whether a driver took the advice."""
    sequence: int | None = None
    """The last instruction that it has received."""
    done: tuple[tuple[str, float], ...] = ()
    """Its latest finished jobs, each with the time at which it ended. Not in every report."""
    speed_m_s: float | None = None
    """Where the truck reports it with its coordinates."""
    estimated: bool = False
    """The place is reckoned from the route and the time, so it teaches nothing of driving times."""


@dataclass(slots=True)
class GateIn:
    """An external truck has reached the gate's queue. The feed knows `visit` as a truck from here on."""

    time_s: float
    visit: str
    gate: str


@dataclass(slots=True)
class GateOut:
    time_s: float
    visit: str
    gate: str


@dataclass(slots=True)
class Lift:
    """A crane has begun or ended handling a truck. `job` is None for a visit, whose id is `truck`.

    A late one is still passed on, with its own time.
    """

    time_s: float
    crane: str
    truck: str
    ended: bool
    job: str | None = None
    stage: Stage | None = None
    machine: int | None = None
    """Which of a block's two cranes it is: 1 is the one nearer to the first bay."""
    by_driver: bool = False
    """The truck's driver says so, which does not show that the crane reports its lifts."""


@dataclass(slots=True)
class CraneStatus:
    """This and the other statuses are passed on when they change. `until_s` is the expected end, if known."""

    time_s: float
    crane: str
    down: bool
    until_s: float | None = None


@dataclass(slots=True)
class LaneStatus:
    time_s: float
    source: str
    target: str
    closed: bool
    until_s: float | None = None


@dataclass(slots=True)
class MachineStatus:
    """One of the scenario's `yard_machines` is in `block`, or has left that block for `to`."""

    time_s: float
    machine: str
    block: str
    to: str | None = None


@dataclass(slots=True)
class TruckStatus:
    time_s: float
    truck: str
    out: bool
    until_s: float | None = None


@dataclass(slots=True)
class Presence:
    """A truck has said that it is offline, has been silent for too long, or has been heard again after either."""

    time_s: float
    truck: str
    state: Literal["online", "offline", "stale"]


@dataclass(slots=True)
class Fitness:
    """An internal truck can take no new work, for `reason`, or with None can again. Passed on when it changes.

    The reason is a phrase for people, such as "in manual mode; battery low". It may hold the vehicle's own text.
    """

    time_s: float
    truck: str
    reason: str | None


@dataclass(slots=True)
class Battery:
    """An internal truck's charge. Passed on when it has changed by half a percent, and as charging starts and ends."""

    time_s: float
    truck: str
    percent: float
    charging: bool


@dataclass(slots=True)
class Tick:
    """The terminal's clock: everything up to this time has been sent."""

    time_s: float


Event = (
    Position
    | GateIn
    | GateOut
    | Lift
    | CraneStatus
    | LaneStatus
    | MachineStatus
    | TruckStatus
    | Presence
    | Fitness
    | Battery
    | Tick
)
