"""From the rows of a history or a work list to moves between a layout's nodes."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from sys import intern
from typing import Any, get_args

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.importing.network import Account
from yardtwin.formats.moves.dates import Dates, Reading
from yardtwin.formats.moves.mapping import MoveKind, MoveMapping
from yardtwin.formats.moves.places import Places, UnusableError
from yardtwin.formats.moves.rows import MoveRows, moves_table, open_sheet
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.tables.cells import UNCALCULATED, as_id, is_error, says_nothing
from yardtwin.formats.tables.numbers import readings
from yardtwin.formats.tables.sheet import squeezed, trimmed
from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.terminal.errors import MAX_FAULTS

_TIMES = ("fetched", "completed", "planned", "entered", "left")


@dataclass(slots=True)
class Move:
    """`source` and `target` are nodes, and empty on an external truck. Times are Unix seconds.

    `truck` is the internal truck, or for a move through the gate the external one. `entered_s` and `left_s` are
    that one's times at the gate.
    """

    kind: MoveKind
    source: str
    target: str
    row: int = 0
    id: str = ""
    container: str = ""
    truck: str = ""
    ship: str = ""
    queue: str = ""
    sequence: float | None = None
    fetched_s: float | None = None
    completed_s: float | None = None
    planned_s: float | None = None
    entered_s: float | None = None
    left_s: float | None = None

    @property
    def is_at_gate(self) -> bool:
        return self.kind in ("receive", "deliver")

    @property
    def quay_crane(self) -> str:
        return self.source if self.kind == "discharge" else self.target if self.kind == "load" else ""

    @property
    def time_s(self) -> float | None:
        """The first time that it has."""
        return next((t for t in (self.fetched_s, self.completed_s, self.planned_s) if t is not None), None)


@dataclass
class Moves:
    """`faults` are the rows that should have given a move and did not. The account counts them too."""

    moves: list[Move] = field(default_factory=list)
    zone: tzinfo | None = None
    account: Account = field(default_factory=Account)
    faults: list[Fault] = field(default_factory=list)

    def moment(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(time_s, self.zone or UTC).replace(tzinfo=self.zone)


def read_moves(path: Path, mapping: MoveMapping, layout: Scenario | None, options: ReadOptions) -> Moves:
    """Raises InputError if the table cannot be read, or if not one row gives a move."""
    with reporting(path):
        rows = MoveRows(*open_sheet(path, moves_table(mapping), options.encoding), mapping)
        found = moves_in(rows, mapping, layout, options)
        if not found.moves:
            raise InputError([*found.faults[:10], Fault((), "the table holds no move for a truck")])
        return found


def moves_in(rows: MoveRows, mapping: MoveMapping, layout: Scenario | None, options: ReadOptions) -> Moves:
    reader = _Reader(rows, mapping, layout, options)
    for number, cells in rows:
        reader.take(number, cells)
    return reader.finish()


class _Reader:
    def __init__(self, rows: MoveRows, mapping: MoveMapping, layout: Scenario | None, options: ReadOptions) -> None:
        self._rows, self._places = rows, Places(mapping, layout.terminal if layout else None)
        self._dates = Dates(mapping, options.date_order, layout.start.tzinfo if layout and layout.start else None)
        self._kinds: dict[str, MoveKind] = {kind: kind for kind in get_args(MoveKind)}
        self._kinds |= {squeezed(code): kind for kind, codes in mapping.kinds.items() for code in codes}
        self._found = Moves()
        self._times: list[tuple[Move, str, Reading]] = []
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def take(self, number: int, cells: dict[str, Any]) -> None:
        try:
            move = self._move(number, {name: _text(name, c) for name, c in cells.items() if name not in _TIMES})
        except UnusableError as error:
            self._pass_over(number, error)
            return
        self._found.moves.append(move)
        for name in cells.keys() & _TIMES:
            cell = trimmed(cells[name]) if isinstance(cells[name], str) else cells[name]
            if reading := self._dates.read(cell):
                self._times.append((move, f"{name}_s", reading))
            elif not says_nothing(str(cell)):
                detail = f"{cell!r:.40} is no date and time (see time_format in the mapping)"
                self._pass_over(number, UnusableError("times that cannot be read", name, detail))

    def finish(self) -> Moves:
        found = self._found
        if self._counts["times that cannot be read"] > len(self._times):
            raise refusal(self._examples["times that cannot be read"])
        found.account.assumed += filter(None, [self._dates.settle()])
        for move, name, reading in self._times:
            setattr(move, name, self._dates.seconds(reading))
        for kind, count in self._counts.items():
            found.account.left_out[f"{kind} [{self._examples[kind]}]" if kind in self._examples else kind] = count
        found.zone, found.moves = self._dates.zone, without_repeats(found.moves, found.account)
        return found

    def _pass_over(self, number: int, error: UnusableError) -> None:
        self._counts[error.kind] += 1
        if not error.harmless and (len(self._found.faults) < MAX_FAULTS or error.kind not in self._examples):
            self._found.faults.append(fault := Fault((), error.detail, self._rows.place(number, error.column)))
            self._examples.setdefault(error.kind, str(fault))

    def _move(self, number: int, row: dict[str, str]) -> Move:
        code, places = row.get("kind", ""), self._places
        kind = self._kinds.get(squeezed(code))
        if kind is None:
            detail = f"unknown kind of move {code!r:.40}" if code else "the kind of move is missing"
            raise UnusableError("rows of no known kind (see kinds in the mapping)", "kind", detail)
        if kind == "shift":
            raise UnusableError("shifts within a block, which need no truck", harmless=True)
        if kind == "other":
            raise UnusableError("moves of other kinds, such as rail or on board", harmless=True)
        source = self._end(row, kind, "from", "fetch_crane", ("discharge", "receive"))
        target = self._end(row, kind, "to", "put_crane", ("load", "deliver"))
        if source == target:
            raise UnusableError("shifts within a block, which need no truck", harmless=True)
        move = Move(kind, source, target, number, row.get("id", ""), row.get("container", ""))
        carried_on = row.get("from" if kind in ("discharge", "receive") else "to", "")
        move.truck = intern(usable_id(places.carrier(carried_on, "truck")) if move.is_at_gate else row.get("truck", ""))
        if move.quay_crane:
            move.ship = intern(row.get("ship") or usable_id(places.carrier(carried_on, "ship")))
            move.queue, move.sequence = intern(row.get("queue", "")), _sequence(row.get("sequence", ""))
        return move

    def _end(self, row: dict[str, str], kind: str, position: str, crane: str, outside: tuple[str, str]) -> str:
        """`outside` are the kinds of move that have this end on a ship, and on an external truck."""
        if kind == outside[0]:
            column = "quay_crane" if row.get("quay_crane") else crane
            return self._places.quay_crane(row.get(column, ""), column)
        return "" if kind == outside[1] else self._places.block(row.get(position, ""), row.get(crane, ""), position)


def _text(column: str, cell: Any) -> str:
    if isinstance(cell, str) and cell.isalnum() and cell.isascii() and not says_nothing(cell):
        return usable_id(cell)
    try:
        if cell is UNCALCULATED:
            raise ValueError("the formula was saved without its value")
        text = as_id(cell)
    except ValueError as error:
        raise UnusableError("rows with a cell that a spreadsheet has spoilt", column, str(error)) from None
    if says_nothing(text) or is_error(text) or not text.strip():
        return ""
    return text if column in ("from", "to") else usable_id(text)


def _sequence(text: str) -> float | None:
    if text.isdecimal():
        return float(text)
    found = readings(text)
    if text and not found:
        raise UnusableError("moves whose sequence is no number", "sequence", f"{text!r:.40} is no number")
    return max(found.values(), default=None)


def without_repeats(moves: list[Move], account: Account) -> list[Move]:
    """Exports that overlap repeat rows. Two short containers on one truck are two rows, but one drive."""
    kept, rows, drives = [], set(), set()
    for move in moves:
        ends = move.kind, move.source, move.target, move.completed_s
        row, drive = (move.container, move.id, move.ship, *ends), (move.truck, *ends)
        if move.container and row in rows:
            account.left_out["rows that repeat another"] += 1
        elif move.truck and move.completed_s is not None and drive in drives:
            account.left_out["second containers on one truck"] += 1
        else:
            kept.append(move)
        rows.add(row)
        drives.add(drive)
    return kept
