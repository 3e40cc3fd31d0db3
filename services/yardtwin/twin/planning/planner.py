"""When to search, and whether what a search found is worth a change of plan."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from yardtwin.simulation.batch import Scores
from yardtwin.terminal import YardtwinError
from yardtwin.terminal.front import Figures, Front, costs
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.background import Errand, Executor, T, seeds_for
from yardtwin.twin.planning.forecast import forecast_of
from yardtwin.twin.planning.problem import Problem, problem_of
from yardtwin.twin.planning.repair import repair
from yardtwin.twin.planning.verdict import weigh
from yardtwin.twin.services import Services
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.forecast_scores import ForecastScores
from yardtwin.twin.state.terminal import LivePlan
from yardtwin.twin.views import Forecast, FrontView

_SHORTLIST = 6
_URGENT_GAP_S = 5
log = logging.getLogger(__name__)


def search_settings(settings: TwinSettings, trade_off: float, problem: Problem, seed: int) -> dict[str, Any]:
    return {
        "seconds": None if settings.search_evaluations else settings.search_s,
        "evaluations": settings.search_evaluations,
        "seed": seed,
        "objective": settings.objective,
        "draws": settings.search_draws,
        "trade_off": trade_off,
        "pins": problem.pins,
        "vary_rules": settings.vary_rules,
        # Under chance, a block fitted to one draw minutes ahead does worse than one chosen at the gate.
        "assign_blocks": problem.is_certain,
    }


class Planner:
    """A search is followed by a review, as the terminal has moved on: its best plans are repaired against the present,
    and run beside the plan in force under the same luck, which is not the luck that the search was fitted to.
    """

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
        self.forecast: Forecast | None = None
        self.searching_since_s: float | None = None
        self.reviewed_s = -math.inf
        self.is_opening = False
        """Whether the search under way is for new jobs that an idle fleet is waiting for."""
        self._facts, self._state, self._layout, self._settings = facts, facts.state, facts.layout, facts.settings
        self._changes, self._decisions, self._scores, self._journal = changes, decisions, scores, journal
        self._services, self._executor = services, executor
        self._forecasting = False
        self._searched_s = self._forecast_s = -math.inf
        self._expected_finish_s: float | None = None
        self._turn = self._jobs_seen = 0

    def fit(self, force: bool = False) -> None:
        if force or not self._changes.plan_fits:
            self._state.plan = self._repaired(self._state.plan)
            self._changes.plan_fits = True

    def problem(self) -> Problem:
        self.fit(force=True)
        return problem_of(self._facts)

    def step(self) -> None:
        with self._contained():
            self._step()

    def seeds(self, count: int) -> range:
        self._turn += 1
        return seeds_for(self._settings.seed, self._turn, count)

    @contextmanager
    def _contained(self) -> Iterator[None]:
        """A fault in planning must not stop dispatch, which goes on from the last plan."""
        try:
            yield
        except Exception as error:
            log.exception("planning failed")
            self.searching_since_s = None
            self._decisions.counts["failures"] += 1
            self._decisions.service_answered("planner", f"a fault in the twin: {type(error).__name__}; see its log")

    def _submit(self, errand: Errand, work: Callable[[], T], then: Callable[[T | YardtwinError], None]) -> None:
        def contained(outcome: T | YardtwinError) -> None:
            with self._contained():
                then(outcome)

        self._decisions.service_answered("planner")
        self._executor.submit(errand, work, contained)

    def _step(self) -> None:
        now_s, state = self._state.now_s, self._state
        has_work = bool(state.jobs or state.visits or state.expected)
        if self.searching_since_s is None and (cause := self._cause()):
            self._changes.causes.clear()
            self._searched_s = now_s
            if has_work:
                self._search(cause)
        if not has_work:
            self.forecast = self.front = None
        elif not self._forecasting and now_s >= self._forecast_s + self._settings.forecast_every_s:
            self._forecast_s = now_s
            self._start_forecast()

    def _repaired(self, plan: LivePlan) -> LivePlan:
        return repair(plan, self._state, self._layout, self._settings.horizon_s)

    def _cause(self) -> str | None:
        causes, settings, age_s = self._changes.causes, self._settings, self._state.now_s - self._searched_s
        if settings.plan_once and self._state.plan.number:
            return None
        gap_s = min(_URGENT_GAP_S, settings.replan_gap_s) if any(causes.values()) else settings.replan_gap_s
        if causes and (age_s >= gap_s or (self.front is None and not self._decisions.degraded)):
            return ", ".join(list(causes)[:20])
        return "the regular search" if age_s >= settings.replan_every_s else None

    def _search(self, cause: str) -> None:
        problem = self.problem()
        if not self._state.plan.jobs and not self._state.expected:
            self.front = FrontView(time_s=problem.now_s)
            return
        options = search_settings(self._settings, self._state.trade_off, problem, self.seeds(1)[0])
        start = [problem.plan_of(self._state.plan)]
        work = partial(self._services.optimize, problem.scenario, problem.snapshot, start, **options)
        self.searching_since_s = self._state.now_s
        idle = not any(truck.job or truck.next_job for truck in self._state.fleet.values())
        self.is_opening = idle and self._state.totals.jobs_added > self._jobs_seen
        self._jobs_seen = self._state.totals.jobs_added
        self._decisions.counts["searches"] += 1
        self._submit("search", work, partial(self._review, cause, problem))

    def _review(self, cause: str, searched: Problem, front: Front | YardtwinError) -> None:
        if isinstance(front, YardtwinError):
            return self._give_up("optimization", cause, front)
        self._decisions.service_answered("optimization")
        points = [Figures(**{name: getattr(point, name) for name in Figures.model_fields}) for point in front.front]
        shown = tuple(point.replace(makespan_s=point.makespan_s + searched.origin_s) for point in points)
        cost = costs(points, self._state.trade_off, self._settings.objective, front.start_s)
        best = sorted(range(len(points)), key=cost.__getitem__)[:_SHORTLIST]
        self.front = FrontView(
            time_s=searched.now_s, points=shown, chosen=best[0], evaluations=front.evaluations, search_s=front.search_s
        )
        problem, present = self.problem(), self._state.plan
        found = [self._repaired(searched.live_plan(front.front[index].plan)) for index in best]
        found = [plan for plan in found if plan.job_ids == present.job_ids]
        plans = [problem.plan_of(plan) for plan in (present, *found)]
        seeds = self.seeds(self._settings.draws if problem.scenario.is_random else 1)

        def work() -> list[Scores]:
            return self._services.evaluate(problem.model, problem.batch_of(plans), seeds)

        return self._submit("review", work, partial(self._judge, cause, problem, found))

    def _judge(self, cause: str, problem: Problem, found: list[LivePlan], draws: list[Scores] | YardtwinError) -> None:
        if isinstance(draws, YardtwinError):
            return self._give_up("simulation", cause, draws)
        number = self._state.plan.number
        self._decisions.service_answered("simulation")
        self.searching_since_s, self._expected_finish_s = None, None
        verdict = weigh(draws, problem.snapshot.time_s, self._state.trade_off, self._settings)
        if verdict.row and (verdict.is_real or not number):
            self._state.plan = replace(self._repaired(found[verdict.row - 1]), number=number + 1)
            self._decisions.record("plan", str(number + 1), f"{cause}: {verdict}")
        else:
            self._state.plan.number = number or 1
            self._decisions.record("plan_kept", str(number or 1), f"{cause}: {verdict}")
        self._decisions.counts["reviews"] += 1
        self.reviewed_s = self._state.now_s
        if self._state.plan.number != number or self._settings.shadow:
            self._forecast_s = -math.inf
        return None

    def _give_up(self, service: str, cause: str, error: YardtwinError) -> None:
        self.searching_since_s = None
        self._changes.causes.setdefault("the last search failed", False)
        self._failed(service, error)
        if not isinstance(error, ServiceDownError):
            self._decisions.record("plan_kept", str(self._state.plan.number), f"{cause}: no plan was found: {error}")

    def _failed(self, service: str, error: YardtwinError) -> None:
        self._decisions.counts["failures"] += 1
        self._decisions.service_answered(error.service if isinstance(error, ServiceDownError) else service, str(error))

    def _start_forecast(self) -> None:
        problem, settings = self.problem(), self._settings
        plan, seeds = problem.plan_of(self._state.plan), self.seeds(settings.draws)
        self._forecasting = True
        work = partial(forecast_of, self._services, problem, plan, seeds, settings.shadow)
        self._submit("forecast", work, partial(self._take_forecast, self._state.plan.number))

    def _widened(self, forecast: Forecast) -> Forecast:
        widened = partial(self._scores.widened, made_s=forecast.time_s)
        finish = forecast.prospect.finish_s
        return forecast.replace(
            jobs={name: widened(end) for name, end in forecast.jobs.items()},
            visits={name: widened(end) for name, end in forecast.visits.items()},
            prospect=forecast.prospect.replace(finish_s=widened(finish) if finish else None),
        )

    def _take_forecast(self, plan_number: int, forecast: Forecast | YardtwinError) -> None:
        self._forecasting = False
        if isinstance(forecast, YardtwinError):
            return self._failed("simulation", forecast)
        state = self._state
        self._decisions.service_answered("simulation")
        self._decisions.counts["forecasts"] += 1
        self.forecast = self._widened(forecast).replace(plan_number=plan_number)
        # The end of a visit that has not begun says more about its punctuality than about the twin.
        for kind, ends, going in (("job", forecast.jobs, state.jobs), ("visit", forecast.visits, state.visits)):
            self._scores.expect(kind, {name: end for name, end in ends.items() if name in going}, forecast.time_s)
        self._journal.note(forecast.time_s, "forecast", "", [forecast.prospect, forecast.with_twin])
        if finish := (forecast.with_twin or forecast.prospect).finish_s:
            self._expected_finish_s = self._expected_finish_s or finish.mid_s
            if abs(finish.mid_s - self._expected_finish_s) > self._settings.drift_s:
                self._changes.causes.setdefault("the forecast has drifted", False)
        return None
