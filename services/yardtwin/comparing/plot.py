"""Each dispatch against the best rule, seed by seed, and what other numbers of trucks give."""

import io
import warnings
from statistics import fmean

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from yardtwin.report.replications import interval
from yardtwin.studies.plot import STYLE, TITLES

_TWIN, _RULE = "#0072B2", "#555555"
_OFF_THE_SCALE = 40
"""In per cent. A rule that is so far behind would leave no room to tell the others apart."""


def plot_png(
    name: str, panels: dict[str, dict[str, list[float]]], curves: dict[str, dict[int, list[float]]], measure: str
) -> bytes:
    """`panels` has each figure's percentages by dispatch, and `curves` the measure by dispatch and fleet."""
    count = max(1, len(panels) + bool(curves))
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(max(8, 4.2 * count), 3.8), layout="constrained")
        row = figure.subplots(1, count, squeeze=False)[0]
        for axes, (shown, series) in zip(row, panels.items(), strict=False):
            _differences(axes, series)
            axes.set_xlabel(f"{TITLES[shown]} against the best rule (%)")
        if curves:
            _fleets(row[-1], curves)
            row[-1].set(xlabel="Internal trucks", ylabel=f"{TITLES[measure]} (min)")
        note = "Lower is better. Small dots are seeds; bars are 95% confidence intervals of the paired differences"
        figure.suptitle(f"{name[:110]}\n{note}".strip(), fontsize=10)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=110, metadata={"Software": None})
    return png.getvalue()


def _differences(axes: Axes, series: dict[str, list[float]]) -> None:
    axes.axvline(0, color="#bbbbbb", linewidth=1)
    for place, (dispatch, values) in enumerate(series.items()):
        colour, found = _TWIN if dispatch == "twin" else _RULE, interval(values) if values else None
        if found is None or (dispatch != "twin" and min(values) > _OFF_THE_SCALE):
            text = f"{fmean(values):+,.0f}% \N{RIGHTWARDS ARROW}" if values else "not finished"
            axes.text(1, place, text, transform=axes.get_yaxis_transform(), ha="right", va="center", color=colour)
            continue
        half = None if found["high"] is None else found["high"] - fmean(values)
        axes.errorbar(fmean(values), place, xerr=half, color=colour, marker="o", capsize=3)
        axes.plot(values, [place + 0.2] * len(values), ".", color=colour, alpha=0.5, markersize=4)
    axes.set_yticks(range(len(series)), list(series))
    axes.set_ylim(len(series) - 0.5, -0.5)


def _fleets(axes: Axes, curves: dict[str, dict[int, list[float]]]) -> None:
    for dispatch, points in curves.items():
        fleets, is_twin = sorted(points), dispatch == "twin"
        minutes = [fmean(points[trucks]) / 60 for trucks in fleets]
        axes.plot(fleets, minutes, "o-" if is_twin else "s-", color=_TWIN if is_twin else _RULE, label=dispatch)
        if is_twin:
            axes.axhline(minutes[-1], color=_TWIN, linewidth=1, linestyle=":")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(frameon=False)
