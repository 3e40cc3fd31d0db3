"""The layout as a vehicle may drive it."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from yardtwin.feed.order_settings import OrderSettings
from yardtwin.feed.orders.waiting_points import with_waiting_points
from yardtwin.feed.shapes import shapes_of
from yardtwin.terminal import Terminal
from yardtwin.terminal.layout import MapEdge, MapNode

Lane = tuple[str, str]
Point = tuple[float, float]


class Roads:
    """`parking` has the nodes at which an idle vehicle is taken to be off the road: cranes and homes."""

    def __init__(self, terminal: Terminal, homes: Iterable[str], settings: OrderSettings) -> None:
        self._between: dict[Lane, list[str]] = {}
        if settings.waiting_points:
            terminal, self._between = with_waiting_points(terminal, settings)
        self._lanes_of = {point: lane for lane, points in self._between.items() for point in points}
        self.nodes = {node.id: node for node in terminal.nodes}
        self.arcs = {(arc.source, arc.target): arc for arc in terminal.arcs if "internal" in arc.allow}
        self.points = {
            node.id: (node.x, node.y) for node in terminal.nodes if node.x is not None and node.y is not None
        }
        self.parking = frozenset([*terminal.ids_of("yard_crane"), *terminal.ids_of("quay_crane"), *homes])
        self.capacity: dict[str | Lane, float] = {node.id: node.capacity or math.inf for node in terminal.nodes}
        self.capacity.update({lane: arc.capacity for lane, arc in self.arcs.items()})
        shapes = zip(terminal.arcs, shapes_of(terminal), strict=True)
        self.shapes = {(arc.source, arc.target): shape for arc, shape in shapes if shape and "internal" in arc.allow}
        self._entering: dict[str, list[str]] = defaultdict(list)
        for source, target in self.arcs:
            self._entering[target].append(source)
        edges = (edge for arc in self.arcs.values() for edge in arc.vehicle_map or ())
        self._types = {edge.vehicle_type for edge in edges}
        self.forbidden = lru_cache(maxsize=256)(self._forbidden)
        self._tree = lru_cache(maxsize=256)(self._tree_to)

    def map_node(self, node: str, kind: str | None) -> MapNode | None:
        return next((row for row in self.nodes[node].vehicle_map or () if self._is_for(row.vehicle_type, kind)), None)

    def map_edge(self, lane: Lane, kind: str | None, loaded: bool) -> MapEdge | None:
        """Of several that fit, such as one for each sort of load, the slowest."""
        edges = self.arcs[lane].vehicle_map or ()
        fitting = (edge for edge in edges if self._is_for(edge.vehicle_type, kind) and edge.loaded in (None, loaded))
        return min(fitting, key=lambda edge: edge.max_speed_m_s or math.inf, default=None)

    def along(self, route: Sequence[str]) -> list[str]:
        """A route of the layout, with the waiting points on it."""
        return [*route[:1], *(node for lane in pairwise(route) for node in (*self._between.get(lane, ()), lane[1]))]

    def entry_of(self, lane: Lane) -> Lane:
        return lane[0], self.along(lane)[1]

    def rest_of_lane(self, node: str) -> list[str]:
        """What follows a waiting point, up to the layout's next node."""
        nodes = self.along(self._lanes_of.get(node, (node,)))
        return nodes[nodes.index(node) + 1 :]

    def shortest(self, source: str, targets: Collection[str], barred: frozenset[str | Lane]) -> list[str] | None:
        """The quickest way to the nearest target that enters no barred lane and passes no barred node."""
        onward, way = self._tree(frozenset(targets), barred), [source]
        if source not in onward:
            return None
        while (node := onward[way[-1]]) is not None:
            way.append(node)
        return way

    def is_open(self, way: Sequence[str], barred: frozenset[str | Lane]) -> bool:
        return barred.isdisjoint(way[1:-1]) and all(lane in self.arcs and lane not in barred for lane in pairwise(way))

    def drive_s(self, way: Sequence[str]) -> float:
        return sum(self.arcs[lane].travel_s for lane in pairwise(way))

    def from_node_m(self, node: str, point: Point) -> float:
        return math.dist(self.points[node], point) if node in self.points else math.inf

    def from_lane_m(self, lane: Lane, point: Point) -> float:
        return min((segment.distance_m(*point) for segment in self.shapes.get(lane, ())), default=math.inf)

    def _is_for(self, vehicle_type: str | None, kind: str | None) -> bool:
        """A truck of a kind that the map does not know may be of any of its types."""
        return vehicle_type in (None, kind) or kind is None or kind not in self._types

    def _forbidden(self, kind: str | None, loaded: bool) -> frozenset[Lane]:
        """The lanes that the vehicles' map keeps for other types, or for the other state of load."""
        mapped = (lane for lane, arc in self.arcs.items() if arc.vehicle_map)
        return frozenset(lane for lane in mapped if self.map_edge(lane, kind, loaded) is None)

    def _tree_to(self, targets: frozenset[str], barred: frozenset[str | Lane]) -> dict[str, str | None]:
        onward: dict[str, str | None] = {}
        frontier = [(0.0, target, "") for target in sorted(targets)]
        while frontier:
            time_s, node, after = heapq.heappop(frontier)
            if node in onward:
                continue
            onward[node] = after or None
            if node in targets or node not in barred:
                for before in self._entering[node]:
                    if before not in onward and (before, node) not in barred:
                        heapq.heappush(frontier, (time_s + self.arcs[before, node].travel_s, before, node))
        return onward
