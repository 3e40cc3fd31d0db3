"""The one question that every world asks: what is this free truck to do?"""

from yardtwin.native import compiled, inlined
from yardtwin.native.callbacks import call_at
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.policies.lookahead.matching import STAY, look_ahead
from yardtwin.policies.rules import first_open, follow_rule
from yardtwin.policies.workspace import ASK_AGAIN_MS, IN_PYTHON, LOOKAHEAD, PLAIN, POOLED, TUNED, Workspace
from yardtwin.timing.board import Board, awaits_an_open_job, may_do, opens_ms
from yardtwin.timing.projection import after_break_ms


@inlined
def _opens_in_its_break(board: Board, t: int, j: int) -> bool:
    opening_ms = max(0, opens_ms(board, j, board.backlog.jobs[j].pickup) - board.now_ms)
    return after_break_ms(board, board.truck_breaks[t], opening_ms) > opening_ms


@compiled
def choose(board: Board, room: Workspace, policy: int, t: int, at_once: bool) -> tuple[int, int]:
    """A job for the truck, or NONE and when to ask again. `at_once` says that no other truck is getting anywhere, so
    that this one must wait for nothing but the clock.
    """
    if policy == PLAIN:
        return first_open(board, t), NEVER
    if policy == IN_PYTHON:
        return NONE, call_at(room.address, 2 * t + at_once)
    if policy == LOOKAHEAD:
        j = look_ahead(board, room, t)
        if j >= 0:
            return j, board.now_ms
        if j == STAY and not at_once:
            return NONE, board.now_ms + ASK_AGAIN_MS
    # Where the look-ahead has nothing to weigh, the rule knows how long to sleep and how to end a standstill.
    rule = POOLED if policy == LOOKAHEAD else policy
    j, again_ms = follow_rule(board, room, rule, t, at_once)
    if j != NONE and policy == LOOKAHEAD and _opens_in_its_break(board, t, j):
        return NONE, board.now_ms + ASK_AGAIN_MS
    if j != NONE and policy >= TUNED and board.backlog.has_plain_order and awaits_an_open_job(board, j):
        # The look-ahead may have left a gap in the crane's order, which comes first.
        j = board.backlog.order[board.queues[board.backlog.jobs[j].queue].head]
        return (j, again_ms) if may_do(board, t, board.trucks[t].node, j) else (NONE, NEVER)
    return j, again_ms
