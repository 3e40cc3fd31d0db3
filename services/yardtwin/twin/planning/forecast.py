"""When the work will end under the policy that runs, as ranges over replications."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from yardtwin.optimization.ship_costs import ShipCosts
from yardtwin.policies import BuiltIn, Policy
from yardtwin.simulation import Model, run_model
from yardtwin.simulation.batch import Scores
from yardtwin.terminal import GridlockError, Plan, Result, Scenario, Ship, YardtwinError
from yardtwin.terminal.draws import DRAWN_PREFIX
from yardtwin.terminal.ships import LATENESS_PENALTY
from yardtwin.twin.planning.problem import Problem
from yardtwin.twin.services import Services
from yardtwin.twin.views import Forecast, Prospect, Range, ShipForecast

Floats = NDArray[np.float64]
_TRACED_S = 3600
_JOBS_TRACED_WHOLE = 200
_SEEDS_A_CALL = 4
_MOST_WEIGHT = 1000
_Z_90 = NormalDist().inv_cdf(0.9)


class CalledOffError(YardtwinError):
    """Nobody wants the forecast any more."""


@dataclass(frozen=True)
class Outlook:
    """All that a forecast needs, so that any thread may make it. `policy` gives out the jobs that `plan` leaves.

    In shadow mode the terminal goes by `terminal_rule` instead. `more_moves` counts the jobs that the problem leaves
    out, by ship and crane.
    """

    problem: Problem
    plan: Plan
    policy: Policy
    terminal_rule: Policy | None = None
    more_moves: Mapping[tuple[str | None, str], int] = field(default_factory=dict)

    def forecast(self, services: Services, seeds: Sequence[int]) -> Forecast:
        return self.replicate(services, seeds)[0]

    def replicate(
        self, services: Services, seeds: Sequence[int], stop: Callable[[], bool] = lambda: False
    ) -> tuple[Forecast, "Replications"]:
        """The forecast, and the runs that it sums up. Raises CalledOffError once `stop` says so."""
        problem = self.problem
        seeds = seeds if problem.scenario.is_random else seeds[:1]
        twins = runs = self._runs(services, self.plan, self.policy, seeds, stop)
        if self.terminal_rule:
            plan = Plan(jobs={}, allocation=problem.terminal_rules.allocation)
            runs = self._runs(services, plan, self.terminal_rule, seeds, stop)
        forecast = Forecast(
            time_s=problem.now_s,
            draws=len(runs.seeds),
            prospect=runs.prospect(),
            with_twin=twins.prospect() if self.terminal_rule else None,
            jobs=runs.jobs(),
            visits=runs.visits(),
            ships=runs.ships(),
            rule=self.terminal_rule.name if self.terminal_rule else None,
            origin_s=problem.origin_s,
            trace=runs.trace(services),
        )
        return forecast, runs

    def _runs(
        self, services: Services, plan: Plan, policy: Policy, seeds: Sequence[int], stop: Callable[[], bool]
    ) -> "Replications":
        """A state in which trucks would wait for each other for ever is run again with those waits lifted, as the twin
        or the terminal will have to lift them.
        """
        for problem in (self.problem, None):
            problem = problem or self.problem.with_trucks_let_through()
            with suppress(GridlockError):
                model, lists = self._as_a_batch(problem, plan, policy)
                batch, draws = model.encode(lists), []
                for first in range(0, len(seeds), _SEEDS_A_CALL):
                    if stop():
                        raise CalledOffError("the forecast was called off")
                    draws += services.evaluate(model, batch, seeds[first : first + _SEEDS_A_CALL])
                if sound := {s: d for s, d in zip(seeds, draws, strict=True) if np.isfinite(d.makespan_s).all()}:
                    return Replications(replace(self, problem=problem, plan=lists), model, sound)
        raise YardtwinError("in every replication, trucks wait for each other for ever")

    def _as_a_batch(self, problem: Problem, plan: Plan, policy: Policy) -> tuple[Model, Plan]:
        """A batch cannot run plain dispatch or a user's rule, so those are given as the lists of one run."""
        scenario = problem.scenario
        if isinstance(policy, BuiltIn) and policy.name != "plain":
            more_moves = Counter[str | None]()
            for (ship, _), moves in self.more_moves.items():
                more_moves[ship] += moves
            scenario = _reweighted(scenario, policy.priorities, more_moves)
            scenario = scenario.replace(rules=scenario.rules.replace(dispatch=policy.name))
            return Model(scenario, problem.snapshot), plan.replace(dispatch=policy.name)
        # A copy of a rule from a file has a state of its own, so the live rule's is left alone.
        run = run_model(Model(scenario.without_chance(), problem.snapshot), plan, policy=copy(policy))
        return problem.model, plan.replace(jobs=run.plan.jobs, dispatch=None)


