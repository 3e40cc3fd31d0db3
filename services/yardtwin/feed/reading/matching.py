"""Which arc a truck is on, from points that are metres off.

It is the forward pass of Viterbi's algorithm over a hidden Markov model. Each arc near the point costs its distance
and its angle to the heading, plus the cheapest way to have come there from an arc that the last point allowed. Lanes
side by side are thus told apart by all the points since they parted. Costs are negative log-likelihoods.
"""

import heapq
import math
from collections import defaultdict

from yardtwin.feed.shapes import Grid, length_of, shapes_of
from yardtwin.terminal import Terminal
from yardtwin.terminal.fields import TRUCK_CLASSES, TruckClass

_TURN = 1.0
_JUMP = 12.0
"""To an arc that the truck cannot have driven to. It is finite, so that a wrong match is given up."""
_RIGHT_ANGLE = 5.0
_BACKWARDS = 6.0
_FORBIDDEN = 4.0
_HORIZON_S = 120
_MOST_ARCS_AHEAD = 200
_TOP_SPEED = 2
"""As a multiple of the layout's."""

Belief = list[tuple[float, int, float]]
"""The arcs that a truck may be on, the likeliest first: cost, arc, metres along it."""
Place = tuple[str, str | None, float]
"""A node, the node before it if the truck is on the arc between them, and the share of that arc driven."""


class Matcher:
    def __init__(self, terminal: Terminal, sd_m: float, off_map_m: float) -> None:
        shapes = shapes_of(terminal)
        self._arcs = terminal.arcs
        self._ends = [(arc.source, arc.target, length_of(shape)) for arc, shape in zip(self._arcs, shapes, strict=True)]
        self._pace_s_m = [arc.travel_s / (ends[2] or 1) for arc, ends in zip(self._arcs, self._ends, strict=True)]
        self._grid = Grid([segment for shape in shapes for segment in shape], off_map_m, margin_m=4 * sd_m)
        self._sd_m, self._weight = sd_m, 1 / (2 * sd_m * sd_m)
        self._off_map = off_map_m * off_map_m * self._weight
        self._barred = {name: [_FORBIDDEN * (name not in arc.allow) for arc in self._arcs] for name in TRUCK_CLASSES}
        self._leaving: dict[str, list[int]] = defaultdict(list)
        for index, arc in enumerate(self._arcs):
            self._leaving[arc.source].append(index)
        self._ahead: dict[int, dict[int, float]] = {}

    def update(
        self, before: Belief, elapsed_s: float, x: float, y: float, heading_deg: float | None, kind: TruckClass
    ) -> Belief:
        """The belief after one more point; empty if that is off the map."""
        weight, barred = self._weight, self._barred[kind]
        if heading_deg is not None:
            heading = math.radians(heading_deg)
            heading_x, heading_y = math.cos(heading), math.sin(heading)
        belief: Belief = []
        limit, nearest = self._off_map, math.inf
        for arc, from_x, from_y, dx, dy, length_m, start_m in self._grid.near(x, y):
            to_x, to_y = x - from_x, y - from_y
            along_m = to_x * dx + to_y * dy
            along_m = 0.0 if along_m < 0 else length_m if along_m > length_m else along_m
            to_x -= along_m * dx
            to_y -= along_m * dy
            cost = (to_x * to_x + to_y * to_y) * weight
            if cost > limit or cost > nearest + _JUMP:
                continue
            if cost < nearest:
                nearest = cost
            if heading_deg is not None:
                cost += _RIGHT_ANGLE * (1 - heading_x * dx - heading_y * dy)
            along_m += start_m
            belief.append((cost + barred[arc] + self._coming(before, elapsed_s, arc, along_m), arc, along_m))
        belief.sort()
        return belief

    def place(self, belief: Belief, moving: bool | None, at_node: bool | None) -> Place:
        """The likeliest arc, or its end if the point is too near that to tell. `at_node` is the truck's own word."""
        _, arc, along_m = belief[0]
        source, target, length_m = self._ends[arc]
        radius_m = length_m / 2 if at_node else min(self._sd_m * (2 if moving else 3), length_m / 3)
        waits_on_arc = at_node is False and moving is False
        if along_m >= length_m - radius_m and not waits_on_arc:
            return target, None, 1.0
        if along_m <= radius_m:
            return source, None, 1.0
        return target, source, along_m / length_m

    def _coming(self, before: Belief, elapsed_s: float, arc: int, along_m: float) -> float:
        if not before or elapsed_s > _HORIZON_S:
            return 0.0
        best, least = _JUMP, before[0][0]
        for cost, last, last_m in before:
            cost -= least
            if cost >= best:
                break
            if last == arc:
                if along_m < last_m:
                    # Two points' errors add up, so their difference has twice the variance.
                    cost += min(_BACKWARDS, (last_m - along_m) ** 2 * self._weight / 2)
            else:
                between_s = (self._ahead.get(last) or self._arcs_ahead(last)).get(arc)
                if between_s is None:
                    continue
                slack_m, pace_s_m = 2 * self._sd_m, self._pace_s_m
                needed_s = between_s + max(0, along_m - slack_m) * pace_s_m[arc]
                needed_s += max(0, self._ends[last][2] - last_m - slack_m) * pace_s_m[last]
                if needed_s > _TOP_SPEED * elapsed_s:
                    continue
                cost += _TURN
            if cost < best:
                best = cost
        return best

    def _arcs_ahead(self, arc: int) -> dict[int, float]:
        """The driving time from the end of an arc to the start of each arc soon after it."""
        found = self._ahead[arc] = {arc: 0.0}
        frontier = [(0.0, self._arcs[arc].target)]
        while frontier and len(found) < _MOST_ARCS_AHEAD and frontier[0][0] <= _TOP_SPEED * _HORIZON_S:
            time_s, node = heapq.heappop(frontier)
            for index in self._leaving.get(node, ()):
                if index not in found:
                    found[index] = time_s
                    heapq.heappush(frontier, (time_s + self._arcs[index].travel_s, self._arcs[index].target))
        return found
