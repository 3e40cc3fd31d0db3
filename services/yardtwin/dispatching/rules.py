"""The rules. Each gives a free truck the next job of some crane, or has it wait. docs/planning.md has the reasons."""

from yardtwin.dispatching.assignment import assign
from yardtwin.dispatching.board import MOST_JOBS_A_QUEUE, MOST_TRUCKS_MATCHED, Board, drive_ms, dropoff_for, suits
from yardtwin.dispatching.outlook import look_ahead, trip
from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.terminal.rules import DISPATCH_RULES, Dispatch

NO_RULE, PLAIN, GANGS, NEAREST, POOLED = range(5)

ASK_AGAIN_MS = 20_000
EARLY_MS = 120_000
"""A truck sets off for work that is not yet open only if it would be no earlier than this."""
PATIENCE_MS = 540_000
"""It stays parked rather than queue for longer, so that a large fleet does not block the lanes."""
ABOUT_TO_BE_FREE_MS = 60_000
JOBS_IN_LINE = 4
# What counts as much as a second of empty driving, fitted on the tuning terminals of benchmarks/terminals.py.
WAIT_WEIGHT, SUPPLY_WEIGHT, LEAD_WEIGHT, BALANCE_WEIGHT = 0.75, 0.22, 0.45, 0.2
MOST_MOVES_BEHIND = 36
FAVOUR_MS = 230_000
SOON_MS = 300_000
OVER_SHARE_MS = 30_000


def number_of(rule: Dispatch | None) -> int:
    return NO_RULE if rule is None else PLAIN + DISPATCH_RULES.index(rule)


@compiled
def choose(board: Board, rule: int, t: int, at_once: bool) -> tuple[int, int]:
    """A job for the free truck, or NONE and when to ask again. `at_once` says that no other truck is getting anywhere,
    so that this one must wait for nothing but the clock.
    """
    look_ahead(board)
    columns = _list_jobs(board, t, True)
    # Trucks of two kinds that each took a job out of turn could wait for each other for ever.
    if not columns and not board.backlog.has_kinds:
        columns = _list_jobs(board, t, False)
    if not columns:
        return NONE, NEVER
    soonest_ms = NEVER
    for c in range(columns):
        soonest_ms = min(soonest_ms, trip(board, t, board.matching.columns[c].job, 0)[1])
    if soonest_ms > EARLY_MS:
        return NONE, board.now_ms + soonest_ms - EARLY_MS
    c = _match(board, t, columns, at_once) if rule == POOLED else _pick(board, rule, t, columns)
    column = board.matching.columns[c]
    _, early_ms, wait_ms = trip(board, t, column.job, column.rank)
    if early_ms > EARLY_MS or (wait_ms > PATIENCE_MS and not at_once):
        return NONE, board.now_ms + ASK_AGAIN_MS
    return _first_in_line(board, t, column.job), board.now_ms


@inlined
def _list_jobs(board: Board, t: int, in_turn: bool) -> int:
    """The next few jobs of each queue that the truck could do. If `in_turn`, none behind an open one elsewhere."""
    backlog, table, count = board.backlog, board.matching.columns, 0
    for q in range(len(board.queues)):
        first = count
        for position in range(board.queues[q].head, backlog.queues[q].end):
            j = backlog.order[position]
            if board.taken[j] or not _can_do(board, t, j):
                continue
            after, rank = backlog.jobs[j].after, 0
            if in_turn and after != NONE and not board.taken[after]:
                if count == first or table[count - 1].job != after:
                    break
                rank = table[count - 1].rank + 1
            later_ship = count > first and backlog.jobs[j].stint != backlog.jobs[table[first].job].stint
            if rank == JOBS_IN_LINE or (later_ship and not rank):
                break
            table[count].job, table[count].rank = j, rank
            count += 1
            if count - first == MOST_JOBS_A_QUEUE or not in_turn:
                break
    return count


@inlined
def _can_do(board: Board, t: int, j: int) -> bool:
    backlog, pickup = board.backlog, board.backlog.jobs[j].pickup
    way_ms = drive_ms(backlog, board.trucks[t].node, pickup) + drive_ms(backlog, pickup, dropoff_for(board, t, j))
    return way_ms < NEVER and suits(board, t, j) and not board.held[j]


@inlined
def _first_in_line(board: Board, t: int, j: int) -> int:
    """Jobs go out in their order, so that no truck ever waits for a job that nobody has."""
    after = board.backlog.jobs[j].after
    while after != NONE and not board.taken[after] and _can_do(board, t, after):
        j, after = after, board.backlog.jobs[after].after
    return j


@inlined
def _share_of_ship(board: Board, j: int) -> int:
    """The crane's work left on the job's ship, in thousandths of that of the ship's busiest crane."""
    backlog, job = board.backlog, board.backlog.jobs[j]
    own_ms = board.stints[job.stint].left * backlog.nodes[backlog.queues[job.queue].crane].cycle_ms
    return 1000 * (own_ms + 1) // (board.ships[job.ship].longest_ms + 1)


