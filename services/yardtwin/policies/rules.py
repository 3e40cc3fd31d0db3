"""The rules. Each gives a free truck the next job of some crane, or has it wait. docs/planning.md has the reasons."""

from yardtwin.native import Records, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.policies.assignment import Matching, add_row, assign, column_of_first_row
from yardtwin.policies.workspace import ASK_AGAIN_MS, GANGS, MOST_JOBS_A_QUEUE, POOLED, TUNED, Workspace
from yardtwin.timing.board import Board, drive_ms, lift_ms, may_do
from yardtwin.timing.trips import look_ahead, trip

_MOST_TRUCKS_MATCHED = 12
_JOBS_IN_LINE = 4
_SOON_MS = 300_000
_OVER_SHARE_MS = 30_000


@inlined
def first_open(board: Board, t: int) -> int:
    """Plain dispatch: the first open job in the table that the truck can do. With kinds, none out of its turn."""
    backlog, taken = board.backlog, board.taken
    order = backlog.table_order
    while board.first_open < len(order) and taken[order[board.first_open]]:
        board.first_open += 1
    for index in range(board.first_open, len(order)):
        j = order[index]
        after = backlog.jobs[j].after
        if backlog.has_kinds and after != NONE and not taken[after]:
            continue
        if not taken[j] and _can_do(board, t, j):
            return j
    return NONE


@inlined
def follow_rule(board: Board, room: Workspace, rule: int, t: int, at_once: bool) -> tuple[int, int]:
    """For every rule but plain dispatch: a job for the free truck, or NONE and when to ask again."""
    matching, p = room.matching, room.rule_parameters[int(rule == TUNED)]
    most_early_ms = int(p.early_ms)
    look_ahead(board)
    columns = _list_jobs(board, matching, t, True)
    # Trucks of two kinds that each took a job out of turn could wait for each other for ever.
    if not columns and not board.backlog.has_kinds:
        columns = _list_jobs(board, matching, t, False)
    if not columns:
        return NONE, NEVER
    soonest_ms = NEVER
    for c in range(columns):
        soonest_ms = min(soonest_ms, trip(board, t, matching.columns[c].job, 0)[1])
    if soonest_ms > most_early_ms:
        return NONE, board.now_ms + soonest_ms - most_early_ms
    if rule in (POOLED, TUNED):
        column = matching.columns[_match(board, matching, p, t, columns, at_once)]
    else:
        column = matching.columns[_pick(board, matching, p, rule, t, columns)]
    _, early_ms, wait_ms = trip(board, t, column.job, column.rank)
    if early_ms > most_early_ms or (wait_ms > p.patience_ms and not at_once):
        return NONE, board.now_ms + ASK_AGAIN_MS
    return _first_in_line(board, t, column.job), board.now_ms


@inlined
def _list_jobs(board: Board, matching: Matching, t: int, in_turn: bool) -> int:
    """The next few jobs of each queue that the truck could do. If `in_turn`, none behind an open one elsewhere."""
    backlog, table = board.backlog, matching.columns
    count = 0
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
            later_ship = count > first and backlog.jobs[j].work_list != backlog.jobs[table[first].job].work_list
            if rank == _JOBS_IN_LINE or (later_ship and not rank):
                break
            table[count].job, table[count].rank = j, rank
            count += 1
            if count - first == MOST_JOBS_A_QUEUE or not in_turn:
                break
    return count


@inlined
def _can_do(board: Board, t: int, j: int) -> bool:
    return may_do(board, t, board.trucks[t].node, j)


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
    own_ms = board.work_lists[job.work_list].left * backlog.nodes[backlog.queues[job.queue].crane].cycle_ms
    return 1000 * (own_ms + 1) // (board.ships[job.ship].longest_ms + 1)


