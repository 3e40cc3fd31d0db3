"""Why the quay cranes stand between lifts, in the forecast's run without chance.

A crane that stands is waiting for one particular truck. The gap is put down first to outages, to work that is not
released and to planned breaks, then to the time which that truck has lost at blocks and on lanes since it last left a
quay crane. What remains is time in which no truck set out for the job. That is a lack of trucks as far as the fleet is
busy, and otherwise due to whatever keeps the rest of the fleet waiting.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from yardtwin.report.spells import Spell
from yardtwin.terminal import Job
from yardtwin.twin.state.layout import Layout
from yardtwin.web.routine import Breaks

AHEAD_S = 1800
_LOSSES_MATTER_FROM = 0.05
"""The share of the fleet's time below which its waits explain nothing. This and the next three are assumptions."""
_AMPLE, _SHORT = 0.5, 0.9
"""The shares of their time at work up to which trucks are ample, and from which they are too few."""
_SATURATED = 0.8
_SPILLS_BACK_FROM = 0.15
"""A lane with this share of the waiting on the lane before it is taken to cause that too."""
Cause = Literal["lifting", "trucks", "block", "lane", "crane", "release", "break", "ship"]
Blame = tuple[Cause, tuple[str, ...]]
"""A cause, with the crane, the ship or the two ends of the lane that it lies at."""
Seconds = dict[Blame, float]


class Gap(NamedTuple):
    start_s: float
    end_s: float
    causes: Seconds


class Situation(NamedTuple):
    """`jobs` come with their releases. `outages` gives the end that the forecast assumes, by its subject."""

    now_s: float
    jobs: Mapping[str, tuple[Job, float]]
    berths_s: Mapping[str, float]
    outages: Mapping[tuple[str, ...], float]
    breaks: Breaks


class _Lift(NamedTuple):
    start_s: float
    end_s: float
    job: str
    truck: str
    lost_s: Seconds


class Idling(NamedTuple):
    """The gaps that begin within AHEAD_S, by ship and crane. `unserved` shares out waits with no truck under way."""

    gaps: dict[str, dict[str, list[Gap]]]
    unserved: dict[Blame, float]


def idling_of(layout: Layout, spells: Mapping[str, Sequence[Spell]], situation: Situation) -> Idling:
    """`spells` are the internal trucks', on the feed's clock."""
    fleet_s: Seconds = defaultdict(float)
    lifts: dict[str, list[_Lift]] = defaultdict(list)
    for truck, own in spells.items():
        for crane, lift in _quay_lifts(layout, truck, own, situation, fleet_s):
            lifts[crane].append(lift)
    unserved = _unserved(layout, spells, fleet_s, situation.now_s)
    gaps: dict[str, dict[str, list[Gap]]] = defaultdict(lambda: defaultdict(list))
    for crane, own_lifts in lifts.items():
        free_s = situation.now_s
        for lift in sorted(own_lifts, key=lambda lift: lift.start_s):
            ship = situation.jobs[lift.job][0].ship if lift.job in situation.jobs else None
            from_s = max(free_s, situation.berths_s.get(ship or "", 0))
            free_s = max(free_s, lift.end_s)
            if ship is not None and from_s < min(lift.start_s, situation.now_s + AHEAD_S):
                gaps[ship][crane].append(Gap(from_s, lift.start_s, _causes(crane, from_s, lift, unserved, situation)))
    return Idling({ship: dict(cranes) for ship, cranes in gaps.items()}, unserved)


