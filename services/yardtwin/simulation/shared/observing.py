"""What a run shows a policy."""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import EXTERNAL, INTERNAL, NEVER
from yardtwin.policies.workspace import LOOKAHEAD
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.batteries import back_from_charging_ms, has_battery
from yardtwin.simulation.shared.disruptions import expected_up_ms
from yardtwin.simulation.shared.world import World, lifts_at, node_ahead, paced_ms, to_go_ms
from yardtwin.timing.board import MOST_SLOTS
from yardtwin.timing.itinerary import LEAST_LEFT_OF_A_LIFT


@compiled
def observe(world: World) -> bool:
    """Bring the board up to the present. Returns whether any internal truck is driving or being lifted.

    The rules are shown when each lift and each lane will really end. That flatters them a little, and their released
    traces depend on it. Every other policy is shown only what a live twin could expect.
    """
    board, moving = world.board, False
    board.now_ms = world.now_ms
    is_a_rule = world.plan.dispatch < LOOKAHEAD
    for t in range(len(board.trucks)):
        truck, seen = world.trucks[t], board.trucks[t]
        timed = truck.activity in (w.DRIVING, w.HANDLING) and truck.until_ms > world.now_ms
        moving |= timed
        seen.job = truck.job
        seen.node = node_ahead(world, truck.place)
        seen.out_ms = truck.out_until_ms
        seen.loaded = truck.job != NONE and truck.activity != w.PARKED and truck.stage == w.SECOND_LIFT
        seen.lifting = truck.activity == w.HANDLING
        seen.due_ms = max(world.now_ms, truck.until_ms if timed else 0) if is_a_rule else _expected_ms(world, t)
        if has_battery(world, t):
            seen.out_ms = max(seen.out_ms, back_from_charging_ms(world, t, seen.node))
        if truck.job != NONE:
            stop = world.stops[t, w.SECOND_LIFT] if seen.loaded else world.work.jobs[truck.job].pickup
            seen.due_ms += paced_ms(world, t, to_go_ms(world, INTERNAL, seen.node, stop))
            seen.node = stop
    # Asking each crane is a measurable part of a run, and most terminals have neither stops nor moving machines.
    may_stand = len(world.crane_stops) + len(world.moves.pool.machines) > 0
    for index in range(len(world.ways.sites)):
        node = world.ways.sites[index]
        board.calls[node] = world.inbound.ends[node].length
        board.down_ms[node] = expected_up_ms(world, node) if may_stand else world.down_until_ms[node]
    if not is_a_rule:
        _observe_blocks(world)
        _observe_breaks(world)
    return moving


@inlined
def _expected_ms(world: World, t: int) -> int:
    """The end of the truck's lift or lane."""
    truck, nodes = world.trucks[t], world.board.backlog.nodes
    if truck.activity == w.HANDLING:
        usual_ms = lifts_at(world, t, truck.place) * nodes[truck.place].service_ms
        return max(truck.since_ms + usual_ms, world.now_ms + int(LEAST_LEFT_OF_A_LIFT * usual_ms))
    if truck.activity == w.DRIVING:
        usual_ms = paced_ms(world, t, world.network.arcs[truck.place - len(nodes)].travel_ms)
        return max(truck.since_ms + usual_ms, world.now_ms)
    return world.now_ms


@inlined
def _observe_blocks(world: World) -> None:
    """Each block's machines, and the external trucks that are there or on their way."""
    board = world.board
    board.haulier_count = 0
    for index in range(len(board.backlog.blocks)):
        block = board.backlog.blocks[index]
        board.machines[block] = min(world.slots[block], MOST_SLOTS)
        t = world.inbound.ends[block].first if board.backlog.nodes[block].is_block else NONE
        while t != NONE:
            truck = world.trucks[t]
            if truck.kind == EXTERNAL:
                seen = board.hauliers[board.haulier_count]
                seen.node, seen.lifting = block, truck.activity == w.HANDLING
                seen.due_ms = _expected_ms(world, t) + to_go_ms(world, EXTERNAL, node_ahead(world, truck.place), block)
                seen.next_node = world.stops[t, w.SECOND_LIFT] if truck.stage == w.FIRST_LIFT else NONE
                board.haulier_count += 1
            t = world.inbound.links[t].after


@inlined
def _observe_breaks(world: World) -> None:
    for index in range(len(world.work.disruptions)):
        pause = world.work.disruptions[index]
        if pause.planned and pause.kind != w.LANE_CLOSED:
            seen = (world.board.breaks if pause.kind == w.CRANE_DOWN else world.board.truck_breaks)[pause.subject]
            if seen.start_ms <= world.now_ms:
                seen.start_ms = seen.end_ms = NEVER
            if world.now_ms < pause.start_ms < seen.start_ms:
                seen.start_ms, seen.end_ms = pause.start_ms, pause.end_ms
