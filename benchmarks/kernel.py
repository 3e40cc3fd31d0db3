"""The cost of one evaluation, beside SimPy's empty timeouts and the SimPy engine; threads; scale; memory."""

import resource
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import simpy

from benchmarks.figures import median_times, show
from yardtwin import load, simulate
from yardtwin.simulation import LocalEvaluator, Model
from yardtwin.simulation.batch import PlanBatch
from yardtwin.simulation.reference import Engine


def empty_timeouts() -> None:
    def process(env: simpy.Environment) -> Iterator[simpy.Event]:
        for _ in range(30):
            yield env.timeout(1)

    env = simpy.Environment()
    for _ in range(100):
        env.process(process(env))
    env.run()


def random_plans(model: Model, count: int) -> PlanBatch:
    """Jobs shuffled and dealt out evenly, with blocks chosen at the gate: no two runs are alike."""
    plans = model.encode(simulate(model.scenario).plan.replace(blocks={})).rows(np.zeros(count, np.intp))
    plans.order[:] = np.random.default_rng(0).permuted(plans.order, axis=1)
    return plans


def evaluation(model: Model, plans: PlanBatch, workers: int = 1) -> Callable[[], object]:
    task = partial(LocalEvaluator(model, workers).evaluate, plans)
    task()
    return task


def moves(model: Model, plans: PlanBatch) -> int:
    results = (simulate(model.scenario, model.decode(plans, row)) for row in range(plans.size))
    return sum(len(stops) - 1 for result in results for stops in result.trucks.values() if stops)


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    model = Model(load("paper-scale"))
    plans = random_plans(model, 20)
    batch_s, timeouts_s = median_times(evaluation(model, plans), empty_timeouts, rounds=100)
    show("paper-scale: one evaluation", 1000 * batch_s / plans.size, "ms")
    show("SimPy: 3,000 empty timeouts", 1000 * timeouts_s, "ms")
    show("evaluation / empty timeouts", batch_s / plans.size / timeouts_s, at_most=1 / 3)

    worlds = [model.new_world(0)[1] for _ in range(7)]
    engine_s, batch_s = median_times(lambda: Engine(worlds.pop()).run(), evaluation(model, plans), rounds=7)
    show("SimPy engine / kernel", engine_s / (batch_s / plans.size))

    many = random_plans(model, 200)
    one_s, two_s = median_times(evaluation(model, many), evaluation(model, many, 2), rounds=21)
    show("two threads / one", one_s / two_s, at_least=1.7)
    show("peak memory so far", peak_mb(), "MB", at_most=500)

    large = Model(load("tenfold"))
    few = random_plans(large, 3)
    large_s, small_s = median_times(evaluation(large, few), evaluation(model, plans), rounds=15)
    large_ns, small_ns = 1e9 * large_s / moves(large, few), 1e9 * small_s / moves(model, plans)
    show("tenfold: one evaluation", 1000 * large_s / few.size, "ms")
    show("paper-scale: one truck move", small_ns, "ns")
    show("cost per move, tenfold / paper-scale", large_ns / small_ns, at_most=3)
    show("peak memory with tenfold", peak_mb(), "MB", at_most=1000)


if __name__ == "__main__":
    main()
