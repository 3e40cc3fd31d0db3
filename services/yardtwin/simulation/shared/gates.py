"""The gates that an external truck uses, and driving times around closed lanes."""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import EXTERNAL, NEVER
from yardtwin.routing.costs import IMPASSABLE
from yardtwin.routing.search import find_route
from yardtwin.simulation.shared.world import World, to_go_ms


@inlined
def choose_gate_in(world: World, v: int) -> int:
    """The gate with the least queueing plus driving to the nearest crane that the visit could use."""
    work, visit = world.work, world.work.visits[v]
    if visit.gate_in != NONE:
        return visit.gate_in
    best, best_ms = NONE, 2 * NEVER
    for index in range(len(work.gates_in)):
        gate, planned = work.gates_in[index], world.plan.blocks[v]
        if planned != NONE and to_go_ms(world, EXTERNAL, gate, planned) == NEVER:
            continue
        drive_ms = (
            open_drive_ms(world, EXTERNAL, gate, visit.collect) if visit.first_block == visit.end_block else NEVER
        )
        for block in range(visit.first_block, visit.end_block):
            drive_ms = min(drive_ms, open_drive_ms(world, EXTERNAL, gate, work.blocks[block]))
        node = world.network.nodes[gate]
        total_ms = drive_ms + (world.inbound.ends[gate].length // node.slots + 1) * node.service_ms
        if drive_ms < NEVER and total_ms < best_ms:
            best, best_ms = gate, total_ms
    return best


@compiled
def choose_gate_out(world: World, v: int, node: int) -> tuple[int, int]:
    """The gate that a truck at `node` is through soonest, and how long that takes."""
    named = world.work.visits[v].gate_out
    best, best_ms = NONE, 2 * NEVER
    for index in range(len(world.work.gates_out)):
        gate = world.work.gates_out[index]
        if named in (NONE, gate):
            total_ms = open_drive_ms(world, EXTERNAL, node, gate) + world.network.nodes[gate].service_ms
            if total_ms < best_ms:
                best, best_ms = gate, total_ms
    return best, best_ms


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
