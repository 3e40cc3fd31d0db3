"""A layout as SUMO's network, and the trucks as its vehicle types. All sizes are assumptions.

Nodes and edges are named by their place in the layout's tables, since SUMO forbids many characters in an id.
"""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

from yardtwin.emulator.sumo.traffic import programs
from yardtwin.terminal import Arc, Fault, Terminal
from yardtwin.terminal.errors import first_faults, refuse

BRAKING_M_S2 = 2.0
_TRUCK = {"vClass": "trailer", "length": 16.5, "minGap": 2.5, "accel": 0.8, "decel": BRAKING_M_S2, "speedDev": 0}
# After a minute a driver noses into a queue that leaves no gap, or a minor road would never get in.
_TRUCK |= {"jmIgnoreKeepClearTime": 60}
_SLOWEST_M_S, _FASTEST_M_S = 1, 25
_LANE_PER_TRUCK_M = 20
_SHORTEST_WIDE_M = 60
"""A truck cannot change lanes on less."""
_MOST_LANES = 3
_NETCONVERT = {
    "offset.disable-normalization": "true",
    "default.spreadtype": "roadCenter",
    "default.junctions.radius": "6",
    # The sideways acceleration in a turn, in m/s². SUMO's own is a car's.
    "junctions.limit-turn-speed": "1.5",
    "junctions.internal-link-detail": "9",
    "xml-validation": "never",
    "no-warnings": "true",
}


class Road(NamedTuple):
    points: tuple[tuple[float, float], ...]
    speed_m_s: float
    lanes: int
    stated_length_m: float | None
    """For an arc whose drawn length would give no truck's speed."""


def edge_id(arc: int) -> str:
    return f"a{arc}"


def layout_faults(terminal: Terminal) -> Iterator[Fault]:
    for index, node in enumerate(terminal.nodes):
        if node.x is None or node.y is None:
            yield Fault(("terminal", "nodes", index), f"SUMO needs x and y for every node, and {node.id!r} lacks them")
    if not terminal.arcs:
        yield Fault(("terminal", "arcs"), "SUMO needs at least one arc")


@lru_cache(maxsize=4)
def network_xml(terminal: Terminal) -> bytes:
    refuse(first_faults(layout_faults(terminal)))
    number = {node.id: index for index, node in enumerate(terminal.nodes)}
    points = {node.id: (node.x or 0, node.y or 0) for node in terminal.nodes}
    roads = [_road(arc, (points[arc.source], *(arc.bends or ()), points[arc.target])) for arc in terminal.arcs]
    nodes = (element("node", id=f"n{number[name]}", x=x, y=y, type="priority") for name, (x, y) in points.items())
    edges = (
        _edge(index, road, f"n{number[arc.source]}", f"n{number[arc.target]}")
        for index, (arc, road) in enumerate(zip(terminal.arcs, roads, strict=True))
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "nodes.xml").write_bytes(document("nodes", nodes))
        (folder / "edges.xml").write_bytes(document("edges", edges))
        (folder / "turns.xml").write_bytes(document("connections", _turns(terminal, roads)))
        files = "-n", "nodes.xml", "-e", "edges.xml", "-x", "turns.xml", "-o", "net.xml"
        programs.run("netconvert", folder, *files, *(f"--{key}={value}" for key, value in _NETCONVERT.items()))
        return (folder / "net.xml").read_bytes()


def truck_types(calm: bool = False) -> list[Element]:
    """An unmanned truck drives evenly. A driver dawdles, by SUMO's default measure, and keeps a longer gap."""
    driver = {"sigma": 0 if calm else 0.5, "tau": 1.6}
    return [
        element("vType", id="internal", sigma=0, tau=1.2, color="0,114,178", **_TRUCK),
        element("vType", id="manned", **driver, color="86,180,233", **_TRUCK),
        element("vType", id="external", **driver, color="230,159,0", **_TRUCK),
    ]


def element(tag: str, /, **attributes: object) -> Element:
    return Element(tag, {name: str(value) for name, value in attributes.items() if value is not None})


def document(tag: str, rows: Iterable[Element]) -> bytes:
    root = Element(tag)
    root.extend(rows)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _road(arc: Arc, points: tuple[tuple[float, float], ...]) -> Road:
    """The speed limit is that at which the arc takes the layout's time. It has as many lanes as its capacity needs."""
    drawn_m = sum(math.dist(*pair) for pair in pairwise(points))
    length_m = min(max(drawn_m, _SLOWEST_M_S * arc.travel_s), _FASTEST_M_S * arc.travel_s)
    lanes = int(arc.capacity * _LANE_PER_TRUCK_M / length_m + 0.4) if length_m >= _SHORTEST_WIDE_M else 1
    speed_m_s = length_m / arc.travel_s if arc.travel_s else _FASTEST_M_S
    return Road(points, speed_m_s, min(max(lanes, 1), _MOST_LANES), None if length_m == drawn_m else max(length_m, 1))


def _edge(index: int, road: Road, source: str, target: str) -> Element:
    shape = " ".join(f"{x},{y}" for x, y in road.points) if len(road.points) > 2 else None
    sizes = {"speed": road.speed_m_s, "numLanes": road.lanes, "length": road.stated_length_m, "shape": shape}
    return element("edge", id=edge_id(index), **{"from": source, "to": target}, **sizes)


def _turns(terminal: Terminal, roads: list[Road]) -> Iterator[Element]:
    """The layout forbids no turn, so every lane leads to every arc that leaves its node."""
    leaving = defaultdict(list)
    for index, arc in enumerate(terminal.arcs):
        leaving[arc.source].append(index)
    for index, arc in enumerate(terminal.arcs):
        for onward in leaving[arc.target]:
            for lane in range(roads[index].lanes):
                ends = {"from": edge_id(index), "to": edge_id(onward)}
                yield element("connection", **ends, fromLane=lane, toLane=min(lane, roads[onward].lanes - 1))
