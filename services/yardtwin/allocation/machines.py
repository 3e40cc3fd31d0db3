"""Which yard machine changes blocks next. The engines, SUMO and the twin all ask this one rule.

A world says where each machine is and what work each block has. All the figures here are assumptions.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from yardtwin.native import Bundle, Ints, Records, compiled, inlined, records
from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.terminal import Node, YardMachine, YardMachineState
from yardtwin.terminal.equipment.yard_machines import most_machines
from yardtwin.terminal.yard.machines import usual_lift_s

# Why a machine moves.
ASKED, UNSERVED, OVERDUE, BUSIER = range(4)

REVIEW_MS = 30_000
"""The rule is asked this often."""
_LOOK_AHEAD_EVERY_MS = 300_000
HORIZON_MS = 3_600_000
PATIENCE_MS = 600_000
"""After so long a wait, a block without a machine takes one that has trucks of its own."""
OVERDUE_MS = 1_800_000
"""The same under `overdue_only`, which leaves a planner more room."""
LEAST_STAY_MS = 600_000
"""A machine that has trucks stays this long, or for three times its move, so that it does not spend its day driving."""
_NO_MACHINE = 1 / 3
"""A block without a machine counts as having this much of one, since one can be fetched."""
_MARGIN = 1.5


class MachinePool(Bundle):
    """A machine has been in `block` from `since_ms`. Sent to `target`, it leaves at `leave_ms` and then `has_left`.

    `asked_for` is where a planner wants it. It may work in `ranges[first_block:end_block]`.

    `blocks` is by node. It has the lifting time of the trucks that are at a block or heading there (`called_ms`), that
    of the rest of the next hour's work (`ahead_ms`), and since when its first truck has been `waiting_ms`, or NEVER.
    A world shows these through `clear_work` and the functions that follow it.
    """

    machines: Records
    ranges: Ints
    blocks: Records
    follows_work: int


def new_pool(nodes: Sequence[Node], machines: Sequence[YardMachine], follows_work: bool) -> MachinePool:
    """With each machine in its first block, and no work."""
    nodes = nodes if machines else ()
    index = {node.id: number for number, node in enumerate(nodes)}
    sizes = np.array([len(machine.all_blocks) for machine in machines], np.int64)
    return MachinePool(
        machines=records(
            len(machines),
            block=[index[machine.block] for machine in machines],
            since_ms=-NEVER,
            target=NONE,
            leave_ms=0,
            has_left=0,
            asked_for=NONE,
            move_ms=[max(1, to_ms(machine.move_s)) for machine in machines],
            first_block=np.cumsum(sizes) - sizes,
            end_block=np.cumsum(sizes),
        ),
        ranges=np.array([index[block] for machine in machines for block in machine.all_blocks], np.int64),
        blocks=records(
            len(nodes),
            most=[most_machines(node) for node in nodes],
            is_quay=[node.kind == "quay_crane" for node in nodes],
            # Even a lift that takes no time needs a machine.
            lift_ms=[max(1, to_ms(usual_lift_s(node))) for node in nodes],
            cycle_ms=[to_ms(usual_lift_s(node) / (node.slots or NEVER)) for node in nodes],
            booked_ms=0,
            called_ms=0,
            ahead_ms=0,
            waiting_ms=NEVER,
            staying=0,
            coming=0,
            leaving=0,
        ),
        follows_work=follows_work,
    )


def place_machines(
    pool: MachinePool,
    machines: Sequence[YardMachine],
    nodes: Mapping[str, int],
    states: Iterable[YardMachineState],
    now_ms: int,
) -> None:
    """Put the machines where checked states have them, and count them."""
    rows = dict(zip((machine.id for machine in machines), as_objects(pool.machines), strict=True))
    for state in states:
        row = rows[state.id]
        row.block = nodes[state.block]
        row.since_ms = -NEVER if state.since_s is None else to_ms(state.since_s)
        row.target = nodes.get(state.to or "", NONE)
        row.leave_ms = now_ms if state.leave_s is None else to_ms(state.leave_s)
        row.has_left = state.to is not None and row.leave_ms <= now_ms
        row.asked_for = nodes.get(state.asked_for or "", NONE)
    if machines:
        count_machines(pool)


@compiled
def count_machines(pool: MachinePool) -> None:
    for node in range(len(pool.blocks)):
        block = pool.blocks[node]
        block.staying = block.coming = block.leaving = 0
    for m in range(len(pool.machines)):
        machine = pool.machines[m]
        if machine.target == NONE:
            pool.blocks[machine.block].staying += 1
        else:
            pool.blocks[machine.target].coming += 1
            pool.blocks[machine.block].leaving += not machine.has_left


@compiled
def clear_work(pool: MachinePool) -> None:
    for node in range(len(pool.blocks)):
        block = pool.blocks[node]
        block.called_ms = block.ahead_ms = block.booked_ms = 0
        block.waiting_ms = NEVER


@compiled
def add_truck(pool: MachinePool, node: int, boxes: int, waiting_ms: int) -> None:
    """One that is heading for the block, or is there. It has been queued since `waiting_ms`, or that is NEVER."""
    block = pool.blocks[node]
    block.called_ms += boxes * block.lift_ms
    block.waiting_ms = min(block.waiting_ms, waiting_ms)


@compiled
def add_lifts(pool: MachinePool, node: int, boxes: int) -> None:
    """Within the hour, for a truck that is not yet heading for the block."""
    if node != NONE:
        pool.blocks[node].ahead_ms += boxes * pool.blocks[node].lift_ms


@compiled
def add_job(pool: MachinePool, pickup: int, dropoff: int, boxes: int, opens_in_ms: int) -> None:
    """An open job, if its crane can get to it within the hour after the jobs that were added before it."""
    crane = pool.blocks[dropoff if dropoff != NONE and pool.blocks[dropoff].is_quay else pickup]
    start_ms = max(crane.booked_ms, opens_in_ms)
    if start_ms < HORIZON_MS:
        crane.booked_ms = start_ms + crane.cycle_ms
        add_lifts(pool, pickup, boxes)
        add_lifts(pool, dropoff, boxes)


@compiled
def is_time_to_look_ahead(now_ms: int) -> bool:
    """For a review, which comes at every multiple of REVIEW_MS."""
    return now_ms % _LOOK_AHEAD_EVERY_MS == 0 or now_ms == REVIEW_MS


@compiled
def next_move(pool: MachinePool, now_ms: int, looks_ahead: bool) -> tuple[int, int, int]:
    """A machine, its new block and the reason, or NONE for all three. Ask again once the machine has been sent.

    Blocks whose trucks have no machine come first, the longest wait foremost, so that none waits for ever.
    """
    count_machines(pool)
    m, node = _for_unserved_block(pool, now_ms)
    if m != NONE:
        return m, node, OVERDUE if _is_overdue(pool, node, now_ms) else UNSERVED
    for m in range(len(pool.machines)):
        if _may_do_as_asked(pool, m, now_ms):
            return m, pool.machines[m].asked_for, ASKED
    if looks_ahead and pool.follows_work:
        m, node = _for_busier_block(pool, now_ms)
        if m != NONE:
            return m, node, BUSIER
    return NONE, NONE, NONE


@compiled
def may_go(pool: MachinePool, m: int, node: int) -> bool:
    """Whether the machine is in a block, and this other one has room for it. The counts must be up to date."""
    machine, block = pool.machines[m], pool.blocks[node]
    has_room = block.staying + block.coming + block.leaving < block.most
    return machine.target == NONE and node != machine.block and has_room


@compiled
def machine_due_ms(pool: MachinePool, node: int) -> int:
    """When the first of the machines that are bound for the block will be there, or NEVER."""
    due_ms = NEVER
    for m in range(len(pool.machines)):
        if pool.machines[m].target == node:
            due_ms = min(due_ms, pool.machines[m].leave_ms + pool.machines[m].move_ms)
    return due_ms


@inlined
def _is_unserved(pool: MachinePool, node: int) -> bool:
    block = pool.blocks[node]
    return block.staying + block.coming == 0 and block.called_ms > 0


@inlined
def _is_overdue(pool: MachinePool, node: int, now_ms: int) -> bool:
    patience_ms = PATIENCE_MS if pool.follows_work else OVERDUE_MS
    return _is_unserved(pool, node) and now_ms - pool.blocks[node].waiting_ms >= patience_ms


@inlined
def _is_spare(pool: MachinePool, m: int) -> bool:
    """Whether its block can do without it for now."""
    own = pool.blocks[pool.machines[m].block]
    return own.staying > 1 or not own.called_ms


@inlined
def _has_stayed(pool: MachinePool, m: int, now_ms: int) -> bool:
    machine = pool.machines[m]
    return now_ms - machine.since_ms >= max(LEAST_STAY_MS, 3 * machine.move_ms)


@inlined
def _for_unserved_block(pool: MachinePool, now_ms: int) -> tuple[int, int]:
    best, best_node, best_key = NONE, NONE, (NEVER + 1, 0, 0.0)
    for m in range(len(pool.machines)):
        for index in range(pool.machines[m].first_block, pool.machines[m].end_block):
            node = pool.ranges[index]
            if not (_is_unserved(pool, node) and may_go(pool, m, node)):
                continue
            is_spare = _is_spare(pool, m)
            if _is_overdue(pool, node, now_ms):
                may_leave = is_spare or _has_stayed(pool, m, now_ms)
            else:
                may_leave = is_spare and pool.follows_work != 0
            key = (pool.blocks[node].waiting_ms, int(not is_spare), _loss(pool, m) - _gain(pool, node))
            if may_leave and key < best_key:
                best, best_node, best_key = m, node, key
    return best, best_node


@inlined
def _may_do_as_asked(pool: MachinePool, m: int, now_ms: int) -> bool:
    """Not in the instant that it comes, nor while an overdue block is counting on it: either could starve a block."""
    machine = pool.machines[m]
    if machine.asked_for == NONE or machine.since_ms >= now_ms or not may_go(pool, m, machine.asked_for):
        return False
    for index in range(machine.first_block, machine.end_block):
        if _is_overdue(pool, pool.ranges[index], now_ms):
            return _is_overdue(pool, machine.asked_for, now_ms)
    return True


@inlined
def _for_busier_block(pool: MachinePool, now_ms: int) -> tuple[int, int]:
    best, best_node, best_gain = NONE, NONE, 0.0
    for m in range(len(pool.machines)):
        machine = pool.machines[m]
        if machine.target != NONE or not (_is_spare(pool, m) and _has_stayed(pool, m, now_ms)):
            continue
        cost = _MARGIN * (_loss(pool, m) + machine.move_ms / HORIZON_MS)
        for index in range(machine.first_block, machine.end_block):
            node = pool.ranges[index]
            if may_go(pool, m, node) and _gain(pool, node) - cost > best_gain:
                best, best_node, best_gain = m, node, _gain(pool, node) - cost
    return best, best_node


@inlined
def _strain(pool: MachinePool, node: int, machines: int) -> float:
    """The block's hours of work, times the share of the hour for which each of its machines would be busy."""
    hours = (pool.blocks[node].called_ms + pool.blocks[node].ahead_ms) / HORIZON_MS
    return hours * hours / max(machines, _NO_MACHINE)


@inlined
def _gain(pool: MachinePool, node: int) -> float:
    count = pool.blocks[node].staying + pool.blocks[node].coming
    return _strain(pool, node, count) - _strain(pool, node, count + 1)


@inlined
def _loss(pool: MachinePool, m: int) -> float:
    node = pool.machines[m].block
    count = pool.blocks[node].staying + pool.blocks[node].coming
    return _strain(pool, node, count - 1) - _strain(pool, node, count)
