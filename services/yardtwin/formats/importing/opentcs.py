"""openTCS plant models, which measure in millimetres."""

import math
from collections import defaultdict
from pathlib import Path

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.importing.network import Network, Road
from yardtwin.formats.importing.opentcs_vehicles import PREFIX, map_edge, map_node
from yardtwin.formats.importing.xml_file import Element, walk
from yardtwin.terminal.fields import MAX_ARCS
from yardtwin.terminal.layout import MapNode

_MM_PER_M = 1000
_HANDLING = ("load", "pick", "drop")
_NOT_READ = {
    "vehicle": "vehicles",
    "block": "blocks that limit a set of paths to one vehicle or direction",
    "path/peripheralOperation": "operations of doors and other peripherals",
    "path/pathLayout/controlPoint": "control points of drawn curves",
}


def read_opentcs(path: Path, encoding: str | None = None) -> Network:
    model = _Model(Network(path.name.split(".")[0]))
    with reporting(path):
        walk(path, ("model",), model.visit, encoding)
        model.finish()
    return model.network


class _Model:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._paths: list[Element] = []
        self._links: list[tuple[Element, Element]] = []
        self._handling_types: set[str] = set()
        self._parent = Element("", {}, 1)
        self._angles_deg: dict[str, str] = {}
        self._properties: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        """Those for VDA 5050, by the kind and the name of their element."""

    def visit(self, element: Element) -> None:
        if "/" not in element.path:
            self._parent = element
        if not element.path:
            self.network.name = element.get("name") or self.network.name
        elif element.path == "point":
            # Version 7 of the format renamed the coordinates.
            names = ("xPosition", "yPosition") if "xPosition" in element.attributes else ("positionX", "positionY")
            x, y = (element.number(name, -1e12) / _MM_PER_M for name in names)
            self.network.add_node(element.text("name"), (x, y), element.place)
            self._angles_deg[element.text("name")] = element.get("vehicleOrientationAngle")
        elif element.path == f"{self._parent.path}/property" and element.get("name").startswith(PREFIX):
            properties = self._properties[self._parent.path, self._parent.get("name")]
            properties[element.get("name").removeprefix(PREFIX)] = element.get("value")
        elif element.path == "path":
            self._paths.append(element)
        elif element.path == "location/link":
            self._links.append((self._parent, element))
        elif element.path == "locationType/allowedOperation":
            if any(word in element.get("name").lower() for word in _HANDLING):
                self._handling_types.add(self._parent.get("name"))
        elif element.path in _NOT_READ:
            self.network.account.left_out[_NOT_READ[element.path]] += 1
        if len(self._paths) + len(self._links) > MAX_ARCS:
            raise refusal(f"more paths and links than the limit of {MAX_ARCS:,}", element.place)

    def finish(self) -> None:
        for path in self._paths:
            self._add(path)
        for location, link in self._links:
            self.network.point_of(point := link.text("point"), link.place)
            self.network.named.setdefault(location.text("name"), []).append(point)
            if location.get("type") in self._handling_types and not _is_locked(location):
                self.network.stations.append(point)
        self._map_points()
        self.network.account.assumed.append("each point and path holds one truck, as in openTCS")

    def _map_points(self) -> None:
        account, of_locations = self.network.account, defaultdict[str, dict[str, str]](dict)
        for location, link in self._links:
            of_type = self._properties["locationType", location.get("type")]
            found = of_type | self._properties["location", location.get("name")]
            lifts = {key: text for key, text in found.items() if key.startswith("destinationAction.")}
            of_locations[link.text("point")] |= lifts
            account.left_out["VDA 5050 actions of locations"] += any(key.startswith("action.") for key in found)
        defaults = self._shared_by_vehicles()
        for point, angle_deg in self._angles_deg.items():
            row = map_node(angle_deg, defaults | of_locations[point] | self._properties["point", point], account)
            self.network.vehicle_maps[point] = (row,) if row and row != MapNode() else ()

    def _shared_by_vehicles(self) -> dict[str, str]:
        """What holds for a point that does not say, where the vehicles agree on it."""
        vehicles, shared = [found for (kind, _), found in self._properties.items() if kind == "vehicle"], {}
        for key in ("mapId", "deviationXY", "deviationTheta"):
            values = {found[key] for found in vehicles if key in found}
            self.network.account.left_out["VDA 5050 settings on which the vehicles differ"] += len(values) > 1
            if len(values) == 1:
                shared[key] = values.pop()
        return shared

    def _add(self, path: Element) -> None:
        ends = path.text("sourcePoint"), path.text("destinationPoint")
        start, end = (self.network.point_of(name, path.place) or (0, 0) for name in ends)
        if _is_locked(path):
            self.network.account.left_out["locked paths"] += 1
            return
        # 1 mm is the length of a path that nobody has measured.
        length_mm = path.number("length", 0) if path.get("length") else 1
        length_m = length_mm / _MM_PER_M if length_mm > 1 else math.dist(start, end)
        forwards = path.number("maxVelocity", 0) / _MM_PER_M
        backwards = path.number("maxReverseVelocity", 0) / _MM_PER_M if path.get("maxReverseVelocity") else 0
        name, properties = path.get("name") or "-".join(ends), self._properties["path", path.get("name")]
        for direction, (source, target), speed_m_s in (("forward", ends, forwards), ("reverse", ends[::-1], backwards)):
            if speed_m_s:
                edge = map_edge(name, speed_m_s, direction, properties, self.network.account)
                edges = (edge,) if edge else ()
                self.network.add_road(Road(source, target, length_m, path.place, speed_m_s, holds=1, vehicle_map=edges))
        self.network.account.left_out["paths with a speed of 0 both ways"] += not (forwards or backwards)


def _is_locked(element: Element) -> bool:
    return element.get("locked").lower() in ("true", "1")
