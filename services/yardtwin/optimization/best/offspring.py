"""One generation's offspring. Most are a parent after a few steps of annealing, towards its own part of the front."""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Records
from yardtwin.optimization.archive import Floats
from yardtwin.optimization.best.breeder import Breeder, Judged
from yardtwin.optimization.best.mixing import mixed
from yardtwin.optimization.best.pauses import paused
from yardtwin.simulation.batch import AT_THE_GATE, PlanBatch

# What a child aims at: a plan that won a tournament, one end of the front, or its knee.
ANYWHERE, EARLIEST, LEAST_WAIT, KNEE = range(4)
AIM_SHARES = 0.25, 0.15, 0.1, 0.5

# Mean steps. In a long search they hold the sketch to about a tenth of the kernel's time, except on small terminals.
LEAST_STEPS = 4
STEPS_AN_ARC = 0.22
EARLY_STEPS, EARLY_PLANS = 50, 150
"""The first offspring get so many times more, halved after each so many plans: later the sketch finds less."""
CROWDED_STEPS = 5
"""So many times more in a crowded yard, where a kernel run costs more and a random move seldom gains."""
LEAST_WAIT_STEPS = 3
MOST_TRIPS_A_CHILD = 400_000
"""Over all its steps. Breeding cannot be interrupted, so this keeps a large terminal's search to its deadline."""

HEAT = 0.1
SIDESTEP_ODDS = 0.5
VISITS_A_SIDESTEP = 20
VISITS_A_MIX = 150
"""Mixing pays only where many stretches of visits can improve at once."""
WEIGHT_DECADES = 2
KNEE_DECADES = 0.1, 0.8
KNEE_POWERS = 0.05, 0.6
CROWDED = 0.5, 1.0
"""The crowding up to which a yard counts as quiet, and from which as crowded."""

# Shares of the offspring.
PAUSE_SHARES = 0.045, 0.15
FIT_SHARE = 0.8
TO_THE_GATE_SHARES = 0.05, 0.8
STAY_AT_THE_GATE_SHARES = 0.5, 1.0
"""In a quiet yard and in a crowded one, where any change to the jobs spoils the blocks that were chosen."""
OTHER_PRIORITY_SHARE = 0.03
OTHER_ALLOCATION_SHARE = 0.1
"""Of those whose blocks go back to the gate."""

# Shares of a child's moves.
START_SHARE = 0.1
LEAST_WAIT_START_SHARE = 0.5
BLOCK_SHARES = 0.0, 0.35, 1.0, 1.0
"""Each child has one of these, for a change to the jobs would undo a fine choice of blocks."""
EARLIEST_BLOCK_SHARE = 0.15


def offspring(breeder: Breeder, population: Judged, latest: Judged, count: int, tried: int) -> PlanBatch:
    """`latest` is the last generation's offspring, survivors or not. `tried` counts the plans judged so far."""
    tables, rng, size = breeder.tables, breeder.rng, population.plans.size
    broods, crowding = [], _crowding(breeder, population.visit_wait_s)
    if mixes := min(count // 4, len(tables.choosers) // VISITS_A_MIX, size):
        picks = rng.permutation(size)[:mixes]
        picks[0] = population.guides[:, 1].argmin()
        broods.append(mixed(breeder, population.rows(picks), latest.plus(population)))
    if tables.may_delay and len(tables.open_jobs) and len(tables.open_visits):
        share = max(PAUSE_SHARES[0], PAUSE_SHARES[1] * crowding) * min(1, 16 / count)
        if pauses := min(count // 2, rng.binomial(count, share)):
            broods.append(paused(breeder, population.rows(rng.integers(size, size=pauses) // 2)))
    aims = rng.choice(len(AIM_SHARES), count - sum(brood.size for brood in broods), p=AIM_SHARES)
    picks, weights = _parents(rng, population, aims)
    effort = 1 + CROWDED_STEPS * crowding + EARLY_STEPS * 0.5 ** (tried / EARLY_PLANS)
    broods.append(_annealed(breeder, population.rows(picks), _recipes(breeder, aims, weights, effort), crowding))
    return PlanBatch.join(broods) if len(broods) > 1 else broods[0]


def _parents(rng: np.random.Generator, population: Judged, aims: NDArray[np.int64]) -> tuple[NDArray[np.intp], Floats]:
    """Their rows, and for each the makespan that a unit of the second objective is worth."""
    guides, size, at_knee = population.guides, population.plans.size, aims == KNEE
    by_makespan = np.argsort(guides[:, 0], kind="stable")
    # The population is in order of rank and crowding, so the lesser of two rows wins a tournament.
    picks = rng.integers(size, size=(2, len(aims))).min(axis=0)
    picks[aims == EARLIEST], picks[aims == LEAST_WAIT] = guides.argmin(axis=0)
    picks[at_knee] = _knees(population, rng.uniform(*KNEE_POWERS, at_knee.sum()))
    # The front's mean slope, made steeper for a parent that ends late and flatter for one that ends early.
    makespans_s, externals_s = np.ptp(guides, axis=0) + np.array([10, 1])
    decades = WEIGHT_DECADES * (np.argsort(by_makespan)[picks] / size - 0.6) + rng.normal(0, 0.3, len(aims))
    decades[aims == EARLIEST] -= 1
    decades[aims == LEAST_WAIT] += 1
    decades[at_knee] = rng.normal(*KNEE_DECADES, at_knee.sum())
    return picks, makespans_s / externals_s * 10**decades


def _recipes(breeder: Breeder, aims: NDArray[np.int64], weights: Floats, effort: float) -> Records:
    rng, count, recipes = breeder.rng, len(aims), breeder.recipes(weights)
    recipes["steps"] = 1 + rng.exponential(effort * max(LEAST_STEPS, STEPS_AN_ARC * breeder.arcs_a_trip), count)
    recipes["heat_ms"] = HEAT * breeder.heat_ms * 10 ** rng.normal(0, 0.5, count)
    recipes["fit"], recipes["start_share"] = rng.random(count) < FIT_SHARE, START_SHARE
    recipes["block_share"] = np.where(aims == EARLIEST, EARLIEST_BLOCK_SHARE, rng.choice(BLOCK_SHARES, count))
    recipes["sidesteps"] = rng.geometric(SIDESTEP_ODDS, count)
    recipes["sidesteps"][recipes["block_share"] == 1] += len(breeder.tables.choosers) // VISITS_A_SIDESTEP
    # The last waits yield only to several moves together, so these runs are longer and hotter.
    patient = aims == LEAST_WAIT
    recipes["sidesteps"][patient] = recipes["steps"][patient] = LEAST_WAIT_STEPS * recipes["steps"][patient]
    recipes["heat_ms"][patient] = HEAT * breeder.tables.lift_ms * recipes["wait_weight"][patient]
    recipes["start_share"][patient] = LEAST_WAIT_START_SHARE
    recipes["steps"] = np.minimum(recipes["steps"], max(LEAST_STEPS, MOST_TRIPS_A_CHILD // breeder.trips))
    return recipes


def _annealed(breeder: Breeder, parents: Judged, recipes: Records, crowding: float) -> PlanBatch:
    rng, count = breeder.rng, len(recipes)
    at_the_gate = (parents.plans.blocks == AT_THE_GATE).all(axis=1)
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
