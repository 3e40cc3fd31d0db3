"""Simulated annealing on the sketch, for each plan of a brood."""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Bundle, Ints, Records, compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.optimization.best import draft as d
from yardtwin.optimization.best.draft import Draft, below, exponential, head_of, take_back, tour_ms
from yardtwin.optimization.best.moves import move_block, move_jobs, move_start
from yardtwin.optimization.best.sketch import sketch
from yardtwin.simulation.batch import AT_THE_GATE

RECIPE = np.dtype(
    [
        ("luck", np.uint64),
        ("tour_steps", np.int64),  # Moves judged on empty roads alone, before any is sketched.
        ("steps", np.int64),
        ("heat_ms", np.float64),
        ("sidesteps", np.int64),  # How many moves may be taken that gain nothing in the sketch.
        ("wait_weight", np.float64),  # Makespan that is worth a unit of the visits' total waiting.
        ("drive_weight", np.float64),
        ("spill_weight", np.float64),
        ("block_share", np.float64),
        ("start_share", np.float64),
        ("fit", np.int64),  # Whether to fit the sketch to `job_end_s`.
        ("slack_ms", np.float64),  # The mean lateness on empty roads that a move may cause and still be sketched.
    ],
    align=True,
)
_TRIES = 12


class Brood(Bundle):
    """The columns of a PlanBatch, changed in place, with what the kernel found for each plan."""

    order: NDArray[np.int32]
    counts: NDArray[np.int32]
    blocks: NDArray[np.int32]
    not_before_ms: Ints
    delivered_to: NDArray[np.int32]
    job_end_s: NDArray[np.float64]
    visit_wait_s: NDArray[np.float64]
    free_ms: Ints
    recipes: Records


@compiled
def anneal(draft: Draft, brood: Brood, rows: Ints) -> None:
    for row in rows:
        _load(draft, brood, row)
        _anneal_tours(draft, brood.recipes[row])
        if _anneal_sketch(draft, brood.recipes[row], brood.job_end_s[row], brood.visit_wait_s[row]):
            _store(draft, brood, row)


@inlined
def _anneal_tours(draft: Draft, recipe: Records) -> None:
    finish_ms, tours_ms = draft.finish_ms[draft.side], draft.genes[d.TOUR_MS]
    for t in range(len(finish_ms)):
        finish_ms[t] = tours_ms[t]
    for _ in range(recipe.tour_steps):
        late_ms = move_jobs(draft, False)
        if late_ms > 20 * recipe.heat_ms or late_ms > recipe.heat_ms * exponential(draft):
            take_back(draft)
            continue
        # The tours of the trucks that changed are the last entries.
        for at in range(draft.written - 2, draft.written):
            if draft.journal[at].row == d.TOUR_MS:
                finish_ms[draft.journal[at].index] = tours_ms[draft.journal[at].index]
        draft.written = 0


@inlined
def _anneal_sketch(draft: Draft, recipe: Records, job_end_s: NDArray[np.float64], wait_s: NDArray[np.float64]) -> bool:
    """Where no move is taken, the least bad is, since the kernel may disagree. Returns whether the plan can finish."""
    cost = least_rise = np.inf
    least_luck, moved, sidesteps = draft.luck[0], recipe.tour_steps > 0, recipe.sidesteps
    for step in range(recipe.steps + 2):
        last_resort = step > recipe.steps
        if last_resort:
            if moved or least_rise == np.inf:
                break
            draft.luck[0] = least_luck
        luck = draft.luck[0]
        if step and not _move(draft, recipe, wait_s):
            continue
        smooth_ms, waiting_ms, driving_ms = sketch(draft, job_end_s, step == 0 and recipe.fit != 0)
        if step == 0 and smooth_ms == np.inf:
            return False
        new_cost = smooth_ms + recipe.wait_weight * waiting_ms + recipe.drive_weight * driving_ms
        new_cost += recipe.spill_weight * draft.spilled_ms
        gains = new_cost < cost - 1
        if last_resort or gains or (sidesteps and new_cost - cost <= recipe.heat_ms * exponential(draft)):
            sidesteps -= not gains
            cost, moved = new_cost, moved or step > 0
            draft.side, draft.written = 1 - draft.side, 0
        else:
            if new_cost - cost < least_rise:
                least_rise, least_luck = new_cost - cost, luck
            take_back(draft)
    return True


@inlined
def _move(draft: Draft, recipe: Records, wait_s: NDArray[np.float64]) -> bool:
    tables, share = draft.tables, below(draft, 1000) / 1000
    if len(tables.choosers) and (share < recipe.block_share or not len(tables.open_jobs)):
        move_block(draft, wait_s)
        return True
    if not len(tables.open_jobs):
        return False
    if tables.may_delay and 1 - share <= recipe.start_share:
        move_start(draft)
        return True
    slack_ms = recipe.slack_ms * exponential(draft)
    for _ in range(_TRIES):
        if move_jobs(draft, True) <= slack_ms:
            return True
        take_back(draft)
    return False


@inlined
def _load(draft: Draft, brood: Brood, row: int) -> None:
    tables, genes, at = draft.tables, draft.genes, 0
    draft.luck[0], draft.written, draft.span_ms = brood.recipes[row].luck, 0, 1000
    for j in range(len(tables.jobs)):
        genes[d.NOT_BEFORE_MS, j], draft.pad_ms[j] = brood.not_before_ms[row, j], 0
        draft.times[draft.side, j].ready_ms = 0
    for t in range(len(tables.trucks)):
        last = head_of(draft, t)
        genes[d.TRUCK, last], draft.free_ms[t] = t, brood.free_ms[row, t]
        for _ in range(brood.counts[row, t]):
            j = brood.order[row, at]
            genes[d.NEXT, last], genes[d.PREVIOUS, j], genes[d.TRUCK, j] = j, last, t
            last, at = j, at + 1
        genes[d.NEXT, last] = NONE
        genes[d.TOUR_MS, t] = min(NEVER, tour_ms(draft, t))
        draft.span_ms = max(draft.span_ms, genes[d.TOUR_MS, t] - tables.start_ms)
    for v in range(len(tables.visits)):
        genes[d.CHOSEN, v] = brood.blocks[row, v] != AT_THE_GATE
        genes[d.BLOCK, v] = brood.blocks[row, v] if genes[d.CHOSEN, v] else brood.delivered_to[row, v]


@inlined
def _store(draft: Draft, brood: Brood, row: int) -> None:
    """Start delays that hold nobody back are dropped."""
    genes, at = draft.genes, 0
    for t in range(len(draft.tables.trucks)):
        j, first = genes[d.NEXT, head_of(draft, t)], at
        while j != NONE:
            holds = genes[d.NOT_BEFORE_MS, j] > draft.times[draft.side, j].ready_ms
            brood.order[row, at], brood.not_before_ms[row, j] = j, genes[d.NOT_BEFORE_MS, j] if holds else 0
            j, at = genes[d.NEXT, j], at + 1
        brood.counts[row, t] = at - first
    for v in range(len(draft.tables.visits)):
        brood.blocks[row, v] = genes[d.BLOCK, v] if genes[d.CHOSEN, v] else AT_THE_GATE
