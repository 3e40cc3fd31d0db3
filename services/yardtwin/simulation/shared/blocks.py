"""The yard crane that an external truck delivers to."""

from yardtwin.allocation.forecast import expect, score
from yardtwin.native import inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import EXTERNAL, NEVER
from yardtwin.simulation.shared.gates import choose_gate_out, open_drive_ms
from yardtwin.simulation.shared.world import DRIVING, HANDLING, QUEUED, World, node_ahead, to_go_ms


@inlined
def choose_block(world: World, v: int, gate: int) -> int:
    """The plan's crane if it can be reached from this gate, else the best by the allocation rule."""
    visit, planned = world.work.visits[v], world.plan.blocks[v]
    if planned != NONE and to_go_ms(world, EXTERNAL, gate, planned) < NEVER:
        return planned
    best, best_score = NONE, (NEVER << 16, 0)
    for index in range(visit.first_block, visit.end_block):
        crane = world.work.blocks[index]
        drive_ms = open_drive_ms(world, EXTERNAL, gate, crane)
        if drive_ms == NEVER:
            continue
        node = world.network.nodes[crane]
        rest_ms = drive_ms + node.service_ms + _onward_ms(world, v, crane)
        if score(world.plan.allocation, 0, 0, rest_ms) >= best_score:
            continue
        _gather_work(world, crane)
        up_ms = max(world.now_ms, world.down_until_ms[crane])
        wait_ms, delay_ms = expect(world.scratch.forecast, node.slots, node.service_ms, up_ms, world.now_ms + drive_ms)
        delay_ms += world.plan.tolls_ms[crane]
        # A closed lane is waiting too, or the paper's rule would send trucks to the idle crane behind it.
        wait_ms += drive_ms - to_go_ms(world, EXTERNAL, gate, crane)
        rest_ms -= drive_ms - to_go_ms(world, EXTERNAL, gate, crane)
        if score(world.plan.allocation, wait_ms, delay_ms, rest_ms) < best_score:
            best, best_score = crane, score(world.plan.allocation, wait_ms, delay_ms, rest_ms)
    return best


@inlined
def _onward_ms(world: World, v: int, crane: int) -> int:
    collect = world.work.visits[v].collect
    if collect == NONE:
        return choose_gate_out(world, v, crane)[1]
    return open_drive_ms(world, EXTERNAL, crane, collect)


@inlined
def _gather_work(world: World, crane: int) -> None:
    """Confirmed work is at the crane; tentative and future work are the external and internal trucks heading there."""
    forecast = world.scratch.forecast
    lifts = trucks = 0
    t = world.inbound.ends[crane].first
    while t != NONE:
        truck = world.trucks[t]
        if truck.activity == HANDLING:
            forecast.ends_ms[lifts] = truck.until_ms
            lifts += 1
        else:
            due_ms = max(world.now_ms, truck.until_ms) if truck.activity == DRIVING else world.now_ms
            if truck.activity != QUEUED:
                due_ms += to_go_ms(world, truck.kind, node_ahead(world, truck.place), crane)
            forecast.arrivals_ms[trucks] = due_ms
            trucks += 1
        t = world.inbound.links[t].after
    forecast.lifts, forecast.trucks = lifts, trucks
