"""Many plans, and their figures, as arrays: what passes between a search and the kernel.

Trucks, jobs, visits and nodes are numbered by their place in the scenario's tables.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

AT_THE_GATE = -1


class PlanBatch(NamedTuple):
    """One row a plan."""

    order: NDArray[np.int32]
    """[plan, open job]: the jobs neither done nor under way, the first truck's in order, then the second's..."""
    counts: NDArray[np.int32]
    """[plan, internal truck]: how many entries of `order` each truck takes. The rest go out by the scenario's rule."""
    blocks: NDArray[np.int32]
    """[plan, listed visit]: the node to deliver to, or AT_THE_GATE. Visits drawn from `arrivals` have no column."""
    not_before_ms: NDArray[np.int64]
    """[plan, job]"""
    priority: NDArray[np.int8]
    """[plan]: an index into TRUCK_CLASSES."""
    allocation: NDArray[np.int8]
    """[plan]: an index into ALLOCATION_RULES."""

    @property
    def size(self) -> int:
        return len(self.order)

    def rows(self, which: slice | NDArray[np.intp]) -> "PlanBatch":
        return PlanBatch._make(column[which] for column in self)

    @staticmethod
    def join(batches: Sequence["PlanBatch"]) -> "PlanBatch":
        return PlanBatch(*map(np.concatenate, zip(*batches, strict=True)))


class Scores(NamedTuple):
    """One row a plan. The three figures of a plan that locks up are infinite."""

    makespan_s: NDArray[np.float64]
    mean_wait_s: NDArray[np.float64]
    mean_turn_s: NDArray[np.float64]
    job_end_s: NDArray[np.float64]
    """[plan, job]"""
    job_wait_s: NDArray[np.float64]
    """[plan, job]: time from setting off to the end that was neither driving nor handling."""
    visit_turn_s: NDArray[np.float64]
    """[plan, listed visit]"""
    visit_wait_s: NDArray[np.float64]
    """[plan, listed visit]"""
    blocks: NDArray[np.int32]
    """[plan, listed visit]: the node delivered to, or -1 for a visit that only collects."""
    job_quay_s: NDArray[np.float64]
    """[plan, job]: when its last lift by a quay crane ends, or 0 if the run has none."""

    @staticmethod
    def join(parts: Sequence["Scores"]) -> "Scores":
        return Scores(*map(np.concatenate, zip(*parts, strict=True)))


class Evaluator(Protocol):
    """Simulates plans of one scenario from one snapshot, on local threads or in the simulation service."""

    def evaluate(self, plans: PlanBatch, seed: int = 0) -> Scores:
        """The figures of each plan under the luck of `seed`. They do not depend on how the work is shared out."""
