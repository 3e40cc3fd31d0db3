"""The look-ahead's decision: the trucks that will be free in the next minutes are matched with each crane's next jobs.

Only the truck that is free now takes its job. The others are matched afresh when their turn comes, so no plan ages.
"""

from yardtwin.native import Records, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.policies.assignment import add_row, assign, column_of_first_row
from yardtwin.policies.lookahead.prizes import set_prizes
from yardtwin.policies.workspace import ASK_AGAIN_MS, MOST_JOBS_A_QUEUE, MOST_ROWS, Workspace
from yardtwin.timing.board import THOUSANDTHS, Board, drive_ms, dropoff_for, lift_ms, may_do, opens_ms
from yardtwin.timing.projection import after_break_ms, expected_wait_ms, project, wait_at_block_ms

STAY = -2
_ROWS, _TRUCKS_A_ROW = 16, 8
"""So many trucks are matched, or one in so many of a larger fleet."""
_OPENS_WITHIN_MS = 900_000
_TRUCKS_SAMPLED = 24
_IMPOSSIBLE_MS = 1 << 40


@inlined
def look_ahead(board: Board, room: Workspace, t: int) -> int:
    """The free truck's job, STAY if it is better parked, or NONE if no job is in view."""
    matching, p = room.matching, room.parameters[0]
    project(board, room.projection, p)
    set_prizes(board, room)
    rows = _list_trucks(board, room, t)
    jobs = 0
    for q in range(len(board.queues)):
        jobs = _list_jobs(board, room, q, rows, jobs)
    if not jobs:
        return NONE
    for row in range(rows):
        for c in range(jobs, jobs + rows):
            matching.costs_ms[row, c] = int(p.parking_cost_ms)
    assign(matching, rows, jobs + rows)
    c = column_of_first_row(matching)
    return _at_an_unserved_crane(board, room, jobs) if c >= jobs else _in_its_turn(board, room, t, c)


@inlined
def _at_an_unserved_crane(board: Board, room: Workspace, jobs: int) -> int:
    """No truck stays parked while a crane has an open job, no truck on its way, and none about to be sent."""
    backlog, matching = board.backlog, room.matching
    best, best_ms = STAY, _IMPOSSIBLE_MS
    for c in range(jobs):
        column = matching.columns[c]
        job, dropoff = backlog.jobs[column.job], dropoff_for(board, matching.rows[0], column.job)
        is_open = max(opens_ms(board, column.job, job.pickup), opens_ms(board, column.job, dropoff)) <= board.now_ms
        is_served = room.projection.queues[job.queue].coming > room.projection.queues[job.queue].blocked or (
            column.row != NONE and room.projection.trucks[matching.rows[column.row]].free_ms <= ASK_AGAIN_MS
        )
        if is_open and not (column.rank or is_served) and matching.costs_ms[0, c] < best_ms:
            best, best_ms = column.job, matching.costs_ms[0, c]
    return best


