"""The improved NSGA-II of Wang et al. (2025), section 5.3, on pymoo.

A chromosome is each truck's jobs, joined by separators. The paper knows no work order, pins or cut-off cranes; where a
scenario has them, each new chromosome is repaired.
"""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination

from yardtwin.native import Ints
from yardtwin.optimization.judge import Judge
from yardtwin.optimization.repair import repair
from yardtwin.optimization.space import Lists, Space, lists_of
from yardtwin.simulation.batch import PlanBatch

POPULATION = 50
ELITE_SHARE = 0.1
CROSSOVER_RATE = 0.8
MUTATION_RATE = 0.1
LEARNING_SHARE = 0.2
SEPARATOR = -1

# Stands for the figures of a plan that locks up: crowding distances need finite numbers.
_LOCKED_UP_S = 1e12


def search(judge: Judge, starts: list[PlanBatch], rng: np.random.Generator) -> None:
    """Runs until the judge ends it, or no new chromosome can be bred. Only the job lists of `starts` are used."""
    space = judge.space
    if not len(space.open_jobs):
        judge.score(space.batch([[] for _ in space.homes]))
        return
    dealt = [[jobs.tolist() for jobs in _deal(space, rng)] for _ in range(POPULATION)]
    first = np.array([_chromosome(lists) for lists in [*map(lists_of, starts), *dealt][:POPULATION]])
    algorithm = ImprovedNSGA2(
        pop_size=POPULATION,
        # The elites take no part in breeding's count, and survival over parents and offspring keeps them.
        n_offsprings=round(POPULATION * (1 - ELITE_SHARE)),
        sampling=first,
        crossover=PartiallyMatched(n_parents=2, n_offsprings=2, prob=CROSSOVER_RATE),
        mutation=Insertion(prob=MUTATION_RATE),
        repair=Feasible() if space.is_constrained else None,
    )
    algorithm.setup(Shift(judge, first.shape[1]), termination=NoTermination(), seed=int(rng.integers(2**32)))
    while (offspring := algorithm.ask()) is not None:
        algorithm.evaluator.eval(algorithm.problem, offspring)
        algorithm.tell(infills=offspring)


class Shift(Problem):
    def __init__(self, judge: Judge, genes: int) -> None:
        super().__init__(n_var=genes, n_obj=2, vtype=int)
        self.judge = judge

    def _evaluate(self, chromosomes: Ints, out: dict[str, Any], *_: Any, **__: Any) -> None:
        plans = PlanBatch.join([self.judge.space.batch(_lists(genes)) for genes in chromosomes])
        out["F"] = np.minimum(self.judge.score(plans).figures[:, self.judge.archive.columns], _LOCKED_UP_S)


class ImprovedNSGA2(NSGA2):
    def _advance(self, infills: Population, **options: Any) -> None:
        self._learn(infills)
        super()._advance(infills=infills, **options)

    def _learn(self, offspring: Population) -> None:
        """Random interactive learning: pairs are crossed again, and a child that dominates both takes one's place."""
        rng, pairs = self.random_state, round(LEARNING_SHARE * len(offspring) / 2 + 0.01)
        if not pairs:
            return
        parents = rng.permutation(len(offspring))[: 2 * pairs].reshape(pairs, 2)
        crossed = [child for first, second in parents for child in cross(offspring[first].X, offspring[second].X, rng)]
        children = self.repair(self.problem, Population.new(X=np.array(crossed)))
        self.evaluator.eval(self.problem, children)
        figures = offspring.get("F")
        for index, child in enumerate(children):
            both = figures[parents[index // 2]]
            if (both >= child.F).all() and (both > child.F).any(axis=1).all():
                offspring[parents.flat[index]] = child


class PartiallyMatched(Crossover):
    def _do(self, _: Problem, parents: Ints, *__: Any, random_state: np.random.Generator, **___: Any) -> Ints:
        return np.stack([cross(first, second, random_state) for first, second in zip(*parents, strict=True)], axis=1)


class Insertion(Mutation):
    """One gene moves to another place. Passing a separator, it changes trucks."""

    def _do(self, _: Problem, chromosomes: Ints, *__: Any, random_state: np.random.Generator, **___: Any) -> Ints:
        mutants = chromosomes.copy()
        places = random_state.integers(chromosomes.shape[1], size=(len(chromosomes), 2)).tolist()
        for genes, (source, target) in zip(mutants, places, strict=True):
            stretch = genes[min(source, target) : max(source, target) + 1]
            stretch[:] = np.roll(stretch, -1 if source < target else 1)
        return mutants


class Feasible(Repair):
    def _do(self, problem: Shift, chromosomes: Ints, **_: Any) -> Ints:
        return np.array([_chromosome(repair(problem.judge.space, _lists(genes))) for genes in chromosomes])


def cross(first: Ints, second: Ints, rng: np.random.Generator) -> Ints:
    """Two children by PMX on the jobs alone. Each has its separators where one parent has them."""
    children = np.stack([first, second])
    jobs = children[children != SEPARATOR].reshape(2, -1)
    start, end = np.sort(rng.choice(jobs.shape[1] + 1, 2, replace=False))
    children[children != SEPARATOR] = np.concatenate([pmx(jobs[i], jobs[1 - i], start, end) for i in (0, 1)])
    return children


def pmx(own: Ints, other: Ints, start: int, end: int) -> Ints:
    """`own` with the stretch of `other`. A job that would be repeated is replaced by the one that it displaced."""
    displaced = dict(zip(other[start:end].tolist(), own[start:end].tolist(), strict=True))
    child = own.tolist()
    for index in (*range(start), *range(end, len(child))):
        while child[index] in displaced:
            child[index] = displaced[child[index]]
    child[start:end] = other[start:end].tolist()
    return np.array(child)


def _deal(space: Space, rng: np.random.Generator) -> list[Ints]:
    return np.array_split(rng.permutation(space.open_jobs), len(space.homes))


def _chromosome(lists: Lists) -> list[int]:
    return [gene for jobs in lists for gene in (SEPARATOR, *jobs)][1:]


def _lists(genes: Ints) -> Lists:
    lists: Lists = [[]]
    for gene in genes.tolist():
        if gene == SEPARATOR:
            lists.append([])
        else:
            lists[-1].append(gene)
    return lists
