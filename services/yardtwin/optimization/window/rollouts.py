"""Runs of a policy from a snapshot to the end of the work. Two policies with one seed meet the same random numbers."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from yardtwin.optimization.ship_costs import ShipCosts
from yardtwin.optimization.window.settings import WindowSettings
from yardtwin.policies import BuiltIn
from yardtwin.policies.parameters import LookaheadParameters
from yardtwin.policies.workspace import as_rows, number_of
from yardtwin.simulation import LocalEvaluator, Model
from yardtwin.simulation.batch import Scores
from yardtwin.simulation.run import follow
from yardtwin.simulation.shared.world import World
from yardtwin.terminal import Fault, Plan
from yardtwin.terminal.checks.plan import settled_jobs
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.ships import ships_of
from yardtwin.timing.board import add_moves


class Rollouts:
    """`count` is how many runs have been made. `parameters` may be replaced between them."""

    def __init__(self, model: Model, settings: WindowSettings, for_ships: bool = True) -> None:
        refuse(_faults(model, settings))
        scenario = model.scenario
        if scenario.rules.dispatch != "lookahead" or settings.pins:
            model = Model(scenario.replace(rules=scenario.rules.replace(dispatch="lookahead")), model.snapshot)
            # Trucks wait for each other's pinned jobs just as they do for jobs of another kind.
            model.backlog.has_kinds |= bool(settings.pins)
        self.model, self.count = model, 0
        self.ships = ships_of(scenario)
        self.parameters = LookaheadParameters().with_trade_off(settings.trade_off)
        self._settings = settings
        self._for_ships = for_ships and bool(self.ships)
        self._more_moves = {(row.ship, row.crane): row.moves for row in settings.more_moves}
        self.costs = ShipCosts(model, self._more_moves)
        self._lists = model.encode(_promises(model, settings))
        self._policy = BuiltIn("lookahead")
        self._worlds: list[World] = []
        self._evaluator = LocalEvaluator(model, 1, self._adopt)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._evaluator.close()

    def run(self, policy: BuiltIn, seed: int) -> Scores:
        self._policy = policy
        for world in self._worlds:
            self._set_policy(world)
        self.count += 1
        return self._evaluator.evaluate(self._lists, seed)

    def costs_s(self, policy: BuiltIn, seeds: Sequence[int]) -> NDArray[np.float64]:
        """The ships' cost under each seed, or else the end of the last job. It is infinite if the run locks up."""
        scores = Scores.join([self.run(policy, seed) for seed in seeds])
        if not self._for_ships:
            return scores.makespan_s
        return np.where(np.isinf(scores.makespan_s), np.inf, self.costs.figures(scores.job_quay_s)[:, 1])

    def new_world(self, policy: BuiltIn, seed: int, log_rows: int) -> World:
        """Ready for a run that is logged."""
        self._policy, world = policy, self.model.new_world(seed, log_rows)[1]
        self._prepare(world)
        follow(world, self._lists, policy.name)
        return world

    def _adopt(self, world: World) -> None:
        self._worlds.append(world)
        self._prepare(world)

    def _prepare(self, world: World) -> None:
        scenario = self.model.scenario
        trucks = {truck.id: t for t, truck in enumerate(scenario.fleet)}
        for j, job in enumerate(scenario.jobs if self._settings.pins else ()):
            if job.id in self._settings.pins:
                world.board.pins[j] = trucks[self._settings.pins[job.id]]
        add_moves(world.board, self.model.graph, self.ships, self._more_moves)
        world.policy.for_ships = self._for_ships
        self._set_policy(world)

    def _set_policy(self, world: World) -> None:
        world.work.dispatch = number_of(self._policy.name)
        world.policy.parameters[:] = as_rows(self.parameters)
        world.policy.priorities[:-1] = [self._policy.priorities.get(ship.id, 1) for ship in self.ships]


def _promises(model: Model, settings: WindowSettings) -> Plan:
    """A list cannot wait for a job that no list has, so such a promise is left to the policy."""
    after = {job.id: job.after for job in model.scenario.jobs}
    passed, kept = {None, *settled_jobs(model.snapshot)}, dict[str, tuple[str, ...]]()
    while ready := {t: job for t, job in settings.promised.items() if t not in kept and after[job] in passed}:
        kept |= {truck: (job,) for truck, job in ready.items()}
        passed.update(ready.values())
    return Plan(jobs=kept, dispatch="lookahead")


def _faults(model: Model, settings: WindowSettings) -> Iterator[Fault]:
    jobs = {job.id for job in model.scenario.jobs} - settled_jobs(model.snapshot)
    trucks = {truck.id for truck in model.scenario.fleet}
    pairs = [("pins", job, job, truck) for job, truck in settings.pins.items()]
    pairs += [("promised", truck, job, truck) for truck, job in settings.promised.items()]
    for field, key, job, truck in pairs:
        yield from unknown((field, key), job, jobs, "open job")
        yield from unknown((field, key), truck, trucks, "internal truck")
    if len(set(settings.promised.values())) < len(settings.promised):
        yield Fault(("promised",), "a job is promised to two trucks")
