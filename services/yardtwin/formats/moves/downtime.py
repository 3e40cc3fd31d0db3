"""The time for which a history's cranes served no truck, as disruptions."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from yardtwin.formats.moves.records import Lift, Move
from yardtwin.formats.moves.work import Carry
from yardtwin.terminal import Disruption, Node, Terminal

STOP_S = 900
"""A quay crane that lifts nothing for this long has stopped, and is not waiting for a truck. An assumption."""
_MOST_ROWS = 5000
"""Of each sort, since a scenario holds twice as many."""


@dataclass(frozen=True)
class Gap:
    """From the end of a quay crane's lift, or of its ship's first, to the end of its next. Times are Unix seconds."""

    crane: str
    start_s: float
    end_s: float


def long_gaps(moves: Sequence[Move], carry_s: Carry = lambda _: 0) -> list[Gap]:
    """A discharge that has no time at the quay left it `carry_s` before its end in the yard."""
    at_quay = (move for move in moves if move.quay_crane)
    timed = ((m.quay_time_s or (m.completed_s and m.completed_s - carry_s(m)), m) for m in at_quay)
    begun_s: dict[str, float] = {}
    last_s: dict[str, float] = {}
    gaps = []
    for time_s, move in sorted(((t, move) for t, move in timed if t), key=lambda lift: lift[0]):
        since_s = max(begun_s.setdefault(move.ship, time_s), last_s.get(move.quay_crane, 0))
        if time_s - since_s >= STOP_S:
            gaps.append(Gap(move.quay_crane, since_s, time_s))
        last_s[move.quay_crane] = time_s
    return gaps


def stops_of(gaps: Sequence[Gap], terminal: Terminal, origin_s: float) -> list[Disruption]:
    """Each ends as the crane's next lift begins."""
    service_s = {node.id: node.service_s for node in terminal.nodes}
    longest = sorted(gaps, key=lambda gap: gap.start_s - gap.end_s)[:_MOST_ROWS]
    spans = sorted((max(0, g.start_s - origin_s), g.end_s - service_s[g.crane] - origin_s, g.crane) for g in longest)
    return [_down(crane, start_s, end_s) for start_s, end_s, crane in spans if end_s >= start_s + 1]


def breaks_for(lifts: Sequence[Lift], terminal: Terminal, origin_s: float, end_s: float) -> list[Disruption]:
    """The lifts with no truck between those times. Where there are too many for a row each, neighbours share one."""
    cranes = {node.id: node for node in terminal.nodes if node.service_s and not node.housekeeping_per_hour}
    ends_s: dict[str, list[float]] = defaultdict(list)
    for lift in lifts:
        if lift.crane in cranes and lift.end_s and origin_s <= lift.end_s <= end_s:
            ends_s[lift.crane].append(lift.end_s - origin_s)
    together = math.ceil(sum(map(len, ends_s.values())) / max(1, _MOST_ROWS - len(ends_s)))
    breaks = (one for crane, own in ends_s.items() for one in _breaks(cranes[crane], sorted(own), together))
    return sorted(breaks, key=lambda one: one.start_s)


def _breaks(crane: Node, ends_s: list[float], together: int) -> Iterator[Disruption]:
    """A break stops all of a block's machines, so each loses its share of a lift."""
    share_s = crane.service_s / (crane.slots or 1)
    start_s = lost_s = 0.0
    for index in range(0, len(ends_s), together):
        lifts_s = ends_s[index : index + together]
        begins_s = max(0, lifts_s[len(lifts_s) // 2] - crane.service_s)
        if lost_s and begins_s > start_s + _length_s(lost_s, crane):
            yield _down(crane.id, start_s, start_s + _length_s(lost_s, crane), planned=True)
            lost_s = 0
        start_s = start_s if lost_s else begins_s
        lost_s += share_s * len(lifts_s)
    yield _down(crane.id, start_s, start_s + _length_s(lost_s, crane), planned=True)


def _length_s(lost_s: float, crane: Node) -> float:
    """The break that costs a busy machine so much on average. It is longer, since a lift under way goes on."""
    half_s = crane.service_s / 2
    return lost_s + half_s if lost_s >= half_s else math.sqrt(2 * crane.service_s * lost_s)


def _down(crane: str, start_s: float, end_s: float, planned: bool | None = None) -> Disruption:
    return Disruption(
        kind="crane_down", crane=crane, start_s=math.floor(start_s), end_s=math.ceil(end_s), planned=planned
    )
