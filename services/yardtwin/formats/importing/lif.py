"""The VDMA Layout Interchange Format. Its own examples stray from its schema, so only what is needed is insisted on."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from yardtwin.formats.documents import open_document
from yardtwin.formats.faults import path_text, refusal
from yardtwin.formats.importing.lif_vehicles import map_edge, map_node
from yardtwin.formats.importing.network import Network, Point, Road, length_of, number
from yardtwin.terminal import errors
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.layout import MapNode

_PLACEHOLDER = "number"
"""What the specification's template has in the place of every number."""
_POINTS_ON_A_CURVE = 17
_MAX_DEGREE = 10

Entry = tuple[errors.Path, dict[str, Any]]


def read_lif(path: Path, vehicle_type: str | None = None, encoding: str | None = None) -> Network:
    """All layouts of the file together, as edges may join them."""
    with open_document(path, encoding=encoding) as data:
        if not isinstance(data, dict) or "layouts" not in data:
            raise refusal("not a LIF file: it has no list of layouts")
        layouts = list(_entries(((), data), "layouts"))
        meta = data.get("metaInformation")
        name = meta.get("projectIdentification") if isinstance(meta, dict) else None
        network = Network(name if isinstance(name, str) and name else path.name.split(".")[0])
        nodes, edges, stations = (
            [entry for layout in layouts for entry in _entries(layout, key)] for key in ("nodes", "edges", "stations")
        )
        _check_vehicle_type(network, edges, vehicle_type)
        for node in nodes:
            _add_node(network, node, vehicle_type)
        for edge in edges:
            _add_edge(network, edge, vehicle_type)
        for station in stations:
            _add_station(network, station)
    network.account.assumed.append("a node holds one truck")
    if len(layouts) > 1:
        network.account.assumed.append(f"the {len(layouts)} layouts lie in one plane")
    return network


def _entries(parent: Entry, key: str) -> Iterator[Entry]:
    path, rows = (*parent[0], key), parent[1].get(key) or []
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise errors.InputError([errors.Fault(path, "should be a list of objects")])
    return (((*path, index), row) for index, row in enumerate(rows))


def _as_id(value: object, path: errors.Path) -> str:
    if type(value) not in (str, int, float) or not str(value).strip():
        raise errors.InputError([errors.Fault(path, "is missing" if value is None else "should be an id, as text")])
    return str(value)


def _id(entry: Entry, key: str) -> str:
    return _as_id(entry[1].get(key), (*entry[0], key))


def _xy(entry: Entry) -> Point:
    place = path_text(entry[0])
    return number(entry[1].get("x"), "x", place), number(entry[1].get("y"), "y", place)


def _position(network: Network, node: Entry) -> Point | None:
    position = node[1].get("nodePosition")
    if isinstance(position, dict) and position.get("x") != _PLACEHOLDER:
        return _xy(((*node[0], "nodePosition"), position))
    network.account.left_out["node positions that are missing, or the template's placeholder"] += 1
    return None


def _check_vehicle_type(network: Network, edges: list[Entry], wanted: str | None) -> None:
    uses = (use for edge in edges for _, use in _entries(edge, "vehicleTypeEdgeProperties"))
    types = sorted({str(use["vehicleTypeId"]) for use in uses if "vehicleTypeId" in use})
    if wanted is not None and wanted not in types:
        known = suggestion(wanted, types) or f"; the file has {', '.join(types[:10]) or 'none'}"
        raise refusal(f"unknown vehicle type {wanted!r}{known}", "--vehicle-type")
    if wanted is None and len(types) > 1:
        network.account.assumed.append(f"trucks use the edges of all of {', '.join(types[:10])} (--vehicle-type)")


def _add_node(network: Network, node: Entry, vehicle_type: str | None) -> None:
    name, listed = _id(node, "nodeId"), node[1].get("vehicleTypeNodeProperties")
    network.add_node(name, _position(network, node), path_text(node[0]))
    uses = [use for use in (listed if isinstance(listed, list) else [listed]) if isinstance(use, dict)]
    uses = [use for use in uses if vehicle_type in (None, str(use.get("vehicleTypeId")))] or [{}]
    rows = (map_node(node[1], use, network.account) for use in uses)
    network.vehicle_maps[name] = tuple(row for row in rows if row and row != MapNode())