@inlined
def _pick(board: Board, rule: int, t: int, columns: int) -> int:
    """Gangs stay with their cranes while these have no more than their share. Nearest goes wherever there is room."""
    backlog, table = board.backlog, board.matching.columns
    fleet = working = 0
    for other in range(len(board.trucks)):
        truck = board.trucks[other]
        fleet += truck.out_ms <= board.now_ms
        for q in range(len(board.queues) if other != t and truck.out_ms <= board.now_ms else 0):
            board.queues[q].gang += backlog.queues[q].crane == truck.gang
    last = NONE
    for c in range(columns):
        q = backlog.jobs[table[c].job].queue
        if q != last and trip(board, t, table[c].job, 0)[1] <= EARLY_MS:
            working, last = working + _share_of_ship(board, table[c].job) ** 2, q
    best, best_score = 0, (3, 0)
    for c in range(columns):
        j = table[c].job
        q = backlog.jobs[j].queue
        empty_ms, early_ms, wait_ms = trip(board, t, j, 0)
        if table[c].rank or early_ms > EARLY_MS:
            continue
        over = 1000 * board.queues[q].gang - 1000 * fleet * _share_of_ship(board, j) ** 2 // max(1, working)
        if rule == GANGS:
            stays = backlog.queues[q].crane == board.trucks[t].gang and over < 0
            score = (2 if wait_ms > PATIENCE_MS else int(not stays), over * OVER_SHARE_MS // 1000 + empty_ms)
        else:
            score = (2 if wait_ms > PATIENCE_MS else int(over >= 1000), empty_ms + wait_ms // 2)
        if score < best_score:
            best, best_score = c, score
    return best


@inlined
def _match(board: Board, t: int, columns: int, at_once: bool) -> int:
    """Pooled: the column that the truck gets when it and those about to be free are matched with the next jobs."""
    matching = board.matching
    rows = _list_trucks(board, t, 1 if at_once else min(columns, MOST_TRUCKS_MATCHED))
    least = _least_work(board, columns)
    for c in range(columns):
        j, rank = matching.columns[c].job, matching.columns[c].rank
        need_ms = _need_ms(board, j, rank, least)
        for row in range(rows):
            empty_ms, early_ms, wait_ms = trip(board, matching.rows[row], j, rank)
            cost_ms = empty_ms + int(WAIT_WEIGHT * wait_ms) - need_ms
            matching.costs_ms[row, c] = cost_ms + (NEVER >> 8 if early_ms > EARLY_MS else 0)
    assign(matching, rows, columns)
    c = 0
    while matching.columns[c].row != 0:
        c += 1
    return c


@inlined
def _list_trucks(board: Board, t: int, most: int) -> int:
    """The truck, then the others that are free soonest."""
    rows, count, until_ms = board.matching.rows, 1, board.now_ms + ABOUT_TO_BE_FREE_MS
    rows[0] = t
    for other in range(len(board.trucks)):
        free_ms = board.trucks[other].free_ms
        if other != t and free_ms <= until_ms:
            at = count
            while at > 1 and board.trucks[rows[at - 1]].free_ms > free_ms:
                if at < most:
                    rows[at] = rows[at - 1]
                at -= 1
            if at < most:
                rows[at] = other
            count = min(count + 1, most)
    return count


@inlined
def _work_left(board: Board, j: int) -> float:
    """Work for no ship comes after every ship's."""
    ship = board.backlog.jobs[j].ship
    if ship == len(board.ships) - 1:
        return 1e9
    return board.ships[ship].left / board.backlog.ships[ship].weight


@inlined
def _least_work(board: Board, columns: int) -> float:
    least = 1e18
    for c in range(columns):
        j = board.matching.columns[c].job
        job = board.backlog.jobs[j]
        if max(job.release_ms, job.berth_ms) <= board.now_ms + SOON_MS:
            least = min(least, _work_left(board, j))
    return least


@inlined
def _need_ms(board: Board, j: int, rank: int, least: float) -> int:
    """How much more empty driving the job is worth than another: its crane is about to run dry, has the most left to
    do on its ship, or serves the ship with the least work left for its weight.
    """
    backlog, job = board.backlog, board.backlog.jobs[j]
    crane = backlog.queues[job.queue].crane
    cycle_ms = backlog.nodes[crane].cycle_ms
    lead_ms = 0 if crane == job.pickup else backlog.nodes[job.pickup].service_ms + drive_ms(backlog, job.pickup, crane)
    supplied_ms = (board.queues[job.queue].coming + rank) * cycle_ms
    behind_ms = board.ships[job.ship].longest_ms - (board.stints[job.stint].left - rank) * cycle_ms
    behind_ms = min(behind_ms, MOST_MOVES_BEHIND * cycle_ms)
    favour = min(1.0, least / _work_left(board, j)) ** 4
    return int(FAVOUR_MS * favour + LEAD_WEIGHT * lead_ms - SUPPLY_WEIGHT * supplied_ms - BALANCE_WEIGHT * behind_ms)
