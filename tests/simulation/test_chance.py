import numpy as np
import pytest

from tests.small import jobs, small, visits
from yardtwin import InputError, Plan, simulate
from yardtwin.terminal.draws import realise


def durations_s(result):
    return {
        lift.ref: round(lift.end_s - lift.start_s, 3)
        for stops in result.trucks.values()
        for stop in stops
        if stop.node == "Y"
        for lift in stop.handling
    }


def test_times_have_the_mean_and_spread_asked_for():
    chance = {"handling_cv": 0.3, "external_driving_cv": 0.1, "internal_driving_cv": 1}
    result = simulate(
        small("I Y 50, Y O 10", {"Y": {"service_s": 100}}, visits=visits(*range(0, 2_000_000, 1000)), chance=chance)
    )
    handling = np.array(list(durations_s(result).values()))
    driving = np.array([stops[1].enter_s - stops[0].leave_s for stops in result.trucks.values()])
    assert (handling.mean(), handling.std()) == pytest.approx((100, 30), abs=2)
    assert (driving.mean(), driving.std()) == pytest.approx((50, 5), abs=0.4)
    assert abs(np.corrcoef(handling, driving)[0, 1]) < 0.07
    assert result.mean_wait_s == 0


def test_a_job_has_the_same_luck_under_every_plan_and_other_luck_under_another_seed():
    scenario = small(
        "Q Y 10, Y Q 10", {"Y": {"service_s": 100}}, ["Q", "Q"], jobs=jobs("Y", "Y", "Y"), chance={"handling_cv": 0.3}
    )
    plain = durations_s(simulate(scenario, seed=5))
    assert durations_s(simulate(scenario, Plan(jobs={"T2": ["J3", "J2", "J1"]}), seed=5)) == plain
    assert len({*plain.values(), *durations_s(simulate(scenario, seed=6)).values()}) == 6


def test_arrivals_are_poisson_at_each_hours_rate():
    hours = [
        {"start_s": 0, "end_s": 3600, "per_hour": 20},
        {"start_s": 3600, "end_s": 7200, "per_hour": 60, "collect_share": 0.25},
    ]
    scenario = small("I Y 10, Y O 10", arrivals=hours)
    draws = [realise(scenario, seed).visits for seed in range(200)]
    counts = np.array([np.histogram([visit.arrival_s for visit in drawn], [0, 3600, 7200])[0] for drawn in draws])
    assert counts.mean(axis=0) == pytest.approx([20, 60], rel=0.05)
    assert counts.var(axis=0) == pytest.approx([20, 60], rel=0.25)
    assert np.mean([not visit.delivers for drawn in draws for visit in drawn]) == pytest.approx(15 / 80, abs=0.01)


def test_a_seed_out_of_range_is_refused():
    with pytest.raises(InputError, match="seed: should be from 0"):
        simulate(small("I Y 10, Y O 10"), seed=-1)