def _add_edge(network: Network, edge: Entry, vehicle_type: str | None) -> None:
    place, left_out = path_text(edge[0]), network.account.left_out
    source, target = _id(edge, "startNodeId"), _id(edge, "endNodeId")
    start, end = network.point_of(source, place), network.point_of(target, place)
    if source == target:
        network.add_road(Road(source, target, 0, place))
        return
    if start is None or end is None:
        raise refusal(f"the edge has no length, as the node {target if start else source!r} has no position", place)
    uses = list(_entries(edge, "vehicleTypeEdgeProperties")) or [(edge[0], {})]
    uses = [use for use in uses if vehicle_type in (None, str(use[1].get("vehicleTypeId"))) and any(_loads(use))]
    if not uses:
        left_out["edges that the vehicle type may not use"] += 1
        return
    left_out["limits of an edge to loaded or to empty vehicles, which only orders keep to"] += not any(
        all(_loads(use)) for use in uses
    )
    limits = [use[1].get("maxSpeed") for use in uses]
    speed_m_s = None if None in limits else max(number(limit, "maxSpeed", place, 0.001) for limit in limits)
    bends = next((_curve(use) for use in uses if use[1].get("trajectory")), ())
    edges = (map_edge(edge[1], use[1], None if all(_loads(use)) else _loads(use)[1], network.account) for use in uses)
    length_m, vehicle_map = length_of([start, *bends, end]), tuple(filter(None, edges))
    network.add_road(Road(source, target, length_m, place, speed_m_s, bends=bends, vehicle_map=vehicle_map))


def _loads(use: Entry) -> tuple[bool, ...]:
    """Whether an empty vehicle may use the edge, and whether a loaded one may."""
    restriction = use[1].get("loadRestriction")
    restriction = restriction if isinstance(restriction, dict) else {}
    return tuple(str(restriction.get(state)).lower() != "false" for state in ("unloaded", "loaded"))


def _curve(use: Entry) -> tuple[Point, ...]:
    """The inner points of a NURBS: a B-spline through the weighted control points, divided by one of the weights."""
    import numpy as np
    from scipy.interpolate import BSpline

    path, curve = (*use[0], "trajectory"), use[1]["trajectory"]
    place = path_text(path)
    if not isinstance(curve, dict) or not isinstance(curve.get("knotVector"), list):
        raise refusal("should have a knotVector and controlPoints", place)
    controls = list(_entries((path, curve), "controlPoints"))
    degree = int(number(curve.get("degree", 1), "degree", place, 1))
    knots = [number(knot, "a knot", place) for knot in curve["knotVector"]]
    fits = degree < min(len(controls), _MAX_DEGREE + 1) and len(knots) == len(controls) + degree + 1
    if not fits or knots != sorted(knots) or knots[degree] == knots[-degree - 1]:
        cause = (
            f"needs a degree up to {_MAX_DEGREE}, more control points than that, and points + degree + 1 rising knots"
        )
        raise refusal(cause, place)
    if degree == 1:
        return tuple(_xy(control) for control in controls[1:-1])
    weights = [number(control.get("weight", 1), "weight", place, 1e-9) for _, control in controls]
    weighted = [
        [weight * value for value in (*_xy(control), 1)] for weight, control in zip(weights, controls, strict=True)
    ]
    steps = np.linspace(knots[degree], knots[-degree - 1], max(_POINTS_ON_A_CURVE, 2 * len(controls)))[1:-1]
    return tuple((float(x / weight), float(y / weight)) for x, y, weight in BSpline(knots, weighted, degree)(steps))


def _add_station(network: Network, station: Entry) -> None:
    path, listed = (*station[0], "interactionNodeIds"), station[1].get("interactionNodeIds")
    nodes = [_as_id(node, path) for node in (listed if isinstance(listed, list) else [listed])]
    for node in nodes:
        network.point_of(node, path_text(path))
    network.stations += nodes
    for name in {_id(station, "stationId"), str(station[1].get("stationName") or "")} - {""}:
        network.named.setdefault(name, []).extend(nodes)
