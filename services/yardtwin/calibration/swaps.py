"""How loose a terminal's loading order is.

Under a strict order, a loaded truck often waits at its crane while one that came later goes first. The more loads may
swap, the rarer that is. The history's share of such loads is held against that of days simulated with groups of loads.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yardtwin.calibration.days import Day
from yardtwin.calibration.measures import Measures
from yardtwin.calibration.timings import simulated
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.terminal import Scenario

_GROUP_SIZES = (1, 2, 3, 5, 8, 20)
_CLEARLY_FEWER = 0.55
"""The order counts as strict unless the history has fewer such loads than this share of a strict order's."""
_FEWEST_EXPECTED = 20


@dataclass(frozen=True)
class LoadingOrder:
    """Loads may swap within groups of `group_size`, so 1 is a strict order.

    The shares are of loads whose truck was passed by a later one: in the history, and under a strict order.
    """

    group_size: int
    passed_share: float
    strict_share: float


def loading_order_of(days: Sequence[tuple[Day, Scenario]], seed: int) -> LoadingOrder | None:
    """Each day comes with the scenario that simulates it. None if too few trucks met at a crane to tell."""
    measures = [Measures(scenario, FreeFlow(scenario.terminal)) for _, scenario in days]
    real = np.concatenate([own.passed_loads(day.real) for own, (day, _) in zip(measures, days, strict=True)])

    def share(size: int) -> float:
        passed = [
            own.passed_loads(run.as_recorded(day.real, day.tick_s))
            for own, (day, scenario) in zip(measures, days, strict=True)
            if (run := simulated(with_swaps(scenario, size), seed))
        ]
        return float(np.concatenate(passed).mean()) if passed else 0

    if not len(real) or (strict := share(1)) * len(real) < _FEWEST_EXPECTED:
        return None
    seen = float(real.mean())
    size = min(_GROUP_SIZES, key=lambda size: abs(share(size) - seen)) if seen < _CLEARLY_FEWER * strict else 1
    return LoadingOrder(size, round(seen, 3), round(strict, 3))


def with_swaps(scenario: Scenario, group_size: int) -> Scenario:
    """Each run of a crane's loads for one ship is cut into groups. The jobs are listed in their cranes' order."""
    if group_size == 1:
        return scenario
    quay = set(scenario.terminal.ids_of("quay_crane"))
    sizes: Counter[str] = Counter()
    groups: dict[str | None, tuple[str | None, str]] = {}
    for job in (job for job in scenario.jobs if job.dropoff in quay):
        ship, group = groups.get(job.after, (None, ""))
        if not group or ship != job.ship or sizes[group] == group_size:
            group = f"group {len(sizes) + 1}"
        groups[job.id] = job.ship, group
        sizes[group] += 1
    jobs = (job.replace(swap_group=groups[job.id][1]) if job.id in groups else job for job in scenario.jobs)
    return scenario.replace(jobs=tuple(jobs))
