"""A search of all the work, where there is little of it and no ship: for a front, and then a review of its best plans.

The terminal has moved on meanwhile. So they are repaired against the present, and run beside the plan in force under
the same random numbers, which are not those that the search was fitted to.
"""

from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial
from typing import Any

from yardtwin.policies import PlanLists
from yardtwin.simulation.batch import Scores
from yardtwin.terminal import YardtwinError
from yardtwin.terminal.front import Figures, Front, costs
from yardtwin.twin.planning.background import Errands
from yardtwin.twin.planning.forecast import Outlook
from yardtwin.twin.planning.methods import SERVICES, URGENT_GAP_S, Failure, Finding, Method, Report
from yardtwin.twin.planning.problem import Problem
from yardtwin.twin.planning.repair import repair
from yardtwin.twin.planning.verdict import weigh
from yardtwin.twin.services import Services
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LivePlan
from yardtwin.twin.views import FrontView

_SHORTLIST = 6
_WHAT_IF_EVALUATIONS = 1000


class WholeSearch(Method):
    """`present` gives the problem as it now is, or None if it has grown too large."""

    has_lists = True

    def __init__(
        self,
        facts: Facts,
        services: Services,
        errands: Errands,
        decisions: DecisionLog,
        present: Callable[[], Problem | None],
    ) -> None:
        self._facts, self._state, self._settings = facts, facts.state, facts.settings
        self._services, self._errands = services, errands
        self._decisions, self._present = decisions, present

    def policy(self) -> PlanLists | None:
        plan = self._state.plan
        if not plan.number or not SERVICES.isdisjoint(self._decisions.degraded):
            return None
        return PlanLists(f"plan {plan.number}", plan.jobs, plan.not_before_s, self._settings.lead_s)

    def fitted(self, facts: Facts, plan: LivePlan, held: Container[str]) -> LivePlan:
        return repair(plan, facts.state, facts.layout, self._settings.horizon_s, held)

    def is_due(self, age_s: float, is_urgent: bool, has_causes: bool) -> bool:
        gap_s = min(URGENT_GAP_S, self._settings.replan_gap_s) if is_urgent else self._settings.replan_gap_s
        return (has_causes and age_s >= gap_s) or age_s >= self._settings.replan_every_s

    def start(self, report: Report) -> bool:
        problem = self._present()
        if problem is None or not (self._state.plan.jobs or self._state.expected):
            return False
        options = self._options(problem, self._errands.seeds(1)[0], self._settings.search_evaluations)
        start = [problem.plan_of(self._state.plan)]
        work = partial(self._services.optimize, problem.scenario, problem.snapshot, start, **options)
        self._errands.submit("search", work, partial(self._review, problem, report))
        return True

    def search_for(self, outlook: Outlook, seed: int) -> Callable[[Services], Outlook]:
        problem = outlook.problem
        options = self._options(problem, seed, self._settings.search_evaluations or _WHAT_IF_EVALUATIONS)

        def searched(services: Services) -> Outlook:
            if not any(outlook.plan.jobs.values()):
                return outlook
            front = services.optimize(problem.scenario, problem.snapshot, [outlook.plan], **options)
            return replace(outlook, plan=front.pick().plan)

        return searched

    def _options(self, problem: Problem, seed: int, evaluations: int | None) -> dict[str, Any]:
        settings = self._settings
        return {
            "seconds": None if evaluations else settings.search_s,
            "evaluations": evaluations,
            "seed": seed,
            "objective": settings.objective,
            "draws": settings.search_draws,
            "trade_off": self._state.trade_off,
            "pins": problem.pins,
            "vary_rules": settings.vary_rules,
            # Under chance, a block fitted to one draw minutes ahead does worse than one chosen at the gate.
            "assign_blocks": problem.is_certain,
        }

    def _review(self, searched: Problem, report: Report, front: Front | YardtwinError) -> None:
        if isinstance(front, YardtwinError):
            return report(Failure("optimization", front))
        points = [Figures(**{name: getattr(point, name) for name in Figures.model_fields}) for point in front.front]
        shown = tuple(point.replace(makespan_s=point.makespan_s + searched.origin_s) for point in points)
        cost = costs(points, self._state.trade_off, self._settings.objective, front.start_s)
        best = sorted(range(len(points)), key=cost.__getitem__)[:_SHORTLIST]
        view = FrontView(
            time_s=searched.now_s, points=shown, chosen=best[0], evaluations=front.evaluations, search_s=front.search_s
        )
        if (problem := self._present()) is None:
            return report(Finding(None, "the work has outgrown the search", view))
        present = self._state.plan
        found = [searched.live_plan(front.front[index].plan) for index in best]
        found = [self.fitted(self._facts, plan, self._state.held) for plan in found]
        found = [plan for plan in found if plan.job_ids == present.job_ids]
        plans = [problem.plan_of(plan) for plan in (present, *found)]
        seeds = self._errands.seeds(self._settings.draws if problem.scenario.is_random else 1)

        def work() -> list[Scores]:
            return self._services.evaluate(problem.model, problem.batch_of(plans), seeds)

        return self._errands.submit("review", work, partial(self._judge, problem, found, view, report))

    def _judge(
        self,
        problem: Problem,
        found: list[LivePlan],
        view: FrontView,
        report: Report,
        draws: list[Scores] | YardtwinError,
    ) -> None:
        if isinstance(draws, YardtwinError):
            return report(Failure("simulation", draws))
        verdict = weigh(draws, problem.snapshot.time_s, self._state.trade_off, self._settings)
        adopted = verdict.row and (verdict.is_real or not self._state.plan.number)
        return report(Finding(found[verdict.row - 1] if adopted else None, str(verdict), view))
