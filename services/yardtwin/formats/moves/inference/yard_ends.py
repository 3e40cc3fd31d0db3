"""Each move's ends in the yard: in which block it began or ended, and which machine lifted the box there."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from yardtwin.formats.moves.inference.places import Places
from yardtwin.formats.moves.inference.roles import Roles
from yardtwin.formats.moves.inference.slots import slot_of
from yardtwin.formats.moves.records import Moves
from yardtwin.formats.moves.table.entries import Entry

_FROM_THE_YARD = ("load", "deliver", "yard", "shift", "rail_load", "other")
_INTO_THE_YARD = ("discharge", "receive", "yard", "shift", "rail_discharge", "other")
_POSITIONS_SHOWN = 3

Legs = Sequence[Entry]


class End(NamedTuple):
    """`column` is the one that holds its position, and `leg` the row."""

    position: str
    machine: str
    column: str
    leg: Entry


class YardEnds:
    """Making one has the places learn the form of the table's slots."""

    def __init__(self, moves: Sequence[Legs], roles: Roles, places: Places, table: Moves) -> None:
        self._roles = roles
        self._places = places
        self._shown = table.positions
        ends = [end for legs in moves for end in self.in_stacks(legs) if slot_of(end.position)]
        self._by_machine: dict[str, list[End]] = defaultdict(list)
        for end in sorted((end for end in ends if end.machine), key=_time_s):
            self._by_machine[end.machine].append(end)
        self.has_positions = bool(ends)
        visits = ([end.position for end in own] for own in self._by_machine.values())
        table.warnings += places.learn(dict.fromkeys(end.position for end in ends), visits)
        if not ends:
            table.account.assumed.append("the table has no yard positions, so each yard machine stands for a block")

    def first(self, legs: Legs) -> End:
        leg = legs[0]
        return End(leg.source, self._machine(leg, leg.fetch, leg.put), "from", leg)

    def last(self, legs: Legs) -> End:
        leg = legs[-1]
        return End(leg.target, self._machine(leg, leg.put, leg.fetch), "to", leg)

    def in_stacks(self, legs: Legs) -> Iterator[End]:
        if legs[0].kind in _FROM_THE_YARD and not self.is_off_the_yard(legs[0].source):
            yield self.first(legs)
        if legs[0].kind in _INTO_THE_YARD and not self.is_off_the_yard(legs[-1].target):
            yield self.last(legs)

    def is_off_the_yard(self, position: str) -> bool:
        return self._places.is_outside(position) or bool(self._roles.only("quay_crane", slot_of(position)))

    def says_where(self, end: End) -> bool:
        return bool(slot_of(end.position) or self._stand_in(end))

    def block(self, end: End) -> str:
        """Raises UnusableError if there is none."""
        position = end.position if slot_of(end.position) else self._stand_in(end)
        block = self._places.block(position, end.machine, end.column)
        shown = self._shown.setdefault(block, [])
        if self.has_positions and len(shown) < _POSITIONS_SHOWN and position and position not in shown:
            shown.append(position)
        return block

    def _machine(self, leg: Entry, own: str, other: str) -> str:
        """The row's other machine may stand in, unless the move has a second end with a machine of its own."""
        if leg.kind == "yard" and own:
            return self._roles.only("yard_machine", own)
        has_two = leg.kind == "yard" or leg.kind.startswith("rail")
        return self._roles.only("yard_machine", own, "" if has_two else other, leg.carry)

    def _stand_in(self, end: End) -> str:
        """For a missing position, that of the machine's nearest other lift. With none at all, the machine itself."""
        if not self.has_positions:
            return end.machine
        ends = self._by_machine.get(end.machine)
        if not (ends and end.leg.completed_s):
            return ""
        after = bisect_left(ends, _time_s(end), key=_time_s)
        return min(ends[max(0, after - 1) : after + 1], key=lambda near: abs(_time_s(near) - _time_s(end))).position


def _time_s(end: End) -> float:
    return end.leg.time_s or 0
