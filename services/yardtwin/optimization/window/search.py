"""The window planner's entry points."""

import math
import time
from collections.abc import Callable
from functools import cache

import numpy as np

from yardtwin.native import ints
from yardtwin.native.lists import NONE
from yardtwin.optimization.window.planner import DRAFTS_AN_EVALUATION, MOST_DRAFTS_A_TRUCK, WindowPlanner
from yardtwin.optimization.window.rolling import roll
from yardtwin.optimization.window.settings import WindowPlan, WindowSettings
from yardtwin.simulation import Model
from yardtwin.terminal import Plan
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.fields import MAX_TIME_S

_STEP_MS = 150_000
_DEFAULT_SECONDS = 2


def plan_window(
    model: Model,
    settings: WindowSettings,
    start: Plan | None = None,
    for_ships: bool = True,
    stop: Callable[[], bool] = lambda: False,
) -> WindowPlan:
    """The next 24 minutes in detail, with the rest left to the pooled rule; or all the work, if the settings say so.

    It aims at weighted ship time with the penalty on lateness, or without `for_ships` at the end of the last job.
    """
    began_s, scenario = time.perf_counter(), model.scenario
    if not len(model.open_jobs):
        return WindowPlan(plan=Plan(jobs={}))
    planner = WindowPlanner(model, settings, for_ships)
    planner.start_from(start or Plan(jobs={}))
    until_s = began_s + (settings.seconds or (math.inf if settings.evaluations else _DEFAULT_SECONDS))
    drafts = DRAFTS_AN_EVALUATION * (settings.evaluations or math.inf)
    if settings.to_the_end:
        planner.search(0)
        finish_s, tolls_s = _finish_s(planner), {}
        plan = roll(planner, _STEP_MS, drafts, until_s, stop)
        finish_s |= _driven_finish_s(planner, {row.ship for row in settings.more_moves if row.moves})
    else:
        planner.search(int(min(drafts, MOST_DRAFTS_A_TRUCK * len(scenario.fleet))), until_s)
        plan, finish_s = _plan_of(planner), _finish_s(planner)
        tolls_s = {
            node: ms / 1000 for node, ms in zip(model.graph.node_ids, planner.tolls_ms().tolist(), strict=True) if ms
        }
    search_s = round(time.perf_counter() - began_s, 3)
    return WindowPlan(plan=plan, tolls_s=tolls_s, finish_s=finish_s, drafts=planner.drafts, search_s=search_s)


def starting_plan(
    model: Model,
    for_ships: bool,
    seed: int = 0,
    seconds: float | None = None,
    evaluations: int | None = None,
    pins: dict[str, str] | None = None,
    stop: Callable[[], bool] = lambda: False,
) -> Plan:
    """A plan for all the work under the luck of `seed`. If time runs out, it leaves the last jobs to its `dispatch`."""
    settings = WindowSettings(seconds=seconds, evaluations=evaluations, seed=seed, pins=pins or {}, to_the_end=True)
    return plan_window(model, settings, for_ships=for_ships, stop=stop).plan


@cache
def warm_up() -> None:
    """Load the compiled code, compiling it if need be."""
    scenario = shift_scenario(0, hours=1, rows=1, columns=2, yard_cranes=2, quay_cranes=1, trucks=3, jobs=6, ships=1)
    starting_plan(Model(scenario), True, evaluations=10)


def _plan_of(planner: WindowPlanner) -> Plan:
    scenario, now_ms = planner.model.scenario, planner.world.now_ms
    jobs, not_before_s = {}, dict[str, float]()
    for truck, promised, listed, waits_ms in zip(
        scenario.fleet, planner.promised.tolist(), planner.lists.tolist(), planner.waits_ms.tolist(), strict=True
    ):
        jobs[truck.id] = tuple(scenario.jobs[j].id for j in (promised, *listed) if j != NONE)
        waits = zip(listed, waits_ms, strict=True)
        not_before_s |= {scenario.jobs[j].id: min((now_ms + ms) / 1000, MAX_TIME_S) for j, ms in waits if ms}
    return Plan(jobs=jobs, not_before_s=not_before_s, dispatch="pooled")


def _finish_s(planner: WindowPlanner) -> dict[str, float]:
    ahead_s = zip(planner.ships, planner.worths.finish_s.tolist(), strict=False)
    return {ship: round(planner.world.now_ms / 1000 + time_s, 1) for ship, time_s in ahead_s if time_s}


def _driven_finish_s(planner: WindowPlanner, unfinished: set[str | None]) -> dict[str, float]:
    ends_ms = ints(len(planner.ships) + 1)
    np.maximum.at(ends_ms, planner.model.backlog.jobs["ship"], planner.world.jobs["quay_ms"])
    ends = zip(planner.ships, ends_ms.tolist(), strict=False)
    return {ship: ms / 1000 for ship, ms in ends if ms and ship not in unfinished and not planner.world.unfinished}
