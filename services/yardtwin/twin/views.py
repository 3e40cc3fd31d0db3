"""What the twin shows of itself. Each record is a message of twin.proto too. Times are on the feed's clock."""

from typing import Literal

from pydantic import Field

from yardtwin.feed.instructions import Instruction
from yardtwin.terminal import Job, Result
from yardtwin.terminal.fields import Record, TruckClass
from yardtwin.terminal.front import Figures
from yardtwin.terminal.snapshot import Activity, Stage

DecisionKind = Literal[
    "job",
    "block",
    "route",
    "plan",
    "plan_kept",
    "withdrawal",
    "inference",
    "degraded",
    "work_list",
    "order",
    "charge",
    "notice",
    "machine",
]
NoticeKind = Literal["stall", "fault", "clock", "vehicle", "order", "charger", "crane", "outage", "file", "receiver"]


class Advice(Record):
    """The answer at the gate. `route` leads to `crane`, the first stop, and is empty while every way is closed."""

    visit: str
    crane: str
    block: str | None = None
    route: tuple[str, ...] = ()
    at_crane_s: float
    lift_s: float
    gate_out_s: float
    reason: str
    degraded: bool
    time_s: float
    sequence: int = 0
    ticket_url: str | None = None

    @property
    def instruction(self) -> Instruction:
        """The same advice, as the truck is sent it."""
        fields = {name: getattr(self, name) for name in ("sequence", "time_s", "block", "route", "degraded")}
        return Instruction(truck=self.visit, **fields)


class Decision(Record):
    """What the twin did, or in shadow mode would have done, and why."""

    time_s: float
    kind: DecisionKind
    subject: str
    reason: str
    degraded: bool = False
    shadow: bool = False


class Notice(Record):
    """Something that the twin has waited for too long. `next_step` is what it does about it, or a person should."""

    kind: NoticeKind
    subject: str
    text: str
    next_step: str
    since_s: float
    alarm: bool = False


class Range(Record):
    """The 10th percentile, the median and the 90th percentile."""

    low_s: float
    mid_s: float
    high_s: float


class Prospect(Record):
    """For the work not yet finished. `finish_s` is when the last job ends. Each is None without such work.

    `ship_time_s` is the sum of the whole stays of the ships that have work left.
    """

    finish_s: Range | None = None
    mean_turn_s: Range | None = None
    mean_wait_s: Range | None = None
    ship_time_s: Range | None = None


class ShipForecast(Record):
    """`finish_s` is the end of its last quay lift. `late_chance` is None without a due time."""

    finish_s: Range
    late_chance: float | None = None
    moves_per_hour: dict[str, float] = Field(default_factory=dict)
    """For each quay crane that has work left on it."""


class Forecast(Record):
    """`jobs` and `visits` say when each ends. `trace` is one run without chance, its times counted from `origin_s`.

    In shadow mode it is a forecast of dispatch by `rule`, and `with_twin` is what the twin gives with the same luck.
    """

    time_s: float
    draws: int
    plan_number: int = 0
    prospect: Prospect
    with_twin: Prospect | None = None
    jobs: dict[str, Range] = Field(default_factory=dict)
    visits: dict[str, Range] = Field(default_factory=dict)
    ships: dict[str, ShipForecast] = Field(default_factory=dict)
    rule: str | None = None
    origin_s: float
    trace: Result | None = None


class FrontView(Record):
    """The latest search's points, in order of makespan. `chosen` is the one that the trade-off in force prefers."""

    time_s: float
    points: tuple[Figures, ...] = ()
    chosen: int = 0
    evaluations: int = 0
    search_s: float = 0


class Score(Record):
    """Sums over the forecasts made `horizon_s` ahead. A positive error is work that ended later than forecast."""

    horizon_s: float
    count: int = 0
    within_range: int = 0
    error_s: float = 0
    absolute_error_s: float = 0

    @property
    def mean_absolute_error_s(self) -> float | None:
        return self.absolute_error_s / self.count if self.count else None


class Scored(Record):
    """One forecast of the end of a job or a visit, beside what happened."""

    is_job: bool
    id: str
    horizon_s: float
    made_s: float
    forecast: Range
    actual_s: float


class Accuracy(Record):
    """`factors` is learned over layout time, for "arc" and each kind of node that has been seen at work."""

    scores: tuple[Score, ...] = ()
    recent: tuple[Scored, ...] = ()
    factors: dict[str, float] = Field(default_factory=dict)


