"""What the twin asks of the four services, and the same done in its own process."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from yardtwin import optimization
from yardtwin.allocation import Allocator, Candidate, CraneWork
from yardtwin.optimization import window
from yardtwin.optimization.window import WindowPlan, WindowSettings
from yardtwin.routing import Conditions, Replan, Route, Router
from yardtwin.simulation import LocalEvaluator, Model, run_model
from yardtwin.simulation.batch import PlanBatch, Scores
from yardtwin.terminal import Job, Plan, Result, Scenario, Snapshot, Terminal, Visit
from yardtwin.terminal.fields import TruckClass
from yardtwin.terminal.front import Front
from yardtwin.terminal.rules import AllocationRule


class Trip(NamedTuple):
    truck_class: TruckClass
    source: str
    target: str


class Way(NamedTuple):
    truck_class: TruckClass
    nodes: tuple[str, ...]


class Services(Protocol):
    """Each call may raise ServiceDownError. The first three are quick; the others are made in the background."""

    def routes(
        self, trips: Sequence[Trip], ways: Sequence[Way], now: Conditions
    ) -> tuple[Sequence[Route | None], Sequence[Replan]]: ...

    def rank(
        self, visit: Visit, node: str, work: Mapping[str, CraneWork], rule: AllocationRule
    ) -> Sequence[Candidate]: ...

    def rank_dropoffs(
        self, job: Job, next_pickup: str | None, work: Mapping[str, CraneWork]
    ) -> Sequence[Candidate]: ...

    def optimize(self, scenario: Scenario, snapshot: Snapshot, starts: Sequence[Plan], **settings: Any) -> Front: ...

    def plan_window(self, model: Model, settings: WindowSettings) -> WindowPlan: ...

    def use_times(self, terminal: Terminal) -> None:
        """From now on, routes and blocks are chosen by this terminal's times. It is the same layout."""

    def evaluate(self, model: Model, plans: PlanBatch, seeds: Sequence[int]) -> list[Scores]: ...

    def simulate(self, model: Model, plan: Plan | None) -> Result: ...


class LocalServices:
    """A search takes one core, and leaves the others to the feed. Setting `stop` ends it."""

    def __init__(self, scenario: Scenario) -> None:
        self.stop = threading.Event()
        self._rules, self._terminal = scenario.rules, scenario.terminal
        self._router, self._allocator = Router(scenario.terminal, scenario.rules), Allocator(scenario.terminal)

    def use_times(self, terminal: Terminal) -> None:
        if terminal is not self._terminal:
            self._terminal, self._router, self._allocator = terminal, Router(terminal, self._rules), Allocator(terminal)

    def plan_window(self, model: Model, settings: WindowSettings) -> WindowPlan:
        return window.plan_window(model, settings, stop=self.stop.is_set)

    def routes(
        self, trips: Sequence[Trip], ways: Sequence[Way], now: Conditions
    ) -> tuple[Sequence[Route | None], Sequence[Replan]]:
        return [self._router.route(*trip, now) for trip in trips], [self._router.replan(*way, now) for way in ways]

    def rank(self, visit: Visit, node: str, work: Mapping[str, CraneWork], rule: AllocationRule) -> Sequence[Candidate]:
        return self._allocator.rank(visit, node, work, rule)

    def rank_dropoffs(self, job: Job, next_pickup: str | None, work: Mapping[str, CraneWork]) -> Sequence[Candidate]:
        return self._allocator.rank_dropoffs(job, next_pickup, work)

    def optimize(self, scenario: Scenario, snapshot: Snapshot, starts: Sequence[Plan], **settings: Any) -> Front:
        return optimization.optimize(
            scenario, snapshot=snapshot, start_from=starts, workers=1, stop=self.stop, **settings
        )

    def evaluate(self, model: Model, plans: PlanBatch, seeds: Sequence[int]) -> list[Scores]:
        with LocalEvaluator(model, 1) as evaluator:
            return [evaluator.evaluate(plans, seed) for seed in seeds]

    def simulate(self, model: Model, plan: Plan | None) -> Result:
        return run_model(model, plan)
