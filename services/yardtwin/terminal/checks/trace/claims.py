"""What a result says of itself, its plan and its figures, against what its trace shows."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from statistics import quantiles

from pydantic import ValidationError

from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.checks.trace.jobs import carries
from yardtwin.terminal.checks.trace.run import TICK_S, Run
from yardtwin.terminal.errors import Fault, Path
from yardtwin.terminal.quay import quay_figures
from yardtwin.terminal.result import Interval, Stop

_ROUNDING = 0.0501
"""A figure may be given to one decimal."""


def plan_mismatches(run: Run) -> Iterator[Fault]:
    plan = run.result.plan
    for truck in plan.jobs:
        yield from unknown(("plan", "jobs", truck), truck, run.homes, "internal truck")
    for truck in run.homes:
        driven, planned = [dropoff.ref for _, dropoff in carries(run, truck)], list(plan.jobs.get(truck, ()))
        # A plan may keep the jobs that were done before the snapshot.
        if driven != (planned[max(0, len(planned) - len(driven)) :] if run.resumed else planned):
            path: Path = ("plan", "jobs", truck) if truck in plan.jobs else ("plan", "jobs")
            yield Fault(path, f"the plan gives {truck} {planned!r:.200}, but it does {driven!r:.200}")
    for name, crane in plan.blocks.items():
        yield from unknown(("plan", "blocks", name), name, run.visits, "visit")
        if name in run.visits and name in run.trucks:
            visit, lifts = run.visits[name], run.yard_lifts(name)
            if not visit.delivers:
                yield Fault(("plan", "blocks", name), "the visit delivers nothing")
            elif len(lifts) == 1 + (visit.collect is not None) and lifts[0].node != crane:
                yield Fault(("plan", "blocks", name), f"the plan says {crane!r}, but it delivers at {lifts[0].node!r}")


def figure_faults(run: Run) -> Iterator[Fault]:
    ranges = {**_job_figures(run), **_visit_figures(run)}
    for name, (least, most) in ranges.items():
        yield from mismatch((name,), getattr(run.result, name), least, most)
    if not run.result.quay_cranes:
        return
    # Absurd times can give figures that no record holds; those times have faults of their own.
    with suppress(ValidationError):
        shown = quay_figures(run.scenario, run.trucks, run.result.start_s, run.result.seed)
        for crane, stated in run.result.quay_cranes.items():
            yield from unknown(("quay_cranes", crane), crane, shown, "quay crane")
            for name, value in shown.get(crane, ()):
                yield from mismatch(("quay_cranes", crane, name), getattr(stated, name), value, value)


def mismatch(path: Path, stated: float | None, least: float, most: float) -> Iterator[Fault]:
    if stated is not None and not least - _ROUNDING <= stated <= most + _ROUNDING:
        shown = f"{least:.2f}" if most - least < _ROUNDING else f"{least:.2f} to {most:.2f}"
        yield Fault(path, f"is given as {stated}, but the trace gives {shown}")


def _job_figures(run: Run) -> dict[str, Interval]:
    done = {truck: carries(run, truck) for truck in run.homes}
    ends_s = [dropoff.end_s for own in done.values() for _, dropoff in own]
    if run.resumed:
        return {"makespan_s": (max(ends_s), max(ends_s)) if ends_s else (0, run.result.start_s)}
    empty, loaded = [], []
    for truck, own in done.items():
        stops, index = run.trucks.get(truck, ()), 0
        for pickup, dropoff in own:
            turn = pickup.stop if pickup else index
            empty.append(_driving_s(run, truck, stops[index : turn + 1]))
            loaded.append(_driving_s(run, truck, stops[turn : dropoff.stop + 1]))
            index = dropoff.stop
    makespan_s = max(ends_s, default=0)
    return {"makespan_s": (makespan_s, makespan_s), "empty_driving_s": _sum(empty), "loaded_driving_s": _sum(loaded)}


def _visit_figures(run: Run) -> dict[str, Interval]:
    served = [name for name in run.visits if run.trucks.get(name)]
    if run.resumed and len(served) < len(run.visits):
        return {}
    turns_s = [max(0, run.trucks[name][-1].leave_s - run.visits[name].arrival_s) for name in served]
    count = max(1, len(served))
    mean_s = sum(turns_s) / count
    p95_s = quantiles(turns_s, n=20, method="inclusive")[-1] if len(turns_s) > 1 else mean_s
    figures = {"mean_turn_s": (mean_s, mean_s), "p95_turn_s": (p95_s, p95_s)}
    if not run.resumed:
        handling_s = sum(lift.end_s - lift.start_s for name in served for lift in run.lifts[name])
        least_s, most_s = _sum([_driving_s(run, name, run.trucks[name]) for name in served])
        figures["mean_wait_s"] = mean_s - (handling_s + most_s) / count, mean_s - (handling_s + least_s) / count
    return figures


def _driving_s(run: Run, truck: str, stops: Sequence[Stop]) -> Interval:
    """The least and the most that the driving alone can have taken."""
    if run.driving_varies(truck):
        return 0, sum(there.enter_s - here.leave_s for here, there in pairwise(stops))
    times_s = [arc.travel_s for here, there in pairwise(stops) if (arc := run.arcs.get((here.node, there.node)))]
    ticks, pace = sum(math.ceil(time_s / TICK_S - 1e-4) for time_s in times_s), run.pace(truck)
    # A pace is rounded up, and then so is the time that it gives.
    return pace * sum(times_s), TICK_S * (ticks if pace == 1 else (pace + 1e-6) * ticks + len(times_s))


def _sum(ranges: list[Interval]) -> Interval:
    return sum(least for least, _ in ranges), sum(most for _, most in ranges)
