"""The search over a window's drafts: the last plan, made up to the horizon greedily, then annealed."""

import math

from yardtwin.native import Ints, compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.optimization.window.filling import FAR_MS, holds
from yardtwin.optimization.window.moves import below, change, insert
from yardtwin.optimization.window.running import may_do, run
from yardtwin.optimization.window.tables import MOST_JOBS_A_TRUCK, Draft, Window

_FILLED, _LATEST_LIFT = 0.8, 1.3
"""Shares of the window: a truck that is free before the first gets a job, if its crane takes it before the second."""
_PATIENCE_MS = 600_000


@compiled
def begin(window: Window, lists: Ints) -> float:
    """Start from `lists` of the backlog's jobs, each ended by NONE, as far as they still fit."""
    draft = window.draft
    for index in range(window.job_count):
        draft.places[index] = NONE
    for t in range(len(window.trucks)):
        draft.counts[t] = 0
        for k in range(lists.shape[1]):
            j = lists[t, k]
            if j != NONE and holds(window, j) and window.index_of[j] >= window.queues[0].first:
                insert(draft, t, draft.counts[t], window.index_of[j])
    _keep_what_runs(window)
    _complete(window)
    worth = _keep_what_runs(window)
    _copy(window.draft, window.kept)
    _copy(window.draft, window.best)
    return worth


@inlined
def _keep_what_runs(window: Window) -> float:
    """Cut the lists down until every job in them gets done, and each queue's are at its front."""
    draft = window.draft
    while True:
        worth, cut = run(window), False
        for q in range(len(window.queues)):
            queue, given = window.queues[q], 0
            while queue.first + given < queue.end and window.marks[queue.first + given].lifts == 2:
                given += 1
            draft.given[q] = given
        for t in range(len(window.trucks)):
            count = 0
            for k in range(draft.counts[t]):
                j = draft.lists[t, k]
                if j < window.queues[window.jobs[j].queue].first + draft.given[window.jobs[j].queue]:
                    draft.lists[t, count] = j
                    count += 1
            cut |= count < draft.counts[t]
            draft.counts[t] = count
        if not cut:
            return worth


@inlined
def _complete(window: Window) -> None:
    """Each truck that is free before the horizon takes the next job that is worth most for the time it takes."""
    draft, runs = window.draft, window.runs
    while True:
        t = 0
        for other in range(len(runs)):
            runs[other].time_ms = FAR_MS if runs[other].job != NONE else runs[other].time_ms
            t = other if runs[other].time_ms < runs[t].time_ms else t
        if runs[t].time_ms >= window.horizon_ms * _FILLED:
            return
        best, best_rate, best_ms, best_start_ms = NONE, 0.0, 0, 0
        for q in range(len(window.queues) if draft.counts[t] < MOST_JOBS_A_TRUCK else 0):
            j = window.queues[q].first + draft.given[q]
            if j < window.queues[q].end and _may_take(window, t, j):
                start_ms, end_ms = _rough_times(window, t, j)
                rate = (window.jobs[j].work_ms + window.jobs[j].prize_ms) / (1 + end_ms - runs[t].time_ms)
                if start_ms < window.horizon_ms * _LATEST_LIFT and (best == NONE or rate > best_rate):
                    best, best_rate, best_ms, best_start_ms = j, rate, end_ms, start_ms
        if best == NONE:
            runs[t].time_ms = FAR_MS
            continue
        job = window.jobs[best]
        insert(draft, t, draft.counts[t], best)
        draft.given[job.queue] += 1
        site = window.queues[job.queue].site
        window.slots_ms[site, 0] = best_start_ms + window.sites[site].busy_ms // window.sites[site].slots
        runs[t].time_ms, runs[t].row = best_ms, window.trucks[t].home if job.dropoff == NONE else job.dropoff
        window.marks[best].lifts = 2


@inlined
def _may_take(window: Window, t: int, j: int) -> bool:
    job = window.jobs[j]
    in_turn = job.after == NONE or job.after < window.queues[0].first or window.marks[job.after].lifts == 2
    return in_turn and may_do(window, t, j)


@inlined
def _rough_times(window: Window, t: int, j: int) -> tuple[int, int]:
    """When the job would be lifted at its queue's crane and when it would end, with no queue at its other end."""
    job, state = window.jobs[j], window.runs[t]
    dropoff, crane = window.trucks[t].home if job.dropoff == NONE else job.dropoff, window.queues[job.queue].site
    pickup_ms = max(state.time_ms + window.drive_ms[state.row, job.pickup], job.pickup_ms)
    if crane == job.pickup:
        pickup_ms = max(pickup_ms, window.slots_ms[crane, 0])
    dropoff_ms = pickup_ms + window.sites[job.pickup].service_ms + window.drive_ms[job.pickup, dropoff]
    dropoff_ms = max(dropoff_ms, job.dropoff_ms, 0 if crane == job.pickup else window.slots_ms[crane, 0])
    start_ms = pickup_ms if crane == job.pickup and dropoff_ms < FAR_MS else dropoff_ms
    return start_ms, dropoff_ms + window.sites[dropoff].service_ms


@compiled
def anneal(window: Window, steps: int, first_heat_ms: float, last_heat_ms: float, best_worth: float) -> float:
    """Go on from the kept draft. Returns the worth of `window.best`, which was `best_worth`."""
    _copy(window.kept, window.draft)
    worth = run(window)
    for step in range(steps):
        if change(window):
            heat_ms = first_heat_ms + (last_heat_ms - first_heat_ms) * step / steps
            tried = run(window)
            if tried > worth + heat_ms * math.log((below(window, 1 << 20) + 1) / (1 << 20)):
                worth = tried
                _copy(window.draft, window.kept)
                if worth > best_worth:
                    best_worth = worth
                    _copy(window.draft, window.best)
                continue
        _copy_lists(window.kept, window.draft)
    return best_worth


@compiled
def finish(window: Window) -> float:
    """Make the best draft the present one, with its marks."""
    _copy(window.best, window.draft)
    return _keep_what_runs(window)


@inlined
def _copy_lists(source: Draft, target: Draft) -> None:
    for t in range(len(source.counts)):
        target.counts[t] = source.counts[t]
        for k in range(MOST_JOBS_A_TRUCK):
            target.lists[t, k] = source.lists[t, k]
    for q in range(len(source.given)):
        target.given[q] = source.given[q]


@inlined
def _copy(source: Draft, target: Draft) -> None:
    _copy_lists(source, target)
    for j in range(len(source.places)):
        target.places[j] = source.places[j]
    for t in range(len(source.counts)):
        for k in range(MOST_JOBS_A_TRUCK + 1):
            target.free_ms[t, k], target.rows[t, k] = source.free_ms[t, k], source.rows[t, k]


@compiled
def read_lists(window: Window, lists: Ints, waits_ms: Ints) -> None:
    """A truck that would wait long for its turn stays parked for most of that time, so that it blocks no lane."""
    draft = window.draft
    for t in range(len(window.trucks)):
        for k in range(MOST_JOBS_A_TRUCK):
            lists[t, k], waits_ms[t, k] = NONE, 0
            if k < draft.counts[t]:
                spare_ms = window.marks[draft.lists[t, k]].waited_ms - _PATIENCE_MS
                lists[t, k] = window.jobs[draft.lists[t, k]].job
                waits_ms[t, k] = draft.free_ms[t, k] + spare_ms if spare_ms > 0 else 0
