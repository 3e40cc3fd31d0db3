"""A scenario at one point of a study. A larger fleet, job list or stream of visits always contains a smaller one."""

import itertools
import random
from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.terminal.building.settings import with_settings
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.draws import realise
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import MAX_FLEET, MAX_WORK
from yardtwin.terminal.work_order import in_work_order

Value = str | int | float


def variant(scenario: Scenario, settings: Mapping[str, Value], seed: int) -> Scenario:
    """Raises InputError with the faults of the settings, or of the scenario that they make."""
    faults: list[Fault] = []
    for name, value in settings.items():
        try:
            scenario = _with_setting(scenario, name, value, seed)
        except InputError as error:
            faults += error.faults
    refuse(faults or scenario_faults(scenario))
    return scenario


def _with_setting(scenario: Scenario, name: str, value: Value, seed: int) -> Scenario:
    if name not in _SIZES:
        if "." not in name and (hint := suggestion(name, _SIZES) or _HINTS.get(name)):
            raise InputError([Fault((name,), f"unknown setting{hint}")])
        return with_settings(scenario, {name: value})
    resize, most = _SIZES[name]
    if not isinstance(value, int) or not 0 <= value <= most:
        raise InputError([Fault((name,), f"should be a whole number from 0 to {most:,}, not {value!r:.60}")])
    patterns = {"trucks": scenario.fleet, "jobs": scenario.jobs, "visits": scenario.visits or scenario.arrivals}
    if value and not patterns[name]:
        raise InputError([Fault((name,), "the scenario has none to take as a pattern")])
    return resize(scenario, value, seed)


def _with_trucks(scenario: Scenario, count: int, _seed: int) -> Scenario:
    """Each home keeps its share of the fleet."""
    sizes, seen = Counter(truck.home for truck in scenario.fleet), Counter[str]()
    turns = {}
    for truck in scenario.fleet:
        turns[truck.id] = (seen[truck.home] + 0.5) / sizes[truck.home]
        seen[truck.home] += 1
    in_turn = sorted(scenario.fleet, key=lambda truck: turns[truck.id])
    kept = {truck.id for truck in in_turn[:count]}
    patterns = itertools.islice(itertools.cycle(in_turn), max(0, count - len(in_turn)))
    added = (truck.replace(id=name) for truck, name in zip(patterns, _new_ids("T", scenario), strict=False))
    return scenario.replace(
        fleet=(*(truck for truck in scenario.fleet if truck.id in kept), *added),
        disruptions=tuple(row for row in scenario.disruptions if row.truck is None or row.truck in kept),
    )


def _with_jobs(scenario: Scenario, count: int, _seed: int) -> Scenario:
    """The first so many in work order. For more, the table is repeated, each time with a work order of its own."""
    order, names = in_work_order(scenario.jobs), _new_ids("J", scenario)
    jobs = [scenario.jobs[j] for j in sorted(order[:count])]
    while len(jobs) < count:
        again = [scenario.jobs[j] for j in order[: count - len(jobs)]]
        renamed = {job.id: next(names) for job in again}
        jobs += [job.replace(id=renamed[job.id], after=renamed.get(job.after or "")) for job in again]
    return scenario.replace(jobs=tuple(jobs))


def _with_visits(scenario: Scenario, count: int, seed: int) -> Scenario:
    """Drawn afresh for each seed, with the scenario's own mix of errands and its peaks over time."""
    calm = scenario.replace(chance=scenario.chance.replace(arrival_sd_s=0))
    patterns = sorted(realise(calm, seed).visits, key=lambda visit: visit.arrival_s)
    if count and not patterns:
        raise InputError([Fault(("visits",), f"the arrivals of seed {seed} bring none to take as a pattern")])
    luck, visits = random.Random(f"{seed} study visits"), []
    for name in itertools.islice(_new_ids("V", scenario), count):
        gap = luck.randrange(max(1, len(patterns) - 1))
        ends = patterns[gap : gap + 2]
        arrival_s = round(luck.uniform(ends[0].arrival_s, ends[-1].arrival_s), 3)
        visits.append(luck.choice(ends).replace(id=name, arrival_s=arrival_s))
    return scenario.replace(visits=tuple(sorted(visits, key=lambda visit: visit.arrival_s)), arrivals=())


def _new_ids(letter: str, scenario: Scenario) -> Iterator[str]:
    taken = {*scenario.truck_ids, *(job.id for job in scenario.jobs)}
    return (name for n in itertools.count(1) if (name := f"{letter}+{n}") not in taken)


_SIZES: dict[str, tuple[Callable[[Scenario, int, int], Scenario], int]] = {
    "trucks": (_with_trucks, MAX_FLEET),
    "jobs": (_with_jobs, MAX_WORK),
    "visits": (_with_visits, MAX_WORK),
}
_HINTS = {"fleet": "; did you mean 'trucks'?", "arrivals": "; did you mean 'visits'?"}
