"""From each move's legs to a move between two nodes, or to the lifts of a move that needed no truck."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from sys import intern

from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.moves.inference.pairs import Box
from yardtwin.formats.moves.inference.places import Places
from yardtwin.formats.moves.inference.roles import Roles, aliases
from yardtwin.formats.moves.inference.slots import slot_of
from yardtwin.formats.moves.records import Lift, Move, Moves, Omissions, UnusableError
from yardtwin.formats.moves.table.entries import Entry

_FROM_THE_YARD = ("load", "deliver", "yard", "shift", "rail_load", "other")
_INTO_THE_YARD = ("discharge", "receive", "yard", "shift", "rail_discharge", "other")
_LONGEST_LIFT_S = 900
_POSITIONS_SHOWN = 3
_FEW_GUESSES = 0.05
_LISTED = re.compile(r"[^|,;\s]+")

Legs = Sequence[Entry]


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
        self._visits: dict[str, list[tuple[float, str]]] = defaultdict(list)
        positions: dict[str, None] = {}
        for legs in moves:
            for position, machine, time_s in self._yard_ends(legs):
                if slot_of(position):
                    positions[position] = None
                    self._visits[machine].append((time_s or 0, position))
        self._visits.pop("", None)
        for visits in self._visits.values():
            visits.sort(key=lambda visit: visit[0])
        self._has_positions = bool(positions)
        visited = ([position for _, position in visits] for visits in self._visits.values())
        table.warnings += places.learn(positions, visited)
        if not positions:
            table.account.assumed.append("the table has no yard positions, so each yard machine stands for a block")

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

    def _yard_ends(self, legs: Legs) -> Iterator[tuple[str, str, float | None]]:
        """The position, the machine and the time of each end that is in a stack."""
        first, last = legs[0], legs[-1]
        if first.kind in _FROM_THE_YARD and not self._is_off_the_yard(first.source):
            yield first.source, self._machine(legs, is_put=False), first.time_s
        if last.kind in _INTO_THE_YARD and not self._is_off_the_yard(last.target):
            yield last.target, self._machine(legs, is_put=True), last.time_s

    def _is_off_the_yard(self, position: str) -> bool:
        return self._places.is_outside(position) or bool(self._roles.only("quay_crane", slot_of(position)))

    def _machine(self, legs: Legs, *, is_put: bool) -> str:
        leg = legs[-1] if is_put else legs[0]
        if leg.kind == "yard":
            return self._roles.only("yard_machine", leg.put if is_put else leg.fetch)
        names = (leg.put, leg.fetch) if is_put else (leg.fetch, leg.put)
        return self._roles.only("yard_machine", *names[: 1 if leg.kind.startswith("rail") else 2], leg.carry)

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
        first, last, main = legs[0], legs[-1], self._main(legs)
        is_discharge = main.kind == "discharge"
        at_quay, in_yard = (first.source, last.target) if is_discharge else (last.target, first.source)
        crane = self._quay_crane(legs)
        truck = self._roles.only("truck", main.carry, main.fetch, main.put)
        on_ship = self._places.is_on(at_quay, "ship")
        if not on_ship and all(map(self._roles.is_one_lift, legs)) and (self._names_trucks or not crane):
            # The leg between stack and lane of a move whose other leg lies outside the table, or cannot be found.
            if not main.container:
                raise UnusableError("legs between stack and lane that name no container", harmless=True)
            self._lift_in_the_yard(legs)
            return None
        by_the_crane_alone = self._names_trucks and not truck and all(leg.fetch == leg.put == crane for leg in legs)
        if crane and (self._is_off_the_yard(in_yard) or by_the_crane_alone):
            self._lift_at_the_quay(first if is_discharge else last, crane)
            return None
        named = first.fetch if is_discharge else last.put
        quay = self._places.quay_crane(crane or main.crane or named * on_ship or self._last_crane(legs), "quay_crane")
        block = self._last_block(legs, quay) or self._block(legs, is_put=is_discharge)
        self._last_cranes[self._bay(legs)] = crane
        self._last_blocks[quay, main.kind] = block
        move = self._timed(legs, *((quay, block) if is_discharge else (block, quay)))
        move.truck = truck
        move.machine = self._machine(legs, is_put=is_discharge)
        move.ship = self._ship(legs)
        ordered = first if is_discharge else last
        move.queue = ordered.queue or main.queue
        move.swap_group = ordered.swap_group or main.swap_group
        move.sequence = main.sequence if ordered.sequence is None else ordered.sequence
        self._note_lift(move, block, move.machine, move.completed_s if is_discharge else move.fetched_s)
        return move

    def _bay(self, legs: Legs) -> tuple[str, str]:
        on_ship = legs[0].source if legs[0].kind == "discharge" else legs[-1].target
        return self._places.carrier(on_ship, "ship"), self._places.carrier(on_ship, "ship", "bay")

    def _last_crane(self, legs: Legs) -> str:
        """Leaving out a move that was made would leave a gap in a crane's work. A list of work has to say."""
        crane = self._last_cranes.get(bay := self._bay(legs), "") if legs[-1].completed_s else ""
        self._guesses += bool(crane and all(bay))
        return crane if all(bay) else ""

    def _last_block(self, legs: Legs, quay: str) -> str:
        """Only for a move that was made, and of which neither the position nor the machine says where."""
        is_put = legs[0].kind == "discharge"
        machine = self._machine(legs, is_put=is_put)
        if not legs[-1].completed_s or slot_of(legs[-1].target if is_put else legs[0].source):
            return ""
        if machine and (machine in self._visits or not self._has_positions):
            return ""
        block = self._last_blocks.get((quay, legs[0].kind), "")
        self._guesses += bool(block)
        return block

    def _ship_by_position(self, leg: Entry) -> str:
        name = self._places.carrier(leg.source if leg.kind == "discharge" else leg.target, "ship")
        return "" if name.startswith("GEN_") else usable_id(name)

    def _ship(self, legs: Legs) -> str:
        by_position = (self._ships.get(name, name) for name in map(self._ship_by_position, legs))
        return intern(next(filter(None, (*(e.ship for e in legs), *by_position, *(e.unit_ship for e in legs))), ""))

    def _at_the_gate(self, legs: Legs) -> Move | None:
        is_put = legs[0].kind == "receive"
        on_truck, in_yard = (legs[0].source, legs[-1].target) if is_put else (legs[-1].target, legs[0].source)
        if self._places.is_outside(in_yard):
            raise UnusableError("moves through the gate that touch no block", harmless=True)
        if self._has_positions and slot_of(on_truck) != on_truck and all(map(self._roles.is_one_lift, legs)):
            self._lift_in_the_yard(legs)
            return None
        block = self._block(legs, is_put=is_put)
        move = self._timed(legs, *(("", block) if is_put else (block, "")))
        move.truck = intern(usable_id(self._places.carrier(on_truck, "truck")))
        move.machine = self._machine(legs, is_put=is_put)
        self._note_lift(move, block, move.machine, move.completed_s)
        return move

    def _in_the_yard(self, legs: Legs) -> Move | None:
        first, last, main = legs[0], legs[-1], self._main(legs)
        truck = self._roles.only("truck", main.carry)
        if not truck:
            machines = {first.fetch, last.put, main.carry} - {""}
            is_done = main.completed_s is not None
            by_one_machine = len(machines) == 1 and (is_done or first.fetch == last.put)
            if main.kind == "shift" or by_one_machine or (is_done and not machines and self._names_machines):
                self._lift_in_the_yard(legs)
                return None
        source, target = self._block(legs, is_put=False), self._block(legs, is_put=True)
        if source == target:
            self._lift_in_the_yard(legs)
            return None
        move = self._timed(legs, source, target)
        move.kind = "yard"
        move.truck = truck
        move.machine = self._machine(legs, is_put=True)
        self._note_lift(move, source, self._machine(legs, is_put=False), move.fetched_s)
        self._note_lift(move, target, move.machine, move.completed_s)
        return move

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

    def _block(self, legs: Legs, *, is_put: bool) -> str:
        """Where the position is missing, the machine's nearest other lift says where it was."""
        leg = legs[-1] if is_put else legs[0]
        position, machine = leg.target if is_put else leg.source, self._machine(legs, is_put=is_put)
        if not self._has_positions:
            position = machine
        elif not slot_of(position) and leg.completed_s and (visits := self._visits.get(machine)):
            after = bisect_left(visits, leg.completed_s, key=lambda visit: visit[0])
            near = visits[max(0, after - 1) : after + 1]
            position = min(near, key=lambda visit: abs(visit[0] - (leg.completed_s or 0)))[1]
        block = self._places.block(position, machine, "to" if is_put else "from")
        shown = self._table.positions.setdefault(block, [])
        if self._has_positions and len(shown) < _POSITIONS_SHOWN and position not in shown:
            shown.append(position)
        return block

    def _note_lift(self, move: Move, block: str, machine: str, end_s: float | None) -> None:
        if machine:
            self._table.yard_lifts.append(Lift(block, machine, move.kind, None, end_s or move.time_s))

    def _lift_in_the_yard(self, legs: Legs) -> None:
        """One machine makes one lift, wherever it sets the box down. Two make one each."""
        first, last = legs[0], legs[-1]
        lifts: dict[str, Lift] = {}
        for is_put, kinds, position in ((False, _FROM_THE_YARD, first.source), (True, _INTO_THE_YARD, last.target)):
            machine = self._machine(legs, is_put=is_put)
            is_made = machine or not (self._names_machines or first.kind == "other")
            if first.kind in kinds and is_made and not self._is_off_the_yard(position):
                # A rail track or a workshop need be no block of the layout.
                with suppress(UnusableError):
                    lifts.setdefault(machine, _lift(self._block(legs, is_put=is_put), machine, last))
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
