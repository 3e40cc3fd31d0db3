"""What is asked of each vehicle, and what is known of it. Times are Unix times without any step of the clock."""

from dataclasses import dataclass, field
from typing import Any, Literal

from yardtwin.feed.events import Position
from yardtwin.feed.instructions import Task
from yardtwin.feed.orders.states import Error, State
from yardtwin.feed.orders.traffic import Way
from yardtwin.terminal.snapshot import Stage

MOST_FAILURES = 3
_FIRST_REST_S = 5
_LONGEST_REST_S = 300


@dataclass(frozen=True, slots=True)
class Action:
    kind: Literal["pick", "drop", "start_charging"]
    node: str
    job: str | None = None
    container: str | None = field(default=None, compare=False)

    @property
    def stage(self) -> Stage | None:
        return "pickup" if self.kind == "pick" else "dropoff" if self.kind == "drop" else None


@dataclass(frozen=True, slots=True)
class Duty:
    """The twin's word on one truck: the task in hand or due, the route to its next stop, and where it is taken to be.

    Without `may_lift` the job's release, or its turn at the crane, has not come.
    """

    place: Position
    task: Task | None = None
    in_hand: bool = False
    loaded: bool = False
    may_lift: bool = True
    container: str | None = None
    route: tuple[str, ...] = ()
    unfit: str | None = None
    silent: bool = False
    charger: str | None = None
    """Where the twin has sent it to charge."""
    kind: str | None = None
    """The truck's kind, which may be a type on the vehicles' map."""


@dataclass(slots=True)
class Order:
    """One leg. The twin's own action is on its last node, so a node at which an update begins never has it.

    `sequence` is that of the first node of the vehicle's way, of which `released` nodes are in the base. `action` is
    in the base, and `announced` in the horizon. `unanswered` is the last message, until a state shows it.
    """

    id: str
    map_id: str = ""
    update: int = 0
    sequence: int = 0
    released: int = 0
    horizon: list[str] = field(default_factory=list)
    announced: Action | None = None
    action: Action | None = None
    status: str | None = None
    was_loaded: bool = False
    unanswered: dict[str, Any] | None = None
    cancelling: bool = False
    actions_dropped: int = 0
    """How many actions have left its horizon again."""
    end_of_base: dict[str, Any] | None = None
    """That node as it was sent, since an update must begin with it unchanged."""
    required: dict[str, str] = field(default_factory=dict)
    """The actions that the vehicles' map requires in its base and that have not ended, by id, in words."""

    @property
    def action_id(self) -> str:
        return f"{self.id}.action{self.actions_dropped or ''}"


@dataclass(slots=True)
class Instant:
    """An instant action. `changed_s` is when it was last sent, or when its `status` last changed."""

    kind: str
    id: str
    changed_s: float
    sends: int = 0
    status: str | None = None
    again_s: float | None = None
    """It has come to nothing, and another may be sent from this time."""


@dataclass(slots=True)
class Memory:
    """What a restart must not forget, as a state does not tell it: above all a base that may still be on its way."""

    topic: str = ""
    """Its topics without their last level."""
    maker: str = ""
    serial: str = ""
    protocol: str = ""
    automatic: bool = False
    headers: dict[str, int] = field(default_factory=dict)
    way: Way = field(default_factory=Way)
    order: Order | None = None
    charger: str | None = None
    was_sent: bool = False
    """The twin sent it to that charger, and so says when it has had enough."""
    failures: int = 0
    trouble: str = ""
    rests_until_s: float = 0
    instant: Instant | None = None
    version: Literal[1] = 1

    def bring_within(self, now_s: float) -> None:
        """The process that stored it may have had a clock that was ahead."""
        self.rests_until_s = min(self.rests_until_s, now_s + _LONGEST_REST_S)
        if instant := self.instant:
            instant.changed_s = min(instant.changed_s, now_s)
            instant.again_s = instant.again_s and min(instant.again_s, now_s + _LONGEST_REST_S)


@dataclass(slots=True)
class Vehicle:
    """`state` is None until it is heard after a start or a silence. `notices` are for the operators."""

    truck: str
    memory: Memory = field(default_factory=Memory)
    state: State | None = None
    located: bool | None = None
    stood_s: float | None = None
    passed_s: float = 0
    held_s: float | None = None
    lacks_way_to: str | None = None
    charging_due_s: float | None = None
    """Its action to start charging has finished, so its state should show charging by then."""
    most_nodes: int | None = None
    """Lowered each time that it rejects an order as too large."""
    sent_s: dict[str, float] = field(default_factory=dict)
    repeats: int = 0
    """Of the unanswered message, counting those that a state has followed."""
    heard_since_sending: bool = False
    errors_before: tuple[Error, ...] = ()
    planned_for: object = None
    reported: object = None
    notices: list[str] = field(default_factory=list)

    @property
    def fixed(self) -> int:
        """The index in its way of the last node that it is bound to reach."""
        order = self.memory.order
        return max(order.released - 1 if order else 0, self.memory.way.entered)

    def fail(self, trouble: str, now_s: float) -> None:
        """It gets no order for a while, which doubles until an action succeeds."""
        memory = self.memory
        memory.rests_until_s = now_s + min(_FIRST_REST_S * 2 ** min(memory.failures, 10), _LONGEST_REST_S)
        memory.failures += 1
        memory.trouble = trouble
        self.notices.append(trouble)
