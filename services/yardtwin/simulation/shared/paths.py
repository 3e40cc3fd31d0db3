"""Laying a truck's path, and changing it on the way."""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.routing.costs import IMPASSABLE, SCALE, headway_cost, travel_cost
from yardtwin.routing.search import cost_to_beat, find_route
from yardtwin.simulation.shared.control import accepts_path, force, withdraw
from yardtwin.simulation.shared.world import DRIVING, GATE_OUT, World, to_go_ms

KEPT, CHANGED, REFUSED = range(3)


@compiled
def complete_path(world: World, t: int) -> None:
    """Follow the path from the truck's place through its stops, and continue it by free-flow ways where it ends."""
    truck, path, network = world.trucks[t], world.scratch.paths[t], world.network
    index = truck.at + (truck.activity == DRIVING)
    for stage in range(truck.stage, GATE_OUT + 1):
        stop = world.stops[t, stage]
        if stop == NONE:
            continue
        while index < truck.path_end and path[index] != stop:
            index += 2
        first_arc, node = world.ways.first_arc[truck.kind, world.ways.site[stop]], path[index]
        while node != stop:
            arc = first_arc[node]
            node = network.arcs[arc].target
            path[index + 1], path[index + 2] = len(network.nodes) + arc, node
            index += 2
    truck.path_end = index


@compiled
def replan(world: World, t: int, ratio: int) -> int:
    """Take the cheapest route from the node ahead to the present stop, if it costs under `ratio` of the current one."""
    truck, path, roads = world.trucks[t], world.scratch.paths[t], world.roads
    nodes, stop = len(world.network.nodes), world.stops[t, truck.stage]
    start = goal = truck.at + (truck.activity == DRIVING)
    if path[start] == stop:
        return KEPT
    cost, closed = headway_cost(roads, path[start + 1] - nodes, truck.kind, world.now_ms), 0
    while path[goal] != stop:
        cost += travel_cost(roads, path[goal + 1] - nodes)
        closed |= roads.lanes[path[goal + 1] - nodes].closed
        goal += 2
    limit = cost_to_beat(IMPASSABLE if closed else cost, ratio)
    if to_go_ms(world, truck.kind, path[start], stop) * SCALE >= limit:
        return KEPT
    to_go = world.ways.to_go_ms[truck.kind, world.ways.site[stop]]
    if find_route(roads, world.scratch.search, truck.kind, path[start], to_go, world.now_ms, limit) == IMPASSABLE:
        return KEPT
    return take_route(world, t)


@compiled
def take_route(world: World, t: int) -> int:
    """Make the route in `scratch.search` the way from the node ahead to the present stop, if entry control agrees."""
    truck, path, spare = world.trucks[t], world.scratch.paths[t], world.scratch.spare_path
    search, network = world.scratch.search, world.network
    start = goal = truck.at + (truck.activity == DRIVING)
    while path[goal] != world.stops[t, truck.stage]:
        goal += 2
    at, end, cleared = truck.at, truck.path_end, truck.claim_end != NONE
    booked = cleared or truck.member_of != NONE
    new_end = start - at + 2 * search.length + end - goal
    if new_end >= len(path):
        return KEPT
    withdraw(world, t)
    for index in range(at, end + 1):
        spare[index] = path[index]
    # The new path starts at the front of the truck's row, so that no number of detours can outgrow it.
    path[0], path[start - at] = spare[at], spare[start]
    for step in range(search.length):
        path[start - at + 2 * step + 1] = len(network.nodes) + search.arcs[step]
        path[start - at + 2 * step + 2] = network.arcs[search.arcs[step]].target
    for index in range(goal + 1, end + 1):
        path[new_end - end + index] = spare[index]
    truck.at, truck.path_end = 0, new_end
    if not booked or accepts_path(world, t, cleared):
        world.control.changed = 1
        return CHANGED
    withdraw(world, t)
    for index in range(at, end + 1):
        path[index] = spare[index]
    truck.at, truck.path_end = at, end
    force(world, t, cleared)
    return REFUSED


@compiled
def reconsider(world: World, t: int, node: int) -> int:
    """The θ rule, at a node that offers a choice."""
    if world.network.nodes[node].end_out - world.network.nodes[node].first_out < 2:
        return KEPT
    outcome = replan(world, t, world.work.replan_ratio)
    world.replans += outcome == CHANGED
    return outcome


@inlined
def open_drive_ms(world: World, truck_class: int, source: int, target: int) -> int:
    """The free-flow driving time around closed lanes. With no way round, it includes the wait for reopening."""
    direct_ms = to_go_ms(world, truck_class, source, target)
    if not world.roads.closed_count:
        return direct_ms
    first_arc, node = world.ways.first_arc[truck_class, world.ways.site[target]], source
    while first_arc[node] != NONE and not world.roads.lanes[first_arc[node]].closed:
        node = world.network.arcs[first_arc[node]].target
    if first_arc[node] == NONE:
        return direct_ms
    search, to_go = world.scratch.search, world.ways.to_go_ms[truck_class, world.ways.site[target]]
    if find_route(world.roads, search, truck_class, source, to_go, world.now_ms, IMPASSABLE) == IMPASSABLE:
        return direct_ms + world.roads.lanes[first_arc[node]].closed - world.now_ms
    detour_ms = 0
    for step in range(search.length):
        detour_ms += world.network.arcs[search.arcs[step]].travel_ms
    return detour_ms
