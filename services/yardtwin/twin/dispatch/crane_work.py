"""What each yard crane has to do, as the allocation service wants to be told."""

from collections import defaultdict
from collections.abc import Iterator

from yardtwin.allocation import CraneWork
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.twin.dispatch.itineraries import Itineraries
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import AnyTruck, InternalTruck
from yardtwin.twin.state.yard_machines import machine_waits_s

_BREAK_WITHIN_S = 300
"""A truck that is sent now would meet a break that begins so soon."""


class WorkAtCranes:
    def __init__(self, facts: Facts) -> None:
        self._state, self._layout, self._settings = facts.state, facts.layout, facts.settings
        self._itineraries = Itineraries(facts)

    def without(self, arriving: AnyTruck) -> dict[str, CraneWork]:
        lists: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for truck in self._state.trucks:
            for crane, kind, time_s in self._calls(truck) if truck is not arriving else ():
                lists[crane][kind].append(self._ahead_s(time_s))
        down_s = self._down_for_s()
        return {
            crane: CraneWork(
                lifts_end_s=tuple(lists[crane]["lifts"]),
                queued=len(lists[crane]["queued"]),
                external_due_s=tuple(lists[crane]["external"]),
                internal_due_s=tuple(lists[crane]["internal"]),
                down_for_s=down_s.get(crane, 0),
            )
            for crane in [*lists, *down_s]
            if self._layout.nodes[crane].kind == "yard_crane"
        }

    def _down_for_s(self) -> dict[str, float]:
        state, now_s = self._state, self._state.now_s
        outages = (outage for outage in state.outages.values() if outage.kind == "crane_down")
        ends_s = [
            (outage.subject[0], outage.assumed_end_s(now_s, self._settings.assumed_outage_s)) for outage in outages
        ]
        coming = (pause for pause in self._layout.breaks if now_s < pause.start_s <= now_s + _BREAK_WITHIN_S)
        down_s = machine_waits_s(state.yard_machines, self._layout.scenario, now_s)
        for crane, end_s in (*ends_s, *((pause.crane, pause.end_s) for pause in coming if pause.crane)):
            down_s[crane] = max(self._ahead_s(end_s), down_s.get(crane, 0))
        return down_s

    def _calls(self, truck: AnyTruck) -> Iterator[tuple[str, str, float]]:
        """The truck's coming lifts, each with what it is to that crane and when. A pair is two lifts.

        A truck sent now takes minutes to reach its crane, so it also meets trucks that have yet to set off for there.
        """
        state, next_job = self._state, None
        if isinstance(truck, InternalTruck) and not self._settings.shadow:
            next_job = truck.next_job or next(iter(state.plan.jobs.get(truck.id, ())), None)
        stop = state.stop_of(truck)
        for index, call in enumerate(self._itineraries.of(truck, next_job if next_job in state.jobs else None)):
            has_begun = index == 0 and call.node == stop
            if has_begun and truck.lift_s is not None:
                yield call.node, "lifts", call.end_s
                continue
            is_there = has_begun and (truck.node, truck.coming_from) == (stop, None)
            yield from [(call.node, "queued" if is_there else truck.truck_class, call.arrival_s)] * call.lifts

    def _ahead_s(self, time_s: float) -> float:
        return min(max(0, time_s - self._state.now_s), MAX_DURATION_S)
