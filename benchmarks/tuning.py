"""Fits the look-ahead's parameters, or the pooled rule's, by CMA-ES. Both get the same terminals, budget and objective.

It starts from the values in `yardtwin/policies/parameters.py`, and prints the ones to put there.
"""

import argparse
import json
import math
import random

import cma
import numpy as np

from benchmarks.drawn_terminals import Site, draw_site
from yardtwin.native.backup import back_up, put_back
from yardtwin.native.units import NEVER
from yardtwin.optimization.ship_costs import ShipCosts
from yardtwin.policies.parameters import TUNED_RULE, LookaheadParameters
from yardtwin.policies.workspace import as_rows
from yardtwin.simulation import Model
from yardtwin.simulation.kernel import loop
from yardtwin.simulation.shared import world as w
from yardtwin.terminal.fields import Record

TUNING_SEED = 1
STARTS = {"lookahead": LookaheadParameters(), "tuned": TUNED_RULE}
POPULATION, TERMINALS_A_GENERATION = 48, 5
STEP = 0.3
"""The first standard deviation of each parameter's logarithm."""
NARROW = {"traffic_factor", "stretch", "urgency_work_share", "usual_empty_weight"}
"""Ratios near one, which take a third of that step."""
WEIGHTS = {"ship time": 0.7, "ship cost": 0.3, "turn time": 0.5}
EMPTY_DRIVING_WEIGHT = {"trucks": 0.02, "yard cranes": 0.02, "quay cranes": 0.1}


class Trial:
    """One terminal under one seed, on which a whole generation is tried."""

    def __init__(self, site: Site, policy: str, seed: int) -> None:
        model = Model(site.scenario.replace(rules=site.scenario.rules.replace(dispatch=policy)))
        self._site, self._costs = site, ShipCosts(model)
        self._world = world = model.new_world(seed, 400 * len(site.scenario.jobs))[1]
        self._traffic = loop.new_traffic(world)
        self._start = back_up([*world.changing_arrays(), *self._traffic.changing_arrays(), world.plan.not_before_ms])
        self._row = world.policy.parameters if policy == "lookahead" else world.policy.rule_parameters[1:]

    def objective(self, parameters: Record) -> float:
        """A weighted sum of logarithms, so that every terminal counts alike."""
        world = self._world
        put_back(self._start)
        world.log.count, self._row[:] = 0, as_rows(parameters)
        loop.run(world, self._traffic, NEVER)
        if world.unfinished:
            return math.inf
        log = world.log.rows[: world.log.count]
        empty = (log["event"] == w.LEFT) & (log["stage"] == w.FIRST_LIFT) & (log["job"] >= 0)
        figures = *self._costs.figures(world.jobs["quay_ms"][None] / 1000)[0], world.visits["turn_ms"].mean()
        driving = EMPTY_DRIVING_WEIGHT[self._site.limit] * math.log(log["detail"][empty].sum())
        return float(np.log(figures) @ list(WEIGHTS.values())) + driving


def moved(start: Record, steps: np.ndarray) -> Record:
    """A parameter that starts at zero is moved from a half."""
    values = {
        name: float(f"{(value or 0.5) * math.exp(STEP * step / (3 if name in NARROW else 1)):.3g}")
        for (name, value), step in zip(start, steps, strict=True)
    }
    return start.model_copy(update=values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("policy", choices=STARTS)
    parser.add_argument("--generations", type=int, default=80)
    parser.add_argument("--first", type=int, default=0, help="the first generation's number, to go on from a fit")
    arguments = parser.parse_args()
    start, rng, means = STARTS[arguments.policy], random.Random(arguments.first), []
    # The objective is noisy, so the mean moves cautiously and the steps may not shrink to nothing.
    options = {"popsize": POPULATION, "CMA_diagonal": True, "CMA_cmean": 0.6, "minstd": 0.5, "seed": 1, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(np.zeros(len(type(start).model_fields)), 1, options)
    for generation in range(arguments.first, arguments.first + arguments.generations):
        numbers = range(generation * TERMINALS_A_GENERATION, (generation + 1) * TERMINALS_A_GENERATION)
        trials = [Trial(draw_site(TUNING_SEED, number), arguments.policy, rng.randrange(2**31)) for number in numbers]
        asked = strategy.ask()
        strategy.tell(asked, [sum(trial.objective(moved(start, x)) for trial in trials) for x in asked])
        means.append(strategy.mean.copy())
        fitted = moved(start, np.mean(means[-max(1, len(means) // 4) :], axis=0))
        print(generation + 1, json.dumps(dict(fitted)), flush=True)


if __name__ == "__main__":
    main()