@inlined
def _pick(board: Board, matching: Matching, p: Records, rule: int, t: int, columns: int) -> int:
    """Gangs stay with their cranes while these have no more than their share. Nearest goes wherever there is room."""
    backlog, table = board.backlog, matching.columns
    fleet = working = 0
    for other in range(len(board.trucks)):
        truck = board.trucks[other]
        fleet += truck.out_ms <= board.now_ms
        for q in range(len(board.queues) if other != t and truck.out_ms <= board.now_ms else 0):
            board.queues[q].gang += backlog.queues[q].crane == truck.gang
    last = NONE
    for c in range(columns):
        q = backlog.jobs[table[c].job].queue
        if q != last and trip(board, t, table[c].job, 0)[1] <= int(p.early_ms):
            working, last = working + _share_of_ship(board, table[c].job) ** 2, q
    best, best_score = 0, (3, 0)
    for c in range(columns):
        j = table[c].job
        q = backlog.jobs[j].queue
        empty_ms, early_ms, wait_ms = trip(board, t, j, 0)
        if table[c].rank or early_ms > int(p.early_ms):
            continue
        over = 1000 * board.queues[q].gang - 1000 * fleet * _share_of_ship(board, j) ** 2 // max(1, working)
        if rule == GANGS:
            stays = backlog.queues[q].crane == board.trucks[t].gang and over < 0
            score = (2 if wait_ms > p.patience_ms else int(not stays), over * _OVER_SHARE_MS // 1000 + empty_ms)
        else:
            score = (2 if wait_ms > p.patience_ms else int(over >= 1000), empty_ms + wait_ms // 2)
        if score < best_score:
            best, best_score = c, score
    return best


@inlined
def _match(board: Board, matching: Matching, p: Records, t: int, columns: int, at_once: bool) -> int:
    """Pooled: the column that the truck gets when it and those about to be free are matched with the next jobs."""
    most = 1 if at_once else min(columns, _MOST_TRUCKS_MATCHED)
    matching.rows[0], rows = t, 1
    for other in range(len(board.trucks)):
        if other != t and board.trucks[other].free_ms <= board.now_ms + p.about_to_be_free_ms:
            rows = add_row(matching, rows, most, other, board.trucks[other].free_ms)
    least = _least_work(board, matching, p, columns)
    for c in range(columns):
        j, rank = matching.columns[c].job, matching.columns[c].rank
        need_ms = _need_ms(board, p, j, rank, least)
        for row in range(rows):
            empty_ms, early_ms, wait_ms = trip(board, matching.rows[row], j, rank)
            cost_ms = empty_ms + int(p.wait_weight * wait_ms) - need_ms
            matching.costs_ms[row, c] = cost_ms + (NEVER >> 8 if early_ms > int(p.early_ms) else 0)
    assign(matching, rows, columns)
    return column_of_first_row(matching)


@inlined
def _work_left(board: Board, p: Records, j: int) -> float:
    """For the ship's weight. Work for no ship comes after every ship's."""
    s = board.backlog.jobs[j].ship
    if s == len(board.ships) - 1:
        return 1e9
    ship, fixed = board.ships[s], board.backlog.ships[s]
    will_be_late = fixed.due_ms != NONE and board.now_ms + p.stretch * ship.longest_ms > fixed.due_ms
    return ship.left / (fixed.weight * (1 + p.lateness_weight * will_be_late))


@inlined
def _least_work(board: Board, matching: Matching, p: Records, columns: int) -> float:
    least = 1e18
    for c in range(columns):
        j = matching.columns[c].job
        job = board.backlog.jobs[j]
        if max(job.release_ms, job.berth_ms) <= board.now_ms + _SOON_MS:
            least = min(least, _work_left(board, p, j))
    return least


@inlined
def _need_ms(board: Board, p: Records, j: int, rank: int, least: float) -> int:
    """How much more empty driving the job is worth than another: its crane is about to run dry, has the most left to
    do on its ship, or serves the ship with the least work left for its weight.
    """
    backlog, job = board.backlog, board.backlog.jobs[j]
    crane = backlog.queues[job.queue].crane
    cycle_ms = backlog.nodes[crane].cycle_ms
    lead_ms = 0 if crane == job.pickup else lift_ms(backlog, j, job.pickup) + drive_ms(backlog, job.pickup, crane)
    supplied_ms = (board.queues[job.queue].coming + rank) * cycle_ms
    behind_ms = board.ships[job.ship].longest_ms - (board.work_lists[job.work_list].left - rank) * cycle_ms
    behind_ms = min(behind_ms, int(p.most_moves_behind) * cycle_ms)
    favour = min(1.0, least / _work_left(board, p, j)) ** int(p.favour_power)
    return int(
        p.favour_ms * favour + p.lead_weight * lead_ms - p.supply_weight * supplied_ms - p.balance_weight * behind_ms
    )
