"""Which job an internal truck does next, and when."""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.simulation.shared.world import FIRST_LIFT, OPEN, TAKEN, World, to_go_ms


@compiled
def departure_ms(world: World, t: int) -> int:
    """When a parked truck sets off: in service, no sooner than the plan says, and not to arrive before release."""
    truck, plan = world.trucks[t], world.plan
    if truck.out_until_ms > world.now_ms:
        return truck.out_until_ms
    if truck.job == NONE and plan.dispatch:
        _dispatch(world, t)
    j = truck.job
    if j == NONE:
        if plan.next_job[t] == plan.end_job[t]:
            return NEVER
        j = plan.order[plan.next_job[t]]
    if not _can_do(world, t, j):
        return NEVER
    job = world.work.jobs[j]
    return max(plan.not_before_ms[j], job.release_ms - to_go_ms(world, INTERNAL, truck.place, job.pickup))


@compiled
def turn_ms(world: World, t: int) -> int:
    """When a truck at its stop may join the crane's queue. NEVER until the job that it follows has joined."""
    truck = world.trucks[t]
    if truck.job == NONE:
        return 0
    job = world.work.jobs[truck.job]
    if job.follows_at == truck.stage and world.jobs[job.after].progress < job.after_progress:
        return NEVER
    return job.release_ms if truck.stage == FIRST_LIFT else 0


@inlined
def dropoff_of(world: World, t: int, j: int) -> int:
    dropoff = world.work.jobs[j].dropoff
    return world.work.homes[t] if dropoff == NONE else dropoff


@inlined
def _can_do(world: World, t: int, j: int) -> bool:
    pickup = world.work.jobs[j].pickup
    empty_ms = to_go_ms(world, INTERNAL, world.trucks[t].place, pickup)
    return empty_ms + to_go_ms(world, INTERNAL, pickup, dropoff_of(world, t, j)) < NEVER


@inlined
def _dispatch(world: World, t: int) -> None:
    """Plain dispatch: the truck that is free takes the first open job that it can reach."""
    order = world.work.dispatch_order
    while world.first_open < len(order) and world.jobs[order[world.first_open]].progress != OPEN:
        world.first_open += 1
    for index in range(world.first_open, len(order)):
        if world.jobs[order[index]].progress == OPEN and _can_do(world, t, order[index]):
            world.trucks[t].job = order[index]
            world.jobs[order[index]].progress = TAKEN
            return
