"""From a vehicle's way to the messages that it lacks. It has at most one order message unanswered."""

import math
from itertools import pairwise

from yardtwin.feed.order_settings import OrderSettings
from yardtwin.feed.orders import instants
from yardtwin.feed.orders.locating import ON_NODE_M
from yardtwin.feed.orders.roads import Roads
from yardtwin.feed.orders.states import INSTANT, State
from yardtwin.feed.orders.steering import Barred, Goal
from yardtwin.feed.orders.vehicles import Action, Duty, Instant, Order, Vehicle
from yardtwin.feed.orders.writing import Leg, Writing


class Issuing:
    """`outbox` has the latest message for each topic. `unix_s` is the time that messages are dated with."""

    def __init__(self, roads: Roads, settings: OrderSettings, map_id: str | None) -> None:
        self.outbox: dict[str, bytes] = {}
        self._roads, self._settings, self._map_id = roads, settings, map_id
        self._writing = Writing(roads, settings, map_id)
        self._issued = 0
        self.unix_s = 0.0
        self.stated_nodes: dict[str, int | None] = {}
        """The most nodes that each vehicle takes, by its factsheet."""

    def instant(self, vehicle: Vehicle, state: State, kind: str | None, now_s: float) -> None:
        """Call it in each turn with the instant action that is needed, if any."""
        memory, resend_s = vehicle.memory, self._settings.resend_s
        instant = memory.instant
        if kind is None:
            memory.instant = None
            return
        if instant is None or instant.kind != kind or now_s >= (instant.again_s or math.inf):
            instant = memory.instant = Instant(kind, self._new_id(now_s) + INSTANT, now_s)
        instants.follow(vehicle, instant, state, resend_s, now_s)
        if instants.is_due(instant, resend_s, now_s):
            instant.sends += 1
            instant.changed_s = now_s
            self._send_instant(vehicle, kind, instant.id)

    def request_state(self, vehicle: Vehicle, now_s: float) -> None:
        """Any state answers it. A vehicle that sends none goes stale, and is then asked no more."""
        if self._is_due(vehicle, "stateRequest", now_s):
            self._send_instant(vehicle, "stateRequest", self._new_id(now_s) + INSTANT)
            vehicle.sent_s["stateRequest"] = now_s

    def review(self, vehicle: Vehicle, order: Order, wanted: Action | None, closed: Barred) -> None:
        """A base cannot be changed, so one that should no longer be carried out is cancelled."""
        if order.cancelling or order.unanswered:
            return
        ahead = pairwise(vehicle.memory.way.nodes[1 : order.released])
        if order.action and order.action != wanted and order.status != "FINISHED":
            why = f"its {order.action.kind.replace('_', ' ')} at {order.action.node} is no longer wanted"
        elif lane := next((lane for lane in ahead if lane in closed), None):
            why = f"the lane from {lane[0]} to {lane[1]} in its base is closed"
        else:
            return
        order.cancelling = True
        vehicle.notices.append(f"its order {order.id} is cancelled: {why}")

    def repeat(self, vehicle: Vehicle, order: Order, now_s: float) -> None:
        """Orders travel at QoS 0. A vehicle ignores one that it has already."""
        if order.unanswered and self._is_due(vehicle, "order", now_s):
            vehicle.repeats += vehicle.heard_since_sending
            self._send(vehicle, order, now_s)
            self.request_state(vehicle, now_s)

    def release(self, vehicle: Vehicle, state: State, duty: Duty, goal: Goal, closed: Barred, now_s: float) -> None:
        """A new order, or an update if there is anything new in the base or the horizon."""
        memory, way, order = vehicle.memory, vehicle.memory.way, vehicle.memory.order
        nodes, fixed = way.nodes[: goal.index + 1], vehicle.fixed
        lanes = enumerate(pairwise(nodes[: way.granted]))
        released = next((i + 1 for i, lane in lanes if i >= fixed and lane in closed), min(way.granted, len(nodes)))
        # An action cannot be added to the node at which an update begins, so it waits for an order of its own.
        action = None if order and goal.index == fixed else goal.action
        begins, first, start = order is None, fixed, None
        if order is None:
            order, first, start = self._begin(vehicle, state, duty.kind, bool(action) and goal.index == 0, now_s)
        # Beyond its limit, the order keeps a horizon, since one without is taken to be whole.
        room = max(self._most_nodes(vehicle) - (order.sequence == 2 and begins), order.released + 1)
        if len(nodes) > room:
            nodes, released, action = nodes[: int(room)], min(released, int(room) - 1), None
        horizon = nodes[released:]
        if not begins:
            if (released, horizon, action) == (order.released, order.horizon, order.announced):
                return
            order.update += 1
            order.actions_dropped += order.announced not in (None, action)
        order.released, order.horizon = released, horizon
        order.action, order.announced = (None, action) if horizon else (action, None)
        theta = state.pose.theta if state.pose else None
        order.unanswered = self._writing.order(memory, order, Leg(nodes, first, start, duty.kind, duty.loaded, theta))
        vehicle.repeats, vehicle.errors_before = 0, state.errors
        self._send(vehicle, order, now_s)

    def _most_nodes(self, vehicle: Vehicle) -> float:
        limits = self._settings.max_nodes, self.stated_nodes.get(vehicle.truck), vehicle.most_nodes
        return min(limit or math.inf for limit in limits)

    def _begin(
        self, vehicle: Vehicle, state: State, kind: str | None, lifts_here: bool, now_s: float
    ) -> tuple[Order, int, tuple[float, float] | None]:
        """One that is not on a node starts from a temporary one where it stands."""
        way, point = vehicle.memory.way, state.point
        map_id = self._map_id or (state.pose.map_id if state.pose else "")
        order = vehicle.memory.order = Order(self._new_id(now_s), map_id, was_loaded=bool(state.loads))
        vehicle.passed_s = now_s
        if way.entered:
            return order, 1, point
        off_m = self._roads.from_node_m(way.nodes[0], point) if point and way.nodes[0] in self._roads.points else 0
        if off_m > (self._writing.deviation_m(way.nodes[0], kind, lifts_here) or ON_NODE_M):
            order.sequence = 2
            return order, 0, point
        return order, 0, None

    def _send(self, vehicle: Vehicle, order: Order, now_s: float) -> None:
        self.outbox.update([self._writing.message(vehicle.memory, "order", order.unanswered or {}, self.unix_s)])
        vehicle.sent_s["order"], vehicle.heard_since_sending = now_s, False

    def _send_instant(self, vehicle: Vehicle, kind: str, action_id: str) -> None:
        body = self._writing.instant(vehicle.memory, kind, action_id)
        self.outbox.update([self._writing.message(vehicle.memory, "instantActions", body, self.unix_s)])

    def _is_due(self, vehicle: Vehicle, kind: str, now_s: float) -> bool:
        return now_s - vehicle.sent_s.get(kind, 0) >= self._settings.resend_s

    def _new_id(self, now_s: float) -> str:
        """The time keeps it apart from those of an earlier twin, also one whose journal is lost."""
        self._issued += 1
        return f"yt-{round(now_s * 1000):x}-{self._issued}"