class TruckView(Record):
    """At `node`, or with the share `progress` of the arc from `coming_from` driven. `route` begins at `node`.

    `no_work` is why an internal truck can be given no job now. `container` is the number of its job's or visit's.
    """

    id: str
    truck_class: TruckClass
    node: str
    coming_from: str | None = None
    progress: float = 1
    x: float | None = None
    y: float | None = None
    activity: Activity
    stage: Stage | None = None
    stop: str | None = None
    job: str | None = None
    next_job: str | None = None
    planned_jobs: tuple[str, ...] = ()
    route: tuple[str, ...] = ()
    reason: str = ""
    heard_s: float | None = None
    stale: bool = False
    degraded: bool = False
    no_work: str | None = None
    loaded: bool = False
    container: str | None = None
    home: str | None = None
    retiring: bool = False
    arrival_s: float | None = None
    kind: str | None = None
    battery_percent: float | None = None
    charging: bool = False
    charger: str | None = None
    idle_reason: str | None = None
    idle_since_s: float | None = None


class ShipView(Record):
    """A move is a box, and is done at its quay lift. `finish_s` is the end of the last, once none is left."""

    id: str
    berth_s: float
    due_s: float | None = None
    weight: float = 1
    announced: bool = False
    moves_left: int = 0
    moves_done: int = 0
    finish_s: float | None = None


class CraneView(Record):
    """A crane or gate that has trucks."""

    id: str
    handling: int = 0
    queued: int = 0
    inbound: int = 0
    stock: int | None = None
    bays: tuple[int, ...] = ()


class MachineView(Record):
    """A yard machine in `block`, or on its way from there `to` another. It is `advised` to go to one for `reason`."""

    id: str
    block: str
    to: str | None = None
    advised: str | None = None
    reason: str = ""


class LaneView(Record):
    """An arc that has trucks. `queued` of them should have reached its end by now."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    trucks: int = 0
    queued: int = 0


class OutageCause(Record):
    """`cause` is "feed", "break", "request", or the name that a request gave."""

    cause: str
    until_s: float | None = None


class OutageView(Record):
    """`subject` is a crane, a truck, or the two ends of an arc. It lasts while it has any of its `causes`."""

    kind: Literal["lane_closed", "crane_down", "truck_out"]
    subject: tuple[str, ...]
    since_s: float
    until_s: float | None = None
    causes: tuple[OutageCause, ...] = ()


class JobView(Job):
    """An unfinished job. `truck` has it, or is planned to. `unplanned` is a job that no truck can be given yet.

    `held` is why it cannot be done now. A `cancelled` one is listed until its container is set down at `dropoff`.
    """

    release_s: float = 0
    status: Literal["unplanned", "planned", "promised", "under_way"]
    truck: str | None = None
    pinned: bool = False
    held: str | None = None
    loaded: bool = False
    cancelled: bool = False
    dropoff_chosen: bool = False


class Tally(Record):
    """The terminal's own figures: the present ones, and those since the journal began."""

    jobs_left: int = 0
    jobs_unplanned: int = 0
    jobs_held: int = 0
    jobs_done: int = 0
    last_job_end_s: float = 0
    quay_moves: int = 0
    visits_expected: int = 0
    visits_inside: int = 0
    visits_done: int = 0
    mean_turn_s: float = 0
    mean_wait_s: float = 0


class Status(Record):
    """`feed_age_s` is wall time since the last message. `degraded` gives the cause for each part that is failing."""

    time_s: float
    origin_unix_s: float | None = None
    shadow: bool = False
    trade_off: float = 0
    plan_number: int = 0
    searching_since_s: float | None = None
    broker_connected: bool = False
    feed_age_s: float | None = None
    feed_lag_s: float = 0
    degraded: dict[str, str] = Field(default_factory=dict)
    role: str = "leader"
    name: str = ""
    leader: str = ""
    fence: int = 0
    notices: tuple[Notice, ...] = ()


class State(Record):
    status: Status
    tally: Tally
    trucks: tuple[TruckView, ...] = ()
    cranes: tuple[CraneView, ...] = ()
    lanes: tuple[LaneView, ...] = ()
    outages: tuple[OutageView, ...] = ()
    ships: tuple[ShipView, ...] = ()
    yard_machines: tuple[MachineView, ...] = ()


class Change(Record):
    """The mean difference that a change makes over the replications, and half of its 95% confidence interval."""

    mean_s: float
    noise_s: float
    within_noise: bool


class Comparison(Record):
    """The answer to a what-if: two forecasts with the same random numbers, and how they differ run by run.

    `cost_change` is in the ships' cost, or without ships in the last job's end. `ship_changes` is in each one's finish.
    """

    present: Forecast
    changed: Forecast
    cost_change: Change | None = None
    turn_change: Change | None = None
    ship_changes: dict[str, Change] = Field(default_factory=dict)