class Replications:
    """One policy's runs, in the problem's time. `cost_s` is each run's ship cost, or else its last job's end."""

    def __init__(self, outlook: Outlook, model: Model, draws: Mapping[int, Scores]) -> None:
        self.seeds, self._scores = list(draws), Scores.join(list(draws.values()))
        self._problem, self._plan, self._model = outlook.problem, outlook.plan, model
        scenario = outlook.problem.scenario
        finishes_s = ShipCosts(model, outlook.more_moves).finishes_s(self._scores.job_quay_s)
        lifted = {scenario.jobs[j].ship for j in np.flatnonzero(self._scores.job_quay_s.any(axis=0))}
        self._ships = [ship for ship in scenario.ships if ship.id in lifted - outlook.problem.unforeseeable]
        numbers = {ship.id: s for s, ship in enumerate(scenario.ships)}
        self.finishes_s: dict[str, Floats] = {ship.id: finishes_s[:, numbers[ship.id]] for ship in self._ships}
        self.end_s = np.max([self._scores.job_end_s.max(axis=1, initial=0), *self.finishes_s.values()], axis=0)
        self.turn_s = self._scores.mean_turn_s
        costs_s = [_cost_s(ship, self.finishes_s[ship.id]) for ship in self._ships]
        self.cost_s = np.sum(costs_s, axis=0) if costs_s else self.end_s

    def jobs(self) -> dict[str, Range]:
        ends = _ranges(self._problem.origin_s + self._scores.job_end_s)
        return dict(zip((job.id for job in self._problem.scenario.jobs), ends, strict=True))

    def visits(self) -> dict[str, Range]:
        problem = self._problem
        arrivals_s = problem.origin_s + np.array([visit.arrival_s for visit in problem.scenario.visits])
        return dict(zip(problem.visit_ids.values(), _ranges(arrivals_s + self._scores.visit_turn_s), strict=True))

    def prospect(self) -> Prospect:
        problem = self._problem
        stays_s = sum(
            (self.finishes_s[ship.id] - (ship.berth_s or 0) for ship in self._ships), np.zeros(len(self.seeds))
        )
        figures = problem.origin_s + self.end_s, stays_s, self.turn_s, self._scores.mean_wait_s
        finish, ship_time, turn, wait = _ranges(np.array(figures).T)
        visited, is_whole = turn.high_s > 0, not problem.unforeseeable
        return Prospect(
            finish_s=finish if problem.scenario.jobs and is_whole else None,
            mean_turn_s=turn if visited else None,
            mean_wait_s=wait if visited else None,
            ship_time_s=ship_time if self._ships and is_whole else None,
        )

    def ships(self) -> dict[str, ShipForecast]:
        origin_s, found = self._problem.origin_s, {}
        lifts_s = np.median(self._scores.job_quay_s, axis=0).tolist()
        for ship in self._ships:
            (finish,) = _ranges(origin_s + self.finishes_s[ship.id][:, None])
            late = chance_of_lateness(finish, None if ship.due_s is None else origin_s + ship.due_s)
            found[ship.id] = ShipForecast(finish_s=finish, late_chance=late, moves_per_hour=self._rates(ship, lifts_s))
        return found

    def trace(self, services: Services) -> Result | None:
        """One run without chance. Of long work it has only the next hour's jobs."""
        problem, scenario = self._problem, self._model.scenario.without_chance()
        if len(scenario.jobs) > _JOBS_TRACED_WHOLE:
            scenario = self._next_hour(scenario)
        names = {job.id for job in scenario.jobs}
        plan = self._plan.replace(
            jobs={truck: tuple(job for job in jobs if job in names) for truck, jobs in self._plan.jobs.items()},
            not_before_s={job: at_s for job, at_s in self._plan.not_before_s.items() if job in names},
        )
        try:
            trace = services.simulate(Model(scenario, problem.snapshot), plan)
        except GridlockError:
            return None
        # Trucks drawn from the rates of arrival weigh on the forecast, but are nobody.
        known = (
            name
            for name in trace.trucks
            if name in problem.visit_ids or not name.startswith(DRAWN_PREFIX) or not scenario.arrivals
        )
        return trace.replace(trucks={problem.visit_ids.get(name, name): trace.trucks[name] for name in known})

    def _next_hour(self, scenario: Scenario) -> Scenario:
        snapshot, jobs = self._problem.snapshot, {job.id: job for job in scenario.jobs}
        soon = np.median(self._scores.job_end_s, axis=0) <= snapshot.time_s + _TRACED_S
        waiting = [
            *(job for job, is_soon in zip(jobs, soon, strict=True) if is_soon),
            *(t.job for t in snapshot.trucks),
        ]
        kept = set[str]()
        while waiting:
            if (name := waiting.pop()) and name not in kept:
                kept.add(name)
                waiting.append(jobs[name].after)
        left_out = Counter(job.ship for job in scenario.jobs if job.id not in kept)
        short = scenario.replace(jobs=tuple(job for job in scenario.jobs if job.id in kept), arrivals=())
        return _reweighted(short, {}, left_out)

    def _rates(self, ship: Ship, lifts_s: Sequence[float]) -> dict[str, float]:
        """In boxes, from now or from the berthing to each crane's last lift."""
        scenario, from_s = self._problem.scenario, max(self._problem.snapshot.time_s, ship.berth_s or 0)
        quays, boxes, last_s = (
            set(scenario.terminal.ids_of("quay_crane")),
            Counter[str](),
            defaultdict[str, float](float),
        )
        for job, time_s in zip(scenario.jobs, lifts_s, strict=True):
            if job.ship == ship.id and time_s > from_s:
                crane = job.pickup if job.pickup in quays else job.dropoff
                if crane in quays:
                    boxes[crane] += job.boxes
                    last_s[crane] = max(last_s[crane], time_s)
        return {crane: round(3600 * boxes[crane] / max(60, last_s[crane] - from_s), 1) for crane in sorted(boxes)}


