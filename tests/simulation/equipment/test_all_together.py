"""What must hold with all the equipment at once, on generated terminals."""

import pytest

from tests.generated import random_plan, with_equipment
from tests.simulation.test_properties import a_moment, figures
from yardtwin import Plan, simulate
from yardtwin.simulation import advance
from yardtwin.terminal.checks.parsing import parse_snapshot
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.draws import realise


def case(seed, yard=True):
    scenario = with_equipment(seed, yard=yard, load=1 + seed % 3, chance=seed % 5 < 2)
    if seed % 4 == 2:
        return scenario, Plan(jobs={}, dispatch=("gangs", "nearest", "pooled")[seed // 4 % 3])
    return scenario, random_plan(scenario, seed) if seed % 2 else None


def agreed_result(seed, yard=True):
    scenario, plan = case(seed, yard)
    result = simulate(scenario, plan, seed=seed)
    assert simulate(scenario, plan, seed=seed, engine="simpy") == result, seed
    assert list(trace_faults(result, scenario)) == [], seed
    return result


@pytest.mark.parametrize("seed", range(16))
def test_the_engines_agree_and_keep_the_rules(seed):
    assert agreed_result(seed, yard=seed < 10).trucks


@pytest.mark.slow
@pytest.mark.parametrize("first", range(16, 1016, 250))
def test_they_do_on_a_thousand_terminals_and_none_locks_up(first):
    assert len([agreed_result(seed) for seed in range(first, first + 250)]) == 250


@pytest.mark.parametrize("seed", range(2000, 2020))
def test_a_resumed_run_ends_as_the_unbroken_run(seed):
    scenario, plan = case(seed)
    time_s = 1 + a_moment(seed)
    halfway = advance(scenario, round(time_s / 2), plan, seed=seed)
    snapshot = advance(scenario, time_s, plan, seed=seed, snapshot=halfway, engine=("kernel", "simpy")[seed % 2])
    stored = parse_snapshot(snapshot.to_data(), realise(scenario, seed))
    resumed, unbroken = simulate(scenario, plan, seed=seed, snapshot=stored), simulate(scenario, plan, seed=seed)
    assert figures(resumed) == figures(unbroken)
    assert list(trace_faults(resumed, scenario)) == []


@pytest.mark.parametrize("seed", [seed for seed in range(3000, 3016) if seed % 4 != 2])
def test_a_results_plan_gives_the_result_again(seed):
    scenario, plan = case(seed)
    result = simulate(scenario, plan, seed=seed)
    assert simulate(scenario, result.plan, seed=seed) == result
