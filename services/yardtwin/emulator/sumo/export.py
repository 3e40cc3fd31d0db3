"""A scenario as the files that SUMO's own viewer opens."""

from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element

from yardtwin.emulator.sumo.traffic.network import document, edge_id, element, network_xml, truck_types
from yardtwin.emulator.sumo.traffic.roads import OPTIONS
from yardtwin.terminal import Result, Scenario
from yardtwin.terminal.equipment.truck_kinds import kinds_by_truck

CONFIGURATION = "terminal.sumocfg"
_NETWORK, _SITES, _TRUCKS = "terminal.net.xml", "sites.add.xml", "trucks.rou.xml"
_COLOURS = {"quay_crane": "0,114,178", "yard_crane": "0,158,115", "gate_in": "230,159,0", "gate_out": "213,94,0"}


def sumo_files(scenario: Scenario, shift: Result | None = None) -> dict[str, bytes]:
    """By name. With `shift`, each of its legs is a trip that sets off when the truck did."""
    inputs = {"net-file": _NETWORK, "additional-files": _SITES, "route-files": _TRUCKS}
    trips = sorted(_trips(scenario, shift), key=lambda trip: float(trip.attrib["depart"])) if shift else []
    return {
        CONFIGURATION: document("configuration", (element(key, value=v) for key, v in (inputs | OPTIONS).items())),
        _NETWORK: network_xml(scenario.terminal),
        _SITES: document("additional", _sites(scenario)),
        _TRUCKS: document("routes", [*truck_types(), *trips]),
    }


def _sites(scenario: Scenario) -> Iterator[Element]:
    for index, node in enumerate(scenario.terminal.nodes):
        if node.kind in _COLOURS:
            site = element("poi", id=f"n{index}", type=node.kind, color=_COLOURS[node.kind], x=node.x, y=node.y)
            yield _named(site, node.id)


def _trips(scenario: Scenario, shift: Result) -> Iterator[Element]:
    edges = {(arc.source, arc.target): edge_id(index) for index, arc in enumerate(scenario.terminal.arcs)}
    makes = kinds_by_truck(scenario)
    for number, name in enumerate(scenario.truck_ids):
        stops, make = shift.trucks[name], makes.get(name)
        kind = "external" if make is None else "manned" if make.manned else "internal"
        speed = {"speedFactor": round(1 / make.pace, 4)} if make and make.pace != 1 else {}
        ends = [at for at, stop in enumerate(stops) if stop.handling or at in (0, len(stops) - 1)]
        for leg, (first, last) in enumerate(pairwise(ends)):
            route = " ".join(edges[here.node, there.node] for here, there in pairwise(stops[first : last + 1]))
            at_rest = {"departPos": 0, "departSpeed": 0, "arrivalSpeed": 0}
            trip = element("vehicle", id=f"t{number}.{leg}", type=kind, depart=stops[first].leave_s, **at_rest, **speed)
            trip.append(element("route", edges=route))
            yield _named(trip, name)


def _named(row: Element, name: str) -> Element:
    """XML cannot hold every character that an id may."""
    row.append(element("param", key="name", value="".join(c if c.isprintable() else "?" for c in name)))
    return row
