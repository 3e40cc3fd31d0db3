"""Forecasts and what-ifs run the policy in force, with the same random numbers each time."""

import random

import pytest

from tests.twin.planning.test_shifts import SIZES, started
from yardtwin.feed.events import Position
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.twin import commands as c
from yardtwin.twin.planning.forecast import CalledOffError
from yardtwin.twin.planning.what_if import Question


def answer(rig, **changes):
    return Question(rig.twin.facts, rig.twin.planner, c.WhatIf.model_validate(changes)).answer(rig.services)


@pytest.fixture(scope="module")
def rig():
    return started(search_evaluations=None, search_s=0.05, draws=4)


def test_a_what_if_with_no_change_shows_exactly_none_also_with_a_budget_of_time(rig):
    found = answer(rig)
    changes = [found.cost_change, *found.ship_changes.values()]
    assert (found.present == found.changed, len(changes)) == (True, 4)
    assert {(change.mean_s, change.noise_s, change.within_noise) for change in changes} == {(0, 0, True)}


@pytest.mark.parametrize("seed", range(6))
def test_taking_a_truck_or_a_crane_away_never_helps_beyond_the_stated_noise(seed):
    rng, scenario = random.Random(seed), shift_scenario(seed, hours=1.5, jobs=75, visits=30, **SIZES)
    rig = started(scenario, search_evaluations=1, draws=2)
    cranes = [*scenario.terminal.ids_of("quay_crane"), *scenario.terminal.ids_of("yard_crane")]
    for taken in (
        {"extra_trucks": -rng.randint(1, 8)},
        {"trucks_out": [rng.choice(scenario.fleet).id], "for_s": 3600},
        {"cranes_down": [rng.choice(cranes)], "for_s": 3600},
    ):
        found = answer(rig, draws=6, **taken)
        assert found.changed.jobs.keys() == found.present.jobs.keys() == rig.state.jobs.keys()
        assert found.cost_change.mean_s >= -found.cost_change.noise_s, taken


def test_work_behind_a_truck_that_is_out_stays_in_the_forecast():
    rig = started(search_evaluations=1, draws=2)
    truck = next(truck for truck in rig.state.fleet.values() if truck.next_job)
    pickup = rig.state.jobs[truck.next_job].job.pickup
    rig.feed(Position(10, truck.id, pickup, activity="queued", job=truck.next_job, stage="pickup"))
    rig.feed(Position(20, truck.id, pickup, activity="standing", job=truck.job, stage="dropoff"))
    rig.send(c.SetTruck, truck=truck.id, out=True)
    assert answer(rig).present.jobs.keys() == rig.state.jobs.keys()


def test_the_priorities_in_force_are_the_ones_that_are_forecast():
    rig = started(search_evaluations=1, draws=4)
    ship, finishes_s = min(rig.state.ships.values(), key=lambda ship: ship.berth_s).id, []
    for priority in (16, 1 / 16):
        rig.state.plan.priorities = {ship: priority}
        finishes_s.append(answer(rig).present.ships[ship].finish_s.mid_s)
    assert finishes_s[0] < finishes_s[1]


def test_a_what_if_stops_when_its_caller_has_gone(rig):
    with pytest.raises(CalledOffError):
        Question(rig.twin.facts, rig.twin.planner, c.WhatIf()).answer(rig.services, stop=lambda: True)


def test_an_idle_truck_has_the_policys_reason_and_since_when():
    scenario = shift_scenario(3, hours=1, jobs=8, visits=0, **SIZES | {"trucks": 12, "ships": 2})
    rig = started(scenario, search_evaluations=1, draws=2)
    idle = {truck.id for truck in rig.state.fleet.values() if not truck.next_job}
    assert (rig.twin.idle_reasons.keys() == idle, len(idle) >= 4) == (True, True)
    assert all(reason.text and reason.since_s <= 1 for reason in rig.twin.idle_reasons.values())