def _cost_s(ship: Ship, finish_s: Floats) -> Floats:
    late_s = 0 if ship.due_s is None else np.maximum(0, finish_s - ship.due_s)
    return ship.weight * (finish_s - (ship.berth_s or 0) + LATENESS_PENALTY * late_s)


def chance_of_lateness(finish: Range, due_s: float | None) -> float | None:
    """As if each side of the range were half of a normal distribution."""
    if due_s is None:
        return None
    spread_s = (finish.high_s - finish.mid_s if due_s > finish.mid_s else finish.mid_s - finish.low_s) / _Z_90
    return round(1 - NormalDist(finish.mid_s, spread_s).cdf(due_s), 3) if spread_s > 0 else float(finish.mid_s > due_s)


def _reweighted(scenario: Scenario, priorities: Mapping[str, float], left_out: Mapping[str | None, int]) -> Scenario:
    """So that a policy ranks the ships as it would with its priorities, and with the jobs that are left out."""
    listed, ships = Counter(job.ship for job in scenario.jobs), []
    for ship in scenario.ships:
        share = (1 + listed[ship.id]) / (1 + listed[ship.id] + left_out.get(ship.id, 0))
        ships.append(ship.replace(weight=min(_MOST_WEIGHT, ship.weight * priorities.get(ship.id, 1) * share)))
    return scenario.replace(ships=tuple(ships))


def _ranges(draws: Floats) -> list[Range]:
    # Weibull's positions make the range hold a further draw 80% of the time, also when there are few draws.
    percentiles = np.percentile(draws, [10, 50, 90], axis=0, method="weibull") if draws.size else np.empty((3, 0))
    return [
        Range.model_construct(low_s=low, mid_s=mid, high_s=high) for low, mid, high in percentiles.round(1).T.tolist()
    ]
