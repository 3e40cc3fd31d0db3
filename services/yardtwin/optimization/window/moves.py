"""Small changes to a draft. Each keeps the given jobs of every queue at its front, and returns whether it was made."""

import numpy as np

from yardtwin.native import inlined
from yardtwin.native.lists import NONE
from yardtwin.optimization.window.tables import MOST_JOBS_A_TRUCK, Draft, Window


@inlined
def below(window: Window, count: int) -> int:
    """A random whole number, from Knuth's MMIX generator."""
    window.luck = window.luck * 6364136223846793005 + 1442695040888963407
    return np.int64((np.uint64(window.luck) >> np.uint64(33)) * np.uint64(count) >> np.uint64(31))  # type: ignore[return-value]


@inlined
def change(window: Window) -> bool:
    """One move at random, more often of an early job than of a late one."""
    q = below(window, len(window.queues))
    queue, given, kind = window.queues[q], window.kept.given[q], below(window, 100)
    if kind < 6:
        return queue.first + given < queue.end and _add(window, q)
    if not given:
        return False
    j = queue.first + min(below(window, given), below(window, given + 2))
    if kind < 10:
        return _drop(window, j)
    if kind < 35:
        return _change_queue(window, j)
    t, k = divmod(window.kept.places[j], MOST_JOBS_A_TRUCK)
    other, at = _rival(window, j, window.kept.free_ms[t, k], t)
    if other == NONE:
        return False
    if kind < 75:
        return _swap_tails(window.draft, t, k, other, at)
    if kind < 93 and at < window.draft.counts[other]:
        window.draft.lists[t, k], window.draft.lists[other, at] = window.draft.lists[other, at], j
        return True
    _remove(window.draft, t, k)
    return insert(window.draft, other, at, j)


@inlined
def _rival(window: Window, j: int, free_ms: int, t: int) -> tuple[int, int]:
    """Of a few places in other trucks' lists, the one that suits the job best in time and distance."""
    kept, best, best_at, best_ms = window.kept, NONE, 0, 0
    for _ in range(1 + below(window, 6 + len(window.trucks) // 8)):
        other = below(window, len(window.trucks))
        for at in range(kept.counts[other] + 1 if other != t else 0):
            miss_ms = (
                abs(kept.free_ms[other, at] - free_ms) + window.drive_ms[kept.rows[other, at], window.jobs[j].pickup]
            )
            if best == NONE or miss_ms < best_ms:
                best, best_at, best_ms = other, at, miss_ms
    return best, best_at


@inlined
def insert(draft: Draft, t: int, k: int, j: int) -> bool:
    if draft.counts[t] == MOST_JOBS_A_TRUCK:
        return False
    for index in range(draft.counts[t], k, -1):
        draft.lists[t, index] = draft.lists[t, index - 1]
    draft.lists[t, k] = j
    draft.counts[t] += 1
    return True


@inlined
def _remove(draft: Draft, t: int, k: int) -> None:
    draft.counts[t] -= 1
    for index in range(k, draft.counts[t]):
        draft.lists[t, index] = draft.lists[t, index + 1]


@inlined
def _swap_tails(draft: Draft, a: int, i: int, b: int, k: int) -> bool:
    tail_a, tail_b = draft.counts[a] - i, draft.counts[b] - k
    if max(i + tail_b, k + tail_a) > MOST_JOBS_A_TRUCK:
        return False
    for step in range(max(tail_a, tail_b)):
        from_a = draft.lists[a, i + step] if step < tail_a else NONE
        if step < tail_b:
            draft.lists[a, i + step] = draft.lists[b, k + step]
        if step < tail_a:
            draft.lists[b, k + step] = from_a
    draft.counts[a], draft.counts[b] = i + tail_b, k + tail_a
    return True


@inlined
def _put(window: Window, holder: int, j: int) -> None:
    """Give the place that `holder` has in the kept draft to the job `j`."""
    t, k = divmod(window.kept.places[holder], MOST_JOBS_A_TRUCK)
    window.draft.lists[t, k] = j


@inlined
def _add(window: Window, q: int) -> bool:
    kept, j = window.kept, window.queues[q].first + window.kept.given[q]
    t, k, free_ms = NONE, 0, 0
    if kept.given[q]:
        t, k = divmod(kept.places[j - 1], MOST_JOBS_A_TRUCK)
        free_ms = kept.free_ms[t, k]
    other, at = _rival(window, j, free_ms, NONE)
    if other == t:
        # The place nearest in time is that of the job before it, which it cannot overtake.
        at = max(at, k + 1)
    if window.jobs[j].pin != NONE:
        other, at = window.jobs[j].pin, below(window, kept.counts[window.jobs[j].pin] + 1)
    window.draft.given[q] += 1
    return insert(window.draft, other, at, j)


@inlined
def _close_up(window: Window, j: int) -> None:
    """The job's place has gone to other work, so the trucks behind it in its queue each move up by one."""
    q = window.jobs[j].queue
    for later in range(j + 1, window.queues[q].first + window.kept.given[q]):
        _put(window, later, later - 1)
    window.draft.given[q] -= 1


@inlined
def _drop(window: Window, j: int) -> bool:
    q = window.jobs[j].queue
    j = window.queues[q].first + window.kept.given[q] - 1 if below(window, 2) else j
    _close_up(window, j)
    t, k = divmod(window.kept.places[j], MOST_JOBS_A_TRUCK)
    _remove(window.draft, t, k)
    return True


@inlined
def _change_queue(window: Window, j: int) -> bool:
    """The job's truck goes to another crane instead, and joins its trucks in order of time."""
    kept, q = window.kept, below(window, len(window.queues))
    first, end = window.queues[q].first, window.queues[q].first + kept.given[q]
    if q == window.jobs[j].queue or end == window.queues[q].end:
        return False
    j = window.queues[window.jobs[j].queue].first + kept.given[window.jobs[j].queue] - 1 if below(window, 3) == 0 else j
    t, k = divmod(kept.places[j], MOST_JOBS_A_TRUCK)
    new = end
    while new > first:
        other, at = divmod(kept.places[new - 1], MOST_JOBS_A_TRUCK)
        pickup = window.jobs[new - 1].pickup
        theirs_ms = kept.free_ms[other, at] + window.drive_ms[kept.rows[other, at], pickup]
        if theirs_ms <= kept.free_ms[t, k] + window.drive_ms[kept.rows[t, k], pickup]:
            break
        new -= 1
        _put(window, new, new + 1)
    _close_up(window, j)
    _put(window, j, new)
    window.draft.given[q] += 1
    return True
