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
from yardtwin.twin.background import Errand, Executor, T, seeds_for
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.forecast import forecast_of
from yardtwin.twin.ledger import Ledger
from yardtwin.twin.picture import LivePlan
from yardtwin.twin.problem import Problem, problem_of
from yardtwin.twin.repair import repair
from yardtwin.twin.services import Services
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.verdict import weigh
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

    def __init__(self, ledger: Ledger, services: Services, executor: Executor) -> None:
        self.front: FrontView | None = None
        self.forecast: Forecast | None = None
        self.searching_since_s: float | None = None
        self.reviewed_s = -math.inf
        self.is_opening = False
        """Whether the search under way is for new jobs that an idle fleet is waiting for."""
        self._ledger, self._picture, self._settings = ledger, ledger.picture, ledger.settings
        self._services, self._executor = services, executor
        self._forecasting = False
        self._searched_s = self._forecast_s = -math.inf
        self._expected_finish_s: float | None = None
        self._turn = self._jobs_seen = 0

    def fit(self, force: bool = False) -> None:
        if force or not self._ledger.plan_fits:
            self._picture.plan = self._repaired(self._picture.plan)
            self._ledger.plan_fits = True

    def problem(self) -> Problem:
        self.fit(force=True)
        return problem_of(self._ledger)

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
            self._ledger.counts["failures"] += 1
            self._ledger.service_answered("planner", f"a fault in the twin: {type(error).__name__}; see its log")

    def _submit(self, errand: Errand, work: Callable[[], T], then: Callable[[T | YardtwinError], None]) -> None:
        def contained(outcome: T | YardtwinError) -> None:
            with self._contained():
                then(outcome)

        self._ledger.service_answered("planner")
        self._executor.submit(errand, work, contained)

    def _step(self) -> None:
        now_s, picture = self._picture.now_s, self._picture
        has_work = bool(picture.jobs or picture.visits or picture.expected)
        if self.searching_since_s is None and (cause := self._cause()):
            self._ledger.causes.clear()
            self._searched_s = now_s
            if has_work:
                self._search(cause)
        if not has_work:
            self.forecast = self.front = None
        elif not self._forecasting and now_s >= self._forecast_s + self._settings.forecast_every_s:
            self._forecast_s = now_s
            self._start_forecast()

    def _repaired(self, plan: LivePlan) -> LivePlan:
        return repair(plan, self._picture, self._ledger.ground, self._settings.horizon_s)

    def _cause(self) -> str | None:
        causes, settings, age_s = self._ledger.causes, self._settings, self._picture.now_s - self._searched_s
        if settings.plan_once and self._picture.plan.number:
            return None
        gap_s = min(_URGENT_GAP_S, settings.replan_gap_s) if any(causes.values()) else settings.replan_gap_s
        if causes and (age_s >= gap_s or (self.front is None and not self._ledger.degraded)):
            return ", ".join(list(causes)[:20])
        return "the regular search" if age_s >= settings.replan_every_s else None

    def _search(self, cause: str) -> None:
        problem = self.problem()
        if not self._picture.plan.jobs and not self._picture.expected:
            self.front = FrontView(time_s=problem.now_s)
            return
        options = search_settings(self._settings, self._ledger.trade_off, problem, self.seeds(1)[0])
        start = [problem.plan_of(self._picture.plan)]
        work = partial(self._services.optimize, problem.scenario, problem.snapshot, start, **options)
        self.searching_since_s = self._picture.now_s
        idle = not any(truck.job or truck.next_job for truck in self._picture.fleet.values())
        self.is_opening = idle and self._picture.totals.jobs_added > self._jobs_seen
        self._jobs_seen = self._picture.totals.jobs_added
        self._ledger.counts["searches"] += 1
        self._submit("search", work, partial(self._review, cause, problem))

    def _review(self, cause: str, searched: Problem, front: Front | YardtwinError) -> None:
        if isinstance(front, YardtwinError):
            return self._give_up("optimization", cause, front)
        self._ledger.service_answered("optimization")
        points = [Figures(**{name: getattr(point, name) for name in Figures.model_fields}) for point in front.front]
        shown = tuple(point.replace(makespan_s=point.makespan_s + searched.origin_s) for point in points)
        cost = costs(points, self._ledger.trade_off, self._settings.objective, front.start_s)
        best = sorted(range(len(points)), key=cost.__getitem__)[:_SHORTLIST]
        self.front = FrontView(
            time_s=searched.now_s, points=shown, chosen=best[0], evaluations=front.evaluations, search_s=front.search_s
        )
        problem, present = self.problem(), self._picture.plan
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
        ledger, number = self._ledger, self._picture.plan.number
        ledger.service_answered("simulation")
        self.searching_since_s, self._expected_finish_s = None, None
        verdict = weigh(draws, problem.snapshot.time_s, ledger.trade_off, self._settings)
        if verdict.row and (verdict.is_real or not number):
            self._picture.plan = replace(self._repaired(found[verdict.row - 1]), number=number + 1)
            ledger.decide("plan", str(number + 1), f"{cause}: {verdict}")
        else:
            self._picture.plan.number = number or 1
            ledger.decide("plan_kept", str(number or 1), f"{cause}: {verdict}")
        ledger.counts["reviews"] += 1
        self.reviewed_s = self._picture.now_s
        if self._picture.plan.number != number or self._settings.shadow:
            self._forecast_s = -math.inf
        return None

    def _give_up(self, service: str, cause: str, error: YardtwinError) -> None:
        self.searching_since_s = None
        self._ledger.causes.setdefault("the last search failed", False)
        self._failed(service, error)
        if not isinstance(error, ServiceDownError):
            self._ledger.decide("plan_kept", str(self._picture.plan.number), f"{cause}: no plan was found: {error}")

    def _failed(self, service: str, error: YardtwinError) -> None:
        self._ledger.counts["failures"] += 1
        self._ledger.service_answered(error.service if isinstance(error, ServiceDownError) else service, str(error))

    def _start_forecast(self) -> None:
        problem, settings = self.problem(), self._settings
        plan, seeds = problem.plan_of(self._picture.plan), self.seeds(settings.draws)
        self._forecasting = True
        work = partial(forecast_of, self._services, problem, plan, seeds, settings.shadow)
        self._submit("forecast", work, partial(self._take_forecast, self._picture.plan.number))

    def _widened(self, forecast: Forecast) -> Forecast:
        widened = partial(self._ledger.scorer.widened, made_s=forecast.time_s)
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
        ledger, picture = self._ledger, self._picture
        ledger.service_answered("simulation")
        ledger.counts["forecasts"] += 1
        self.forecast = self._widened(forecast).replace(plan_number=plan_number)
        # The end of a visit that has not begun says more about its punctuality than about the twin.
        for kind, ends, going in (("job", forecast.jobs, picture.jobs), ("visit", forecast.visits, picture.visits)):
            ledger.scorer.expect(kind, {name: end for name, end in ends.items() if name in going}, forecast.time_s)
        ledger.journal.note(forecast.time_s, "forecast", "", [forecast.prospect, forecast.with_twin])
        if finish := (forecast.with_twin or forecast.prospect).finish_s:
            self._expected_finish_s = self._expected_finish_s or finish.mid_s
            if abs(finish.mid_s - self._expected_finish_s) > self._settings.drift_s:
                ledger.causes.setdefault("the forecast has drifted", False)
        return None
