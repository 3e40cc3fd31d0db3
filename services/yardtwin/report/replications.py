"""Figures over several draws of one scenario."""

from collections import defaultdict
from collections.abc import Sequence
from math import sqrt
from statistics import fmean, stdev
from typing import Any, NamedTuple

from yardtwin.report.headline import headline, ship_ends_s
from yardtwin.terminal import Result, Scenario

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean and its confidence interval."""

    mean: float
    low: float
    high: float


def estimate(values: Sequence[float]) -> Estimate:
    """By Student's t, from at least two independent values."""
    from scipy.special import stdtrit

    mean = fmean(values)
    half = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2)) * stdev(values) / sqrt(len(values))
    return Estimate(round(mean, 3), round(mean - half, 3), round(mean + half, 3))


def interval(values: Sequence[float]) -> dict[str, float | None]:
    """An estimate as plain data. One value has no `low` and `high`."""
    return estimate(values)._asdict() if len(values) > 1 else {"mean": round(values[0], 3), "low": None, "high": None}


class Replications:
    """Keeps each run's figures, and not its trace."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.seeds: list[int] = []
        self.figures: dict[str, list[float]] = defaultdict(list)
        self.ship_ends_s: dict[str, list[float]] = defaultdict(list)
        self.ships: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))

    def add(self, result: Result) -> None:
        self.seeds.append(result.seed)
        # The three main figures are there even when the scenario has no such work.
        values = {name: getattr(result, name) for name in ("makespan_s", "mean_wait_s", "mean_turn_s")}
        values |= {figure.name: round(figure.value, 3) for figure in headline(self._scenario, result)}
        for name, value in values.items():
            self.figures[name].append(value)
        for ship, end_s in ship_ends_s(self._scenario, result).items():
            self.ship_ends_s[ship].append(end_s)
        for ship, figures in result.ships.items():
            for name, value in figures:
                self.ships[ship][name].append(value)

    def to_data(self) -> dict[str, Any]:
        def described(series: dict[str, list[float]]) -> dict[str, Any]:
            return {name: {**estimate(values)._asdict(), "values": values} for name, values in series.items()}

        return {
            "version": 1,
            "count": len(self.seeds),
            "seeds": self.seeds,
            "confidence": CONFIDENCE,
            "figures": described(self.figures),
            "ship_ends_s": described(self.ship_ends_s),
            "ships": {ship: described(series) for ship, series in self.ships.items()},
        }
