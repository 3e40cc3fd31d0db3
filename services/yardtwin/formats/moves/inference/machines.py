"""Where the yard machines were: how many worked in each block at once, and which changed blocks."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from yardtwin.formats.moves.records import Lift

_ABSENCE_S = 2 * 3600
"""A machine that makes no lift for this long may have been switched off. An assumption, as is the next."""
_LEAST_SHARE = 0.02
"""A block has as many machines as were in it for this share of its lifts. Fewer are a passing machine, or a slip."""


@dataclass(slots=True)
class Stay:
    """A machine's unbroken work in one block, by the times of its lifts."""

    machine: str
    block: str
    lifts_s: list[float]


def stays_of(lifts: Iterable[Lift]) -> list[Stay]:
    """Each machine's in order of time."""
    stays: list[Stay] = []
    for lift in sorted((lift for lift in lifts if lift.end_s), key=lambda lift: (lift.machine, lift.end_s)):
        end_s = lift.end_s or 0
        last = stays[-1] if stays else None
        if last and (last.machine, last.block) == (lift.machine, lift.crane) and end_s - last.lifts_s[-1] < _ABSENCE_S:
            last.lifts_s.append(end_s)
        else:
            stays.append(Stay(lift.machine, lift.crane, [end_s]))
    return stays


def machines_at_once(stays: Iterable[Stay]) -> dict[str, int]:
    by_block: dict[str, list[Stay]] = defaultdict(list)
    for stay in stays:
        by_block[stay.block].append(stay)
    return {block: _at_once(own) for block, own in by_block.items()}


def _at_once(stays: list[Stay]) -> int:
    starts_s = sorted(stay.lifts_s[0] for stay in stays)
    ends_s = sorted(stay.lifts_s[-1] for stay in stays)
    present = Counter(bisect_right(starts_s, t) - bisect_left(ends_s, t) for stay in stays for t in stay.lifts_s)
    lifts = 0
    for count in sorted(present, reverse=True):
        lifts += present[count]
        if lifts >= _LEAST_SHARE * present.total():
            break
    return min(count, len({stay.machine for stay in stays}))
