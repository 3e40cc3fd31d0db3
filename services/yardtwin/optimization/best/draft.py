"""One plan while it is being changed, with room to sketch it and to take a change back."""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Bundle, Ints, Records, inlined, ints, records
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.optimization.best.tables import Tables

# The rows of `genes`. Each truck's jobs are a linked list, whose head is numbered on from the jobs.
NEXT, PREVIOUS, TRUCK, NOT_BEFORE_MS, TOUR_MS, BLOCK, CHOSEN = range(7)

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's MMIX generator


class Draft(Bundle):
    tables: Tables
    genes: Ints
    """`TOUR_MS` is a truck's finish on empty roads. `BLOCK` is always a node, which counts for a run if `CHOSEN`."""
    journal: Records
    written: int
    luck: NDArray[np.uint64]
    free_ms: Ints
    """When each truck is done with what it has in hand."""
    pad_ms: Ints
    """For each job, what the kernel found beyond the sketch."""
    times: Records
    """[side, job or visit]: one side for the plan as it is, and one for the change on trial."""
    finish_ms: Ints
    """[side, truck]"""
    side: int
    span_ms: int
    spilled_ms: int
    """In the last sketch, the time that trucks queued on the road."""
    actors: Records
    agenda: Ints
    slots_ms: Ints
    waiting: Ints
    """For each job, the first truck that waits to follow it."""
    lifted_ms: Ints
    """In the last sketch, the end of each ship's last quay lift."""
    lift_powers: NDArray[np.float64]


def new_draft(tables: Tables) -> Draft:
    jobs, trucks, visits = len(tables.jobs), len(tables.trucks), len(tables.visits)
    leaves = 1 << (trucks + len(tables.open_visits)).bit_length()
    return Draft(
        tables=tables,
        genes=ints((CHOSEN + 1, max(jobs + trucks, visits))),
        journal=records(10 * jobs + 100, row=0, index=0, value=0),
        written=0,
        luck=np.zeros(1, np.uint64),
        free_ms=ints(trucks),
        pad_ms=ints(jobs),
        times=records(2 * (jobs + visits), ready_ms=0, wait_ms=0).reshape(2, -1),
        finish_ms=ints((2, trucks)),
        side=0,
        span_ms=1,
        spilled_ms=0,
        actors=records(leaves, job=0, stage=0, point=0, next_waiting=0),
        agenda=ints(2 * leaves),
        slots_ms=ints(int(tables.points["end_slot"].max(initial=0))),
        waiting=ints(jobs),
        lifted_ms=ints(len(tables.due_ms)),
        lift_powers=np.zeros(len(tables.due_ms)),
    )


@inlined
def below(draft: Draft, count: int) -> int:
    """A random number from 0 to `count` - 1."""
    draft.luck[0] = draft.luck[0] * _MULTIPLIER + _INCREMENT
    return int(np.int64(draft.luck[0] >> np.uint64(33))) * count >> 31


@inlined
def exponential(draft: Draft) -> float:
    return -np.log((below(draft, 1 << 30) + 1) / (1 << 30))


@inlined
def put(draft: Draft, row: int, index: int, value: int) -> None:
    entry = draft.journal[draft.written]
    entry.row, entry.index, entry.value = row, index, draft.genes[row, index]
    draft.genes[row, index] = value
    draft.written += 1


@inlined
def take_back(draft: Draft) -> None:
    for at in range(draft.written - 1, -1, -1):
        entry = draft.journal[at]
        draft.genes[entry.row, entry.index] = entry.value
    draft.written = 0


@inlined
def head_of(draft: Draft, t: int) -> int:
    return len(draft.tables.jobs) + t


@inlined
def move_job(draft: Draft, j: int, behind: int) -> None:
    """Put a job behind another, or behind a truck's head. It loses its start delay."""
    genes = draft.genes
    before, after = genes[PREVIOUS, j], genes[NEXT, j]
    if behind in (j, before):
        return
    put(draft, NEXT, before, after)
    if after != NONE:
        put(draft, PREVIOUS, after, before)
    after = genes[NEXT, behind]
    if after != NONE:
        put(draft, PREVIOUS, after, j)
    put(draft, NEXT, j, after)
    put(draft, NEXT, behind, j)
    put(draft, PREVIOUS, j, behind)
    put(draft, TRUCK, j, genes[TRUCK, behind])
    put(draft, NOT_BEFORE_MS, j, 0)


@inlined
def tour_ms(draft: Draft, t: int) -> int:
    """When a truck would finish with no other in its way. NEVER or more if it may not or cannot do its jobs."""
    tables = draft.tables
    time_ms, at = draft.free_ms[t], tables.trucks[t].free_at
    j = draft.genes[NEXT, head_of(draft, t)]
    while j != NONE:
        job = tables.jobs[j]
        if (job.pin != NONE and job.pin != t) or (job.needs != NONE and job.needs != tables.trucks[t].kind):
            return NEVER
        time_ms = max(job.release_ms, time_ms + tables.drive_ms[INTERNAL, at, job.pickup])
        at = tables.trucks[t].home if job.dropoff == NONE else job.dropoff
        time_ms += tables.drive_ms[INTERNAL, job.pickup, at]
        time_ms += tables.points[job.pickup].service_ms + tables.points[at].service_ms
        j = draft.genes[NEXT, j]
    return time_ms
