"""The first offspring: long annealing runs, first on empty roads and then on the sketch."""

import math

import numpy as np

from yardtwin.optimization.best.breeder import Breeder, Judged
from yardtwin.optimization.judge import Judge
from yardtwin.simulation.batch import AT_THE_GATE, PlanBatch

EFFORT = 0.25
"""Steps for each simulation that the budget allows, and each arc of a trip."""
TOUR_SHARE = 0.3
START_SHARE = 0.02
TOUR_HEAT_LIFTS = 0.1, 0.005
HEAT = 0.5, 0.05
WEIGHTS = 0.001, 0.2
"""The share of the makespan that each run would give to be rid of all waiting."""

# A time budget is turned into simulations at a fixed rate, so that the clock never steers the search.
_MOVES_A_SECOND = 8e6
_MOST_SIMULATIONS = 200_000
_TRIPS_A_STAGE = 1e6
_TRIPS_A_TOUR_STEP = 6


def seeds(judge: Judge, breeder: Breeder, population: Judged) -> PlanBatch:
    """Each run's plan with the blocks that it chose, and again with blocks left to the gate."""
    tables, seconds = breeder.tables, judge.space.settings.seconds or math.inf
    simulations = min(judge.plans_left, seconds * _MOVES_A_SECOND / breeder.moves, _MOST_SIMULATIONS)
    steps = EFFORT * simulations * breeder.arcs_a_trip / len(WEIGHTS)
    runs = population.rows(np.full(len(WEIGHTS), population.guides[:, 0].argmin()))
    weights = np.array(WEIGHTS) * runs.guides[0, 0] / max(1, runs.visit_wait_s[0].sum() / max(1, len(tables.visits)))
    runs.visit_wait_s[:] = 0
    breeder.fix_blocks(runs, np.ones(len(WEIGHTS), bool))
    # Short stages, between which the search can stop.
    stages = max(8, int(steps * breeder.trips / _TRIPS_A_STAGE))
    # Tours on empty roads know nothing of the work order.
    tour_share = 0 if tables.is_timed or not len(tables.open_jobs) else TOUR_SHARE
    for heat in np.geomspace(*TOUR_HEAT_LIFTS, stages if tour_share else 0):
        judge.room()
        recipes = breeder.recipes(weights)
        recipes["tour_steps"] = steps * tour_share * breeder.trips / _TRIPS_A_TOUR_STEP / stages
        recipes["heat_ms"] = heat * tables.lift_ms
        breeder.improve(runs, recipes)
    for heat in np.geomspace(*HEAT, stages):
        judge.room()
        recipes = breeder.recipes(weights)
        recipes["steps"] = recipes["sidesteps"] = steps * (1 - tour_share) / stages
        recipes["heat_ms"], recipes["start_share"] = heat * breeder.heat_ms, START_SHARE
        breeder.improve(runs, recipes)
    return PlanBatch.join([runs.plans, runs.plans._replace(blocks=np.full_like(runs.plans.blocks, AT_THE_GATE))])
