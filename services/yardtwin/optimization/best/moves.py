"""Small random changes to a draft, aimed at the trucks that finish last and the lifts that wait longest."""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.optimization.best.draft import (
    BLOCK,
    CHOSEN,
    NEXT,
    NOT_BEFORE_MS,
    PREVIOUS,
    TOUR_MS,
    TRUCK,
    Draft,
    below,
    head_of,
    move_job,
    put,
    tour_ms,
)

_NEIGHBOURS = 6


@inlined
def move_jobs(draft: Draft, aimed: bool) -> float:
    """Swap two jobs, move one, or swap the rest of two trucks' work.

    Returns about how much later the fleet ends on empty roads, or NEVER for a change that is no use.
    """
    tables, genes = draft.tables, draft.genes
    j = _aimed_job(draft) if aimed else _any_job(draft)
    t, kind = genes[TRUCK, j], below(draft, 10)
    if kind >= 8 or (tables.is_timed and below(draft, 8)):
        behind = _place_at(draft, below(draft, len(tables.trucks)), draft.times[draft.side, j].ready_ms)
    elif kind >= 6 and not below(draft, 3):
        behind = _place_at(draft, below(draft, len(tables.trucks)), NEVER)
    elif below(draft, 5):
        behind = genes[PREVIOUS, _any_job(draft)]
    else:
        behind = genes[PREVIOUS, _job_of(draft, t)]
    u, k = genes[TRUCK, behind], genes[NEXT, behind]
    if kind >= (5 if tables.is_timed else 8):
        if u != t:
            _swap_tails(draft, genes[PREVIOUS, j], behind)
    elif kind >= (4 if tables.is_timed else 6) or k == NONE:
        move_job(draft, j, behind)
    elif tables.jobs[j].kind != tables.jobs[k].kind:
        before = genes[PREVIOUS, j]
        move_job(draft, j, k)
        move_job(draft, k, j if before == k else before)
    if not draft.written:
        return NEVER
    return _lateness_ms(draft, t) + (_lateness_ms(draft, u) if u != t else 0.0)


@inlined
def move_block(draft: Draft, wait_s: NDArray[np.float64]) -> None:
    """Send a visit to another crane, or let it change cranes with one that arrives near it."""
    tables, genes = draft.tables, draft.genes
    index = below(draft, len(tables.choosers))
    for _ in range(below(draft, 6)):
        rival = below(draft, len(tables.choosers))
        if _wait_ms(draft, tables.choosers[rival], wait_s) > _wait_ms(draft, tables.choosers[index], wait_s):
            index = rival
    v = tables.choosers[index]
    visit, old = tables.visits[v], genes[BLOCK, v]
    new = tables.blocks[visit.first_block + below(draft, visit.end_block - visit.first_block - 1)]
    new = tables.blocks[visit.end_block - 1] if new == old else new
    if below(draft, 2):
        near = index + below(draft, 2 * _NEIGHBOURS + 1) - _NEIGHBOURS
        other = tables.choosers[min(max(near, 0), len(tables.choosers) - 1)]
        if tables.visits[other].first_block == visit.first_block and genes[BLOCK, other] != old:
            new = genes[BLOCK, other]
            put(draft, BLOCK, other, old)
            put(draft, CHOSEN, other, 1)
    put(draft, BLOCK, v, new)
    put(draft, CHOSEN, v, 1)


@inlined
def move_start(draft: Draft) -> None:
    """Hold a truck back for whole seconds before a job, so that another gets to a crane first, or let it go sooner."""
    j = _any_job(draft)
    for _ in range(3 * below(draft, 2)):
        j = j if draft.genes[NOT_BEFORE_MS, j] else _any_job(draft)
    ready_ms, now_ms = draft.times[draft.side, j].ready_ms, draft.genes[NOT_BEFORE_MS, j]
    step_ms = 1000 * (1 + below(draft, (draft.tables.lift_ms >> below(draft, 4)) // 1000 + 1))
    if now_ms > ready_ms and below(draft, 3):
        now_ms = now_ms - step_ms if below(draft, 2) else 0
    else:
        now_ms = max(now_ms, ready_ms) // 1000 * 1000 + step_ms
    put(draft, NOT_BEFORE_MS, j, now_ms if now_ms > ready_ms else 0)


@inlined
def _lateness_ms(draft: Draft, t: int) -> float:
    """The change in a truck's finish, weighted by the cube of how late that is."""
    old_ms, new_ms = draft.genes[TOUR_MS, t], tour_ms(draft, t)
    put(draft, TOUR_MS, t, new_ms)
    if new_ms >= NEVER:
        return NEVER
    old = (draft.finish_ms[draft.side, t] - draft.tables.start_ms) / draft.span_ms
    new = old + (new_ms - old_ms) / draft.span_ms
    return (new * new * new * new - old * old * old * old) * draft.span_ms / 4


@inlined
def _swap_tails(draft: Draft, first: int, second: int) -> None:
    """The jobs behind `first` go behind `second`, and those that were there come back."""
    genes = draft.genes
    moved, staying = genes[NEXT, first], genes[NEXT, second]
    while moved != NONE:
        following = genes[NEXT, moved]
        move_job(draft, moved, second)
        second, moved = moved, following
    while staying != NONE:
        following = genes[NEXT, staying]
        move_job(draft, staying, first)
        first, staying = staying, following


@inlined
def _place_at(draft: Draft, t: int, time_ms: int) -> int:
    """The job or head in a truck's list after which the truck is free nearest to this time."""
    place, times = head_of(draft, t), draft.times[draft.side]
    while draft.genes[NEXT, place] != NONE:
        j = draft.genes[NEXT, place]
        following = draft.genes[NEXT, j]
        end_ms = draft.finish_ms[draft.side, t] if following == NONE else times[following].ready_ms
        if times[j].ready_ms + end_ms > 2 * time_ms:
            break
        place = j
    return place


@inlined
def _any_job(draft: Draft) -> int:
    return draft.tables.open_jobs[below(draft, len(draft.tables.open_jobs))]


@inlined
def _aimed_job(draft: Draft) -> int:
    j, aim, finish_ms = _any_job(draft), below(draft, 4), draft.finish_ms[draft.side]
    if aim == 0:
        for _ in range(4):
            k = _any_job(draft)
            j = k if draft.times[draft.side, k].wait_ms > draft.times[draft.side, j].wait_ms else j
    elif aim < 3:
        t = draft.genes[TRUCK, j]
        for _ in range(4 if aim == 1 else min(len(finish_ms), 64)):
            u = below(draft, len(finish_ms))
            t = u if finish_ms[u] > finish_ms[t] and draft.genes[NEXT, head_of(draft, u)] != NONE else t
        j = _job_of(draft, t)
    return j


@inlined
def _job_of(draft: Draft, t: int) -> int:
    """Any job of a truck that has some."""
    first = draft.genes[NEXT, head_of(draft, t)]
    j, count = first, 0
    while j != NONE:
        j, count = draft.genes[NEXT, j], count + 1
    for _ in range(below(draft, count)):
        first = draft.genes[NEXT, first]
    return first


@inlined
def _wait_ms(draft: Draft, v: int, wait_s: NDArray[np.float64]) -> float:
    """What the sketch sees now, and what the kernel saw in the parent, on the roads too."""
    return draft.times[draft.side, len(draft.tables.jobs) + v].wait_ms + 1000 * wait_s[v]
