"""What each yard crane has to do, as the allocation service wants to be told."""

from collections import defaultdict
from collections.abc import Iterator

from yardtwin.allocation import CraneWork
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck


class WorkAtCranes:
    def __init__(self, facts: Facts) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._settings = facts.settings

    def without(self, arriving: AnyTruck) -> dict[str, CraneWork]:
        state, layout, now_s = self._state, self._layout, self._state.now_s
        lists: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for truck in state.trucks:
            for crane, kind, time_s in self._calls(truck) if truck is not arriving else ():
                if layout.nodes[crane].kind == "yard_crane":
                    lists[crane][kind].append(_ahead_s(time_s))
        down = {
            outage.subject[0]: _ahead_s(outage.assumed_end_s(now_s, self._settings.assumed_outage_s) - now_s)
            for outage in state.outages.values()
            if outage.kind == "crane_down" and layout.nodes[outage.subject[0]].kind == "yard_crane"
        }
        return {
            crane: CraneWork(
                lifts_end_s=tuple(lists[crane]["lifts"]),
                queued=len(lists[crane]["queued"]),
                external_due_s=tuple(lists[crane]["external"]),
                internal_due_s=tuple(lists[crane]["internal"]),
                down_for_s=down.get(crane, 0),
            )
            for crane in [*lists, *down]
        }

    def _calls(self, truck: AnyTruck) -> Iterator[tuple[str, str, float]]:
        """The truck's coming stops, each with what it is to that crane and in how many seconds.

        A truck sent now takes minutes to reach its crane, so it also meets trucks that have yet to set off for there.
        """
        state, layout, service_s = self._state, self._layout, self._learned.service_s
        truck_class, node, time_s = truck.truck_class, truck.node, 0.0
        if truck.coming_from is not None:
            time_s = (1 - truck.progress) * layout.arcs[truck.coming_from, node].travel_s
        for index, (stop, earliest_s) in enumerate(self._stops(truck)):
            time_s = max(time_s + layout.drive_s(truck_class, node, stop), earliest_s - state.now_s)
            begun = index == 0 and truck.stage not in (None, "gate_in")
            if begun and truck.lift_s is not None:
                time_s = max(0, truck.lift_s + service_s(stop) - state.now_s)
                yield stop, "lifts", time_s
            else:
                yield stop, "queued" if begun and (node, truck.coming_from) == (stop, None) else truck_class, time_s
                time_s += service_s(stop)
            node = stop

    def _stops(self, truck: AnyTruck) -> list[tuple[str, float]]:
        """With the earliest time for each. For an internal truck they run to the end of its next job."""
        state = self._state
        if isinstance(truck, ExternalTruck):
            ahead = (truck.block, truck.visit.collect)[truck.stage == "collect" :] if truck.stage != "gate_out" else ()
            return [(stop, 0) for stop in ahead if stop]
        stops = state.ends_of(truck, truck.job)[truck.stage == "dropoff" :] if truck.job else ()
        job = truck.next_job or next(iter(state.plan.jobs.get(truck.id, ())), None)
        if job not in state.jobs or self._settings.shadow:
            return [(stop, 0) for stop in stops]
        pickup, dropoff = state.ends_of(truck, str(job))
        return [*((stop, 0) for stop in stops), (pickup, state.jobs[str(job)].release_s), (dropoff, 0)]


def _ahead_s(time_s: float) -> float:
    return min(max(0, time_s), MAX_DURATION_S)
