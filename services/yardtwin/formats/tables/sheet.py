"""A grid of cells, and finding a table's header and rows in it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache
from itertools import islice, pairwise
from typing import Any

from yardtwin.formats.faults import notice, refusal
from yardtwin.formats.schema import Table
from yardtwin.terminal.errors import Fault, InputError

ROWS_ABOVE_A_HEADER = 50
MAX_COLUMNS = 16_384
TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|totaal):?", re.IGNORECASE)
_FILLERS = {
    *("s", "ms", "min", "mins", "minutes", "h", "hr", "hours", "m", "mm", "km", "ft", "trucks"),
    *("at", "from", "to", "in", "id", "name", "node", "crane", "block", "job", "time", "date", "coord", "coordinate"),
}

Row = tuple[int, Sequence[Any]]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number. A workbook's sheet has no `delimiter`."""

    name: str
    rows: list[Row]
    delimiter: str = ""

    def place(self, number: int, column: int | None = None, field: str = "") -> str:
        if self.delimiter:
            return ", ".join(filter(None, (self.name, f"line {number}", field)))
        where = f"row {number}" if column is None else f"cell {_letters(column)}{number}"
        return f"sheet {self.name}, {where}" + (f", {field}" if field else "")


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def trimmed(text: str) -> str:
    return text.strip().strip("\ufeff\u200b").strip()


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not trimmed(cell))


def squeezed(name: object) -> str:
    """A header or a table's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name)[:200].casefold())


@cache
def _fields_by_header(columns: tuple[str, ...], aliases: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return {squeezed(header): field for header, field in (*aliases, *((name, name) for name in columns))}


def _fields_of(cells: Sequence[Any], table: Table) -> list[str | None]:
    fields = _fields_by_header(tuple(table.columns), table.aliases)
    # A header may be written as a comment, but otherwise a leading # marks a column of the user's own.
    return [
        fields.get(squeezed(cell)) if isinstance(cell, str) and not (column and cell.lstrip()[:1] == "#") else None
        for column, cell in enumerate(cells[:MAX_COLUMNS])
    ]


def best_header(rows: Iterable[Row], table: Table) -> tuple[int, int]:
    """How many of the required columns the likeliest header has, and its index."""
    tops = islice(rows, ROWS_ABOVE_A_HEADER + 1)
    scores = [len(set(_fields_of(cells, table)) & set(table.required)) for _, cells in tops] or [0]
    return max(scores), scores.index(max(scores))


def emptiness(sheet: Sheet) -> InputError:
    """An export that failed leaves such a file, and taking it for a table without rows would hide that."""
    what = "file" if sheet.delimiter or not sheet.name else "sheet"
    place = f"sheet {sheet.name}" if what == "sheet" else sheet.name
    return refusal(f"the {what} is empty; a table with no rows still needs its header", place)


class Body:
    """A table's rows in a sheet, with their cells by field. Blank cells are left out."""

    def __init__(self, sheet: Sheet, table: Table, *, say_ignored: bool = True) -> None:
        self.sheet = sheet
        self.columns: dict[str, int] = {}
        self.numbers: list[int] = []
        self.rows: list[dict[str, Any]] = []
        if not sheet.rows:
            raise emptiness(sheet)
        found, index = best_header(sheet.rows, table)
        number, header = sheet.rows[index]
        if not found:
            raise refusal(f"no header row with the columns {', '.join(table.required)}", sheet.place(number))
        others = self._read_header(number, header, table)
        if faults := list(self._header_faults(number, header, others, table)):
            raise InputError(faults)
        if say_ignored and (ignored := [str(header[c])[:40] for c in others if str(header[c]).lstrip()[0] != "#"]):
            notice(f"{sheet.name}: ignored the column{'s' * (len(ignored) > 1)} {', '.join(map(repr, ignored[:10]))}")
        rows = [row for row in sheet.rows[index + 1 :] if row[1] != header and not is_comment(row[1])]
        if rows and TOTAL.fullmatch(trimmed(str(next(cell for cell in rows[-1][1] if not is_blank(cell))))):
            notice(f"{sheet.place(rows.pop()[0])}: ignored as a row of totals")
        shortest = min((len(cells) for _, cells in rows), default=0)
        for number, cells in rows:
            if sheet.delimiter and is_split_wrongly(cells, len(header), shortest):
                cause = f"{len(cells)} cells under a header of {len(header)}; put a cell that holds"
                raise refusal(f"{cause} {sheet.delimiter!r} in double quotes", sheet.place(number))
            self._read_row(number, cells)

    def place(self, index: int, field: str = "") -> str:
        return self.sheet.place(self.numbers[index], self.columns.get(field), field)

    def _read_header(self, number: int, header: Sequence[Any], table: Table) -> list[int]:
        """Returns the columns that are no field's. A field's own name wins over another word for it."""
        named = [(column, field) for column, field in enumerate(_fields_of(header, table)) if field]
        for exact in (True, False):
            taken = set(self.columns)
            for column, field in named:
                if (squeezed(header[column]) == squeezed(field)) == exact and field not in taken:
                    if field in self.columns:
                        raise refusal(f"the column {field!r} is repeated", self.sheet.place(number, column))
                    self.columns[field] = column
        used = set(self.columns.values())
        return [column for column, cell in enumerate(header[:MAX_COLUMNS]) if column not in used and not is_blank(cell)]

    def _header_faults(self, number: int, header: Sequence[Any], others: list[int], table: Table) -> Iterator[Fault]:
        # Sheets have long had columns of their own such as container_type, which are no slip for the label.
        for field in (name for name in table.columns if name not in self.columns and name != "container"):
            column = next((column for column in others if _resembles(str(header[column]), field)), None)
            if column is not None:
                unit = " (in seconds)" if field.endswith("_s") else ""
                cause = f"unknown column {header[column]!r:.60}; did you mean {field!r}{unit}?"
                cause += "" if field in table.required else " If not, start its name with # to have it ignored"
                yield Fault((), cause, self.sheet.place(number, column))
            elif field in table.required:
                yield Fault((), f"the column {field!r} is missing", self.sheet.place(number))

    def _read_row(self, number: int, cells: Sequence[Any]) -> None:
        row = {field: cells[c] for field, c in self.columns.items() if c < len(cells) and not is_blank(cells[c])}
        if row:
            self.numbers.append(number)
            self.rows.append(row)


def is_split_wrongly(cells: Sequence[str], width: int, shortest: int) -> bool:
    """Blank cells past the header are harmless, unless only some rows have them and a number may have come apart."""
    if not all(map(is_blank, cells[width:])):
        return True
    return len(cells) > max(width, shortest) and any(a[-1:].isdigit() and b.isdigit() for a, b in pairwise(cells))


def is_comment(cells: Sequence[Any]) -> bool:
    first = cells[0].lstrip() if isinstance(cells[0], str) else ""
    return first.startswith("# ") or (first.startswith("#") and all(map(is_blank, cells[1:])))


def _resembles(header: str, field: str) -> bool:
    """A slip of the keys, or the field's name with another unit or a word more or less."""
    words, wanted = re.findall(r"[^\W_]+", header[:200].casefold()), field.removesuffix("_s").split("_")
    if not words or header.lstrip().startswith("#"):
        return False
    if wanted[: len(words)] == words or (words[: len(wanted)] == wanted and set(words[len(wanted) :]) <= _FILLERS):
        return True
    return len(field) > 3 and SequenceMatcher(None, squeezed(header), squeezed(field)).ratio() >= 0.8
