"""Terminals drawn from a wide distribution, for tuning and for proofs. docs/benchmarks.md states it in words.

A terminal is sized from its crane times and distances, and never by how any dispatch does on it.
"""

import math
import random
from collections import defaultdict
from typing import Literal, NamedTuple

from yardtwin.native.units import INTERNAL
from yardtwin.simulation import Model
from yardtwin.terminal import Chance, Disruption, Job, Scenario
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.building.workload import fleet_at
from yardtwin.terminal.building.yards import YardOptions, with_yard

Limit = Literal["trucks", "yard cranes", "quay cranes"]
LIMITS: tuple[Limit, ...] = ("trucks", "yard cranes", "trucks", "yard cranes", "quay cranes")
YARD_LOAD = {"trucks": (0.3, 0.55), "yard cranes": (0.75, 1.0), "quay cranes": (0.2, 0.35)}
"""The yard cranes' work with every quay crane at full pace, over what they can do."""
FLEET = {"trucks": (0.5, 0.85), "yard cranes": (0.85, 1.1), "quay cranes": (1.4, 1.8)}
"""The fleet, over the one that would keep every quay crane going if no truck ever waited."""


class Site(NamedTuple):
    name: str
    limit: Limit
    is_rough: bool
    scenario: Scenario


def draw_site(seed: int, number: int, options: bool = True) -> Site:
    """Limits and kinds of day take turns, so that every ten terminals have each pairing. The rest is drawn."""
    rng = random.Random(f"terminal {seed} {number}")
    limit, is_rough = LIMITS[number % len(LIMITS)], number // len(LIMITS) % 2 == 1
    pairs = rng.choice([0, rng.uniform(0.1, 0.3)])
    scenario = _shift(rng, limit, pairs)
    scenario = scenario.replace(jobs=tuple(job.replace(boxes=1 + (rng.random() < pairs)) for job in scenario.jobs))
    if rng.random() < 0.5:
        scenario = _with_unequal_cranes(scenario, rng)
    scenario = _with_fleet(scenario, rng.uniform(*FLEET[limit]))
    if is_rough:
        scenario = _with_rough_day(scenario, rng)
    if options:
        scenario = _with_options(scenario, rng)
    rules = scenario.rules.replace(allocation="least_delay")
    return Site(f"{seed}-{number}", limit, is_rough, scenario.replace(rules=rules))


def _shift(rng: random.Random, limit: Limit, pairs: float) -> Scenario:
    quay_cranes, cycle_s, hours = rng.randint(4, 9), rng.randint(90, 130), rng.uniform(3, 6)
    cranes_per_ship = rng.randint(2, max(2, quay_cranes // 2))
    slots, lift_s = 2 if limit == "quay cranes" else rng.randint(1, 2), rng.randint(90, 140)
    visits_a_job, load = rng.uniform(0.2, 0.6), rng.uniform(*YARD_LOAD[limit])
    blocks = max(3, round(quay_cranes / cycle_s * (1 + pairs + visits_a_job) * lift_s / slots / load))
    columns = rng.randint(max(3, math.ceil(quay_cranes / 1.6)), 6)
    full_pace = quay_cranes * hours * 3600 / cycle_s
    return shift_scenario(
        rng.randrange(2**31),
        rows=max(2, math.ceil(blocks / columns) + rng.randint(0, 1)),
        columns=columns,
        gates=2,
        yard_cranes=blocks,
        yard_slots=slots,
        yard_service_s=lift_s,
        quay_cranes=quay_cranes,
        quay_cycle_s=cycle_s,
        cranes_per_ship=cranes_per_ship,
        ships=math.ceil(quay_cranes / cranes_per_ship) + rng.randint(0, 2),
        hours=hours,
        jobs=round(full_pace * rng.uniform(0.55, 0.75)),
        visits=round(visits_a_job * full_pace / 1.15),
    )


def _with_unequal_cranes(scenario: Scenario, rng: random.Random) -> Scenario:
    """Each crane keeps 55 to 100% of its work on each ship."""
    quay, lists = set(scenario.terminal.ids_of("quay_crane")), defaultdict(list)

    def crane_of(job: Job) -> str:
        return job.pickup if job.pickup in quay else str(job.dropoff)

    for job in scenario.jobs:
        lists[job.ship, crane_of(job)].append(job.id)
    kept = {name for names in lists.values() for name in names[: math.ceil(len(names) * rng.uniform(0.55, 1))]}
    jobs, last = [], dict[str, str]()
    for job in (job for job in scenario.jobs if job.id in kept):
        jobs.append(job.replace(after=last.get(crane_of(job))))
        last[crane_of(job)] = job.id
    return scenario.replace(jobs=tuple(jobs))


def _with_fleet(scenario: Scenario, share: float) -> Scenario:
    """A truck is taken to drive empty for 70% of the way from a drop-off to a pickup drawn at random."""
    model, quay = Model(scenario), scenario.terminal.ids_of("quay_crane")
    nodes = {node.id: node for node in scenario.terminal.nodes}
    pickups, dropoffs = model.work.jobs["pickup"], model.work.jobs["dropoff"]
    driving_ms = model.drive_ms(INTERNAL, pickups, dropoffs).mean()
    driving_ms += 0.7 * model.drive_ms(INTERNAL, dropoffs[:, None], pickups[None, :]).mean()
    ends = ((job, nodes[str(end)]) for job in scenario.jobs for end in (job.pickup, job.dropoff))
    round_s = driving_ms / 1000 + sum(job.lifts_at(end.kind) * end.service_s for job, end in ends) / len(scenario.jobs)
    return scenario.replace(fleet=fleet_at(quay, round(share * len(quay) * round_s / nodes[quay[0]].service_s)))


def _with_rough_day(scenario: Scenario, rng: random.Random) -> Scenario:
    stops = {
        "quay_crane": {"stops_per_hour": rng.uniform(0.6, 1.6), "mean_stop_s": rng.uniform(240, 600)},
        "yard_crane": {"stops_per_hour": rng.uniform(0.3, 1), "mean_stop_s": rng.uniform(180, 420)},
    }
    nodes = tuple(node.replace(**stops.get(node.kind, {})) for node in scenario.terminal.nodes)
    chance = Chance(
        handling_cv=rng.uniform(0.35, 0.5), internal_driving_cv=rng.uniform(0.1, 0.25), external_driving_cv=0.3
    )
    return scenario.replace(terminal=scenario.terminal.replace(nodes=nodes), chance=chance)


def _with_options(scenario: Scenario, rng: random.Random) -> Scenario:
    options = YardOptions(
        choices=3 if rng.random() < 0.3 else None,
        bays=30 if rng.random() < 0.2 else None,
        battery_kwh=150 if rng.random() < 0.15 else None,
    )
    if rng.random() < 0.2:
        starts_s = {crane: rng.uniform(3600, 9000) for crane in scenario.terminal.ids_of("quay_crane")}
        breaks = (
            Disruption(kind="crane_down", crane=crane, start_s=round(at_s), end_s=round(at_s) + 1200, planned=True)
            for crane, at_s in starts_s.items()
        )
        scenario = scenario.replace(disruptions=tuple(breaks))
    return with_yard(scenario, options, rng.randrange(2**31))
