"""Where each quay crane's time goes, from now or the berthing until the forecast has it finish a ship.

The forecast gives the whole of that time. Lifts and the crane's own breaks are known. So is how long it must stand
before a job can be done at all, as when a yard crane that the job needs is down, and in a fixed order of work all later
jobs wait as well. The rest is spent waiting for trucks between lifts, and `idle_time` says what delays those.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from yardtwin.terminal import Job
from yardtwin.terminal.work_order import in_work_order
from yardtwin.twin.state.layout import Layout
from yardtwin.web.routine import open_roads
from yardtwin.web.supervising.idle_time import Blame, Gap, Idling, Seconds, Situation

_BETWEEN_LIFTS = ("trucks", "block", "lane", "break")


class Move(NamedTuple):
    """A job that its quay crane has yet to lift. `end_s` is when the forecast has that job end."""

    job: Job
    release_s: float
    end_s: float


class Stay(NamedTuple):
    """One crane's time on one ship. `gaps` are those that the forecast's trace has in the next half hour."""

    from_s: float
    spent_s: Seconds
    gaps: list[Gap]

    @property
    def end_s(self) -> float:
        return self.from_s + sum(self.spent_s.values())


class _Opening(NamedTuple):
    time_s: float
    blame: Blame


def stays_of(
    layout: Layout,
    moves: Mapping[str, Mapping[str, Sequence[Move]]],
    lifts_s: Mapping[str, float],
    idling: Idling,
    situation: Situation,
) -> dict[str, dict[str, Stay]]:
    """By ship and crane, as `moves` are. `lifts_s` is what a move takes of each crane's time."""
    stays: dict[str, dict[str, Stay]] = defaultdict(dict)
    for ship, cranes in moves.items():
        from_s = max(situation.now_s, situation.berths_s.get(ship, 0))
        for crane, own in cranes.items():
            others = {name: work[crane] for name, work in moves.items() if name != ship and crane in work}
            openings = _openings(layout, crane, own, others, situation)
            end_s = max(move.end_s for move in own)
            spent_s, rest_s = _certain_times(crane, from_s, end_s, openings, lifts_s[crane], situation)
            own_gaps = idling.gaps.get(ship, {}).get(crane, [])
            # The trace does not reach a ship that berths later, whose trucks will meet what the fleet meets now.
            shares = [gap.causes for gap in own_gaps] or [idling.unserved]
            for blame, time_s in _shared_out(rest_s, shares, from_s, situation):
                spent_s[blame] += time_s
            stays[ship][crane] = Stay(from_s, {blame: s for blame, s in spent_s.items() if s > 0.001}, own_gaps)
    return dict(stays)


def _openings(
    layout: Layout, crane: str, moves: Sequence[Move], others: Mapping[str, Sequence[Move]], situation: Situation
) -> list[_Opening]:
    """For each move, the time before which it cannot be lifted, and why. They are in order of that time."""
    first = [_Opening(situation.outages.get((crane,), 0), ("crane", (crane,)))]
    middle_s = sorted(move.end_s for move in moves)[len(moves) // 2]
    for ship, work in others.items():
        # A ship whose moves are done before most of these has the crane first.
        if (end_s := max(move.end_s for move in work)) <= middle_s:
            first.append(_Opening(min(end_s, min(move.end_s for move in moves)), ("ship", (ship,))))
    found: dict[str | None, _Opening] = {None: max(first)}
    for move in (moves[index] for index in in_work_order([move.job for move in moves])):
        ahead = found.get(move.job.after, found[None])
        own = max(_Opening(move.release_s, ("release", ())), _way_opens(layout, crane, move.job, situation))
        found[move.job.id] = own if own.time_s > ahead.time_s else ahead
    return sorted(found[move.job.id] for move in moves)


def _way_opens(layout: Layout, crane: str, job: Job, situation: Situation) -> _Opening:
    """When the job can first be carried between its quay crane and a block, if outages are in its way."""
    outages = situation.outages
    closed = frozenset(subject for subject in outages if len(subject) == 2)
    roads = open_roads(layout, closed)

    def opens(block: str) -> _Opening:
        barriers = [_Opening(outages.get((block,), 0), ("block", (block,)))]
        if closed and not (roads.can_drive("internal", crane, block) and roads.can_drive("internal", block, crane)):
            # The lane whose opening would join them again, or else the one that stays closed longest.
            joining = [lane for lane in closed if _joins(layout, closed - {lane}, crane, block)]
            lane = min(joining, key=outages.__getitem__) if joining else max(closed, key=outages.__getitem__)
            barriers.append(_Opening(outages[lane], ("lane", lane)))
        return max(barriers)

    blocks = [job.pickup] if job.pickup != crane else job.dropoff_choices or filter(None, [job.dropoff])
    return min(map(opens, blocks), default=_Opening(0, ("release", ())))


def _joins(layout: Layout, closed: frozenset[tuple[str, ...]], one: str, other: str) -> bool:
    roads = open_roads(layout, closed)
    return roads.can_drive("internal", one, other) and roads.can_drive("internal", other, one)


def _certain_times(
    crane: str, from_s: float, end_s: float, openings: list[_Opening], lift_s: float, situation: Situation
) -> tuple[Seconds, float]:
    """The time for lifts, breaks and standing before openings, and then the time that is left over."""

    def working_s(time_s: float) -> float:
        return max(0, time_s - from_s - situation.breaks.time_within_s("crane_down", crane, from_s, time_s))

    count, whole_s = len(openings), working_s(end_s)
    opens_s = {time_s: working_s(time_s) for time_s in {opening.time_s for opening in openings}}
    # The longest time from lift to lift at which the crane still finishes when the forecast says.
    paces_s = ((whole_s - opens_s[opening.time_s]) / (count - index) for index, opening in enumerate(openings))
    cycle_s = max(lift_s, min(paces_s))
    spent_s: Seconds = defaultdict(float, {("lifting", (crane,)): count * lift_s})
    spent_s["break", ()] = max(0, end_s - from_s) - whole_s
    reached_s = 0.0
    for time_s, blame in openings:
        spent_s[blame] += max(0, opens_s[time_s] - reached_s)
        reached_s = max(reached_s, opens_s[time_s]) + cycle_s
    return spent_s, count * (cycle_s - lift_s)


def _shared_out(
    rest_s: float, shares: Sequence[Seconds], from_s: float, situation: Situation
) -> Iterator[tuple[Blame, float]]:
    """In proportion to the shares, but an outage takes no more than it has left to run."""
    seen_s: Seconds = defaultdict(float)
    for own in shares:
        for blame, time_s in own.items():
            seen_s[blame] += time_s if blame[0] in _BETWEEN_LIFTS else 0
    whole_s, left_s = sum(seen_s.values()), rest_s
    for blame, time_s in seen_s.items():
        share_s = time_s and rest_s * time_s / whole_s
        if blame[1] in situation.outages:
            share_s = min(share_s, max(0, situation.outages[blame[1]] - from_s))
        left_s -= share_s
        yield blame, share_s
    yield ("trucks", ()), left_s
