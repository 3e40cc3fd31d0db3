"""Telling what stops a crane or a truck by design, as planned breaks and charging do, from trouble."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from yardtwin.terminal import Disruption
from yardtwin.terminal.reach import Reach
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.views import OutageView, State, TruckView

_NOTICED_WITHIN_S = 60


class Breaks:
    """The feed does not say that an outage was planned, so it is known by lying within one of the scenario's breaks."""

    def __init__(self, disruptions: Iterable[Disruption]) -> None:
        self._periods_s: dict[tuple[str, ...], list[tuple[float, float]]] = defaultdict(list)
        for pause in sorted((row for row in disruptions if row.planned), key=lambda row: row.start_s):
            periods_s = self._periods_s[pause.kind, *pause.subject]
            if periods_s and pause.start_s <= periods_s[-1][1]:
                periods_s[-1] = periods_s[-1][0], max(periods_s[-1][1], pause.end_s)
            else:
                periods_s.append((pause.start_s, pause.end_s))

    def periods_s(self, kind: str, *subject: str) -> list[tuple[float, float]]:
        """In order, and without overlaps."""
        return self._periods_s.get((kind, *subject), [])

    def cover(self, kind: str, subject: tuple[str, ...], start_s: float, end_s: float) -> bool:
        periods_s = self.periods_s(kind, *subject)
        index = bisect_right(periods_s, start_s, key=lambda period_s: period_s[1])
        return any(
            from_s - _NOTICED_WITHIN_S <= start_s and end_s <= to_s + _NOTICED_WITHIN_S
            for from_s, to_s in periods_s[index : index + 1]
        )

    def time_within_s(self, kind: str, subject: str, start_s: float, end_s: float) -> float:
        return sum(max(0, min(to_s, end_s) - max(from_s, start_s)) for from_s, to_s in self.periods_s(kind, subject))

    def under_way(self, state: State) -> list[OutageView]:
        """One that has no expected end, or has outlasted it, is a disruption."""
        now_s = state.status.time_s
        return [
            o for o in state.outages if o.until_s and self.cover(o.kind, o.subject, o.since_s, max(now_s, o.until_s))
        ]

    def together(self) -> list[dict[str, object]]:
        """In order, each period with all that stops for it."""
        stopping: dict[tuple[float, float], list[dict[str, object]]] = defaultdict(list)
        for (kind, *subject), periods_s in self._periods_s.items():
            for period_s in periods_s:
                stopping[period_s].append({"kind": kind, "subject": subject})
        return [{"start_s": a, "end_s": b, "stops": stops} for (a, b), stops in sorted(stopping.items())]


def without_routine(state: State, breaks: Breaks) -> State:
    """Its outages are disruptions, and a truck has `no_work` only if something is wrong with it."""
    planned = breaks.under_way(state)
    resting = {outage.subject[0] for outage in planned if outage.kind == "truck_out"}
    trucks = (truck.replace(no_work=_trouble(truck, resting)) if truck.no_work else truck for truck in state.trucks)
    return state.replace(trucks=tuple(trucks), outages=tuple(o for o in state.outages if o not in planned))


@lru_cache(maxsize=4)
def open_roads(layout: Layout, closed: frozenset[tuple[str, ...]]) -> Reach:
    if not closed:
        return layout.reach
    terminal = layout.scenario.terminal
    return Reach(terminal.replace(arcs=tuple(arc for arc in terminal.arcs if (arc.source, arc.target) not in closed)))


def _trouble(truck: TruckView, resting: set[str]) -> str | None:
    routine = {"it is out of service"} if truck.id in resting else set()
    if truck.charger or truck.charging:
        routine |= {"charging", "battery low", f"it is to charge at {truck.charger}"}
    if truck.no_work not in routine:
        return truck.no_work
    return "it is silent or offline" if truck.stale else None
