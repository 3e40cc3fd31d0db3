"""What a calibration found: as plain data, in lines of text, and as a report."""

import base64
import io
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from statistics import fmean
from typing import Any

from yardtwin.calibration.calibrating import Calibration
from yardtwin.calibration.crane_time import SHARES, SHORTEST_STOP_S
from yardtwin.calibration.doubts import SHIP_TIME_TOLERANCE, cautions_about, doubts_about
from yardtwin.calibration.gate import hour_of
from yardtwin.calibration.times import ALLOWANCE, FACTORS, SPREADS
from yardtwin.calibration.trial import RUNS, Beside, Trial, summed
from yardtwin.formats import write_bytes
from yardtwin.formats.faults import FileName
from yardtwin.report import wording
from yardtwin.report.document import TEMPLATES, render
from yardtwin.report.drawing import picture_of

_NAMES = {
    "quay_crane": "Quay cranes' cycle",
    "yard_crane": "Yard cranes' handling",
    "driving": "Driving times",
    "gate": "Time at the gate",
    ALLOWANCE: "Allowance for what the model lacks",
    "handling_cv": "Spread of handling",
    "internal_driving_cv": "Spread of internal trucks' driving",
    "external_driving_cv": "Spread of external trucks' driving",
    "stops_per_hour": "Stops of a quay crane",
    "mean_stop_s": "Length of a stop",
    "ship_time": "Ship time",
    "mean_turn": "Mean turn",
    "mean_carry": "Mean time from fetch to put",
    "lifting": "lifting",
    "stopped": "stopped",
    "no_truck": "waiting for a truck",
}
_REAL, _SIMULATED = "#17222e", "#1f6fc5"


def findings(found: Calibration) -> dict[str, Any]:
    def row(beside: Beside) -> dict[str, float | None]:
        values = asdict(beside) | {"error": beside.error, "layout_error": beside.layout_error}
        return {name: None if value is None else round(value, 4) for name, value in values.items()}

    times = found.fit.times
    account = found.export.table.account
    doubts = doubts_about(found)
    estimates = found.estimates | (found.crane_time or {})
    means = {name: round(estimate.mean, 3) for name, estimate in estimates.items()}
    return {
        "version": 1,
        "trusted": not doubts,
        "doubts": doubts,
        "cautions": list(cautions_about(found)),
        "quay_crane_time": {name: means.get(name) for name in SHARES},
        "held_out": [
            {
                "ship": ship,
                "day": f"{trial.day.start:%Y-%m-%d}",
                "real_stay_s": beside.real_s and round(beside.real_s),
                "simulated_stay_s": round(beside.fitted_s),
            }
            for trial in (found.trials if found.kept_back else ())
            for ship, beside in trial.ships.items()
        ],
        "factors": {name: round(times.factor(name), 3) for name in FACTORS},
        "allowance": round(times.factor(ALLOWANCE), 3),
        "spreads": {name: getattr(found.scenario.chance, name) for name in SPREADS},
        "stops": {name: means.get(name) for name in ("stops_per_hour", "mean_stop_s")},
        "ranges": {name: [round(low, 3), round(high, 3)] for name, (_, low, high) in estimates.items()},
        "not_fitted": [name for name in (*FACTORS, *SPREADS) if name not in estimates],
        "dispatch": times.dispatch,
        "resembles": list(filter(found.habits.resembles, found.habits.rules)),
        "habits": {"history": found.habits.real, **found.habits.rules},
        "loading_order": found.loading_order and asdict(found.loading_order),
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
        "distances": found.export.distances,
        "understood": found.export.understood.to_data(),
        "assumed": account.assumed,
        "left_out": account.omissions(),
    }


def crane_time_line(found: Calibration) -> str:
    if not found.crane_time:
        return "The history cannot tell where the quay cranes' time goes."
    parts = (f"{share.mean:.0%} {_NAMES[name]}" for name, share in found.crane_time.items())
    return f"Quay cranes' time: {', '.join(parts)}."


def fit_lines(found: Calibration) -> Iterator[str]:
    yield f"Days fitted to: {len(found.fitted_days)}. Dispatch is most like {found.fit.times.dispatch}."
    for name, value, plausible in _fitted(found):
        yield f"  {name}: {value} ({plausible or 'assumed'})"


def trial_lines(found: Calibration) -> Iterator[str]:
    for trial in found.trials:
        yield f"{trial.day.start:%Y-%m-%d}, {'held out' if found.kept_back else 'the only day, so it was fitted to'}:"
        for name, row in trial.figures.items():
            real = f"really {wording.duration(row.real_s)} ({row.error:+.1%})" if row.real_s else "not in the history"
            yield f"  {_NAMES[name]}: simulated {wording.duration(row.fitted_s)}, {real}"


def write_report(path: FileName, found: Calibration, template: str = "calibration.html", **values: Any) -> None:
    """Another `template` extends calibration's, and is given `values` too."""
    nodes = zip(found.layout.terminal.nodes, found.scenario.terminal.nodes, strict=True)
    page = render(
        TEMPLATES / template,
        name=found.layout.name,
        found=found,
        data=findings(found),
        names=_NAMES,
        runs=RUNS,
        tolerance=SHIP_TIME_TOLERANCE,
        shortest_stop_s=SHORTEST_STOP_S,
        ship_time_error=summed(found.trials, "ship_time"),
        fitted=list(_fitted(found)),
        cranes=[(before, after) for before, after in nodes if before.kind.endswith("crane")],
        charts=[_chart(trial, found) for trial in found.trials],
        drawing=_address(picture_of(found.layout.replace(name=""), "svg")),
        **values,
    )
    write_bytes(path, page)


def _fitted(found: Calibration) -> Iterator[tuple[str, str, str]]:
    """Each value's name, the value, and its plausible range, which is empty if it was assumed."""
    assumed = {name: found.fit.times.factor(name) for name in FACTORS}
    assumed |= {name: getattr(found.scenario.chance, name) for name in SPREADS}
    forms = dict.fromkeys(FACTORS, ("{:.2f}", "times the layout's")) | dict.fromkeys(SPREADS, ("{:.0%}", "of the mean"))
    forms |= {ALLOWANCE: ("{:.2f}", "times all those of cranes and drives")}
    forms |= {"stops_per_hour": ("{:.2f}", "an hour"), "mean_stop_s": ("{:,.0f}", "s")}
    for name, (form, unit) in forms.items():
        if name in found.estimates:
            mean, low, high = map(form.format, found.estimates[name])
            yield _NAMES[name], f"{mean} {unit}", f"{low} to {high}"
        elif name in assumed:
            yield _NAMES[name], f"{form.format(assumed[name])} {unit}", ""
    if not (order := found.loading_order):
        yield "Loading order", "strict", ""
    else:
        how = f"loads may swap in groups of about {order.group_size}" if order.group_size > 1 else "strict"
        evidence = f"{order.passed_share:.0%} of loads were passed; {order.strict_share:.0%} under a strict order"
        yield "Loading order", how, evidence


def _address(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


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
    return _address(picture.getvalue())
