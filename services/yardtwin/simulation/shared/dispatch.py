"""Jobs that go out by a policy, and what a run does with the answer."""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.policies.choosing import choose
from yardtwin.policies.workspace import PLAIN
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.blocks import first_dropoff
from yardtwin.simulation.shared.disruptions import next_restart_ms
from yardtwin.simulation.shared.observing import observe
from yardtwin.simulation.shared.stocks import is_full
from yardtwin.simulation.shared.world import World, to_go_ms
from yardtwin.timing.board import dropoff_for, suits, take


@inlined
def dispatch(world: World, t: int) -> int:
    """Give the parked truck a job, or return when it should ask again."""
    truck = world.trucks[t]
    if len(world.yard.stocks):
        _hold_jobs_without_room(world, t)
    world.board.trucks[t].node = truck.place
    at_once = world.plan.dispatch != PLAIN and not observe(world)
    j, again_ms = choose(world.board, world.policy, world.plan.dispatch, t, at_once)
    if j != NONE:
        give_job(world, t, j)
    return min(again_ms, next_restart_ms(world)) if again_ms < NEVER else NEVER


@compiled
def give_job(world: World, t: int, j: int) -> None:
    truck = world.trucks[t]
    if world.now_ms > truck.since_ms and keeps_trucks_waiting(world):
        world.plan.not_before_ms[j] = max(world.plan.not_before_ms[j], world.now_ms)
    truck.job, world.jobs[j].progress = j, w.TAKEN
    hand_over(world, t, j)


@compiled
def is_stirred(world: World, t: int) -> bool:
    truck = world.trucks[t]
    if truck.activity == w.PARKED and world.stirred & w.ALL_PARKED:
        return True
    return truck.activity in (w.PARKED, w.EXPECTED) and truck.wake_ms == NEVER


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


@inlined
def can_do(world: World, t: int, j: int) -> bool:
    pickup = world.work.jobs[j].pickup
    empty_ms = to_go_ms(world, INTERNAL, world.trucks[t].place, pickup)
    loaded_ms = to_go_ms(world, INTERNAL, pickup, dropoff_for(world.board, t, j))
    return empty_ms + loaded_ms < NEVER and suits(world.board, t, j)


@compiled
def _hold_jobs_without_room(world: World, t: int) -> None:
    """Or every truck could be waiting with one of them, and none be left for a job that makes room."""
    order = world.board.backlog.table_order
    held, taken = world.board.held, world.board.taken
    any_is_full = False
    for node in range(len(world.yard.stocks)):
        any_is_full |= is_full(world, node)
    for index in range(len(order)):
        j, after = order[index], world.work.jobs[order[index]].after
        held[j] = 0
        if any_is_full and not taken[j] and ((after != NONE and held[after]) or first_dropoff(world, t, j) == NONE):
            held[j] = 1
