"""The rules of arcs and nodes."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from yardtwin.terminal.checks.trace.run import SLACK_S, Run, Stay, crowded, during, seconds
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.layout import Arc
from yardtwin.terminal.result import Interval, Stop


def arc_faults(run: Run) -> Iterator[Fault]:
    drives: dict[tuple[str, str], list[Stay]] = defaultdict(list)
    for truck, stops in run.trucks.items():
        for index, (here, there) in enumerate(pairwise(stops)):
            drives[here.node, there.node].append(Stay(here.leave_s, there.enter_s, truck, index))
    for (source, target), stays in drives.items():
        name = f"arc from {source!r} to {target!r}"
        if arc := run.arcs.get((source, target)):
            causes = [*_drive_causes(run, arc, name, stays), *_following_causes(run, name, stays)]
            causes += [
                (stay, f"enters the {name} at {seconds(stay.from_s)}, over its capacity of {arc.capacity}: {on} on it")
                for stay, on in crowded(stays, arc.capacity)
            ]
        else:
            causes = [(stay, f"there is no {name}") for stay in stays]
        yield from (Fault(("trucks", stay.truck, stay.stop), cause) for stay, cause in causes)


def _drive_causes(run: Run, arc: Arc, name: str, stays: list[Stay]) -> Iterator[tuple[Stay, str]]:
    for stay in stays:
        if run.class_of(stay.truck) not in arc.allow:
            yield stay, f"an {run.class_of(stay.truck)} truck is not allowed on the {name}"
        took_s = stay.to_s - stay.from_s
        travel_s = run.pace(stay.truck) * arc.travel_s
        if took_s < travel_s - SLACK_S and (took_s < -SLACK_S or not run.driving_varies(stay.truck)):
            yield stay, f"drives the {name} in {seconds(took_s)}, but it takes {seconds(travel_s)}"
        if closed := run.disruption("lane_closed", (arc.source, arc.target), stay.from_s, stay.from_s):
            yield stay, f"enters the {name} at {seconds(stay.from_s)}, but it is closed {during(closed)}"


def _following_causes(run: Run, name: str, stays: list[Stay]) -> Iterator[tuple[Stay, str]]:
    headways = run.scenario.rules.headway_s
    by_drivers = headways.internal, headways.mixed, headways.external
    for ahead, stay in pairwise(sorted(stays)):
        gap_s = stay.from_s - ahead.from_s
        headway_s = by_drivers[run.has_driver(ahead.truck) + run.has_driver(stay.truck)]
        if gap_s < headway_s - SLACK_S:
            yield stay, f"enters the {name} {seconds(gap_s)} after {ahead.truck}; the headway is {seconds(headway_s)}"
        if stay.to_s < ahead.to_s - SLACK_S:
            yield stay, f"overtakes {ahead.truck} on the {name}"


def node_faults(run: Run) -> Iterator[Fault]:
    held: dict[str, list[Stay]] = defaultdict(list)
    for truck, stops in run.trucks.items():
        for index, stop in enumerate(stops):
            if run.nodes[stop.node].capacity is None:
                continue
            if index and not stop.parked:
                held[stop.node].append(Stay(stop.enter_s, stop.leave_s, truck, index))
            else:
                spans = _on_road(stop, stop.enter_s) if index else _on_road_at_first(run, truck, stop)
                held[stop.node] += [Stay(from_s, to_s, truck, index) for from_s, to_s in spans]
    for node, stays in held.items():
        capacity = run.nodes[node].capacity
        for stay, there in crowded(stays, capacity):
            cause = f"takes a place at {node!r} at {seconds(stay.from_s)}, over its capacity of {capacity}"
            yield Fault(("trucks", stay.truck, stay.stop), f"{cause}: {there} there")


def _on_road(stop: Stop, since_s: float) -> list[Interval]:
    times_s = [since_s, *(time_s for parking in stop.off_road for time_s in parking), stop.leave_s]
    return list(zip(times_s[::2], times_s[1::2], strict=True))


def _on_road_at_first(run: Run, truck: str, stop: Stop) -> list[Interval]:
    """A truck begins off the road or outside the gate, and the trace need not say when it took its place."""
    outside = truck in run.visits and run.nodes[stop.node].kind == "gate_in"
    since_s = stop.leave_s if outside or not stop.handling else max(stop.enter_s, stop.handling[0].start_s)
    spans = _on_road(stop, since_s)
    return spans[1:] if stop.off_road and since_s >= stop.off_road[0][0] else spans
