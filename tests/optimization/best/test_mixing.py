import numpy as np

from yardtwin import load
from yardtwin.optimization import rules
from yardtwin.optimization.best.breeder import Breeder, Judged
from yardtwin.optimization.best.mixing import mixed
from yardtwin.optimization.settings import Settings
from yardtwin.optimization.space import Space
from yardtwin.simulation import Model
from yardtwin.simulation.batch import PlanBatch


def test_gathers_the_choices_that_cut_waiting_around_them():
    space = Space(Model(load("paper-scale")), Settings())
    breeder = Breeder(space, None, np.random.default_rng(0))
    usual, other = space.model.blocks_of(0)[:2]
    plans = PlanBatch.join([space.batch(rules.regret(space))] * 3 + [space.batch(rules.nearest_job(space))])
    family = Judged(plans, np.zeros((4, 2)), np.zeros((4, 90)), np.full((4, 70), 10.0), np.full((4, 70), usual))
    # Two choices that helped, one that cost a neighbour more than it saved, and one made under other job lists.
    for donor, visit in [(1, 5), (2, 45), (2, 25), (3, 65)]:
        family.delivered_to[donor, visit], family.visit_wait_s[donor, visit] = other, 0
    family.visit_wait_s[2, 26] = 30
    child = mixed(breeder, family.rows(np.array([0])), family)
    assert np.flatnonzero(child.blocks[0] != usual).tolist() == [5, 45]
