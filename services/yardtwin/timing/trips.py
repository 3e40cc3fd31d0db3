"""The rough estimates that a terminal's rules go by: they count the trucks at each crane, and follow none through it.

They are part of the released rules, whose traces must not change. `projection.py` has the twin's own estimates.
"""

from yardtwin.native import inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.timing.board import Board, drive_ms, dropoff_for, lift_ms, opens_ms, suits


@inlined
def look_ahead(board: Board) -> None:
    """Fill in each queue's and each ship's figures, and when each truck will be free."""
    backlog = board.backlog
    for q in range(len(board.queues)):
        queue = board.queues[q]
        queue.ready_ms, queue.coming, queue.gang = board.now_ms, 0, 0
    for t in range(len(board.trucks)):
        truck = board.trucks[t]
        truck.free_ms = max(board.now_ms, truck.due_ms, truck.out_ms)
        if truck.job != NONE:
            board.queues[backlog.jobs[truck.job].queue].coming += _at_crane_ms(board, t) < NEVER
    for t in range(len(board.trucks)):
        if board.trucks[t].job != NONE:
            _follow_job(board, t)
    for s in range(len(board.ships)):
        board.ships[s].left = board.ships[s].longest_ms = 0
    for index in range(len(board.work_lists)):
        work, left = backlog.work_lists[index], board.work_lists[index].left
        ship = board.ships[work.ship]
        ship.left += left
        ship.longest_ms = max(ship.longest_ms, left * backlog.nodes[backlog.queues[work.queue].crane].cycle_ms)


@inlined
def _at_crane_ms(board: Board, t: int) -> int:
    """When the truck's lift at its queue's crane could begin, or NEVER if that is over."""
    backlog, truck = board.backlog, board.trucks[t]
    job = backlog.jobs[truck.job]
    crane, time_ms = backlog.queues[job.queue].crane, max(board.now_ms, truck.due_ms)
    if truck.loaded and crane == job.pickup:
        return NEVER
    service_ms = lift_ms(backlog, truck.job, truck.node)
    if truck.lifting:
        time_ms -= service_ms
    else:
        time_ms = max(time_ms, job.release_ms, board.down_ms[truck.node])
    if truck.node == crane:
        return time_ms
    return time_ms + service_ms + drive_ms(backlog, truck.node, crane)


@inlined
def _follow_job(board: Board, t: int) -> None:
    backlog, truck = board.backlog, board.trucks[t]
    job = backlog.jobs[truck.job]
    queue, crane = board.queues[job.queue], backlog.queues[job.queue].crane
    start_ms = _at_crane_ms(board, t)
    if start_ms < NEVER:
        if not (truck.lifting and truck.node == crane):
            start_ms = max(start_ms, opens_ms(board, truck.job, crane))
        behind = min(queue.coming, max(1, queue.head - job.position))
        queue.ready_ms = max(queue.ready_ms, start_ms + behind * backlog.nodes[crane].cycle_ms)
    if not truck.loaded:
        truck.free_ms = NEVER
    elif not truck.lifting:
        waited_ms = max(truck.free_ms, board.down_ms[truck.node]) + queue_ms(board, truck.node, truck.free_ms, 1)
        truck.free_ms = waited_ms + lift_ms(backlog, truck.job, truck.node)


@inlined
def queue_ms(board: Board, node: int, arrival_ms: int, own: int) -> int:
    """The wait behind the trucks now at or heading for a node, `own` of which are the truck itself."""
    fixed = board.backlog.nodes[node]
    ahead = board.calls[node] - own - fixed.slots + 1
    return max(0, ahead * fixed.cycle_ms - (arrival_ms - board.now_ms))


@inlined
def trip(board: Board, t: int, j: int, rank: int) -> tuple[int, int, int]:
    """For a job with `rank` open ones ahead of it: the empty drive, the wait for it to open, and all waiting.

    The drive is NEVER if the truck cannot do the job.
    """
    backlog, truck, job = board.backlog, board.trucks[t], board.backlog.jobs[j]
    dropoff, crane = dropoff_for(board, t, j), backlog.queues[job.queue].crane
    empty_ms, loaded_ms = drive_ms(backlog, truck.node, job.pickup), drive_ms(backlog, job.pickup, dropoff)
    if empty_ms + loaded_ms >= NEVER or not suits(board, t, j):
        return NEVER, 0, 0
    arrival_ms, lead_ms = truck.free_ms + empty_ms, lift_ms(backlog, j, job.pickup) + loaded_ms
    open_ms = max(opens_ms(board, j, job.pickup), opens_ms(board, j, dropoff) - lead_ms)
    early_ms = max(0, open_ms - arrival_ms)
    start_ms = arrival_ms + early_ms
    ready_ms = max(board.queues[job.queue].ready_ms, opens_ms(board, j, crane)) + rank * backlog.nodes[crane].cycle_ms
    if crane == job.pickup:
        at_crane_ms = start_ms
        yard_ms = queue_ms(board, dropoff, board.now_ms + (start_ms - board.now_ms) // 2, 0)
    else:
        yard_ms = queue_ms(board, job.pickup, start_ms, 0)
        at_crane_ms = start_ms + yard_ms + lead_ms
    return empty_ms, early_ms, early_ms + yard_ms + max(0, ready_ms - at_crane_ms)
