"""The layout as a picture."""

import io
import math
import warnings
from pathlib import Path
from typing import Any

from yardtwin.formats import write_bytes
from yardtwin.formats.faults import FileName, printable, refusal
from yardtwin.report.page import write_layout_page
from yardtwin.report.positions import Geometry, geometry_of, halfway
from yardtwin.terminal import Scenario, Terminal

_INK = "#17222e"
_LANES = {
    ("external", "internal"): ("Lane for all trucks", "#aab4bf"),
    ("internal",): ("Internal trucks only", "#1f6fc5"),
    ("external",): ("External trucks only", "#14937c"),
}
_NODES = {
    "road": ("Junction", "o", "#7d8996", 9),
    "yard_crane": ("Yard crane", "s", _INK, 70),
    "quay_crane": ("Quay crane", "^", "#1f6fc5", 110),
    "charger": ("Charger", "P", "#b7791f", 70),
    "gate_in": ("Gate in", "D", "#14937c", 60),
    "gate_out": ("Gate out", "D", "white", 60),
}
_MOST_LABELS = 200


def write_drawing(path: FileName, scenario: Scenario) -> None:
    """Draw the layout in the format that the file's ending names: .svg, .png, .pdf or .html."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind == "html":
        write_layout_page(path, scenario)
    elif kind in ("svg", "png", "pdf"):
        write_bytes(path, picture_of(scenario, kind))
    else:
        raise refusal("a drawing's name should end in .svg, .png, .pdf or .html", printable(str(path)))


def picture_of(scenario: Scenario, kind: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    geometry, picture = geometry_of(scenario.terminal), io.BytesIO()
    width, height = (max(values) - min(values) or 1 for values in zip(*geometry.nodes.values(), strict=True))
    with rc_context({"text.parse_math": False, "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(14, min(14, max(4, 13 * height / width + 1.5))), layout="constrained")
        axes = figure.subplots()
        _draw_arcs(axes, scenario.terminal, geometry)
        _draw_nodes(axes, scenario.terminal, geometry)
        note = " (no coordinates: laid out by driving times)" * geometry.schematic
        axes.set_title(printable(scenario.name[:110] or "Layout") + note, loc="left", color=_INK)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
        figure.legend(loc="outside lower center", ncols=8, frameon=False)
        figure.savefig(picture, format=kind, dpi=130)
    return picture.getvalue()


def _draw_arcs(axes: Any, terminal: Terminal, geometry: Geometry) -> None:
    from matplotlib.collections import LineCollection

    for allowed, (label, colour) in _LANES.items():
        pairs = zip(terminal.arcs, geometry.arcs, strict=True)
        if not (lines := [line for arc, line in pairs if tuple(sorted(set(arc.allow))) == allowed]):
            continue
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=1.2, label=label))
        arrows = [(x, y, math.cos(turn), math.sin(turn)) for (x, y), turn in map(halfway, lines)]
        size = 0.09 if len(terminal.arcs) < 500 else 0.045
        head = {"width": size / 5, "headwidth": 4.5, "headlength": 5, "headaxislength": 4.5, "pivot": "middle"}
        axes.quiver(*zip(*arrows, strict=True), color=colour, units="inches", scale=1 / size, **head)


def _draw_nodes(axes: Any, terminal: Terminal, geometry: Geometry) -> None:
    for kind, (label, marker, colour, size) in _NODES.items():
        nodes = [node.id for node in terminal.nodes if node.kind == kind]
        if not nodes:
            continue
        xs, ys = zip(*(geometry.nodes[node] for node in nodes), strict=True)
        edge = "#14937c" if kind == "gate_out" else colour
        area = size if len(terminal.nodes) < 400 else size / 3
        axes.scatter(xs, ys, s=area, marker=marker, color=colour, edgecolors=edge, label=label, zorder=3)
        if len(nodes) <= (30 if kind == "road" else _MOST_LABELS):
            style = {"fontsize": 7, "color": colour} if kind == "road" else {"fontsize": 8, "color": _INK}
            offset = 5, -12 if kind == "gate_out" else 6
            for node in nodes:
                axes.annotate(printable(node[:24]), geometry.nodes[node], offset, textcoords="offset points", **style)
