"""When the work will end, as ranges over draws of chance."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist, fmean

import numpy as np
from numpy.typing import NDArray

from yardtwin.optimization.window import WindowSettings
from yardtwin.simulation import Model
from yardtwin.simulation.batch import Scores
from yardtwin.terminal import Chance, Plan, Result, Ship, YardtwinError
from yardtwin.terminal.draws import DRAWN_PREFIX
from yardtwin.terminal.rules import Dispatch
from yardtwin.twin.planning.problem import Problem
from yardtwin.twin.services import Services
from yardtwin.twin.views import Forecast, Prospect, Range, ShipForecast

Floats = NDArray[np.float64]
_ROUGH = 0.1
"""The share by which the flow model may miss a ship's finish. An assumption."""
_PLANNED_S = 1800
_MOST_RUNS, _JOBS_IN_ALL_RUNS = 3, 1000
"""Of the planner, for one forecast. Over more jobs, luck evens out within a run."""
_Z_90 = NormalDist().inv_cdf(0.9)


@dataclass(frozen=True)
class Outlook:
    """All that a forecast needs, so that any thread may make it. In shadow mode, `rule` is the terminal's.

    `plan` is for all of `problem`, unless there are settings for planning `ahead`. The trace is then of `window`, which
    has only the next hour's jobs.
    """

    problem: Problem
    plan: Plan
    rule: Dispatch | None = None
    ahead: WindowSettings | None = None
    window: Problem | None = None

    def forecast(self, services: Services, seeds: Sequence[int]) -> Forecast:
        problem, scenario = self.problem, self.problem.scenario
        traced = self.window or problem
        trace = services.simulate(self._calm(traced), self._own_plan(traced) if self.rule else self._kept(traced))
        plans = [self._terminals_plan(services, trace), self.plan] if self.rule else [self.plan]
        seeds = seeds if scenario.is_random else seeds[:1]
        draws = services.evaluate(problem.model, problem.batch_of(plans), seeds)
        draws = [scores for scores in draws if np.isfinite(scores.makespan_s).all()]
        if not draws:
            raise YardtwinError("in every draw, trucks wait for each other for ever")
        paces, rough_s = self._planners_paces(services, draws, seeds)
        sides = [
            _Side(problem, draws, row, {} if self.rule and not row else paces, rough_s) for row in range(len(plans))
        ]
        arrivals_s = problem.origin_s + np.array([visit.arrival_s for visit in scenario.visits])
        visit_ends = _ranges(arrivals_s + np.array([scores.visit_turn_s[0] for scores in draws]))
        trucks = {
            traced.visit_ids.get(name, name): stops for name, stops in trace.trucks.items() if _known(traced, name)
        }
        return Forecast(
            time_s=problem.now_s,
            draws=len(draws),
            prospect=sides[0].prospect(),
            with_twin=sides[1].prospect() if self.rule else None,
            jobs=sides[0].jobs(),
            visits=dict(zip(problem.visit_ids.values(), visit_ends, strict=True)),
            ships=sides[0].ships(),
            rule=self.rule,
            origin_s=problem.origin_s,
            trace=trace.replace(trucks=trucks),
        )

    def _calm(self, problem: Problem) -> Model:
        scenario = problem.scenario
        rules = scenario.rules.replace(allocation=problem.terminal_rules.allocation) if self.rule else scenario.rules
        is_same = (scenario.chance, scenario.rules) == (Chance(), rules)
        return problem.model if is_same else Model(scenario.replace(chance=Chance(), rules=rules), problem.snapshot)

    def _own_plan(self, problem: Problem) -> Plan:
        return Plan(jobs={}, allocation=problem.terminal_rules.allocation, dispatch=self.rule)

    def _kept(self, problem: Problem) -> Plan:
        names = {job.id for job in problem.scenario.jobs}
        return self.plan.replace(jobs={t: tuple(j for j in jobs if j in names) for t, jobs in self.plan.jobs.items()})

    def _terminals_plan(self, services: Services, trace: Result) -> Plan:
        """A batch cannot run plain dispatch, so that is given as the lists of one run."""
        plan = self._own_plan(self.problem)
        if self.rule != "plain":
            return plan
        whole = services.simulate(self._calm(self.problem), plan) if self.window else trace
        return plan.replace(jobs=whole.plan.jobs, dispatch=None)

    def _planners_paces(
        self, services: Services, draws: list[Scores], seeds: Sequence[int]
    ) -> tuple[dict[str, float], dict[str, float]]:
        """Beyond the window the draws go by a rule, and the twin will not. So each ship's time ahead is scaled until
        its median is the planner's. Also returns the rough finish of ships that are too long for that.
        """
        problem = self.problem
        if self.ahead is None or not problem.scenario.ships:
            return {}, {}
        planned_s = self._planned_finishes_s(services, self.ahead, seeds)
        long = {row.ship for row in self.ahead.more_moves}
        ruled = _Side(problem, draws, -1, {}, {}).finishes_s
        times_s = {
            ship.id: (planned_s[ship.id] - from_s, float(np.median(ruled[ship.id])) - from_s, ship.weight)
            for ship in problem.scenario.ships
            if ship.id in planned_s and ship.id not in long and ship.id in ruled
            for from_s in [_starts_s(problem, ship)]
        }
        gains = sum(weight * (ruled_s - own_s) for own_s, ruled_s, weight in times_s.values()) > 0
        paces = {
            ship: own_s / ruled_s for ship, (own_s, ruled_s, _) in times_s.items() if gains and ruled_s > _PLANNED_S
        }
        return paces, {ship: finish_s for ship, finish_s in planned_s.items() if ship in long}

    def _planned_finishes_s(self, services: Services, ahead: WindowSettings, seeds: Sequence[int]) -> dict[str, float]:
        """The mean of the planner's runs to the end. They are under chance, which lengthens the queues at cranes."""
        seeds = seeds[: min(_MOST_RUNS, max(1, _JOBS_IN_ALL_RUNS // max(1, len(self.problem.scenario.jobs))))]
        seconds, found = ahead.seconds and ahead.seconds / len(seeds), defaultdict(list)
        for seed in seeds:
            settings = ahead.model_copy(update={"seed": seed, "seconds": seconds})
            for ship, finish_s in services.plan_window(self.problem.model, settings, self.plan).finish_s.items():
                found[ship].append(finish_s)
        return {ship: fmean(finishes_s) for ship, finishes_s in found.items()}


class _Side:
    """One plan's draws, in the problem's time."""

    def __init__(
        self, problem: Problem, draws: list[Scores], row: int, paces: dict[str, float], rough_s: dict[str, float]
    ) -> None:
        self._problem, self._draws, self._row = problem, draws, row
        scenario = problem.scenario
        self._ends_s = np.array([scores.job_end_s[row] for scores in draws])
        self._lifts_s = np.array([scores.job_quay_s[row] for scores in draws])
        self._jobs_of: dict[str | None, list[int]] = defaultdict(list)
        for j, job in enumerate(scenario.jobs):
            self._jobs_of[job.ship].append(j)
        self.finishes_s: dict[str, Floats] = {}
        for ship in scenario.ships:
            own, from_s = self._jobs_of[ship.id], _starts_s(problem, ship)
            for times_s in (self._ends_s, self._lifts_s):
                ahead_s = np.maximum(times_s[:, own] - from_s, 0)
                times_s[:, own] += (paces.get(ship.id, 1) - 1) * ahead_s * np.minimum(ahead_s / _PLANNED_S, 1)
            if ship.id in rough_s:
                spread = np.linspace(-_ROUGH, _ROUGH, len(draws) + 2)[1:-1]
                self.finishes_s[ship.id] = from_s + (rough_s[ship.id] - from_s) * (1 + spread)
            elif self._lifts_s[:, own].any():
                self.finishes_s[ship.id] = self._lifts_s[:, own].max(axis=1)

    def jobs(self) -> dict[str, Range]:
        ends = _ranges(self._problem.origin_s + self._ends_s)
        return dict(zip((job.id for job in self._problem.scenario.jobs), ends, strict=True))

    def prospect(self) -> Prospect:
        problem, row = self._problem, self._row
        ships = [ship for ship in problem.scenario.ships if ship.id in self.finishes_s]
        ends_s = np.max([self._ends_s.max(axis=1, initial=0), *self.finishes_s.values()], axis=0)
        stays_s = sum((self.finishes_s[ship.id] - (ship.berth_s or 0) for ship in ships), np.zeros(len(ends_s)))
        externals = [[scores.mean_turn_s[row] for scores in self._draws], [s.mean_wait_s[row] for s in self._draws]]
        finish, ship_time, turn, wait = _ranges(np.array([problem.origin_s + ends_s, stays_s, *externals]).T)
        visited = turn.high_s > 0
        return Prospect(
            finish_s=finish if problem.scenario.jobs else None,
            mean_turn_s=turn if visited else None,
            mean_wait_s=wait if visited else None,
            ship_time_s=ship_time if ships else None,
        )

    def ships(self) -> dict[str, ShipForecast]:
        origin_s, found = self._problem.origin_s, {}
        for ship in self._problem.scenario.ships:
            if ship.id in self.finishes_s:
                (finish,) = _ranges(origin_s + self.finishes_s[ship.id][:, None])
                late = chance_of_lateness(finish, None if ship.due_s is None else origin_s + ship.due_s)
                found[ship.id] = ShipForecast(finish_s=finish, late_chance=late, moves_per_hour=self._rates(ship))
        return found

    def _rates(self, ship: Ship) -> dict[str, float]:
        """From now, or from the berthing, to each crane's last lift."""
        scenario, from_s = self._problem.scenario, _starts_s(self._problem, ship)
        quays, own = set(scenario.terminal.ids_of("quay_crane")), self._jobs_of[ship.id]
        lifts_s: dict[str, list[float]] = defaultdict(list)
        for j, time_s in zip(own, np.median(self._lifts_s[:, own], axis=0).tolist(), strict=True):
            crane = next((end for end in (scenario.jobs[j].pickup, scenario.jobs[j].dropoff) if end in quays), None)
            if crane and time_s > from_s:
                lifts_s[crane].append(time_s)
        return {
            crane: round(3600 * len(ends) / max(60, max(ends) - from_s), 1) for crane, ends in sorted(lifts_s.items())
        }


def chance_of_lateness(finish: Range, due_s: float | None) -> float | None:
    """As if each side of the range were half of a normal distribution."""
    if due_s is None:
        return None
    spread_s = (finish.high_s - finish.mid_s if due_s > finish.mid_s else finish.mid_s - finish.low_s) / _Z_90
    return round(1 - NormalDist(finish.mid_s, spread_s).cdf(due_s), 3) if spread_s > 0 else float(finish.mid_s > due_s)


def _starts_s(problem: Problem, ship: Ship) -> float:
    return max(problem.snapshot.time_s, ship.berth_s or 0)


def _known(problem: Problem, truck: str) -> bool:
    """Trucks drawn from the rates of arrival weigh on the forecast, but are nobody."""
    return truck in problem.visit_ids or not problem.scenario.arrivals or not truck.startswith(DRAWN_PREFIX)


def _ranges(draws: Floats) -> list[Range]:
    # Weibull's positions make the range hold a further draw 80% of the time, also when there are few draws.
    percentiles = np.percentile(draws, [10, 50, 90], axis=0, method="weibull") if draws.size else np.empty((3, 0))
    return [
        Range.model_construct(low_s=low, mid_s=mid, high_s=high) for low, mid, high in percentiles.round(1).T.tolist()
    ]
