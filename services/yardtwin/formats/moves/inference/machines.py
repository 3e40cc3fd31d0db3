"""Where the yard machines were: how many worked in each block at once, and which changed blocks."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from yardtwin.formats.moves.records import Lift

_ABSENCE_S = 2 * 3600
"""A machine that makes no lift for this long may have been switched off. An assumption, as is the next."""
_LEAST_SHARE = 0.02
"""A block has as many machines as were in it for this share of its lifts. Fewer are a passing machine, or a slip."""
_SURE_LIFTS = 10
_FEWEST_CHANGES = 6
_SHORTEST_CHANGE_S = 30
_LONGEST_CHANGE_S = 1800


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


def blocks_by_machine(stays: Iterable[Stay]) -> dict[str, list[str]]:
    """In the order in which it first came to them. A stray lift or two does not make a block a machine's."""
    lifts: dict[str, Counter[str]] = defaultdict(Counter)
    for stay in stays:
        lifts[stay.machine][stay.block] += len(stay.lifts_s)
    return {
        machine: [block for block, count in own.items() if count >= min(max(own.values()), _fewest(own.total()))]
        for machine, own in lifts.items()
    }


def _fewest(lifts: int) -> float:
    return max(2, min(_SURE_LIFTS, _LEAST_SHARE * lifts))


def change_s(stays: Sequence[Stay]) -> float | None:
    """What a change of block adds to the time between two lifts, by the quicker changes, which had work waiting."""
    changes = [(a, b) for a, b in pairwise(stays) if a.machine == b.machine and a.block != b.block]
    gaps_s = sorted(after.lifts_s[0] - before.lifts_s[-1] for before, after in changes)
    lifts_s = sorted(later - time_s for stay in stays for time_s, later in pairwise(stay.lifts_s))
    if len(gaps_s) < _FEWEST_CHANGES or not lifts_s:
        return None
    quick_s = median(gaps_s[: len(gaps_s) // 2]) - median(lifts_s[: len(lifts_s) // 2 + 1])
    return min(_LONGEST_CHANGE_S, max(_SHORTEST_CHANGE_S, round(quick_s)))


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
