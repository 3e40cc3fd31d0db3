"""The event loop, for one run and for a batch of plans."""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Bundle, Ints, compiled, inlined, ints
from yardtwin.native.backup import Backup, put_back
from yardtwin.native.lists import NONE, append, empty_lists
from yardtwin.native.units import NEVER
from yardtwin.policies.workspace import NO_RULE
from yardtwin.simulation.kernel.activities import act
from yardtwin.simulation.kernel.agenda import new_agenda, next_due, schedule
from yardtwin.simulation.kernel.traffic import Traffic, end_hold, hold, inside, outside, retry_held, wake_by, wake_first
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.control import override
from yardtwin.simulation.shared.dispatch import is_stirred, reserve_lists
from yardtwin.simulation.shared.disruptions import apply_disruptions
from yardtwin.simulation.shared.world import World
from yardtwin.simulation.yard.machine_moves import awaits_machine, move_machines


class Batch(Bundle):
    """The columns of a PlanBatch, and room for their outcomes."""

    order: NDArray[np.int32]
    counts: NDArray[np.int32]
    blocks: NDArray[np.int32]
    not_before_ms: Ints
    priority: NDArray[np.int8]
    allocation: NDArray[np.int8]
    unfinished: Ints
    job_end_ms: Ints
    job_wait_ms: Ints
    job_quay_ms: Ints
    turn_ms: Ints
    wait_ms: Ints
    delivered_to: NDArray[np.int32]


def new_traffic(world: World) -> Traffic:
    """The queues and places of a world that has just been restored from a snapshot."""
    nodes = len(world.network.nodes)
    traffic = Traffic(
        agenda=new_agenda(world.trucks["wake_ms"]),
        queues=empty_lists(2 * len(world.control.places), len(world.trucks)),
        at_node=ints(nodes),
        lifting=ints(nodes),
        held=empty_lists(1, len(world.trucks)),
    )
    _line_up(world, traffic, np.argsort(world.trucks["ticket"], kind="stable"))
    return traffic


@compiled
def _line_up(world: World, traffic: Traffic, by_ticket: Ints) -> None:
    for index in range(len(by_ticket)):
        t = by_ticket[index]
        activity, place = world.trucks[t].activity, world.trucks[t].place
        if activity in (w.DRIVING, w.QUEUED):
            append(traffic.queues, inside(place), t)
        elif activity in (w.JOINING, w.LEAVING):
            wanted = world.scratch.paths[t, world.trucks[t].at + (activity == w.LEAVING)]
            append(traffic.queues, outside(wanted), t)
        elif activity == w.HANDLING:
            traffic.lifting[place] += 1
        if activity in (w.STANDING, w.LEAVING, w.QUEUED, w.HANDLING) and world.trucks[t].stage != w.GATE_IN:
            traffic.at_node[place] += 1
        if world.trucks[t].held:
            hold(world, traffic, t)


@compiled
def run(world: World, traffic: Traffic, until_ms: int) -> None:
    """Run every event up to and including `until_ms`, or until the work is done or nothing can move."""
    while world.unfinished:
        time_ms, t = next_due(traffic.agenda)
        change_ms = min(world.next_change_ms, world.moves.next_ms)
        if min(time_ms, world.next_change_ms) == NEVER and not awaits_machine(world):
            t = override(world)
            if t == NONE:
                return
            wake_by(world, traffic, t, world.now_ms)
        elif min(time_ms, change_ms) > until_ms:
            return
        elif change_ms <= time_ms:
            if world.next_change_ms == change_ms:
                _disrupt(world, traffic)
            else:
                _move_machines(world, traffic)
        else:
            world.now_ms = time_ms
            truck = world.trucks[t]
            end_hold(world, traffic, t)
            truck.wake_ms = act(world, traffic, t)
            schedule(traffic.agenda, t, truck.wake_ms)
            if world.control.changed:
                retry_held(world, traffic)
            world.control.changed = 0
            if world.stirred:
                _stir(world, traffic)


@inlined
def _stir(world: World, traffic: Traffic) -> None:
    for t in range(len(world.trucks)):
        if is_stirred(world, t):
            wake_by(world, traffic, t, world.now_ms)
    world.stirred = 0


@inlined
def _disrupt(world: World, traffic: Traffic) -> None:
    world.now_ms = world.next_change_ms
    apply_disruptions(world)
    for index in range(len(world.work.disruptions)):
        disruption = world.work.disruptions[index]
        if disruption.kind == w.LANE_CLOSED and disruption.start_ms == world.now_ms:
            wake_first(world, traffic, outside(len(world.network.nodes) + disruption.subject))


@inlined
def _move_machines(world: World, traffic: Traffic) -> None:
    world.now_ms = world.moves.next_ms
    move_machines(world)
    for m in range(len(world.moves.pool.machines)):
        wake_first(world, traffic, inside(world.moves.pool.machines[m].block))


@compiled
def run_batch(world: World, traffic: Traffic, start: Backup, batch: Batch, first_row: int, end_row: int) -> None:
    for row in range(first_row, end_row):
        put_back(start)
        _load_plan(world, batch, row)
        run(world, traffic, NEVER)
        batch.unfinished[row] = world.unfinished
        for j in range(len(world.jobs)):
            batch.job_end_ms[row, j], batch.job_wait_ms[row, j] = world.jobs[j].end_ms, world.jobs[j].wait_ms
            batch.job_quay_ms[row, j] = world.jobs[j].quay_ms
        for v in range(len(world.visits)):
            batch.turn_ms[row, v], batch.wait_ms[row, v] = world.visits[v].turn_ms, world.visits[v].wait_ms
            batch.delivered_to[row, v] = world.stops[len(world.work.homes) + v, w.FIRST_LIFT]


@inlined
def _load_plan(world: World, batch: Batch, row: int) -> None:
    plan = world.plan
    plan.priority, plan.allocation = batch.priority[row], batch.allocation[row]
    for index in range(batch.order.shape[1]):
        plan.order[index] = batch.order[row, index]
    end = 0
    for t in range(batch.counts.shape[1]):
        plan.next_job[t] = end
        end += batch.counts[row, t]
        plan.end_job[t] = end
    plan.dispatch = NO_RULE if end == batch.order.shape[1] else world.work.dispatch
    if plan.dispatch != NO_RULE:
        reserve_lists(world)
    for j in range(batch.not_before_ms.shape[1]):
        plan.not_before_ms[j] = batch.not_before_ms[row, j]
    for v in range(batch.blocks.shape[1]):
        plan.blocks[v] = batch.blocks[row, v]
