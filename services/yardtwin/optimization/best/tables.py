"""The terminal as the sketch sees it: cranes with queues, and free-flow times between them.

A *point* is a node that a truck starts from or is sent to. Two more stand for the nearest gate in and gate out.
"""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Bundle, Ints, Records, ints, records
from yardtwin.native.lists import NONE
from yardtwin.native.units import EXTERNAL, INTERNAL, NEVER
from yardtwin.optimization.space import Space
from yardtwin.simulation.shared import world as w
from yardtwin.terminal.ships import LATENESS_PENALTY


class Tables(Bundle):
    drive_ms: Ints
    """[class, from point, to point]"""
    point_of: Ints
    points: Records
    """A crane's slots are `first_slot:end_slot`; one without a limit has none. A wait longer than `room_ms` means that
    the queue has spilled onto the road."""
    trucks: Records
    jobs: Records
    """In a search for the ships, a job's last quay lift is at its stage `quay_at`. Otherwise that is NONE."""
    open_jobs: Ints
    ship_shares: NDArray[np.float64]
    """Each ship's weight, over that of all. Empty unless the search is for the ships."""
    due_ms: Ints
    lateness_penalty: int
    visits: Records
    open_visits: Ints
    choosers: Ints
    """The open visits whose block a plan may choose."""
    blocks: Ints
    outages: Records
    """In order of start. Those of a point or a truck are `first_outage:end_outage`."""
    start_ms: int
    lift_ms: int
    """A typical lift, the scale of delays and of temperatures."""
    is_timed: int
    """Whether releases or a work order tie jobs to their times."""
    may_delay: int


