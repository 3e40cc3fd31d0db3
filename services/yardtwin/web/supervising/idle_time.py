"""Where the quay cranes' time goes in the forecast's run without chance.

A crane that stands is waiting for one particular truck. The gap is put down first to outages, to work that is not
released and to planned breaks, then to the time which that truck has lost at blocks and on lanes since it last left a
quay crane. What remains would have been idle time on empty roads too, so the crane has too few trucks.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from yardtwin.report.spells import Spell
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.views import JobView
from yardtwin.web.routine import Breaks

AHEAD_S = 1800
Cause = Literal["lifting", "trucks", "block", "lane", "crane", "release", "break"]
Blame = tuple[Cause, tuple[str, ...]]
"""A cause, with the crane or the two ends of the lane that it lies at."""
Seconds = dict[Blame, float]


class Gap(NamedTuple):
    start_s: float
    end_s: float
    causes: Seconds


@dataclass
class CraneTime:
    """One crane's time on one ship."""

    spent_s: Seconds = field(default_factory=lambda: defaultdict(float))
    gaps: list[Gap] = field(default_factory=list)


class Situation(NamedTuple):
    """`outages` gives the end that the forecast assumes, by the crane or the two ends of the lane."""

    now_s: float
    jobs: Mapping[str, JobView]
    berths_s: Mapping[str, float]
    outages: Mapping[tuple[str, ...], float]
    breaks: Breaks


class _Lift(NamedTuple):
    start_s: float
    end_s: float
    job: str
    truck: str
    lost_s: Seconds


def crane_times(
    layout: Layout, spells: Mapping[str, Sequence[Spell]], situation: Situation
) -> dict[str, dict[str, CraneTime]]:
    """By ship and crane, for the next AHEAD_S. `spells` are the internal trucks', on the feed's clock."""
    lifts: dict[str, list[_Lift]] = defaultdict(list)
    for truck, own in spells.items():
        for crane, lift in _quay_lifts(layout, truck, own, situation):
            lifts[crane].append(lift)
    times: dict[str, dict[str, CraneTime]] = defaultdict(lambda: defaultdict(CraneTime))
    end_s = situation.now_s + AHEAD_S
    for crane, own_lifts in lifts.items():
        free_s = situation.now_s
        for lift in sorted(own_lifts, key=lambda lift: lift.start_s):
            job = situation.jobs.get(lift.job)
            from_s = max(free_s, situation.berths_s.get(job.ship or "", 0)) if job else free_s
            free_s = max(free_s, lift.end_s)
            if job is None or job.ship is None or from_s >= end_s:
                continue
            time = times[job.ship][crane]
            time.spent_s["lifting", ()] += max(0, min(lift.end_s, end_s) - max(lift.start_s, from_s))
            if lift.start_s > from_s:
                time.gaps.append(gap := Gap(from_s, lift.start_s, _causes(crane, from_s, lift, job, situation)))
                within = (min(gap.end_s, end_s) - from_s) / (gap.end_s - from_s)
                for blame, time_s in gap.causes.items():
                    time.spent_s[blame] += within * time_s
    return {ship: dict(cranes) for ship, cranes in times.items()}


def by_cause(spent_s: Seconds) -> dict[Cause, float]:
    totals: dict[Cause, float] = defaultdict(float)
    for (cause, _), time_s in spent_s.items():
        totals[cause] += time_s
    return dict(totals)


def chief_blame(spent_s: Seconds) -> Blame:
    """The cause of most idle time, and the place with most of that."""
    idle = {blame: time_s for blame, time_s in spent_s.items() if blame[0] != "lifting"}
    totals = by_cause(idle)
    return max(idle, key=lambda blame: (totals[blame[0]], idle[blame]), default=("lifting", ()))


def _quay_lifts(
    layout: Layout, truck: str, spells: Sequence[Spell], situation: Situation
) -> Iterator[tuple[str, _Lift]]:
    lost_s: Seconds = defaultdict(float)
    driven: list[tuple[str, str]] = []
    for doing, start_s, end_s, place, job in spells:
        node = place if isinstance(place, str) else place[1]
        kind = layout.nodes[node].kind
        if doing == "parked":
            # It had time to spare, so that much of what it lost before has delayed nothing.
            kept = max(0, 1 - (end_s - start_s) / (sum(lost_s.values()) or 1))
            lost_s.update({blame: kept * time_s for blame, time_s in lost_s.items()})
        elif doing == "waiting" and kind != "quay_crane":
            lane = driven[-1] if isinstance(place, str) and driven else _subject(place)
            closed = (s for s, until_s in situation.outages.items() if s[1:] and s[0] == node and until_s > start_s)
            blame: Blame = ("block", (node,)) if kind == "yard_crane" else ("lane", next(closed, lane))
            lost_s[blame] += end_s - start_s
        elif doing == "handling":
            for avoided, extra_s in _detour(layout, driven, situation):
                lost_s["lane", avoided] += extra_s
            driven = []
            if kind == "quay_crane":
                yield node, _Lift(start_s, end_s, job, truck, lost_s)
                lost_s = defaultdict(float)
        elif doing != "waiting" and not isinstance(place, str):
            driven.append(place)


def _subject(place: str | tuple[str, str]) -> tuple[str, ...]:
    return (place,) if isinstance(place, str) else place


def _detour(
    layout: Layout, driven: list[tuple[str, str]], situation: Situation
) -> Iterator[tuple[tuple[str, ...], float]]:
    """The first closed lane that lies on the shortest way, with what the way round has cost."""
    for lane in (subject for subject in situation.outages if len(subject) == 2 and driven):
        source, target, closed_s = driven[0][0], driven[-1][1], layout.arcs[lane[0], lane[1]].travel_s
        shortest_s = layout.drive_s("internal", source, target)
        through_s = layout.drive_s("internal", source, lane[0]) + closed_s + layout.drive_s("internal", lane[1], target)
        if through_s < shortest_s + 0.01:
            yield lane, max(0, sum(layout.arcs[arc].travel_s for arc in driven) - shortest_s)
            return


def _causes(crane: str, from_s: float, lift: _Lift, job: JobView, situation: Situation) -> Seconds:
    other_end = job.pickup if job.pickup != crane else job.dropoff or ""
    barred_until_s: list[tuple[Blame, float]] = [
        (("crane", (crane,)), situation.outages.get((crane,), 0)),
        (("release", ()), job.release_s),
        # No truck sets out for a block that is down, so none is seen to wait there.
        (("block", (other_end,)), situation.outages.get((other_end,), 0) if job.held or other_end == job.pickup else 0),
    ]
    causes: Seconds = defaultdict(float)
    for blame, until_s in barred_until_s:
        if (end_s := min(until_s, lift.start_s)) > from_s:
            causes[blame] += end_s - from_s
            from_s = end_s
    stopping = [("crane_down", crane), ("crane_down", other_end), ("truck_out", lift.truck)]
    reached_s = from_s
    for start_s, end_s in sorted(period for key in stopping for period in situation.breaks.periods_s(*key)):
        causes["break", ()] += max(0, min(end_s, lift.start_s) - max(start_s, reached_s))
        reached_s = max(reached_s, end_s)
    left_s, lost_s = lift.start_s - from_s - causes["break", ()], sum(lift.lost_s.values())
    explained_s = min(left_s, lost_s)
    for blame, time_s in lift.lost_s.items():
        causes[blame] += time_s and explained_s * time_s / lost_s
    causes["trucks", ()] = left_s - explained_s
    return {blame: time_s for blame, time_s in causes.items() if time_s > 0}
