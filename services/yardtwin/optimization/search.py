"""One search, from a scenario to a front."""

import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import cache

import numpy as np

from yardtwin.optimization import best, paper, rules
from yardtwin.optimization.archive import Archive, Floats, as_figures
from yardtwin.optimization.bounds import lower_bound_s
from yardtwin.optimization.judge import Judge, Spent, figures_of
from yardtwin.optimization.repair import adopt
from yardtwin.optimization.settings import DEFAULT_SECONDS, Settings
from yardtwin.optimization.space import Space
from yardtwin.simulation import LocalEvaluator, Model, advance, run_model
from yardtwin.simulation.batch import Evaluator, PlanBatch
from yardtwin.simulation.evaluator import usable_cores
from yardtwin.terminal import Fault, InputError, Plan, Scenario, Snapshot, YardtwinError
from yardtwin.terminal.blocks import block_scenario
from yardtwin.terminal.front import DispatchRule, Front, Method, Objective, StopCause, pick
from yardtwin.terminal.parsing import parse

MOST_POINTS = 40
_MOST_REDRAWN = 12
_BASELINES = 3
_PROGRESS_EVERY_S = 0.1
_LOG_ROWS_A_TRIP = 200
_MOST_LOG_ROWS = 2_000_000


def optimize(
    scenario: Scenario,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    method: Method = "best",
    objective: Objective = "wait",
    draws: int = 1,
    trade_off: float = 0.5,
    snapshot: Snapshot | None = None,
    start_from: Iterable[Plan] = (),
    pins: Mapping[str, str] | None = None,
    vary_rules: bool = True,
    start_delays: bool = True,
    assign_blocks: bool = True,
    evaluator: Evaluator | Callable[[Model], Evaluator] | None = None,
    on_progress: Callable[[Front], object] | None = None,
    stop: threading.Event | None = None,
) -> Front:
    """Search until the first budget runs out (10 s if there is none), `stop` is set or Ctrl-C is pressed.

    Without `seconds`, the front depends on neither `workers` nor `evaluator`. With several `draws`, plans are judged on
    the seeds from `seed` on, and the figures come from as many after those.

    Plans in `start_from` may name jobs that are gone and lack new ones. `pins` ties jobs to trucks. Without
    `vary_rules`, `start_delays` and `assign_blocks`, plans keep the scenario's priority and allocation rule, hold no
    truck back, and leave each block to be chosen at the gate. `evaluator` may be a function that makes one; the caller
    closes it. `on_progress` gets better fronts on the calling thread, at most ten a second.

    Raises InputError for faulty input, and GridlockError if every plan tried locks up.
    """
    given = locals() | {"pins": dict(pins or {}), "workers": usable_cores() if workers is None else workers}
    settings = parse(Settings, {name: given[name] for name in Settings.model_fields})
    if settings.seconds is None and settings.evaluations is None:
        settings = settings.replace(seconds=DEFAULT_SECONDS)
    if not scenario.is_random:
        settings = settings.replace(draws=1)
    if settings.draws > 1 and (settings.evaluations or np.inf) < 2 * settings.draws:
        raise InputError([Fault(("evaluations",), f"should be at least {2 * settings.draws}, twice the draws")])
    warm_up()
    began = time.perf_counter()
    model = Model(scenario, snapshot)
    space = Space(model, settings)
    with ExitStack() as stack:
        if evaluator is None:
            evaluator = stack.enter_context(LocalEvaluator(model, settings.workers))
        elif isinstance(evaluator, type) or not hasattr(evaluator, "evaluate"):
            evaluator = evaluator(model)
        search = _Search(space, evaluator, stop or threading.Event(), began, on_progress)
        return search.run([adopt(space, plan) for plan in start_from])


@cache
def warm_up() -> None:
    """Load all compiled code, compiling it if need be, so that no search spends its budget on that."""
    settings = Settings(evaluations=30, workers=1)
    scenario = block_scenario(rows=1, columns=2, yard_cranes=2, quay_cranes=1, trucks=4, jobs=12, visits=20, minutes=5)
    model = Model(scenario, advance(scenario, 200))
    with LocalEvaluator(model, 1) as evaluator:
        search = _Search(Space(model, settings), evaluator, threading.Event(), 0, None)
        if search.run([]).stopped_by == "request":
            raise KeyboardInterrupt


