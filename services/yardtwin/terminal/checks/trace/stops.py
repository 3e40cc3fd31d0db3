"""Each truck's own timeline: it names things that exist, and runs forwards."""

from collections.abc import Iterator
from itertools import pairwise

from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.checks.trace.run import SLACK_S, Run, during, seconds
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.result import Stop


def naming_faults(run: Run) -> Iterator[Fault]:
    for truck, stops in run.result.trucks.items():
        if truck in run.trucks:
            continue
        if truck not in run.homes and truck not in run.visits:
            yield Fault(("trucks", truck), "is neither an internal truck nor a visit of the scenario")
        for index, stop in enumerate(stops):
            yield from unknown(("trucks", truck, index), stop.node, run.nodes, "node")


def stop_faults(run: Run) -> Iterator[Fault]:
    for truck, stops in run.trucks.items():
        if stops and stops[0].enter_s < run.result.start_s - SLACK_S:
            yield Fault(("trucks", truck, 0), f"begins before the run does, at {seconds(run.result.start_s)}")
        for index, stop in enumerate(stops):
            if stop.leave_s < stop.enter_s or stop.handling or stop.parked or stop.parkings:
                causes = _timing_causes(stop, under_way=run.resumed and index == 0)
                yield from (Fault(("trucks", truck, index), cause) for cause in causes)
                if stop.off_road and truck in run.visits:
                    yield Fault(("trucks", truck, index), "an external truck cannot park")
        for earlier, lift in pairwise(run.lifts[truck]):
            if lift.start_s < earlier.end_s - SLACK_S:
                yield Fault(
                    lift.path, f"a handling starts before the truck's last one ends, at {seconds(earlier.end_s)}"
                )


def _timing_causes(stop: Stop, under_way: bool) -> Iterator[str]:
    stay = f"the stop at {stop.node!r}, {during((stop.enter_s, stop.leave_s))}"
    if stop.leave_s < stop.enter_s - SLACK_S:
        yield f"{stay}, ends before it begins"
    for lift in stop.handling or ():
        if lift.end_s < lift.start_s - SLACK_S:
            yield f"the handling of {lift.ref!r} ends before it starts"
        if lift.end_s > stop.leave_s + SLACK_S or (lift.start_s < stop.enter_s - SLACK_S and not under_way):
            yield f"the handling of {lift.ref!r} {during((lift.start_s, lift.end_s))} is not within {stay}"
        if any(lift.start_s < to_s - SLACK_S and from_s + SLACK_S < lift.end_s for from_s, to_s in stop.off_road):
            yield f"{lift.ref!r} is handled while the truck is parked"
    times_s = [stop.enter_s, *(time_s for parking in stop.off_road for time_s in parking), stop.leave_s]
    if stop.off_road and any(later_s < time_s - SLACK_S for time_s, later_s in pairwise(times_s)):
        yield f"the times parked are not in order within {stay}"
    if stop.parkings and stop.parked != (stop.parkings[0][0], stop.parkings[-1][1]):
        yield "parked should run from the start of the first of parkings to the end of the last"
