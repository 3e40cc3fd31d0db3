import numpy as np

from yardtwin import load
from yardtwin.optimization import rules
from yardtwin.optimization.best.breeder import Breeder, Judged
from yardtwin.optimization.best.pauses import paused
from yardtwin.optimization.settings import Settings
from yardtwin.optimization.space import Space
from yardtwin.simulation import LocalEvaluator, Model
from yardtwin.simulation.batch import PlanBatch


def test_a_pause_trades_makespan_for_waiting_in_a_crowded_yard():
    space = Space(Model(load("rush-hour")), Settings())
    evaluator, plans = LocalEvaluator(space.model, 1), PlanBatch.join([space.batch(rules.regret(space))] * 8)
    before = evaluator.evaluate(plans)
    parents = Judged(plans, np.zeros((8, 2)), before.job_end_s, before.visit_wait_s, before.blocks)
    children = paused(Breeder(space, None, np.random.default_rng(0)), parents)
    after = evaluator.evaluate(children)
    assert ((children.not_before_ms > 0).sum(axis=1) <= len(space.homes)).all()
    assert after.makespan_s.mean() > before.makespan_s[0]
    assert after.mean_wait_s.min() < 0.8 * before.mean_wait_s[0]
