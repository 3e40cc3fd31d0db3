"""Cranes that do not lift, outages that do not end, and the reasons for which a truck may stand."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from yardtwin.allocation.machines import OVERDUE_MS
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import AnyTruck, InternalTruck
from yardtwin.twin.state.waits import Wait

_LIFTS_MISSED = 4
_OVERRUN_S = 120
_OFF_THE_ROAD = ("parked", "buffered", "joining")


class Stoppages:
    def __init__(self, facts: Facts) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._settings = facts.settings

    def for_cranes(self) -> Iterator[Wait]:
        """A crane that is not said to be down must begin or end a lift every so often, while a truck is there."""
        state, queues = self._state, defaultdict[str, list[AnyTruck]](list)
        for truck in state.trucks:
            if truck.node == state.stop_of(truck) and not truck.stale and state.may_be_lifted(truck):
                queues[truck.node].append(truck)
        for crane, trucks in queues.items():
            if not state.outage("crane_down", crane):
                lifts = [(truck.id, truck.lift_s) for truck in trucks if truck.lift_s is not None]
                limit_s = max(self._settings.reclaim_after_s, _LIFTS_MISSED * self._learned.service_s(crane))
                if lifts:
                    text = f"The lift of {lifts[0][0]} at {crane} has not ended."
                    next_step = "If it has, finish the job or the visit by hand. If the crane has failed, set it down."
                elif self._learned.slots(crane) == 0:
                    text = f"{crane} has no machine, though {trucks[0].id} is waiting there."
                    next_step = "See that a machine follows its advice, and that it reports where it is."
                    limit_s = max(limit_s, OVERDUE_MS / 1000)
                else:
                    text = f"{crane} has begun no lift, though {trucks[0].id} is waiting there."
                    next_step = "If it has failed, set it down so that other work goes first. Else check its reports."
                # Where only the ends of lifts are reported, the one sign of work is that the first truck has gone.
                first = min(trucks, key=lambda truck: truck.since_s)
                yield Wait("crane", crane, text, next_step, limit_s, progress=(lifts, first.id, first.stage_s))

    def for_outages(self) -> Iterator[Wait]:
        """An outage lasts until somebody ends it, which is easily forgotten."""
        next_step = "The twin keeps to it until it is called off. Call it off, or give it a new end."
        for outage in self._state.outages.values():
            name = " to ".join(outage.subject)
            state = {"lane_closed": "closed", "crane_down": "down", "truck_out": "out of service"}[outage.kind]
            if outage.until_s is None:
                text = f"{name} has long been {state}, with no expected end."
                yield Wait("outage", name, text, next_step, self._settings.give_up_after_s, outage.since_s)
            else:
                text = f"{name} is still {state} after its expected end."
                yield Wait("outage", name, text, next_step, _OVERRUN_S, outage.until_s)


def excuse_for_standing(facts: Facts, truck: InternalTruck) -> str | None:
    """What else than the truck itself may be holding it up. Vehicles under orders also wait short of a busy crane."""
    state, stop, ahead = facts.state, str(facts.state.stop_of(truck)), truck.route_ahead[:3] or (truck.node,)
    if not state.may_be_lifted(replace(truck, node=stop)):
        return "its turn at the crane has not come"
    if state.outage("crane_down", stop):
        return f"{stop} is down"
    if len(truck.route) == 1 or not set(pairwise(ahead)).isdisjoint(state.closed_lanes):
        return "its way is closed"
    if truck.held_by_traffic:
        return "other vehicles hold its way"
    for other in state.trucks:
        is_on_the_road = other.activity not in _OFF_THE_ROAD and (other.stage is not None or other.coming_from)
        is_behind = other.node == truck.node and other.coming_from is not None and other.since_s > truck.since_s
        if other is not truck and is_on_the_road and other.node in (*ahead, stop) and not is_behind:
            return f"{other.id} is in its way"
    has_set_off = truck.coming_from is not None or truck.since_s > truck.stage_s
    return "it may be in traffic that the twin cannot see" if truck.activity == "driving" and has_set_off else None
