"""The main figures against the first swept setting, with a line for each combination of the others."""

import io
import math
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yardtwin.report.wording import dispatch_name
from yardtwin.studies.definition import Study

TITLES = {
    "ship_time_s": "Ship time",
    "makespan_s": "Makespan",
    "mean_wait_s": "Mean wait",
    "mean_turn_s": "Mean turn time",
}
_AXES = {"trucks": "Internal trucks", "jobs": "Jobs", "visits": "External trucks"}
# Okabe and Ito's colours, which readers with any colour vision can tell apart.
_COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"
_MARKERS = "os^Dv"
_MOST_TICKS = 12
_MOST_IN_LEGEND = 35
STYLE: Any = {"text.parse_math": False, "font.size": 10, "axes.spines.top": False, "axes.spines.right": False}


def plot_png(study: Study, summary: list[dict[str, Any]], rule: str = "plain") -> bytes:
    """`rule` is the scenario's own dispatch."""
    across, *others = study.sweep
    lines: dict[str, list[dict[str, Any]]] = {}
    for row in summary:
        lines.setdefault(", ".join(f"{name} = {row['point'][name]}" for name in others), []).append(row)
    has_ships = any("ship_time_s" in row["figures"] for row in summary)
    titles = {name: title for name, title in TITLES.items() if has_ships or name != "ship_time_s"}
    legend_rows = math.ceil(len(lines) / 3) if 1 < len(lines) <= _MOST_IN_LEGEND else 0
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(4 * len(titles), 4 + 0.25 * legend_rows), layout="constrained")
        for axes, (name, title) in zip(figure.subplots(1, len(titles)), titles.items(), strict=True):
            _draw(axes, study.sweep[across], lines, name)
            axes.set(xlabel=_AXES.get(across, across), ylabel=f"{title} (s)")
        figure.suptitle(_title(study, rule, sum(row["locked_up"] for row in summary)), fontsize=11)
        if legend_rows:
            figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=110, metadata={"Software": None})
    return png.getvalue()


def _draw(axes: Axes, values: tuple[Any, ...], lines: dict[str, list[dict[str, Any]]], name: str) -> None:
    on_a_scale = not any(isinstance(value, str) for value in values)
    places = list(values if on_a_scale else range(len(values)))
    order = sorted(range(len(places)), key=places.__getitem__)
    # Side by side, so that no interval hides another.
    shift = min(0.012, 0.06 / len(lines)) * (max(places) - min(places) or 1) * (1 if on_a_scale else 4)
    for n, (label, rows) in enumerate(lines.items()):
        found = [rows[i]["figures"].get(name, {"mean": math.nan, "high": None}) for i in order]
        axes.errorbar(
            [places[i] + (n - (len(lines) - 1) / 2) * shift for i in order],
            [figure["mean"] for figure in found],
            [math.nan if figure["high"] is None else figure["high"] - figure["mean"] for figure in found],
            label=label,
            color=_COLOURS[n % len(_COLOURS)],
            marker=_MARKERS[n % len(_MARKERS)],
            markersize=4,
            linestyle="-" if on_a_scale else "",
            linewidth=1.3,
            capsize=3,
        )
    if not on_a_scale:
        axes.set_xlim(-0.5, len(places) - 0.5)
    if not on_a_scale or len(values) <= _MOST_TICKS:
        axes.set_xticks(places, map(str, values))
    axes.grid(axis="y", color="#dddddd")


def _title(study: Study, rule: str, locked_up: int) -> str:
    how = f"Method {study.method}, {study.evaluations:,} evaluations"
    if study.method == "simulate":
        swept = "rules.dispatch" in study.sweep
        how = "Dispatch rules" if swept else dispatch_name(str(study.settings.get("rules.dispatch", rule)))
    elif study.method == "twin":
        how = "The twin's policy"
    spread = f"means of {study.replications} replications with 95% confidence intervals"
    note = f"{how}; {spread if study.replications > 1 else 'one run at each point'}"
    note += f"; runs left out because they locked up: {locked_up}" * bool(locked_up)
    return f"{study.name}\n{note}".strip()
