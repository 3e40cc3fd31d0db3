"""Lanes for a terminal of which only the places are known. All sizes are assumptions.

They are a grid of two-way streets, along the quay and across it, so a drive is about as long as the sum of its two
directions. Each crane and gate stands on a siding with no limit, where its queue holds up nobody else.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise
from statistics import fmean
from typing import Any

from yardtwin.terminal.building.blocks import Equipment
from yardtwin.terminal.fields import TRUCK_CLASSES, TruckClass
from yardtwin.terminal.layout import Arc, Node, Terminal

_SPEED_M_S = 5
_ROAD_PER_TRUCK_M = 20
_SIDING_M = 25
_HALF_STREET_M = 4
_ONE_ROW_M = 30
_LEAST_CROSSING_M = 100
_MOST_STREETS = 30
_OUTSIDE_M = 60
_ONE_JUNCTION_M = 10

Point = tuple[float, float]


def with_lanes(places: Sequence[Node], equipment: Equipment) -> Terminal:
    """`places` are cranes and gates with their positions. Without any gate, one is added on the land side."""
    grid = _Grid(places)
    if not any(place.kind == "gate_in" for place in places):
        places = [*places, *grid.gates_behind(places)]
    rows = _clusters(places, [grid.along_and_across(place)[1] for place in places], _ONE_ROW_M)
    crossings = _crossings([grid.along_and_across(place)[0] for place in places], places)
    junctions = [grid.lay_street(row, crossings, equipment) for row in rows]
    for index, (nearer, farther) in enumerate(pairwise(junctions)):
        leads_to_the_quay = all(place.kind == "quay_crane" for row in rows[: index + 1] for place in row)
        for pair in zip(nearer, farther, strict=True):
            grid.street(*pair, ("internal",) if leads_to_the_quay else TRUCK_CLASSES)
    return Terminal(nodes=tuple(grid.nodes.values()), arcs=tuple(grid.arcs))


def _point(node: Node) -> Point:
    return node.x or 0, node.y or 0


def _quay_direction(places: Sequence[Node]) -> float:
    """The angle at which the yard lies to the left. Cranes may line several quays, so the longest line counts."""
    quay = [place for place in places if place.kind == "quay_crane"]
    line = [_point(place) for place in (quay if quay[1:] else places)][:60]
    pairs = [(a, b) for a, b in combinations(line, 2) if a != b]
    if not pairs:
        return 0

    def support(pair: tuple[Point, Point]) -> tuple[int, float]:
        (x, y), (far_x, far_y) = pair
        length_m = math.dist(*pair)
        offsets_m = (abs((far_x - x) * (py - y) - (far_y - y) * (px - x)) / length_m for px, py in line)
        return sum(offset_m < _ONE_ROW_M / 2 for offset_m in offsets_m), length_m

    (x, y), (far_x, far_y) = max(pairs, key=support)
    middle_x, middle_y = map(fmean, zip(*map(_point, places), strict=True))
    is_left = (far_x - x) * (middle_y - y) >= (far_y - y) * (middle_x - x)
    return math.atan2(far_y - y, far_x - x) + (0 if is_left else math.pi)


def _clusters(places: Sequence[Node], values: Sequence[float], width: float) -> list[list[Node]]:
    """In rising order of their values, none wider than `width` unless there would be too many."""
    width = max(width, (max(values) - min(values)) / _MOST_STREETS)
    clusters: list[list[Node]] = []
    first = -math.inf
    for value, place in sorted(zip(values, places, strict=True), key=lambda pair: pair[0]):
        if value > first + width:
            clusters.append([])
            first = value
        clusters[-1].append(place)
    return clusters


def _crossings(alongs: Sequence[float], places: Sequence[Node]) -> list[float]:
    """Cross streets run at both ends, and between the columns of blocks."""
    blocks = sorted(along for along, place in zip(alongs, places, strict=True) if place.kind == "yard_crane")
    least_m = max(_LEAST_CROSSING_M, (max(alongs) - min(alongs)) / _MOST_STREETS)
    found = [min(alongs) - _OUTSIDE_M]
    for before, after in pairwise([min(blocks, default=0) - 2 * _OUTSIDE_M, *blocks]):
        if after - before > _ONE_ROW_M and (before + after) / 2 >= found[-1] + least_m:
            found.append((before + after) / 2)
    return [*found, max(alongs) + _OUTSIDE_M]


class _Grid:
    """Positions on it are metres along the quay, and across it towards the land."""

    def __init__(self, places: Sequence[Node]) -> None:
        angle = _quay_direction(places)
        self.nodes: dict[str, Node] = {}
        self.arcs: list[Arc] = []
        self._cos = math.cos(angle)
        self._sin = math.sin(angle)
        self._taken = {place.id for place in places}
        self._streets = 0

    def along_and_across(self, place: Node) -> Point:
        x, y = _point(place)
        return x * self._cos + y * self._sin, y * self._cos - x * self._sin

    def gates_behind(self, places: Sequence[Node]) -> list[Node]:
        points = [self.along_and_across(place) for place in places]
        along = fmean(along for along, _ in points)
        across = max(across for _, across in points) + 2 * _OUTSIDE_M
        return [
            Node(id=self._name("IN"), kind="gate_in", **self._position(along, across)),
            Node(id=self._name("OUT"), kind="gate_out", **self._position(along + _SIDING_M, across)),
        ]

    def lay_street(self, row: Sequence[Node], crossings: Sequence[float], equipment: Equipment) -> list[str]:
        """The street that serves a row of places. Returns its junctions with the cross streets."""
        self._streets += 1
        is_quay = all(place.kind == "quay_crane" for place in row)
        acrosses = [self.along_and_across(place)[1] for place in row]
        across = max(acrosses) + _SIDING_M if is_quay else min(acrosses) - _SIDING_M
        served: dict[float, list[Node]] = defaultdict(list, {along: [] for along in crossings})
        for place in row:
            along = self.along_and_across(place)[0]
            served[next((near for near in served if abs(near - along) < _ONE_JUNCTION_M), along)].append(place)
        junctions = {}
        for number, along in enumerate(sorted(served), 1):
            name = junctions[along] = self._name(f"J{self._streets}.{number}")
            self.nodes[name] = Node(id=name, kind="road", **self._position(along, across))
            for place in served[along]:
                self._add_siding(name, place.replace(**equipment.at(place.kind) | {"capacity": None}))
        for pair in pairwise(junctions.values()):
            self.street(*pair, ("internal",) if is_quay else TRUCK_CLASSES)
        return [junctions[along] for along in crossings]

    def street(self, one: str, other: str, allow: tuple[TruckClass, ...]) -> None:
        self._lane(one, other, allow)
        self._lane(other, one, allow)

    def _add_siding(self, junction: str, place: Node) -> None:
        self.nodes[place.id] = place
        if place.kind == "gate_in":
            self._lane(place.id, junction, ("external",))
        elif place.kind == "gate_out":
            self._lane(junction, place.id, ("external",))
        else:
            self.street(junction, place.id, ("internal",) if place.kind == "quay_crane" else TRUCK_CLASSES)

    def _lane(self, source: str, target: str, allow: tuple[TruckClass, ...]) -> None:
        """It keeps to the right, so that a truck's position tells which way it drives."""
        (x, y), (far_x, far_y) = ends = _point(self.nodes[source]), _point(self.nodes[target])
        length_m = max(1, math.dist(*ends))
        ahead_x, ahead_y = (_HALF_STREET_M * (far - near) / length_m for near, far in ((x, far_x), (y, far_y)))
        bends = (
            (round(x + ahead_x + ahead_y, 1), round(y + ahead_y - ahead_x, 1)),
            (round(far_x - ahead_x + ahead_y, 1), round(far_y - ahead_y - ahead_x, 1)),
        )
        self.arcs.append(
            Arc(
                source=source,
                target=target,
                travel_s=max(1, round(length_m / _SPEED_M_S, 1)),
                capacity=max(2, math.ceil(length_m / _ROAD_PER_TRUCK_M)),
                allow=allow,
                bends=bends if length_m > 2 * _HALF_STREET_M else None,
            )
        )

    def _position(self, along: float, across: float) -> dict[str, Any]:
        x, y = along * self._cos - across * self._sin, along * self._sin + across * self._cos
        return {"x": round(x, 1) + 0.0, "y": round(y, 1) + 0.0}

    def _name(self, wanted: str) -> str:
        while wanted in self._taken:
            wanted += "'"
        self._taken.add(wanted)
        return wanted
