"""A fair baseline: a rule gets the best of the options that the twin has."""

import math
from collections.abc import Sequence

from yardtwin.native.units import NEVER
from yardtwin.optimization.ship_costs import ShipCosts
from yardtwin.policies import BuiltIn, Policy
from yardtwin.simulation import Model
from yardtwin.simulation.kernel import loop
from yardtwin.terminal import Scenario
from yardtwin.terminal.rules import ALLOCATION_RULES, DISPATCH_RULES, Dispatch, Rules
from yardtwin.twin.settings import TwinSettings

BASELINES: tuple[Dispatch, ...] = (*DISPATCH_RULES, "tuned")
_MOST_SEEDS = 3


def with_best_options(scenario: Scenario, rule: Policy, twin: TwinSettings, seeds: Sequence[int]) -> Scenario:
    """Of the scenario's own options, and the twin's with either rule at the gate, those under which the rule does best.

    They are tried in the kernel, where a user's rule has `pooled` stand in for it.
    """
    own = scenario.rules.replace(dispatch=rule.name if isinstance(rule, BuiltIn) else "pooled")
    twins = twin.as_rules(own).replace(trade_off=own.trade_off)
    options = dict.fromkeys([twins, *(twins.replace(allocation=name) for name in ALLOCATION_RULES), own])
    return scenario.replace(rules=min(options, key=lambda rules: _score(scenario, rules, seeds[:_MOST_SEEDS])))


def _score(scenario: Scenario, rules: Rules, seeds: Sequence[int]) -> float:
    """A per cent of ship time, or else of the makespan, counts as much as one of the hauliers' turn time."""
    model, score = Model(scenario.replace(rules=rules)), 0.0
    ships = ShipCosts(model)
    for seed in seeds if scenario.is_random else seeds[:1]:
        world = model.new_world(seed)[1]
        loop.run(world, loop.new_traffic(world), NEVER)
        if world.unfinished:
            return math.inf
        time_s = ships.figures(world.jobs["quay_ms"][None] / 1000)[0, 0] or world.jobs["end_ms"].max() / 1000
        score += math.log1p(time_s) + math.log1p(world.visits["turn_ms"].sum())
    return score
