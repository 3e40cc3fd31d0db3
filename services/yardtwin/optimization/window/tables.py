"""The window as small tables. Times count from now, and places are the sites of `Ways`."""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Bundle, Ints, Records, ints, records
from yardtwin.native.units import NEVER
from yardtwin.simulation.kernel.agenda import Agenda, new_agenda
from yardtwin.simulation.shared.world import World

MOST_JOBS_A_TRUCK = 7
MOST_JOBS_A_QUEUE = 32
MOST_SLOTS = 4
MOST_CALLS = 4096


class Draft(Bundle):
    """A plan for the window: truck t does `lists[t, :counts[t]]`, which hold the first `given[q]` jobs of queue q.

    Before its job k, truck t is free at `free_ms[t, k]` in the row `rows[t, k]` of the table of drives. `places` has
    t * MOST_JOBS_A_TRUCK + k for each job in a list.
    """

    lists: NDArray[np.int32]
    counts: NDArray[np.int32]
    given: NDArray[np.int32]
    places: NDArray[np.int32]
    free_ms: NDArray[np.int32]
    rows: NDArray[np.int32]


class Window(Bundle):
    """The jobs that trucks have or are promised come first in `jobs`, then each queue's open ones in order.

    `drive_ms` has a row for each site and then one for each truck's own place. `calls` are the external trucks' lifts,
    in order of arrival. A truck and a site know of their next planned break, from `break_ms`. `marks`, `runs`,
    `slots_ms`, `agenda` and `ready` are working room for a run.
    """

    jobs: Records
    job_count: int
    choices: Ints
    """The sites of the scenario's `Work.choices`."""
    index_of: Ints
    """The window's number for each of the backlog's jobs that it has."""
    queues: Records
    trucks: Records
    sites: Records
    drive_ms: Ints
    first_slots_ms: Ints
    calls: Records
    call_count: int
    horizon_ms: int
    blur_ms: int
    marks: Records
    runs: Records
    slots_ms: Ints
    agenda: Agenda
    ready: Ints
    ready_count: int
    luck: int
    draft: Draft
    kept: Draft
    best: Draft
    haulier_weight: int
    """What a second of an external truck's wait counts, in thousandths of a second of an internal truck."""


def new_window(world: World) -> Window:
    backlog, trucks, sites = world.board.backlog, len(world.work.homes), len(world.ways.sites)
    queues = len(backlog.queues)
    jobs = 2 * trucks + min(len(backlog.jobs), MOST_JOBS_A_QUEUE * queues)
    job_fields = [
        *[
            "job",
            "pickup",
            "dropoff",
            "pickup_ms",
            "dropoff_ms",
            "after",
            "follows_at",
            "after_lifts",
            "queue",
            "pin",
            "lifts",
            "key",
        ],
        *("work_ms", "prize_ms", "kind", "first_choice", "end_choice"),
    ]
    return Window(
        jobs=records(jobs, **dict.fromkeys(job_fields, 0)),
        job_count=0,
        choices=world.ways.site[world.work.choices],
        index_of=ints(len(backlog.jobs)),
        queues=records(queues, first=0, end=0, site=0),
        trucks=records(trucks, home=0, job=0, promised=0, time_ms=0, out_ms=0, kind=0, break_ms=0, break_end_ms=0),
        sites=records(sites, service_ms=0, busy_ms=0, slots=0, is_quay=0, toll_ms=0, break_ms=0, break_end_ms=0),
        drive_ms=ints((sites + trucks, sites)),
        first_slots_ms=ints((sites, MOST_SLOTS)),
        calls=records(MOST_CALLS, site=0, time_ms=0),
        call_count=0,
        horizon_ms=0,
        blur_ms=0,
        marks=records(jobs, lifts=0, waiter=0, start_ms=0, key_ms=0, waited_ms=0, dropoff=0),
        runs=records(trucks, job=0, promised=0, index=0, time_ms=0, row=0, next_waiter=0),
        slots_ms=ints((sites, MOST_SLOTS)),
        agenda=new_agenda(ints(trucks, NEVER)),
        ready=ints(trucks),
        ready_count=0,
        luck=0,
        draft=_draft(trucks, queues, jobs),
        kept=_draft(trucks, queues, jobs),
        best=_draft(trucks, queues, jobs),
        haulier_weight=0,
    )


def _draft(trucks: int, queues: int, jobs: int) -> Draft:
    return Draft(
        lists=np.zeros((trucks, MOST_JOBS_A_TRUCK), np.int32),
        counts=np.zeros(trucks, np.int32),
        given=np.zeros(queues, np.int32),
        places=np.zeros(jobs, np.int32),
        free_ms=np.zeros((trucks, MOST_JOBS_A_TRUCK + 1), np.int32),
        rows=np.zeros((trucks, MOST_JOBS_A_TRUCK + 1), np.int32),
    )
