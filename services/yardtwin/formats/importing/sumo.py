"""SUMO road networks (.net.xml), with the container stops of an additional file."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, median

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.importing.network import Network, Point, Road, number
from yardtwin.formats.importing.utm import UtmGrid
from yardtwin.formats.importing.xml_file import Element, walk
from yardtwin.terminal.fields import MAX_ARCS

# netconvert opens OpenStreetMap's service roads, which most terminal roads are, to `delivery` and not to `truck`.
TRUCK_VEHICLE_CLASSES = ("truck", "trailer", "delivery")
_FARTHEST_ORIGIN_M = 50_000


@dataclass
class _Edge:
    element: Element
    lanes: list[Element] = field(default_factory=list)
    crossings_m: list[float] = field(default_factory=list)


def read_sumo(
    path: Path,
    stops: Path | None = None,
    vehicle_classes: Collection[str] = TRUCK_VEHICLE_CLASSES,
    encoding: str | None = None,
) -> Network:
    net = _Net(Network(path.name.split(".")[0]), set(vehicle_classes))
    with reporting(path):
        walk(path, ("net",), net.visit, encoding)
        net.finish()
    if stops:
        with reporting(stops):
            walk(stops, ("additional", "add", "additionals"), net.visit_stop, encoding)
    return net.network


class _Net:
    def __init__(self, network: Network, classes: set[str]) -> None:
        self.network = network
        self._classes = classes
        self._left_out = network.account.left_out
        self._edges: dict[str, _Edge] = {}
        self._edge: _Edge | None = None
        self._junctions: dict[str, Element] = {}
        self._crossings_m: dict[str, float] = {}
        self._turns: list[tuple[str, str]] = []
        self._location: Element | None = None

    def visit(self, element: Element) -> None:
        if element.path == "edge":
            self._start_edge(element)
        elif element.path == "edge/lane" and self._admits_trucks(element):
            if self._edge:
                self._edge.lanes.append(element)
            elif element.get("id").startswith(":"):
                self._crossings_m[element.get("id")] = element.number("length", 0)
        elif element.path == "junction" and element.get("type") != "internal":
            self._junctions[element.text("id")] = element
        elif element.path == "connection" and element.get("dir") != "t" and element.get("via"):
            self._turns.append((element.get("from"), element.get("via")))
        elif element.path == "location":
            self._location = element
        elif element.path == "tlLogic":
            self._left_out["traffic light programs"] += 1
        if len(self._edges) + len(self._junctions) > 2 * MAX_ARCS:
            raise refusal(f"more edges and junctions than the limit of {2 * MAX_ARCS:,}", element.place)

    def _start_edge(self, element: Element) -> None:
        self._edge = None
        if element.get("function", "normal") == "normal":
            if element.text("id") in self._edges:
                raise refusal(f"the id {element.get('id')!r} is repeated", element.place)
            self._edge = self._edges[element.get("id")] = _Edge(element)

    def _admits_trucks(self, lane: Element) -> bool:
        allowed, barred = set(lane.get("allow").split()), set(lane.get("disallow").split())
        if allowed:
            return "all" in allowed or bool(allowed & self._classes)
        return "all" not in barred and bool(self._classes - barred)

    def finish(self) -> None:
        for name, via in self._turns:
            if name in self._edges and via in self._crossings_m:
                self._edges[name].crossings_m.append(self._crossings_m[via])
        for edge in self._edges.values():
            if edge.lanes:
                self._add(edge)
            else:
                self._left_out["edges closed to trucks, such as rail, water and footways"] += 1
        classes = " or ".join(sorted(self._classes))
        if not self.network.roads:
            raise refusal(f"no lane is open to the vehicle class {classes}; --vehicle-class chooses another")
        lanes_in: Counter[str] = Counter()
        for road in self.network.roads:
            lanes_in[road.target] += road.lanes
        self.network.holds = {name: max(2, lanes_in[name]) for name in self.network.nodes}
        self.network.account.assumed += [
            f"trucks use the lanes that are open to the vehicle class {classes} (--vehicle-class)",
            "trucks may take any turn at a junction, and the way across it counts to the arc before it",
            "a junction holds one truck for each lane that leads to it, and at least two",
        ]
        self._locate()

    def _add(self, edge: _Edge) -> None:
        source, target = edge.element.text("from"), edge.element.text("to")
        for name in (source, target):
            if name not in self._junctions:
                raise refusal(f"unknown junction {name!r}", edge.element.place)
            if name not in self.network.nodes:
                junction = self._junctions[name]
                self.network.add_node(name, (junction.number("x"), junction.number("y")), junction.place)
        length_m = fmean(lane.number("length", 0) for lane in edge.lanes) + fmean(edge.crossings_m or [0])
        speed_m_s = max(lane.number("speed", 0) for lane in edge.lanes)
        if not speed_m_s:
            raise refusal("the speed should be more than 0", edge.lanes[0].place)
        # A lane's own shape lies to one side of the road, which tells the two directions apart.
        middle = edge.lanes[len(edge.lanes) // 2]
        bends = _points(middle, "shape")
        self.network.add_road(
            Road(source, target, length_m, edge.element.place, speed_m_s, len(edge.lanes), bends=bends)
        )

    def _locate(self) -> None:
        network, projection = self.network, self._location.get("projParameter") if self._location else "!"
        zone = re.search(r"\+proj=utm .*\+zone=(\d\d?)\b", projection)
        offset = _points(self._location, "netOffset") if self._location else ()
        points = [point for point in network.nodes.values() if point]
        centre = median(x for x, _ in points), median(y for _, y in points)
        grid = (
            UtmGrid(int(zone[1]), "+south" in projection, (-offset[0][0], -offset[0][1])) if zone and offset else None
        )
        if not grid or not re.search("WGS84|GRS80", projection) or not all(map(grid.covers, points)):
            network.account.left_out["map projections other than UTM on WGS 84"] += projection not in ("!", "")
            return
        network.degrees = grid.degrees
        if math.hypot(*centre) > _FARTHEST_ORIGIN_M:
            network.account.left_out["geo-references whose x = y = 0 is over 50 km away"] += 1
        else:
            network.geo = grid.reference(centre)

    def visit_stop(self, element: Element) -> None:
        if element.path != "containerStop":
            self._left_out["entries of the stops file that are no container stop"] += element.path.isalpha()
            return
        lane_id = element.text("lane")
        edge = self._edges.get(lane_id.rpartition("_")[0])
        if edge is None:
            raise refusal(f"the network has no lane {lane_id!r}", element.place)
        if not edge.lanes:
            self._left_out["container stops that are not on a road for trucks"] += 1
            return
        length_m = edge.lanes[0].number("length")
        along_m = element.number("endPos") if element.get("endPos") else length_m
        along_m += length_m * (along_m < 0)
        node = edge.element.get("from" if along_m < length_m / 2 else "to")
        self.network.stations.append(node)
        for name in {element.text("id"), element.get("name")} - {""}:
            self.network.named.setdefault(name, []).append(node)
        if (assumption := "a container stop is at the nearer end of its edge") not in self.network.account.assumed:
            self.network.account.assumed.append(assumption)


def _points(element: Element, name: str) -> tuple[Point, ...]:
    """A third coordinate is the height."""
    pairs = [(*point.split(","), None) for point in element.get(name).split()]
    return tuple((number(pair[0], name, element.place), number(pair[1], name, element.place)) for pair in pairs)
