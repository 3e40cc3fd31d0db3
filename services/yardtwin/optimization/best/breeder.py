"""New plans from judged ones."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Ints, Records
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.optimization.archive import Floats
from yardtwin.optimization.best.anneal import RECIPE, Brood, anneal
from yardtwin.optimization.best.draft import new_draft
from yardtwin.optimization.best.tables import tables_of
from yardtwin.optimization.space import Space
from yardtwin.simulation.batch import PlanBatch

DETOUR_SHARE = 0.005
"""How much driving counts when the objective is waiting, so that a detour that saves no waiting is not taken."""
SPARING_DETOUR_SHARE = 0.05
"""The same in the sketch, where a limit on turn time leaves little room for detours."""
SPILL_WEIGHT = 1.0
"""A truck that queues on the road is taken to hold up so many trucks of each class."""
BLOCK_SHARE = 0.35
SLACK_LIFTS = 0.07


class Judged(NamedTuple):
    """Plans with what the kernel found. `guides` are the two objectives, smoothed."""

    plans: PlanBatch
    guides: Floats
    job_end_s: Floats
    visit_wait_s: Floats
    delivered_to: NDArray[np.int32]

    def rows(self, which: NDArray[np.intp]) -> "Judged":
        return Judged._make([self.plans.rows(which), *(column[which] for column in self[1:])])

    def plus(self, other: "Judged") -> "Judged":
        columns: list[Any] = list(zip(self[1:], other[1:], strict=True))
        return Judged._make([PlanBatch.join([self.plans, other.plans]), *map(np.concatenate, columns)])


class Breeder:
    """Each plan has its own random stream, so the outcome does not depend on the number of threads."""

    def __init__(
        self, space: Space, pool: ThreadPoolExecutor, rng: np.random.Generator, *, sparing: bool = False
    ) -> None:
        self._detour_share = 1 if space.settings.counts == "turn" else SPARING_DETOUR_SHARE if sparing else DETOUR_SHARE
        self.space, self.pool, self.rng = space, pool, rng
        self.tables = tables_of(space)
        self._drafts = [new_draft(self.tables) for _ in range(space.settings.workers or 1)]
        in_hand = [(space.truck_index[t.id], space.job_index[t.job]) for t in space.model.snapshot.trucks if t.job]
        self._busy, self._in_hand = np.array(in_hand, np.int64).reshape(-1, 2).T
        self._is_chooser = np.isin(np.arange(len(self.tables.visits)), self.tables.choosers)
        self.heat_ms = self.tables.lift_ms / max(1, len(space.homes))
        """The unit of temperature: one lift, shared by the fleet."""
        drives_ms = self.tables.drive_ms[INTERNAL]
        arcs_ms = space.model.graph.network.arcs["travel_ms"]
        self.arcs_a_trip = float(
            np.clip(
                np.append(drives_ms[drives_ms < NEVER], 0).mean() / max(1, arcs_ms.sum() / max(1, len(arcs_ms))), 2, 100
            )
        )
        """What a kernel run costs beside a sketch grows with this."""
        self.trips = 2 * (len(space.open_jobs) + len(self.tables.open_visits)) + 2
        self.moves = self.trips * self.arcs_a_trip

    def recipes(self, weights: Floats) -> Records:
        """`weights` are the makespan that a unit of the second objective is worth. No recipe has any steps yet."""
        space, count = self.space, len(weights)
        recipes = np.zeros(count, RECIPE)
        recipes["luck"] = self.rng.integers(2**63, size=count)
        recipes["wait_weight"] = weights / max(1, len(self.tables.visits))
        recipes["drive_weight"] = recipes["wait_weight"] * self._detour_share
        recipes["spill_weight"] = SPILL_WEIGHT * (recipes["wait_weight"] + 1 / max(1, len(space.homes)))
        recipes["block_share"], recipes["slack_ms"] = BLOCK_SHARE, SLACK_LIFTS * self.tables.lift_ms
        return recipes

    def fix_blocks(self, parents: Judged, which: NDArray[np.bool_]) -> None:
        """Write into these plans the blocks that they got at the gate, so that a move changes nothing else.

        Not under chance, where the gate knows more than a plan can.
        """
        if not self.space.model.scenario.is_random:
            np.copyto(parents.plans.blocks, parents.delivered_to, where=which[:, None] & self._is_chooser)

    def improve(self, parents: Judged, recipes: Records) -> None:
        """Changes the parents' plans in place."""
        plans = parents.plans
        free_ms = np.tile(self.space.free_ms, (plans.size, 1))
        ends_ms = (parents.job_end_s[:, self._in_hand] * 1000).astype(np.int64)
        free_ms[:, self._busy] = np.maximum(free_ms[:, self._busy], ends_ms)
        brood = Brood(
            order=plans.order,
            counts=plans.counts,
            blocks=plans.blocks,
            not_before_ms=plans.not_before_ms,
            delivered_to=parents.delivered_to,
            job_end_s=parents.job_end_s,
            visit_wait_s=parents.visit_wait_s,
            free_ms=free_ms,
            recipes=recipes,
        )
        first, *others = self._drafts[: plans.size]
        own, *shares = _even_shares(recipes["steps"], 1 + len(others))
        helpers = [self.pool.submit(anneal, other, brood, rows) for other, rows in zip(others, shares, strict=True)]
        try:
            anneal(first, brood, own)
        finally:
            for helper in helpers:
                helper.result()


def _even_shares(steps: Ints, threads: int) -> list[Ints]:
    """Each thread's rows. The longest runs are dealt first, back and forth, so that the threads end together."""
    rows, turns = np.argsort(-steps), np.arange(len(steps)) % (2 * threads)
    hands = np.minimum(turns, 2 * threads - 1 - turns)
    return [rows[hands == thread] for thread in range(threads)]
