"""Where the work in hand leads: when each truck will be free, when each crane will be ready for its next job, and how
long a further truck would wait at each block. Times count from the board's present.

Every truck is followed through the queues that it has yet to pass, at mean times. A truck that would only just miss a
queue is charged a part of the wait, which is what it would cost on average.
"""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Bundle, Ints, Records, inlined, ints, records
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.timing.board import (
    THOUSANDTHS,
    Backlog,
    Board,
    awaits_an_open_job,
    drive_ms,
    dropoff_for,
    lift_ms,
    opens_ms,
)

_STEPS, _STEP_MS = 26, 45_000
_MOST_CALLS, _MOST_MACHINES = 64, 8
_LONG_AGO_MS = -1 << 30
_FETCHING_A_MACHINE_MS = 300_000
"""For a block that has none, and none on its way. An assumption."""


class Projection(Bundle):
    """A truck will be free at `node` at `free_ms`, which is NEVER while its job follows one that no truck has.

    A queue's crane is `ready_ms` for its first open job. `coming` trucks have yet to be lifted there, and `blocked` of
    them must wait for an open job. `waits_ms` has each block's wait for an arrival at each step of time.
    """

    changing = False
    trucks: Records
    queues: Records
    waits_ms: NDArray[np.float64]
    calls: Records
    call_counts: Ints
    machines_free_ms: Ints
    in_order: Ints


def new_projection(backlog: Backlog, trucks: int) -> Projection:
    sites = len(backlog.to_go_ms)
    return Projection(
        trucks=records(trucks, node=0, free_ms=0, at_crane_ms=0),
        queues=records(len(backlog.queues), ready_ms=0, coming=0, blocked=0),
        waits_ms=np.zeros((sites, _STEPS)),
        calls=records(sites * _MOST_CALLS, time_ms=0, lift_ms=0, truck=0).reshape(sites, _MOST_CALLS),
        call_counts=ints(sites),
        machines_free_ms=ints(_MOST_MACHINES),
        in_order=ints(trucks),
    )


@inlined
def expected_wait_ms(gap_ms: float, spread_ms: float) -> float:
    """The mean of the positive part of a gap that is uncertain by up to `spread_ms` either way."""
    if gap_ms >= spread_ms:
        return gap_ms
    return 0.0 if gap_ms <= -spread_ms else (gap_ms + spread_ms) ** 2 / (4 * spread_ms)


@inlined
def wait_at_block_ms(board: Board, projection: Projection, block: int, arrival_ms: float) -> float:
    waits_ms = projection.waits_ms[board.backlog.site[block]]
    steps = min(max(arrival_ms, 0.0) / _STEP_MS, _STEPS - 1.001)
    step = int(steps)
    return waits_ms[step] + (steps - step) * (waits_ms[step + 1] - waits_ms[step])


@inlined
def after_break_ms(board: Board, pause: Records, time_ms: int) -> int:
    return pause.end_ms - board.now_ms if pause.start_ms <= board.now_ms + time_ms < pause.end_ms else time_ms


@inlined
def project(board: Board, projection: Projection, p: Records) -> None:
    """`p` has the fields `traffic_factor`, `block_spread_ms`, `crane_spread_ms` and `crane_spread_growth`."""
    blocks = board.backlog.blocks
    for site in range(len(projection.call_counts)):
        projection.call_counts[site] = 0
    _add_hauliers(board, projection)
    bound_for_the_quay = _add_trucks(board, projection, p)
    # Loads must leave the yard before they can reach the quay, and discharges then come back to it.
    for index in range(len(blocks)):
        _serve_block(board, projection, p, blocks[index], False)
    _serve_quay(board, projection, p, bound_for_the_quay)
    for index in range(len(blocks)):
        _serve_block(board, projection, p, blocks[index], True)


@inlined
def _add_call(board: Board, projection: Projection, node: int, time_ms: int, length_ms: int, t: int) -> None:
    """In order of time. A lift that is under way has a time before now."""
    site = board.backlog.site[node]
    calls, at = projection.calls[site], projection.call_counts[site]
    if at < _MOST_CALLS:
        while at and calls[at - 1].time_ms > time_ms:
            calls[at] = calls[at - 1]
            at -= 1
        calls[at].time_ms = time_ms
        calls[at].lift_ms = length_ms
        calls[at].truck = t
        projection.call_counts[site] += 1


@inlined
def _add_hauliers(board: Board, projection: Projection) -> None:
    backlog = board.backlog
    for index in range(board.haulier_count):
        haulier = board.hauliers[index]
        service_ms = backlog.nodes[haulier.node].service_ms
        time_ms = max(0, haulier.due_ms - board.now_ms)
        if haulier.lifting:
            time_ms = min(-1, time_ms - service_ms)
        _add_call(board, projection, haulier.node, time_ms, service_ms, NONE)
        if haulier.next_node != NONE:
            time_ms += service_ms + drive_ms(backlog, haulier.node, haulier.next_node) % NEVER
            _add_call(board, projection, haulier.next_node, time_ms, backlog.nodes[haulier.next_node].service_ms, NONE)


@inlined
def _add_trucks(board: Board, projection: Projection, p: Records) -> int:
    """Returns how many have yet to be lifted at their queue's crane. It lists those in `in_order`."""
    backlog, count = board.backlog, 0
    for t in range(len(board.trucks)):
        seen, truck = board.trucks[t], projection.trucks[t]
        time_ms = max(0, seen.due_ms - board.now_ms)
        truck.node, truck.free_ms = seen.node, time_ms
        if seen.job == NONE:
            continue
        job, length_ms = backlog.jobs[seen.job], lift_ms(backlog, seen.job, seen.node)
        if seen.lifting:
            time_ms = min(-1, time_ms - length_ms)
        else:
            time_ms = max(int(p.traffic_factor * time_ms), opens_ms(board, seen.job, seen.node) - board.now_ms)
        truck.node = seen.node if seen.loaded else dropoff_for(board, t, seen.job)
        truck.free_ms, truck.at_crane_ms = max(0, time_ms + length_ms), time_ms
        if not backlog.nodes[seen.node].is_quay:
            _add_call(board, projection, seen.node, time_ms, length_ms, t)
        if not (seen.loaded and backlog.queues[job.queue].crane == job.pickup):
            projection.in_order[count] = t
            count += 1
    return count


