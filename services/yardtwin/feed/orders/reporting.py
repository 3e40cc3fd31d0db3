"""What a truck with native instructions would say of itself, said for a vehicle that has orders."""

from dataclasses import replace

from yardtwin.feed.events import Event, Fitness
from yardtwin.feed.orders import instants
from yardtwin.feed.orders.states import ENDED
from yardtwin.feed.orders.vehicles import MOST_FAILURES, Action, Duty, Vehicle
from yardtwin.terminal.snapshot import Activity

_FAILING = "fails its orders: "


def report(vehicle: Vehicle, duty: Duty, wanted: Action | None, now_s: float) -> list[Event]:
    """Only what has changed. A withdrawn job is reported until its lift can no longer happen."""
    memory, order, events = vehicle.memory, vehicle.memory.order, list[Event]()
    begun = duty.in_hand or (vehicle.located and vehicle.state is not None and vehicle.state.can_drive)
    action = order.action if order and order.action and order.status not in ENDED else wanted if begun else None
    action = action if action and action.job else None
    said = _activity(vehicle, action), action, duty.in_hand
    if said != vehicle.reported:
        vehicle.reported = said
        job, stage, stop = (action.job, action.stage, action.node) if action else (None, None, None)
        events.append(replace(duty.place, activity=said[0], job=job, stage=stage, stop=stop))
    stuck = instants.overdue(vehicle, now_s)
    failing = stuck or (memory.failures >= MOST_FAILURES and now_s < memory.rests_until_s)
    # The feed's own reasons come first, and replace this one whenever they change.
    if failing and duty.unfit is None:
        events.append(Fitness(duty.place.time_s, vehicle.truck, _FAILING + (stuck or memory.trouble)))
    elif not failing and (duty.unfit or "").startswith(_FAILING):
        events.append(Fitness(duty.place.time_s, vehicle.truck, None))
    return events


def _activity(vehicle: Vehicle, action: Action | None) -> Activity:
    way, order = vehicle.memory.way, vehicle.memory.order
    at_stop = action is not None and way.nodes[:1] == [action.node] and not way.entered
    if at_stop and order and order.action == action and order.released == 1:
        return "handling" if order.status in ("RUNNING", "PAUSED") else "queued"
    if not way.granted:
        return "parked" if action is None else "buffered" if at_stop else "joining"
    return "driving" if vehicle.stood_s is None or way.entered else "standing"
