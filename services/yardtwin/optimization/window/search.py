"""The entry points: a review of the priorities with the next minutes' jobs, and a plan for all the work."""

import math
import time
from collections.abc import Callable
from functools import cache

import numpy as np

from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.optimization.window.priorities import Review, review_priorities
from yardtwin.optimization.window.rollouts import Rollouts
from yardtwin.optimization.window.settings import WindowPlan, WindowSettings
from yardtwin.policies import BuiltIn
from yardtwin.policies.lookahead.prizes import set_tolls
from yardtwin.simulation import Model
from yardtwin.simulation.kernel import loop
from yardtwin.simulation.shared import world as w
from yardtwin.terminal import Plan
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.fields import MAX_TIME_S

_WINDOW_MS = 1_440_000
_DEFAULT_SECONDS = 2
_MOST_VARIATIONS = 150
_PRIORITY_SPREAD, _PARAMETER_SPREAD = 0.4, 0.1
"""Of the logarithms, in a variation of the policy."""


def plan_window(
    model: Model, settings: WindowSettings, for_ships: bool = True, stop: Callable[[], bool] = lambda: False
) -> WindowPlan:
    """The policy to follow, and what it does in the next 24 minutes of one run, or in all of it with `to_the_end`.

    It aims at weighted ship time with the penalty on lateness, or without `for_ships` at the end of the last job.
    """
    began_s = time.perf_counter()
    policy, reason = BuiltIn(settings.policy or "lookahead", settings.priorities), "no job is open"
    found, runs = WindowPlan(plan=Plan(jobs={})), 0
    if len(model.open_jobs):
        until_s = began_s + (settings.seconds or (math.inf if settings.evaluations else _DEFAULT_SECONDS))
        with Rollouts(model, settings, for_ships) as rollouts:
            log_rows = 0 if settings.review_only else 2 * _run(rollouts, policy, settings.seed, 0).log.count
            if log_rows:
                # Two more runs give the plan after the search, so twice the time of that one is kept for them.
                until_s -= 2 * (time.perf_counter() - began_s)
            search = _fit_to_the_seed if settings.to_the_end else review_priorities
            budget = settings.evaluations or math.inf
            policy, reason = search(
                rollouts, policy, settings.seed, budget, lambda: stop() or time.perf_counter() > until_s
            )
            if not settings.review_only:
                found = _one_run(rollouts, policy, settings, log_rows)
        runs = rollouts.count
    search_s = round(time.perf_counter() - began_s, 3)
    return found.replace(
        drafts=runs, search_s=search_s, policy=policy.name, priorities=dict(policy.priorities), reason=reason
    )


def _one_run(rollouts: Rollouts, policy: BuiltIn, settings: WindowSettings, log_rows: int) -> WindowPlan:
    world = _run(rollouts, policy, settings.seed, log_rows, NEVER if settings.to_the_end else _WINDOW_MS)
    finishes_s = rollouts.costs.finishes_s(rollouts.run(policy, settings.seed).job_quay_s)[0].round(3).tolist()
    first = rollouts.new_world(policy, settings.seed, 0)
    first.board.now_ms = first.now_ms
    set_tolls(first.board, first.policy)
    tolls_ms = zip(rollouts.model.graph.node_ids, first.policy.tolls_ms.tolist(), strict=True)
    return WindowPlan(
        plan=_plan_of(rollouts.model, world, settings),
        tolls_s={node: round(ms / 1000, 3) for node, ms in tolls_ms if ms and not settings.to_the_end},
        finish_s=dict(zip((ship.id for ship in rollouts.ships), finishes_s, strict=True)),
    )


def starting_plan(
    model: Model,
    for_ships: bool,
    seed: int = 0,
    seconds: float | None = None,
    evaluations: int | None = None,
    pins: dict[str, str] | None = None,
    stop: Callable[[], bool] = lambda: False,
) -> WindowPlan:
    """A plan for all the work, with the random numbers of `seed`."""
    settings = WindowSettings(seconds=seconds, evaluations=evaluations, seed=seed, pins=pins or {}, to_the_end=True)
    return plan_window(model, settings, for_ships, stop)


@cache
def warm_up() -> None:
    """Load the compiled code, compiling it if need be."""
    scenario = shift_scenario(0, hours=1, rows=1, columns=2, yard_cranes=2, quay_cranes=1, trucks=3, jobs=6, ships=1)
    starting_plan(Model(scenario), True, evaluations=1)


def _fit_to_the_seed(
    rollouts: Rollouts, policy: BuiltIn, seed: int, most_runs: float, stop: Callable[[], bool]
) -> Review:
    """The best of random variations on the priorities and the parameters. It leaves its parameters in `rollouts`."""
    rng, usual = np.random.default_rng(seed), rollouts.parameters
    best = math.inf, policy, usual
    while rollouts.count < min(most_runs - 1, _MOST_VARIATIONS) and not stop():
        if (cost_s := rollouts.costs_s(policy, [seed])[0]) < best[0]:
            best = cost_s, policy, rollouts.parameters
        factors = rng.lognormal(0, _PRIORITY_SPREAD, len(rollouts.ships)).tolist()
        priorities = {s.id: best[1].priorities.get(s.id, 1) * f for s, f in zip(rollouts.ships, factors, strict=True)}
        policy = BuiltIn("lookahead", priorities)
        rollouts.parameters = usual.model_copy(
            update={name: value * rng.lognormal(0, _PARAMETER_SPREAD) for name, value in usual if "factor" not in name}
        )
    _, policy, rollouts.parameters = best
    return Review(policy, "the best variation for this seed")


def _run(rollouts: Rollouts, policy: BuiltIn, seed: int, log_rows: int, for_ms: int = NEVER) -> w.World:
    world = rollouts.new_world(policy, seed, log_rows)
    loop.run(world, loop.new_traffic(world), min(NEVER, world.now_ms + for_ms))
    return world


def _plan_of(model: Model, world: w.World, settings: WindowSettings) -> Plan:
    """A job that was begun before the one that it follows is left out with the rest of its list, for the rule."""
    scenario, is_open = model.scenario, set(model.open_jobs.tolist())
    log = world.log.rows[: world.log.count]
    lifts = log[(log["event"] == w.HANDLED) & (log["stage"] == w.FIRST_LIFT) & (log["job"] != NONE)]
    in_hand = enumerate(world.trucks["job"][: len(scenario.fleet)].tolist())
    begun = {j: t for t, j in (*zip(lifts["truck"].tolist(), lifts["job"].tolist(), strict=True), *in_hand)}
    after, listed = model.backlog.jobs["after"].tolist(), begun.keys() & is_open
    while early := {j for j in listed if after[j] in is_open and after[j] not in listed}:
        listed -= early
    jobs: dict[str, list[str]] = {truck.id: [] for truck in scenario.fleet}
    for j in (j for j in begun if j in listed):
        jobs[scenario.fleet[begun[j]].id].append(scenario.jobs[j].id)
    waits_ms, blocks = world.plan.not_before_ms.tolist(), world.stops[len(jobs) :, w.FIRST_LIFT].tolist()
    visits = zip(scenario.visits if settings.to_the_end else (), blocks, strict=False)
    return Plan(
        jobs={truck: tuple(names) for truck, names in jobs.items()},
        blocks={visit.id: model.graph.node_ids[node] for visit, node in visits if node != NONE},
        not_before_s={scenario.jobs[j].id: min(waits_ms[j] / 1000, MAX_TIME_S) for j in sorted(listed) if waits_ms[j]},
        dispatch=None if settings.to_the_end and listed == is_open else "pooled",
    )
