"""A table of places: where a terminal's quay cranes, blocks and gates are."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from statistics import median
from typing import Any

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.schema import Table
from yardtwin.formats.tables.single import read_table
from yardtwin.terminal import Fault, GeoReference, Node
from yardtwin.terminal.building.projection import Projection
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.layout import NodeKind

_TABLE = Table(
    "places",
    {"id": "id", "kind": "word", "x": "number", "y": "number", "latitude": "number", "longitude": "number"},
    ("id", "kind"),
    aliases=(
        *(("name", "id"), ("type", "kind"), ("x_m", "x"), ("y_m", "y"), ("easting", "x"), ("northing", "y")),
        *(("lat", "latitude"), ("lon", "longitude"), ("lng", "longitude"), ("long", "longitude")),
    ),
)
_KINDS: dict[str, tuple[NodeKind, ...]] = {
    **dict.fromkeys(("quay_crane", "quay", "berth"), ("quay_crane",)),
    **dict.fromkeys(("yard_crane", "block", "yard_block"), ("yard_crane",)),
    "gate": ("gate_in", "gate_out"),
    "gate_in": ("gate_in",),
    "gate_out": ("gate_out",),
}
_BOUNDS = {"x": 1e8, "y": 1e8, "latitude": 89, "longitude": 180}
_MOST_PLACES = 1000
_WAY_OUT_M = 20
_SMALLEST_M = 20
_FARTHEST_M = 10_000

Point = tuple[float, float]


@dataclass(frozen=True)
class Sites:
    """Nodes that have only their id, kind and position. A gate for both ways gives two, one for each way."""

    nodes: tuple[Node, ...]
    geo: GeoReference | None


def read_places(path: Path, options: ReadOptions) -> Sites:
    """Raises InputError with every fault."""
    with reporting(path):
        rows, place = read_table(path, _TABLE, options)
        if not 0 < len(rows) <= _MOST_PLACES:
            raise refusal(f"should list from 1 to {_MOST_PLACES:,} places, not {len(rows):,}")
        axes = ("x", "y") if any("x" in row or "y" in row for row in rows) else ("latitude", "longitude")
        if not any(axis in row for row in rows for axis in axes):
            raise refusal("there are no coordinates; give x and y in metres, or latitude and longitude")
        refuse(Fault((), cause, place(index, field)) for index, field, cause in _faults(rows, axes))
        points, geo = [(row[axes[0]], row[axes[1]]) for row in rows], None
        if axes[0] == "latitude":
            latitude, longitude = sorted(points)[len(points) // 2]
            geo = GeoReference(latitude=latitude, longitude=longitude)
            points = [Projection(geo).to_metres(*point) for point in points]
        refuse(Fault((), cause, place(index, "")) for index, cause in _scale_faults(points, geo is not None))
        return Sites(tuple(_nodes(rows, points)), geo)


def _faults(rows: list[dict[str, Any]], axes: tuple[str, str]) -> Iterator[tuple[int, str, str]]:
    seen = set()
    for index, row in enumerate(rows):
        yield from ((index, name, "is missing") for name in ("id", "kind", *axes) if name not in row)
        if "kind" in row and row["kind"] not in _KINDS:
            yield index, "kind", f"should be quay_crane, yard_crane or gate, not {row['kind']!r:.40}"
        if "id" in row and row["id"].casefold() in seen:
            yield index, "id", f"{row['id']!r:.40} is repeated"
        seen.add(row.get("id", "").casefold())
        for axis in (axis for axis in axes if axis in row):
            if type(row[axis]) not in (int, float) or not abs(row[axis]) <= _BOUNDS[axis]:
                yield index, axis, f"should be a number within ±{_BOUNDS[axis]:,.0f}, not {row[axis]!r:.40}"


def _scale_faults(points: list[Point], in_degrees: bool) -> Iterator[tuple[int, str]]:
    middle = median(x for x, _ in points), median(y for _, y in points)
    advice = "check that latitude and longitude are in degrees" if in_degrees else "x and y are in metres"
    for index, point in enumerate(points):
        if (away_m := math.dist(point, middle)) > _FARTHEST_M:
            yield index, f"lies {away_m / 1000:,.0f} km from the other places; {advice}"
    if points[1:] and all(math.dist(a, b) < _SMALLEST_M for a, b in combinations(points, 2)):
        advice += "" if in_degrees else ", and degrees belong under latitude and longitude"
        yield 0, f"all the places lie within {_SMALLEST_M} m of this one; {advice}"


def _nodes(rows: list[dict[str, Any]], points: list[Point]) -> Iterator[Node]:
    taken = {row["id"] for row in rows}
    kinds = {kind for row in rows for kind in _KINDS[row["kind"]]}
    for row, (x, y) in zip(rows, points, strict=True):
        own, name = _KINDS[row["kind"]], row["id"]
        if own[0].startswith("gate") and not kinds >= {"gate_in", "gate_out"}:
            own = _KINDS["gate"]
        for turn, kind in enumerate(own):
            while turn and name in taken:
                name += " out"
            yield Node(id=usable_id(name), kind=kind, x=round(x + turn * _WAY_OUT_M, 1), y=round(y, 1))
            taken.add(name)
