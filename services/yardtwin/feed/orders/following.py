"""From a vehicle's state to how far it has got with its order, and what has become of the order."""

from collections import Counter
from itertools import pairwise, takewhile

from yardtwin.feed.events import Lift
from yardtwin.feed.order_settings import FEWEST_NODES, OrderSettings
from yardtwin.feed.orders import instants
from yardtwin.feed.orders.locating import ON_NODE_M, locate
from yardtwin.feed.orders.roads import Roads
from yardtwin.feed.orders.states import ENDED, TOO_LARGE, State
from yardtwin.feed.orders.traffic import Way
from yardtwin.feed.orders.vehicles import Order, Vehicle

_MOST_REPEATS = 4
_CHARGING_STARTS_S = 30


class Following:
    def __init__(self, roads: Roads, settings: OrderSettings, map_id: str | None, off_map_m: float) -> None:
        self._roads, self._clear_m, self._map_id, self._off_map_m = roads, settings.clear_m, map_id, off_map_m

    def hear(self, vehicle: Vehicle, state: State, time_s: float, now_s: float) -> list[Lift]:
        """`time_s` is on the feed's clock, for the lifts."""
        memory = vehicle.memory
        vehicle.state, vehicle.heard_since_sending, memory.automatic = state, True, state.is_automatic
        vehicle.stood_s = None if state.driving else vehicle.stood_s or now_s
        if state.operating_mode == "STARTUP":
            return []
        lifts: list[Lift] = []
        if order := memory.order:
            status = order.status
            self._follow(vehicle, order, state, now_s)
            lifts = _lifts(vehicle, order, status, time_s, now_s)
        _check_charging(vehicle, state, now_s)
        if memory.order is None and state.has_order:
            self._take_over(vehicle, state)
        elif memory.order is None:
            self._locate(vehicle, state, 0)
        return lifts

    def _follow(self, vehicle: Vehicle, order: Order, state: State, now_s: float) -> None:
        has_it = state.order_id == order.id
        if has_it and state.order_update_id > order.update:
            order.update, order.unanswered = state.order_update_id, None
            self._hold_its_base(vehicle, order, state)
            vehicle.notices.append(f"its order {order.id} has been updated by another, and is cancelled")
        elif has_it and state.order_update_id == order.update:
            order.unanswered = None
        if has_it:
            self._advance(vehicle, order, state, now_s)
            order.status = state.status_of(order.action_id) if order.action else None
            order.was_loaded |= bool(state.loads)
        elif order.unanswered and order.update == 0 and state.is_automatic:
            if refusal := _refusal(vehicle, order, state):
                vehicle.fail(refusal, now_s)
                vehicle.memory.order = vehicle.planned_for = None
            return
        failed = _failed_on_the_way(order, state) if has_it and state.is_automatic and not order.cancelling else None
        over = not has_it or (state.is_idle and not state.driving and not instants.is_cancelling(vehicle, state))
        if failed and (over or order.status in ("RUNNING", "FINISHED")):
            vehicle.notices.append(failed)
            failed = None
        if over:
            self._end(vehicle, order, state, now_s)
        elif not order.cancelling:
            critical = None if order.unanswered else state.error_of("CRITICAL")
            trouble = f"it cannot go on: {critical}" if critical else failed or _refusal(vehicle, order, state)
            if trouble:
                vehicle.fail(trouble, now_s)
                order.cancelling, order.unanswered = True, None

    def _advance(self, vehicle: Vehicle, order: Order, state: State, now_s: float) -> None:
        way, sequence = vehicle.memory.way, state.last_node_sequence_id
        index = (sequence - order.sequence) // 2
        # The first state with a new order may still give the last node of the one before.
        if not 0 <= index < order.released or any(node.sequence_id <= sequence for node in state.node_states):
            return
        if way.nodes[index] == state.last_node_id and index:
            way.advance(index)
            order.sequence, order.released, vehicle.passed_s = sequence, order.released - index, now_s
        if (
            way.nodes[0] == state.last_node_id
            and order.released > 1
            and state.point
            and way.nodes[0] in self._roads.points
        ):
            beyond_m = self._roads.from_node_m(way.nodes[0], state.point)
            way.entered |= beyond_m > ON_NODE_M
            way.left |= beyond_m > self._clear_m

    def _end(self, vehicle: Vehicle, order: Order, state: State, now_s: float) -> None:
        memory, action = vehicle.memory, order.action
        memory.order = memory.instant = vehicle.planned_for = vehicle.held_s = None
        self._locate(vehicle, state, order.released)
        arrived = vehicle.located and action and memory.way.nodes[0] == action.node and not memory.way.entered
        if action and action.job and arrived and state.order_id != order.id and state.loads is not None:
            # A restart has wiped its action states, but its load shows whether the lift took place.
            lifted = bool(state.loads) if action.kind == "pick" else order.was_loaded and not state.loads
            order.status = "FINISHED" if lifted else order.status
        if order.cancelling or order.status == "FINISHED":
            return
        if state.order_id != order.id or not state.is_automatic:
            vehicle.notices.append(f"it has restarted, or has cleared its order {order.id}")
        elif action and arrived:
            cause = _cause_of(state, order.action_id)
            vehicle.fail(f"its {action.kind.replace('_', ' ')} at {action.node} has failed{cause}", now_s)
        elif action or order.horizon:
            vehicle.fail(f"it has given up its order {order.id}", now_s)

    def _locate(self, vehicle: Vehicle, state: State, released: int) -> None:
        """One that cannot be placed keeps what it holds, unless it is on another map."""
        memory = vehicle.memory
        away = bool(self._map_id and state.pose and state.pose.map_id != self._map_id)
        way = None if away else locate(memory.way, released, state, self._roads, self._off_map_m)
        if way is None and vehicle.located is not False:
            vehicle.notices.append("it is not known to be at a node or on an arc, so it gets no order")
        vehicle.located = way is not None
        if away or (way and way != memory.way):
            memory.way, vehicle.planned_for = way or Way(), None

    def _take_over(self, vehicle: Vehicle, state: State) -> None:
        order = vehicle.memory.order = Order(state.order_id, update=state.order_update_id)
        self._hold_its_base(vehicle, order, state)
        vehicle.notices.append(f"it has the order {state.order_id!r:.80}, which the twin does not know and cancels")

    def _hold_its_base(self, vehicle: Vehicle, order: Order, state: State) -> None:
        """Until the cancellation takes effect, others must keep out of whatever it says that it may drive."""
        order.cancelling, order.action, order.sequence = True, None, state.last_node_sequence_id
        ahead = [row for row in state.node_states if row.released and row.sequence_id > order.sequence]
        nodes = [state.last_node_id, *(row.node_id for row in sorted(ahead, key=lambda row: row.sequence_id))]
        if nodes[0] not in self._roads.nodes:
            nodes, order.sequence = nodes[1:], order.sequence + 2
        if nodes and nodes[0] in self._roads.nodes:
            nodes[1:] = [lane[1] for lane in takewhile(self._roads.arcs.__contains__, pairwise(nodes))]
            vehicle.memory.way, order.released = Way(nodes, len(nodes)), len(nodes)
        else:
            order.released = 0


