"""The moves in whole steps of time.

Times are rounded down. Rounding every event of a simulated run the same way breaks no constraint: the trucks that hold
a place during a step are those that held it just before the step ended. So every run is a solution.
"""

import copy
from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from yardtwin.native import Ints
from yardtwin.native.units import NEVER
from yardtwin.optimization.exact.moves import Move, Moves


class Steps:
    """`before` is the earliest step at which each move can begin, and `after` the fewest from then to a truck's end."""

    def __init__(self, moves: Moves, step_ms: int) -> None:
        self.moves, self.step_ms = moves, step_ms
        states: dict[Hashable, int] = {}
        pairs = [[states.setdefault(state, len(states)) for state in (m.source, m.target)] for m in moves.all]
        self._states, self._on_road = list(states), np.array([move.on_road for move in moves.all], bool)
        self.sources, self.targets = np.array(pairs, np.int64).reshape(-1, 2).T
        self.taken = np.array([1 if m.busy_ms is None else m.busy_ms // step_ms for m in moves.all], np.int64)
        self.external = np.array([move.truck_class == "external" for move in moves.all], bool)
        self.starts = {truck: (states[state], ms // step_ms) for truck, (state, ms) in moves.starts.items()}
        self.is_end = np.array([state in moves.ends for state in states], bool)
        reached = np.full(len(states), NEVER)
        for state, step in self.starts.values():
            reached[state] = min(reached[state], step)
        self.before = self._spread(reached, self.sources, self.targets)[self.sources]
        to_go = self._spread(np.where(self.is_end, 0, NEVER), self.targets, self.sources)
        self.after = self.taken + to_go[self.targets]

    def _spread(self, steps: Ints, sources: Ints, targets: Ints) -> Ints:
        while (steps[sources] + self.taken < steps[targets]).any():
            np.minimum.at(steps, targets, steps[sources] + self.taken)
        return steps

    @cached_property
    def direct(self) -> NDArray[np.bool_]:
        """For each move, whether it is off the road, on a shortest route between two stops, or a wait at a stop."""
        used = {pair for route, _ in self._routes for pair in pairwise(route)}
        used |= {(stop, stop) for stop in self.sources[~self._on_road].tolist()}
        return ~self._on_road | np.array([pair in used for pair in zip(self.sources, self.targets, strict=True)])

    @cached_property
    def on_empty_roads(self) -> "Steps":
        """Each shortest route is one move, which holds no place and is never closed."""
        stops = {self._states[stop] for stop in self.sources[~self._on_road]}
        classes = {move.source: move.truck_class for move in self.moves.all}
        moves = copy.copy(self.moves)
        moves.all = [
            replace(move, holds=()) if move.on_road else move
            for move in self.moves.all
            if not move.on_road or (move.busy_ms is None and move.source in stops)
        ]
        for route, taken in self._routes:
            source, target = self._states[route[0]], self._states[route[-1]]
            moves.all.append(Move(source, target, classes[source], taken * self.step_ms))
        return Steps(moves, self.step_ms)

    @cached_property
    def _routes(self) -> list[tuple[list[int], int]]:
        """The states along a shortest route, and its steps, from each stop to each other in its layer."""
        entries, exits = np.unique(self.targets[~self._on_road]), np.unique(self.sources[~self._on_road])
        drives, count = self._on_road & (self.sources != self.targets), len(self._states)
        # A sparse graph has no edges of length zero.
        roads = csr_array((self.taken[drives] + 1e-6, (self.sources[drives], self.targets[drives])), (count, count))
        routes = []
        for entry in entries:
            lengths, previous = dijkstra(roads, indices=entry, return_predecessors=True)
            for state in exits[previous[exits] >= 0].tolist():
                route = [state]
                while route[-1] != entry:
                    route.append(int(previous[route[-1]]))
                routes.append((route[::-1], round(lengths[state])))
        return routes

    def choices(self, deadline: int, horizon: int | None) -> Ints:
        """For each move, at how many steps it could begin. Without a horizon, external trucks stay outside."""
        ends = np.where(self.external, -1 if horizon is None else horizon, deadline)
        return np.maximum(0, ends - self.after - self.before + 1)
