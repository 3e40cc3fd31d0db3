"""The way that a driver takes with no advice: the quickest, with few turns, around closed lanes and queues."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from itertools import pairwise

from yardtwin.feed.shapes import shapes_of
from yardtwin.terminal import Terminal
from yardtwin.terminal.fields import TruckClass

_RIGHT_ANGLE_S = 2
_STANDING_TRUCK_S = 15
_CLOSED_S = 1e7


class Wayfinder:
    def __init__(self, terminal: Terminal) -> None:
        self.arcs = terminal.arcs
        self.arc_index = {(arc.source, arc.target): index for index, arc in enumerate(terminal.arcs)}
        self._shapes = shapes_of(terminal)
        self._leaving: dict[tuple[TruckClass, str], list[int]] = defaultdict(list)
        self._entering: dict[tuple[TruckClass, str], list[int]] = defaultdict(list)
        for index, arc in enumerate(terminal.arcs):
            for kind in arc.allow:
                self._leaving[kind, arc.source].append(index)
                self._entering[kind, arc.target].append(index)
        self._to_go_s: dict[tuple[TruckClass, str], dict[str, float]] = {}

    def drive_s(self, kind: TruckClass, source: str, target: str) -> float:
        """By the layout's times on open roads; infinite where there is no way."""
        return self._times_to(kind, target).get(source, math.inf)

    def way(
        self,
        kind: TruckClass,
        ends: tuple[str, str],
        came_by: int | None,
        closed: Container[int],
        standing: Callable[[int], int],
    ) -> list[int]:
        """It has a closed arc only if there is no way round."""
        (source, target), arcs = ends, self.arcs
        to_go_s = self._times_to(kind, target)
        before: dict[int, int] = {}
        frontier = [(0.0, 0.0, -1, -1)]
        while True:
            _, time_s, last, previous = heapq.heappop(frontier)
            if last in before:
                continue
            before[last] = previous
            node, behind = (source, came_by) if last < 0 else (arcs[last].target, last)
            if node == target:
                break
            for arc in self._leaving[kind, node]:
                if arc not in before and arcs[arc].target in to_go_s:
                    end_s = time_s + arcs[arc].travel_s + self._turn_s(behind, arc)
                    end_s += _STANDING_TRUCK_S * standing(arc) + _CLOSED_S * (arc in closed)
                    heapq.heappush(frontier, (end_s + to_go_s[arcs[arc].target], end_s, arc, last))
        way = []
        while last >= 0:
            way.append(last)
            last = before[last]
        return way[::-1]

    def advised(
        self, kind: TruckClass, ends: tuple[str, str], advice: Sequence[str], closed: Container[int]
    ) -> list[int] | None:
        """None if the advice has no open way between the ends."""
        try:
            start = advice.index(ends[0])
            nodes = advice[start : advice.index(ends[1], start) + 1]
            way = [self.arc_index[pair] for pair in pairwise(nodes)]
        except (ValueError, KeyError):
            return None
        usable = all(kind in self.arcs[arc].allow and arc not in closed for arc in way)
        return way if usable and len(set(nodes)) == len(nodes) else None

    def _turn_s(self, behind: int | None, ahead: int) -> float:
        if behind is None:
            return 0
        old, new = self._shapes[behind][-1], self._shapes[ahead][0]
        return _RIGHT_ANGLE_S * max(0, 1 - old.dx * new.dx - old.dy * new.dy) ** 2

    def _times_to(self, kind: TruckClass, target: str) -> dict[str, float]:
        if (kind, target) not in self._to_go_s:
            found: dict[str, float] = {}
            frontier = [(0.0, target)]
            while frontier:
                time_s, node = heapq.heappop(frontier)
                if node not in found:
                    found[node] = time_s
                    for arc in self._entering[kind, node]:
                        heapq.heappush(frontier, (time_s + self.arcs[arc].travel_s, self.arcs[arc].source))
            self._to_go_s[kind, target] = found
        return self._to_go_s[kind, target]
