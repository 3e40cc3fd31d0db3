"""One generation's offspring: each is a parent after a few steps of annealing, towards its own part of the front."""

import numpy as np

from yardtwin.optimization.best.breeder import Breeder, Judged
from yardtwin.simulation.batch import AT_THE_GATE, PlanBatch

STEPS_AN_ARC = 0.8
"""Mean steps for each arc of a trip. It holds the sketch to about a tenth of the kernel's time."""
HEAT = 0.1
SIDESTEP_ODDS = 0.6
START_SHARE = 0.1
FIT_SHARE = 0.8
EARLIEST_SHARE = 0.2
"""Of the offspring, those bred from the plan that ends first."""
TO_THE_GATE_SHARE = 0.05
OTHER_PRIORITY_SHARE = 0.03
OTHER_ALLOCATION_SHARE = 0.3
"""Of the offspring whose blocks go back to the gate."""
WEIGHT_DECADES = 2


def offspring(breeder: Breeder, population: Judged, count: int) -> PlanBatch:
    """The population is in order of rank and crowding, so that the lesser of two rows wins a tournament."""
    rng, guides, size = breeder.rng, population.guides, population.plans.size
    by_makespan = np.argsort(guides[:, 0], kind="stable")
    picks = rng.integers(size, size=(2, count)).min(axis=0)
    picks[rng.random(count) < EARLIEST_SHARE] = by_makespan[0]
    parents = population.rows(picks)
    # The front's mean slope, made steeper for a parent that ends late and flatter for one that ends early.
    makespans_s, externals_s = np.ptp(guides, axis=0) + np.array([10, 1])
    decades = WEIGHT_DECADES * (np.argsort(by_makespan)[picks] / size - 0.6) + rng.normal(0, 0.3, count)
    recipes = breeder.recipes(makespans_s / externals_s * 10**decades)
    recipes["steps"] = 1 + rng.exponential(STEPS_AN_ARC * breeder.arcs_a_trip, count)
    recipes["sidesteps"] = rng.geometric(SIDESTEP_ODDS, count)
    recipes["heat_ms"] = HEAT * breeder.heat_ms * 10 ** rng.normal(0, 0.5, count)
    recipes["fit"], recipes["start_share"] = rng.random(count) < FIT_SHARE, START_SHARE
    to_the_gate = rng.random(count) < TO_THE_GATE_SHARE
    breeder.fix_blocks(parents, ~to_the_gate)
    parents.plans.blocks[to_the_gate], recipes["block_share"][to_the_gate] = AT_THE_GATE, 0
    breeder.improve(parents, recipes)
    if breeder.space.settings.vary_rules:
        parents.plans.priority[rng.random(count) < OTHER_PRIORITY_SHARE] ^= 1
        parents.plans.allocation[to_the_gate & (rng.random(count) < OTHER_ALLOCATION_SHARE)] ^= 1
    return parents.plans
