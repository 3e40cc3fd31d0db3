"""The rules of external trucks."""

from collections.abc import Iterator

from yardtwin.terminal.checks.trace.run import SLACK_S, Lift, Run, seconds
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.work import Visit


def visit_faults(run: Run) -> Iterator[Fault]:
    for name, visit in run.visits.items():
        if run.trucks.get(name):
            yield from _gate_faults(run, visit)
            yield from _errand_faults(run, visit)
        elif not run.result.trucks.get(name) and not (run.resumed and visit.arrival_s <= run.result.start_s):
            yield Fault(("trucks",), f"the visit {name!r} is never served")


def under_way(run: Run, visit: Visit) -> bool:
    """Whether the visit began before the trace does."""
    return run.resumed and min(visit.arrival_s, run.trucks[visit.id][0].enter_s) <= run.result.start_s


def _gate_faults(run: Run, visit: Visit) -> Iterator[Fault]:
    stops, begun = run.trucks[visit.id], under_way(run, visit)
    ends = [(0, "gate_in", visit.gate_in, "enters"), (len(stops) - 1, "gate_out", visit.gate_out, "leaves")]
    for index, kind, named, verb in ends[begun:]:
        path, gate = ("trucks", visit.id, index), run.nodes[stops[index].node]
        served = len(stops[index].handling or ())
        if gate.kind != kind:
            yield Fault(path, f"{verb} by {gate.id!r}, which is not a {kind} node")
        elif named not in (None, gate.id):
            yield Fault(path, f"{verb} by {gate.id!r}, but the visit names {named!r}")
        elif served > 1 or (gate.service_s and not served):
            yield Fault(path, f"is served {served} times at {gate.id!r}, not once")
    first = stops[0]
    started_s = first.handling[0].start_s if first.handling else first.leave_s
    if not begun and started_s < visit.arrival_s - SLACK_S:
        cause = f"is at the gate at {seconds(started_s)}, before its arrival at {seconds(visit.arrival_s)}"
        yield Fault(("trucks", visit.id, 0), cause)


def _errand_faults(run: Run, visit: Visit) -> Iterator[Fault]:
    lifts, last_stop = run.yard_lifts(visit.id), len(run.trucks[visit.id]) - 1
    for lift in run.lifts[visit.id]:
        if lift.ref != visit.id:
            yield Fault(lift.path, f"the handling should name the visit {visit.id!r}, not {lift.ref!r}")
        if 0 < lift.stop < last_stop and lift not in lifts:
            yield Fault(lift.path, f"is served at the gate {lift.node!r} in the middle of its visit")
    errands = ["deliver"] * visit.delivers + ["collect"] * (visit.collect is not None)
    if len(lifts) > len(errands) or (len(lifts) < len(errands) and not under_way(run, visit)):
        cause = f"should {' and '.join(errands)}, but is handled {len(lifts)} times in the yard"
        yield Fault(("trucks", visit.id), cause)
        return
    for errand, lift in zip(reversed(errands), reversed(lifts), strict=False):
        if errand == "collect" and lift.node != visit.collect:
            yield Fault(lift.path, f"collects at {lift.node!r}, not at {visit.collect!r}")
        elif errand == "deliver" and not _may_deliver(run, visit, lift):
            yield Fault(lift.path, f"delivers at {lift.node!r}, which is not one of its yard cranes")


def _may_deliver(run: Run, visit: Visit, lift: Lift) -> bool:
    if isinstance(visit.deliver, tuple):
        return lift.node in visit.deliver
    return run.nodes[lift.node].kind == "yard_crane"
