"""A study's figures: each run's, each point's mean, and paired differences between points."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from yardtwin import formats
from yardtwin.report.replications import CONFIDENCE, interval
from yardtwin.studies.definition import Study
from yardtwin.studies.finished_runs import Runs
from yardtwin.studies.run import MAIN_FIGURES, Figures

FILE_NAMES = "study.json", "runs.csv", "summary.csv", "differences.csv", "plot.png"
Row = dict[str, Any]


class Findings:
    """A row of `summary` or `differences` has its `point`, its count of `runs`, and for each of its `figures` the
    `mean`, `low` and `high` of the confidence interval. Runs that locked up are counted apart, and in no mean."""

    def __init__(self, study: Study, runs: Runs, rule: str = "plain") -> None:
        self._rule = rule
        self.study, points = study, study.points
        self.runs = [[runs[p, r] for r in range(study.replications)] for p in range(len(points))]
        self.names = list(dict.fromkeys([*MAIN_FIGURES, *(name for at in self.runs for run in at for name in run)]))
        self.summary = [{"point": point, **self._described(at)} for point, at in zip(points, self.runs, strict=True)]
        *_, (self.compared, values) = study.sweep.items()
        self.differences = [
            {"point": point, "against": values[0], **self._described(self._paired(p, p - p % len(values)))}
            for p, point in enumerate(points)
            if p % len(values)
        ]
        """Each value of the last swept setting less its first, replication by replication."""

    def to_data(self) -> dict[str, Any]:
        return {
            "version": 1,
            "study": self.study.to_data(),
            "confidence": CONFIDENCE,
            "summary": self.summary,
            "differences": self.differences,
        }

    def write(self, folder: Path) -> None:
        """The files of FILE_NAMES."""
        from yardtwin.studies.plot import plot_png

        study = self.study
        formats.write_json(folder / "study.json", self.to_data())
        runs = (
            [*point.values(), r + 1, study.seed_of(r), int(not run), *map(run.get, self.names)]
            for point, at in zip(study.points, self.runs, strict=True)
            for r, run in enumerate(at)
        )
        formats.write_csv(folder / "runs.csv", [*study.sweep, "replication", "seed", "locked_up", *self.names], runs)
        self._write_means(folder / "summary.csv", self.summary, ["runs", "locked_up"])
        self._write_means(folder / "differences.csv", self.differences, ["against", "runs", "locked_up"])
        formats.write_bytes(folder / "plot.png", plot_png(study, self.summary, self._rule))

    def _write_means(self, path: Path, rows: list[Row], columns: list[str]) -> None:
        parts = [(name, part) for name in self.names for part in ("mean", "low", "high")]
        header = [name if part == "mean" else f"{name.removesuffix('_s')}_{part}_s" for name, part in parts]
        cells = (
            [*row["point"].values(), *map(row.get, columns), *(row["figures"].get(n, {}).get(p) for n, p in parts)]
            for row in rows
        )
        formats.write_csv(path, [*self.study.sweep, *columns, *header], cells)

    def _paired(self, point: int, other: int) -> list[Figures]:
        pairs = zip(self.runs[point], self.runs[other], strict=True)
        return [{name: run[name] - base[name] for name in run if name in base} for run, base in pairs]

    def _described(self, runs: Sequence[Figures]) -> Row:
        series = {name: [run[name] for run in runs if name in run] for name in self.names}
        figures = {name: interval(values) for name, values in series.items() if values}
        return {"runs": len(runs), "locked_up": sum(not run for run in runs), "figures": figures}
