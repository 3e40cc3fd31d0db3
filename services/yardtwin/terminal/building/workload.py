"""A seeded fleet, jobs and visits for any layout that has cranes. Every default is an assumption."""

import random
from typing import Annotated

from pydantic import Field

from yardtwin.terminal.errors import Fault, InputError
from yardtwin.terminal.fields import MAX_FLEET, MAX_TIME_S, MAX_WORK, Number, Record, Share
from yardtwin.terminal.layout import Terminal
from yardtwin.terminal.reach import Reach, reach_of
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Job, Truck, Visit


class Workload(Record):
    """Left out, there are five trucks a quay crane, three jobs a truck and ten visits a yard crane and hour.

    Jobs that are neither discharge nor yard moves are loads; `load_to_home` leaves out their dropoff, as the paper
    does. With `work_order` each job follows the one before it at its quay crane. Visits arrive over `minutes`, and
    those that neither collect nor do both deliver.
    """

    trucks: Annotated[int, Field(ge=0, le=MAX_FLEET)] | None = None
    jobs: Annotated[int, Field(ge=0, le=MAX_WORK)] | None = None
    visits: Annotated[int, Field(ge=0, le=MAX_WORK)] | None = None
    minutes: Annotated[Number, Field(gt=0, le=MAX_TIME_S / 60)] = 30
    discharge_share: Share = 0.4
    yard_move_share: Share = 0.1
    collect_share: Share = 0.3
    both_share: Share = 0.1
    work_order: bool = False
    load_to_home: bool = False


def with_work(scenario: Scenario, workload: Workload, seed: int = 0) -> Scenario:
    """The scenario with a new fleet, jobs and visits, at the cranes that trucks can drive to and from."""
    for first, second in (("discharge_share", "yard_move_share"), ("collect_share", "both_share")):
        if getattr(workload, first) + getattr(workload, second) > 1 + 1e-9:
            raise InputError([Fault((first,), f"with {second} it adds up to more than 1")])
    reach = reach_of(scenario.terminal)
    quay, yard = connected_cranes(scenario.terminal, reach)
    homes = quay or yard
    trucks = 5 * len(homes) if workload.trucks is None else workload.trucks
    jobs = 3 * trucks if workload.jobs is None else workload.jobs
    if (trucks or jobs) and not (yard and len(quay) + len(yard) > 1):
        cause = "jobs need a yard crane and another crane, with a way there and back for internal trucks"
        raise InputError([Fault(("terminal",), cause)])
    return scenario.replace(
        fleet=fleet_at(homes, trucks),
        ships=(),
        jobs=_jobs(jobs, quay, yard, workload, random.Random(f"{seed} jobs")),
        visits=_visits(reach, workload, random.Random(f"{seed} visits")),
    )


def fleet_at(homes: list[str], trucks: int) -> tuple[Truck, ...]:
    return tuple(Truck(id=f"T{n + 1}", home=homes[n * len(homes) // trucks]) for n in range(trucks))


def visited_cranes(reach: Reach, *, needed: bool) -> tuple[str, ...]:
    """The yard cranes that an external truck can call at."""
    cranes = reach.blocks(Visit(id="V", arrival_s=0))
    if needed and not cranes:
        cause = "visits need a way for external trucks from a gate_in node, by a yard crane, to a gate_out node"
        raise InputError([Fault(("terminal",), cause)])
    return cranes


def connected_cranes(terminal: Terminal, reach: Reach) -> tuple[list[str], list[str]]:
    """The largest group of cranes that all reach each other, as quay cranes and yard cranes."""
    left = terminal.ids_of("quay_crane") + terminal.ids_of("yard_crane")
    best: list[str] = []
    while len(left) > len(best):
        hub = left[0]
        group = [c for c in left if reach.can_drive("internal", hub, c) and reach.can_drive("internal", c, hub)]
        best, left = max(best, group, key=len), [crane for crane in left if crane not in group]
    return [c for c in best if reach.kinds[c] == "quay_crane"], [c for c in best if reach.kinds[c] == "yard_crane"]


def _jobs(count: int, quay: list[str], yard: list[str], workload: Workload, luck: random.Random) -> tuple[Job, ...]:
    yard_moves = count if not quay else round(count * workload.yard_move_share) if len(yard) > 1 else 0
    at_quay = count - yard_moves
    discharges = min(at_quay, round(count * workload.discharge_share))
    # The first cranes discharge and the last ones load, so that both go on at once.
    moves = [(n * len(quay) // at_quay, n < discharges) for n in range(at_quay)]
    first: dict[int, int] = {}
    turns = [(n - first.setdefault(crane, n), crane, discharge) for n, (crane, discharge) in enumerate(moves)]
    jobs: list[Job] = []
    last: dict[int, str] = {}
    for _, crane, discharge in sorted(turns):
        name, block = f"J{len(jobs) + 1}", luck.choice(yard)
        if workload.load_to_home and not discharge:
            jobs.append(Job(id=name, pickup=block))
            continue
        pickup, dropoff = (quay[crane], block) if discharge else (block, quay[crane])
        jobs.append(Job(id=name, pickup=pickup, dropoff=dropoff, after=last.get(crane)))
        if workload.work_order:
            last[crane] = name
    for _ in range(yard_moves):
        pickup, dropoff = luck.sample(yard, 2)
        jobs.append(Job(id=f"J{len(jobs) + 1}", pickup=pickup, dropoff=dropoff))
    return tuple(jobs)


def _visits(reach: Reach, workload: Workload, luck: random.Random) -> tuple[Visit, ...]:
    cranes = visited_cranes(reach, needed=bool(workload.visits))
    count = min(MAX_WORK, round(len(cranes) * workload.minutes / 6)) if workload.visits is None else workload.visits
    visits = []
    for n, arrival_s in enumerate(sorted(round(luck.uniform(0, workload.minutes * 60)) for _ in range(count)), 1):
        kind, crane = luck.random(), luck.choice(cranes)
        collects = kind < workload.collect_share + workload.both_share
        both = collects and kind >= workload.collect_share
        visits.append(
            Visit(id=f"V{n}", arrival_s=arrival_s, deliver="any" if both else None, collect=crane if collects else None)
        )
    return tuple(visits)
