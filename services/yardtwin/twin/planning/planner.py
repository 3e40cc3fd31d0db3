"""Keeping the plan fitted to the present, and when to search for a better one."""

import math
from dataclasses import replace
from functools import partial

from yardtwin.optimization.window import WINDOW_S, WindowPlan, WindowSettings
from yardtwin.terminal import YardtwinError
from yardtwin.terminal.rules import Dispatch
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.background import Executor
from yardtwin.twin.planning.errands import Errands
from yardtwin.twin.planning.forecaster import Forecaster
from yardtwin.twin.planning.holding import OpenRoads, held_jobs
from yardtwin.twin.planning.problem import Problem, problem_of
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.planning.repair import repair, trimmed
from yardtwin.twin.planning.whole_search import Failure, Finding, WholeSearch
from yardtwin.twin.services import Services
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.learning.forecast_scores import ForecastScores
from yardtwin.twin.state.terminal import LivePlan
from yardtwin.twin.views import Forecast, FrontView

_URGENT_GAP_S = 5
_BERTHS_WITHIN_S = 8 * 3600
"""A ship that comes later than a shift from now has little bearing on the next minutes."""
_HOLDS_EVERY_S = 10
_LEAST_WINDOW_GAP_S = 5
_TIMES_EVERY_S = 300
_REGULAR = "the regular search"


