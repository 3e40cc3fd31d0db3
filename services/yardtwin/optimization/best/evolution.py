"""NSGA-II's generations, with pymoo's sorting and crowding, on arrays: an object a plan would cost more than a run."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from yardtwin.optimization.archive import MAKESPAN, SHIP_COST, TURN, WAIT, Floats
from yardtwin.optimization.best.breeder import DETOUR_SHARE, Breeder, Judged
from yardtwin.optimization.best.offspring import offspring
from yardtwin.optimization.best.seeds import seeds
from yardtwin.optimization.best.sketch import MAKESPAN_SHARE, SQUARINGS
from yardtwin.optimization.judge import Judge, Scored
from yardtwin.simulation.batch import PlanBatch

GROWTH = 40
"""The population's square, for each plan tried and trip. A small one gains fast, and a large one gets stuck later."""
POPULATION = 4, 200
OFFSPRING = 8, 512
MOVES_A_GENERATION = 600_000
PEAK_SHARE = 0.5
OVER_THE_LIMIT = 1.0
"""Each second of turn time over the limit counts as so many of waiting."""

_BARREN_GENERATIONS = 50
_MOST_REMEMBERED = 1_000_000


def search(judge: Judge, plans: PlanBatch, scores: Scored, rng: np.random.Generator) -> None:
    """From plans that have been scored. Runs until the judge ends it, or nothing new can be bred."""
    judge.room()
    with ThreadPoolExecutor(judge.space.settings.workers, "breeder") as pool:
        breeder = Breeder(judge.space, pool, rng, sparing=math.isfinite(judge.archive.turn_limit_s))
        evolution = Evolution(judge, breeder, plans, scores)
        if not evolution.population.plans.size:
            return
        evolution.advance(seeds(judge, breeder, evolution.population))
        most, barren = min(MOVES_A_GENERATION / breeder.moves, OFFSPRING[1]), 0
        while barren < _BARREN_GENERATIONS:
            judge.room()
            # Even, to keep two threads busy to the end.
            count = max(OFFSPRING[0], int(min(evolution.tried / 12, most))) // 2 * 2
            plans = offspring(breeder, evolution.population, evolution.latest, count, evolution.tried)
            barren = 0 if evolution.advance(plans) else barren + 1


class Evolution:
    def __init__(self, judge: Judge, breeder: Breeder, plans: PlanBatch, scores: Scored) -> None:
        self.judge, self.breeder, self.space = judge, breeder, judge.space
        self.tried = 0
        self._seen: set[int] = set()
        self._kinds = breeder.tables.jobs["kind"]
        widths = 2 * plans.order.shape[1] + plans.counts.shape[1] + plans.blocks.shape[1] + 2
        self._salt = breeder.rng.integers(2**63, size=widths)
        self._unseen(plans)
        self.latest = self._judged(plans, scores)
        self.population = self._survivors(self.latest)

    def advance(self, plans: PlanBatch) -> bool:
        """Returns whether any of the plans was new."""
        plans = self._unseen(plans)
        if plans.size:
            self.tried += plans.size
            self.latest = self._judged(plans, self.judge.score(plans))
            self.population = self._survivors(self.population.plus(self.latest))
        return plans.size > 0

    def _unseen(self, plans: PlanBatch) -> PlanBatch:
        """By a hash that is the same for plans that differ only in jobs of one kind."""
        delays = np.take_along_axis(plans.not_before_ms, plans.order, axis=1)
        genes = self._kinds[plans.order], delays, plans.counts, plans.blocks, plans.priority, plans.allocation
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.clear()
        keys = (np.column_stack(genes) @ self._salt).tolist()
        rows = {key: row for row, key in enumerate(keys) if key not in self._seen}
        self._seen.update(rows)
        return plans.rows(np.fromiter(rows.values(), np.intp))

    def _judged(self, plans: PlanBatch, scores: Scored) -> Judged:
        """Without the plans that lock up or end too late to be offered."""
        archive, figures = self.judge.archive, scores.figures
        goal_s, external_s = figures[:, archive.columns[0]], figures[:, TURN]
        if self.space.settings.counts == "wait":
            external_s = (1 - DETOUR_SHARE) * figures[:, WAIT] + DETOUR_SHARE * figures[:, TURN]
            if math.isfinite(archive.turn_limit_s):
                external_s += OVER_THE_LIMIT * np.maximum(0, figures[:, TURN] - archive.turn_limit_s)
        guides = np.stack([self._smooth_goal_s(scores), external_s], axis=1)
        judged = Judged(plans, guides, scores.job_end_s, scores.visit_wait_s, scores.blocks)
        usable = np.isfinite(goal_s) & (goal_s <= archive.most_s)
        return judged if usable.all() else judged.rows(np.flatnonzero(usable))

    def _smooth_goal_s(self, scores: Scored) -> Floats:
        if self.space.ships:
            # As the cost of one ship, which is the sketch's unit.
            return (
                scores.figures[:, SHIP_COST] / self.space.ships.weight.sum()
                + MAKESPAN_SHARE * scores.figures[:, MAKESPAN]
            )
        ends_s = np.maximum(scores.job_end_s[:, self.space.open_jobs] - self.space.start_ms / 1000, 0)
        peak_s = ends_s.max(axis=1, initial=0.001)
        powers = ends_s / peak_s[:, None]
        for _ in range(SQUARINGS):
            powers *= powers
        return peak_s * (PEAK_SHARE + (1 - PEAK_SHARE) * powers.sum(axis=1) ** (0.5**SQUARINGS))

    def _survivors(self, candidates: Judged) -> Judged:
        """In order of rank and crowding. Of plans that tie the newest stays, so that the search crosses plateaus."""
        size = min(max(POPULATION[0], int(math.sqrt(GROWTH * self.tried / self.breeder.trips))), POPULATION[1])
        guides = candidates.guides
        distinct = len(guides) - 1 - np.unique(guides[::-1] @ [1, 1j], return_index=True)[1]
        ranked = [distinct[:0]]
        for front in NonDominatedSorting().do(guides[distinct], n_stop_if_ranked=size):
            rows = distinct[front]
            if len(rows) > 2:
                rows = rows[np.argsort(-calc_crowding_distance(guides[rows]), kind="stable")]
            ranked.append(rows)
        return candidates.rows(np.concatenate(ranked)[:size])