@inlined
def _serve_block(board: Board, projection: Projection, p: Records, block: int, is_final: bool) -> None:
    """First come, first served. It sets `free_ms` of each internal truck to the end of its lift there."""
    site, slots = board.backlog.site[block], max(1, board.machines[block])
    count = projection.call_counts[site]
    if not count and not is_final:
        return
    machines, free_ms = min(slots, _MOST_MACHINES), projection.machines_free_ms
    up_ms = _LONG_AGO_MS if board.machines[block] else _FETCHING_A_MACHINE_MS
    for machine in range(machines):
        free_ms[machine] = board.down_ms[block] - board.now_ms if board.down_ms[block] else up_ms
    step = 0 if is_final else _STEPS
    for index in range(count + 1):
        first = 0
        for machine in range(1, machines):
            first = machine if free_ms[machine] < free_ms[first] else first
        while step < _STEPS and (index == count or step * _STEP_MS < projection.calls[site, index].time_ms):
            start_ms = _start_ms(board, block, step * _STEP_MS, free_ms[first], p.block_spread_ms)
            projection.waits_ms[site, step] = start_ms - step * _STEP_MS
            step += 1
        if index < count:
            call = projection.calls[site, index]
            start_ms = _start_ms(board, block, call.time_ms, free_ms[first], p.block_spread_ms)
            free_ms[first] = max(free_ms[first], start_ms + call.lift_ms * machines // slots)
            if call.truck != NONE and (board.trucks[call.truck].node != block) == is_final:
                _end_lift(projection, call.truck, start_ms + call.lift_ms)


@inlined
def _end_lift(projection: Projection, t: int, time_ms: int) -> None:
    projection.trucks[t].free_ms = max(0, time_ms)


@inlined
def _start_ms(board: Board, node: int, arrival_ms: int, free_ms: int, spread_ms: float) -> int:
    if arrival_ms < 0:
        return arrival_ms
    return after_break_ms(
        board, board.breaks[node], arrival_ms + int(expected_wait_ms(float(free_ms - arrival_ms), spread_ms))
    )


@inlined
def _line_up(board: Board, projection: Projection, p: Records, count: int) -> None:
    """Sort `in_order` by the turns of the trucks' jobs, and within a turn by when they reach their crane."""
    backlog, in_order = board.backlog, projection.in_order
    for index in range(count):
        t = in_order[index]
        j, truck = board.trucks[t].job, projection.trucks[t]
        job = backlog.jobs[j]
        crane = backlog.queues[job.queue].crane
        if board.trucks[t].node != crane:
            arrival_ms = truck.free_ms + _among_traffic_ms(board, p, t, job.pickup, crane)
            truck.at_crane_ms = max(arrival_ms, opens_ms(board, j, crane) - board.now_ms)
        at = index
        while at and _place_in_line(board, projection, in_order[at - 1]) > _place_in_line(board, projection, t):
            in_order[at] = in_order[at - 1]
            at -= 1
        in_order[at] = t


@inlined
def _place_in_line(board: Board, projection: Projection, t: int) -> tuple[int, int]:
    return board.backlog.jobs[board.trucks[t].job].turn, projection.trucks[t].at_crane_ms


@inlined
def _serve_quay(board: Board, projection: Projection, p: Records, count: int) -> None:
    backlog = board.backlog
    for q in range(len(projection.queues)):
        queue, down_ms = projection.queues[q], board.down_ms[backlog.queues[q].crane]
        queue.ready_ms = down_ms - board.now_ms if down_ms else _LONG_AGO_MS
        queue.coming = queue.blocked = 0
    _line_up(board, projection, p, count)
    for index in range(count):
        t = projection.in_order[index]
        j, truck = board.trucks[t].job, projection.trucks[t]
        job, arrival_ms = backlog.jobs[j], truck.at_crane_ms
        queue, crane = projection.queues[job.queue], backlog.queues[job.queue].crane
        queue.coming += 1
        if arrival_ms >= 0 and awaits_an_open_job(board, j):
            truck.free_ms = NEVER
            queue.blocked += 1
            continue
        if backlog.nodes[crane].is_quay:
            spread_ms = p.crane_spread_ms + p.crane_spread_growth * arrival_ms
            start_ms = _start_ms(board, crane, arrival_ms, queue.ready_ms, spread_ms)
            queue.ready_ms = max(queue.ready_ms, start_ms + backlog.nodes[crane].cycle_ms)
            _end_lift(projection, t, start_ms + backlog.nodes[crane].service_ms)
        if crane == job.pickup:
            arrival_ms = truck.free_ms + _among_traffic_ms(board, p, t, crane, truck.node)
            _end_lift(projection, t, arrival_ms + lift_ms(backlog, j, truck.node))
            _add_call(board, projection, truck.node, arrival_ms, lift_ms(backlog, j, truck.node), t)


@inlined
def _among_traffic_ms(board: Board, p: Records, t: int, source: int, target: int) -> int:
    return int(
        p.traffic_factor * board.trucks[t].pace / THOUSANDTHS * (drive_ms(board.backlog, source, target) % NEVER)
    )
