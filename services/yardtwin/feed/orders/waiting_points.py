"""Nodes along arcs, so that several vehicles can be on one arc, and wait there without holding a junction."""

from collections.abc import Sequence
from itertools import pairwise

from yardtwin.feed.order_settings import OrderSettings, filled
from yardtwin.feed.shapes import Segment, length_of, shapes_of
from yardtwin.terminal import Arc, Node, Terminal


def with_waiting_points(
    terminal: Terminal, settings: OrderSettings
) -> tuple[Terminal, dict[tuple[str, str], list[str]]]:
    """The layout with each arc cut into pieces that hold one vehicle, and the new nodes of each arc that was cut."""
    nodes, arcs, points = {node.id: node for node in terminal.nodes}, list[Arc](), {}
    for arc, shape in zip(terminal.arcs, shapes_of(terminal), strict=True):
        length_m = length_of(shape)
        pieces = min(arc.capacity, int(length_m // settings.clear_m))
        edge = filled(settings.edge_id, {"from": arc.source, "to": arc.target})
        names = [f"{edge}.{number}" for number in range(1, pieces)]
        if not names or "internal" not in arc.allow or not nodes.keys().isdisjoint(names):
            arcs.append(arc)
            continue
        points[arc.source, arc.target] = names
        cuts_m = [length_m * number / pieces for number in range(pieces + 1)]
        for name, along_m in zip(names, cuts_m[1:], strict=False):
            x, y = _point_at(shape, along_m)
            nodes[name] = Node.model_construct(id=name, kind="road", capacity=1, x=x, y=y)
        piece = arc.replace(travel_s=arc.travel_s / pieces, capacity=1)
        ends = pairwise([arc.source, *names, arc.target])
        for (source, target), (from_m, to_m) in zip(ends, pairwise(cuts_m), strict=True):
            bends = tuple((segment.x, segment.y) for segment in shape if from_m < segment.start_m < to_m)
            # A piece keeps the limits of the vehicles' own edge, but is not that edge.
            name = filled(settings.edge_id, {"from": source, "to": target})
            edges = arc.vehicle_map and tuple(row.replace(id=name) for row in arc.vehicle_map)
            arcs.append(piece.replace(source=source, target=target, bends=bends, vehicle_map=edges))
    return terminal.replace(nodes=tuple(nodes.values()), arcs=tuple(arcs)), points


def _point_at(shape: Sequence[Segment], along_m: float) -> tuple[float, float]:
    segment = next(segment for segment in reversed(shape) if segment.start_m <= along_m)
    rest_m = along_m - segment.start_m
    return round(segment.x + rest_m * segment.dx, 3), round(segment.y + rest_m * segment.dy, 3)
