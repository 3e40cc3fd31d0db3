"""What a draft is worth, from a run that has cranes and their queues but no roads.

Work counts in full if it is done now, and for nothing at the horizon. Chance is not drawn: a truck that would only just
miss a queue is charged a part of it, which is what it would cost on average.
"""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.optimization.window.filling import FAR_MS, add_call
from yardtwin.optimization.window.tables import MOST_JOBS_A_TRUCK, MOST_SLOTS, Window
from yardtwin.simulation.kernel.agenda import next_due, schedule

_PRIZE_LEAD_MS = 350_000
"""A ship's prize fades so much later, since a load reaches the quay only at the end of its job."""
STUCK = 1e7
"""The cost of each job in a list that cannot be done."""


@compiled
def run(window: Window) -> float:
    """In milliseconds of a truck's time. It fills in the draft's times and places."""
    _reset(window)
    worth, call = 0.0, 0
    while True:
        if window.ready_count:
            window.ready_count -= 1
            worth += _go_on(window, window.ready[window.ready_count], False)
            continue
        time_ms, t = next_due(window.agenda)
        while call < window.call_count and window.calls[call].time_ms <= time_ms:
            due = window.calls[call]
            worth -= window.haulier_weight * 1e-3 * (_serve(window, due.site, due.time_ms) - due.time_ms)
            call += 1
        if time_ms == NEVER:
            break
        worth += _go_on(window, t, True)
    for t in range(len(window.runs)):
        worth -= STUCK * (window.draft.counts[t] - window.runs[t].index + (window.runs[t].job != NONE))
    return worth


@inlined
def _reset(window: Window) -> None:
    for s in range(len(window.sites)):
        for slot in range(MOST_SLOTS):
            window.slots_ms[s, slot] = window.first_slots_ms[s, slot]
    for index in range(window.job_count):
        mark = window.marks[index]
        mark.lifts, mark.waiter, mark.start_ms, mark.key_ms, mark.waited_ms = window.jobs[index].lifts, NONE, 0, 0, 0
    trucks = len(window.trucks)
    for t in range(trucks):
        truck, state = window.trucks[t], window.runs[t]
        state.job, state.index, state.time_ms, state.row = truck.job, 0, truck.time_ms, len(window.sites) + t
        state.promised = truck.promised
        if truck.job != NONE and window.jobs[truck.job].lifts == 2:
            state.job = NONE
        window.ready[t] = trucks - 1 - t
    window.ready_count = trucks


@inlined
def _go_on(window: Window, t: int, at_its_turn: bool) -> float:
    """Take the truck on until it must wait for its turn in time, or for the job that its own follows."""
    state, worth, due_ms = window.runs[t], 0.0, NEVER
    if at_its_turn:
        worth += _lift(window, t)
    while state.job != NONE or _set_off(window, t):
        job, lifts = window.jobs[state.job], window.marks[state.job].lifts
        in_order = job.follows_at == lifts
        if in_order and window.marks[job.after].lifts < job.after_lifts:
            state.next_waiter, window.marks[job.after].waiter = window.marks[job.after].waiter, t
            break
        if state.time_ms >= FAR_MS or max(job.pickup_ms, job.dropoff_ms) >= FAR_MS:
            break
        if not (in_order and window.sites[_stop(window, t)].is_quay):
            due_ms = max(state.time_ms, job.dropoff_ms if lifts else job.pickup_ms)
            break
        worth += _lift(window, t)
    if at_its_turn or due_ms != NEVER:
        schedule(window.agenda, t, due_ms)
    return worth


@inlined
def _stop(window: Window, t: int) -> int:
    job = window.jobs[window.runs[t].job]
    if not window.marks[window.runs[t].job].lifts:
        return job.pickup
    return window.trucks[t].home if job.dropoff == NONE else job.dropoff


@inlined
def _set_off(window: Window, t: int) -> bool:
    draft, state = window.draft, window.runs[t]
    state.time_ms = min(max(state.time_ms, window.trucks[t].out_ms), FAR_MS)
    if state.promised != NONE:
        state.job, state.promised = state.promised, NONE
        state.time_ms += window.drive_ms[state.row, window.jobs[state.job].pickup]
        return True
    draft.free_ms[t, state.index], draft.rows[t, state.index] = state.time_ms, state.row
    if state.index == draft.counts[t]:
        return False
    j = draft.lists[t, state.index]
    if window.jobs[j].pin != NONE and window.jobs[j].pin != t:
        return False
    state.job, draft.places[j] = j, t * MOST_JOBS_A_TRUCK + state.index
    state.index += 1
    state.time_ms += window.drive_ms[state.row, window.jobs[j].pickup]
    return True


@inlined
def _lift(window: Window, t: int) -> float:
    state = window.runs[t]
    job, mark, site = window.jobs[state.job], window.marks[state.job], _stop(window, t)
    start_ms = _serve(window, site, max(state.time_ms, job.dropoff_ms if mark.lifts else job.pickup_ms))
    mark.waited_ms += start_ms - state.time_ms
    state.time_ms, state.row = start_ms + window.sites[site].service_ms, site
    while mark.waiter != NONE:
        window.ready[window.ready_count] = mark.waiter
        window.ready_count += 1
        mark.waiter = window.runs[mark.waiter].next_waiter
    worth = job.prize_ms * _nearness(window, start_ms - _PRIZE_LEAD_MS) if mark.lifts == job.key else 0.0
    mark.lifts += 1
    if mark.lifts == 1:
        mark.start_ms = start_ms
        state.time_ms += window.drive_ms[site, _stop(window, t)]
        return worth
    state.job = NONE
    return worth + job.work_ms * _nearness(window, state.time_ms - job.work_ms / 2)


@inlined
def _nearness(window: Window, time_ms: float) -> float:
    left = 1 - time_ms / window.horizon_ms
    return max(left, 0.02 * left)


@inlined
def _serve(window: Window, site: int, arrival_ms: int) -> int:
    fixed, slots_ms, earliest = window.sites[site], window.slots_ms[site], 0
    for slot in range(1, fixed.slots):
        earliest = slot if slots_ms[slot] < slots_ms[earliest] else earliest
    if not fixed.busy_ms:
        return max(arrival_ms, window.first_slots_ms[site, 0])
    near_ms = max(0, window.blur_ms - abs(arrival_ms - slots_ms[earliest]))
    start_ms = max(arrival_ms, slots_ms[earliest]) + int(near_ms * (near_ms * (0.25 / window.blur_ms)))
    slots_ms[earliest] = start_ms + fixed.busy_ms
    return start_ms


@compiled
def set_tolls(window: Window, soon_ms: int, step_ms: int, samples: int) -> None:
    """For each yard crane, what the draft would lose by one more external truck there in the next minutes."""
    worth = run(window)
    for s in range(len(window.sites)):
        lost = 0.0
        for sample in range(samples if window.sites[s].busy_ms and not window.sites[s].is_quay else 0):
            count = window.call_count
            at = add_call(window, s, soon_ms + sample * step_ms)
            lost += worth - run(window)
            for later in range(at, count if window.call_count > count else at):
                window.calls[later].site = window.calls[later + 1].site
                window.calls[later].time_ms = window.calls[later + 1].time_ms
            window.call_count = count
        window.sites[s].toll_ms = min(max(0, int(lost / samples)), FAR_MS)
    run(window)
