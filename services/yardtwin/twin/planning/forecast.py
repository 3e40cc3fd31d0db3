"""When the work will end, as ranges over draws of chance."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from yardtwin.simulation import Model
from yardtwin.simulation.batch import Scores
from yardtwin.terminal import Chance, Plan, YardtwinError
from yardtwin.terminal.draws import DRAWN_PREFIX
from yardtwin.twin.planning.problem import Problem
from yardtwin.twin.services import Services
from yardtwin.twin.views import Forecast, Prospect, Range


def forecast_of(services: Services, problem: Problem, plan: Plan, seeds: Sequence[int], shadow: bool) -> Forecast:
    scenario, model, origin_s = problem.scenario, problem.model, problem.origin_s
    rules = problem.terminal_rules if shadow else scenario.rules
    is_same = (scenario.chance, scenario.rules) == (Chance(), rules)
    calm = model if is_same else Model(scenario.replace(chance=Chance(), rules=rules), problem.snapshot)
    trace = services.simulate(calm, None if shadow else plan)
    plans = [Plan(jobs=trace.plan.jobs, allocation=rules.allocation), plan] if shadow else [plan]
    draws = services.evaluate(model, problem.batch_of(plans), seeds if scenario.is_random else seeds[:1])
    draws = [scores for scores in draws if np.isfinite(scores.makespan_s).all()]
    if not draws:
        raise YardtwinError("in every draw, trucks wait for each other for ever")
    arrivals_s = origin_s + np.array([visit.arrival_s for visit in scenario.visits])
    job_ends = _ranges(origin_s + np.array([scores.job_end_s[0] for scores in draws]))
    visit_ends = _ranges(arrivals_s + np.array([scores.visit_turn_s[0] for scores in draws]))
    trucks = {problem.visit_ids.get(name, name): stops for name, stops in trace.trucks.items() if _known(problem, name)}
    return Forecast(
        time_s=problem.now_s,
        draws=len(draws),
        prospect=_prospect(problem, draws, 0),
        with_twin=_prospect(problem, draws, 1) if shadow else None,
        jobs=dict(zip((job.id for job in scenario.jobs), job_ends, strict=True)),
        visits=dict(zip(problem.visit_ids.values(), visit_ends, strict=True)),
        origin_s=origin_s,
        trace=trace.replace(trucks=trucks),
    )


def _known(problem: Problem, truck: str) -> bool:
    """Trucks drawn from the rates of arrival weigh on the forecast, but are nobody."""
    return truck in problem.visit_ids or not problem.scenario.arrivals or not truck.startswith(DRAWN_PREFIX)


def _prospect(problem: Problem, draws: list[Scores], row: int) -> Prospect:
    figures = [(problem.origin_s + s.makespan_s[row], s.mean_turn_s[row], s.mean_wait_s[row]) for s in draws]
    finish, turn, wait = _ranges(np.array(figures))
    visited = turn.high_s > 0
    return Prospect(
        finish_s=finish if problem.scenario.jobs else None,
        mean_turn_s=turn if visited else None,
        mean_wait_s=wait if visited else None,
    )


def _ranges(draws: NDArray[np.float64]) -> list[Range]:
    # Weibull's positions make the range hold a further draw 80% of the time, also when there are few draws.
    percentiles = np.percentile(draws, [10, 50, 90], axis=0, method="weibull") if draws.size else np.empty((3, 0))
    return [Range(low_s=low, mid_s=mid, high_s=high) for low, mid, high in percentiles.round(1).T.tolist()]
