import random

import pytest

from tests.generated import generated
from tests.optimization.tiny import least_makespan_s, shuttle, tiny_scenario
from yardtwin.formats import load
from yardtwin.optimization.bounds import bounds_s, lower_bound_s
from yardtwin.simulation import Model, advance, run_model
from yardtwin.terminal import Snapshot, TruckState

# These seeds have a truck go out of service while it waits with a job.
OUT_WITH_A_JOB = [93, 256]


@pytest.mark.parametrize("seed", [*range(40), *OUT_WITH_A_JOB])
def test_no_plan_beats_the_bound_from_the_start_or_from_a_snapshot(seed):
    scenario = tiny_scenario(seed)
    least_s = least_makespan_s(Model(scenario))
    assert lower_bound_s(Model(scenario), quick=True) <= lower_bound_s(Model(scenario)) <= least_s

    under_way = Model(scenario, advance(scenario, random.Random(seed).uniform(0, 0.7 * least_s)))
    assert lower_bound_s(under_way) <= least_makespan_s(under_way)


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_holds_all_through_a_run_on_an_awkward_terminal(seed):
    scenario = generated(seed)
    makespan_s = run_model(Model(scenario)).makespan_s
    for share in (0, 0.3, 0.8):
        assert lower_bound_s(Model(scenario, advance(scenario, share * makespan_s))) <= makespan_s
    assert lower_bound_s(Model(scenario, advance(scenario, makespan_s))) == makespan_s


def test_the_bound_of_the_appendix_is_its_optimum_without_traffic():
    assert lower_bound_s(Model(load("appendix"))) == 860


def test_whole_tours_prove_more_than_the_assignment_on_the_large_case():
    bounds = bounds_s(Model(load("paper-scale")))
    assert bounds["assignment"] < 1765 < bounds["whole tours"]


def outage(kind, start_s, end_s, **subject):
    return {"disruptions": [{"kind": kind, "start_s": start_s, "end_s": end_s, **subject}]}


IN_ORDER = [{"id": "A", "pickup": "Y", "release_s": 500}, {"id": "B", "pickup": "Y", "after": "A"}]


@pytest.mark.parametrize(
    ("sizes", "makespan_s"),
    [
        pytest.param({"trucks": 1, "jobs": 0}, 0, id="no job"),
        pytest.param({"trucks": 1, "jobs": 3}, 3 * 120, id="one truck"),
        pytest.param({"trucks": 2, "jobs": 3}, 2 * 120, id="a job is not split"),
        pytest.param({"trucks": 5, "jobs": 5, "slots": 2}, 20 + 3 * 100, id="the yard crane"),
        pytest.param({"trucks": 4, "jobs": 4, "quay_s": 200}, 120 + 4 * 200, id="the quay crane"),
        pytest.param({"trucks": 2, "jobs": IN_ORDER, "slots": 1}, 500 + 200 + 10, id="release and work order"),
        pytest.param({"trucks": 2, "jobs": 2, **outage("truck_out", 0, 9000, truck="T0")}, 240, id="a truck unused"),
        pytest.param({"trucks": 2, "jobs": 2, "slots": 1, **outage("crane_down", 50, 300, crane="Y")}, 410, id="down"),
    ],
)
def test_the_bound_is_the_optimum_where_one_thing_limits_it(sizes, makespan_s):
    model = Model(shuttle(**sizes))
    assert lower_bound_s(model) == pytest.approx(makespan_s, abs=0.002)
    assert least_makespan_s(model) == pytest.approx(makespan_s, abs=0.01)


def test_a_truck_that_goes_out_of_service_leaves_its_share_to_the_other():
    model = Model(shuttle(trucks=2, jobs=20, **outage("truck_out", 200, 9000, truck="T0")))
    assert 1500 < lower_bound_s(model) <= run_model(model).makespan_s


def test_the_queue_of_a_real_terminal_counts_although_it_gives_no_end_times():
    scenario = shuttle(trucks=1, jobs=1, slots=1, visits=[{"id": name, "arrival_s": 0} for name in "UV"])
    at_crane = {"node": "Y", "stage": "deliver", "block": "Y", "since_s": 20}
    trucks = TruckState(id="U", activity="handling", **at_crane), TruckState(id="V", activity="queued", **at_crane)
    model = Model(scenario, Snapshot(time_s=50, trucks=trucks))
    assert lower_bound_s(model) == least_makespan_s(model) == 20 + 3 * 100 + 10


@pytest.mark.parametrize("chance", [{"handling_cv": 0.2}, {"internal_driving_cv": 1}])
def test_with_chance_it_bounds_the_mean_although_luck_can_beat_the_fixed_times(chance):
    fixed, varied = (Model(shuttle(trucks=3, jobs=3, slots=2, chance=given)) for given in ({}, chance))
    assert lower_bound_s(varied) <= lower_bound_s(fixed)
    assert lower_bound_s(varied) <= least_makespan_s(varied, range(60)) < lower_bound_s(fixed) + 10
