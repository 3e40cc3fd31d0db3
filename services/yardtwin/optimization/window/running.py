"""What a draft is worth, from a run that has cranes and their queues but no roads.

Work counts in full if it is done now, and for nothing at the horizon. Chance is not drawn: a truck that would only just
miss a queue is charged a part of it, which is what it would cost on average.
"""

from yardtwin.allocation.forecast import dropoff_cost_ms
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
        mark.dropoff = window.jobs[index].dropoff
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
    mark = window.marks[window.runs[t].job]
    if not mark.lifts:
        return window.jobs[window.runs[t].job].pickup
    return window.trucks[t].home if mark.dropoff == NONE else mark.dropoff


@inlined
def _set_off(window: Window, t: int) -> bool:
    draft, state = window.draft, window.runs[t]
    truck = window.trucks[t]
    state.time_ms = min(max(state.time_ms, truck.out_ms), FAR_MS)
    if truck.break_ms <= state.time_ms < truck.break_end_ms:
        state.time_ms = truck.break_end_ms
    if state.promised != NONE:
        state.job, state.promised = state.promised, NONE
        state.time_ms += window.drive_ms[state.row, window.jobs[state.job].pickup]
        return True
    draft.free_ms[t, state.index], draft.rows[t, state.index] = state.time_ms, state.row
    if state.index == draft.counts[t]:
        return False
    j = draft.lists[t, state.index]
    if not may_do(window, t, j):
        return False
    state.job, draft.places[j] = j, t * MOST_JOBS_A_TRUCK + state.index
    state.index += 1
    drive_ms = window.drive_ms[state.row, window.jobs[j].pickup]
    if state.time_ms < truck.break_ms <= window.jobs[j].pickup_ms - drive_ms < truck.break_end_ms:
        state.time_ms = truck.break_end_ms
    state.time_ms += drive_ms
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
        if job.end_choice:
            mark.dropoff = _choose_dropoff(window, t)
        state.time_ms += window.drive_ms[site, _stop(window, t)]
        return worth
    state.job = NONE
    return worth + job.work_ms * _nearness(window, state.time_ms - job.work_ms / 2)


@inlined
def may_do(window: Window, t: int, j: int) -> bool:
    job = window.jobs[j]
    return (job.pin == NONE or job.pin == t) and (job.kind == NONE or job.kind == window.trucks[t].kind)


@inlined
def _choose_dropoff(window: Window, t: int) -> int:
    """As the allocation rule would, for a truck whose pickup has just ended."""
    state, draft = window.runs[t], window.draft
    job, after = window.jobs[state.job], state.promised
    if after == NONE and state.index < draft.counts[t]:
        after = draft.lists[t, state.index]
    onward, best, best_ms = job.pickup if after == NONE else window.jobs[after].pickup, job.dropoff, NEVER
    for index in range(job.first_choice, job.end_choice):
        site = window.choices[index]
        drive_ms, free_ms = window.drive_ms[job.pickup, site], window.slots_ms[site, 0]
        for slot in range(1, window.sites[site].slots):
            free_ms = min(free_ms, window.slots_ms[site, slot])
        wait_ms = max(0, free_ms - state.time_ms - drive_ms)
        cost_ms = dropoff_cost_ms(drive_ms, wait_ms, 0, window.sites[site].service_ms + window.drive_ms[site, onward])
        if cost_ms < best_ms:
            best, best_ms = site, cost_ms
    return best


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
    if fixed.break_ms <= start_ms < fixed.break_end_ms:
        start_ms = fixed.break_end_ms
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
