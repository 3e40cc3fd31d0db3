"""From the present of a run to its window."""

from yardtwin.dispatching.board import drive_ms, dropoff_for
from yardtwin.dispatching.outlook import look_ahead, opens_ms
from yardtwin.native import Ints, compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import EXTERNAL
from yardtwin.optimization.window.tables import MOST_CALLS, MOST_JOBS_A_QUEUE, MOST_SLOTS, Window
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.dispatch import observe
from yardtwin.simulation.shared.world import World, node_ahead, to_go_ms

_TRAFFIC = 1.02
"""Driving among other trucks, over driving alone."""
_DELIVERY_MS = 200_000
"""What a delivery before it puts off a booked truck's collection, roughly."""
FAR_MS = 1 << 28
"""Beyond any window, and small enough that sums of it fit a draft's tables."""


@compiled
def fill(window: Window, world: World, pins: Ints, promised: Ints, known_visits: int) -> None:
    """`pins` has a truck for each job and `promised` a taken job for each truck, or NONE.

    Of the visits that have yet to come, it knows only those numbered below `known_visits`.
    """
    observe(world)
    look_ahead(world.board)
    _fill_sites(window, world)
    _fill_calls(window, world, known_visits)
    window.job_count = 0
    _fill_trucks(window, world, promised)
    _fill_queues(window, world, pins)
    _fill_breaks(window, world)
    for index in range(window.job_count):
        _link(window, world, index)


@inlined
def _from_now(world: World, time_ms: int) -> int:
    return min(max(0, time_ms - world.now_ms), FAR_MS)


@inlined
def _fill_sites(window: Window, world: World) -> None:
    board, sites = world.board, world.ways.sites
    for s in range(len(sites)):
        node, site = board.backlog.nodes[sites[s]], window.sites[s]
        site.service_ms, site.slots, site.is_quay = node.service_ms, min(node.slots, MOST_SLOTS), node.is_quay
        site.busy_ms = node.service_ms * site.slots // node.slots
        for slot in range(MOST_SLOTS):
            down_ms = _from_now(world, board.down_ms[sites[s]])
            window.first_slots_ms[s, slot] = down_ms if down_ms else -FAR_MS
        for row in range(len(window.drive_ms)):
            source = sites[row] if row < len(sites) else board.trucks[row - len(sites)].node
            window.drive_ms[row, s] = min(int(drive_ms(board.backlog, source, sites[s]) * _TRAFFIC), FAR_MS)


@inlined
def _occupy(window: Window, site: int, until_ms: int) -> None:
    slots_ms, earliest = window.first_slots_ms[site], 0
    for slot in range(1, window.sites[site].slots):
        if slots_ms[slot] < slots_ms[earliest]:
            earliest = slot
    if window.sites[site].busy_ms:
        slots_ms[earliest] = max(slots_ms[earliest], until_ms)


@inlined
def _fill_calls(window: Window, world: World, known_visits: int) -> None:
    fleet = len(world.work.homes)
    window.call_count = 0
    for t in range(fleet, len(world.trucks)):
        truck = world.trucks[t]
        if truck.activity == w.EXPECTED and t - fleet < known_visits:
            visit = world.work.visits[t - fleet]
            if visit.collect != NONE and len(world.work.gates_in):
                way_ms = to_go_ms(world, EXTERNAL, world.work.gates_in[0], visit.collect)
                way_ms += _DELIVERY_MS * (visit.first_block < visit.end_block)
                add_call(window, world.ways.site[visit.collect], _from_now(world, visit.arrival_ms + way_ms))
        elif truck.activity < w.EXPECTED:
            _follow_visit(window, world, t)


@inlined
def _follow_visit(window: Window, world: World, t: int) -> None:
    truck = world.trucks[t]
    node = node_ahead(world, truck.place)
    time_ms = _from_now(world, truck.until_ms) if truck.activity in (w.DRIVING, w.HANDLING) else 0
    for stage in range(max(truck.stage, w.FIRST_LIFT), w.GATE_OUT):
        stop = world.stops[t, stage]
        if stop != NONE:
            site = world.ways.site[stop]
            if stage == truck.stage and truck.activity == w.HANDLING:
                _occupy(window, site, time_ms)
            else:
                time_ms += to_go_ms(world, EXTERNAL, node, stop)
                add_call(window, site, time_ms)
                time_ms += window.sites[site].service_ms
            node = stop


@inlined
def add_call(window: Window, site: int, time_ms: int) -> int:
    """Returns its place among the calls. One beyond the horizon is left out."""
    calls, at = window.calls, window.call_count
    if time_ms < window.horizon_ms and at < MOST_CALLS:
        while at and calls[at - 1].time_ms > time_ms:
            calls[at].site, calls[at].time_ms = calls[at - 1].site, calls[at - 1].time_ms
            at -= 1
        calls[at].site, calls[at].time_ms = site, time_ms
        window.call_count += 1
    return at


