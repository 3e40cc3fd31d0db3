"""The generations."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from yardtwin.optimization.archive import Floats
from yardtwin.optimization.best.breeder import DETOUR_SHARE, Breeder, Judged, P
from yardtwin.optimization.best.sketch import PEAK_SHARE, SQUARINGS
from yardtwin.optimization.judge import Judge
from yardtwin.simulation.batch import AT_THE_GATE, PlanBatch, Scores

_BARREN_GENERATIONS = 50
_MOST_REMEMBERED = 1_000_000


def search(judge: Judge, plans: PlanBatch, scores: Scores, rng: np.random.Generator) -> None:
    """From plans that have been scored. Runs until the judge ends it, or nothing new can be bred."""
    with ThreadPoolExecutor(judge.space.settings.workers, "breeder") as pool:
        evolution = Evolution(judge, Breeder(judge.space, pool, rng))
        evolution.unseen(plans)
        population = evolution.judged(plans, scores)
        if not population.plans.size:
            return
        population = evolution.survivors(population)
        population = evolution.next(population, evolution.seeds(population))
        barren = 0
        while barren < _BARREN_GENERATIONS:
            judge.room()
            before = judge.evaluations
            population = evolution.next(population, evolution.offspring(population))
            barren = barren + 1 if judge.evaluations == before else 0


class Evolution:
    def __init__(self, judge: Judge, breeder: Breeder) -> None:
        self.judge, self.breeder, self.space, self.rng = judge, breeder, judge.space, breeder.rng
        self.seen: set[int] = set()
        self.salt = np.empty(0, np.int64)
        self.count = 0
        self.moves = breeder.trips * breeder.arcs_a_trip

    def next(self, population: Judged, offspring: PlanBatch) -> Judged:
        offspring = self.unseen(offspring)
        if not offspring.size:
            return population
        self.count += offspring.size
        return self.survivors(population.plus(self.judged(offspring, self.judge.score(offspring))))

    def judged(self, plans: PlanBatch, scores: Scores) -> Judged:
        start_s = self.space.start_ms / 1000
        ends_s = np.maximum(scores.job_end_s[:, self.space.open_jobs] - start_s, 0)
        peak_s = ends_s.max(axis=1, initial=0.001)
        powers = ends_s / peak_s[:, None]
        for _ in range(SQUARINGS):
            powers *= powers
        share = P("GPEAK", 0.5)
        smooth_s = peak_s * (share + (1 - share) * powers.sum(axis=1) ** (0.5**SQUARINGS))
        finished = np.isfinite(scores.makespan_s)
        drive_share = 1 if self.space.settings.objective == "turn" else DETOUR_SHARE
        external_s = (1 - drive_share) * np.where(finished, scores.mean_wait_s, 0) + drive_share * scores.mean_turn_s
        judged = Judged(plans, np.stack([smooth_s, external_s], axis=1), scores.job_end_s, scores.blocks)
        return judged.rows(np.flatnonzero(finished & (scores.makespan_s <= self.judge.archive.longest_s)))

    def survivors(self, candidates: Judged) -> Judged:
        size = int(np.clip(P("POP", 2) * math.sqrt(self.count / self.breeder.trips * 10), 4, P("MAXPOP", 200)))
        guides = candidates.guides
        # Of plans that tie, the newest stays, so that the search drifts across a plateau.
        _, last = np.unique(guides[::-1, 0] + 1j * guides[::-1, 1], return_index=True)
        distinct = len(guides) - 1 - last
        ranked = []
        for front in NonDominatedSorting().do(guides[distinct], n_stop_if_ranked=size):
            rows = distinct[front]
            if len(rows) > 2:
                rows = rows[np.argsort(-calc_crowding_distance(guides[rows]), kind="stable")]
            ranked.append(rows)
        return candidates.rows(np.concatenate(ranked)[:size])

    def seeds(self, population: Judged) -> PlanBatch:
        breeder, settings, tables = self.breeder, self.space.settings, self.breeder.tables
        expected = min(self.judge.plans_left, 2 * (settings.seconds or np.inf) / (self.moves * 2.5e-7))
        steps = min(expected, 1e6) * breeder.arcs_a_trip * P("SEED", 0.5)
        weights = np.array([P("W1", 0.3), P("W2", 5)])
        seeds = population.rows(np.full(len(weights), population.guides[:, 0].argmin()))
        if settings.assign_blocks and not self.space.model.scenario.is_random:
            self._fix_blocks(seeds, np.ones(len(weights), bool))
        stages = int(np.clip(steps * breeder.trips / 1e6, 12, 10_000))
        tour_share = 0 if tables.is_timed or not len(tables.open_jobs) else P("TOUR", 0.3)
        if tour_share:
            for heat in np.geomspace(P("TH0", 0.1), P("TH1", 0.005), stages):
                self.judge.room()
                recipes = breeder.recipes(weights)
                recipes["tour_steps"] = steps * tour_share * breeder.trips / 6 / stages / len(weights)
                recipes["heat_ms"] = heat * tables.lift_ms
                breeder.improve(seeds, recipes)
        for heat in np.geomspace(P("H0", 0.5), P("H1", 0.05), stages):
            self.judge.room()
            recipes = breeder.recipes(weights)
            recipes["steps"] = steps * (1 - tour_share) / stages / len(weights)
            recipes["heat_ms"] = heat * tables.lift_ms / max(1, len(tables.trucks))
            recipes["start_share"] = P("SSTART", 0.02)
            breeder.improve(seeds, recipes)
        return seeds.plans

    def offspring(self, population: Judged) -> PlanBatch:
        rng, breeder, settings, size = self.rng, self.breeder, self.space.settings, population.plans.size
        count = int(np.clip(self.count / 16, 8, np.clip(P("GEN", 200_000) / self.moves, 8, 256))) // 2 * 2
        guides = population.guides
        # The population is in order of rank and crowding, so the lesser of two numbers wins a tournament.
        picks = rng.integers(size, size=(2, count)).min(axis=0)
        by_makespan = np.argsort(guides[:, 0], kind="stable")
        picks[rng.random(count) < P("END", 0.2)] = by_makespan[0]
        parents = population.rows(picks)
        along = np.argsort(by_makespan)[picks] / size
        spread = np.ptp(guides, axis=0) + (10, 1)
        weights = spread[0] / spread[1] * 10 ** (P("WR", 2) * (along - P("WC", 0.6)) + rng.normal(0, 0.3, count))
        recipes = breeder.recipes(weights)
        recipes["steps"] = 1 + rng.exponential(P("STEPS", 1.0) * breeder.arcs_a_trip, count)
        heat = P("HEAT", 0.05) * 10 ** rng.normal(0, 0.5, count)
        recipes["heat_ms"] = heat * breeder.tables.lift_ms / max(1, len(breeder.tables.trucks))
        recipes["fit"] = rng.random(count) < P("FIT", 1)
        chance = rng.random(count)
        thawed = chance < P("THAW", 0.05)
        if settings.assign_blocks and not self.space.model.scenario.is_random:
            self._fix_blocks(parents, chance > P("THAW", 0.05) + P("KEEP", 0.1))
        recipes["block_share"][thawed] = 0
        parents.plans.blocks[thawed] = AT_THE_GATE
        breeder.improve(parents, recipes)
        if settings.vary_rules:
            parents.plans.priority[rng.random(count) < 0.03] ^= 1
            parents.plans.allocation[thawed & (rng.random(count) < 0.3)] ^= 1
        return parents.plans

    def _fix_blocks(self, parents: Judged, which: NDArray[np.bool_]) -> None:
        cells = np.ix_(which, self.breeder.tables.choosers)
        parents.plans.blocks[cells] = parents.delivered_to[cells]

    def unseen(self, plans: PlanBatch) -> PlanBatch:
        delays = np.take_along_axis(plans.not_before_ms, plans.order, axis=1)
        kinds = self.breeder.tables.jobs["kind"][plans.order]
        genes = np.column_stack([kinds, delays, plans.counts, plans.blocks, plans.priority, plans.allocation])
        if not len(self.salt):
            self.salt = self.rng.integers(2**63, size=genes.shape[1])
        if len(self.seen) > _MOST_REMEMBERED:
            self.seen.clear()
        rows = {key: row for row, key in enumerate((genes @ self.salt).tolist()) if key not in self.seen}
        self.seen.update(rows)
        return plans.rows(np.fromiter(rows.values(), np.intp))
