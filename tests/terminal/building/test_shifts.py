from collections import defaultdict
from itertools import pairwise

import pytest

from yardtwin import InputError, simulate
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.checks.parsing import parse_scenario
from yardtwin.terminal.checks.trace import trace_faults


def at_each_crane(scenario):
    jobs = defaultdict(list)
    for job in scenario.jobs:
        jobs[job.pickup if job.pickup.startswith("Q") else job.dropoff].append(job)
    return jobs


def test_the_seed_and_the_sizes_decide():
    sizes = {"hours": 2.5, "ships": 5, "jobs": 333, "trucks": 11, "visits": 100}
    scenario = shift_scenario(1, **sizes)
    assert parse_scenario(scenario.to_data()) == scenario == shift_scenario(1, **sizes) != shift_scenario(2, **sizes)
    assert (len(scenario.ships), len(scenario.jobs), len(scenario.fleet)) == (5, 333, 11)
    assert sum((r.end_s - r.start_s) * r.per_hour / 3600 for r in scenario.arrivals) == pytest.approx(100, abs=0.1)


def test_over_three_days_each_crane_works_its_ships_one_after_another():
    scenario = shift_scenario(3, hours=72, rows=2, columns=3, quay_cranes=5)
    ships, cranes = {ship.id: ship for ship in scenario.ships}, defaultdict(set)
    for crane, jobs in at_each_crane(scenario).items():
        assert [job.after for job in jobs] == [None, *(job.id for job in jobs[:-1])]
        assert all(a.release_s <= b.release_s for a, b in pairwise(jobs))
        assert len({job.ship for job in jobs}) > 10
        for job in jobs:
            assert job.release_s == ships[job.ship].berth_s < ships[job.ship].due_s
            cranes[job.ship].add(crane)
    assert {frozenset(own) for own in cranes.values()} == {frozenset({"Q1", "Q2"}), frozenset({"Q3", "Q4", "Q5"})}
    assert max(ship.berth_s for ship in scenario.ships) > 60 * 3600


@pytest.mark.parametrize(("share", "pickups"), [(0, "C"), (0.5, "CQ"), (1, "Q")])
def test_a_short_shift_runs_and_keeps_the_rules(share, pickups):
    scenario = shift_scenario(4, hours=1, rows=1, columns=2, ships=2, discharge_share=share)
    assert {job.pickup[0] for job in scenario.jobs} == set(pickups)
    assert list(trace_faults(simulate(scenario, seed=1), scenario)) == []


@pytest.mark.parametrize(
    "sizes",
    [{"hours": 0}, {"ships": 9, "jobs": 8}, {"hours": 2000}, {"collect_share": 0.9}, {"minutes": 5}, {"trucks": 0}],
)
def test_impossible_sizes_are_refused(sizes):
    with pytest.raises(InputError):
        shift_scenario(**sizes)
