"""openTCS plant models, which measure in millimetres."""

import math
from pathlib import Path

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.importing.network import Network, Road
from yardtwin.formats.importing.xml_file import Element, walk
from yardtwin.terminal.fields import MAX_ARCS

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
        self.network.account.assumed.append("each point and path holds one truck, as in openTCS")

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
        for (source, target), speed_m_s in ((ends, forwards), (ends[::-1], backwards)):
            if speed_m_s:
                self.network.add_road(Road(source, target, length_m, path.place, speed_m_s, holds=1))
        self.network.account.left_out["paths with a speed of 0 both ways"] += not (forwards or backwards)


def _is_locked(element: Element) -> bool:
    return element.get("locked").lower() in ("true", "1")
