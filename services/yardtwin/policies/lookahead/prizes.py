"""What a job of each work list is worth beyond any other job, and what the ships' work makes a block cost a haulier.

A ship leaves when its last crane is done, so its prize goes to the cranes that it will wait for. Ships are ranked by
Smith's rule, which is weight over work left, and a ship's prize grows with the share of the quay that it outranks.
"""

import math

from yardtwin.native import Records, compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.policies.workspace import Workspace
from yardtwin.timing.board import Board

_SOON_MS = 600_000
_JOBS_TOLLED = 8
_AGEING_MS = 86_400_000
"""A ship's weight doubles in this time at the berth, so that no stream of smaller ships keeps it there for ever."""
_MOST_IDLE_MS = 1_800_000
"""A ship that has had no lift for so long gets a truck before any other."""
_NEGLECT_PRIZE_MS = 3_000_000
_WEIGHT_OF_NO_SHIP = 1e-4
_MOST_EMPHASIS = 3.0


@inlined
def set_prizes(board: Board, room: Workspace) -> None:
    """The projection must be up to date."""
    p, backlog = room.parameters[0], board.backlog
    _set_finishes(board, room)
    for index in range(len(room.work_lists)):
        work, ship = room.work_lists[index], room.ships[_ship_of(board, room, index)]
        work.criticality = 0.0
        if board.work_lists[index].left:
            scale_ms = p.slack_ms + p.slack_growth * ship.finish_ms
            work.criticality = math.exp((work.finish_ms - ship.finish_ms) / scale_ms)
            ship.critical_cranes += work.criticality
    _rank_ships(board, room, p)
    for t in range(len(board.trucks)):
        if board.trucks[t].job != NONE:
            room.ships[backlog.jobs[board.trucks[t].job].ship].is_served = 1
    for index in range(len(room.work_lists)):
        if board.work_lists[index].left:
            room.work_lists[index].prize_ms = _prize_ms(board, room, p, index)


@inlined
def _ship_of(board: Board, room: Workspace, work_list: int) -> int:
    return board.backlog.work_lists[work_list].ship if room.for_ships else len(board.ships) - 1


@inlined
def _set_finishes(board: Board, room: Workspace) -> None:
    """When each work list and each ship would be done if no crane ever waited for a truck."""
    backlog = board.backlog
    for s in range(len(room.ships)):
        ship = room.ships[s]
        ship.finish_ms = ship.work_ms = ship.critical_cranes = ship.cranes = ship.is_served = 0.0
    queue, time_ms = NONE, 0.0
    for index in range(len(room.work_lists)):
        fixed, left = backlog.work_lists[index], board.work_lists[index].left
        if not left:
            continue
        ship = room.ships[_ship_of(board, room, index)]
        cycle_ms = max(1000, backlog.nodes[backlog.queues[fixed.queue].crane].long_cycle_ms)
        berth_ms = backlog.ships[fixed.ship].berth_ms - board.now_ms
        if fixed.queue != queue:
            queue, time_ms = fixed.queue, max(0.0, room.projection.queues[fixed.queue].ready_ms)
            ship.cranes += (berth_ms < _SOON_MS) / cycle_ms
        time_ms = max(time_ms, berth_ms) + left * cycle_ms
        room.work_lists[index].finish_ms = time_ms
        ship.finish_ms = max(ship.finish_ms, time_ms)
        ship.work_ms += left * cycle_ms


@inlined
def _chance_of_overrun(p: Records, finish_ms: float, limit_ms: int) -> float:
    """Of work that would end at `finish_ms` with no waiting: a logistic curve that flattens with the time ahead."""
    return 1 / (1 + math.exp(min(30.0, (limit_ms - p.stretch * finish_ms) / (300_000 + finish_ms / 4))))