@inlined
def _list_trucks(board: Board, room: Workspace, t: int) -> int:
    matching, trucks = room.matching, room.projection.trucks
    most = min(MOST_ROWS, max(_ROWS, len(trucks) // _TRUCKS_A_ROW))
    matching.rows[0], rows = t, 1
    for other in range(len(trucks)):
        truck = trucks[other]
        truck.free_ms = max(truck.free_ms, board.trucks[other].out_ms - board.now_ms)
        if other != t and truck.free_ms <= room.parameters[0].horizon_ms:
            rows = add_row(matching, rows, most, other, truck.free_ms)
    return rows


@inlined
def _list_jobs(board: Board, room: Workspace, q: int, rows: int, c: int) -> int:
    """Add a column for each of the queue's next open jobs, from column `c`. Returns the next free column."""
    backlog, queue = board.backlog, room.projection.queues[q]
    cycle_ms = backlog.nodes[backlog.queues[q].crane].cycle_ms
    first, previous = c, NONE
    needed_ms, blocked = queue.ready_ms, queue.blocked
    for position in range(board.queues[q].head, backlog.queues[q].end):
        j = backlog.order[position]
        after = backlog.jobs[j].after
        if board.taken[j]:
            if blocked:
                needed_ms += cycle_ms
                blocked -= 1
            continue
        if after != NONE and (board.held[j] or not (board.taken[after] or after == previous)):
            break
        if (
            opens_ms(board, j, backlog.jobs[j].pickup) > board.now_ms + _OPENS_WITHIN_MS
            or c - first == MOST_JOBS_A_QUEUE
        ):
            break
        if not board.held[j]:
            room.matching.columns[c].job, room.matching.columns[c].rank = j, c - first
            needed_ms = _price_column(board, room, c, rows, needed_ms, blocked) + cycle_ms
            c, previous = c + 1, j
    return c


@inlined
def _price_column(board: Board, room: Workspace, c: int, rows: int, ready_ms: int, blocked: int) -> int:
    """Where jobs may swap, a column is a place in the crane's order, which each truck fills with its best job of them.

    The crane is ready for it at `ready_ms`. Returns when the crane will need it.
    """
    backlog, matching = board.backlog, room.matching
    job = backlog.jobs[matching.columns[c].job]
    for row in range(rows):
        matching.costs_ms[row, c] = _IMPOSSIBLE_MS
    needed_ms, tried = NEVER, 0
    for position in range(max(job.turn, board.queues[job.queue].head), backlog.queues[job.queue].end):
        j = backlog.order[position]
        if backlog.jobs[j].turn != job.turn or tried == MOST_JOBS_A_QUEUE:
            break
        if not (board.taken[j] or board.held[j]):
            needed_ms = min(needed_ms, _price_job(board, room, c, j, rows, ready_ms, blocked))
            tried += 1
    return needed_ms


@inlined
def _price_job(board: Board, room: Workspace, c: int, j: int, rows: int, ready_ms: int, blocked: int) -> int:
    """Lower the column's costs to those of this job. It becomes the column's job if it is the free truck's best."""
    backlog, matching = board.backlog, room.matching
    p, rank = room.parameters[0], matching.columns[c].rank
    job = backlog.jobs[j]
    crane, dropoff = backlog.queues[job.queue].crane, dropoff_for(board, matching.rows[0], j)
    carry_ms = lift_ms(backlog, j, job.pickup) + p.traffic_factor * (drive_ms(backlog, job.pickup, dropoff) % NEVER)
    lead_ms = 0.0 if crane == job.pickup else carry_ms
    soonest_ms = _set_offers(board, room, j, rows, lead_ms)
    needed_ms = max(ready_ms, int(soonest_ms + p.margin_ms * (rank > 0)), opens_ms(board, j, crane) - board.now_ms)
    needed_ms = after_break_ms(board, board.breaks[crane], needed_ms)

    list_prize_ms = room.work_lists[job.work_list].prize_ms
    supplied_ms = (room.projection.queues[job.queue].coming + rank) * backlog.nodes[crane].cycle_ms
    prize_ms = list_prize_ms + p.usual_empty_weight * _usual_empty_ms(board, room, job.pickup)
    prize_ms += p.blocked_prize_ms * blocked + p.lead_weight * lead_ms
    prize_ms -= p.rank_cost_ms * rank + p.supply_weight * supplied_ms
    starving_weight = p.starving_weight + p.starving_per_blocked * blocked
    starving_weight += p.starving_per_prize * max(0.0, list_prize_ms) / 60_000
    spread_ms = p.job_spread_ms + p.job_spread_growth * max(0, needed_ms)
    for row in range(rows):
        offer = room.offers[row]
        wait_ms = expected_wait_ms(needed_ms - offer.at_crane_ms, spread_ms)
        starving_ms = wait_ms + offer.at_crane_ms - needed_ms
        cost_ms = offer.cost_ms + p.crane_wait_weight * wait_ms + starving_weight * starving_ms - prize_ms
        if crane == job.pickup:
            cost_ms += _dropoff_cost_ms(board, room, p, j, dropoff, max(offer.at_crane_ms, needed_ms) + carry_ms)
        if cost_ms < matching.costs_ms[row, c]:
            matching.costs_ms[row, c] = int(cost_ms)
            matching.columns[c].job = matching.columns[c].job if row else j
    return needed_ms


@inlined
def _set_offers(board: Board, room: Workspace, j: int, rows: int, lead_ms: float) -> float:
    """When each truck would be at the job's crane, and what it would cost to get it there. Returns the soonest."""
    backlog, p = board.backlog, room.parameters[0]
    pickup = backlog.jobs[j].pickup
    open_ms, soonest_ms = opens_ms(board, j, pickup) - board.now_ms, float(NEVER)
    for row in range(rows):
        t, offer = room.matching.rows[row], room.offers[row]
        truck = room.projection.trucks[t]
        if not may_do(board, t, truck.node, j):
            offer.at_crane_ms, offer.cost_ms = 0.0, 2.0 * _IMPOSSIBLE_MS
            continue
        empty_ms = drive_ms(backlog, truck.node, pickup) * board.trucks[t].pace // THOUSANDTHS
        arrival_ms = truck.free_ms + p.traffic_factor * empty_ms
        departure_ms = max(truck.free_ms, open_ms - empty_ms)
        resting_ms = after_break_ms(board, board.truck_breaks[t], departure_ms) - departure_ms
        early_ms = max(0.0, open_ms - arrival_ms) + resting_ms
        queue_ms = 0.0
        if not backlog.nodes[pickup].is_quay:
            queue_ms = wait_at_block_ms(board, room.projection, pickup, arrival_ms + early_ms)
        offer.at_crane_ms = arrival_ms + early_ms + queue_ms + lead_ms
        offer.cost_ms = empty_ms + p.crane_wait_weight * early_ms + p.block_wait_weight * queue_ms
        soonest_ms = min(soonest_ms, offer.at_crane_ms)
    return soonest_ms % NEVER


@inlined
def _dropoff_cost_ms(board: Board, room: Workspace, p: Records, j: int, dropoff: int, arrival_ms: float) -> float:
    if board.backlog.nodes[dropoff].is_quay:
        return 0.0
    wait_ms = wait_at_block_ms(board, room.projection, dropoff, arrival_ms)
    return p.block_wait_weight * wait_ms * (p.choice_factor if board.backlog.jobs[j].has_choice else 1.0)


@inlined
def _usual_empty_ms(board: Board, room: Workspace, pickup: int) -> float:
    """From where the fleet will next be free."""
    trucks, total_ms, count = room.projection.trucks, 0, 0
    for t in range(0, len(trucks), 1 + len(trucks) // (2 * _TRUCKS_SAMPLED)):
        empty_ms = drive_ms(board.backlog, trucks[t].node, pickup)
        if empty_ms < NEVER:
            total_ms += empty_ms
            count += 1
    return total_ms / max(1, count)


@inlined
def _in_its_turn(board: Board, room: Workspace, t: int, c: int) -> int:
    """A truck may set off before the jobs that its own follows, if each is matched with a truck that will be free.

    So the last truck that is able to move never waits for a job that nobody has.
    """
    backlog, columns = board.backlog, room.matching.columns
    chosen = c
    while backlog.jobs[columns[c].job].after != NONE and columns[c].rank:
        c -= 1
        must_follow_it = backlog.jobs[columns[c].job].turn != backlog.jobs[columns[chosen].job].turn
        if must_follow_it and (columns[c].row == NONE or not backlog.has_plain_order):
            chosen = c
    j = columns[chosen].job
    return j if may_do(board, t, board.trucks[t].node, j) else STAY
