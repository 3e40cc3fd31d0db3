from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.generated import generated, random_plan
from yardtwin.optimization import rules
from yardtwin.optimization.best.breeder import Breeder, Judged
from yardtwin.optimization.settings import Settings
from yardtwin.optimization.space import Space
from yardtwin.simulation import LocalEvaluator, Model, advance
from yardtwin.simulation.batch import PlanBatch
from yardtwin.simulation.batch_faults import batch_faults
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.terminal.checks.plan import plan_faults


def annealed(space, count, **recipe):
    """Copies of the regret rule's plan after annealing, and the scores of that plan."""
    plans = PlanBatch.join([space.batch(rules.regret(space))] * count)
    scores = LocalEvaluator(space.model, 1).evaluate(plans)
    with ThreadPoolExecutor(1) as pool:
        breeder = Breeder(space, pool, np.random.default_rng(0))
        recipes = breeder.recipes(np.ones(count))
        recipes["start_share"] = 0.1
        for name, value in recipe.items():
            recipes[name] = value
        breeder.improve(
            Judged(plans, np.zeros((count, 2)), scores.job_end_s, scores.visit_wait_s, scores.blocks), recipes
        )
    return plans, scores


@pytest.mark.parametrize("seed", range(20))
def test_a_random_walk_gives_only_valid_plans(seed):
    scenario = generated(seed, load=2)
    snapshot = advance(scenario, 60, random_plan(scenario, seed)) if seed % 2 else None
    pins = {job.id: scenario.fleet[0].id for job in scenario.jobs[::5]}
    space = Space(Model(scenario, snapshot), Settings(pins=pins))
    plans, _ = annealed(space, 4, steps=300, sidesteps=300, heat_ms=1e9, slack_ms=1e9)
    assert not list(batch_faults(plans, space.model))
    for row in range(plans.size):
        plan = space.model.decode(plans, row)
        assert not list(plan_faults(plan, scenario, snapshot))
        assert not pins.keys() & {job for jobs in list(plan.jobs.values())[1:] for job in jobs}


@pytest.mark.parametrize("work_order", [False, True])
def test_what_the_sketch_gains_the_kernel_confirms(work_order):
    space = Space(Model(block_scenario(1, rows=2, columns=3, jobs=60, work_order=work_order)), Settings())
    plans, before = annealed(space, 3, steps=4000, sidesteps=4000, heat_ms=500)
    assert (LocalEvaluator(space.model, 1).evaluate(plans).makespan_s < 0.97 * before.makespan_s).all()
