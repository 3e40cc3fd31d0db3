"""What the twin knows of the terminal now.

Times are on the feed's clock, which has no upper bound. So they stand beside the `Job` and `Visit` records, whose own
times are bounded and left at zero.
"""

from dataclasses import dataclass, field
from typing import Literal

from yardtwin.terminal import Job, Visit
from yardtwin.terminal.fields import TruckClass
from yardtwin.terminal.rules import AllocationRule, Dispatch
from yardtwin.terminal.work_order import awaited
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck
from yardtwin.twin.state.yard_machines import LiveMachine

Outcome = Literal["done", "cancelled"]
OutageKind = Literal["lane_closed", "crane_down", "truck_out"]
Subject = Literal["job", "truck", "visit", "ship"]
FEED, BREAK, REQUEST = "feed", "break", "request"
"""The causes of an outage, beside those that a request names."""
UNRECORDED = "unrecorded"
"""The cause of one in a journal of an earlier release. Word from the feed or a request takes its place."""


@dataclass(slots=True)
class LiveJob:
    """`truck` has been promised it or has it in hand. `number` keeps the order in which jobs came.

    A `cancelled` job is still here because its container is on the truck, and `job.dropoff` is where to set it down.
    """

    job: Job
    number: int
    release_s: float
    pin: str | None = None
    truck: str | None = None
    depart_s: float = 0
    added_s: float = 0
    cancelled: bool = False
    name_reused: bool = False
    """An earlier job had its name, so news from before `added_s` is not about this one."""
    former_ends: list[tuple[str, str | None]] = field(default_factory=list)
    began_s: float | None = None
    pickup_reached_s: float | None = None
    pickup_lift_s: float | None = None
    picked_up_s: float | None = None
    dropoff_chosen: bool = False
    proposed: str | None = None
    """The operating system's block, while the twin has the job bound for another."""
    passed: list[str] = field(default_factory=list)
    """The jobs of its swap group that it was lifted ahead of, in their order."""

    def is_news(self, time_s: float) -> bool:
        return not self.name_reused or time_s > self.added_s


@dataclass(slots=True)
class LiveShip:
    """No quay lift for it is planned before `berth_s`. Unless `berth_given`, that is its jobs' earliest release.

    A move is a box. `last_lift_s` is when its latest quay lift ended, and `active_s` when it last had news.
    """

    id: str
    berth_s: float
    due_s: float | None = None
    weight: float = 1
    announced: bool = False
    berth_given: bool = False
    moves_left: int = 0
    moves_done: int = 0
    last_lift_s: float | None = None
    active_s: float = 0

    @property
    def finish_s(self) -> float | None:
        return None if self.moves_left else self.last_lift_s


@dataclass(slots=True)
class Outage:
    """`subject` is a crane, a truck, or the two ends of an arc. It lasts until each of its causes is ended.

    `causes` has the expected end of each, and `until_s` is the latest of those if all have one. They are guesses.
    """

    kind: OutageKind
    subject: tuple[str, ...]
    since_s: float
    until_s: float | None = None
    causes: dict[str, float | None] = field(default_factory=dict)
    usual_s: float | None = None
    """How long this crane's unplanned stops last, if the layout says and the feed has reported one."""

    def assumed_end_s(self, now_s: float, assumed_s: float) -> float:
        """One with no expected end always has the same time left. One that overruns has a quarter of that."""
        if self.until_s is None:
            return max([now_s + (self.usual_s or assumed_s), *filter(None, self.causes.values())])
        return self.until_s if self.until_s > now_s else now_s + assumed_s / 4


@dataclass(slots=True)
class LivePlan:
    """As a Plan, on the feed's clock, and with only the jobs that no truck has been promised."""

    jobs: dict[str, list[str]] = field(default_factory=dict)
    blocks: dict[str, str] = field(default_factory=dict)
    not_before_s: dict[str, float] = field(default_factory=dict)
    priority: TruckClass | None = None
    allocation: AllocationRule | None = None
    number: int = 0
    """How many plans have been adopted. Before the first, the simple rule has made the lists."""
    policy: Dispatch = "lookahead"
    priorities: dict[str, float] = field(default_factory=dict)
    """Work with ships has no lists. It goes by `policy`, with these factors on the ships' weights."""

    @property
    def job_ids(self) -> set[str]:
        return {job for jobs in self.jobs.values() for job in jobs}


@dataclass(slots=True)
class Totals:
    """The terminal's figures since the journal began."""

    jobs_added: int = 0
    jobs_done: int = 0
    last_job_end_s: float = 0
    quay_moves: int = 0
    visits_done: int = 0
    turn_s: float = 0
    wait_s: float = 0
    stocks: dict[str, int] = field(default_factory=dict)
    """The containers in each block that can fill up, once a lift has changed what the layout says."""
    last_break_s: float = -1
    """The start of the latest planned break to have begun."""


