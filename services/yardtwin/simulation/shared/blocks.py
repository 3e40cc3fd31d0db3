"""The yard crane that an external truck delivers to, and the one that takes a job with a choice of them."""

from yardtwin.allocation.forecast import dropoff_cost_ms, expect, score
from yardtwin.allocation.machines import PATIENCE_MS, machine_due_ms
from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import EXTERNAL, INTERNAL, NEVER
from yardtwin.policies.lookahead.prizes import set_tolls
from yardtwin.policies.workspace import LOOKAHEAD
from yardtwin.simulation.shared.disruptions import expected_up_ms
from yardtwin.simulation.shared.gates import choose_gate_in, choose_gate_out, open_drive_ms
from yardtwin.simulation.shared.stocks import has_room, has_room_for
from yardtwin.simulation.shared.world import (
    DRIVING,
    HANDLING,
    QUEUED,
    SECOND_LIFT,
    World,
    lifts_at,
    node_ahead,
    paced_ms,
    to_go_ms,
)
from yardtwin.timing.board import dropoff_for


@inlined
def choose_block(world: World, v: int, gate: int) -> int:
    """The plan's crane if it can be reached from this gate, else the best by the allocation rule."""
    visit, planned, t = world.work.visits[v], world.plan.blocks[v], len(world.work.homes) + v
    if planned != NONE and to_go_ms(world, EXTERNAL, gate, planned) < NEVER and has_room(world, t, planned):
        return planned
    has_tolls = world.plan.dispatch == LOOKAHEAD and visit.first_block < visit.end_block
    if has_tolls:
        world.board.now_ms = world.now_ms
        set_tolls(world.board, world.policy)
    best, best_score = NONE, (NEVER << 16, 0)
    for index in range(visit.first_block, visit.end_block):
        crane = world.work.blocks[index]
        drive_ms = open_drive_ms(world, EXTERNAL, gate, crane)
        if drive_ms == NEVER or not has_room(world, t, crane):
            continue
        rest_ms = drive_ms + world.board.backlog.nodes[crane].service_ms + _onward_ms(world, v, crane)
        if score(world.plan.allocation, 0, 0, rest_ms) >= best_score:
            continue
        wait_ms, delay_ms = _expect_at(world, crane, drive_ms)
        delay_ms += int(world.policy.tolls_ms[crane]) if has_tolls else 0
        # A closed lane is waiting too, or the paper's rule would send trucks to the idle crane behind it.
        wait_ms += drive_ms - to_go_ms(world, EXTERNAL, gate, crane)
        rest_ms -= drive_ms - to_go_ms(world, EXTERNAL, gate, crane)
        if score(world.plan.allocation, wait_ms, delay_ms, rest_ms) < best_score:
            best, best_score = crane, score(world.plan.allocation, wait_ms, delay_ms, rest_ms)
    return best


@compiled
def arrival_ms(world: World, t: int) -> int:
    """An external truck comes to the gate now, unless every block that could take its container is full."""
    v = t - len(world.work.homes)
    if not len(world.yard.stocks) or world.work.visits[v].first_block == world.work.visits[v].end_block:
        return world.now_ms
    return NEVER if choose_block(world, v, choose_gate_in(world, v)) == NONE else world.now_ms


@compiled
def first_dropoff(world: World, t: int, j: int) -> int:
    """Where a job is bound as it starts: as proposed, or else for its first choice that has room, or else NONE."""
    job, proposed = world.work.jobs[j], dropoff_for(world.board, t, j)
    if has_room_for(world, t, proposed, job.boxes):
        return proposed
    for index in range(job.first_choice, job.end_choice):
        if has_room_for(world, t, world.work.choices[index], job.boxes):
            return world.work.choices[index]
    return NONE


@inlined
def choose_dropoff(world: World, t: int) -> int:
    """For a truck whose pickup has just ended: the plan's block if it has room, or else the best by the rule."""
    truck, plan, best = world.trucks[t], world.plan, world.stops[t, SECOND_LIFT]
    job, planned = world.work.jobs[truck.job], plan.dropoffs[truck.job]
    if planned != NONE and has_room(world, t, planned):
        return planned
    onward = job.pickup if plan.next_job[t] == plan.end_job[t] else world.work.jobs[plan.order[plan.next_job[t]]].pickup
    best_ms = NEVER
    for index in range(job.first_choice, job.end_choice if world.work.chooses_dropoffs else 0):
        crane = world.work.choices[index]
        if has_room(world, t, crane):
            drive_ms = paced_ms(world, t, open_drive_ms(world, INTERNAL, truck.place, crane))
            wait_ms, delay_ms = _expect_at(world, crane, drive_ms)
            lift_ms = job.boxes * world.board.backlog.nodes[crane].service_ms
            onward_ms = lift_ms + to_go_ms(world, INTERNAL, crane, onward) % NEVER
            cost_ms = dropoff_cost_ms(drive_ms, wait_ms, delay_ms, onward_ms)
            if cost_ms < best_ms:
                best, best_ms = crane, cost_ms
    return best


@inlined
def _expect_at(world: World, crane: int, drive_ms: int) -> tuple[int, int]:
    _gather_work(world, crane)
    slots, usual_ms = max(1, world.slots[crane]), world.board.backlog.nodes[crane].service_ms
    up_ms = max(world.now_ms, expected_up_ms(world, crane))
    if not world.slots[crane] and machine_due_ms(world.moves.pool, crane) == NEVER:
        up_ms = max(up_ms, world.now_ms + drive_ms + PATIENCE_MS)
    return expect(world.scratch.forecast, slots, usual_ms, up_ms, world.now_ms + drive_ms)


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
                due_ms += paced_ms(world, t, to_go_ms(world, truck.kind, node_ahead(world, truck.place), crane))
            for _ in range(lifts_at(world, t, crane)):
                forecast.arrivals_ms[trucks] = due_ms
                trucks += 1
        t = world.inbound.links[t].after
    forecast.lifts, forecast.trucks = lifts, trucks
