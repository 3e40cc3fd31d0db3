"""From another tool's road network to a scenario without work."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from yardtwin.formats.faults import notice, refusal
from yardtwin.formats.importing.graph import between, pieces
from yardtwin.formats.importing.network import Driving, Network, Road, Sites
from yardtwin.formats.importing.placing import nodes_at, with_sites
from yardtwin.terminal import Fault, InputError, Scenario, Terminal
from yardtwin.terminal.building.blocks import Equipment
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.layout import NodeKind


def layout_scenario(
    network: Network, named: Sites, equipment: Equipment, driving: Driving, *, connected_only: bool = False
) -> Scenario:
    """`named` says where each kind of crane and gate is, in the forms of `nodes_at`.

    With `connected_only`, all that is kept is the largest connected piece and the ways to and from the sites.
    """
    if not network.nodes:
        raise refusal("the file holds no nodes")
    network = network.with_usable_ids()
    roads = _distinct_roads(network, driving)
    groups = pieces(network.nodes, roads)
    main = groups[0] if len(groups[0]) > 1 else list(network.nodes)
    sites = _sites(network, named, main if connected_only else list(network.nodes))
    placed = list(dict.fromkeys(node for nodes in sites.values() for node in nodes))
    kept = between([*main, *placed], roads) if connected_only else network.nodes.keys()
    network.account.left_out["nodes with no way there and back (--all-roads keeps them)"] += len(network.nodes) - len(
        kept
    )
    if apart := sorted({*sites.get("yard_crane", ()), *sites.get("quay_crane", ())} - set(main)):
        notice(f"trucks cannot drive both to and from {', '.join(map(repr, apart[:10]))} from the main roads")
    terminal = _terminal(
        network, kept, [road for link, road in roads.items() if all(end in kept for end in link)], driving
    )
    scenario = Scenario(name=network.name[:500], terminal=with_sites(terminal, sites, equipment, network.account))
    refuse(scenario_faults(scenario))
    return scenario


def _speed_m_s(road: Road, driving: Driving) -> float:
    return min(road.speed_m_s or math.inf, driving.speed_kmh / 3.6)


def _distinct_roads(network: Network, driving: Driving) -> dict[tuple[str, str], Road]:
    roads: dict[tuple[str, str], Road] = {}
    for road in network.roads:
        link = road.source, road.target
        if road.source == road.target:
            network.account.left_out["edges from a node to itself"] += 1
            continue
        network.account.left_out["edges beside one that is as fast, between the same nodes"] += link in roads
        rivals = (roads[link], road) if link in roads else (road,)
        fastest, *slower = sorted(rivals, key=lambda rival: rival.length_m / _speed_m_s(rival, driving))
        roads[link] = _serving_all(fastest, slower[0]) if slower else road
    return roads


def _serving_all(fastest: Road, slower: Road) -> Road:
    """Orders still need the slower edge for a load or a type of vehicle that may not use the faster."""
    open_to = {edge.vehicle_type for edge in fastest.vehicle_map if edge.loaded is None}
    needed = [edge for edge in slower.vehicle_map if open_to.isdisjoint((None, edge.vehicle_type))]
    return replace(fastest, vehicle_map=(*fastest.vehicle_map, *needed))


def _sites(network: Network, named: Sites, candidates: list[str]) -> dict[NodeKind, list[str]]:
    sites: dict[NodeKind, list[str]] = {}
    found: dict[str, list[str]] = {}
    for kind, places in named.items():
        for where in places:
            if where not in found:
                is_gate = where in named.get("gate_in", ()) and where in named.get("gate_out", ())
                option = "--gate" if is_gate else f"--{kind.replace('_', '-')}"
                found[where] = nodes_at(network, where, candidates, option)
            sites.setdefault(kind, []).extend(found[where])
    taken = {node for nodes in sites.values() for node in nodes}
    stations = [node for node in dict.fromkeys(network.stations) if node not in taken]
    if stations and not named.get("yard_crane"):
        sites["yard_crane"] = stations
        network.account.assumed.append(
            f"the nodes where loads are handled are yard cranes: {len(stations)} (--yard-crane)"
        )
    return sites


def _terminal(network: Network, kept: Collection[str], roads: list[Road], driving: Driving) -> Terminal:
    nodes = [
        {"id": name, "kind": "road", "capacity": network.holds.get(name, 1)}
        | ({"x": round(point[0], 3), "y": round(point[1], 3)} if point else {})
        | {"vehicle_map": network.vehicle_maps.get(name) or None}
        for name, point in network.nodes.items()
        if name in kept
    ]
    network.account.assumed += [
        "both internal and external trucks may use every arc",
        f"trucks drive at the speed limit, and at most {driving.speed_kmh:g} km/h (--speed-kmh)",
    ]
    if any(road.holds is None for road in roads):
        network.account.assumed.append(f"a lane holds a truck every {driving.truck_length_m:g} m (--truck-length-m)")
    try:
        return parse(Terminal, {"nodes": nodes, "arcs": [_arc(road, driving) for road in roads], "geo": network.geo})
    except InputError as error:
        places = {"nodes": [f"node {node['id']!r:.60}" for node in nodes], "arcs": [road.place for road in roads]}
        faults = [
            Fault((), f"{fault.path[2]} {fault.cause}", places[str(fault.path[0])][int(fault.path[1])])
            for fault in error.faults
        ]
        raise InputError(faults) from None


def _arc(road: Road, driving: Driving) -> dict[str, Any]:
    return {
        "from": road.source,
        "to": road.target,
        # No arc takes no time, even between the levels of a rack.
        "travel_s": max(0.1, round(road.length_m / _speed_m_s(road, driving), 3)),
        "capacity": road.holds or road.lanes * max(1, round(road.length_m / driving.truck_length_m)),
        "bends": [(round(x, 2), round(y, 2)) for x, y in road.bends] or None,
        "vehicle_map": road.vehicle_map or None,
    }
