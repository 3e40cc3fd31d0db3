"""The course of one search: the simple rules, the method, the fresh draws and the front."""

import math
import threading
import time
from collections.abc import Callable

import numpy as np

from yardtwin.optimization import best, paper, rules, window
from yardtwin.optimization.archive import TURN, Archive, Floats, as_figures
from yardtwin.optimization.bounds import lower_bound_s
from yardtwin.optimization.judge import Judge, Scored, Spent
from yardtwin.optimization.repair import adopt
from yardtwin.optimization.space import Space
from yardtwin.simulation import run_model
from yardtwin.simulation.batch import AT_THE_GATE, Evaluator, PlanBatch
from yardtwin.terminal import YardtwinError
from yardtwin.terminal.front import LIMITED_FROM, TURN_ALLOWANCE, DispatchRule, Front, StopCause, pick
from yardtwin.terminal.rules import Dispatch

MOST_POINTS = 40
_MOST_REDRAWN = 12
_BASELINES = 3
_ONLINE_RULES: tuple[Dispatch, ...] = ("pooled", "nearest", "gangs")
_WINDOW_SHARE = 0.65
"""Of the budget, the most that goes to variations on the look-ahead policy."""
_PLANS_AFTER_A_WINDOW = 6
_PROGRESS_EVERY_S = 0.1
_LOG_ROWS_A_TRIP = 200
_MOST_LOG_ROWS = 2_000_000
# The linear programs of the full bound would take over a tenth of a shorter budget.
_FULL_BOUND_FROM_S = 0.4
_BOUND_S_A_TRIP = 0.001


