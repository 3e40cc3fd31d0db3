"""Either engine asks a policy that is written in Python, through a call back from the code that they share."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from yardtwin.native.callbacks import Callback
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.policies import Policy, PolicyError, View, ask
from yardtwin.policies.view import Tables
from yardtwin.policies.workspace import ASK_AGAIN_MS, IN_PYTHON
from yardtwin.simulation.model import Model
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.dispatch import give_job
from yardtwin.terminal.ships import ships_of

_MOST_IDLE_MS = 2 * 3_600_000


@contextmanager
def asking(policy: Policy, world: w.World, model: Model) -> Iterator[None]:
    """Within the block, the world's free trucks get their jobs from the policy. A fault in it ends the run at once."""
    asker = _Asker(policy, world, model)
    callback = Callback(asker.answer)
    world.plan.dispatch, world.policy.address = IN_PYTHON, callback.address
    yield
    if asker.error:
        raise asker.error


class _Asker:
    def __init__(self, policy: Policy, world: w.World, model: Model) -> None:
        scenario = model.scenario
        self.error: BaseException | None = None
        self._policy, self._world = policy, world
        self._tables = Tables(world.board, world.policy, model.graph, scenario.fleet, scenario.jobs, ships_of(scenario))
        self._asked: tuple[int, set[int]] = -1, set()
        self._busy_ms = world.now_ms

    def answer(self, question: int) -> int:
        """When the truck should ask again if it gets no job. `choose` packs the truck's number with `at_once`."""
        try:
            return self._answer(question // 2, bool(question % 2))
        except BaseException as error:
            self.error, self._world.unfinished = error, 0
            return NEVER

    def _answer(self, asker: int, at_once: bool) -> int:
        world, tables = self._world, self._tables
        free = sorted({asker, *self._free_trucks()})
        view = View(tables, free)
        # Trucks that wait ask at the same moments, and one answer is for them all.
        if self._asked[0] != world.now_ms or not self._asked[1].issuperset(free):
            self._asked = world.now_ms, set(free)
            for decision in ask(self._policy, view):
                if decision.job is not None:
                    give_job(world, tables.truck_numbers[decision.truck], tables.job_numbers[decision.job])
                    world.stirred |= w.ALL_PARKED
                    at_once = False
        if not (jobs := view.next_jobs):
            return world.now_ms + ASK_AGAIN_MS if not (at_once or world.board.taken.all()) else NEVER
        first = min(jobs, key=view.opens_s)
        if not at_once or view.opens_s(first) > view.now_s or world.board.down_ms.any():
            self._busy_ms = world.now_ms
        if world.now_ms > self._busy_ms + _MOST_IDLE_MS:
            since_s = self._busy_ms / 1000
            cause = f"has left every truck idle for two hours from {since_s:,.0f} s, though {first.id!r} is open"
            raise PolicyError(self._policy.name, cause)
        return world.now_ms + ASK_AGAIN_MS

    def _free_trucks(self) -> list[int]:
        world, seen = self._world, self._world.board.trucks
        free = (seen["job"] == NONE) & (seen["out_ms"] <= world.now_ms) & (world.plan.next_job == world.plan.end_job)
        free &= world.trucks["activity"][: len(seen)] == w.PARKED
        if len(batteries := world.yard.batteries):
            free &= (batteries["goal_mj"] == 0) & (batteries["charge_mj"] >= batteries["threshold_mj"])
        return np.flatnonzero(free).tolist()
