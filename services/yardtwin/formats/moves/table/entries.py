"""The rows of one or more sheets as entries, with their kinds and times read and their repeats removed."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from sys import intern
from typing import Any, get_args

from yardtwin.formats.faults import refusal
from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.moves.mapping import MoveKind, MoveMapping
from yardtwin.formats.moves.records import Moves, Omissions, UnusableError
from yardtwin.formats.moves.table.dates import Dates, Reading
from yardtwin.formats.moves.table.rows import MoveRows
from yardtwin.formats.tables.cells import UNCALCULATED, as_id, is_error, says_nothing
from yardtwin.formats.tables.numbers import readings
from yardtwin.formats.tables.sheet import squeezed, trimmed
from yardtwin.terminal.checks.references import suggestion

_TIMES = ("fetched", "completed", "planned", "entered", "left")
_FREE_TEXT = ("from", "to", "other_blocks")
_UNREADABLE = "times that cannot be read"
_FEET = re.compile(r"L\d[A-Z]\d|\d")
_NO_SHIP = ("GEN_VESSEL", "GEN_CARRIER", "GEN_TRUCK", "GEN_TRAIN")
"""What N4 writes for a carrier that is not known."""


@dataclass(slots=True)
class Entry:
    """One row. `source` and `target` are positions, and `fetch`, `carry`, `put` and `crane` name machines.

    `row` counts on from sheet to sheet. `unit_ship` is the ship that the box came or leaves on, and `is_short` whether
    it is a 20-foot box. Times are Unix seconds.
    """

    kind: MoveKind
    row: int
    source: str = ""
    target: str = ""
    id: str = ""
    container: str = ""
    fetch: str = ""
    carry: str = ""
    put: str = ""
    crane: str = ""
    ship: str = ""
    unit_ship: str = ""
    queue: str = ""
    sequence: float | None = None
    is_short: bool | None = None
    twin_with: str = ""
    other_blocks: str = ""
    swap_group: str = ""
    fetched_s: float | None = None
    completed_s: float | None = None
    planned_s: float | None = None
    entered_s: float | None = None
    left_s: float | None = None

    @property
    def is_for_a_ship(self) -> bool:
        return self.kind in ("discharge", "load")

    @property
    def time_s(self) -> float | None:
        """The last time that it has."""
        return self.completed_s or self.fetched_s or self.planned_s


class Entries:
    """`take` each sheet, and then `finish`."""

    def __init__(self, mapping: MoveMapping, dates: Dates) -> None:
        self.omissions = Omissions(self.place)
        self._dates = dates
        self._codes = [code for codes in mapping.kinds.values() for code in codes]
        self._kinds: dict[str, MoveKind] = {squeezed(kind): kind for kind in get_args(MoveKind)}
        self._kinds |= {squeezed(code): kind for kind, codes in mapping.kinds.items() for code in codes}
        self._entries: list[Entry] = []
        self._times: list[tuple[Entry, str, Reading]] = []
        self._spellings: dict[str, str] = {}
        self._sheets: list[tuple[str, MoveRows]] = []
        self._rows_before: list[int] = []
        self._last_row = 0

    def place(self, row: int, column: str = "") -> str:
        index = bisect_left(self._rows_before, row) - 1
        file, rows = self._sheets[index]
        return ", ".join(filter(None, (file, rows.place(row - self._rows_before[index], column))))

    def take(self, rows: MoveRows, file: str = "") -> None:
        """`file` is its name, if there are several."""
        before = self._last_row
        self._sheets.append((file, rows))
        self._rows_before.append(before)
        for number, cells in rows:
            self._last_row = before + number
            try:
                texts = {name: _text(name, cell) for name, cell in cells.items() if name not in _TIMES}
                self._entries.append(self._entry(texts))
            except UnusableError as error:
                self.omissions.add(self._last_row, error)
            else:
                self._read_times(self._entries[-1], cells)

    def finish(self, table: Moves) -> list[Entry]:
        if self.omissions.counts[_UNREADABLE] > len(self._times):
            raise refusal(self.omissions.examples[_UNREADABLE])
        table.account.assumed += filter(None, [self._dates.settle()])
        table.zone = self._dates.zone
        for entry, name, reading in self._times:
            setattr(entry, name, self._dates.seconds(reading))
        self._times.clear()
        for _, rows in self._sheets:
            table.columns = rows.headers | table.columns
            table.warnings += [warning for warning in rows.warnings if warning not in table.warnings]
        return self._without_repeats()

    def _entry(self, row: dict[str, str]) -> Entry:
        kind = self._kind(row.get("kind", ""))
        entry = Entry(kind, self._last_row, row.get("from", ""), row.get("to", ""))
        entry.id = row.get("id", "")
        entry.container = row.get("container", "")
        entry.fetch = self._name(row.get("fetch_crane", ""))
        entry.carry = self._name(row.get("truck", ""))
        entry.put = self._name(row.get("put_crane", ""))
        entry.crane = self._name(row.get("quay_crane", ""))
        entry.is_short = _is_short(row.get("length", ""))
        entry.other_blocks = row.get("other_blocks", "")
        if entry.is_for_a_ship:
            entry.ship = self._ship(row.get("ship", ""))
            entry.unit_ship = self._ship(row.get("inbound_ship" if kind == "discharge" else "outbound_ship", ""))
            entry.queue = intern(row.get("queue", ""))
            entry.sequence = _sequence(row.get("sequence", ""))
            entry.swap_group = row.get("swap_group", "")
            entry.twin_with = intern(row.get("twin_with", "").lower())
        return entry

    def _kind(self, code: str) -> MoveKind:
        if kind := self._kinds.get(code) or self._kinds.get(squeezed(code)):
            return self._kinds.setdefault(code, kind)
        detail = f"unknown kind of move {code!r:.40}" if code else "the kind of move is missing"
        hint = "" if len(self._entries) + self.omissions.counts.total() > 1000 else suggestion(code, self._codes)
        raise UnusableError("rows of no known kind (see kinds in the mapping)", "kind", detail + hint)

    def _name(self, name: str) -> str:
        """As it was first spelt, since people type TT7 and tt7 for one truck."""
        return self._spellings.setdefault(name.casefold(), name)

    def _ship(self, name: str) -> str:
        return "" if name in _NO_SHIP else self._name(name)

    def _read_times(self, entry: Entry, cells: dict[str, Any]) -> None:
        for name in _TIMES:
            if name not in cells:
                continue
            cell = trimmed(cells[name]) if isinstance(cells[name], str) else cells[name]
            if reading := self._dates.read(cell):
                self._times.append((entry, intern(f"{name}_s"), reading))
            elif not says_nothing(str(cell)):
                detail = f"{cell!r:.40} is no date and time (see time_format in the mapping)"
                self.omissions.add(entry.row, UnusableError(_UNREADABLE, name, detail))

    def _without_repeats(self) -> list[Entry]:
        """Exports that overlap repeat rows. A row with no container is known by its machines and times."""
        kept: dict[object, Entry] = {}
        for e in self._entries:
            name = (e.container, e.id) if e.container or e.id else (e.carry, e.fetch, e.put, e.fetched_s)
            is_known = e.container or e.id or (e.source and e.target and e.completed_s)
            kept.setdefault(
                (name, e.kind, e.source, e.target, e.ship, e.completed_s, e.carry) if is_known else e.row, e
            )
        self.omissions.counts["rows that repeat another"] += len(self._entries) - len(kept)
        return list(kept.values())


def _text(column: str, cell: Any) -> str:
    if isinstance(cell, str) and cell.isalnum() and cell.isascii() and not says_nothing(cell):
        return usable_id(cell)
    try:
        if cell is UNCALCULATED:
            raise ValueError("the formula was saved without its value")
        text = as_id(cell)
    except ValueError as error:
        raise UnusableError("rows with a cell that a spreadsheet has spoilt", column, str(error)) from None
    if says_nothing(text) or is_error(text) or not text.strip() or text == "--":
        return ""
    return text if column in _FREE_TEXT else usable_id(text)


def _is_short(length: str) -> bool | None:
    """From NOM20, 40' or an ISO code such as 22G1, in all of which the first figure gives the tens of feet."""
    found = _FEET.search(length)
    return found[0] in "12" if found else None


def _sequence(text: str) -> float | None:
    if text.isdecimal():
        return float(text)
    found = readings(text)
    if text and not found:
        raise UnusableError("moves whose sequence is no number", "sequence", f"{text!r:.40} is no number")
    return max(found.values(), default=None)
