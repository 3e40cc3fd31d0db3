"""The rules of cranes, which hold for the lanes of a gate too."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from yardtwin.terminal.checks.trace.machines import Reached, bay_of, machine_faults, stock_faults
from yardtwin.terminal.checks.trace.run import SLACK_S, TICK_S, Lift, Run, Stay, crowded, during, seconds
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.layout import Node
from yardtwin.terminal.result import Interval


def crane_faults(run: Run) -> Iterator[Fault]:
    queues: dict[str, list[tuple[Lift, Interval]]] = defaultdict(list)
    for lifts in run.lifts.values():
        free_s = 0.0
        for lift in lifts:
            queues[lift.node].append((lift, _joined_queue(run, lift, free_s)))
            free_s = lift.end_s
    for name, queue in queues.items():
        node = run.nodes[name]
        served, reached = [lift for lift, _ in queue], Reached()
        yield from _lift_faults(run, node, served)
        yield from stock_faults(run, node, served)
        if node.bays:
            yield from machine_faults(run, node, served, reached)
        order = run.result.plan.crane_order or run.scenario.rules.yard.crane_order
        advised = order == "advised" and node.kind == "yard_crane" and run.scenario.rules.yard.passed_over_s > 0
        yield from (
            _passings(run, dict(queue), reached, advised) if node.bays or advised else _queue_jumps(dict(queue))
        )


def _lift_faults(run: Run, node: Node, lifts: list[Lift]) -> Iterator[Fault]:
    for lift in lifts:
        if run.resumed and lift.stop == 0 and lift.start_s <= run.result.start_s:
            continue
        took_s, count = lift.end_s - lift.start_s, run.lifts_in(lift)
        is_fixed = not (run.scenario.chance.handling_cv or node.bays)
        if is_fixed and not -SLACK_S <= took_s - count * node.service_s <= count * TICK_S + SLACK_S:
            needed = seconds(count * node.service_s) + " for a pair" * (count > 1)
            yield Fault(lift.path, f"is handled in {seconds(took_s)}, but {node.id!r} takes {needed}")
        if down := run.disruption("crane_down", node.id, lift.start_s, lift.start_s):
            yield Fault(lift.path, f"{node.id!r} starts a lift at {seconds(lift.start_s)}, but is down {during(down)}")
    if node.kind == "yard_crane" and run.scenario.yard_machines:
        return
    stays = [Stay(lift.start_s, lift.end_s, lift.truck, lift.stop) for lift in lifts]
    for stay, others in crowded(stays, node.slots):
        cause = f"is handled at {node.id!r} from {seconds(stay.from_s)}, over its {node.slots} slots: {others} in them"
        yield Fault(("trucks", stay.truck, stay.stop), cause)


def _joined_queue(run: Run, lift: Lift, free_s: float) -> Interval:
    """The earliest and the latest time at which the truck can have joined the crane's queue."""
    stop = run.trucks[lift.truck][lift.stop]
    job = run.job_of(lift)
    back_s = [to_s for _, to_s in stop.off_road if to_s <= lift.start_s + SLACK_S]
    joined_s = max(stop.enter_s, free_s, job.release_s if job else 0, *back_s)
    if lift.stop == 0 and run.resumed and joined_s <= run.result.start_s:
        return 0, lift.start_s
    if lift.stop == 0 and job and not back_s:
        return joined_s, lift.start_s
    return joined_s, joined_s


def _queue_jumps(joined: dict[Lift, Interval]) -> Iterator[Fault]:
    """A truck is passed over if one that came later than it was started sooner."""
    start_s = attrgetter("start_s")
    last_comer, came_s = "", 0.0
    for _, together in groupby(sorted(joined, key=start_s), key=start_s):
        lifts = list(together)
        for lift in lifts:
            if joined[lift][1] < came_s - SLACK_S:
                cause = f"waits at {lift.node!r} from {seconds(joined[lift][1])}"
                yield Fault(lift.path, f"{cause}, but {last_comer}, there from {seconds(came_s)}, is served first")
        came_s, last_comer = max((came_s, last_comer), *((joined[lift][0], lift.truck) for lift in lifts))


def _passings(run: Run, joined: dict[Lift, Interval], reached: Reached, advised: bool) -> Iterator[Fault]:
    """A truck may be passed within the limit of advice, by a crane that cannot reach it, or by its work order."""
    waiting: list[Lift] = []
    patience_s = run.scenario.rules.yard.patience_s
    overdue_s = {lift: joined[lift][1] + advised * patience_s(run.class_of(lift.truck)) for lift in joined}
    coming = sorted(joined, key=overdue_s.__getitem__, reverse=True)
    for lift in sorted(joined, key=attrgetter("start_s")):
        while coming and overdue_s[coming[-1]] <= lift.start_s - SLACK_S:
            waiting.append(coming.pop())
        waiting = [other for other in waiting if other.start_s > lift.start_s + SLACK_S]
        for other in waiting:
            job = run.job_of(other)
            leaders = {ahead.id for ahead in run.awaited(job)} if job else ()
            follows = leaders and any(ahead.ref in leaders and ahead.start_s >= lift.start_s for ahead in joined)
            in_reach = not run.nodes[lift.node].bays or bay_of(run, other) in reached.get(lift, ())
            if in_reach and not follows and joined[other][1] < joined[lift][0] - SLACK_S:
                cause = f"waits at {other.node!r} from {seconds(joined[other][1])}"
                yield Fault(
                    other.path, f"{cause}, but {lift.truck}, which came later, is served at {seconds(lift.start_s)}"
                )
