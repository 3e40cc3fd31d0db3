"""Where a vehicle without an order stands: at a node, or on an arc that it must drive to the end."""

import math
from itertools import pairwise

from yardtwin.feed.orders.roads import Lane, Point, Roads
from yardtwin.feed.orders.states import State
from yardtwin.feed.orders.traffic import Way

ON_NODE_M = 0.25
"""Taken to be within any vehicle's own tolerance."""
_NEAR_M = 5


def locate(way: Way, released: int, state: State, roads: Roads, off_map_m: float) -> Way | None:
    """Its way from there on, or a new one if it is not within the nodes that were `released`. None if it is lost."""
    known = way.nodes[: max(released, 1 + way.entered)]
    point = state.point
    if point is None or (state.last_node_id in roads.nodes and state.last_node_id not in roads.points):
        if state.last_node_id not in roads.nodes or (state.pose and not state.pose.localized):
            return None
        place: tuple[str, ...] | None = (state.last_node_id,)
    else:
        place = _within(known, point, roads)
        if place is None and known[:1] == [state.last_node_id] and not way.granted:
            place = (known[0],) if roads.from_node_m(known[0], point) <= off_map_m else None
        place = place or _anywhere(state, point, roads, off_map_m)
    if place is None:
        return None
    on_arc = len(place) == 2
    for index in range(len(known)):
        if tuple(known[index : index + len(place)]) == place:
            left = way.left and on_arc and index == 0
            return Way(way.nodes[index:], max(way.granted - index, 0), on_arc, left)
    return Way(list(place), len(place) if on_arc or place[0] not in roads.parking else 0, on_arc)


def _within(nodes: list[str], point: Point, roads: Roads) -> tuple[str, ...] | None:
    for node in nodes:
        if roads.from_node_m(node, point) <= ON_NODE_M:
            return (node,)
    lane = min(pairwise(nodes), key=lambda lane: roads.from_lane_m(lane, point), default=None)
    if lane and roads.from_lane_m(lane, point) <= _NEAR_M:
        return lane
    return next(((node,) for node in nodes if roads.from_node_m(node, point) <= _NEAR_M), None)


def _anywhere(state: State, point: Point, roads: Roads, off_map_m: float) -> tuple[str, ...] | None:
    node = min(roads.points, key=lambda node: (roads.from_node_m(node, point), node != state.last_node_id), default="")
    node_m = roads.from_node_m(node, point)
    if node_m <= _NEAR_M:
        return (node,)
    theta = state.pose.theta if state.pose else None
    lane = min(roads.shapes, key=lambda lane: _misfit_m(roads, lane, point, theta), default=None)
    lane_m = roads.from_lane_m(lane, point) if lane else math.inf
    if lane_m > _NEAR_M and node in roads.parking and node_m <= off_map_m:
        return (node,)
    return lane if lane_m <= off_map_m else None


def _misfit_m(roads: Roads, lane: Lane, point: Point, theta: float | None) -> float:
    """The heading tells the two arcs of a two-way lane apart."""
    segment = min(roads.shapes[lane], key=lambda segment: segment.distance_m(*point))
    against = 0 if theta is None else 1 - math.cos(theta) * segment.dx - math.sin(theta) * segment.dy
    return segment.distance_m(*point) + _NEAR_M * against
