"""The rules of internal trucks and their jobs."""

from collections import defaultdict
from collections.abc import Iterator

from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.checks.trace.run import SLACK_S, Lift, Run, during, seconds
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.work_order import shared_crane

Carry = tuple[Lift | None, Lift]
"""A pickup and its drop-off. A run from a snapshot may have begun between them."""


def carries(run: Run, truck: str) -> list[Carry]:
    lifts = run.lifts.get(truck, [])
    lone = run.resumed and len(lifts) % 2
    pairs: list[Carry] = list(zip(lifts[lone::2], lifts[lone + 1 :: 2], strict=False))
    return [(None, lifts[0]), *pairs] if lone else pairs


def job_faults(run: Run) -> Iterator[Fault]:
    done: dict[str, list[Carry]] = defaultdict(list)
    for truck in run.homes:
        yield from _truck_faults(run, truck)
        previous = None
        for pickup, dropoff in carries(run, truck):
            yield from unknown(dropoff.path, dropoff.ref, run.jobs, "job")
            if dropoff.ref in run.jobs:
                done[dropoff.ref].append((pickup, dropoff))
                yield from _carry_faults(run, pickup, dropoff)
                if pickup and (previous or not run.resumed):
                    yield from _start_faults(run, previous, pickup)
            previous = dropoff
    for job in run.jobs:
        if job not in done and not run.resumed:
            yield Fault(("trucks",), f"the job {job!r} is never done")
        for _, again in done.get(job, [])[1:]:
            yield Fault(again.path, f"the job {job!r} is done twice: {done[job][0][1].truck} does it too")
    yield from _order_faults(run, done)


def _truck_faults(run: Run, truck: str) -> Iterator[Fault]:
    stops, lifts = run.trucks.get(truck), run.lifts.get(truck, [])
    if not stops or run.resumed:
        return
    if stops[0].node != run.homes[truck]:
        yield Fault(("trucks", truck, 0), f"starts at {stops[0].node!r}, not at its home {run.homes[truck]!r}")
    if len(lifts) % 2:
        yield Fault(lifts[-1].path, f"picks up {lifts[-1].ref!r} and never drops it off")
    elif lifts and stops[-1].leave_s > lifts[-1].end_s + SLACK_S:
        yield Fault(("trucks", truck, len(stops) - 1), "the truck's last stop should end with its last handling")


def _carry_faults(run: Run, pickup: Lift | None, dropoff: Lift) -> Iterator[Fault]:
    job = run.jobs[dropoff.ref]
    target = job.dropoff or run.homes[dropoff.truck]
    if not job.suits(run.kinds[dropoff.truck]):
        yield Fault(dropoff.path, f"does {job.id!r}, which needs a truck of the kind {job.truck_kind!r}")
    if dropoff.node in (job.dropoff_choices or ()):
        target = run.result.plan.dropoffs.get(job.id, dropoff.node)
    if dropoff.node != target:
        yield Fault(dropoff.path, f"drops off {job.id!r} at {dropoff.node!r}, not at {target!r}")
    if pickup is None:
        return
    if pickup.ref != job.id:
        yield Fault(dropoff.path, f"handles {job.id!r} while it carries {pickup.ref!r}")
        return
    if pickup.node != job.pickup:
        yield Fault(pickup.path, f"picks up {job.id!r} at {pickup.node!r}, not at {job.pickup!r}")
    if pickup.start_s < job.release_s - SLACK_S:
        cause = f"picks up {job.id!r} at {seconds(pickup.start_s)}, before its release at {seconds(job.release_s)}"
        yield Fault(pickup.path, cause)
    # A loaded truck leaves the road only to wait for its turn in the work order, or for its ship.
    stops = run.trucks[dropoff.truck]
    is_early = (
        stops[dropoff.stop].enter_s < run.berths_s.get(job.id, 0) and run.nodes[dropoff.node].kind == "quay_crane"
    )
    for index in range(pickup.stop, dropoff.stop + (job.after is None and not is_early)):
        for from_s, to_s in stops[index].off_road:
            if pickup.end_s - SLACK_S <= from_s < to_s <= dropoff.start_s + SLACK_S:
                yield Fault(("trucks", dropoff.truck, index), f"parks while it carries {job.id!r}")


def _start_faults(run: Run, previous: Lift | None, pickup: Lift) -> Iterator[Fault]:
    """The trace shows that a job was started after the one before it, and by the time that the truck moved."""
    index, stops = previous.stop if previous else 0, run.trucks[pickup.truck]
    charged = (
        at for at in range(index, pickup.stop) if run.nodes[stops[at].node].kind == "charger" and stops[at].parked
    )
    index = max(charged, default=index)
    moved_s = pickup.start_s if pickup.stop == index else stops[index].leave_s
    not_before_s = run.result.plan.not_before_s.get(pickup.ref, 0)
    path, cause = ("trucks", pickup.truck, index), f"has started {pickup.ref!r} by {seconds(moved_s)}"
    if moved_s < not_before_s - SLACK_S:
        yield Fault(path, f"{cause}, but the plan says not before {seconds(not_before_s)}")
    elif out := run.disruption(
        "truck_out", pickup.truck, max(not_before_s, previous.end_s if previous else 0), moved_s
    ):
        yield Fault(path, f"{cause}, but is out of service {during(out)}")


def _order_faults(run: Run, done: dict[str, list[Carry]]) -> Iterator[Fault]:
    for name, (carry, *_) in done.items():
        job = run.jobs[name]
        if job.after is None:
            continue
        crane = shared_crane(job, run.jobs[job.after], run.node_kinds)
        # A job with both ends at the crane takes its turn with its drop-off.
        lift = carry[job.dropoff == crane]
        for ahead in run.awaited(job):
            leader = done[ahead.id][0][ahead.dropoff == crane] if ahead.id in done else None
            if lift and leader and lift.start_s < leader.start_s - SLACK_S:
                yield Fault(lift.path, f"{name!r} is handled at {crane!r} before {ahead.id!r}, which it must follow")
