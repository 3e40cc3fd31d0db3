"""What must hold on every terminal. Two seeds in three have chance, and all have work orders and disruptions."""

import random

import pytest

from tests.generated import generated, random_plan, scrambled
from yardtwin import GridlockError, Plan, load, simulate
from yardtwin.simulation import advance
from yardtwin.terminal.checks.parsing import parse_snapshot
from yardtwin.terminal.checks.trace import trace_faults


def case(seed):
    scenario = generated(seed, load=1 + seed % 4, chance=seed % 3 != 0)
    if seed % 4 == 2:
        return scenario, Plan(jobs={}, dispatch=("gangs", "nearest", "pooled")[seed // 4 % 3])
    return scenario, random_plan(scenario, seed) if seed % 2 else None


def figures(result):
    return result.makespan_s, result.mean_wait_s, result.mean_turn_s, result.p95_turn_s, result.plan.blocks


def a_moment(seed):
    """Half of them on the five-second grid, where many events fall."""
    rng = random.Random(seed)
    return rng.choice([5 * rng.randint(0, 140), round(rng.uniform(0, 700), 3)])


@pytest.mark.parametrize("seed", range(60))
def test_the_engines_agree(seed):
    scenario, plan = case(seed)
    assert simulate(scenario, plan, seed=seed, engine="simpy") == simulate(scenario, plan, seed=seed)


@pytest.mark.parametrize("name", ["appendix", "paper-scale", "rush-hour", "shift"])
def test_the_engines_agree_on_the_examples_and_keep_the_rules(name):
    scenario = load(name)
    result = simulate(scenario, seed=1)
    assert simulate(scenario, seed=1, engine="simpy") == result
    assert list(trace_faults(result, scenario)) == []


@pytest.mark.parametrize("seed", range(100, 160))
def test_a_resumed_run_ends_as_the_unbroken_run(seed):
    scenario, plan = case(seed)
    time_s, engines = a_moment(seed), [("kernel", "kernel"), ("kernel", "simpy"), ("simpy", "kernel")][seed % 5 % 3]
    halfway = advance(scenario, round(time_s / 2), plan, seed=seed)
    snapshot = advance(scenario, time_s, plan, seed=seed, snapshot=halfway, engine=engines[0])
    unbroken = simulate(scenario, plan, seed=seed)
    resumed = simulate(scenario, plan, seed=seed, snapshot=snapshot, engine=engines[1])
    assert figures(resumed) == figures(unbroken)
    for truck, stops in resumed.trucks.items():
        later = [stop for stop in stops if stop.enter_s > time_s]
        assert later == [stop for stop in unbroken.trucks[truck] if stop.enter_s > time_s]


def test_a_snapshot_survives_being_stored():
    scenario = load("rush-hour")
    snapshot = advance(scenario, 1200)
    assert parse_snapshot(snapshot.to_data(), scenario) == snapshot


@pytest.mark.parametrize("seed", [seed for seed in range(200, 240) if seed % 4 != 2])
def test_a_results_plan_gives_the_result_again(seed):
    scenario, plan = case(seed)
    result = simulate(scenario, plan, seed=seed)
    assert simulate(scenario, result.plan, seed=seed) == result


@pytest.mark.slow
def test_runs_from_rough_snapshots_agree_and_mostly_finish():
    finished = 0
    for seed in range(300, 340):
        scenario, plan = case(seed)
        snapshot = scrambled(advance(scenario, a_moment(seed), plan, seed=seed), scenario, seed)
        outcomes = []
        for engine in ("kernel", "simpy"):
            try:
                outcomes.append(simulate(scenario, plan, seed=seed, snapshot=snapshot, engine=engine))
            except GridlockError as locked:
                outcomes.append(locked.blocked)
        assert outcomes[0] == outcomes[1], seed
        finished += not isinstance(outcomes[0], dict)
    assert finished >= 36
