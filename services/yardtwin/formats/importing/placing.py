"""Making cranes and gates of a layout's road nodes."""

import math
import re
from collections.abc import Mapping, Sequence

from yardtwin.formats.faults import refusal
from yardtwin.formats.importing.graph import pieces
from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.importing.network import Account, Network, Point, Sites
from yardtwin.terminal import Arc, Node, Terminal
from yardtwin.terminal.building.blocks import Equipment
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.layout import NodeKind

_NUMBER = r"\s*([-+]?\d+(?:\.\d+)?)\s*"
_METRES = re.compile(f"{_NUMBER},{_NUMBER}")
_DEGREES = re.compile(f"{_NUMBER}([NS])\\s*,{_NUMBER}([EW])", re.IGNORECASE)
_METRES_PER_DEGREE = 111_200
_FARTHEST_M = 500
_EXIT_OFFSET_M = 10
_EQUIPMENT_OPTIONS: dict[NodeKind, tuple[str, str]] = {
    "yard_crane": ("a yard crane", "--yard-slots, --yard-service-s"),
    "quay_crane": ("a quay crane", "--quay-cycle-s"),
    "gate_in": ("a gate", "--gate-lanes, --gate-service-s"),
}


def nodes_at(network: Network, where: str, candidates: Sequence[str], option: str) -> list[str]:
    """By a node's id, by the name of a station or stop, or the nearest candidate to `x,y` or to `53.9N,10.8E`."""
    # The XML readers drop the spaces around an id.
    for name in (where, where.strip()):
        if name in network.nodes:
            return [name]
        if name in network.named:
            return list(dict.fromkeys(network.named[name]))
    points = {name: point for name in candidates if (point := network.nodes[name])}
    if (metres := _METRES.fullmatch(where)) and points:
        distances_m = {name: math.dist(point, (float(metres[1]), float(metres[2]))) for name, point in points.items()}
    elif (degrees := _DEGREES.fullmatch(where)) and points:
        if network.degrees is None:
            raise refusal("this layout does not say where on earth it lies; give x,y in its own metres", option)
        spot = tuple(float(degrees[n]) * (-1 if degrees[n + 1].upper() in "SW" else 1) for n in (1, 3))
        distances_m = {name: _apart_m(network.degrees(point), (spot[0], spot[1])) for name, point in points.items()}
    else:
        hint = suggestion(where, network.named) or suggestion(where, network.nodes)
        raise refusal(
            f"{where!r} is no node, station or position (x,y or 53.9N,10.8E) on roads for trucks{hint}", option
        )
    nearest = min(distances_m, key=distances_m.__getitem__)
    if distances_m[nearest] > _FARTHEST_M:
        cause = f"{where} is {distances_m[nearest]:,.0f} m from the nearest node"
        raise refusal(cause + ("; write degrees as 53.9N,10.8E" if metres and network.degrees else ""), option)
    network.account.assumed.append(f"{option} {where} is the node {nearest!r}, {distances_m[nearest]:.0f} m away")
    return [nearest]


def _apart_m(here: Point, there: Point) -> float:
    east = (here[1] - there[1]) * math.cos(math.radians(here[0]))
    return _METRES_PER_DEGREE * math.hypot(here[0] - there[0], east)


def with_sites(terminal: Terminal, sites: Sites, equipment: Equipment, account: Account) -> Terminal:
    """A node that is both a way in and a way out becomes the gate_in, and gets a gate_out beside it."""
    nodes, arcs = {node.id: node for node in terminal.nodes}, list(terminal.arcs)
    for kind in ("yard_crane", "quay_crane", "gate_in", "gate_out"):
        for name in dict.fromkeys(sites.get(kind, ())):
            node = nodes[name]
            if (node.kind, kind) == ("gate_in", "gate_out"):
                node = _beside(node, nodes)
                arcs.append(Arc(source=name, target=node.id, travel_s=2, capacity=2, allow=("external",)))
            elif node.kind != "road":
                raise refusal(f"the node {name!r} cannot be both a {node.kind} and a {kind}")
            nodes[node.id] = Node(
                id=node.id, kind=kind, x=node.x, y=node.y, vehicle_map=node.vehicle_map, **equipment.at(kind)
            )
    for kind, (label, options) in _EQUIPMENT_OPTIONS.items():
        if sites.get(kind):
            fields = equipment.at(kind)
            account.assumed.append(
                f"{label} handles {fields['slots']} at once, in {fields['service_s']:g} s ({options})"
            )
    return terminal.replace(nodes=tuple(nodes.values()), arcs=tuple(arcs))


def _beside(node: Node, nodes: Mapping[str, Node]) -> Node:
    name = usable_id(f"{node.id} out")
    while name in nodes:
        name = usable_id(f"{name}+")
    return node.replace(id=name, x=None if node.x is None else round(node.x + _EXIT_OFFSET_M, 2))


def spread_sites(terminal: Terminal, yard_cranes: int, quay_cranes: int, gates: int) -> Sites:
    """Road nodes far apart in the largest connected piece, for trying a layout before its real sites are known."""
    links = [(arc.source, arc.target) for arc in terminal.arcs if len(set(arc.allow)) == 2]
    main = set(pieces([node.id for node in terminal.nodes], links)[0])
    free = {node.id: (node.x or 0, node.y or 0) for node in terminal.nodes if node.id in main and node.kind == "road"}
    wanted = yard_cranes + quay_cranes + gates
    if wanted > len(free):
        raise refusal(f"{wanted} cranes and gates need more than the {len(free)} road nodes that all reach each other")
    gaps_m = dict.fromkeys(free, math.inf)
    chosen: list[str] = []
    for _ in range(wanted):
        chosen.append(max(gaps_m, key=gaps_m.__getitem__))
        del gaps_m[chosen[-1]]
        gaps_m = {name: min(gap_m, math.dist(free[name], free[chosen[-1]])) for name, gap_m in gaps_m.items()}
    # From one side to the other, as in a real terminal: gates, yard, quay.
    chosen.sort(key=lambda name: free[name][::-1])
    yard, quay = chosen[gates : gates + yard_cranes], chosen[gates + yard_cranes :]
    return {"gate_in": chosen[:gates], "gate_out": chosen[:gates], "yard_crane": yard, "quay_crane": quay}
