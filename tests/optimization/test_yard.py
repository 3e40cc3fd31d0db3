"""Searches on yards with kinds of truck, choices of block, stocks and breaks."""

from itertools import accumulate

import pytest

from tests.generated import with_everything
from tests.optimization.test_search import METHODS, assert_sound
from tests.small import timeline
from tests.yards import DISCHARGE, pause, two_blocks, with_fleet
from yardtwin import optimize, simulate
from yardtwin.optimization.window import WindowSettings, plan_window
from yardtwin.simulation import Model
from yardtwin.terminal.checks.plan import plan_faults

FAR_LOAD, NEAR_LOAD = {"pickup": "Y2", "dropoff": "Q"}, {"pickup": "Y1", "dropoff": "Q"}


def quickest(scenario, method):
    front = optimize(scenario, evaluations=60, workers=1, method=method)
    assert_sound(front, scenario)
    return front.front[0]


@pytest.mark.parametrize("method", METHODS)
def test_jobs_of_one_kind_go_to_its_only_truck_and_a_discharge_is_paired_with_a_load(method):
    scenario = with_fleet(two_blocks(FAR_LOAD, DISCHARGE | {"dropoff": "Y1"}, trucks=3), {}, {"kind": "heavy"}, {})
    scenario = scenario.replace(jobs=tuple(job.replace(truck_kind="heavy") for job in scenario.jobs))
    assert timeline(simulate(scenario, quickest(scenario, method).plan), "T2") == "Q@0-60 Y2@110-170 Q@220-280"


@pytest.mark.parametrize("method", METHODS)
def test_loads_make_room_before_discharges_need_it(method):
    work = [{"pickup": "Q", "dropoff": "Y1"}] * 6 + [NEAR_LOAD] * 6
    scenario = two_blocks(*work, near={"stock": 9, "max_stock": 9})
    order = quickest(scenario, method).plan.jobs["T1"]
    assert max(accumulate(1 if int(job[1:]) <= 6 else -1 for job in order)) == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", [0, 2])
def test_a_front_is_sound_with_everything_on(method, seed):
    scenario = with_everything(seed)
    assert list(plan_faults(quickest(scenario, method).plan, scenario)) == []


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6])
def test_so_is_a_window(seed):
    scenario = with_everything(seed)
    found = plan_window(Model(scenario), WindowSettings(evaluations=20))
    assert any(found.plan.jobs.values())
    assert list(plan_faults(found.plan.replace(dispatch="pooled"), scenario)) == []


@pytest.mark.parametrize(("planned", "first"), [(True, "J2"), (None, "J1")])
def test_a_window_foresees_a_break_but_no_breakdown(planned, first):
    scenario = two_blocks(
        {"pickup": "Q", "dropoff": "Y1"},
        {"pickup": "Y2", "dropoff": "Y2"},
        disruptions=[pause(10, 900, crane="Y1") | {"planned": planned}],
    )
    assert plan_window(Model(scenario), WindowSettings(evaluations=100)).plan.jobs["T1"][0] == first


@pytest.mark.parametrize(("resting", "working"), [("T1", "T2"), ("T2", "T1")])
def test_a_job_that_opens_during_a_trucks_break_goes_to_another(resting, working):
    scenario = two_blocks(NEAR_LOAD | {"release_s": 100}, trucks=2, disruptions=[pause(50, 900, truck=resting)])
    assert plan_window(Model(scenario), WindowSettings(evaluations=100)).plan.jobs[working] == ("J1",)
