"""Which job an internal truck does next, and when."""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.policies.workspace import NO_RULE
from yardtwin.simulation.shared.batteries import charging_ms
from yardtwin.simulation.shared.blocks import first_dropoff
from yardtwin.simulation.shared.dispatch import can_do, dispatch
from yardtwin.simulation.shared.world import FIRST_LIFT, World, paced_ms, to_go_ms


@compiled
def departure_ms(world: World, t: int) -> int:
    """When a parked truck sets off: in service, no sooner than the plan says, and not to arrive too early.

    A truck that must charge does that first, and a job waits until a block has room for it.
    """
    truck, plan = world.trucks[t], world.plan
    if truck.out_until_ms > world.now_ms:
        return truck.out_until_ms
    charged_ms = charging_ms(world, t) if truck.job == NONE else NONE
    if charged_ms != NONE:
        return charged_ms
    if truck.job == NONE and plan.dispatch != NO_RULE and plan.next_job[t] == plan.end_job[t]:
        again_ms = dispatch(world, t)
        if truck.job == NONE:
            return again_ms
    j = truck.job
    if j == NONE:
        if plan.next_job[t] == plan.end_job[t]:
            return NEVER
        j = plan.order[plan.next_job[t]]
    if not can_do(world, t, j) or first_dropoff(world, t, j) == NONE:
        return NEVER
    job = world.work.jobs[j]
    drive_ms = paced_ms(world, t, to_go_ms(world, INTERNAL, truck.place, job.pickup))
    return max(plan.not_before_ms[j], _opens_ms(world, j, job.pickup) - drive_ms)


@compiled
def turn_ms(world: World, t: int) -> int:
    """When a truck at its stop may join the crane's queue. NEVER until the jobs that it follows have joined."""
    truck = world.trucks[t]
    if truck.job == NONE:
        return 0
    job = world.work.jobs[truck.job]
    if job.follows_at == truck.stage and first_awaited(world, truck.job) != NONE:
        return NEVER
    opens_ms = _opens_ms(world, truck.job, world.stops[t, truck.stage])
    return opens_ms if truck.stage == FIRST_LIFT or opens_ms > job.release_ms else 0


@compiled
def first_awaited(world: World, j: int) -> int:
    """A job that has yet to join the crane's queue and must do so before this one, or NONE."""
    link = world.work.jobs[j].first_link
    while link != NONE:
        row = world.work.jobs[link]
        if world.jobs[row.after].progress < row.after_progress:
            return row.after
        link = row.next_link
    return NONE


@inlined
def _opens_ms(world: World, j: int, node: int) -> int:
    """No lift comes before its job's release, and none at the quay before its ship berths."""
    backlog = world.board.backlog
    return max(backlog.jobs[j].release_ms, backlog.jobs[j].berth_ms if backlog.nodes[node].is_quay else 0)
