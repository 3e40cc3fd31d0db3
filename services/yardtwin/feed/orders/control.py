"""Duties and states in; orders, instant actions and the feed's events out."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise

from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from yardtwin.feed.events import Event
from yardtwin.feed.message import MAX_PAYLOAD_BYTES, Message
from yardtwin.feed.orders import instants
from yardtwin.feed.orders.factsheets import most_nodes_of
from yardtwin.feed.orders.following import Following
from yardtwin.feed.orders.issuing import Issuing
from yardtwin.feed.orders.reporting import report
from yardtwin.feed.orders.roads import Lane, Roads
from yardtwin.feed.orders.states import ENDED, State
from yardtwin.feed.orders.steering import Steering
from yardtwin.feed.orders.vehicles import Action, Duty, Memory, Vehicle
from yardtwin.feed.orders.waiting import Awaited, awaited_of
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.topics import Pattern
from yardtwin.terminal import Scenario
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import refuse

_ROLL_CALL_S = 35
"""The standard has a vehicle send its state at least every 30 s."""
_MOST_INSTANT_ACTIONS = 20
_MOST_WAITING = 20_000
log = logging.getLogger(__name__)


class FleetControl:
    """The standard's name for whatever gives the orders. Raises InputError for a charger that is not a node.

    In each turn: `observe`, give its events to the twin, `decide`, store the `memories`, and only then send what
    `take_messages` gives. `now_s` is Unix time, but must never jump. `note` may be called from another thread.
    """

    def __init__(self, scenario: Scenario, feed: FeedSettings, truck_of: Callable[[str, str], str | None]) -> None:
        assert feed.orders is not None
        settings, roads = feed.orders, Roads(scenario.terminal, (truck.home for truck in scenario.fleet), feed.orders)
        chargers = enumerate(settings.chargers)
        refuse(f for i, node in chargers for f in unknown(("feed", "orders", "chargers", i), node, roads.nodes, "node"))
        self.vehicles: dict[str, Vehicle] = {}
        self._patterns, self._truck_of = [Pattern(topic) for topic in vehicle_topics(feed, "+")], truck_of
        self._roads, self._charged_percent = roads, feed.charged_percent
        self._following = Following(roads, settings, feed.map_id, feed.off_map_m)
        self._steering, self._issuing = Steering(roads, settings), Issuing(roads, settings, feed.map_id)
        self._heard: deque[tuple[str, str, State, float]] = deque(maxlen=_MOST_WAITING)
        self._saved: dict[str, bytes] = {}
        self._unreadable: set[str] = set()
        self._began_s: float | None = None

    @property
    def has_news(self) -> bool:
        return bool(self._heard)

    def recall(self, memories: Mapping[str, str]) -> None:
        """Each as JSON. One that is damaged or fits another layout is left out: the vehicle's state must then do."""
        for truck, text in memories.items():
            try:
                memory = TypeAdapter(Memory).validate_json(text)
            except ValidationError:
                log.warning("The journal's record of the orders of %.200r cannot be read", truck)
                continue
            nodes = memory.way.nodes
            if all(node in self._roads.nodes for node in nodes) and all(a in self._roads.arcs for a in pairwise(nodes)):
                memory.charger = memory.charger if memory.charger in self._roads.nodes else None
                self.vehicles[truck] = Vehicle(truck, memory)

    def note(self, message: Message, time_s: float) -> None:
        """Any message of the feed, with the feed's time. A retained state may be of any age, so it is not used."""
        is_factsheet = message.topic.endswith("/factsheet")
        is_state = message.topic.endswith("/state") and not message.retained
        if not (is_state or is_factsheet) or len(message.payload) > MAX_PAYLOAD_BYTES:
            return
        if not any(pattern.match(message.topic) is not None for pattern in self._patterns):
            return
        if (truck := self._truck_of(*message.topic.split("/")[-3:-1])) is None:
            return
        if is_factsheet:
            self._issuing.stated_nodes[truck] = most_nodes_of(message.payload)
            return
        try:
            self._heard.append((truck, message.topic, State.model_validate_json(message.payload), time_s))
            self._unreadable.discard(truck)
        except ValidationError as error:
            if truck not in self._unreadable:
                self._unreadable.add(truck)
                fault = error.errors()[0]
                field = ".".join(map(str, fault["loc"])) or "the payload"
                log.warning("No order can follow the state on %.200r: %s: %s", message.topic, field, fault["msg"])

    def observe(self, now_s: float) -> list[Event]:
        """The lifts that the states since the last call tell of."""
        events: list[Event] = []
        while self._heard:
            truck, topic, state, time_s = self._heard.popleft()
            vehicle = self.vehicles.get(truck) or self.vehicles.setdefault(truck, Vehicle(truck))
            memory = vehicle.memory
            memory.topic, memory.protocol = topic.removesuffix("/state"), state.version
            memory.maker, memory.serial = topic.split("/")[-3:-1]
            events += self._following.hear(vehicle, state, time_s, now_s)
        return events

    def decide(
        self, duties: Mapping[str, Duty], closed: Iterable[Lane], now_s: float, unix_s: float | None = None
    ) -> list[Event]:
        """`duties` has the whole fleet, and `unix_s` dates messages. Returns what the vehicles would say of jobs."""
        self._issuing.unix_s = unix_s or now_s
        if self._began_s is None:
            self._began_s = now_s
            for vehicle in self.vehicles.values():
                vehicle.memory.bring_within(now_s)
        self.vehicles = {truck: vehicle for truck, vehicle in self.vehicles.items() if truck in duties}
        # A vehicle that has not been heard of may be anywhere, and on the move.
        unknown_ones = any(truck not in self.vehicles and not duty.silent for truck, duty in duties.items())
        waits = unknown_ones and now_s - self._began_s < _ROLL_CALL_S
        if not waits:
            self._began_s = now_s - _ROLL_CALL_S
        vehicles = sorted(self.vehicles.values(), key=lambda vehicle: vehicle.held_s or now_s)
        self._steering.survey(vehicles, closed, now_s)
        events: list[Event] = []
        for vehicle in vehicles:
            duty, state = duties[vehicle.truck], vehicle.state
            if duty.silent:
                vehicle.state, vehicle.stood_s = None, vehicle.stood_s or now_s
            elif state is None:
                if vehicle.memory.automatic:
                    self._issuing.request_state(vehicle, now_s)
            else:
                wanted = self._steering.wanted(vehicle, duty)
                if vehicle.memory.order is None and vehicle.located and not _may_be_released(vehicle, state, now_s):
                    self._steering.stand_down(vehicle)
                if state.is_automatic and not waits:
                    self._command(vehicle, state, duty, wanted, now_s)
                events += report(vehicle, duty, wanted, now_s)
        return events

    def awaited(self, patience_s: float, now_s: float) -> list[tuple[str, str, Awaited]]:
        """Each with its truck and what it is about. A vehicle may stand for `patience_s` with a base ahead of it."""
        return [
            (truck, about, awaited)
            for truck, vehicle in self.vehicles.items()
            for about, awaited in awaited_of(vehicle, self._roads, patience_s, now_s).items()
        ]

    def give_up(self, truck: str, trouble: str, now_s: float) -> None:
        """Cancels its order, so that others can have the places in its base."""
        if (vehicle := self.vehicles.get(truck)) and (order := vehicle.memory.order):
            vehicle.fail(trouble, now_s)
            order.cancelling, order.unanswered = True, None

    def memories(self) -> dict[str, Memory | None]:
        """Those that have changed since the last call. None is for a vehicle that has left the fleet."""
        before, self._saved = self._saved, {truck: to_json(vehicle.memory) for truck, vehicle in self.vehicles.items()}
        changed = {
            truck: self.vehicles[truck].memory for truck, text in self._saved.items() if before.get(truck) != text
        }
        return dict.fromkeys(before.keys() - self._saved.keys()) | changed

    def take_messages(self) -> list[tuple[str, bytes]]:
        """To be published at QoS 0, not retained. What is lost is sent again."""
        messages, self._issuing.outbox = self._issuing.outbox, {}
        return list(messages.items())

    def take_notices(self) -> list[tuple[str, str]]:
        notices = [(truck, text) for truck, vehicle in self.vehicles.items() for text in vehicle.notices]
        for truck, _ in notices:
            self.vehicles[truck].notices.clear()
        return notices

    def _command(self, vehicle: Vehicle, state: State, duty: Duty, wanted: Action | None, now_s: float) -> None:
        order, issuing, closed = vehicle.memory.order, self._issuing, self._steering.closed
        if order:
            issuing.review(vehicle, order, wanted, closed)
        if order and order.unanswered and state.can_drive:
            issuing.repeat(vehicle, order, now_s)
        issuing.instant(vehicle, state, self._instant_needed(vehicle, state, duty), now_s)
        if _may_be_released(vehicle, state, now_s) and (goal := self._steering.steer(vehicle, duty, wanted, now_s)):
            issuing.release(vehicle, state, duty, goal, closed, now_s)

    def _instant_needed(self, vehicle: Vehicle, state: State, duty: Duty) -> str | None:
        memory, order = vehicle.memory, vehicle.memory.order
        if order and order.cancelling:
            return instants.CANCEL if not state.is_idle or instants.is_cancelling(vehicle, state) else None
        if order is None and state.power.charging:
            is_charged = memory.was_sent or (state.power.percent or 0) >= self._charged_percent
            if duty.task or (memory.charger and is_charged and not duty.charger):
                return instants.STOP_CHARGING
        ended = sum(row.action_status in ENDED for row in state.instant_action_states)
        return instants.CLEAR if ended > _MOST_INSTANT_ACTIONS and not (order and order.unanswered) else None


def vehicle_topics(feed: FeedSettings, subtopic: str) -> list[str]:
    """The filters for one subtopic of all the vehicles that get orders."""
    presets = [preset for preset in feed.presets_in_use if feed.orders and preset.name == feed.orders.name]
    states = {row.topic for preset in presets for row in preset.mappings() if row.topic.endswith("/state")}
    return [Pattern(topic).filter.removesuffix("state") + subtopic for topic in sorted(states)]


def _may_be_released(vehicle: Vehicle, state: State, now_s: float) -> bool:
    """An order without a horizon is whole, and is left to end."""
    if order := vehicle.memory.order:
        return state.can_drive and bool(order.horizon) and not order.cancelling and not order.unanswered
    at_rest = state.is_idle and not state.driving and not state.power.charging
    at_rest &= vehicle.charging_due_s is None
    return state.can_drive and at_rest and bool(vehicle.located) and now_s >= vehicle.memory.rests_until_s
