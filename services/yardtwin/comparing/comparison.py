"""A comparison's figures: each run's, each dispatch's means, and paired differences from the best rule."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from yardtwin import formats
from yardtwin.comparing.fleet import FleetAnswer
from yardtwin.comparing.shift import FIGURES, Run
from yardtwin.report.replications import CONFIDENCE, interval

FILE_NAMES = "comparison.json", "runs.csv", "summary.csv", "plot.png"
Intervals = dict[str, dict[str, Any]]
"""For each figure its `mean`, and the `low` and `high` of its confidence interval, which one seed does not give."""


class Comparison:
    """The best rule has the least mean of `measure` among those that finished every shift.

    `differences` are each dispatch's figures less the best rule's, seed by seed, and `percent` the same as percentages
    of the best rule's. A shift that was not finished is in no mean. `fleet_runs` are those with other fleets.
    """

    def __init__(
        self,
        name: str,
        world: str,
        measure: str,
        runs: Sequence[Run],
        fleet: FleetAnswer | None = None,
        fleet_runs: Sequence[Run] = (),
    ) -> None:
        self.name, self.world, self.measure, self.runs, self.fleet = name, world, measure, list(runs), fleet
        self.fleet_runs = sorted(fleet_runs, key=lambda run: (run.dispatch, run.trucks, run.seed))
        self.seeds = list(dict.fromkeys(run.seed for run in runs))
        self.finished: dict[str, list[Run]] = {run.dispatch: [] for run in runs}
        for run in (run for run in runs if not run.failure):
            self.finished[run.dispatch].append(run)
        self.means = {
            dispatch: _intervals({figure: [getattr(run, figure) for run in own] for figure in FIGURES})
            for dispatch, own in self.finished.items()
        }
        rules = [rule for rule, own in self.finished.items() if rule != "twin" and len(own) == len(self.seeds)]
        self.best_rule = min(rules, key=lambda rule: self.means[rule][measure]["mean"], default=None)
        others = [dispatch for dispatch in self.finished if self.best_rule not in (None, dispatch)]
        self.differences = {dispatch: _intervals(self.paired(dispatch, percent=False)) for dispatch in others}
        self.percent = {dispatch: _intervals(self.paired(dispatch, percent=True)) for dispatch in others}

    def paired(self, dispatch: str, *, percent: bool) -> dict[str, list[float]]:
        """A figure that is ever 0 for the best rule has no percentages."""
        best = {run.seed: run for run in self.runs if run.dispatch == self.best_rule}
        series = {}
        for name in FIGURES if best else ():
            pairs = [(getattr(run, name), getattr(best[run.seed], name)) for run in self.finished[dispatch]]
            if all(own is not None and base is not None and (base or not percent) for own, base in pairs):
                series[name] = [(own - base) * (100 / base if percent else 1) for own, base in pairs]
        return series

    def to_data(self) -> dict[str, Any]:
        return {
            "version": 1,
            "name": self.name,
            "world": self.world,
            "seeds": self.seeds,
            "confidence": CONFIDENCE,
            "measure": self.measure,
            "best_rule": self.best_rule,
            "runs": [run.to_data() for run in self.runs],
            "means": self.means,
            "differences": self.differences,
            "percent": self.percent,
            "fleet": self.fleet and self.fleet.model_dump(),
            "fleet_runs": [run.to_data() for run in self.fleet_runs],
        }

    def write(self, folder: Path) -> None:
        """The files of FILE_NAMES."""
        from yardtwin.comparing.plot import plot_png

        formats.write_json(folder / "comparison.json", self.to_data())
        runs = (list(dict(run).values()) for run in (*self.runs, *self.fleet_runs))
        formats.write_csv(folder / "runs.csv", list(Run.model_fields), runs)
        tables = {"mean": self.means, "difference": self.differences, "percent": self.percent}
        parts = [(table, part) for table in tables for part in ("mean", "low", "high")]
        header = [table if part == "mean" else f"{table}_{part}" for table, part in parts]
        rows = (
            [dispatch, name, *(tables[table].get(dispatch, {}).get(name, {}).get(part) for table, part in parts)]
            for dispatch, figures in self.means.items()
            for name in figures
        )
        formats.write_csv(folder / "summary.csv", ["dispatch", "figure", *header], rows)
        formats.write_bytes(folder / "plot.png", plot_png(self.name, self._panels(), self._curves(), self.measure))

    def _panels(self) -> dict[str, dict[str, list[float]]]:
        paired = {dispatch: self.paired(dispatch, percent=True) for dispatch in self.finished}
        names = [name for name in (self.measure, "mean_turn_s") if name in paired["twin"]]
        return {name: {dispatch: series.get(name, []) for dispatch, series in paired.items()} for name in names}

    def _curves(self) -> dict[str, dict[int, list[float]]]:
        curves: dict[str, dict[int, list[float]]] = {}
        for run in (*self.runs, *self.fleet_runs) if self.fleet else ():
            if run.dispatch in ("twin", self.best_rule) and not run.failure:
                curves.setdefault(run.dispatch, {}).setdefault(run.trucks, []).append(getattr(run, self.measure))
        return curves


def _intervals(series: dict[str, list[float]]) -> Intervals:
    return {name: interval(values) for name, values in series.items() if values and None not in values}