class _Search:
    def __init__(
        self,
        space: Space,
        evaluator: Evaluator,
        stop: threading.Event,
        began: float,
        on_progress: Callable[[Front], object] | None,
    ) -> None:
        self.space, self.settings, self.began, self.on_progress = space, space.settings, began, on_progress
        settings = self.settings
        self.seeds = [(settings.seed + draw) % 2**63 for draw in range(2 * settings.draws)]
        self.judge = judge = Judge(space, evaluator, self.seeds[: settings.draws], stop)
        if settings.evaluations is not None:
            judge.plans_left = settings.evaluations // settings.draws
        if settings.seconds is not None:
            judge.deadline = began + settings.seconds
        self.has_baselines = judge.plans_left >= (_BASELINES + 2) * min(2, settings.draws)
        judge.after_call = self._tell_progress
        self.rule_plans: dict[DispatchRule, PlanBatch] = {}
        self.baselines: dict[DispatchRule, Floats] = {}
        self.lower_bound_s = lower_bound_s(space.model)
        self.told, self.told_at = 0, -np.inf

    def run(self, starts: list[PlanBatch]) -> Front:
        cause: StopCause = "exhausted"
        try:
            self._search(starts)
        except Spent as spent:
            cause = spent.cause
        except KeyboardInterrupt:
            if not self.judge.archive.entries:
                raise
            cause = "request"
        if self.settings.draws > 1 and self.judge.archive.entries:
            self._redraw()
        if not self.judge.archive.entries:
            for seed in self.judge.seeds:
                run_model(self.space.model, seed=seed)
            raise YardtwinError("Every plan that was tried locks up or strands a truck. Try a larger budget.")
        return self._front(cause)

    def _search(self, starts: list[PlanBatch]) -> None:
        space, judge, settings = self.space, self.judge, self.settings
        seeds = [*starts, space.batch(rules.regret(space))] if not self.has_baselines else starts + self._baselines()
        if settings.draws > 1:
            affordable = min(judge.plans_left, (settings.seconds or np.inf) / max(1e-9, judge.plan_s))
            judge.held_back = int(np.clip(affordable / 8, 1, _MOST_REDRAWN)) + _BASELINES * self.has_baselines
        rng = np.random.default_rng(settings.seed)
        judge.plan_s = 0
        if settings.method == "paper":
            paper.search(judge, starts, rng)
        else:
            plans = PlanBatch.join(seeds)
            best.search(judge, plans, judge.score(plans), rng)

    def _baselines(self) -> list[PlanBatch]:
        space, judge = self.space, self.judge
        trips = 2 * len(space.open_jobs) + len(space.model.scenario.visits) + 100
        self.baselines["plain_dispatch"], world = judge.plain_dispatch(min(_MOST_LOG_ROWS, _LOG_ROWS_A_TRIP * trips))
        self.rule_plans = {"regret": space.batch(rules.regret(space))}
        self.rule_plans["nearest_job"] = space.batch(rules.nearest_job(space))
        self._run_rules()
        return [*self.rule_plans.values(), space.batch(rules.driven_lists(space, world))]

    def _run_rules(self) -> None:
        plans = PlanBatch.join(list(self.rule_plans.values()))
        self.baselines.update(zip(self.rule_plans, figures_of(self.judge.simulate(plans)), strict=True))

    def _redraw(self) -> None:
        """Figures from draws that the search never saw, for it will have fitted the luck of its own."""
        judge = self.judge
        entries = judge.archive.shortlist(max(1, judge.held_back - _BASELINES * self.has_baselines))
        plans = PlanBatch.join([entry.plan for entry in entries])
        judge.seeds, judge.archive = self.seeds[self.settings.draws :], Archive(self.space)
        judge.archive.add(plans, figures_of(judge.simulate(plans)))
        if self.has_baselines:
            self.baselines["plain_dispatch"] = judge.plain_dispatch()[0]
            self._run_rules()

    def _tell_progress(self) -> None:
        changes = self.judge.archive.changes
        if self.on_progress and changes > self.told and time.perf_counter() >= self.told_at + _PROGRESS_EVERY_S:
            self.on_progress(self._front(None))
            self.told, self.told_at = changes, time.perf_counter()

    def _front(self, cause: StopCause | None) -> Front:
        settings, start_s = self.settings, self.space.start_ms / 1000
        points = tuple(entry.point for entry in self.judge.archive.shortlist(MOST_POINTS))
        bound_s = self.lower_bound_s
        return Front(
            method=settings.method,
            objective=settings.objective,
            seed=settings.seed,
            seeds=tuple(self.judge.seeds),
            start_s=start_s,
            evaluations=self.judge.evaluations,
            search_s=round(time.perf_counter() - self.began, 3),
            stopped_by=cause,
            lower_bound_s=bound_s,
            gap=round(max(0, points[0].makespan_s - bound_s) / (bound_s - start_s), 4) if bound_s > start_s else None,
            trade_off=settings.trade_off,
            recommended=pick(points, settings.trade_off, settings.objective, start_s),
            baselines={rule: as_figures(row) for rule, row in self.baselines.items() if np.isfinite(row).all()},
            front=points,
        )
