"""One generation's offspring. Most are a parent after a few steps of annealing, towards its own part of the front."""

import numpy as np
from numpy.typing import NDArray

from yardtwin.optimization.archive import Floats
from yardtwin.optimization.best.breeder import Breeder, Judged
from yardtwin.optimization.best.mixing import mixed
from yardtwin.optimization.best.pauses import paused
from yardtwin.simulation.batch import AT_THE_GATE, PlanBatch

# Mean steps. They hold the sketch to about a tenth of the kernel's time, except on very small terminals.
LEAST_STEPS = 9
STEPS_AN_ARC = 0.6
HEAT = 0.1
SIDESTEP_ODDS = 0.5
VISITS_A_SIDESTEP = 20
VISITS_A_MIX = 150
"""Mixing pays only where many stretches of visits can improve at once."""
WEIGHT_DECADES = 2
KNEE_POWERS = 0.05, 0.6
CROWDED = 0.5, 1.0
"""The crowding up to which a yard counts as quiet, and from which as crowded."""

# Shares of the offspring.
EARLIEST_SHARE = 0.2
KNEE_SHARE = 0.4
PAUSE_SHARE = 0.15
FIT_SHARE = 0.8
TO_THE_GATE_SHARES = 0.05, 0.8
STAY_AT_THE_GATE_SHARES = 0.5, 1.0
"""In a quiet yard and in a crowded one, where any change to the jobs spoils the blocks that were chosen."""
OTHER_PRIORITY_SHARE = 0.03
OTHER_ALLOCATION_SHARE = 0.1
"""Of those whose blocks go back to the gate."""

# Shares of a child's moves.
START_SHARE = 0.1
BLOCK_SHARES = 0.0, 0.35, 1.0, 1.0
"""Each child has one of these, for a change to the jobs would undo a fine choice of blocks."""
EARLIEST_BLOCK_SHARE = 0.15


def offspring(breeder: Breeder, population: Judged, latest: Judged, count: int) -> PlanBatch:
    """`latest` is the last generation's offspring, survivors or not."""
    tables, rng, size = breeder.tables, breeder.rng, population.plans.size
    broods = []
    if mixes := min(count // 4, len(tables.choosers) // VISITS_A_MIX, size):
        picks = rng.permutation(size)[:mixes]
        picks[0] = population.guides[:, 1].argmin()
        broods.append(mixed(breeder, population.rows(picks), latest.plus(population)))
    if tables.may_delay and len(tables.open_jobs) and len(tables.open_visits):
        crowding = _crowding(breeder, population.visit_wait_s)
        if pauses := min(count // 2, rng.binomial(count, PAUSE_SHARE * crowding * min(1, 16 / count))):
            broods.append(paused(breeder, population.rows(rng.integers(size, size=pauses) // 2)))
    broods.append(_annealed(breeder, population, count - sum(brood.size for brood in broods)))
    return PlanBatch.join(broods) if len(broods) > 1 else broods[0]


def _annealed(breeder: Breeder, population: Judged, count: int) -> PlanBatch:
    rng, guides, size = breeder.rng, population.guides, population.plans.size
    by_makespan = np.argsort(guides[:, 0], kind="stable")
    # The population is in order of rank and crowding, so the lesser of two rows wins a tournament.
    picks, ends = rng.integers(size, size=(2, count)).min(axis=0), rng.random(count)
    earliest, at_knee = ends < EARLIEST_SHARE, ends > 1 - KNEE_SHARE
    picks[earliest], picks[at_knee] = by_makespan[0], _knees(population, rng.uniform(*KNEE_POWERS, at_knee.sum()))
    parents = population.rows(picks)

    # The front's mean slope, made steeper for a parent that ends late and flatter for one that ends early.
    makespans_s, externals_s = np.ptp(guides, axis=0) + np.array([10, 1])
    decades = WEIGHT_DECADES * (np.argsort(by_makespan)[picks] / size - 0.6) + rng.normal(0, 0.3, count)
    decades[earliest] -= 1
    decades[at_knee] = rng.normal(0.3, 0.5, at_knee.sum())
    recipes = breeder.recipes(makespans_s / externals_s * 10**decades)
    recipes["steps"] = 1 + rng.exponential(max(LEAST_STEPS, STEPS_AN_ARC * breeder.arcs_a_trip), count)
    recipes["heat_ms"] = HEAT * breeder.heat_ms * 10 ** rng.normal(0, 0.5, count)
    recipes["fit"], recipes["start_share"] = rng.random(count) < FIT_SHARE, START_SHARE
    recipes["block_share"] = np.where(earliest, EARLIEST_BLOCK_SHARE, rng.choice(BLOCK_SHARES, count))
    recipes["sidesteps"] = rng.geometric(SIDESTEP_ODDS, count)
    recipes["sidesteps"][recipes["block_share"] == 1] += len(breeder.tables.choosers) // VISITS_A_SIDESTEP

    at_the_gate = (parents.plans.blocks == AT_THE_GATE).all(axis=1)
    crowding = _crowding(breeder, population.visit_wait_s)
    stay, go = (np.interp(crowding, CROWDED, shares) for shares in (STAY_AT_THE_GATE_SHARES, TO_THE_GATE_SHARES))
    to_the_gate = rng.random(count) < np.where(at_the_gate, stay, go)
    breeder.fix_blocks(parents, ~to_the_gate)
    parents.plans.blocks[to_the_gate], recipes["block_share"][to_the_gate] = AT_THE_GATE, 0
    breeder.improve(parents, recipes)
    if breeder.space.settings.vary_rules:
        parents.plans.priority[rng.random(count) < OTHER_PRIORITY_SHARE] ^= 1
        parents.plans.allocation[to_the_gate & (rng.random(count) < OTHER_ALLOCATION_SHARE)] ^= 1
    return parents.plans


def _crowding(breeder: Breeder, visit_wait_s: Floats) -> float:
    """From 0 to 1, which is a mean wait of half a lift: external trucks are queueing for cranes."""
    return min(1, 2000 * visit_wait_s.sum() / max(1, visit_wait_s.size * breeder.tables.lift_ms))


def _knees(population: Judged, powers: Floats) -> NDArray[np.intp]:
    """For each power, the plan with the least makespan times wait to that power.

    Tournaments alone would spend much on a plan that ends far later and waits only a little less.
    """
    makespans_s, externals_s = population.guides.T
    least_s = population.visit_wait_s[externals_s.argmin()].sum() / max(1, population.visit_wait_s.shape[1])
    return (makespans_s * (externals_s - externals_s.min() + least_s + 1) ** powers[:, None]).argmin(axis=1)
