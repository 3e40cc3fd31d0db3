"""A run without roads: trucks drive at free-flow speed, and queue only at cranes and for the work order.

It has one event a lift where the kernel has two an arc, which makes it about a hundred times cheaper. It only ranks
changes to a plan; no figure that a user sees comes from it. An *actor* is an internal truck, or an open visit numbered
on from the fleet.
"""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import EXTERNAL, INTERNAL, NEVER
from yardtwin.optimization.best.draft import BLOCK, NEXT, NOT_BEFORE_MS, Draft, head_of
from yardtwin.simulation.shared.world import FIRST_LIFT, SECOND_LIFT

PEAK_SHARE = 0.3
"""Many plans tie on makespan, so it counts for this share, and a norm of all jobs' ends for the rest."""
SQUARINGS = 4
"""The norm's power is two to this."""
MAKESPAN_SHARE = 0.02
"""What the makespan counts for in a search for the ships, so that other jobs are not put off for nothing."""

_ACTOR_BITS = 20
_IDLE = NEVER << _ACTOR_BITS
_LED = -2


@inlined
def sketch(draft: Draft, fit_to_s: NDArray[np.float64], fit: bool) -> tuple[float, int, int]:
    """The smoothed goal, infinite if the plan locks up, and the visits' total waiting and driving.

    Times go to the side on trial. With `fit`, the pads are set so that each job ends as in `fit_to_s`.
    """
    tables, fleet, agenda = draft.tables, len(draft.tables.trucks), draft.agenda
    times = draft.times[1 - draft.side]
    driving_ms = _begin(draft)
    left, waiting_ms, last_ms, powers = len(tables.open_jobs), 0, tables.start_ms, 0.0
    scale = 1 / draft.span_ms
    while agenda[1] < _IDLE:
        now_ms, a = agenda[1] >> _ACTOR_BITS, agenda[1] & ((1 << _ACTOR_BITS) - 1)
        actor = draft.actors[a]
        if a < fleet and _must_wait(draft, a, now_ms):
            _schedule(draft, a, NEVER)
            continue
        start_ms = _lift(draft, actor.point, now_ms)
        end_ms = start_ms + tables.points[actor.point].service_ms
        if a >= fleet:
            waiting_ms += start_ms - now_ms
            times[len(tables.jobs) + actor.job].wait_ms += start_ms - now_ms
            _schedule(draft, a, _go_to_collect(draft, a, end_ms))
            continue
        j = actor.job
        times[j].wait_ms += start_ms - now_ms
        if actor.stage == FIRST_LIFT:
            job = tables.jobs[j]
            actor.stage, actor.point = SECOND_LIFT, tables.trucks[a].home if job.dropoff == NONE else job.dropoff
            if job.quay_at == FIRST_LIFT:
                _lift_for_ship(draft, job.ship, end_ms)
            end_ms = max(job.berth_ms, end_ms + tables.drive_ms[INTERNAL, job.pickup, actor.point])
            crane = tables.points[actor.point]
            if crane.first_slot < crane.end_slot or job.leads_at == SECOND_LIFT or end_ms >= NEVER:
                _schedule(draft, a, end_ms)
                continue
            # With nothing to queue for, the drop-off needs no event of its own.
            end_ms = _lift(draft, actor.point, end_ms) + crane.service_ms
        if fit:
            draft.pad_ms[j] = round(fit_to_s[j] * 1000) - end_ms
        end_ms = max(now_ms, end_ms + draft.pad_ms[j])
        if tables.jobs[j].quay_at == SECOND_LIFT:
            _lift_for_ship(draft, tables.jobs[j].ship, end_ms)
        left, last_ms, powers = left - 1, max(last_ms, end_ms), powers + _power(draft, end_ms, scale)
        _schedule(draft, a, _set_off(draft, a, j, end_ms))
    return np.inf if left else _goal_ms(draft, _smooth_ms(draft, last_ms, powers)), waiting_ms, driving_ms


@inlined
def _power(draft: Draft, end_ms: int, scale: float) -> float:
    power = (end_ms - draft.tables.start_ms) * scale
    for _ in range(SQUARINGS):
        power *= power
    return power


@inlined
def _smooth_ms(draft: Draft, last_ms: int, powers: float) -> float:
    for _ in range(SQUARINGS):
        powers = np.sqrt(powers)
    return PEAK_SHARE * (last_ms - draft.tables.start_ms) + (1 - PEAK_SHARE) * powers * draft.span_ms


@inlined
def _lift_for_ship(draft: Draft, ship: int, end_ms: int) -> None:
    draft.lifted_ms[ship] = max(draft.lifted_ms[ship], end_ms)
    draft.lift_powers[ship] += _power(draft, end_ms, 1 / draft.span_ms)


@inlined
def _goal_ms(draft: Draft, makespan_ms: float) -> float:
    tables = draft.tables
    goal_ms = MAKESPAN_SHARE * makespan_ms if len(tables.due_ms) else makespan_ms
    for ship in range(len(tables.due_ms)):
        late_ms = max(0, draft.lifted_ms[ship] - tables.due_ms[ship])
        finish_ms = _smooth_ms(draft, draft.lifted_ms[ship], draft.lift_powers[ship])
        goal_ms += tables.ship_shares[ship] * (finish_ms + tables.lateness_penalty * late_ms)
    return goal_ms


