"""One run, on either engine."""

from contextlib import nullcontext
from typing import Literal, get_args

import numpy as np

from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.policies import BuiltIn, Policy, Rule, policy_of
from yardtwin.policies.workspace import number_of
from yardtwin.simulation.batch import PlanBatch
from yardtwin.simulation.capture import capture
from yardtwin.simulation.kernel import loop
from yardtwin.simulation.model import Model
from yardtwin.simulation.outcome import result_of
from yardtwin.simulation.python_policy import asking
from yardtwin.simulation.shared.dispatch import reserve_lists
from yardtwin.simulation.shared.world import World
from yardtwin.terminal import Fault, InputError, Plan, Result, Scenario, Snapshot
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.fields import MAX_TIME_S
from yardtwin.terminal.rules import CRANE_ORDERS, Dispatch

EngineName = Literal["kernel", "simpy"]


def simulate(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    engine: EngineName = "kernel",
    seed: int = 0,
    snapshot: Snapshot | None = None,
    dispatch: str | Rule | Policy | None = None,
) -> Result:
    """Drive a plan to the end. Jobs that it leaves out, or all without one, go by the rule `dispatch`.

    That defaults to the plan's, or else the scenario's, which defaults to plain dispatch. It is a rule's name,
    `FILE.py:NAME`, or a function of a view that gives pairs of a truck's id and a job's id.

    Raises InputError for faulty input, and GridlockError for a run that cannot finish.
    """
    policy = None if dispatch is None else policy_of(dispatch)
    return run_model(Model(scenario, snapshot), plan, engine=engine, seed=seed, policy=policy)


def with_rule(plan: Plan | None, dispatch: Dispatch | None) -> Plan | None:
    if dispatch is None:
        return plan
    return parse(Plan, {**dict(plan or Plan(jobs={})), "dispatch": dispatch})


def run_model(
    model: Model,
    plan: Plan | None = None,
    *,
    engine: EngineName = "kernel",
    seed: int = 0,
    policy: Policy | None = None,
) -> Result:
    """As `simulate`, for a caller that makes many runs of one scenario."""
    in_python = None if isinstance(policy, BuiltIn) else policy
    if policy:
        plan = with_rule(plan, policy.name if isinstance(policy, BuiltIn) else "pooled")
    # The kernel is quick enough to find out how long the log will be by running without one. A policy in Python is
    # slow and may keep a state, so a rule stands in for it.
    rows = _run(model, plan, "kernel", seed, NEVER, 0)[1].log.count * (3 if in_python else 1)
    while True:
        scenario, world = _run(model, plan, engine, seed, NEVER, rows, in_python)
        if world.log.count <= rows:
            return result_of(model, scenario, world, plan)
        rows = world.log.count


def advance(
    scenario: Scenario,
    time_s: float,
    plan: Plan | None = None,
    *,
    engine: EngineName = "kernel",
    seed: int = 0,
    snapshot: Snapshot | None = None,
) -> Snapshot:
    """The snapshot at `time_s`. A run from it with the same plan and seed ends as the unbroken run does."""
    model = Model(scenario, snapshot)
    if not model.snapshot.time_s <= time_s <= MAX_TIME_S:
        raise InputError(
            [Fault(("time_s",), f"should be from {model.snapshot.time_s:g} to {MAX_TIME_S}, not {time_s}")]
        )
    drawn, world = _run(model, plan, engine, seed, to_ms(time_s), 0)
    return capture(world, drawn, model.graph, to_ms(time_s), model.snapshot)


def follow(world: World, plans: PlanBatch, dispatch: Dispatch | None = None) -> None:
    """Set a world to run the first plan of a checked batch, and to give out the other jobs by a rule."""
    plan = world.plan
    plan.dispatch = number_of(dispatch)
    plan.priority, plan.allocation = int(plans.priority[0]), int(plans.allocation[0])
    plan.order[: plans.order.shape[1]] = plans.order[0]
    plan.end_job[:] = np.cumsum(plans.counts[0])
    plan.next_job[:] = plan.end_job - plans.counts[0]
    plan.not_before_ms[:] = plans.not_before_ms[0]
    plan.blocks[: plans.blocks.shape[1]] = plans.blocks[0]
    reserve_lists(world)


def follow_plan(world: World, model: Model, plan: Plan) -> None:
    """Raises InputError if the plan does not fit."""
    follow(world, model.encode_lists(plan), plan.dispatch)
    for j, job in enumerate(model.scenario.jobs if plan.dropoffs else ()):
        world.plan.dropoffs[j] = model.graph.node_index.get(plan.dropoffs.get(job.id, ""), NONE)
    if plan.crane_order:
        world.plan.crane_order = CRANE_ORDERS.index(plan.crane_order)


def _run(
    model: Model, plan: Plan | None, engine: str, seed: int, until_ms: int, rows: int, policy: Policy | None = None
) -> tuple[Scenario, World]:
    if engine not in get_args(EngineName):
        raise InputError([Fault(("engine",), f"should be 'kernel' or 'simpy', not {engine!r}")])
    scenario, world = model.new_world(seed, rows, plan)
    if plan is not None:
        follow_plan(world, model, plan)
    with asking(policy, world, model) if policy else nullcontext():
        if engine == "kernel":
            loop.run(world, loop.new_traffic(world), until_ms)
        else:
            from yardtwin.simulation.reference import Engine

            Engine(world).run(until_ms)
    return scenario, world
