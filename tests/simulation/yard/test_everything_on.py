"""What must hold with blocks to choose from, stocks, bays, advice, kinds, batteries and breaks, all at once."""

import pytest

from tests.generated import random_plan, with_everything
from tests.simulation.test_properties import a_moment, figures
from yardtwin import Plan, simulate
from yardtwin.simulation import advance
from yardtwin.terminal.checks.parsing import parse_snapshot
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.draws import realise


def case(seed):
    scenario = with_everything(seed, load=1 + seed % 3, chance=seed % 5 < 2)
    if seed % 4 == 2:
        return scenario, Plan(jobs={}, dispatch=("gangs", "nearest", "pooled")[seed // 4 % 3])
    return scenario, random_plan(scenario, seed) if seed % 2 else None


def agreed_result(seed):
    scenario, plan = case(seed)
    result = simulate(scenario, plan, seed=seed)
    assert simulate(scenario, plan, seed=seed, engine="simpy") == result, seed
    assert list(trace_faults(result, scenario)) == [], seed
    return result


def test_the_engines_agree_and_keep_the_rules():
    results = [agreed_result(seed) for seed in range(24)]
    stops = [stop for result in results for stops in result.trucks.values() for stop in stops]
    assert sum(bool(stop.charging) for stop in stops) > 20
    assert sum(lift.machine == 2 for stop in stops for lift in stop.handling or ()) > 20


@pytest.mark.parametrize("seed", [246, 449])
def test_a_container_may_leave_an_empty_block_in_the_instant_that_it_comes(seed):
    assert agreed_result(seed).makespan_s > 0


@pytest.mark.slow
@pytest.mark.parametrize("first", range(24, 1024, 250))
def test_they_do_on_a_thousand_terminals_and_none_locks_up(first):
    assert len([agreed_result(seed) for seed in range(first, first + 250)]) == 250


@pytest.mark.parametrize("seed", range(2000, 2030))
def test_a_resumed_run_ends_as_the_unbroken_run(seed):
    scenario, plan = case(seed)
    time_s = 1 + a_moment(seed)
    halfway = advance(scenario, round(time_s / 2), plan, seed=seed)
    snapshot = advance(scenario, time_s, plan, seed=seed, snapshot=halfway, engine=("kernel", "simpy")[seed % 2])
    stored = parse_snapshot(snapshot.to_data(), realise(scenario, seed))
    resumed, unbroken = simulate(scenario, plan, seed=seed, snapshot=stored), simulate(scenario, plan, seed=seed)
    assert figures(resumed) == figures(unbroken)
    assert list(trace_faults(resumed, scenario)) == []


@pytest.mark.parametrize("seed", [seed for seed in range(3000, 3020) if seed % 4 != 2])
def test_a_results_plan_gives_the_result_again(seed):
    scenario, plan = case(seed)
    result = simulate(scenario, plan, seed=seed)
    assert simulate(scenario, result.plan, seed=seed) == result
