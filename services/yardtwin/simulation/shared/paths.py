"""Laying a truck's path, and changing it on the way."""

from yardtwin.native import compiled
from yardtwin.native.lists import NONE, append, remove
from yardtwin.routing.costs import IMPASSABLE, SCALE, headway_cost
from yardtwin.routing.search import cost_to_beat, find_route
from yardtwin.simulation.shared.control import accepts_path, force, withdraw
from yardtwin.simulation.shared.gates import choose_gate_out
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
        site, node = world.ways.site[stop], path[index]
        while node != stop:
            arc = world.ways.first_arc[truck.kind, site, node]
            node = network.arcs[arc].target
            path[index + 1], path[index + 2] = len(network.nodes) + arc, node
            index += 2
    truck.path_end = index


@compiled
def replan(world: World, t: int, ratio: int) -> int:
    """Take the cheapest route from the node ahead to the present stop, if it costs under `ratio` of the current one.

    A truck whose way out is closed may take another gate.
    """
    truck, path, roads = world.trucks[t], world.scratch.paths[t], world.roads
    nodes, stop = len(world.network.nodes), world.stops[t, truck.stage]
    start = goal = truck.at + (truck.activity == DRIVING)
    if path[start] == stop:
        return KEPT
    cost = headway_cost(roads, path[start + 1] - nodes, truck.kind, world.now_ms)
    while path[goal] != stop:
        cost += roads.costs[path[goal + 1] - nodes]
        goal += 2
    for index in range(start + 1, goal if roads.closed_count else start, 2):
        if roads.lanes[path[index] - nodes].closed:
            cost = IMPASSABLE
    if cost == IMPASSABLE and truck.stage == GATE_OUT:
        stop = choose_gate_out(world, t - len(world.work.homes), path[start])[0]
    limit = cost_to_beat(cost, ratio)
    if to_go_ms(world, truck.kind, path[start], stop) * SCALE >= limit:
        return KEPT
    to_go = world.ways.to_go_ms[truck.kind, world.ways.site[stop]]
    if find_route(roads, world.scratch.search, truck.kind, path[start], to_go, world.now_ms, limit) == IMPASSABLE:
        return KEPT
    outcome = take_route(world, t)
    if outcome == CHANGED and stop != world.stops[t, truck.stage]:
        remove(world.inbound, world.stops[t, truck.stage], t)
        append(world.inbound, stop, t)
        world.stops[t, truck.stage] = stop
    return outcome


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
def redirect(world: World, t: int, stop: int) -> bool:
    """Send a truck that stands at a node to another last stop by the shortest way, if entry control agrees."""
    truck, search = world.trucks[t], world.scratch.search
    node, search.length = truck.place, 0
    while node != stop:
        arc = world.ways.first_arc[truck.kind, world.ways.site[stop], node]
        search.arcs[search.length], node = arc, world.network.arcs[arc].target
        search.length += 1
    if take_route(world, t) != CHANGED:
        return False
    world.stops[t, truck.stage] = stop
    return True


@compiled
def reconsider(world: World, t: int, node: int) -> int:
    """The θ rule, at a node that offers a choice. A manned truck leaves its route only for a closed lane."""
    if world.network.nodes[node].end_out - world.network.nodes[node].first_out < 2:
        return KEPT
    outcome = replan(world, t, 0 if world.work.driving[t].is_manned else world.work.replan_ratio)
    world.replans += outcome == CHANGED
    return outcome
