"""A search of all the work, where there is little of it and no ship: for a front, and then a review of its best plans.

The terminal has moved on meanwhile. So they are repaired against the present, and run beside the plan in force under
the same luck, which is not the luck that the search was fitted to.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from yardtwin.simulation.batch import Scores
from yardtwin.terminal import YardtwinError
from yardtwin.terminal.front import Figures, Front, costs
from yardtwin.twin.planning.errands import Errands
from yardtwin.twin.planning.problem import Problem
from yardtwin.twin.planning.verdict import weigh
from yardtwin.twin.services import Services
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LivePlan
from yardtwin.twin.views import FrontView

_SHORTLIST = 6


@dataclass(frozen=True)
class Finding:
    """`plan` is None if the one in force should stay."""

    plan: LivePlan | None
    account: str
    front: FrontView


@dataclass(frozen=True)
class Failure:
    service: str
    error: YardtwinError


Report = Callable[[Finding | Failure], None]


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


class WholeSearch:
    """`present` gives the problem as it now is, or None if it has grown. `fitted` repairs a plan against it."""

    def __init__(
        self,
        facts: Facts,
        services: Services,
        errands: Errands,
        present: Callable[[], Problem | None],
        fitted: Callable[[LivePlan], LivePlan],
    ) -> None:
        self._state, self._settings, self._services, self._errands = facts.state, facts.settings, services, errands
        self._present, self._fitted = present, fitted

    def start(self, problem: Problem, report: Report) -> None:
        options = search_settings(self._settings, self._state.trade_off, problem, self._errands.seeds(1)[0])
        start = [problem.plan_of(self._state.plan)]
        work = partial(self._services.optimize, problem.scenario, problem.snapshot, start, **options)
        self._errands.submit("search", work, partial(self._review, problem, report))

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
        found = [self._fitted(searched.live_plan(front.front[index].plan)) for index in best]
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
