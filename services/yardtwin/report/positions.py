"""Where to draw each node and arc, also when the layout does not say."""

import math
from collections import deque
from typing import Any, NamedTuple

from yardtwin.terminal import Terminal

Point = tuple[float, float]

_LANDMARKS = 50
_MOST_NODES_RELAXED = 400


class Geometry(NamedTuple):
    """`arcs` has a line for each of the terminal's, in order. A `schematic` is not to scale."""

    nodes: dict[str, Point]
    arcs: list[list[Point]]
    schematic: bool


def geometry_of(terminal: Terminal) -> Geometry:
    given = {node.id: (node.x, node.y) for node in terminal.nodes if node.x is not None and node.y is not None}
    schematic = len(set(given.values())) < max(2, len(terminal.nodes) / 2)
    nodes = _from_driving_times(terminal) if schematic else _completed(terminal, given)
    lanes = {(arc.source, arc.target) for arc in terminal.arcs}
    lengths = sorted(math.dist(nodes[source], nodes[target]) for source, target in lanes)
    gap = min(_extent(nodes) / 250, lengths[len(lengths) // 2] / 12) if lengths else 0
    lines = []
    for arc in terminal.arcs:
        line = [nodes[arc.source], *(() if schematic else arc.bends or ()), nodes[arc.target]]
        lines.append(_shifted_right(line, gap) if (arc.target, arc.source) in lanes else line)
    return Geometry(nodes, lines, schematic)


def map_data(terminal: Terminal) -> dict[str, Any]:
    """The layout as `map.js` takes it."""
    geometry = geometry_of(terminal)
    return {
        "schematic": geometry.schematic,
        "nodes": [{"id": n.id, "kind": n.kind, "at": _rounded(geometry.nodes[n.id])} for n in terminal.nodes],
        "arcs": [
            {
                "from": arc.source,
                "to": arc.target,
                "line": [_rounded(point) for point in line],
                **({"only": arc.allow[0]} if len(set(arc.allow)) == 1 else {}),
            }
            for arc, line in zip(terminal.arcs, geometry.arcs, strict=True)
        ],
    }


def halfway(line: list[Point]) -> tuple[Point, float]:
    """The middle of a line's middle piece, and its heading in radians."""
    (x0, y0), (x1, y1) = line[len(line) // 2 - 1], line[len(line) // 2]
    return ((x0 + x1) / 2, (y0 + y1) / 2), math.atan2(y1 - y0, x1 - x0)


def _rounded(point: Point) -> Point:
    return round(point[0], 3), round(point[1], 3)


def _extent(nodes: dict[str, Point]) -> float:
    return max(max(values) - min(values) for values in zip(*nodes.values(), strict=True))


def _shifted_right(line: list[Point], gap: float) -> list[Point]:
    """So that both ways of a two-way lane can be seen."""
    heading = math.atan2(line[-1][1] - line[0][1], line[-1][0] - line[0][0])
    return [(x + gap * math.sin(heading), y - gap * math.cos(heading)) for x, y in line]


def _completed(terminal: Terminal, given: dict[str, Point]) -> dict[str, Point]:
    """A node without coordinates goes among its neighbours, or below the map if it has none."""
    nodes, step = dict(given), _extent(given) / 30
    neighbours: dict[str, list[str]] = {node.id: [] for node in terminal.nodes}
    for arc in terminal.arcs:
        neighbours[arc.source].append(arc.target)
        neighbours[arc.target].append(arc.source)
    placed = deque(given)
    while placed:
        for node in neighbours[placed.popleft()]:
            if node not in nodes:
                near = {nodes[other] for other in neighbours[node] if other in nodes}
                x, y = (sum(values) / len(near) for values in zip(*near, strict=True))
                aside = step if len(near) == 1 else 0
                nodes[node] = x + aside * math.cos(len(nodes)), y + aside * math.sin(len(nodes))
                placed.append(node)
    left, bottom = (min(values) for values in zip(*given.values(), strict=True))
    apart = [node for node in neighbours if node not in nodes]
    return nodes | {node: (left + step * (i % 30), bottom - step * (2 + i // 30)) for i, node in enumerate(apart)}


def _from_driving_times(terminal: Terminal) -> dict[str, Point]:
    """Points whose distances are close to the driving times: pivot MDS (Brandes and Pich, 2007), then SMACOF."""
    import numpy as np
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    index = {node.id: i for i, node in enumerate(terminal.nodes)}
    count = len(index)
    if count < 3 or not terminal.arcs:
        return {node: (100.0 * (i % 20), -100.0 * (i // 20)) for node, i in index.items()}
    times_s = np.array([arc.travel_s for arc in terminal.arcs])
    ends = np.array([(index[arc.source], index[arc.target]) for arc in terminal.arcs]).T
    # The added half keeps the ends of a very short arc apart.
    graph = csr_matrix((times_s / (times_s.mean() or 1) + 0.5, (ends[0], ends[1])), shape=(count, count))
    relaxed = count <= _MOST_NODES_RELAXED
    pivots = np.arange(count) if relaxed else np.linspace(0, count - 1, _LANDMARKS).astype(int)
    distances = dijkstra(graph, directed=False, indices=pivots).T
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max()
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, spreads, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(spreads[:2] / 2)
    if relaxed:
        points += np.random.default_rng(0).normal(0, 0.05, points.shape)
        weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
        inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
        for _ in range(100):
            pulls = weights * distances / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
            points = inverse @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return {node: (100 * float(points[i, 0]), 100 * float(points[i, 1])) for node, i in index.items()}