@inlined
def _fill_trucks(window: Window, world: World, promised: Ints) -> None:
    board, site = world.board, world.ways.site
    for t in range(len(window.trucks)):
        seen, truck = board.trucks[t], window.trucks[t]
        truck.home, truck.job, truck.kind = site[seen.home], NONE, seen.kind
        truck.time_ms, truck.out_ms = _from_now(world, seen.due_ms), _from_now(world, seen.out_ms)
        truck.promised = NONE if promised[t] == NONE else _add_job(window, world, promised[t], t)
        if seen.job == NONE:
            continue
        truck.job = _add_job(window, world, seen.job, t)
        job = window.jobs[truck.job]
        dropoff = seen.node if seen.loaded else dropoff_for(board, t, seen.job)
        job.dropoff, job.lifts = site[dropoff], seen.loaded + seen.lifting
        if seen.lifting:
            _occupy(window, site[seen.node], truck.time_ms)
            truck.time_ms += 0 if seen.loaded else window.drive_ms[job.pickup, job.dropoff]
        elif world.trucks[t].activity == w.PARKED:
            truck.time_ms = max(truck.time_ms, truck.out_ms)


@inlined
def _fill_queues(window: Window, world: World, pins: Ints) -> None:
    board, backlog = world.board, world.board.backlog
    for q in range(len(window.queues)):
        queue, crane = window.queues[q], backlog.queues[q].crane
        queue.first, queue.site = window.job_count, world.ways.site[crane]
        most = min(MOST_JOBS_A_QUEUE, window.horizon_ms // max(1, backlog.nodes[crane].cycle_ms) + 2)
        for position in range(board.queues[q].head, backlog.queues[q].end):
            j = backlog.order[position]
            if board.taken[j]:
                continue
            if (
                window.job_count - queue.first == most
                or _from_now(world, opens_ms(board, j, crane)) > window.horizon_ms
            ):
                break
            _add_job(window, world, j, pins[j])
        queue.end = window.job_count


@inlined
def _fill_breaks(window: Window, world: World) -> None:
    for t in range(len(window.trucks)):
        window.trucks[t].break_ms = window.trucks[t].break_end_ms = FAR_MS
    for s in range(len(window.sites)):
        window.sites[s].break_ms = window.sites[s].break_end_ms = FAR_MS
    for index in range(len(world.work.disruptions)):
        pause = world.work.disruptions[index]
        from_ms, to_ms = _from_now(world, pause.start_ms), _from_now(world, pause.end_ms)
        if pause.planned and from_ms and pause.kind == w.TRUCK_OUT:
            truck = window.trucks[pause.subject]
            if from_ms < truck.break_ms:
                truck.break_ms, truck.break_end_ms = from_ms, to_ms
        elif pause.planned and from_ms and pause.kind == w.CRANE_DOWN:
            site = window.sites[world.ways.site[pause.subject]]
            if from_ms < site.break_ms:
                site.break_ms, site.break_end_ms = from_ms, to_ms


@inlined
def _add_job(window: Window, world: World, j: int, pin: int) -> int:
    board, index = world.board, window.job_count
    fixed, job = board.backlog.jobs[j], window.jobs[index]
    window.job_count += 1
    window.index_of[j] = index
    dropoff = dropoff_for(board, max(0, pin), j)
    job.job, job.pin, job.lifts, job.queue = j, pin, 0, fixed.queue
    job.pickup, job.dropoff = world.ways.site[fixed.pickup], NONE if fixed.dropoff == NONE else world.ways.site[dropoff]
    job.pickup_ms = _from_now(world, opens_ms(board, j, fixed.pickup))
    job.dropoff_ms = _from_now(world, opens_ms(board, j, dropoff))
    job.kind, job.first_choice = fixed.kind, world.work.jobs[j].first_choice
    job.end_choice = world.work.jobs[j].end_choice if world.work.chooses_dropoffs else 0
    job.key = not board.backlog.nodes[fixed.pickup].is_quay
    return index


@inlined
def holds(window: Window, j: int) -> bool:
    return window.index_of[j] < window.job_count and window.jobs[window.index_of[j]].job == j


@inlined
def _link(window: Window, world: World, index: int) -> None:
    """A job that follows one beyond the window cannot be done in it."""
    job = window.jobs[index]
    fixed = world.work.jobs[job.job]
    job.after, job.follows_at = NONE, NONE
    if fixed.after == NONE or fixed.follows_at - w.FIRST_LIFT < job.lifts:
        return
    if holds(window, fixed.after):
        job.after, job.follows_at = window.index_of[fixed.after], fixed.follows_at - w.FIRST_LIFT
        job.after_lifts = 1 + (fixed.after_progress == w.DROPOFF_QUEUED)
    elif not world.board.taken[fixed.after]:
        job.pickup_ms = job.dropoff_ms = FAR_MS