@dataclass(slots=True)
class TerminalState:
    """`jobs` are those not finished. `visits` are inside or at the gate, and `expected` only announced.

    Every ship that a job names is in `ships`, and so for a while are those that have no job left.
    """

    now_s: float = 0
    trade_off: float = 0
    quay_cranes: frozenset[str] = frozenset()
    fleet: dict[str, InternalTruck] = field(default_factory=dict)
    visits: dict[str, ExternalTruck] = field(default_factory=dict)
    expected: dict[str, ExternalTruck] = field(default_factory=dict)
    jobs: dict[str, LiveJob] = field(default_factory=dict)
    ships: dict[str, LiveShip] = field(default_factory=dict)
    held: dict[str, str] = field(default_factory=dict)
    """For each job that cannot be done now, why not. Dispatch keeps it, and it is not journalled."""
    retired: set[str] = field(default_factory=set)
    """The scenario's trucks that have left the fleet."""
    outages: dict[tuple[str, ...], Outage] = field(default_factory=dict)
    machine_bays: dict[str, list[int]] = field(default_factory=dict)
    """Where each block's cranes last went. It is not journalled, as the next lifts show it again."""
    yard_machines: dict[str, LiveMachine] = field(default_factory=dict)
    plan: LivePlan = field(default_factory=LivePlan)
    totals: Totals = field(default_factory=Totals)

    @property
    def trucks(self) -> list[AnyTruck]:
        return [*self.fleet.values(), *self.visits.values()]

    @property
    def closed_lanes(self) -> list[tuple[str, str]]:
        return [(o.subject[0], o.subject[1]) for o in self.outages.values() if o.kind == "lane_closed"]

    def outage(self, kind: OutageKind, *subject: str) -> Outage | None:
        return self.outages.get((kind, *subject))

    def ends_of(self, truck: InternalTruck, job: str) -> tuple[str, str]:
        record = self.jobs[job].job
        return record.pickup, record.dropoff or truck.home

    def stop_of(self, truck: AnyTruck) -> str | None:
        """The crane or gate that the truck is at or heading for, if it is known."""
        if isinstance(truck, InternalTruck):
            return self.ends_of(truck, truck.job)[truck.stage == "dropoff"] if truck.job else None
        if truck.stage == "deliver":
            return truck.block
        if truck.stage == "collect":
            return truck.visit.collect
        return truck.visit.gate_in if truck.stage == "gate_in" else truck.visit.gate_out

    def work_of(self, truck: AnyTruck) -> Job | Visit | None:
        if isinstance(truck, ExternalTruck):
            return truck.visit
        return self.jobs[truck.job].job if truck.job else None

    def goal_of(self, truck: AnyTruck) -> str | None:
        """As `stop_of`, but looking past the gate, and to the first stop of a job that is only promised."""
        if isinstance(truck, ExternalTruck) and truck.stage == "gate_in":
            return truck.block if truck.visit.delivers else truck.visit.collect
        if isinstance(truck, InternalTruck) and truck.job is None and truck.next_job is not None:
            return self.jobs[truck.next_job].job.pickup
        return self.stop_of(truck)

    def is_degraded(self, truck: AnyTruck) -> bool:
        at_work = truck.stage is not None or self.goal_of(truck) is not None
        return truck.route_degraded or (truck.degraded and at_work)

    def is_away(self, truck: InternalTruck) -> bool:
        """Whether nobody can say when the truck will take work again."""
        out = self.outage("truck_out", truck.id)
        open_ended = out is not None and (out.until_s is None or out.until_s <= self.now_s)
        will_be_back = truck.charge_order is not None and truck.unfit in ("charging", "battery low")
        withheld = (truck.unfit is not None and not will_be_back) or truck.retiring or truck.rests_until_s > self.now_s
        return truck.stale or open_ended or withheld

    def why_no_work(self, truck: InternalTruck) -> str | None:
        """None if the truck may be given a job now. It covers `is_away`, and the trucks that a plan may count on."""
        if truck.retiring:
            return "it is being retired"
        if truck.unfit is not None:
            return truck.unfit
        if truck.charge_order is not None:
            return f"it is to charge at {truck.charge_order.charger}"
        if self.outage("truck_out", truck.id):
            return "it is out of service"
        if truck.stale or truck.heard_s is None:
            return "it is silent or offline" if truck.stale else "it has not reported its position yet"
        if truck.rests_until_s > self.now_s:
            return "it did not start its last job, and is left alone for a while"
        return f"it reports the job {truck.other_job!r}, which it has not been given" if truck.other_job else None

    def berth_s(self, live: LiveJob) -> float:
        """No quay crane lifts the job's container before this."""
        ship = self.ships.get(live.job.ship or "")
        return ship.berth_s if ship and ship.berth_given else 0

    def may_be_lifted(self, truck: AnyTruck) -> bool:
        """Whether a truck at its stop has its job's release, its ship, and its turn in the work order."""
        if isinstance(truck, ExternalTruck) or truck.lift_s is not None:
            return True
        live = self.jobs[str(truck.job)]
        if truck.stage == "pickup" and live.release_s > self.now_s:
            return False
        if truck.node in self.quay_cranes and self.berth_s(live) > self.now_s:
            return False
        leaders = awaited(live.job, self.job_named, {truck.node: "quay_crane"})
        return all(self._has_joined(ahead, truck.node) for ahead in leaders)

    def job_named(self, name: str) -> Job | None:
        return self.jobs[name].job if name in self.jobs else None

    def _has_joined(self, job: Job, crane: str) -> bool:
        """Whether the job has joined the crane's queue, or has no need to."""
        if crane not in (job.pickup, job.dropoff):
            return True
        other = self.fleet.get(self.jobs[job.id].truck or "")
        if other is None or other.job != job.id:
            return False
        at_crane = self.stop_of(other) == crane
        return other.reached_s is not None if at_crane else other.stage == "dropoff"
