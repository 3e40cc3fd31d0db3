"""Which boxes travelled together. An export has a row for each, and two 20-foot boxes may share a truck."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from yardtwin.formats.moves.records import Lift, Move, Moves

_ONE_LIFT_S = 60
"""Times are often cut to the minute, and each box of a lift may be confirmed by itself."""
_TWO_LIFTS_S = 300
_NO_ROUND_S = 150
"""No truck delivers a box, fetches another and delivers that as well in this time. These are assumptions."""
_ONE_HAULIER_S = 900
_MOST_BOXES_AN_HOUR = 2
_FEWEST_ROUNDS = 40
_QUICKEST_SHARE = 0.03


class Box(NamedTuple):
    """A move of one box. Short boxes are stowed in a ship's odd bays, and `twin_with` is a work list's own word."""

    move: Move
    is_short: bool | None
    in_odd_bay: bool | None
    twin_with: str

    @property
    def seems_short(self) -> bool:
        return bool(self.in_odd_bay if self.is_short is None else self.is_short)


def paired(boxes: Sequence[Box], table: Moves) -> list[Move]:
    """The moves, with each pair as one. A haulier's second box becomes one of the table's lifts."""
    partners = [*_listed_pairs(boxes)]
    listed = {id(box) for pair in partners for box in pair}
    by_truck: dict[tuple[bool, str], list[Box]] = defaultdict(list)
    for box in boxes:
        if box.move.truck and box.move.time_s and id(box) not in listed:
            by_truck[box.move.is_at_gate, box.move.truck].append(box)
    for own in by_truck.values():
        own.sort(key=lambda box: box.move.quay_time_s or box.move.time_s or 0)
    internal = [own for (at_gate, _), own in by_truck.items() if not at_gate]
    round_s = _quickest_round_s(internal)
    partners += (pair for own in internal for pair in _carried_pairs(own, round_s))
    taken = {id(box) for pair in partners for box in pair}
    partners += _lifted_together([box for box in boxes if id(box) not in taken and box.seems_short])
    if apart := sum(_ends(first.move) != _ends(second.move) for first, second in partners):
        table.account.assumed.append(f"a pair whose boxes have different blocks is given the first's: {apart:,}")
    gone = {id(_merge(first.move, second.move)) for first, second in partners}
    for move in (move for (at_gate, _), own in by_truck.items() if at_gate for move in _second_boxes(own)):
        table.lifts.append(Lift(move.source or move.target, move.machine, move.kind, None, move.completed_s))
        gone.add(id(move))
    return [box.move for box in boxes if id(box.move) not in gone]


def _end_s(move: Move) -> float:
    return move.completed_s or move.planned_s or move.fetched_s or 0


def _ends(move: Move) -> tuple[str, str]:
    return move.source, move.target


def _could_pair(first: Box, second: Box) -> bool:
    a, b = first.move, second.move
    if False in (first.is_short, second.is_short) or (a.container and a.container == b.container):
        return False
    same_work = a.quay_crane == b.quay_crane if a.quay_crane else _ends(a) == _ends(b)
    return same_work and a.kind == b.kind and (a.ship == b.ship or not (a.ship and b.ship))


def _listed_pairs(boxes: Sequence[Box]) -> Iterator[tuple[Box, Box]]:
    """N4 marks the first of a twin lift NEXT, and the one after it in the queue PREV."""
    queues: dict[tuple[str, str, str], list[Box]] = defaultdict(list)
    for box in boxes if any(box.twin_with for box in boxes) else ():
        queues[box.move.quay_crane, box.move.ship, box.move.queue].append(box)
    for queue in queues.values():
        queue.sort(key=lambda box: box.move.sequence or 0)
        for first, second in pairwise(queue):
            if first.twin_with == "next" and second.twin_with.startswith("prev") and _could_pair(first, second):
                yield first, second


def _lifted_together(boxes: Sequence[Box]) -> Iterator[tuple[Box, Box]]:
    """Where the truck is not named, the quay crane's one time for two short boxes shows a pair."""
    lifts: dict[tuple[str, float], list[Box]] = defaultdict(list)
    for box in boxes:
        if box.move.quay_crane and box.move.quay_time_s:
            lifts[box.move.quay_crane, box.move.quay_time_s].append(box)
    for first, second in (lifted for lifted in lifts.values() if len(lifted) == 2):
        is_named = first.move.truck and second.move.truck
        if not is_named and _ends(first.move) == _ends(second.move) and _could_pair(first, second):
            yield first, second


