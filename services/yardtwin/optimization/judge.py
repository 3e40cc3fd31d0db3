"""Simulating plans within a budget, and keeping the best."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yardtwin.optimization.archive import Archive, Floats
from yardtwin.optimization.rules import run_rule
from yardtwin.optimization.space import Space
from yardtwin.simulation.batch import Evaluator, PlanBatch
from yardtwin.simulation.shared.world import World
from yardtwin.terminal.front import StopCause
from yardtwin.terminal.rules import Dispatch

# The longest that one call to the evaluator should take, so that a request to stop is soon heard.
_CALL_S = 0.25


class Spent(Exception):
    """Ends a search from wherever it is."""

    def __init__(self, cause: StopCause) -> None:
        self.cause: StopCause = cause


class Scored(NamedTuple):
    """One row a plan: its figures, as the archive has them, and what breeding needs of its `Scores`."""

    figures: Floats
    job_end_s: Floats
    visit_wait_s: Floats
    blocks: NDArray[np.int32]

    @staticmethod
    def join(parts: Sequence["Scored"]) -> "Scored":
        return parts[0] if len(parts) == 1 else Scored(*map(np.concatenate, zip(*parts, strict=True)))


class Judge:
    """Scores plans on `seeds`. `plans_left` and `deadline` are the budget, with `held_back` plans kept for later.

    The clock decides only how a batch is cut into calls and where the search ends, never what it tries.
    """

    def __init__(self, space: Space, evaluator: Evaluator, seeds: Sequence[int], stop: threading.Event) -> None:
        self.space, self.evaluator, self.seeds, self.stop = space, evaluator, seeds, stop
        self.archive = Archive(space)
        self.evaluations = 0
        self.plans_left: float = math.inf
        self.deadline = math.inf
        self.held_back = 0
        self.plan_s = 0.0
        """The wall time that a plan has lately taken."""
        self.after_call: Callable[[], None] = lambda: None

    def score(self, plans: PlanBatch) -> Scored:
        """Raises Spent, once those plans that the budget allows are in the archive."""
        parts, done = [], 0
        while done < plans.size:
            part = plans.rows(slice(done, done + self.room()))
            parts.append(self.simulate(part))
            self.archive.add(part, parts[-1].figures)
            self.after_call()
            done += part.size
        return Scored.join(parts)

    @property
    def time_left_s(self) -> float:
        return self.deadline - time.perf_counter() - self.held_back * self.plan_s

    def room(self) -> int:
        """How many plans the next call may hold. Raises Spent if none. A search always gets its first plan."""
        if self.plans_left <= self.held_back:
            raise Spent("evaluations")
        if not self.archive.tried:
            return 1
        if self.stop.is_set():
            raise Spent("request")
        left_s = self.time_left_s
        if left_s < self.plan_s / 2:
            raise Spent("seconds")
        in_a_call = max(self.space.settings.workers or 1, _CALL_S / self.plan_s)
        return max(1, int(min(self.plans_left - self.held_back, left_s / self.plan_s, in_a_call)))

    def simulate(self, plans: PlanBatch) -> Scored:
        """Means over the seeds, to the millisecond; `blocks` are the first seed's."""
        began = time.perf_counter()
        draws = [self._draw(plans, seed) for seed in self.seeds]
        self._count(plans.size)
        self.plan_s = max(1e-9, time.perf_counter() - began) / plans.size
        if len(draws) == 1:
            return draws[0]
        means = Scored._make(np.mean(column, axis=0).round(3) for column in zip(*draws, strict=True))
        return means._replace(blocks=draws[0].blocks)

    def rule(self, rule: Dispatch, log_rows: int = 0) -> tuple[Floats, World]:
        """A rule's figures, and the first seed's run. It is no fixed plan: it hands out jobs as trucks come free."""
        first, world = run_rule(self.space, rule, self.seeds[0], log_rows)
        others = [run_rule(self.space, rule, seed)[0] for seed in self.seeds[1:]]
        self._count(1)
        return np.mean([first, *others], axis=0).round(3), world

    def count_runs(self, runs: int) -> None:
        """For runs on one seed that were made elsewhere. Each takes a whole plan's share of the budget."""
        self.plans_left -= runs
        self.evaluations += runs

    def _draw(self, plans: PlanBatch, seed: int) -> Scored:
        scores = self.evaluator.evaluate(plans, seed)
        figures = np.stack([scores.makespan_s, scores.mean_wait_s, scores.mean_turn_s], axis=1)
        if self.space.ships:
            figures = np.hstack([figures, self.space.ships.figures(scores.job_quay_s)])
            figures[np.isinf(scores.makespan_s)] = np.inf
        return Scored(figures, scores.job_end_s, scores.visit_wait_s, scores.blocks)

    def _count(self, plans: int) -> None:
        self.plans_left -= plans
        self.evaluations += plans * len(self.seeds)