def _refusal(vehicle: Vehicle, order: Order, state: State) -> str | None:
    if order.unanswered is None:
        return None
    name = f"update {order.update} of the order {order.id}" if order.update else f"the order {order.id}"
    # A rejection stays in the state until another order is accepted, so only a new one counts.
    for error in Counter(state.errors) - Counter(vehicle.errors_before):
        if error.rejects(order.id, order.update):
            if error.error_type == TOO_LARGE:
                vehicle.most_nodes = max(len(order.unanswered["nodes"]) // 2, FEWEST_NODES)
            return f"it has rejected {name}: {error}"
    return f"it has not taken up {name}" if vehicle.repeats >= _MOST_REPEATS else None


def _cause_of(state: State, action: str) -> str:
    cause = state.result_of(action) or state.error_about(action) or (state.errors[-1] if state.errors else None)
    return f": {cause}" if cause else ""


def _failed_on_the_way(order: Order, state: State) -> str | None:
    """An action that the vehicles' map requires, such as opening a door, and that has failed. Each is told once."""
    failed = None
    for action, words in list(order.required.items()):
        if (status := state.status_of(action)) in ENDED:
            del order.required[action]
        if status == "FAILED" and not failed:
            failed = f"its action {words} has failed{_cause_of(state, action)}"
    return failed


def _check_charging(vehicle: Vehicle, state: State, now_s: float) -> None:
    if vehicle.charging_due_s is None:
        return
    if state.power.charging:
        vehicle.memory.failures, vehicle.memory.trouble = 0, ""
        vehicle.charging_due_s = None
    elif now_s >= vehicle.charging_due_s:
        vehicle.fail("its action to start charging has finished, but it does not charge", now_s)
        vehicle.charging_due_s = None


def _lifts(vehicle: Vehicle, order: Order, before: str | None, time_s: float, now_s: float) -> list[Lift]:
    action, finished = order.action, order.status == "FINISHED"
    if action is None or order.status == before or before in ENDED or not (finished or order.status == "RUNNING"):
        return []
    if action.job:
        if finished:
            vehicle.memory.failures, vehicle.memory.trouble = 0, ""
        return [Lift(time_s, action.node, vehicle.truck, finished, action.job, action.stage)]
    vehicle.memory.rests_until_s = now_s + _CHARGING_STARTS_S
    if finished:
        vehicle.charging_due_s = vehicle.memory.rests_until_s
    return []
