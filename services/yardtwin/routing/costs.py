"""What an arc costs under the present traffic: (travel + headway wait) · (w + Cp), after Wang et al. (2025).

`w` is 1 + α·q/c for `q` trucks queued on the arc. `Cp` sums (w - 1)/d over the arcs d hops beyond its end, or w/d in
the literal form. Both are kept in thousandths, so that they can be updated in any order and stay exact.
"""  # noqa: RUF002

from functools import lru_cache

import numpy as np

from yardtwin.native import Bundle, Ints, Records, compiled, inlined, ints, records
from yardtwin.native.units import EXTERNAL, INTERNAL, NEVER, to_ms
from yardtwin.routing.network import Graph, Network
from yardtwin.terminal import Fault, InputError, Rules

SCALE = 1000
IMPASSABLE = 1 << 62
MAX_UPSTREAM_PAIRS = 5_000_000


class Influence(Bundle):
    """The nodes whose Cp counts an arc are `upstream[bounds[s]:bounds[s + 1]]`, for the arc's source `s`."""

    changing = False
    bounds: Ints
    upstream: Records


class Roads(Bundle):
    network: Network
    influence: Influence
    headway_ms: Ints
    """[class ahead, class behind]"""
    congestion_weight: int
    lanes: Records
    entered_ms: Ints
    """[arc, class]: the last entry."""
    downstream: Ints
    costs: Ints
    """Each arc's travel · (w + Cp), kept up to date because every truck sums it at every junction."""
    closed_count: int


def empty_roads(graph: Graph, rules: Rules) -> Roads:
    network, headway = graph.network, rules.headway_s
    influence = _influence(graph, rules.routing.downstream_depth)
    downstream = np.zeros(len(network.nodes), np.int64)
    if rules.routing.downstream_form == "literal":
        degrees = np.repeat(network.nodes["end_out"] - network.nodes["first_out"], np.diff(influence.bounds))
        np.add.at(downstream, influence.upstream["node"], degrees * (SCALE // influence.upstream["hops"]))
    pairs = [[headway.internal, headway.mixed], [headway.mixed, headway.external]]
    return Roads(
        network=network,
        influence=influence,
        headway_ms=np.array([[to_ms(seconds) for seconds in row] for row in pairs], np.int64),
        congestion_weight=round(rules.routing.congestion_weight * SCALE),
        lanes=records(len(network.arcs), queued=0, excess=0, closed=0),
        entered_ms=ints((len(network.arcs), 2), -NEVER),
        downstream=downstream,
        costs=network.arcs["travel_ms"] * (SCALE + downstream[network.arcs["target"]]),
        closed_count=0,
    )


@lru_cache(maxsize=8)
def _influence(graph: Graph, depth: int) -> Influence:
    before: list[list[int]] = [[] for _ in graph.node_ids]
    for source, target in graph.network.arcs[["source", "target"]].tolist():
        before[target].append(source)
    bounds, nodes, hops = [0], list[int](), list[int]()
    for node in range(len(before)):
        found = {node: 1} if depth else {}
        for distance in range(2, depth + 1):
            found = {other: distance for near in found for other in before[near]} | found
        nodes += found
        hops += found.values()
        bounds.append(len(nodes))
        if len(nodes) > MAX_UPSTREAM_PAIRS:
            raise InputError([Fault(("rules", "routing", "downstream_depth"), "is too deep for so dense a layout")])
    return Influence(bounds=np.array(bounds, np.int64), upstream=records(len(nodes), node=nodes, hops=hops))


@compiled
def change_queue(roads: Roads, arc: int, change: int) -> None:
    network = roads.network
    lane, fixed = roads.lanes[arc], network.arcs[arc]
    before = lane.excess
    lane.queued += change
    lane.excess = roads.congestion_weight * lane.queued // fixed.capacity
    roads.costs[arc] += (lane.excess - before) * fixed.travel_ms
    for index in range(roads.influence.bounds[fixed.source], roads.influence.bounds[fixed.source + 1]):
        upstream = roads.influence.upstream[index]
        rise = lane.excess // upstream.hops - before // upstream.hops
        roads.downstream[upstream.node] += rise
        for entry in range(network.nodes[upstream.node].first_in, network.nodes[upstream.node].end_in):
            roads.costs[network.incoming[entry]] += rise * network.arcs[network.incoming[entry]].travel_ms


@compiled
def headway_ends_ms(roads: Roads, arc: int, truck_class: int) -> int:
    behind_internal = roads.entered_ms[arc, INTERNAL] + roads.headway_ms[INTERNAL, truck_class]
    return max(behind_internal, roads.entered_ms[arc, EXTERNAL] + roads.headway_ms[EXTERNAL, truck_class])


@inlined
def headway_cost(roads: Roads, arc: int, truck_class: int, now_ms: int) -> int:
    """Only a route's first arc is charged this: further on, today's headways will have run out."""
    wait_ms = headway_ends_ms(roads, arc, truck_class) - now_ms
    if wait_ms <= 0:
        return 0
    return wait_ms * (SCALE + roads.lanes[arc].excess + roads.downstream[roads.network.arcs[arc].target])
