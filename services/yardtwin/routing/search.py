"""The cheapest route, and when to change to it.

The search is Dijkstra's, steered by free-flow driving times. No arc costs less than its driving time, so the steering
changes which nodes are looked at and never the cost found.
"""

from yardtwin.native import Bundle, Ints, Records, compiled, inlined, ints, records
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.routing.costs import IMPASSABLE, SCALE, Roads, headway_cost
from yardtwin.routing.network import Network

RATIO_SCALE = 1_000_000


class Search(Bundle):
    """Room to search in. A search that succeeds leaves its route in `arcs[:length]`."""

    changing = False
    labels: Records
    heap: Records
    heap_size: int
    round: int
    arcs: Ints
    length: int


def new_search(network: Network) -> Search:
    return Search(
        labels=records(len(network.nodes), round=0, cost=0, via=NONE),
        heap=records(len(network.arcs) + 2, estimate=0, cost=0, node=0),
        heap_size=0,
        round=0,
        arcs=ints(len(network.nodes)),
        length=0,
    )


@compiled
def cost_to_beat(current_cost: int, ratio: int) -> int:
    """A new route replaces the rest of the current one only if it costs less than this; `ratio` is θ in millionths."""
    if current_cost == IMPASSABLE:
        return IMPASSABLE
    whole, part = current_cost // RATIO_SCALE, current_cost % RATIO_SCALE
    return whole * ratio + (part * ratio + RATIO_SCALE - 1) // RATIO_SCALE


@compiled
def route_cost(roads: Roads, arcs: Ints, truck_class: int, now_ms: int) -> int:
    cost = headway_cost(roads, arcs[0], truck_class, now_ms) if len(arcs) else 0
    for index in range(len(arcs)):
        if roads.lanes[arcs[index]].closed:
            return IMPASSABLE
        cost += roads.costs[arcs[index]]
    return cost


@compiled
def find_route(
    roads: Roads, search: Search, truck_class: int, source: int, to_go_ms: Ints, now_ms: int, limit: int
) -> int:
    """The cost of the cheapest route to the target of `to_go_ms`, or IMPASSABLE if none costs less than `limit`."""
    network = roads.network
    search.round += 1
    search.heap_size = 0
    _label(search, source, NONE, 0, to_go_ms[source] * SCALE)
    while search.heap_size and search.heap[1].estimate < limit:
        node, cost = search.heap[1].node, search.heap[1].cost
        _pop(search)
        if cost > search.labels[node].cost:
            continue
        if to_go_ms[node] == 0:
            _trace_back(network, search, node)
            return cost
        for index in range(network.nodes[node].first_out, network.nodes[node].end_out):
            arc = network.outgoing[index]
            target = network.arcs[arc].target
            if roads.lanes[arc].closed or not network.arcs[arc].allowed >> truck_class & 1 or to_go_ms[target] == NEVER:
                continue
            reached = cost + roads.costs[arc]
            if node == source:
                reached += headway_cost(roads, arc, truck_class, now_ms)
            estimate, label = reached + to_go_ms[target] * SCALE, search.labels[target]
            if estimate < limit and (label.round != search.round or reached < label.cost):
                _label(search, target, arc, reached, estimate)
    return IMPASSABLE


@inlined
def _trace_back(network: Network, search: Search, target: int) -> None:
    length, node = 0, target
    while search.labels[node].via != NONE:
        search.arcs[length] = search.labels[node].via
        node = network.arcs[search.arcs[length]].source
        length += 1
    for index in range(length // 2):
        search.arcs[index], search.arcs[length - 1 - index] = search.arcs[length - 1 - index], search.arcs[index]
    search.length = length


@inlined
def _comes_first(estimate: int, cost: int, other: Records) -> bool:
    """Among equal estimates the route that has come furthest goes first: a grid has many routes of one length."""
    return estimate < other.estimate or (estimate == other.estimate and cost > other.cost)


@inlined
def _label(search: Search, node: int, via: int, cost: int, estimate: int) -> None:
    label, heap = search.labels[node], search.heap
    label.round, label.cost, label.via = search.round, cost, via
    search.heap_size += 1
    at = search.heap_size
    while at > 1 and _comes_first(estimate, cost, heap[at >> 1]):
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at].estimate, heap[at].cost, heap[at].node = estimate, cost, node


@inlined
def _pop(search: Search) -> None:
    heap = search.heap
    last = heap[search.heap_size]
    search.heap_size -= 1
    at = 1
    while 2 * at <= search.heap_size:
        child = 2 * at
        if child < search.heap_size and _comes_first(heap[child + 1].estimate, heap[child + 1].cost, heap[child]):
            child += 1
        if _comes_first(last.estimate, last.cost, heap[child]):
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last
