"""A whole shift under the twin's policy, with the kernel as the terminal and no feed between them.

At each review the search is shown what a live twin would know: no later disruption, and no haulier who has not come.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from yardtwin.native.units import NEVER, to_ms
from yardtwin.optimization.search import optimize
from yardtwin.optimization.window.priorities import review_priorities
from yardtwin.optimization.window.rollouts import Rollouts
from yardtwin.optimization.window.settings import WindowSettings
from yardtwin.policies import BuiltIn
from yardtwin.policies.built_in import searches_all_work
from yardtwin.policies.parameters import PrioritySearchParameters
from yardtwin.policies.workspace import NO_RULE, number_of
from yardtwin.simulation import Model
from yardtwin.simulation.capture import capture
from yardtwin.simulation.kernel import loop
from yardtwin.simulation.outcome import result_of
from yardtwin.simulation.run import follow_plan
from yardtwin.simulation.shared import world as w
from yardtwin.terminal import Plan, Result, Scenario, Snapshot
from yardtwin.terminal.draws import realise
from yardtwin.terminal.ships import berths_s, ships_of

_SEARCH = PrioritySearchParameters()
_WHOLE_SEARCH_EVERY_S = 120
_OTHER_SEEDS = 2**41


@dataclass(frozen=True)
class TwinRun:
    """The twin's options are the scenario's rules. `blocks` are those of hauliers who take no advice."""

    scenario: Scenario
    seed: int = 0
    evaluations: int = 1000
    blocks: Mapping[str, str] = field(default_factory=dict)

    def result(self) -> Result:
        """Raises InputError or GridlockError, as `simulate` does."""
        truth = realise(self.scenario, self.seed)
        model = Model(truth.replace(rules=truth.rules.replace(dispatch="lookahead")))
        plan = Plan(jobs={}, blocks=dict(self.blocks), dispatch="lookahead")
        world = self._new_world(model, plan, 0)
        loop.run(world, loop.new_traffic(world), NEVER)
        while world.log.count > len(world.log.rows):
            world = self._new_world(model, plan, 2 * world.log.count)
            if searches_all_work(len(truth.jobs), bool(ships_of(truth)), len(truth.fleet)):
                self._follow_whole_searches(model, world)
            else:
                self._follow_lookahead(model, world)
        return result_of(model, model.scenario, world, plan)

    def _new_world(self, model: Model, plan: Plan, log_rows: int) -> w.World:
        world = model.new_world(self.seed, log_rows)[1]
        follow_plan(world, model, plan)
        return world

    def _follow_lookahead(self, model: Model, world: w.World) -> None:
        traffic, ships = loop.new_traffic(world), ships_of(model.scenario)
        policy, time_s = BuiltIn("lookahead"), 0.0
        settings = WindowSettings(trade_off=model.scenario.rules.trade_off)
        while ships and _goes_on(world):
            known = self._known(model, world, time_s)
            if len(known.open_jobs):
                with Rollouts(known, settings) as rollouts:
                    policy, _ = review_priorities(rollouts, policy, self._seed(time_s), self.evaluations, lambda: False)
            world.plan.dispatch = number_of(policy.name)
            world.policy.priorities[:-1] = [policy.priorities.get(ship.id, 1) for ship in ships]
            time_s += _SEARCH.every_s
            loop.run(world, traffic, to_ms(time_s))
        loop.run(world, traffic, NEVER)

    def _follow_whole_searches(self, model: Model, world: w.World) -> None:
        scenario, time_s = model.scenario, 0.0
        numbers = {job.id: j for j, job in enumerate(scenario.jobs)}
        plans: list[Plan] = []
        traffic, world.plan.dispatch = loop.new_traffic(world), NO_RULE
        while _goes_on(world) and len((known := self._known(model, world, time_s)).open_jobs):
            front = optimize(
                known.scenario.replace(rules=self.scenario.rules),
                snapshot=known.snapshot,
                start_from=plans,
                evaluations=self.evaluations,
                seed=self._seed(time_s),
                workers=1,
                objective="turn" if scenario.rules.allocation == "least_delay" else "wait",
                trade_off=scenario.rules.trade_off,
                assign_blocks=False,
            )
            plans = [front.pick().plan]
            is_open = {known.scenario.jobs[j].id for j in known.open_jobs}
            lists = [[numbers[j] for j in plans[0].jobs.get(t.id, ()) if j in is_open] for t in scenario.fleet]
            world.plan.order[: len(is_open)] = [j for listed in lists for j in listed]
            world.plan.end_job[:] = np.cumsum([len(listed) for listed in lists])
            world.plan.next_job[:] = world.plan.end_job - [len(listed) for listed in lists]
            for name in is_open:
                world.plan.not_before_ms[numbers[name]] = to_ms(max(time_s, plans[0].not_before_s.get(name, 0)))
            # Parked trucks look at their new lists.
            world.now_ms = to_ms(time_s)
            world.trucks["wake_ms"][world.trucks["activity"] == w.PARKED] = world.now_ms
            traffic = loop.new_traffic(world)
            time_s += _WHOLE_SEARCH_EVERY_S
            loop.run(world, traffic, to_ms(time_s))
        loop.run(world, traffic, NEVER)

    def _known(self, model: Model, world: w.World, time_s: float) -> Model:
        truth = model.scenario
        snapshot = Snapshot()
        if time_s:
            snapshot = capture(world, truth, model.graph, to_ms(time_s), model.snapshot).as_observed()
        berth_s = berths_s(truth)
        near = (job for job in truth.jobs if berth_s.get(job.id, 0) <= time_s + _SEARCH.berths_within_s)
        jobs = {job.id: job for job in near if job.id not in snapshot.done_jobs}
        inside = {truck.id for truck in snapshot.trucks}
        booked = {visit.id: visit for visit in self.scenario.visits}
        visits = [visit for visit in truth.visits if visit.id in inside]
        for visit in realise(self.scenario, self._seed(time_s)).visits:
            if visit.id not in booked and visit.arrival_s > time_s:
                visits.append(visit.replace(id=f"{visit.id} later"))
            elif visit.id in booked and visit.id not in inside and visit.id not in snapshot.done_visits:
                visits.append(booked[visit.id].replace(arrival_s=max(time_s, booked[visit.id].arrival_s)))
        ships = {job.ship for job in jobs.values()}
        scenario = truth.replace(
            jobs=tuple(job if not job.after or job.after in jobs else job.replace(after=None) for job in jobs.values()),
            ships=tuple(ship for ship in ships_of(truth) if ship.id in ships),
            visits=tuple(visits),
            disruptions=tuple(row for row in truth.disruptions if row.planned or row.start_s <= time_s),
        )
        lifts_s = {ship: at_s for ship, at_s in snapshot.ship_lifts_s.items() if ship in ships}
        return Model(scenario, snapshot.replace(done_jobs={}, done_visits={}, ship_lifts_s=lifts_s))

    def _seed(self, time_s: float) -> int:
        return _OTHER_SEEDS + (self.seed * 1_000_003 + int(time_s)) % 2**60


def _goes_on(world: w.World) -> bool:
    """Whether a job is open and something can still happen."""
    can_move = (world.trucks["wake_ms"] < NEVER).any() or world.next_change_ms < NEVER
    return bool(can_move and (world.jobs["progress"] == w.OPEN).any())
