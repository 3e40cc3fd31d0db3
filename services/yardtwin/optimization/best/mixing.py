"""A crossover of block choices.

A visit's block matters mostly to the visits that arrive near it. So their waits tell which of its relatives' choices
were good, and many of those can be gathered in one plan.
"""

import numpy as np

from yardtwin.optimization.best.breeder import Breeder, Judged
from yardtwin.simulation.batch import PlanBatch

NEIGHBOURS = 2, 8
"""The range of how many visits, on each side in order of arrival, answer for a choice."""


def mixed(breeder: Breeder, parents: Judged, donors: Judged) -> PlanBatch:
    """Each parent with, for each visit, the block of the donor whose visits waited least around it.

    Only donors with the parent's job lists count, since others met other traffic. Changes `parents` in place.
    """
    visits, plans = breeder.tables.open_visits, parents.plans
    breeder.fix_blocks(parents, np.ones(plans.size, bool))
    for row in range(plans.size):
        kin = np.flatnonzero((donors.plans.order == plans.order[row]).all(axis=1))
        if not len(kin):
            continue
        reach = breeder.rng.integers(*NEIGHBOURS)
        saved_s = np.zeros((len(kin), len(visits) + 2 * reach + 1))
        saved_s[:, reach + 1 : -reach] = (parents.visit_wait_s[row] - donors.visit_wait_s[kin])[:, visits]
        np.cumsum(saved_s, axis=1, out=saved_s)
        around_s = saved_s[:, 2 * reach + 1 :] - saved_s[:, : -2 * reach - 1]
        blocks = donors.delivered_to[kin[around_s.argmax(axis=0)], visits]
        taken = (around_s.max(axis=0) > 0.001) & (blocks != parents.delivered_to[row, visits])
        plans.blocks[row, visits[taken]] = blocks[taken]
    return plans
