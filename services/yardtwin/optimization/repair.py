"""From a wish to a plan: every open job once, on a truck that may and can do it, in an order that cannot lock up."""

import numpy as np

from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.optimization.space import Lists, Space
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal import Plan
from yardtwin.terminal.fields import TRUCK_CLASSES
from yardtwin.terminal.rules import ALLOCATION_RULES


def repair(space: Space, wishes: Lists) -> Lists:
    """Lists that are a plan come back unchanged. A job that no truck can get to any more is left to fail in a run."""
    order = _in_work_order(space, wishes)
    wished = {j: t for t, jobs in enumerate(wishes) for j in jobs}
    pins = space.pins.tolist()
    lists: Lists = [[] for _ in wishes]
    if len(wished) == len(order) and not space.may_be_unable:
        for j in order:
            lists[wished[j] if pins[j] == NONE else pins[j]].append(j)
        return lists
    at, free_ms, trucks = space.free_at.copy(), space.free_ms.copy(), np.arange(len(wishes))
    for j in order:
        ends_ms = free_ms + space.drive_ms(at, space.jobs["pickup"][j]) + space.loaded_ms(trucks, j)
        t = wished.get(j, NONE) if pins[j] == NONE else pins[j]
        if t == NONE or (ends_ms[t] >= NEVER and pins[j] == NONE):
            t = int(ends_ms.argmin())
        lists[t].append(j)
        at[t], free_ms[t] = space.dropoffs(t, j), ends_ms[t]
    return lists


def _in_work_order(space: Space, wishes: Lists) -> list[int]:
    """All open jobs, each after the one it follows, and in each truck's wished order as far as that allows."""
    after, queues = space.after.tolist(), [jobs[::-1] for jobs in wishes]
    placed: dict[int, None] = {}

    def place(j: int) -> None:
        ahead = []
        while j != NONE and j not in placed:
            ahead.append(j)
            j = after[j]
        placed.update(dict.fromkeys(reversed(ahead)))

    while queues := [queue for queue in queues if queue]:
        ready = [queue for queue in queues if after[queue[-1]] == NONE or after[queue[-1]] in placed]
        # Where all trucks wait, the one with most left to do has its job's forerunners brought forward.
        for queue in ready or [max(queues, key=len)]:
            place(queue.pop())
    for j in space.open_jobs.tolist():
        place(j)
    return list(placed)


def adopt(space: Space, plan: Plan) -> PlanBatch:
    """An earlier plan, without what is gone, done or not allowed, and with the jobs that it lacks."""
    settings, model = space.settings, space.model
    left = {model.scenario.jobs[j].id: j for j in space.open_jobs.tolist()}
    wishes = [[left.pop(job) for job in plan.jobs.get(truck, ()) if job in left] for truck in space.truck_index]
    batch = space.batch(repair(space, wishes))
    if settings.assign_blocks:
        nodes = model.graph.node_index
        wanted = np.array([[nodes.get(plan.blocks.get(v.id, ""), NONE) for v in model.scenario.visits]], np.int32)
        np.copyto(batch.blocks, wanted, where=model.may_deliver(wanted))
    if settings.start_delays:
        for j in space.open_jobs:
            batch.not_before_ms[0, j] = to_ms(plan.not_before_s.get(model.scenario.jobs[j].id, 0))
    if settings.vary_rules:
        batch.priority[0] = TRUCK_CLASSES.index(plan.priority or model.scenario.rules.priority)
        batch.allocation[0] = ALLOCATION_RULES.index(plan.allocation or model.scenario.rules.allocation)
    return batch