class Planner:
    """It writes `state.plan` and `state.held`. `tolls_s` is what an external truck at each block would cost."""

    def __init__(
        self,
        facts: Facts,
        services: Services,
        executor: Executor,
        changes: Changes,
        decisions: DecisionLog,
        scores: ForecastScores,
        journal: Journal,
    ) -> None:
        self.front: FrontView | None = None
        self.reviewed_s = -math.inf
        self.is_opening = False
        """Whether the search under way is for new jobs that an idle fleet is waiting for."""
        self.terminal_rule: Dispatch = facts.settings.terminal_rule or facts.layout.scenario.rules.dispatch
        self.queues, self.roads, self.tolls_s = WorkQueues(facts), OpenRoads(facts), dict[str, float]()
        self._facts, self._state, self._settings = facts, facts.state, facts.settings
        self._services, self._changes, self._decisions = services, changes, decisions
        self._errands = errands = Errands(executor, decisions, facts.settings.seed)
        self._forecaster = Forecaster(facts, services, errands, changes, decisions, scores, journal)
        self._whole = WholeSearch(facts, services, errands, self._whole_problem, self._fitted)
        self._searched_s = self._held_s = self._times_s = -math.inf
        self._jobs_seen = 0

    @property
    def forecast(self) -> Forecast | None:
        return self._forecaster.forecast

    @property
    def searching_since_s(self) -> float | None:
        return self._errands.searching_since_s

    def seeds(self, count: int) -> range:
        return self._errands.seeds(count)

    def fit(self) -> None:
        """Bring the queues, the held work and the plan's lists up to date."""
        state, changes = self._state, self._changes
        if not changes.plan_fits:
            self.queues.refresh()
        may_change = state.outages or state.held or self._facts.layout.limited_blocks
        if not changes.plan_fits or (may_change and state.now_s >= self._held_s + _HOLDS_EVERY_S):
            self._held_s, held = state.now_s, held_jobs(self._facts, self.queues.in_order, self.roads.reach())
            if held.keys() != state.held.keys() and changes.plan_fits:
                changes.causes["work is held" if held.keys() - state.held.keys() else "held work can go on"] = True
            state.held, state.plan, changes.plan_fits = held, self._fitted(state.plan, held), True

    def problem(self) -> Problem:
        """With the jobs that the plan has."""
        self.fit()
        self._state.plan = self._fitted(self._state.plan)
        return problem_of(self._facts)

    def step(self) -> None:
        with self._errands.contained():
            self._step()

    def _step(self) -> None:
        state = self._state
        self.fit()
        if state.now_s >= self._times_s + _TIMES_EVERY_S:
            self._times_s = state.now_s
            self._services.use_times(self._facts.learned.terminal())
        has_work = bool(state.jobs or state.visits or state.expected)
        if self.searching_since_s is None and (cause := self._cause()):
            is_news = any(self._changes.causes.values())
            self._changes.causes.clear()
            self._searched_s = state.now_s
            if has_work:
                self._search(cause, is_news)
        if has_work:
            self._forecaster.step(self.terminal_rule, self.queues.is_small)
        else:
            self._forecaster.forecast = self.front = None

    def _fitted(self, plan: LivePlan, held: dict[str, str] | None = None) -> LivePlan:
        state, held = self._state, self._state.held if held is None else held
        if self.queues.is_small:
            return repair(plan, state, self._facts.layout, self._settings.horizon_s, held)
        return trimmed(plan, state, held)

    def _cause(self) -> str | None:
        causes, settings, age_s = self._changes.causes, self._settings, self._state.now_s - self._searched_s
        if settings.plan_once and self._state.plan.number:
            return None
        gap_s = min(_URGENT_GAP_S, settings.replan_gap_s) if any(causes.values()) else settings.replan_gap_s
        if causes and (age_s >= gap_s or (self.front is None and not self._decisions.degraded)):
            return ", ".join(list(causes)[:20])
        moves_on = self._state.jobs and not self.queues.is_small
        every_s = min(settings.replan_every_s, max(_LEAST_WINDOW_GAP_S, gap_s)) if moves_on else settings.replan_every_s
        return _REGULAR if age_s >= every_s else None

    def _whole_problem(self) -> Problem | None:
        self.fit()
        return self.problem() if self.queues.is_small else None

    def _search(self, cause: str, is_news: bool) -> None:
        state, problem = self._state, self._whole_problem()
        if problem and not state.plan.jobs and not state.expected:
            self.front = FrontView(time_s=problem.now_s)
            return
        self._errands.searching_since_s = state.now_s
        idle = not any(truck.job or truck.next_job for truck in state.fleet.values())
        self.is_opening, self._jobs_seen = idle and state.totals.jobs_added > self._jobs_seen, state.totals.jobs_added
        self._decisions.counts["searches"] += 1
        if problem:
            self.tolls_s.clear()
            self._whole.start(problem, partial(self._take, cause, True))
        else:
            self._search_window(cause, is_news)

    def _search_window(self, cause: str, is_news: bool) -> None:
        state, settings = self._state, self._settings
        chosen = self.queues.select(WINDOW_S, state.held, berths_within_s=_BERTHS_WITHIN_S)
        problem = problem_of(self._facts, chosen.jobs, terminal=self.roads.terminal(), arrivals=())
        window = WindowSettings.model_construct(
            seconds=None if settings.search_evaluations else settings.search_s,
            evaluations=settings.search_evaluations,
            seed=self.seeds(1)[0],
            trade_off=state.trade_off,
            pins={job: truck for job, truck in problem.pins.items() if job not in problem.promised.values()},
            promised=problem.promised,
            more_moves=chosen.more_moves,
        )
        start = problem.plan_of(state.plan)

        def take(found: WindowPlan | YardtwinError) -> None:
            if isinstance(found, YardtwinError):
                return self._take(cause, is_news, Failure("optimization", found))
            self.tolls_s.clear()
            self.tolls_s |= found.tolls_s
            count = sum(map(len, found.plan.jobs.values()))
            view = FrontView(time_s=problem.now_s, evaluations=found.drafts, search_s=found.search_s)
            account = f"the next {count} jobs, from {found.drafts:,} drafts"
            return self._take(cause, is_news, Finding(problem.live_plan(found.plan), account, view))

        self._errands.submit("search", lambda: self._services.plan_window(problem.model, window, start), take)

    def _take(self, cause: str, is_news: bool, found: Finding | Failure) -> None:
        """A window is planned twice a minute, so only a plan that answers some news is recorded as a decision."""
        state, decisions, number = self._state, self._decisions, self._state.plan.number
        self._errands.searching_since_s = None
        if isinstance(found, Failure):
            return self._give_up(cause, found)
        self.fit()
        for service in ("optimization", "simulation")[: 1 + bool(found.front.points)]:
            decisions.service_answered(service)
        if found.plan:
            state.plan = replace(self._fitted(found.plan), number=number + 1)
        else:
            state.plan.number = number or 1
        if is_news or not number:
            decisions.record("plan" if found.plan else "plan_kept", str(state.plan.number), f"{cause}: {found.account}")
        decisions.counts["reviews"] += 1
        self.front, self.reviewed_s = found.front, state.now_s
        changed = state.plan.number != number or self._settings.shadow
        return self._forecaster.plan_reviewed(changed and (is_news or not number or _is_about_work(cause)))

    def _give_up(self, cause: str, failure: Failure) -> None:
        self._changes.causes.setdefault("the last search failed", False)
        self._errands.failed(failure.service, failure.error)
        if not isinstance(failure.error, ServiceDownError):
            reason = f"{cause}: no plan was found: {failure.error}"
            self._decisions.record("plan_kept", str(self._state.plan.number), reason)


def _is_about_work(cause: str) -> bool:
    return bool(set(cause.split(", ")) - {_REGULAR, "trucks arrived", "visits announced"})
