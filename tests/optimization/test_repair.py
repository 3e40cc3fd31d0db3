import random

import pytest

from tests.generated import generated, random_plan
from yardtwin import load
from yardtwin.optimization import rules
from yardtwin.optimization.repair import adopt, repair
from yardtwin.optimization.settings import Settings
from yardtwin.optimization.space import Space, lists_of
from yardtwin.simulation import Model, run_model
from yardtwin.terminal.checks.plan import plan_faults


def faults(space, lists):
    return list(plan_faults(space.model.decode(space.batch(lists)), space.model.scenario))


@pytest.mark.parametrize("seed", range(20))
def test_any_wish_becomes_a_plan_and_a_plan_stays_as_it_is(seed):
    scenario, luck = generated(seed), random.Random(seed)
    pins = {job.id: luck.choice(scenario.fleet).id for job in scenario.jobs[::4]}
    space = Space(Model(scenario), Settings(pins=pins))
    wishes = [[] for _ in scenario.fleet]
    for j in luck.sample(range(len(scenario.jobs)), len(scenario.jobs))[seed % 3 :]:
        luck.choice(wishes).append(j)
    for lists in (repair(space, wishes), rules.regret(space), rules.nearest_job(space)):
        assert not faults(space, lists)
        assert all(space.job_index[job] in lists[space.truck_index[truck]] for job, truck in pins.items())
        assert repair(space, lists) == lists
    free, plan = Space(space.model, Settings()), random_plan(scenario, seed)
    assert lists_of(adopt(free, plan)) == lists_of(space.model.encode(plan))


def test_plain_dispatch_becomes_the_plan_that_it_drove():
    space = Space(Model(load("shift")), Settings())
    figures, world = rules.run_rule(space, "plain", 4, 100_000)
    result = run_model(space.model, seed=4)
    assert figures == [result.makespan_s, result.mean_wait_s, result.mean_turn_s]
    assert space.model.decode(space.batch(rules.driven_lists(space, world))).jobs == result.plan.jobs


def test_regret_leaves_a_job_to_the_truck_that_is_better_placed():
    space = Space(Model(load("paper-scale")), Settings())
    plain, by_regret = (
        run_model(space.model, plan) for plan in (None, space.model.decode(space.batch(rules.regret(space))))
    )
    assert by_regret.empty_driving_s + by_regret.loaded_driving_s < 0.9 * (
        plain.empty_driving_s + plain.loaded_driving_s
    )
