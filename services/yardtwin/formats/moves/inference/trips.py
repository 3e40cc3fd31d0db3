"""From each move's legs to a move between two nodes, or to the lifts of a move that needed no truck."""

import re
from collections.abc import Sequence
from contextlib import suppress
from sys import intern

from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.moves.inference.pairs import Box
from yardtwin.formats.moves.inference.places import Places
from yardtwin.formats.moves.inference.roles import Roles, aliases
from yardtwin.formats.moves.inference.slots import slot_of
from yardtwin.formats.moves.inference.yard_ends import End, Legs, YardEnds
from yardtwin.formats.moves.records import Lift, Move, Moves, Omissions, UnusableError
from yardtwin.formats.moves.table.entries import Entry

_LONGEST_LIFT_S = 900
_FEW_GUESSES = 0.05
_LISTED = re.compile(r"[^|,;\s]+")


class Trips:
    """`boxes` gives the moves. The lifts, and what was assumed, go into the table."""

    def __init__(self, moves: Sequence[Legs], roles: Roles, places: Places, table: Moves) -> None:
        self._moves = moves
        self._roles = roles
        self._places = places
        self._table = table
        at_ships = [leg for legs in moves for leg in legs if leg.is_for_a_ship]
        self._ships = aliases((self._ship_by_position(leg), leg.ship) for leg in at_ships)
        self._names_machines = 2 * sum(bool(legs[0].fetch or legs[-1].put) for legs in moves) > len(moves)
        self._names_trucks = any(roles.only("truck", leg.carry) for leg in at_ships)
        self._last_cranes: dict[tuple[str, str], str] = {}
        self._last_blocks: dict[tuple[str, str], str] = {}
        self._guesses = 0
        self._ends = YardEnds(moves, roles, places, table)

    def boxes(self, omissions: Omissions) -> list[Box]:
        found = []
        for legs in self._moves:
            try:
                move = self._move(legs)
            except UnusableError as error:
                omissions.add(self._main(legs).row, error)
                continue
            if move:
                found.append(self._box(move, legs))
        if self._guesses:
            said = f"a ship's move with no block or no quay crane has that of the move before it: {self._guesses:,}"
            is_many = self._guesses > _FEW_GUESSES * len(found)
            (self._table.warnings if is_many else self._table.account.assumed).append(said)
        return found

    def _main(self, legs: Legs) -> Entry:
        """The leg on a truck, or else the one at the quay or the gate."""
        if len(legs) == 1:
            return legs[0]
        on_trucks = (leg for leg in legs if self._roles.only("truck", leg.carry))
        return next(on_trucks, legs[0] if legs[0].kind in ("discharge", "receive") else legs[-1])

    def _move(self, legs: Legs) -> Move | None:
        kind = legs[0].kind
        if legs[0].is_for_a_ship:
            return self._at_a_ship(legs)
        if kind in ("receive", "deliver"):
            return self._at_the_gate(legs)
        if kind in ("yard", "shift"):
            return self._in_the_yard(legs)
        if kind == "on_board":
            self._lift_at_the_quay(legs[0], self._quay_crane(legs))
        else:
            self._lift_in_the_yard(legs)
        return None

    def _quay_crane(self, legs: Legs) -> str:
        names = [leg.crane for leg in legs] + [name for leg in legs for name in (leg.fetch, leg.put)]
        names += (slot_of(position) for leg in legs for position in (leg.source, leg.target))
        return self._roles.quay_crane(*names)

    def _at_a_ship(self, legs: Legs) -> Move | None:
        main = self._main(legs)
        is_discharge = main.kind == "discharge"
        at_quay = legs[0] if is_discharge else legs[-1]
        position, lifter = (at_quay.source, at_quay.fetch) if is_discharge else (at_quay.target, at_quay.put)
        in_yard = self._ends.last(legs) if is_discharge else self._ends.first(legs)
        crane = self._quay_crane(legs)
        truck = self._roles.only("truck", main.carry, main.fetch, main.put)
        on_ship = self._places.is_on(position, "ship")
        if not (on_ship or truck) and self._stays_in_its_block(legs, crane):
            # The leg between stack and lane of a move whose other leg lies outside the table, or cannot be found.
            if not main.container:
                raise UnusableError("legs between stack and lane that name no container", harmless=True)
            self._lift_in_the_yard(legs)
            return None
        by_the_crane_alone = self._names_trucks and not truck and all(leg.fetch == leg.put == crane for leg in legs)
        if crane and (self._ends.is_off_the_yard(in_yard.position) or by_the_crane_alone):
            self._lift_at_the_quay(at_quay, crane)
            return None
        crane = crane or main.crane or (lifter if on_ship else "") or self._last_crane(legs)
        quay = self._places.quay_crane(crane, "quay_crane")
        block = self._last_block(in_yard, quay) or self._ends.block(in_yard)
        self._last_cranes[self._bay(legs)] = crane
        self._last_blocks[quay, main.kind] = block
        move = self._timed(legs, *((quay, block) if is_discharge else (block, quay)))
        move.truck = truck
        move.machine = in_yard.machine
        move.ship = self._ship(legs)
        move.queue = at_quay.queue or main.queue
        move.swap_group = at_quay.swap_group or main.swap_group
        move.sequence = main.sequence if at_quay.sequence is None else at_quay.sequence
        self._note_lift(move, block, move.machine, move.completed_s if is_discharge else move.fetched_s)
        return move

    def _stays_in_its_block(self, legs: Legs, crane: str) -> bool:
        """By its machine, or in a list that names none, by its positions."""
        if any(leg.fetch or leg.carry or leg.put for leg in legs):
            return all(map(self._roles.is_one_lift, legs)) and (self._names_trucks or not crane)
        return self._places.are_in_one_block(legs[0].source, legs[-1].target)

    def _bay(self, legs: Legs) -> tuple[str, str]:
        on_ship = legs[0].source if legs[0].kind == "discharge" else legs[-1].target
        return self._places.carrier(on_ship, "ship"), self._places.carrier(on_ship, "ship", "bay")

    def _last_crane(self, legs: Legs) -> str:
        """Leaving out a move that was made would leave a gap in a crane's work. A list of work has to say."""
        crane = self._last_cranes.get(bay := self._bay(legs), "") if legs[-1].completed_s else ""
        self._guesses += bool(crane and all(bay))
        return crane if all(bay) else ""

    def _last_block(self, end: End, quay: str) -> str:
        if not end.leg.completed_s or self._ends.says_where(end):
            return ""
        block = self._last_blocks.get((quay, end.leg.kind), "")
        self._guesses += bool(block)
        return block

    def _ship_by_position(self, leg: Entry) -> str:
        name = self._places.carrier(leg.source if leg.kind == "discharge" else leg.target, "ship")
        return "" if name.startswith("GEN_") else usable_id(name)

    def _ship(self, legs: Legs) -> str:
        by_position = (self._ships.get(name, name) for name in map(self._ship_by_position, legs))
        return intern(next(filter(None, (*(e.ship for e in legs), *by_position, *(e.unit_ship for e in legs))), ""))

    def _at_the_gate(self, legs: Legs) -> Move | None:
        is_brought = legs[0].kind == "receive"
        on_truck = legs[0].source if is_brought else legs[-1].target
        in_yard = self._ends.last(legs) if is_brought else self._ends.first(legs)
        if self._places.is_outside(in_yard.position):
            raise UnusableError("moves through the gate that touch no block", harmless=True)
        if self._places.are_in_one_block(on_truck, in_yard.position) and all(map(self._roles.is_one_lift, legs)):
            self._lift_in_the_yard(legs)
            return None
        block = self._ends.block(in_yard)
        move = self._timed(legs, *(("", block) if is_brought else (block, "")))
        move.truck = intern(usable_id(self._places.carrier(on_truck, "truck")))
        move.machine = in_yard.machine
        self._note_lift(move, block, move.machine, move.completed_s)
        return move

    def _in_the_yard(self, legs: Legs) -> Move | None:
        first, last, main = self._ends.first(legs), self._ends.last(legs), self._main(legs)
        truck = self._roles.only("truck", main.carry)
        if not truck and self._needs_no_truck(legs):
            self._lift_in_the_yard(legs)
            return None
        source, target = self._ends.block(first), self._ends.block(last)
        if source == target:
            self._lift_in_the_yard(legs)
            return None
        move = self._timed(legs, source, target)
        move.kind = "yard"
        move.truck = truck
        move.machine = last.machine
        self._note_lift(move, source, first.machine, move.fetched_s)
        self._note_lift(move, target, last.machine, move.completed_s)
        return move

    def _needs_no_truck(self, legs: Legs) -> bool:
        """For a move in the yard that names none. In a list of work, that may only mean that it has none yet."""
        first, last = legs[0], legs[-1]
        machines = {first.fetch, first.carry, last.put} - {""}
        if first.kind == "shift":
            return True
        if last.completed_s is None:
            return len(machines) == 1 and first.fetch == last.put
        return len(machines) == 1 or (not machines and self._names_machines)

    def _timed(self, legs: Legs, source: str, target: str) -> Move:
        """A leg before the truck's ends as the box is on the truck, and one after it as the box is off."""
        main = self._main(legs)
        index = next(index for index, leg in enumerate(legs) if leg is main)
        move = Move(main.kind, source, target, main.row, main.id, main.container)
        move.fetched_s = main.fetched_s or (legs[index - 1].completed_s if index else None)
        if main.kind == "discharge" and index:
            move.fetched_s = legs[0].completed_s or move.fetched_s
        move.completed_s = max(filter(None, (leg.completed_s for leg in legs[index:])), default=None)
        move.planned_s = main.planned_s
        move.entered_s = main.entered_s
        move.left_s = main.left_s
        if main.kind in ("discharge", "yard"):
            names = (name for leg in legs for name in _LISTED.findall(leg.other_blocks))
            move.other_blocks = tuple(self._places.other_block(name) for name in names)
        return move

    def _box(self, move: Move, legs: Legs) -> Box:
        main = self._main(legs)
        bay = self._bay(legs)[1] if move.quay_crane else ""
        return Box(move, main.is_short, int(bay) % 2 == 1 if bay.isdecimal() else None, main.twin_with)

    def _note_lift(self, move: Move, block: str, machine: str, end_s: float | None) -> None:
        if machine:
            self._table.yard_lifts.append(Lift(block, machine, move.kind, None, end_s or move.time_s))

    def _lift_in_the_yard(self, legs: Legs) -> None:
        """One machine makes one lift, wherever it sets the box down. Two make one each."""
        lifts: dict[str, Lift] = {}
        for end in self._ends.in_stacks(legs):
            if end.machine or not (self._names_machines or end.leg.kind == "other"):
                # A rail track or a workshop need be no block of the layout.
                with suppress(UnusableError):
                    lifts.setdefault(end.machine, _lift(self._ends.block(end), end.machine, legs[-1]))
        if not lifts:
            raise UnusableError("moves with no truck and no machine at a block, such as corrections", harmless=True)
        self._table.lifts += lifts.values()
        self._table.yard_lifts += (lift for lift in lifts.values() if lift.machine)

    def _lift_at_the_quay(self, leg: Entry, crane: str) -> None:
        try:
            self._table.lifts.append(_lift(self._places.quay_crane(crane, "quay_crane"), crane, leg))
        except UnusableError:
            raise UnusableError("moves with no truck and no known quay crane", harmless=True) from None


def _lift(crane: str, machine: str, leg: Entry) -> Lift:
    end_s, start_s = leg.time_s, leg.fetched_s
    is_own = start_s and end_s and leg.completed_s and 0 <= end_s - start_s <= _LONGEST_LIFT_S
    return Lift(crane, machine, leg.kind, start_s if is_own else None, end_s)
