"""Yard machines changing blocks in a run: what the rule is shown, and what a move does.

The machines in one block are interchangeable, so the one that is sent away is the first to come free.
"""

from yardtwin.allocation.machines import (
    REVIEW_MS,
    add_job,
    add_lifts,
    add_truck,
    clear_work,
    count_machines,
    is_time_to_look_ahead,
    may_go,
    next_move,
)
from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.machines import do_housekeeping
from yardtwin.simulation.shared.world import World, boxes_of, note_machine


@compiled
def move_machines(world: World) -> None:
    """All that is due now: arrivals, departures, the plan's moves, and then the rule's."""
    pool = world.moves.pool
    for m in range(len(pool.machines)):
        machine = pool.machines[m]
        if machine.has_left and machine.leave_ms + machine.move_ms <= world.now_ms:
            _arrive(world, m)
    for m in range(len(pool.machines)):
        machine = pool.machines[m]
        if machine.target != NONE and not machine.has_left and machine.leave_ms <= world.now_ms:
            _leave(world, m)
    _follow_plan(world)
    if world.now_ms % REVIEW_MS == 0:
        _review(world)
    set_next_move(world)


@compiled
def set_next_move(world: World) -> None:
    """Reviews keep to the clock, so that a run from a snapshot has them when the unbroken run does."""
    moves = world.moves
    moves.next_ms = (world.now_ms // REVIEW_MS + 1) * REVIEW_MS if len(moves.pool.machines) else NEVER
    if moves.next_planned < len(moves.planned):
        moves.next_ms = min(moves.next_ms, max(world.now_ms, moves.planned[moves.next_planned].time_ms))
    for m in range(len(moves.pool.machines)):
        machine = moves.pool.machines[m]
        if machine.target != NONE:
            due_ms = machine.leave_ms + machine.has_left * machine.move_ms
            moves.next_ms = min(moves.next_ms, max(world.now_ms, due_ms))


@compiled
def awaits_machine(world: World) -> bool:
    """Whether a truck is queued at a block that has no machine, which the rule will see to."""
    for t in range(len(world.trucks) if len(world.moves.pool.machines) else 0):
        if world.trucks[t].activity == w.QUEUED and not world.slots[world.trucks[t].place]:
            return True
    return False


@inlined
def _follow_plan(world: World) -> None:
    moves = world.moves
    while moves.next_planned < len(moves.planned) and moves.planned[moves.next_planned].time_ms <= world.now_ms:
        move = moves.planned[moves.next_planned]
        moves.next_planned += 1
        machine = moves.pool.machines[move.machine]
        count_machines(moves.pool)
        if may_go(moves.pool, move.machine, move.block):
            _send(world, move.machine, move.block)
            machine.asked_for = NONE
        else:
            bound_for = machine.block if machine.target == NONE else machine.target
            machine.asked_for = NONE if bound_for == move.block else move.block


@inlined
def _review(world: World) -> None:
    pool = world.moves.pool
    looks_ahead = is_time_to_look_ahead(world.now_ms)
    _show_trucks(world)
    # Going through the jobs is the costly part, and most reviews find no block in need.
    if not (looks_ahead or next_move(pool, world.now_ms, False)[0] != NONE):
        return
    _show_jobs(world)
    m, node, _ = next_move(pool, world.now_ms, looks_ahead)
    while m != NONE:
        _send(world, m, node)
        m, node, _ = next_move(pool, world.now_ms, looks_ahead)


@inlined
def _show_trucks(world: World) -> None:
    pool = world.moves.pool
    clear_work(pool)
    for node in range(len(pool.blocks)):
        t = world.inbound.ends[node].first if world.yard.equipment.nodes[node].is_block else NONE
        while t != NONE:
            truck = world.trucks[t]
            add_truck(pool, node, boxes_of(world, t), truck.since_ms if truck.activity == w.QUEUED else NEVER)
            t = world.inbound.links[t].after


@inlined
def _show_jobs(world: World) -> None:
    """The drop-offs of the jobs that trucks are fetching, and the open jobs."""
    pool = world.moves.pool
    for t in range(len(world.work.homes)):
        truck = world.trucks[t]
        if truck.job != NONE and truck.activity != w.PARKED and truck.stage == w.FIRST_LIFT:
            add_lifts(pool, world.stops[t, w.SECOND_LIFT], boxes_of(world, t))
    for index in range(len(world.board.backlog.table_order)):
        j = world.board.backlog.table_order[index]
        if not _has_begun(world, j):
            job = world.work.jobs[j]
            opens_ms = max(job.release_ms, world.board.backlog.jobs[j].berth_ms)
            add_job(pool, job.pickup, job.dropoff, job.boxes, opens_ms - world.now_ms)


@inlined
def _has_begun(world: World, j: int) -> bool:
    """A job that a parked truck has only been given has not, so that a rule's run and its plan's are shown the same."""
    if world.jobs[j].progress != w.TAKEN:
        return world.jobs[j].progress != w.OPEN
    for t in range(len(world.work.homes)):
        if world.trucks[t].job == j:
            return world.trucks[t].activity != w.PARKED
    return False


@inlined
def _send(world: World, m: int, node: int) -> None:
    machine = world.moves.pool.machines[m]
    world.slots[machine.block] -= 1
    machine.target, machine.leave_ms = node, _first_free_ms(world, machine.block)
    if machine.asked_for == node:
        machine.asked_for = NONE
    note_machine(world, m, w.MACHINE_SENT)
    if machine.leave_ms <= world.now_ms:
        _leave(world, m)


@inlined
def _first_free_ms(world: World, node: int) -> int:
    """When the block will have no more lifts under way than it has slots."""
    time_ms = world.now_ms
    while True:
        lifts, next_end_ms = 0, NEVER
        t = world.inbound.ends[node].first
        while t != NONE:
            if world.trucks[t].activity == w.HANDLING and world.trucks[t].until_ms > time_ms:
                lifts += 1
                next_end_ms = min(next_end_ms, world.trucks[t].until_ms)
            t = world.inbound.links[t].after
        if lifts <= world.slots[node]:
            return time_ms
        time_ms = next_end_ms


@inlined
def _leave(world: World, m: int) -> None:
    machine, yard = world.moves.pool.machines[m], world.yard
    node = machine.block
    machine.has_left = 1
    note_machine(world, m, w.MACHINE_LEFT)
    if yard.equipment.nodes[node].bays:
        do_housekeeping(world, node)
        yard.machine_counts[node] -= 1
        if yard.machine_counts[node] and yard.machines[2 * node].free_ms < yard.machines[2 * node + 1].free_ms:
            _shift(world, 2 * node + 1, 2 * node)


@inlined
def _arrive(world: World, m: int) -> None:
    machine, yard = world.moves.pool.machines[m], world.yard
    node = machine.block = machine.target
    machine.since_ms, machine.target, machine.has_left = world.now_ms, NONE, 0
    world.slots[node] += 1
    block = yard.equipment.nodes[node]
    if not block.bays:
        return
    # It drives in at the first bay, unless the machine that is there already stands in it.
    row, bay = 2 * node, 1
    if yard.machine_counts[node] and yard.machines[row].bay == 1:
        row, bay = row + 1, block.bays
    elif yard.machine_counts[node]:
        _shift(world, row, row + 1)
    yard.machine_counts[node] += 1
    state = yard.machines[row]
    state.bay, state.free_ms = bay, world.now_ms
    state.housekeeping_ms = (world.now_ms // block.housekeeping_every_ms + 1) * block.housekeeping_every_ms


@inlined
def _shift(world: World, source: int, target: int) -> None:
    old, new = world.yard.machines[source], world.yard.machines[target]
    new.bay, new.free_ms, new.housekeeping_ms = old.bay, old.free_ms, old.housekeeping_ms
