"""The check between a batch of plans and compiled code, where a wrong index would crash the process."""

from collections.abc import Iterator

import numpy as np

from yardtwin.simulation.batch import PlanBatch
from yardtwin.simulation.model import Model
from yardtwin.terminal import Fault
from yardtwin.terminal.fields import MAX_TIME_S, TRUCK_CLASSES
from yardtwin.terminal.rules import ALLOCATION_RULES


def batch_faults(plans: PlanBatch, model: Model) -> Iterator[Fault]:
    """A plan that passes may still fail to finish, by breaking the work order or stranding a truck."""
    scenario, size = model.scenario, plans.size
    widths = len(model.open_jobs), len(scenario.fleet), len(scenario.visits), len(scenario.jobs)
    shapes = [*((size, width) for width in widths), (size,), (size,)]
    columns = [np.asarray(column) for column in plans]
    misshapen = [
        Fault((name,), f"should hold whole numbers in the shape {shape}, not {column.dtype} in {column.shape}")
        for name, column, shape in zip(plans._fields, columns, shapes, strict=True)
        if column.shape != shape or column.dtype.kind != "i"
    ]
    yield from misshapen
    if misshapen or not size:
        return
    if (np.sort(plans.order, axis=1) != model.open_jobs).any():
        yield Fault(("order",), "should hold each open job once")
    listed, least = plans.counts.sum(axis=1), widths[0] if scenario.rules.dispatch == "plain" else 0
    if (
        (plans.counts < 0).any()
        or (plans.counts > widths[0]).any()
        or (listed > widths[0]).any()
        or listed.min() < least
    ):
        yield Fault(("counts",), "should add up to the number of open jobs")
    if not model.may_deliver(plans.blocks).all():
        yield Fault(("blocks",), "should hold, for each visit, -1 or a yard crane that it may deliver to")
    limits = {
        "not_before_ms": MAX_TIME_S * 1000 + 1,
        "priority": len(TRUCK_CLASSES),
        "allocation": len(ALLOCATION_RULES),
    }
    for name, limit in limits.items():
        column = getattr(plans, name)
        if column.min(initial=0) < 0 or column.max(initial=0) >= limit:
            yield Fault((name,), f"should be from 0 to {limit - 1}")
