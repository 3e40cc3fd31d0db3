"""One factor on all fitted times, for what the terminal loses in ways that the model lacks.

The fit matches how long lifts and drives take. A terminal whose dispatchers favour a ship's longest crane less than the
closest rule does still keeps its ships longer. Stretching all times alike makes that up, and leaves as they were the
ratios between cranes and trucks, which decide what a truck or a better dispatch is worth.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from yardtwin.calibration.fitting import Gaps
from yardtwin.calibration.measures import SHIP_TIME
from yardtwin.calibration.times import ALLOWANCE, Times

_RUNS_A_DAY = 8
_STEP = 0.08
_LEAST_SLOPE = 0.3
_MOST = 0.15


def with_allowance(times: Times, gaps: Gaps, days: int, seed: int) -> tuple[Times, dict[str, float]]:
    """The times under which the fitted days have their real ship time, and the allowance's standard error."""

    def stretched(by: float) -> Times:
        return replace(times, values={**times.values, ALLOWANCE: by})

    def errors(by: float) -> list[list[float]]:
        runs = ((gaps(stretched(by), day, seed + run) for run in range(_RUNS_A_DAY)) for day in range(days))
        return [own for day in runs if (own := [run[SHIP_TIME] for run in day if SHIP_TIME in run])]

    if not (as_fitted := errors(0)):
        return times, {}
    error = _mean(as_fitted)
    step = -math.copysign(_STEP, error)
    slope = max(_LEAST_SLOPE, (_mean(errors(step) or as_fitted) - error) / step)
    # Each real day is a single draw, so an error that chance explains is not made up.
    chance = float(np.mean([np.var(day) for day in as_fitted])) / len(as_fitted)
    allowance = -error / slope * error**2 / (error**2 + chance + 1e-12)
    between_days = float(np.var([np.mean(day) for day in as_fitted])) / max(1, len(as_fitted) - 1)
    return stretched(min(max(allowance, -_MOST), _MOST)), {ALLOWANCE: math.sqrt(max(chance, between_days)) / slope}


def _mean(days: Sequence[Sequence[float]]) -> float:
    return float(np.mean([np.mean(day) for day in days]))
