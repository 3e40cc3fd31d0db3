"""Jobs that go out by a rule: what a run shows the rule, and what it does with the answer."""

from yardtwin.dispatching.board import dropoff_for, suits, take
from yardtwin.dispatching.rules import PLAIN, choose
from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.batteries import back_from_charging_ms, has_battery
from yardtwin.simulation.shared.blocks import first_dropoff
from yardtwin.simulation.shared.disruptions import expected_up_ms, next_restart_ms
from yardtwin.simulation.shared.stocks import is_full
from yardtwin.simulation.shared.world import World, node_ahead, paced_ms, to_go_ms


@inlined
def dispatch(world: World, t: int) -> int:
    """Give the parked truck a job, or return when it should ask again."""
    truck = world.trucks[t]
    if len(world.yard.stocks):
        _hold_jobs_without_room(world, t)
    if world.plan.dispatch == PLAIN:
        j, again_ms = _first_open(world, t), NEVER
    else:
        j, again_ms = choose(world.board, world.plan.dispatch, t, not observe(world))
    if j != NONE:
        if world.now_ms > truck.since_ms and keeps_trucks_waiting(world):
            world.plan.not_before_ms[j] = max(world.plan.not_before_ms[j], world.now_ms)
        truck.job, world.jobs[j].progress = j, w.TAKEN
        hand_over(world, t, j)
    return min(again_ms, next_restart_ms(world)) if again_ms < NEVER else NEVER


@compiled
def keeps_trucks_waiting(world: World) -> bool:
    """Whether the run's rule may leave a truck parked while there are open jobs."""
    if world.plan.dispatch == PLAIN:
        return world.board.backlog.has_kinds != 0 or len(world.yard.stocks) > 0
    return world.plan.dispatch > PLAIN


@inlined
def hand_over(world: World, t: int, j: int) -> None:
    board = world.board
    take(board, j)
    world.stirred |= board.backlog.has_kinds
    board.trucks[t].gang = board.backlog.queues[board.backlog.jobs[j].queue].crane


@compiled
def reserve_lists(world: World) -> None:
    """Keep the jobs in the plan's lists from the rule."""
    plan = world.plan
    for t in range(len(plan.next_job)):
        for index in range(plan.next_job[t], plan.end_job[t]):
            take(world.board, plan.order[index])


@compiled
def observe(world: World) -> bool:
    """Bring the board up to the present. Returns whether any internal truck is driving or being lifted."""
    board, moving = world.board, False
    board.now_ms = world.now_ms
    for t in range(len(board.trucks)):
        truck, seen = world.trucks[t], board.trucks[t]
        timed = truck.activity in (w.DRIVING, w.HANDLING) and truck.until_ms > world.now_ms
        moving |= timed
        seen.job, seen.out_ms, seen.node = truck.job, truck.out_until_ms, node_ahead(world, truck.place)
        seen.loaded = truck.job != NONE and truck.activity != w.PARKED and truck.stage == w.SECOND_LIFT
        seen.lifting, seen.due_ms = truck.activity == w.HANDLING, max(world.now_ms, truck.until_ms if timed else 0)
        if has_battery(world, t):
            seen.out_ms = max(seen.out_ms, back_from_charging_ms(world, t, seen.node))
        if truck.job != NONE:
            stop = world.stops[t, w.SECOND_LIFT] if seen.loaded else world.work.jobs[truck.job].pickup
            seen.due_ms += paced_ms(world, t, to_go_ms(world, INTERNAL, seen.node, stop))
            seen.node = stop
    for index in range(len(world.ways.sites)):
        node = world.ways.sites[index]
        board.calls[node], board.down_ms[node] = world.inbound.ends[node].length, expected_up_ms(world, node)
    return moving


@inlined
def can_do(world: World, t: int, j: int) -> bool:
    pickup = world.work.jobs[j].pickup
    empty_ms = to_go_ms(world, INTERNAL, world.trucks[t].place, pickup)
    loaded_ms = to_go_ms(world, INTERNAL, pickup, dropoff_for(world.board, t, j))
    return empty_ms + loaded_ms < NEVER and suits(world.board, t, j)


@compiled
def _hold_jobs_without_room(world: World, t: int) -> None:
    """Or every truck could be waiting with one of them, and none be left for a job that makes room."""
    order, held, taken = world.work.dispatch_order, world.board.held, world.board.taken
    any_is_full = False
    for node in range(len(world.yard.stocks)):
        any_is_full |= is_full(world, node)
    for index in range(len(order)):
        j, after = order[index], world.work.jobs[order[index]].after
        held[j] = 0
        if any_is_full and not taken[j] and ((after != NONE and held[after]) or first_dropoff(world, t, j) == NONE):
            held[j] = 1


@inlined
def _first_open(world: World, t: int) -> int:
    """Plain dispatch: the first open job in the table that the truck can do. With kinds, none out of its turn."""
    order, taken = world.work.dispatch_order, world.board.taken
    while world.first_open < len(order) and taken[order[world.first_open]]:
        world.first_open += 1
    for index in range(world.first_open, len(order)):
        after = world.work.jobs[order[index]].after
        if world.board.backlog.has_kinds and after != NONE and not taken[after]:
            continue
        if not (taken[order[index]] or world.board.held[order[index]]) and can_do(world, t, order[index]):
            return order[index]
    return NONE
