"""Routes by node ids, for callers outside an engine."""

import math
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from yardtwin.native import Ints
from yardtwin.native.bundle import as_objects
from yardtwin.native.units import NEVER, to_ms
from yardtwin.routing.costs import IMPASSABLE, SCALE, change_queue, empty_roads, headway_ends_ms
from yardtwin.routing.network import Lane, graph_of
from yardtwin.routing.search import RATIO_SCALE, cost_to_beat, find_route, new_search, route_cost
from yardtwin.terminal import Fault, InputError, Rules, Terminal
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import Path, refuse
from yardtwin.terminal.fields import MAX_TIME_S, TRUCK_CLASSES, TruckClass

MAX_QUEUED = 10_000


@dataclass(frozen=True)
class Conditions:
    """The traffic now. `entered` gives, for an arc just entered, how many seconds ago and by which class."""

    queued: Mapping[Lane, int] = field(default_factory=dict)
    closed: Collection[Lane] = ()
    entered: Mapping[Lane, tuple[float, TruckClass]] = field(default_factory=dict)


@dataclass(frozen=True)
class Route:
    """`cost` is in seconds, weighted by congestion. `arrivals_s` are from now, with no wait but the first headway."""

    nodes: tuple[str, ...]
    cost: float
    arrivals_s: tuple[float, ...]


@dataclass(frozen=True)
class Replan:
    """`route` is the one to drive, or None if every way is closed. `cost_ratio` is the best cost over the current."""

    changed: bool
    cost_ratio: float
    route: Route | None


class Router:
    """One layout under one set of rules. It checks its arguments, and threads may share it."""

    def __init__(self, terminal: Terminal, rules: Rules | None = None) -> None:
        rules = rules or Rules()
        self._graph = graph_of(terminal)
        self._roads = empty_roads(self._graph, rules)
        self._lanes = as_objects(self._roads.lanes)
        self._travel_ms: list[int] = self._graph.network.arcs["travel_ms"].tolist()
        self._search = new_search(self._graph.network)
        self._ratio = round(rules.routing.replan_ratio * RATIO_SCALE)
        self._lock = threading.Lock()
        self._to_go_ms = lru_cache(maxsize=256)(self._free_flow_ms)

    def route(self, truck_class: TruckClass, source: str, target: str, now: Conditions | None = None) -> Route | None:
        """The cheapest route, or None if there is none."""
        known = self._graph.node_index
        refuse([*unknown(("source",), source, known, "node"), *unknown(("target",), target, known, "node")])
        with self._under(now or Conditions()):
            return self._cheapest(TRUCK_CLASSES.index(truck_class), source, target)[1]

    def replan(self, truck_class: TruckClass, current: Sequence[str], now: Conditions | None = None) -> Replan:
        """Whether a truck at the first node of `current` should give up the rest of it."""
        kind = TRUCK_CLASSES.index(truck_class)
        arcs = self._arcs_of(kind, current)
        with self._under(now or Conditions()):
            current_cost = route_cost(self._roads, np.array(arcs, np.int64), kind, 0)
            best_cost, best = self._cheapest(kind, current[0], current[-1])
            if best is None:
                return Replan(False, 1, None)
            ratio = 0 if current_cost == IMPASSABLE else best_cost / current_cost if current_cost else 1
            if best_cost < cost_to_beat(current_cost, self._ratio):
                return Replan(True, ratio, best)
            return Replan(False, ratio, self._described(kind, current[0], arcs, current_cost))

    def _free_flow_ms(self, kind: int, target: str) -> Ints:
        return self._graph.free_flow_ms(kind, [self._graph.node_index[target]])[0]

    def _cheapest(self, kind: int, source: str, target: str) -> tuple[int, Route | None]:
        search, start = self._search, self._graph.node_index[source]
        cost = find_route(self._roads, search, kind, start, self._to_go_ms(kind, target), 0, IMPASSABLE)
        if cost == IMPASSABLE:
            return cost, None
        return cost, self._described(kind, source, search.arcs[: search.length].tolist(), cost)

    def _described(self, kind: int, source: str, arcs: list[int], cost: int) -> Route:
        wait_ms = max(0, headway_ends_ms(self._roads, arcs[0], kind)) if arcs else 0
        arrivals = ((wait_ms + ms) / 1000 for ms in accumulate(self._travel_ms[arc] for arc in arcs))
        return Route((source, *(self._graph.lanes[arc][1] for arc in arcs)), cost / SCALE / 1000, (0.0, *arrivals))

    def _arcs_of(self, kind: int, nodes: Sequence[str]) -> list[int]:
        if not nodes:
            raise InputError([Fault(("current",), "needs at least the node where the truck is")])
        refuse(unknown(("current", 0), nodes[0], self._graph.node_index, "node"))
        arcs = [self._arc(("current", index), lane) for index, lane in enumerate(pairwise(nodes), 1)]
        for index, arc in enumerate(arcs, 1):
            if not self._graph.network.arcs[arc]["allowed"] >> kind & 1:
                raise InputError([Fault(("current", index), f"the arc is closed to {TRUCK_CLASSES[kind]} trucks")])
        return arcs

    def _arc(self, path: Path, lane: Lane) -> int:
        if lane not in self._graph.arc_index:
            raise InputError([Fault(path, f"there is no arc from {lane[0]!r} to {lane[1]!r}")])
        return self._graph.arc_index[lane]

    @contextmanager
    def _under(self, now: Conditions) -> Iterator[None]:
        queued = {self._arc(("queued", i), lane): int(count) for i, (lane, count) in enumerate(now.queued.items())}
        closed = [self._arc(("closed", i), lane) for i, lane in enumerate(now.closed)]
        entered = {self._arc(("entered", i), lane): entry for i, (lane, entry) in enumerate(now.entered.items())}
        if not all(0 <= count <= MAX_QUEUED for count in queued.values()):
            raise InputError([Fault(("queued",), f"a queue holds from 0 to {MAX_QUEUED:,} trucks")])
        if not all(math.isfinite(ago_s) and 0 <= ago_s <= MAX_TIME_S for ago_s, _ in entered.values()):
            raise InputError([Fault(("entered",), f"the time since an entry is from 0 to {MAX_TIME_S:,} s")])
        with self._lock:
            try:
                for arc, count in queued.items():
                    change_queue(self._roads, arc, count)
                for arc in closed:
                    self._lanes[arc].closed = 1
                for arc, (ago_s, truck_class) in entered.items():
                    self._roads.entered_ms[arc, TRUCK_CLASSES.index(truck_class)] = -to_ms(ago_s)
                yield
            finally:
                for arc in queued:
                    change_queue(self._roads, arc, -self._lanes[arc].queued)
                for arc in closed:
                    self._lanes[arc].closed = 0
                for arc in entered:
                    self._roads.entered_ms[arc] = -NEVER