class Run:
    """`began` is the reading of `time.perf_counter` from which a time budget counts."""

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
        judge.after_call = self._tell_progress
        self.has_baselines = judge.plans_left >= (_BASELINES + 2) * min(2, settings.draws)
        self.is_shift = any(job.ship or job.after for job in space.model.scenario.jobs)
        """The online rules serve each quay crane's queue of work, so they are tried only where there is one."""
        self.rules: dict[Dispatch, Floats] = {}
        self.rule_plans: dict[DispatchRule, PlanBatch] = {}
        self.baselines: dict[DispatchRule, Floats] = {}
        self.known: list[tuple[PlanBatch, Scored]] = []
        self.lower_bound_s = 0.0
        self.turn_limit_s: float | None = None
        self.redrawn = 0
        self._trips = 2 * len(space.open_jobs) + len(space.model.scenario.visits)
        self._log_rows = min(_MOST_LOG_ROWS, _LOG_ROWS_A_TRIP * (self._trips + 100))
        self.told, self.told_at = 0, -math.inf

    def finish(self, starts: list[PlanBatch]) -> Front:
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
            # Plain dispatch is likely to fail as well, and then says which trucks block each other.
            for seed in self.judge.seeds:
                run_model(self.space.model, seed=seed)
            raise YardtwinError("Every plan that was tried locks up or strands a truck. Try a larger budget.")
        return self._front(cause)

    def _search(self, starts: list[PlanBatch]) -> None:
        """The opening does the most useful things first, and drops the rest if time is short."""
        space, judge, settings = self.space, self.judge, self.settings
        is_best = settings.method == "best"
        self._hold_back(judge.plans_left)
        if is_best and starts:
            self._try(starts[0])
        if self.has_baselines or (is_best and judge.plans_left > judge.held_back):
            self._try(space.batch(rules.regret(space)), "regret")
        seconds = settings.seconds or math.inf
        self._hold_back(seconds / max(1e-9, judge.plan_s))
        self.lower_bound_s = lower_bound_s(
            space.model, quick=seconds < _FULL_BOUND_FROM_S + self._trips * _BOUND_S_A_TRIP
        )
        others = starts[1:] + self._more_baselines()
        self._tell_progress()
        rng = np.random.default_rng(settings.seed)
        if not is_best:
            paper.search(judge, starts, rng)
            return
        if others:
            self._score(others)
        if self.is_shift and self.has_baselines:
            self._open_a_shift()
        plans, scores = zip(*self.known, strict=True)
        best.search(judge, PlanBatch.join(plans), Scored.join(scores), rng)

    def _hold_back(self, affordable: float) -> None:
        """Keep up to an eighth of a budget of so many plans for the fresh draws."""
        if self.settings.draws > 1:
            self.redrawn = int(np.clip(affordable / 8, 1, self.redrawn or _MOST_REDRAWN))
            self.judge.held_back = self.redrawn + _BASELINES * self.has_baselines

    def _try(self, plan: PlanBatch, rule: DispatchRule | None = None) -> None:
        """Whatever the clock says. The paper's method may not draw on the rules' plans."""
        scores = self.judge.simulate(plan)
        if rule and self.has_baselines:
            self.rule_plans[rule], self.baselines[rule] = plan, scores.figures[0]
        if self.settings.method == "best":
            self.judge.archive.add(plan, scores.figures)
            self.known.append((plan, scores))

    def _score(self, plans: list[PlanBatch]) -> None:
        batch = PlanBatch.join(plans)
        self.known.append((batch, self.judge.score(batch)))

    def _open_a_shift(self) -> None:
        """The strongest rule is a safe start, and the look-ahead's plan is the one to spend time on."""
        first, *others = _ONLINE_RULES
        self._try_online_rule(first)
        if len(self.space.open_jobs):
            self._try_window_plan()
        for rule in others:
            self._try_online_rule(rule)

    def _try_online_rule(self, rule: Dispatch) -> None:
        judge = self.judge
        # One run now, and one on the fresh draws.
        if judge.plans_left - judge.held_back >= 2:
            judge.room()
            self.rules[rule], world = judge.rule(rule, self._log_rows)
            judge.held_back += self.settings.draws > 1
            self._score(rules.driven_plans(self.space, world))

    def _try_window_plan(self) -> None:
        space, judge, settings = self.space, self.judge, self.settings
        judge.room()
        seconds = settings.seconds and min(
            _WINDOW_SHARE * settings.seconds, judge.time_left_s - _PLANS_AFTER_A_WINDOW * judge.plan_s
        )
        if (seconds is not None and seconds <= 0) or judge.plans_left - judge.held_back < _PLANS_AFTER_A_WINDOW:
            return
        spare = judge.plans_left - judge.held_back - _PLANS_AFTER_A_WINDOW
        runs = settings.evaluations and max(1, int(_WINDOW_SHARE * spare))
        pins = {job: truck for job, truck in settings.pins.items() if space.job_index[job] in space.open_jobs}
        found = window.starting_plan(
            space.model, settings.goal == "ships", judge.seeds[0], seconds, runs, pins, judge.stop.is_set
        )
        judge.count_runs(found.drafts)
        if (plan := found.plan).dispatch:
            judge.count_runs(1)
            plans = rules.driven_plans(
                space, rules.run_rule(space, plan.dispatch, judge.seeds[0], self._log_rows, plan)[1]
            )[::-1]
        else:
            plans = [adopt(space, plan)]
        # The planner's time is spent, so its plan is tried whatever the clock says.
        self._try(plans[0])
        if settings.vary_rules:
            at_the_gate = np.full_like(plans[0].blocks, AT_THE_GATE)
            self._score([plans[0]._replace(blocks=at_the_gate, allocation=plans[0].allocation ^ 1)])

    def _more_baselines(self) -> list[PlanBatch]:
        """Returns what plain dispatch did, as a plan."""
        space, judge = self.space, self.judge
        if not self.has_baselines or judge.time_left_s < 2 * judge.plan_s:
            return []
        self.baselines["plain_dispatch"], world = judge.rule("plain", self._log_rows)
        self._log_rows = min(_MOST_LOG_ROWS, 2 * world.log.count + 100)
        self._limit_turn()
        if judge.time_left_s >= 2 * judge.plan_s:
            self._try(space.batch(rules.nearest_job(space)), "nearest_job")
        return [space.batch(rules.driven_lists(space, world))]

    def _limit_turn(self) -> None:
        """Every method's recommendation keeps to the limit, and only `best` searches with it in view."""
        settings, plain_s = self.settings, float(self.baselines["plain_dispatch"][TURN])
        is_limited = settings.objective != "wait" and 0 < plain_s < math.inf
        self.turn_limit_s = math.floor(1000 * (1 + TURN_ALLOWANCE) * plain_s) / 1000 if is_limited else None
        if self.turn_limit_s and settings.method == "best" and settings.trade_off >= LIMITED_FROM:
            self.judge.archive.limit_turn(self.turn_limit_s)

    def _redraw(self) -> None:
        """Figures from draws that the search never saw, for it will have fitted the luck of its own."""
        judge = self.judge
        plans = PlanBatch.join([entry.plan for entry in judge.archive.shortlist(self.redrawn)])
        judge.seeds, judge.archive = self.seeds[self.settings.draws :], Archive(self.space)
        if "plain_dispatch" in self.baselines:
            self.baselines["plain_dispatch"] = judge.rule("plain")[0]
            self._limit_turn()
        judge.archive.add(plans, judge.simulate(plans).figures)
        self.rules = {rule: judge.rule(rule)[0] for rule in self.rules}
        for rule, plan in self.rule_plans.items():
            self._try(plan, rule)

    def _tell_progress(self) -> None:
        changes = self.judge.archive.changes
        if self.on_progress and changes > self.told and time.perf_counter() >= self.told_at + _PROGRESS_EVERY_S:
            self.on_progress(self._front(None))
            self.told, self.told_at = changes, time.perf_counter()

    def _front(self, cause: StopCause | None) -> Front:
        settings, start_s, bound_s = self.settings, self.space.start_ms / 1000, self.lower_bound_s
        points = tuple(entry.point for entry in self.judge.archive.shortlist(MOST_POINTS))
        least_s = min(point.makespan_s for point in points)
        return Front(
            method=settings.method,
            goal=settings.goal,
            objective=settings.counts,
            seed=settings.seed,
            seeds=tuple(self.judge.seeds),
            start_s=start_s,
            evaluations=self.judge.evaluations,
            search_s=round(time.perf_counter() - self.began, 3),
            stopped_by=cause,
            lower_bound_s=bound_s,
            gap=round(max(0, least_s - bound_s) / (bound_s - start_s), 4) if bound_s > start_s else None,
            trade_off=settings.trade_off,
            turn_limit_s=self.turn_limit_s,
            recommended=pick(points, settings.trade_off, settings.counts, start_s, self.turn_limit_s),
            baselines={rule: as_figures(row) for rule, row in self.baselines.items() if np.isfinite(row).all()},
            rules={rule: as_figures(row) for rule, row in self.rules.items() if np.isfinite(row).all()},
            front=points,
        )
