"""What a trace says about the quay cranes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from yardtwin.terminal.equipment.crane_stops import drawn_stops
from yardtwin.terminal.result import Interval, QuayCraneFigures, Stop
from yardtwin.terminal.scenario import Scenario


def quay_figures(
    scenario: Scenario, trucks: Mapping[str, Sequence[Stop]], start_s: float, seed: int | None = None
) -> dict[str, QuayCraneFigures]:
    """Moves count boxes. With the run's `seed`, a crane's unplanned stops are not taken for waiting."""
    pairs = {job.id for job in scenario.jobs if job.boxes > 1}
    moves = Counter[str]()
    lifts: dict[str, list[Interval]] = {crane: [] for crane in scenario.terminal.ids_of("quay_crane")}
    for stops in trucks.values():
        for stop in stops:
            if stop.handling and stop.node in lifts:
                lifts[stop.node] += [(lift.start_s, lift.end_s) for lift in stop.handling]
                moves[stop.node] += sum(1 + (lift.ref in pairs) for lift in stop.handling)
    last_s = max((end_s for done in lifts.values() for _, end_s in done), default=start_s)
    outages = (*scenario.disruptions, *(() if seed is None else drawn_stops(scenario, seed, last_s)))
    figures = {}
    for crane, done in lifts.items():
        end_s = max((end_s for _, end_s in done), default=start_s)
        down = [(period.start_s, period.end_s) for period in outages if period.crane == crane]
        figures[crane] = QuayCraneFigures(
            moves=moves[crane],
            moves_per_hour=round(3600 * moves[crane] / (end_s - start_s), 3) if end_s > start_s else 0,
            waited_s=round(_uncovered_s([*done, *down], start_s, end_s), 3),
        )
    return figures


def _uncovered_s(intervals: Iterable[Interval], start_s: float, end_s: float) -> float:
    total_s, reached_s = 0.0, start_s
    for begins_s, ends_s in sorted(intervals):
        total_s += max(0, min(begins_s, end_s) - reached_s)
        reached_s = max(reached_s, ends_s)
    return total_s
