import random

import numpy as np
import pytest

from tests.generated import generated, random_plan
from tests.small import jobs, small
from tests.support import seeds
from yardtwin import GridlockError, Plan, load, simulate
from yardtwin.simulation import LocalEvaluator, Model
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal.checks.trace import trace_faults


def without_entry_control(scenario):
    return scenario.replace(rules=scenario.rules.replace(entry_control=False))


def test_the_tight_loop_finishes(run):
    scenario = load("tight-loop")
    assert list(trace_faults(run(scenario), scenario)) == []


def test_a_run_that_locks_up_says_who_blocks_whom(run):
    lanes = "Q1 A 10 1, A B 30 1, B Y2 10 1, Y2 Q1 90 1, Q2 B 10 1, B A 30 1, A Y1 10 1, Y1 Q2 90 1"
    scenario = small(lanes, fleet=["Q1", "Q1", "Q2", "Q2"], jobs=jobs("Y2", "Y2", "Y1", "Y1"))
    with pytest.raises(GridlockError, match="locked up at 40 s") as locked:
        run(without_entry_control(scenario))
    assert locked.value.blocked == {
        "T1": "is on the arc from 'A' to 'B' and waits for node 'B', held by T4",
        "T2": "is on node 'A' and waits for the arc from 'A' to 'B', held by T1",
        "T3": "is on the arc from 'B' to 'A' and waits for node 'A', held by T2",
        "T4": "is on node 'B' and waits for the arc from 'B' to 'A', held by T3",
    }
    assert list(trace_faults(run(scenario), scenario)) == []


@pytest.mark.parametrize("hundred", seeds(10, quick=2))
def test_crowded_terminals_finish_within_the_rules(hundred):
    for seed in range(100 * hundred, 100 * hundred + 100):
        scenario = generated(seed, load=1 + seed % 5, chance=seed % 7 == 0)
        result = simulate(scenario, random_plan(scenario, seed) if seed % 2 else None, seed=seed)
        assert list(trace_faults(result, scenario)) == [], seed


def test_those_terminals_lock_up_without_entry_control():
    locked = 0
    for seed in range(40):
        try:
            simulate(without_entry_control(generated(seed, load=5)))
        except GridlockError:
            locked += 1
    assert locked > 10


def test_two_trucks_meeting_on_two_way_lanes_are_not_slowed(run):
    lanes = ", ".join(f"{a} {b} 10 1, {b} {a} 10 1" for a, b in [("Q1", "A"), ("A", "B"), ("B", "C"), ("C", "Q2")])
    assert run(small(lanes, fleet=["Q1", "Q2"], jobs=jobs("Q2", "Q1"))).makespan_s == 80


def test_entry_control_hardly_changes_ordinary_traffic():
    scenario, rng = load("paper-scale"), random.Random(0)
    model, plans = Model(scenario), []
    for _ in range(100):
        order = [job.id for job in rng.sample(scenario.jobs, len(scenario.jobs))]
        lists = {truck.id: order[t :: len(scenario.fleet)] for t, truck in enumerate(scenario.fleet)}
        plans.append(model.encode(Plan(jobs=lists)))
    controlled, free = (
        LocalEvaluator(each, 1).evaluate(PlanBatch.join(plans)).makespan_s
        for each in (model, Model(without_entry_control(scenario)))
    )
    assert np.abs(controlled / free - 1).mean() < 0.01
