"""A coarse move that small ones would take too long to add up to: part of the fleet makes way for external trucks."""

import numpy as np

from yardtwin.optimization.best.breeder import Breeder, Judged
from yardtwin.simulation.batch import AT_THE_GATE, PlanBatch
from yardtwin.terminal.fields import MAX_TIME_S

LENGTHS = 0.03, 0.45
"""Of a pause, as a share of the makespan."""
LATEST_START = 0.5


def paused(breeder: Breeder, parents: Judged) -> PlanBatch:
    """Trucks stay parked when they are first free after some time, and blocks go back to the gate. In place."""
    space, rng, plans = breeder.space, breeder.rng, parents.plans
    for row, (order, counts) in enumerate(zip(plans.order, plans.counts, strict=True)):
        ends_ms = (parents.job_end_s[row, order] * 1000).astype(np.int64)
        ready_ms, trucks = np.roll(ends_ms, 1), np.repeat(np.arange(len(counts)), counts)
        ready_ms[(np.cumsum(counts) - counts)[counts > 0]] = space.free_ms[counts > 0]
        span_ms = ends_ms.max() - space.start_ms
        from_ms = space.start_ms + span_ms * max(0, rng.uniform(-0.1, LATEST_START))
        pausing = rng.random(len(counts)) < rng.uniform(0.5, 1.5)
        later = np.flatnonzero((ready_ms >= from_ms) & pausing[trucks])
        first = later[np.unique(trucks[later], return_index=True)[1]]
        until_ms = np.maximum(ready_ms[first], plans.not_before_ms[row, order[first]]) + span_ms * rng.uniform(*LENGTHS)
        plans.not_before_ms[row, order[first]] = np.minimum(until_ms // 1000, MAX_TIME_S) * 1000
    plans.blocks[:] = AT_THE_GATE
    return plans
