"""What is being waited for from each vehicle, for the twin to set a deadline on and to tell people of."""

from typing import NamedTuple

from yardtwin.feed.orders import instants
from yardtwin.feed.orders.roads import Roads
from yardtwin.feed.orders.states import ENDED, State
from yardtwin.feed.orders.vehicles import MOST_FAILURES, Order, Vehicle

_HELD_S = 300
_UNUSABLE_S = 60
_NO_CHARGE_S = 900
_FAILURE_SHOWN_S = 600
_HEADWAY_M = 2
_UNDER_WAY = ("INITIALIZING", "RUNNING", "PAUSED")


class Awaited(NamedTuple):
    """It is overdue after `limit_s` without a change of `progress`. With `cancels`, the order is then given up."""

    trouble: str
    next_step: str
    limit_s: float = 0
    progress: object = None
    alarm: bool = False
    cancels: bool = False


def awaited_of(vehicle: Vehicle, roads: Roads, patience_s: float, now_s: float) -> dict[str, Awaited]:
    """By what it is about. A vehicle that is silent or unfit is the twin's own concern."""
    state, order = vehicle.state, vehicle.memory.order
    found = {"actions": _failure(vehicle, now_s)}
    if state and state.can_drive:
        found["order"] = _headway(vehicle, state, order, roads, patience_s) if order else _obstacle(vehicle, state)
        found["way"] = _hold(vehicle)
    return {about: awaited for about, awaited in found.items() if awaited}


def _failure(vehicle: Vehicle, now_s: float) -> Awaited | None:
    memory = vehicle.memory
    if stuck := instants.overdue(vehicle, now_s):
        return Awaited(stuck, "It gets no work until that ends. Clear its order at the vehicle.", alarm=True)
    if not memory.failures or now_s > memory.rests_until_s + _FAILURE_SHOWN_S:
        return None
    if memory.failures < MOST_FAILURES:
        return Awaited(memory.trouble, "The twin tries again.")
    next_step = "It keeps only a container that it carries, and is tried ever more rarely. Have it looked at."
    return Awaited(memory.trouble, next_step, progress="failing", alarm=True)


def _headway(vehicle: Vehicle, state: State, order: Order, roads: Roads, patience_s: float) -> Awaited | None:
    """It has all that it needs to go on. An unanswered message and a cancellation have their own limits."""
    nodes = vehicle.memory.way.nodes
    if order.cancelling or (order.released <= 1 and (order.horizon or order.status in _UNDER_WAY)):
        return None
    cause = f" ({state.errors[-1]})" if state.errors else ""
    place = tuple(round(metres / _HEADWAY_M) for metres in state.point or ())
    # Without coordinates, nothing shows that it is moving until it reaches the next node.
    limit_s = patience_s if place else patience_s + roads.drive_s(nodes[:2])
    trouble = f"it has accepted its order and does not get on with it at {nodes[0]}{cause}"
    progress = order.id, order.sequence, order.status, place
    return Awaited(trouble, "The twin cancels the order.", limit_s, progress, cancels=True)


def _obstacle(vehicle: Vehicle, state: State) -> Awaited | None:
    """Why a vehicle that has no order can be given none."""
    memory = vehicle.memory
    if vehicle.located is False:
        trouble = "it is not known to be at a node or on an arc, so it gets no order"
        return Awaited(trouble, "Drive it to a node, or check its map.", _UNUSABLE_S, alarm=True)
    if state.power.charging:
        if memory.was_sent or not memory.charger or state.power.percent is None:
            return None
        trouble = f"its battery stays at {state.power.percent:.0f}% at {memory.charger}"
        return Awaited(trouble, "Check the charger.", _NO_CHARGE_S, int(state.power.percent))
    if vehicle.lacks_way_to:
        trouble = f"it has no open way that it may drive from {memory.way.nodes[0]} to {vehicle.lacks_way_to}"
        return Awaited(trouble, "Open a lane, or check its map's limits on types and loads.", _UNUSABLE_S)
    if state.driving or not state.is_idle:
        action = next((row.action_id for row in state.action_states if row.action_status not in ENDED), None)
        trouble = f"it has no order, but is still {f'busy with the action {action!r:.80}' if action else 'under way'}"
        return Awaited(trouble, "It gets an order once it is idle. Check the vehicle.", _HELD_S)
    return None


def _hold(vehicle: Vehicle) -> Awaited | None:
    nodes = vehicle.memory.way.nodes
    if vehicle.held_s is None or len(nodes) < 2:
        return None
    next_step = "It goes on once the way is clear. Look for a closed lane, or a vehicle that stands in it."
    return Awaited(f"it waits at {nodes[0]} to go on to {nodes[1]}", next_step, _HELD_S, nodes[0])
