"""All the work, planned a window at a time with the kernel as the terminal."""

import math
import time
from collections.abc import Callable

from yardtwin.dispatching.rules import NO_RULE, POOLED
from yardtwin.native import Ints, compiled
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.optimization.window.planner import MOST_DRAFTS_A_TRUCK, WindowPlanner
from yardtwin.simulation.kernel import loop
from yardtwin.simulation.kernel.traffic import Traffic, wake_by
from yardtwin.simulation.shared.world import FIRST_LIFT, PARKED, World
from yardtwin.terminal import Plan
from yardtwin.terminal.fields import MAX_TIME_S

_ASSESS_EVERY_MS = 300_000
_IDLE_WINDOWS = 100
"""With no job begun in so many windows, and none that will open later, the rest is left to a rule."""


def roll(planner: WindowPlanner, step_ms: int, drafts: float, until_s: float, stop: Callable[[], bool]) -> Plan:
    """The budgets are for the whole run, and are spread over the windows that seem to be left."""
    world, model, trucks = planner.world, planner.model, len(planner.promised)
    traffic, jobs = loop.new_traffic(world), model.backlog.jobs
    done: list[list[int]] = [[] for _ in range(trucks)]
    world.plan.dispatch = NO_RULE
    opens_ms = max(jobs["release_ms"].max(), jobs["berth_ms"].max(), world.work.disruptions["end_ms"].max(initial=0))
    time_ms, assessed_ms, ends_ms, idle = world.now_ms, -math.inf, 0.0, 0
    while not world.board.taken.all() and idle < _IDLE_WINDOWS and time.perf_counter() < until_s and not stop():
        world.now_ms, assess = time_ms, time_ms >= assessed_ms + _ASSESS_EVERY_MS
        windows = max(1, (ends_ms - time_ms) / step_ms + 2) if ends_ms else 1 + len(jobs) * 800_000 / trucks / step_ms
        now_s, most = time.perf_counter(), min(MOST_DRAFTS_A_TRUCK * trucks, (drafts - planner.drafts) / windows)
        planner.search(int(most), now_s + 0.85 * (until_s - now_s) / windows, assess)
        if assess:
            assessed_ms, ends_ms = time_ms, time_ms + 1000 * planner.worths.finish_s.max()
        world.plan.tolls_ms[:] = planner.tolls_ms()
        _obey(world, traffic, planner.promised, planner.lists, planner.waits_ms)
        first = world.plan.next_job.tolist()
        time_ms += step_ms
        loop.run(world, traffic, time_ms)
        idle += time_ms > opens_ms
        for t, end in enumerate(world.plan.next_job.tolist()):
            if end > first[t]:
                done[t] += world.plan.order[first[t] : end].tolist()
                planner.promised[t], idle = NONE, 0
    for t in (planner.promised != NONE).nonzero()[0].tolist():
        done[t].append(planner.promised[t])
    plan = _plan_of(planner, done)
    _finish_by_rule(planner, traffic)
    return plan


def _finish_by_rule(planner: WindowPlanner, traffic: Traffic) -> None:
    world = planner.world
    planner.lists[:], world.plan.dispatch = NONE, POOLED
    _obey(world, traffic, planner.promised, planner.lists, planner.waits_ms)
    loop.run(world, traffic, NEVER)


@compiled
def _obey(world: World, traffic: Traffic, promised: Ints, lists: Ints, waits_ms: Ints) -> None:
    plan, at = world.plan, 0
    for t in range(len(lists)):
        plan.next_job[t] = at
        if promised[t] != NONE:
            plan.order[at] = promised[t]
            at += 1
        is_idle = world.trucks[t].activity == PARKED
        for k in range(lists.shape[1]):
            if lists[t, k] != NONE:
                plan.order[at] = lists[t, k]
                plan.not_before_ms[lists[t, k]] = world.now_ms + waits_ms[t, k] if waits_ms[t, k] or is_idle else 0
                at += 1
        plan.end_job[t] = at
        if is_idle:
            wake_by(world, traffic, t, world.now_ms)


def _plan_of(planner: WindowPlanner, done: list[list[int]]) -> Plan:
    """A job that was begun before the one that it follows is left out with the rest of its list, for the rule."""
    scenario, world, nodes = planner.model.scenario, planner.world, planner.model.graph.node_ids
    after, listed = planner.model.backlog.jobs["after"].tolist(), {j for jobs in done for j in jobs}
    is_open = set(planner.model.open_jobs.tolist())
    while early := {j for j in listed if after[j] in is_open and after[j] not in listed}:
        listed -= early
    waits_ms, blocks = world.plan.not_before_ms.tolist(), world.stops[len(done) :, FIRST_LIFT].tolist()
    return Plan(
        jobs={
            t.id: tuple(scenario.jobs[j].id for j in jobs if j in listed)
            for t, jobs in zip(scenario.fleet, done, strict=True)
        },
        blocks={visit.id: nodes[node] for visit, node in zip(scenario.visits, blocks, strict=False) if node != NONE},
        not_before_s={scenario.jobs[j].id: min(waits_ms[j] / 1000, MAX_TIME_S) for j in sorted(listed) if waits_ms[j]},
        dispatch=None if listed == is_open else "pooled",
    )
