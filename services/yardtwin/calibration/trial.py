"""A real day beside the same work simulated, with the fitted times and with the layout's."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from yardtwin.calibration.days import Day
from yardtwin.calibration.gate import hour_of
from yardtwin.calibration.measures import Measures
from yardtwin.calibration.timings import Timings, Values, simulated
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.terminal import Scenario, YardtwinError

RUNS = 12
_RUNS_OF_THE_LAYOUT = 4


@dataclass(frozen=True)
class Beside:
    """One figure. `real_s` is None if the history cannot tell it. `low_s` and `high_s` span the fitted runs."""

    real_s: float | None
    fitted_s: float
    low_s: float
    high_s: float
    layout_s: float | None

    @property
    def error(self) -> float | None:
        return self.fitted_s / self.real_s - 1 if self.real_s else None

    @property
    def layout_error(self) -> float | None:
        return self.layout_s / self.real_s - 1 if self.real_s and self.layout_s is not None else None


@dataclass(frozen=True)
class Trial:
    """`figures` has ship_time, mean_turn and mean_carry where the day has such work.

    `day` is the day as it was simulated. `hourly` has the jobs that ended in each hour since the midnight before
    the day: really, and then in each run.
    """

    day: Scenario
    ships: dict[str, Beside]
    figures: dict[str, Beside]
    hourly: list[Counter[int]]


def trial_of(day: Day, scenario: Scenario, layout: Scenario, seed: int) -> Trial:
    """`scenario` is the day as it is to be simulated. The layout is run under the same rule and chance."""
    measures, first = Measures(day.scenario, FreeFlow(layout.terminal)), seed % 2**62 + 10_000
    fitted = [run for n in range(RUNS) if (run := simulated(scenario, first + n))]
    unfitted = (simulated(scenario.replace(terminal=layout.terminal), first + n) for n in range(_RUNS_OF_THE_LAYOUT))
    if not fitted:
        raise YardtwinError(f"The day that begins at {day.scenario.start} locks up under the fitted times")

    def figures(run: Timings) -> dict[tuple[str, str], float]:
        seen = run.as_recorded(day.real, day.tick_s)
        stays_s = measures.stays_s(seen)
        found = {
            "ship_time": sum(stays_s.values()) or None,
            "mean_turn": _mean(seen.left_s - seen.entered_s) or _mean(run.left_s - run.entered_s),
            "mean_carry": _mean(seen.completed_s - seen.fetched_s),
        }
        return {("ship", name): s for name, s in stays_s.items()} | {("day", n): s for n, s in found.items() if s}

    real, runs = figures(day.real), [figures(run) for run in fitted]
    before = [figures(run) for run in unfitted if run]
    rows: dict[str, dict[str, Beside]] = {"ship": {}, "day": {}}
    for key in runs[0]:
        values, others = ([run.get(key, 0) for run in side] for side in (runs, before))
        rows[key[0]][key[1]] = Beside(
            real.get(key), fmean(values), min(values), max(values), fmean(others) if others else None
        )
    ends = (run.as_recorded(day.real, day.tick_s).completed_s for run in (day.real, *fitted))
    hourly = [Counter(hour_of(day.scenario, time_s) for time_s in own[np.isfinite(own)]) for own in ends]
    return Trial(scenario, rows["ship"], rows["day"], hourly)


def summed(trials: Sequence[Trial], figure: str) -> float | None:
    """The error of a figure's sum over the days that have it."""
    known = [trial.figures[figure] for trial in trials if figure in trial.figures and trial.figures[figure].real_s]
    return sum(row.fitted_s for row in known) / sum(row.real_s or 0 for row in known) - 1 if known else None


def _mean(values: Values) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else None