@inlined
def _begin(draft: Draft) -> int:
    """Send every actor to its first crane. Returns the visits' driving."""
    tables, fleet, agenda = draft.tables, len(draft.tables.trucks), draft.agenda
    leaves, driving_ms, draft.spilled_ms = len(draft.actors), 0, 0
    for slot in range(len(draft.slots_ms)):
        draft.slots_ms[slot] = 0
    for j in range(len(draft.waiting)):
        draft.waiting[j] = NONE
    for ship in range(len(draft.lifted_ms)):
        draft.lifted_ms[ship], draft.lift_powers[ship] = tables.start_ms, 0
    for t in range(fleet):
        draft.actors[t].point = tables.trucks[t].free_at
        agenda[leaves + t] = _key(t, _set_off(draft, t, head_of(draft, t), draft.free_ms[t]))
    for index in range(len(tables.open_visits)):
        v, actor = tables.open_visits[index], draft.actors[fleet + index]
        visit, node = tables.visits[v], draft.genes[BLOCK, v]
        block = NONE if node == NONE else tables.point_of[node]
        first = visit.collect if block == NONE else block
        last = block if visit.collect == NONE else visit.collect
        actor.job, actor.point = v, first
        actor.stage = FIRST_LIFT if block != NONE and visit.collect != NONE else SECOND_LIFT
        drive_ms = tables.drive_ms[EXTERNAL, visit.gate_in, first]
        agenda[leaves + fleet + index] = _key(fleet + index, visit.ready_ms + drive_ms)
        draft.times[1 - draft.side, len(tables.jobs) + v].wait_ms = 0
        driving_ms += (
            drive_ms + tables.drive_ms[EXTERNAL, first, last] + tables.drive_ms[EXTERNAL, last, visit.gate_out]
        )
        driving_ms += tables.points[first].service_ms
    for leaf in range(leaves + fleet + len(tables.open_visits), 2 * leaves):
        agenda[leaf] = _IDLE
    for node in range(leaves - 1, 0, -1):
        agenda[node] = min(agenda[2 * node], agenda[2 * node + 1])
    return driving_ms


@inlined
def _key(a: int, time_ms: int) -> int:
    return min(time_ms, NEVER) << _ACTOR_BITS | a


@inlined
def _schedule(draft: Draft, a: int, time_ms: int) -> None:
    """The agenda is a tournament tree, with the next event at its root."""
    agenda, node, key = draft.agenda, np.uint64(len(draft.actors) + a), _key(a, time_ms)
    one = np.uint64(1)
    while node > one:
        agenda[node] = key
        key = min(key, agenda[node ^ one])
        node >>= one
    agenda[1] = key


@inlined
def _set_off(draft: Draft, t: int, done: int, now_ms: int) -> int:
    """When a truck gets to the pickup of the job after `done`."""
    tables, actor, j = draft.tables, draft.actors[t], draft.genes[NEXT, done]
    if j == NONE:
        draft.finish_ms[1 - draft.side, t] = now_ms
        return NEVER
    job, truck, times = tables.jobs[j], tables.trucks[t], draft.times[1 - draft.side, j]
    times.ready_ms, times.wait_ms = now_ms, 0
    drive_ms = tables.drive_ms[INTERNAL, actor.point, job.pickup]
    actor.job, actor.stage, actor.point = j, FIRST_LIFT, job.pickup
    leave_ms = max(now_ms, draft.genes[NOT_BEFORE_MS, j], job.release_ms - drive_ms)
    return _after_outages(draft, truck.first_outage, truck.end_outage, leave_ms) + drive_ms


@inlined
def _go_to_collect(draft: Draft, a: int, now_ms: int) -> int:
    actor = draft.actors[a]
    if actor.stage == SECOND_LIFT:
        return NEVER
    source = actor.point
    actor.stage, actor.point = SECOND_LIFT, draft.tables.visits[actor.job].collect
    return now_ms + draft.tables.drive_ms[EXTERNAL, source, actor.point]


@inlined
def _must_wait(draft: Draft, t: int, now_ms: int) -> bool:
    """Whether the job ahead has yet to come. If it has not, this job lets its own followers in."""
    actor = draft.actors[t]
    job = draft.tables.jobs[actor.job]
    if job.follows_at == actor.stage and draft.waiting[job.after] != _LED:
        actor.next_waiting, draft.waiting[job.after] = draft.waiting[job.after], t
        draft.times[1 - draft.side, actor.job].wait_ms -= now_ms
        return True
    if job.leads_at == actor.stage:
        follower, draft.waiting[actor.job] = draft.waiting[actor.job], _LED
        while follower != NONE:
            _schedule(draft, follower, now_ms)
            draft.times[1 - draft.side, draft.actors[follower].job].wait_ms += now_ms
            follower = draft.actors[follower].next_waiting
    return False


@inlined
def _lift(draft: Draft, point: int, now_ms: int) -> int:
    """Take the crane's earliest slot, and return when the lift starts. Slots are kept in the order they come free."""
    crane, slots_ms = draft.tables.points[point], draft.slots_ms
    if crane.first_slot == crane.end_slot:
        return _after_outages(draft, crane.first_outage, crane.end_outage, now_ms)
    start_ms = _after_outages(draft, crane.first_outage, crane.end_outage, max(now_ms, slots_ms[crane.first_slot]))
    draft.spilled_ms += max(0, start_ms - now_ms - crane.room_ms)
    slot = crane.first_slot
    while slot + 1 < crane.end_slot:
        slots_ms[slot] = slots_ms[slot + 1]
        slot += 1
    slots_ms[slot] = start_ms + crane.service_ms
    return start_ms


@inlined
def _after_outages(draft: Draft, first: int, end: int, time_ms: int) -> int:
    for index in range(first, end):
        outage = draft.tables.outages[index]
        if outage.start_ms <= time_ms < outage.end_ms:
            time_ms = outage.end_ms
    return time_ms
