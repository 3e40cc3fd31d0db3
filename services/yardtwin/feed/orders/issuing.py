"""From a vehicle's way to the messages that it lacks. It has at most one order message unanswered."""

from itertools import pairwise

from yardtwin.feed.order_settings import OrderSettings
from yardtwin.feed.orders.locating import ON_NODE_M
from yardtwin.feed.orders.roads import Roads
from yardtwin.feed.orders.states import INSTANT, State
from yardtwin.feed.orders.steering import Barred, Goal
from yardtwin.feed.orders.vehicles import Action, Order, Vehicle
from yardtwin.feed.orders.writing import Writing


class Issuing:
    """`outbox` has the latest message for each topic."""

    def __init__(self, roads: Roads, settings: OrderSettings, map_id: str | None) -> None:
        self.outbox: dict[str, bytes] = {}
        self._roads, self._settings, self._map_id = roads, settings, map_id
        self._writing = Writing(roads, settings)
        self._issued = 0

    def instant(self, vehicle: Vehicle, kind: str, now_s: float) -> None:
        """Call it for as long as the action is needed: it is repeated only after a while."""
        if self._is_due(vehicle, kind, now_s):
            body = self._writing.instant(vehicle.memory, kind, self._new_id(now_s) + INSTANT)
            self.outbox.update([self._writing.message(vehicle.memory, "instantActions", body, now_s)])
            vehicle.sent_s[kind] = now_s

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
        vehicle.sent_s.pop("cancelOrder", None)
        vehicle.notices.append(f"its order {order.id} is cancelled: {why}")

    def repeat(self, vehicle: Vehicle, order: Order, now_s: float) -> None:
        """Orders travel at QoS 0. A vehicle ignores one that it has already."""
        if order.unanswered and self._is_due(vehicle, "order", now_s):
            vehicle.repeats += vehicle.heard_since_sending
            self._send(vehicle, order, now_s)
            self.instant(vehicle, "stateRequest", now_s)

    def release(self, vehicle: Vehicle, state: State, goal: Goal, closed: Barred, now_s: float) -> None:
        """A new order, or an update if there is anything new in the base or the horizon."""
        memory, way, order = vehicle.memory, vehicle.memory.way, vehicle.memory.order
        nodes, fixed = way.nodes[: goal.index + 1], vehicle.fixed
        lanes = enumerate(pairwise(nodes[: way.granted]))
        released = next((i + 1 for i, lane in lanes if i >= fixed and lane in closed), min(way.granted, len(nodes)))
        # An action cannot be added to the node at which an update begins, so it waits for an order of its own.
        action = None if order and goal.index == fixed else goal.action
        horizon = nodes[released:]
        if order is None:
            order, first, start = self._begin(vehicle, state, now_s)
        elif (released, horizon, action) == (order.released, order.horizon, order.announced):
            return
        else:
            order.update, first, start = order.update + 1, fixed, None
        order.released, order.horizon = released, horizon
        order.action, order.announced = (None, action) if horizon else (action, None)
        order.unanswered = self._writing.order(memory, order, nodes[first:], first, start)
        vehicle.repeats, vehicle.errors_before = 0, state.errors
        self._send(vehicle, order, now_s)

    def _begin(self, vehicle: Vehicle, state: State, now_s: float) -> tuple[Order, int, tuple[float, float] | None]:
        """One that is not on a node starts from a temporary one where it stands."""
        way, point = vehicle.memory.way, state.point
        map_id = self._map_id or (state.pose.map_id if state.pose else "")
        order = vehicle.memory.order = Order(self._new_id(now_s), map_id, was_loaded=bool(state.loads))
        vehicle.passed_s = now_s
        if way.entered:
            return order, 1, point
        off_m = self._roads.from_node_m(way.nodes[0], point) if point and way.nodes[0] in self._roads.points else 0
        if off_m > (self._settings.deviation_m or ON_NODE_M):
            order.sequence = 2
            return order, 0, point
        return order, 0, None

    def _send(self, vehicle: Vehicle, order: Order, now_s: float) -> None:
        self.outbox.update([self._writing.message(vehicle.memory, "order", order.unanswered or {}, now_s)])
        vehicle.sent_s["order"], vehicle.heard_since_sending = now_s, False

    def _is_due(self, vehicle: Vehicle, kind: str, now_s: float) -> bool:
        return abs(now_s - vehicle.sent_s.get(kind, 0)) >= self._settings.resend_s

    def _new_id(self, now_s: float) -> str:
        """The time keeps it apart from those of an earlier twin, also one whose journal is lost."""
        self._issued += 1
        return f"yt-{round(now_s * 1000):x}-{self._issued}"
