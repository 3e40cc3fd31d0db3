"""Which quay cranes work which ship, and in what order. A ship's boxes stay the same when either is changed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

from pydantic import Field

from yardtwin.terminal.building.shifts import PLANNED_MOVES_AN_HOUR, along_the_quay
from yardtwin.terminal.building.workload import connected_cranes
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.errors import Fault, InputError
from yardtwin.terminal.fields import Count, Id
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.ships import ships_of
from yardtwin.terminal.work import Job
from yardtwin.terminal.work_order import in_work_order

Cranes = Count | Annotated[tuple[Id, ...], Field(min_length=1)]
"""How many quay cranes, or which."""
_PLANNED_TRIP_S = 3600 / PLANNED_MOVES_AN_HOUR


class Booking(NamedTuple):
    """The time for which a ship is expected to keep its cranes."""

    cranes: Sequence[str]
    start_s: float
    end_s: float


def quay_of(scenario: Scenario) -> list[str]:
    """The quay cranes that trucks can serve, in their order along the quay."""
    nodes = {node.id: node for node in scenario.terminal.nodes}
    cranes = connected_cranes(scenario.terminal, reach_of(scenario.terminal))[0]
    return along_the_quay([nodes[crane] for crane in cranes]) if cranes else []


def book(
    wanted: int | Sequence[str],
    berth_s: float,
    trips: int,
    quay: Sequence[str],
    others: Sequence[Booking],
    near: Sequence[str] = (),
) -> Booking:
    """A number of cranes is met by the neighbours that other ships need least, with as many of `near` as can be."""
    count = wanted if isinstance(wanted, int) else len(set(wanted))
    end_s = berth_s + _PLANNED_TRIP_S * trips / count
    if not isinstance(wanted, int):
        if unknown := [name for name in wanted if name not in quay]:
            raise _refusal(f"{unknown[0]!r:.60} is no quay crane that trucks can reach{suggestion(unknown[0], quay)}")
        return Booking([crane for crane in quay if crane in wanted], berth_s, end_s)
    if count > len(quay):
        raise _refusal(f"{count} quay cranes are asked for, and the layout has {len(quay)}")
    clashes_s: dict[str, float] = defaultdict(float)
    for other in others:
        for crane in other.cranes:
            clashes_s[crane] += max(0, min(end_s, other.end_s) - max(berth_s, other.start_s))
    rows = [quay[first : first + count] for first in range(len(quay) - count + 1)]
    best = min(rows, key=lambda row: (sum(clashes_s[crane] for crane in row), -len({*row} & {*near})))
    return Booking(best, berth_s, end_s)


def shared_among(cranes: Sequence[str], jobs: Sequence[Job], quay: Sequence[str]) -> list[Job]:
    """`jobs` are in the order of the ship's bays. Each crane gets an equal stretch, since cranes cannot pass."""
    moved = []
    for index, job in enumerate(jobs):
        end = "pickup" if job.pickup in quay else "dropoff"
        moved.append(job.replace(**{end: cranes[index * len(cranes) // len(jobs)]}))
    return moved


def in_crane_order(jobs: Sequence[Job], berths_s: Mapping[str, float], quay: Sequence[str]) -> tuple[Job, ...]:
    """Each crane takes its ships as they berth, and a ship's jobs as they are given. The table is by planned time."""
    by_crane: dict[str | None, list[Job]] = defaultdict(list)
    for job in jobs:
        by_crane[_crane_of(job, quay)].append(job)
    planned = [(job.release_s, job) for job in by_crane.pop(None, ())]
    ranks = {ship: rank for rank, ship in enumerate(berths_s)}
    for own in by_crane.values():
        own.sort(key=lambda job: (berths_s.get(job.ship or "", job.release_s), ranks.get(job.ship or "", -1)))
        time_s = -_PLANNED_TRIP_S
        for index, job in enumerate(own):
            time_s = max(time_s + _PLANNED_TRIP_S, berths_s.get(job.ship or "", 0), job.release_s)
            planned.append((time_s, job.replace(after=own[index - 1].id if index else None)))
    return tuple(job for _, job in sorted(planned, key=lambda pair: (pair[0], pair[1].id)))


def with_cranes(scenario: Scenario, ship: str, wanted: int | Sequence[str]) -> Scenario:
    """The ship's boxes shared among other cranes. Raises InputError."""
    quay, berths_s, jobs = quay_of(scenario), _berths_s(scenario), _by_work_order(scenario)
    cranes: dict[str | None, dict[str | None, list[Job]]] = defaultdict(lambda: defaultdict(list))
    for job in (job for job in jobs if _crane_of(job, quay)):
        cranes[job.ship][_crane_of(job, quay)].append(job)
    own = cranes.pop(ship, {})
    stowed = [job for crane in quay for job in own.get(crane, ())]
    others = [
        book([str(crane)], berths_s[name], len(work), quay, ())
        for name, by_crane in cranes.items()
        if name
        for crane, work in by_crane.items()
    ]
    booking = book(wanted, berths_s[ship], len(stowed), quay, others, near=[crane for crane in quay if crane in own])
    if set(booking.cranes) == own.keys():
        return scenario
    shared = {job.id: job for job in shared_among(booking.cranes, stowed, quay)}
    jobs = [*(job for job in jobs if job.id not in shared), *shared.values()]
    return scenario.replace(jobs=in_crane_order(jobs, berths_s, quay))


def with_berthing(scenario: Scenario, ship: str, berth_s: float) -> Scenario:
    """The ship's jobs are released as much earlier or later. It keeps its cranes and its due time."""
    berths_s = _berths_s(scenario)
    later_s = berth_s - berths_s[ship]
    if not later_s:
        return scenario
    jobs = [
        job.replace(release_s=max(0, job.release_s + later_s)) if job.ship == ship else job
        for job in _by_work_order(scenario)
    ]
    ships = tuple(call.replace(berth_s=berth_s) if call.id == ship else call for call in ships_of(scenario))
    return scenario.replace(ships=ships, jobs=in_crane_order(jobs, berths_s | {ship: berth_s}, quay_of(scenario)))


def _berths_s(scenario: Scenario) -> dict[str, float]:
    return {ship.id: ship.berth_s or 0 for ship in ships_of(scenario)}


def _by_work_order(scenario: Scenario) -> list[Job]:
    return [scenario.jobs[index] for index in in_work_order(scenario.jobs)]


def _crane_of(job: Job, quay: Sequence[str]) -> str | None:
    return job.pickup if job.pickup in quay else job.dropoff if job.dropoff in quay else None


def _refusal(cause: str) -> InputError:
    return InputError([Fault(("cranes",), cause)])