def tables_of(space: Space) -> Tables:
    model, work = space.model, space.model.work
    nodes = np.union1d(np.flatnonzero(model.ways.site != NONE), space.free_at)
    # The entry past the last node sends NONE to NONE, in NumPy though not in compiled code.
    point_of = ints(len(space.service_ms) + 1, NONE)
    point_of[nodes] = range(len(nodes))
    outages, bounds = _outages(space, point_of, len(nodes))
    visits, open_visits = _visits(space, point_of, len(nodes)), _open_visits(space)
    has_choice = (visits["end_block"] - visits["first_block"] > 1) & space.settings.assign_blocks
    jobs, ships = space.jobs[space.open_jobs], space.ships
    earliest_ms = np.maximum(space.pickup_from_ms, space.dropoff_from_ms)[space.open_jobs]
    lifts_ms = space.service_ms[np.concatenate([jobs["pickup"], work.blocks])]
    return Tables(
        drive_ms=_drives(space, nodes, point_of),
        point_of=point_of,
        points=_points(space, nodes, bounds[: len(nodes) + 1]),
        trucks=records(
            len(space.homes),
            home=point_of[space.homes],
            free_at=point_of[space.free_at],
            kind=space.kinds,
            first_outage=bounds[len(nodes) : -1],
            end_outage=bounds[len(nodes) + 1 :],
        ),
        jobs=_jobs(space, point_of),
        open_jobs=space.open_jobs,
        ship_shares=ships.weight / ships.weight.sum() if ships else np.zeros(0),
        due_ms=np.minimum(1000 * ships.due_s, NEVER).astype(np.int64) if ships else ints(0),
        lateness_penalty=LATENESS_PENALTY,
        visits=visits,
        open_visits=open_visits,
        choosers=open_visits[has_choice[open_visits]],
        blocks=work.blocks,
        outages=outages,
        start_ms=space.start_ms,
        lift_ms=max(10_000, lifts_ms.sum() // max(1, len(lifts_ms))),
        is_timed=(space.after != NONE).any() or (earliest_ms > space.start_ms).any(),
        may_delay=space.settings.start_delays,
    )


def _drives(space: Space, nodes: Ints, point_of: Ints) -> Ints:
    model, count = space.model, len(nodes)
    drive_ms = ints((2, count + 2, count + 2), NEVER)
    sites = np.flatnonzero(model.ways.site[nodes] != NONE)
    for kind in (INTERNAL, EXTERNAL):
        drive_ms[kind][:count, sites] = model.drive_ms(kind, nodes[:, None], nodes[sites])
    external = drive_ms[EXTERNAL]
    external[count] = external[point_of[model.work.gates_in]].min(axis=0, initial=NEVER)
    external[:, count + 1] = external[:, point_of[model.work.gates_out]].min(axis=1, initial=NEVER)
    return drive_ms


def _points(space: Space, nodes: Ints, outage_bounds: Ints) -> Records:
    cranes = space.model.graph.network.nodes[nodes]
    slots = cranes["slots"]
    room_ms = np.clip(cranes["capacity"] - slots, 0, 1000) * cranes["service_ms"] // slots
    slots = np.where(slots < len(space.homes) + len(space.model.scenario.visits), slots, 0)
    return records(
        len(nodes),
        service_ms=space.service_ms[nodes],
        room_ms=room_ms,
        first_slot=np.cumsum(slots) - slots,
        end_slot=np.cumsum(slots),
        first_outage=outage_bounds[:-1],
        end_outage=outage_bounds[1:],
    )


def _jobs(space: Space, point_of: Ints) -> Records:
    jobs, follows = space.jobs, space.after != NONE
    follows_at = np.where(follows, jobs["follows_at"], NONE)
    # A job lets others follow no sooner than its own turn has come. Then what the sketch can finish is a valid plan.
    leads_at = follows_at.copy()
    needed = np.where(jobs["after_progress"] == w.DROPOFF_QUEUED, w.SECOND_LIFT, w.FIRST_LIFT)
    np.maximum.at(leads_at, space.after[follows], needed[follows])
    own = np.where(follows | (leads_at != NONE) | _are_individual(space), np.arange(len(jobs)), NONE)
    ship = space.ships.ship_of if space.ships else ints(len(jobs), NONE)
    quay_at = np.select(
        [ship == NONE, space.loads, space.is_quay[jobs["pickup"]]], [NONE, w.SECOND_LIFT, w.FIRST_LIFT], NONE
    )
    times_ms = space.pickup_from_ms, space.dropoff_from_ms, space.needs
    traits = np.stack([jobs["pickup"], jobs["dropoff"], jobs["release_ms"], space.pins, own, ship, *times_ms], axis=1)
    return records(
        len(jobs),
        pickup=point_of[jobs["pickup"]],
        dropoff=point_of[jobs["dropoff"]],
        release_ms=space.pickup_from_ms,
        berth_ms=space.dropoff_from_ms,
        ship=ship,
        quay_at=quay_at,
        after=space.after,
        follows_at=follows_at,
        leads_at=leads_at,
        pin=space.pins,
        needs=space.needs,
        # Jobs of one kind can change places without changing a run.
        kind=np.unique(traits, axis=0, return_inverse=True)[1].ravel(),
    )


def _are_individual(space: Space) -> bool:
    """Whether jobs with the same ends may still differ: by their luck, their bays or their choices of block."""
    scenario = space.model.scenario
    return scenario.is_random or any(job.bay or job.dropoff_choices for job in scenario.jobs)


def _visits(space: Space, point_of: Ints, points: int) -> Records:
    work, visits = space.model.work, space.model.work.visits
    named = visits["gate_in"] != NONE
    gate_ms = np.where(named, space.service_ms[visits["gate_in"]], space.service_ms[work.gates_in].min(initial=NEVER))
    return records(
        len(visits),
        ready_ms=np.maximum(visits["arrival_ms"], space.start_ms) + gate_ms,
        gate_in=np.where(named, point_of[visits["gate_in"]], points),
        gate_out=np.where(visits["gate_out"] == NONE, points + 1, point_of[visits["gate_out"]]),
        collect=point_of[visits["collect"]],
        first_block=visits["first_block"],
        end_block=visits["end_block"],
    )


def _open_visits(space: Space) -> Ints:
    """Those that are not yet past the gate, in order of arrival."""
    snapshot, visits = space.model.snapshot, space.model.scenario.visits
    begun = {*snapshot.done_visits, *(t.id for t in snapshot.trucks if t.stage != "gate_in" or t.block)}
    order = np.argsort(space.model.work.visits["arrival_ms"], kind="stable")
    return np.array([v for v in order if visits[v].id not in begun], np.int64)


def _outages(space: Space, point_of: Ints, points: int) -> tuple[Records, Ints]:
    """Grouped by point and then by truck, with where each group begins."""
    rows = np.sort(space.model.work.disruptions, order="start_ms")
    rows = rows[(rows["kind"] != w.LANE_CLOSED) & (rows["end_ms"] > space.start_ms)]
    subjects = rows["subject"] + points
    down = rows["kind"] == w.CRANE_DOWN
    subjects[down] = point_of[rows["subject"][down]]
    order = np.argsort(subjects, kind="stable")
    outages = records(len(rows), start_ms=rows["start_ms"][order], end_ms=rows["end_ms"][order])
    return outages, np.searchsorted(subjects[order], np.arange(points + len(space.homes) + 1))