@inlined
def _rank_ships(board: Board, room: Workspace, p: Records) -> None:
    """A rank runs from 0, below all the cranes at work, to 1, above them all.

    A ship's emphasis multiplies its prizes. It is the root of its weight over the usual one among those cranes.
    """
    ships, most = room.ships, 1e-300
    all_cranes, mean_log_weight = 1e-30, 0.0
    for s in range(len(ships)):
        ship, fixed = ships[s], board.backlog.ships[s]
        if ship.work_ms:
            weight = ship.weight = fixed.weight * room.priorities[s]
            mean_log_weight += ship.cranes * math.log(weight)
            age = max(0, board.now_ms - fixed.berth_ms) / _AGEING_MS
            weight *= _WEIGHT_OF_NO_SHIP if s == len(ships) - 1 else 1 + age
            if fixed.due_ms != NONE:
                weight *= 1 + p.lateness_weight * _chance_of_overrun(p, ship.finish_ms, fixed.due_ms - board.now_ms)
            work_ms, time_ms = ship.work_ms + p.urgency_floor_ms, ship.finish_ms + p.urgency_floor_ms / 3
            ship.urgency = weight / time_ms * (time_ms / work_ms) ** p.urgency_work_share
            all_cranes += ship.cranes
            most = max(most, ship.urgency)
    for s in range(len(ships)):
        ships[s].urgency = max(1e-300, (ships[s].urgency / most) ** p.urgency_power) if ships[s].work_ms else 0.0
    for s in range(len(ships)):
        ship = ships[s]
        ship.rank = 0.0
        if ship.work_ms:
            ship.emphasis = min(_MOST_EMPHASIS, math.sqrt(ship.weight / math.exp(mean_log_weight / all_cranes)))
        for other in range(len(ships) if ship.work_ms else 0):
            ship.rank += ships[other].cranes / all_cranes * ship.urgency / (ship.urgency + ships[other].urgency)


@inlined
def _prize_ms(board: Board, room: Workspace, p: Records, index: int) -> float:
    backlog, s = board.backlog, _ship_of(board, room, index)
    work, ship = room.work_lists[index], room.ships[s]
    ending_ms = p.ending_prize_ms * math.exp(-ship.finish_ms / p.ending_ms)
    critical_ms = p.critical_prize_ms + p.critical_rank_prize_ms * ship.rank + ending_ms
    prize_ms = p.rank_prize_ms * ship.rank + critical_ms * work.criticality / ship.critical_cranes**p.sharing_power
    prize_ms *= ship.emphasis
    prize_ms -= p.balance_weight * min(ship.finish_ms - work.finish_ms, p.most_slack_ms)
    if index + 1 < len(room.work_lists) and backlog.work_lists[index + 1].queue == backlog.work_lists[index].queue:
        berth_ms = backlog.ships[backlog.work_lists[index + 1].ship].berth_ms - board.now_ms
        holds_it_up = room.work_lists[index + 1].criticality * _chance_of_overrun(p, work.finish_ms, berth_ms)
        prize_ms += p.next_ship_prize_ms * holds_it_up
    idle_ms = board.now_ms - max(backlog.ships[s].berth_ms, board.ships[s].lifted_ms)
    is_neglected = s < len(board.ships) - 1 and idle_ms > _MOST_IDLE_MS and not ship.is_served
    return prize_ms + _NEGLECT_PRIZE_MS * is_neglected


@compiled
def set_tolls(board: Board, room: Workspace) -> None:
    """By node, in a haulier's time. They steer deliveries away from the blocks that ships are about to need."""
    backlog = board.backlog
    for index in range(len(backlog.blocks)):
        room.tolls_ms[backlog.blocks[index]] = 0.0
    for q in range(len(board.queues)):
        head = board.queues[q].head
        for position in range(head, min(backlog.queues[q].end, head + _JOBS_TOLLED)):
            job = backlog.jobs[backlog.order[position]]
            block = job.dropoff if backlog.nodes[job.pickup].is_quay else job.pickup
            is_soon = max(job.release_ms, job.berth_ms) < board.now_ms + _SOON_MS
            if (
                is_soon
                and block != NONE
                and backlog.nodes[block].is_block
                and not (job.has_choice and block == job.dropoff)
            ):
                room.tolls_ms[block] += (
                    room.parameters[0].toll_weight * job.boxes * backlog.nodes[block].cycle_ms / _JOBS_TOLLED
                )
