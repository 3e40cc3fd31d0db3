"""What the twin knows of each truck."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal, Self

from yardtwin.feed.instructions import ChargeOrder
from yardtwin.terminal import Job, Truck, Visit
from yardtwin.terminal.fields import TruckClass
from yardtwin.terminal.snapshot import Activity, Stage

TopUp = Literal["lull", "spare"]
"""Why a truck charges without needing to: there was no work, or there was none for it."""


@dataclass(slots=True, kw_only=True)
class Tracked:
    """A truck at `node`, or on the arc into it, since `since_s`.

    `activity` is the truck's own word, and stays None on a feed of bare positions. `reached_s` is when it came to its
    present stop, and `lift_s` when handling began there.
    """

    id: str
    node: str
    coming_from: str | None = None
    progress: float = 1
    x: float | None = None
    y: float | None = None
    since_s: float = 0
    heard_s: float | None = None
    heard_at: str | None = None
    stale: bool = False
    activity: Activity | None = None
    stage: Stage | None = None
    stage_s: float = -1
    reached_s: float | None = None
    lift_s: float | None = None
    route: tuple[str, ...] = ()
    route_degraded: bool = False
    reason: str = ""
    degraded: bool = False

    @property
    def route_ahead(self) -> tuple[str, ...]:
        """From the node ahead on. Empty for a truck that has left its route."""
        return self.route[self.route.index(self.node) :] if self.node in self.route else ()

    def begin(self, stage: Stage | None, time_s: float) -> None:
        self.stage, self.stage_s = stage, time_s
        self.reached_s = self.lift_s = None
        self.route, self.route_degraded = (), False


@dataclass(slots=True, kw_only=True)
class InternalTruck(Tracked):
    """`other_job` is work that the truck reports and the twin does not have. `would_take` serves shadow mode.

    A truck that ignored a job gets no other before `rests_until_s`. `added` is one that the scenario does not list.
    """

    truck_class: ClassVar[TruckClass] = "internal"
    home: str
    job: str | None = None
    next_job: str | None = None
    next_reason: str = ""
    other_job: str | None = None
    would_take: str | None = None
    rests_until_s: float = 0
    added: bool = False
    retiring: bool = False
    unfit: str | None = None
    """Why, by its own word, it can take no work."""
    withdrawn: dict[str, float] = field(default_factory=dict)
    """Jobs lately taken from it, each with when that was or when it last still reported the job."""
    cancelled: list[Job] = field(default_factory=list)
    """Those of them that were cancelled. The news may reach it after the crane has."""
    last_done: str | None = None
    """The job that it has finished, until it has stopped reporting it."""
    was_at_dropoff: bool = False
    held_by_traffic: bool = False
    """Under orders, it is waiting for its way to be released."""
    kind: str | None = None
    battery_kwh: float | None = None
    battery_percent: float | None = None
    charging: bool = False
    charge_order: ChargeOrder | None = None
    charged_s: float = 0
    """When the order to charge is expected to have been carried out."""
    top_up: TopUp | None = None

    @classmethod
    def of(cls, truck: Truck, added: bool = False) -> Self:
        fixed = {"home": truck.home, "kind": truck.kind, "battery_kwh": truck.battery_kwh}
        return cls(id=truck.id, node=truck.home, added=added, **fixed)  # type: ignore[arg-type]

    @property
    def record(self) -> Truck:
        """As in a scenario. It has a battery there only once it has reported its charge."""
        battery_kwh = None if self.battery_percent is None else self.battery_kwh
        return Truck.model_construct(id=self.id, home=self.home, kind=self.kind, battery_kwh=battery_kwh)

    @property
    def is_loaded(self) -> bool:
        """It has its job's container, or the lift that gives it the container has begun."""
        return self.job is not None and (self.stage == "dropoff" or self.lift_s is not None)


@dataclass(slots=True, kw_only=True)
class ExternalTruck(Tracked):
    """Its `stage` is None until it has come to the gate. `busy_s` is its driving and handling so far."""

    truck_class: ClassVar[TruckClass] = "external"
    visit: Visit
    arrival_s: float
    block: str | None = None
    advised: bool = False
    busy_s: float = 0
    unserved: bool = False
    """It went to the gate without having been at its crane."""


AnyTruck = InternalTruck | ExternalTruck