def _quickest_round_s(trucks: Sequence[Sequence[Box]]) -> float | None:
    """From the end of a trip to the end of the truck's next, among those that cannot be pairs."""
    steps = (step for own in trucks for step in pairwise(own) if not _could_pair(*step))
    rounds_s = sorted(abs(_end_s(second.move) - _end_s(first.move)) for first, second in steps)
    return rounds_s[int(_QUICKEST_SHARE * len(rounds_s))] if len(rounds_s) >= _FEWEST_ROUNDS else None


def _carried_pairs(own: Sequence[Box], round_s: float | None) -> Iterator[tuple[Box, Box]]:
    """Of three boxes in a row, the two that are closest in time are the pair."""
    steps = enumerate(pairwise(own))
    likely = [(apart_s, at) for at, step in steps if (apart_s := _apart_s(*step, round_s)) is not None]
    taken: set[int] = set()
    for _, at in sorted(likely):
        if taken.isdisjoint((at, at + 1)):
            taken |= {at, at + 1}
            yield own[at], own[at + 1]


def _apart_s(first: Box, second: Box, round_s: float | None) -> float | None:
    """The time between two of a truck's boxes, if they were on it together."""
    a, b = first.move, second.move
    if not _could_pair(first, second):
        return None
    gap_s = abs(_end_s(b) - _end_s(a))
    if a.fetched_s and b.fetched_s and (a.completed_s or a.fetched_s == b.fetched_s):
        at_quay_s = gap_s if a.kind == "load" else abs(b.fetched_s - a.fetched_s)
        if b.fetched_s < _end_s(a) or b.fetched_s == a.fetched_s:
            return at_quay_s if at_quay_s <= _TWO_LIFTS_S else None
        # Some sites note as the fetch the time at which the yard machine takes the box off the truck.
        if b.fetched_s > _end_s(a) + _ONE_LIFT_S or not (first.seems_short and second.seems_short):
            return None
    if _ends(a) != _ends(b):
        return gap_s if gap_s <= (_ONE_LIFT_S if a.kind == "load" else _NO_ROUND_S) else None
    if first.seems_short and second.seems_short:
        longest_s = _TWO_LIFTS_S if round_s is None else max(_NO_ROUND_S, round_s - 1)
    elif False in (first.in_odd_bay, second.in_odd_bay):
        longest_s = _NO_ROUND_S
    else:
        longest_s = min(_TWO_LIFTS_S, max(_NO_ROUND_S, (round_s or math.inf) - 1))
    return gap_s if gap_s <= (min(longest_s, _TWO_LIFTS_S) if a.kind == "load" else longest_s) else None


def _merge(first: Move, second: Move) -> Move:
    """Makes the pair of one of the two, and returns the other. The choice is the same in every list that has both."""
    kept, other = sorted((first, second), key=lambda move: (move.id, move.container, move.row))
    yard_s = [move.fetched_s if move.kind == "load" else move.completed_s for move in (first, second)]
    kept.source, kept.target = _ends(first)
    kept.boxes = 2
    kept.second_container = other.container
    kept.other_box_s = min(filter(None, yard_s)) if all(yard_s) else None
    kept.ship = kept.ship or other.ship
    kept.truck = kept.truck or other.truck
    kept.swap_group = kept.swap_group if kept.swap_group == other.swap_group else ""
    kept.sequence = first.sequence
    kept.fetched_s = max(filter(None, (first.fetched_s, second.fetched_s)), default=None)
    is_half_done = any(move.completed_s is None and move.planned_s for move in (first, second))
    ends_s = () if is_half_done else (first.completed_s, second.completed_s)
    kept.completed_s = max(filter(None, ends_s), default=None)
    kept.planned_s = first.planned_s or second.planned_s
    kept.other_blocks = tuple(block for block in kept.other_blocks if block in other.other_blocks)
    return other


def _second_boxes(own: Sequence[Box]) -> Iterator[Move]:
    hours = (_end_s(own[-1].move) - _end_s(own[0].move)) / 3600
    if len(own) > 4 + _MOST_BOXES_AN_HOUR * hours:
        # The name is that of a firm, or stands for any truck.
        return
    for kind in ("receive", "deliver"):
        last: Move | None = None
        for move in (box.move for box in own if box.move.kind == kind and box.move.completed_s):
            if last and _end_s(move) - _end_s(last) <= _ONE_HAULIER_S:
                yield move
                last = None
            else:
                last = move
