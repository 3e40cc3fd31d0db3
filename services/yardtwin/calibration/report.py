"""What a calibration found: as plain data, and as one HTML file that asks for nothing else."""

import base64
import io
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Any

from yardtwin.calibration.calibrating import Calibration
from yardtwin.calibration.gate import hour_of
from yardtwin.calibration.times import FACTORS, SPREADS
from yardtwin.calibration.trial import RUNS, Beside, Trial
from yardtwin.formats import write_bytes
from yardtwin.formats.faults import FileName
from yardtwin.formats.importing.network import Account
from yardtwin.report.document import render

NAMES = {
    "quay_crane": "Quay cranes' cycle",
    "yard_crane": "Yard cranes' handling",
    "driving": "Driving times",
    "gate": "Time at the gate",
    "handling_cv": "Spread of handling",
    "internal_driving_cv": "Spread of internal trucks' driving",
    "external_driving_cv": "Spread of external trucks' driving",
    "ship_time": "Ship time",
    "mean_turn": "Mean turn",
    "mean_carry": "Mean time from fetch to put",
}
_REAL, _SIMULATED = "#17222e", "#1f6fc5"


def findings(found: Calibration, account: Account) -> dict[str, Any]:
    def row(beside: Beside) -> dict[str, float | None]:
        values = asdict(beside) | {"error": beside.error, "layout_error": beside.layout_error}
        return {name: None if value is None else round(value, 4) for name, value in values.items()}

    times = found.fit.times
    return {
        "version": 1,
        "factors": {name: round(times.factor(name), 3) for name in FACTORS},
        "spreads": {name: getattr(found.scenario.chance, name) for name in SPREADS},
        "not_fitted": [name for name in (*FACTORS, *SPREADS) if name not in found.fitted],
        "dispatch": times.dispatch,
        "misfits": {rule: round(misfit, 2) for rule, misfit in found.fit.misfits.items() if misfit < float("inf")},
        "settled": found.fit.settled,
        "gate_per_hour": list(found.gate.per_hour),
        "fitted_days": [day.start and day.start.isoformat() for day in found.fitted_days],
        "kept_back": found.kept_back,
        "days": [
            {
                "start": trial.day.start and trial.day.start.isoformat(),
                "figures": {name: row(beside) for name, beside in trial.figures.items()},
                "ships": {name: row(beside) for name, beside in trial.ships.items()},
            }
            for trial in found.trials
        ],
        "assumed": account.assumed,
        "left_out": account.omissions(),
    }


def write_report(path: FileName, found: Calibration, account: Account) -> None:
    nodes = zip(found.layout.terminal.nodes, found.scenario.terminal.nodes, strict=True)
    page = render(
        Path(__file__).parent / "templates" / "report.html",
        name=found.layout.name,
        found=found,
        data=findings(found, account),
        names=NAMES,
        runs=RUNS,
        cranes=[(before, after) for before, after in nodes if before.kind.endswith("crane")],
        charts=[_chart(trial, found) for trial in found.trials],
    )
    write_bytes(path, page)


def _chart(trial: Trial, found: Calibration) -> str:
    """Jobs and external trucks by the hour, as the address of a picture."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    real, *runs = trial.hourly
    came = Counter(hour_of(trial.day, visit.arrival_s) for visit in trial.day.visits)
    worked = [hour for counts in (*trial.hourly, came) for hour in counts]
    hours = range(min(worked, default=0), max(worked, default=0) + 1)
    edges = [*hours, hours.stop]
    figure = Figure(figsize=(12, 2.9), layout="constrained")
    jobs, gate = figure.subplots(1, 2)
    low, mean, high = ([pick([run[hour] for run in runs]) for hour in hours] for pick in (min, fmean, max))
    jobs.stairs(high, edges, baseline=low, fill=True, color=_SIMULATED, alpha=0.18, label="Range of the runs")
    jobs.stairs(mean, edges, baseline=None, color=_SIMULATED, linewidth=1.6, label="Simulated")
    profile = [found.gate.per_hour[hour % 24] for hour in hours]
    gate.stairs(profile, edges, baseline=None, color=_SIMULATED, linewidth=1.6, label="Fitted profile")
    for axes, counts, title in (
        (jobs, real, "Jobs finished in each hour"),
        (gate, came, "External trucks in each hour"),
    ):
        axes.plot([hour + 0.5 for hour in hours], [counts[hour] for hour in hours], "o", color=_REAL, label="Real")
        axes.set_title(title, loc="left", fontsize=11)
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(9, integer=True))
        axes.xaxis.set_major_formatter(lambda hour, _: f"{int(hour) % 24:02}:00")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, fontsize=9, loc="best")
    picture = io.BytesIO()
    figure.savefig(picture, format="svg")
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