def _unserved(layout: Layout, spells: Mapping[str, Sequence[Spell]], lost_s: Seconds, now_s: float) -> Seconds:
    """`lost_s` is all that the fleet loses at blocks and on lanes."""
    ends_s = sorted(own[-1].end_s for own in spells.values() if own)
    # Up to where half the trucks have run out of work, as the trace has only the next jobs.
    end_s = ends_s[len(ends_s) // 2] if ends_s else now_s
    if end_s <= now_s:
        return {("trucks", ()): 1}
    working_s, lifts_s = 0.0, defaultdict[str, float](float)
    for spell in (spell for own in spells.values() for spell in own if spell.doing not in ("waiting", "parked")):
        working_s += (time_s := max(0, min(spell.end_s, end_s) - max(spell.start_s, now_s)))
        if spell.doing == "handling" and (node := layout.nodes[str(spell.place)]).kind == "yard_crane" and node.slots:
            lifts_s[node.id] += time_s / node.slots
    whole_s = len(spells) * (end_s - now_s)
    if sum(lost_s.values()) < _LOSSES_MATTER_FROM * whole_s:
        # A policy may keep trucks parked, and not queued, for a block that has all it can do.
        lost_s = {("block", (name,)): s for name, s in lifts_s.items() if s >= _SATURATED * (end_s - now_s)}
    short = min(1, max(0, (working_s / whole_s - _AMPLE) / (_SHORT - _AMPLE))) if lost_s else 1
    losses_s = sum(lost_s.values())
    return {blame: (1 - short) * time_s / losses_s for blame, time_s in lost_s.items()} | {("trucks", ()): short}


def by_cause(spent_s: Seconds) -> dict[Cause, float]:
    totals: dict[Cause, float] = defaultdict(float)
    for (cause, _), time_s in spent_s.items():
        totals[cause] += time_s
    return dict(totals)


def chief_blame(spent_s: Seconds) -> Blame:
    """The cause of most idle time, and the place with most of that."""
    totals = by_cause(spent_s)
    chief: Blame = max(spent_s, key=lambda blame: (totals[blame[0]], spent_s[blame]), default=("trucks", ()))
    passed = {chief}
    while chief[0] == "lane":
        # A queue spills back, so its cause lies at its head.
        ahead = (b for b in spent_s if b[0] == "lane" and b[1][0] == chief[1][-1] and b not in passed)
        head = max(ahead, key=spent_s.__getitem__, default=None)
        if head is None or spent_s[head] < _SPILLS_BACK_FROM * spent_s[chief]:
            break
        passed.add(chief := head)
    return chief


def _quay_lifts(
    layout: Layout, truck: str, spells: Sequence[Spell], situation: Situation, fleet_s: Seconds
) -> Iterator[tuple[str, _Lift]]:
    """It adds all that the truck loses to `fleet_s`."""
    lost_s: Seconds = defaultdict(float)
    driven: list[tuple[str, str]] = []
    for index, (doing, start_s, end_s, place, job) in enumerate(spells):
        node = place if isinstance(place, str) else place[1]
        kind = layout.nodes[node].kind
        if doing == "parked":
            # It had time to spare, so that much of what it lost before has delayed nothing.
            kept = max(0, 1 - (end_s - start_s) / (sum(lost_s.values()) or 1))
            lost_s.update({blame: kept * time_s for blame, time_s in lost_s.items()})
        elif doing == "waiting" and kind != "quay_crane":
            # At a junction, a truck waits for the lane ahead.
            lanes = (spell.place for spell in spells[index:] if not isinstance(spell.place, str))
            lane = _subject(next(lanes, place))
            closed = (s for s, until_s in situation.outages.items() if s[1:] and s[0] == node and until_s > start_s)
            blame: Blame = ("block", (node,)) if kind == "yard_crane" else ("lane", next(closed, lane))
            lost_s[blame] += end_s - start_s
            fleet_s[blame] += end_s - start_s
        elif doing == "handling":
            for avoided, extra_s in _detour(layout, driven, situation):
                lost_s["lane", avoided] += extra_s
                fleet_s["lane", avoided] += extra_s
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


def _causes(crane: str, from_s: float, lift: _Lift, unserved: dict[Blame, float], situation: Situation) -> Seconds:
    job, release_s = situation.jobs[lift.job]
    other_end = job.pickup if job.pickup != crane else job.dropoff or ""
    has_choice = job.pickup == crane and job.dropoff_choices
    barred_until_s: list[tuple[Blame, float]] = [
        (("crane", (crane,)), situation.outages.get((crane,), 0)),
        (("release", ()), release_s),
        # No truck sets out for a block that is down, so none is seen to wait there.
        (("block", (other_end,)), 0 if has_choice else situation.outages.get((other_end,), 0)),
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
    for blame, share in unserved.items():
        causes[blame] += share * (left_s - explained_s)
    return {blame: time_s for blame, time_s in causes.items() if time_s > 0}
