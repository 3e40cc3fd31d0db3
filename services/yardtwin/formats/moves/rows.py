"""The rows of a table of moves, one at a time and with only the mapped cells, since an export is long and wide."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, get_args

from yardtwin.formats.faults import refusal
from yardtwin.formats.limits import MAX_ROWS
from yardtwin.formats.moves.mapping import Column, MoveMapping
from yardtwin.formats.schema import Table
from yardtwin.formats.tables.csv_files import csv_rows, with_delimiter
from yardtwin.formats.tables.sheet import (
    ROWS_ABOVE_A_HEADER,
    TOTAL,
    Row,
    Sheet,
    best_header,
    emptiness,
    is_blank,
    is_comment,
    is_split_wrongly,
    squeezed,
    trimmed,
)
from yardtwin.formats.text import read_text

WORKBOOKS = (".xlsx", ".xlsm", ".xls")
_REQUIRED = ("kind", "from", "to")


def moves_table(mapping: MoveMapping) -> Table:
    aliases = tuple((header, column) for column, headers in mapping.columns.items() for header in headers)
    return Table("moves", dict.fromkeys(get_args(Column), "text"), _REQUIRED, aliases=aliases)


def open_sheet(path: Path, table: Table, encoding: str | None) -> tuple[Sheet, Iterator[Row]]:
    """The sheet with its first rows, among which is the header, and the rows after those."""
    if path.suffix.lower() in WORKBOOKS:
        from yardtwin.formats.tables.workbook import read_workbook

        sheets = read_workbook(path, lambda _: True)
        best = max(sheets, key=lambda s: (best_header(s.rows, table)[0], bool(s.rows)), default=Sheet("", []))
        return best, iter(())
    text, delimiter = with_delimiter(read_text(path, encoding), table)
    rows = csv_rows(text, delimiter)
    return Sheet("", list(islice(rows, ROWS_ABOVE_A_HEADER + 1)), delimiter), rows


def is_end_row(cells: Sequence[Any], word: str) -> bool:
    return [squeezed(cell) for cell in cells if not is_blank(cell)] == [squeezed(word)]


class MoveRows:
    """It can be gone through once."""

    def __init__(self, sheet: Sheet, rest: Iterator[Row], mapping: MoveMapping) -> None:
        if not sheet.rows:
            raise emptiness(sheet)
        index = best_header(sheet.rows, moves_table(mapping))[1]
        number, self._header = sheet.rows[index]
        self.sheet, self._mapping, self._rows = sheet, mapping, chain(sheet.rows[index + 1 :], rest)
        self.columns = self._columns(number)
        if missing := [
            mapping.columns.get(c, (c,))[0] for c in get_args(Column) if c in set(_REQUIRED) - {*self.columns}
        ]:
            cause = f"there is no column {' or '.join(map(repr, missing))}; name yours in the mapping, under columns"
            raise refusal(cause, sheet.place(number))

    def place(self, number: int, column: str = "") -> str:
        at = self.columns.get(column)
        return self.sheet.place(number, at, "" if at is None else trimmed(str(self._header[at])))

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        width, columns, end_row = len(self._header), list(self.columns.items()), self._mapping.end_row
        for count, (number, cells) in enumerate(self._rows):
            if count > MAX_ROWS:
                raise refusal(f"holds more than the limit of {MAX_ROWS:,} rows")
            if cells == self._header or is_comment(cells):
                continue
            if len(cells) > width and self.sheet.delimiter and is_split_wrongly(cells, width, len(cells)):
                cause = f"{len(cells)} cells under a header of {width}; put a cell that holds"
                raise refusal(f"{cause} {self.sheet.delimiter!r} in double quotes", self.place(number))
            row = {name: cells[at] for name, at in columns if at < len(cells) and not is_blank(cells[at])}
            if row and not (("from" not in row or "to" not in row) and _closes(cells, end_row or "END")):
                yield number, row

    def _columns(self, number: int) -> dict[str, int]:
        """A column goes by the first of its names that the header has, and last by the mapping's own word for it."""
        headers = [squeezed(cell) if isinstance(cell, str) else "" for cell in self._header]
        mapped = {squeezed(name) for names in self._mapping.columns.values() for name in names}
        found = {}
        for column in get_args(Column):
            # An export's own Id is seldom that of the move, so it has to be named.
            own = [] if column == "id" or squeezed(column) in mapped else [column]
            names = [squeezed(name) for name in (*self._mapping.columns.get(column, ()), *own)]
            if name := next((name for name in names if name in headers), None):
                found[column] = headers.index(name)
                if headers.count(name) > 1:
                    raise refusal(f"the column {self._header[found[column]]!r} is repeated", self.sheet.place(number))
        return found


def _closes(cells: Sequence[Any], end_row: str) -> bool:
    first = next(cell for cell in cells if not is_blank(cell))
    return is_end_row(cells, end_row) or bool(TOTAL.fullmatch(trimmed(str(first))))
