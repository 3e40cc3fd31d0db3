"""Batches of plans on the kernel, on local threads."""

import itertools
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Self

import numpy as np

from yardtwin.native import ints
from yardtwin.native.backup import back_up
from yardtwin.simulation.batch import PlanBatch, Scores
from yardtwin.simulation.batch_faults import batch_faults
from yardtwin.simulation.kernel.loop import Batch, new_traffic, run_batch
from yardtwin.simulation.model import Model
from yardtwin.simulation.outcome import mean_s
from yardtwin.simulation.shared.world import World
from yardtwin.terminal.errors import refuse

_SEEDS_KEPT = 32


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Runner:
    """One thread's world for one seed, with the copy that it is put back from before each plan."""

    def __init__(self, model: Model, seed: int, prepare: Callable[[World], None]) -> None:
        _, self.world = model.new_world(seed)
        prepare(self.world)
        self.traffic = new_traffic(self.world)
        ends = self.world.trucks["path_end"]
        started = np.flatnonzero(self.world.trucks["ticket"])
        paths = (self.world.scratch.paths[t, : ends[t] + 1] for t in started)
        self.start = back_up([*self.world.changing_arrays(), *self.traffic.changing_arrays(), *paths])

    def run(self, batch: Batch, rows: Iterator[int]) -> None:
        for row in rows:
            if row >= len(batch.unfinished):
                return
            run_batch(self.world, self.traffic, self.start, batch, row, row + 1)


class LocalEvaluator:
    """An Evaluator. Threads may share it, and take turns. `kernel_s` is the wall time spent in the kernel so far.

    `prepare` is given each world that it makes, before its first run.
    """

    def __init__(
        self, model: Model, workers: int | None = None, prepare: Callable[[World], None] = lambda world: None
    ) -> None:
        self.model = model
        self.workers = workers or usable_cores()
        self.kernel_s = 0.0
        self._pool = ThreadPoolExecutor(max(1, self.workers - 1), "kernel")
        self._lock = threading.Lock()
        self._runner = lru_cache(maxsize=_SEEDS_KEPT * self.workers)(
            lambda seed, _worker: _Runner(model, seed, prepare)
        )

    def evaluate(self, plans: PlanBatch, seed: int = 0) -> Scores:
        refuse(batch_faults(plans, self.model))
        with self._lock:
            first, *others = (self._runner(seed, worker) for worker in range(max(1, min(self.workers, plans.size))))
            batch = _with_room_for_outcomes(plans, len(first.world.jobs), len(first.world.visits))
            # Threads take the next row as they come free, so that none waits for a slower one.
            rows = itertools.count()
            start = time.perf_counter()
            helpers = [self._pool.submit(runner.run, batch, rows) for runner in others]
            try:
                first.run(batch, rows)
            finally:
                for helper in helpers:
                    helper.result()
            self.kernel_s += time.perf_counter() - start
        return _scores(batch, plans.blocks.shape[1])

    def close(self) -> None:
        self._pool.shutdown()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _with_room_for_outcomes(plans: PlanBatch, jobs: int, visits: int) -> Batch:
    return Batch(
        order=np.ascontiguousarray(plans.order, np.int32),
        counts=np.ascontiguousarray(plans.counts, np.int32),
        blocks=np.ascontiguousarray(plans.blocks, np.int32),
        not_before_ms=np.ascontiguousarray(plans.not_before_ms, np.int64),
        priority=np.ascontiguousarray(plans.priority, np.int8),
        allocation=np.ascontiguousarray(plans.allocation, np.int8),
        unfinished=ints(plans.size),
        job_end_ms=ints((plans.size, jobs)),
        job_wait_ms=ints((plans.size, jobs)),
        job_quay_ms=ints((plans.size, jobs)),
        turn_ms=ints((plans.size, visits)),
        wait_ms=ints((plans.size, visits)),
        delivered_to=np.empty((plans.size, visits), np.int32),
    )


def _scores(batch: Batch, listed: int) -> Scores:
    locked_up = np.where(batch.unfinished > 0, np.inf, 0)
    return Scores(
        makespan_s=batch.job_end_ms.max(axis=1, initial=0) / 1000 + locked_up,
        mean_wait_s=mean_s(batch.wait_ms) + locked_up,
        mean_turn_s=mean_s(batch.turn_ms) + locked_up,
        job_end_s=batch.job_end_ms / 1000,
        job_wait_s=np.maximum(batch.job_wait_ms, 0) / 1000,
        visit_turn_s=batch.turn_ms[:, :listed] / 1000,
        visit_wait_s=batch.wait_ms[:, :listed] / 1000,
        blocks=batch.delivered_to[:, :listed],
        job_quay_s=batch.job_quay_ms / 1000,
    )
