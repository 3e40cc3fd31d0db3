"""The arcs as lines on the ground, and a grid that finds those near a point."""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from yardtwin.terminal import Terminal

_MOST_CELLS = 200_000


class Segment(NamedTuple):
    """A straight piece of an arc from (x, y), in the unit direction (dx, dy), `start_m` along the arc."""

    arc: int
    x: float
    y: float
    dx: float
    dy: float
    length_m: float
    start_m: float

    def distance_m(self, x: float, y: float) -> float:
        _, from_x, from_y, dx, dy, length_m, _ = self
        along_m = (x - from_x) * dx + (y - from_y) * dy
        along_m = 0.0 if along_m < 0 else length_m if along_m > length_m else along_m
        return math.hypot(from_x + along_m * dx - x, from_y + along_m * dy - y)


def shapes_of(terminal: Terminal) -> list[list[Segment]]:
    """Each arc's segments. An arc has none if an end has no coordinates, and one of no length if its ends coincide."""
    points = {node.id: (node.x, node.y) for node in terminal.nodes if node.x is not None and node.y is not None}
    shapes: list[list[Segment]] = [[] for _ in terminal.arcs]
    for index, (arc, shape) in enumerate(zip(terminal.arcs, shapes, strict=True)):
        if arc.source in points and arc.target in points:
            start_m = 0.0
            for (x, y), (to_x, to_y) in pairwise([points[arc.source], *(arc.bends or ()), points[arc.target]]):
                if length_m := math.hypot(to_x - x, to_y - y):
                    shape.append(Segment(index, x, y, (to_x - x) / length_m, (to_y - y) / length_m, length_m, start_m))
                    start_m += length_m
            if not shape:
                shape.append(Segment(index, *points[arc.source], 1, 0, 0, 0))
    return shapes


def length_of(shape: list[Segment]) -> float:
    return shape[-1].start_m + shape[-1].length_m if shape else 0


class Grid:
    """For a point within `reach_m` of a segment: the nearest segment, and all up to `margin_m` further off.

    Small cells are filled from large ones when first asked for, so a large map costs only what is driven on.
    """

    def __init__(self, segments: list[Segment], reach_m: float, margin_m: float) -> None:
        self._reach_m, self._margin_m = reach_m, margin_m
        self._small_m = max(1.0, margin_m / 2)
        total_m = sum(segment.length_m for segment in segments)
        self._large_m = size_m = max(2 * (reach_m + margin_m + 3 * self._small_m), total_m / _MOST_CELLS)
        self._small: dict[tuple[float, float], list[Segment]] = {}
        self._large: dict[tuple[float, float], list[Segment]] = defaultdict(list)
        self._around = lru_cache(maxsize=4096)(self._gather)
        for segment in segments:
            steps_m = [step * size_m / 2 for step in range(int(2 * segment.length_m / size_m) + 1)]
            points = ((segment.x + m * segment.dx, segment.y + m * segment.dy) for m in steps_m)
            for cell in {(x // size_m, y // size_m) for x, y in points}:
                self._large[cell].append(segment)

    def near(self, x: float, y: float) -> list[Segment]:
        cell = x // self._small_m, y // self._small_m
        found = self._small.get(cell)
        if found is None:
            if len(self._small) >= _MOST_CELLS:
                self._small.clear()
            found = self._small[cell] = self._search((cell[0] + 0.5) * self._small_m, (cell[1] + 0.5) * self._small_m)
        return found

    def _search(self, x: float, y: float) -> list[Segment]:
        segments = self._around(x // self._large_m, y // self._large_m)
        distances = [segment.distance_m(x, y) for segment in segments]
        most_m = min([self._reach_m, *distances]) + self._margin_m + self._small_m * math.sqrt(2)
        near = [pair for pair in zip(distances, segments, strict=True) if pair[0] <= most_m]
        return [segment for _, segment in sorted(near)]

    def _gather(self, column: float, row: float) -> list[Segment]:
        cells = (self._large.get((column + i, row + j), ()) for i in (-1, 0, 1) for j in (-1, 0, 1))
        return list({segment for cell in cells for segment in cell})
