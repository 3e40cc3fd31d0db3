"""The rows of tables of moves, one at a time and with only the mapped cells, since an export is long and wide."""

import gzip
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import chain, islice
from pathlib import Path
from typing import Any, get_args

from yardtwin.formats.faults import refusal
from yardtwin.formats.limits import MAX_ROWS
from yardtwin.formats.moves.mapping import Column, MoveMapping, preset
from yardtwin.formats.moves.table.query_response import read_query_response
from yardtwin.formats.schema import Table
from yardtwin.formats.tables.csv_files import SUFFIXES, csv_rows, with_delimiter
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
from yardtwin.formats.tables.single import WORKBOOKS
from yardtwin.formats.text import read_text

_NEEDED: tuple[tuple[Column, ...], ...] = (("kind",), ("from", "fetch_crane"), ("to", "put_crane"))
"""One column of each group."""
_TELLING = ("kind", "from", "to", "fetch_crane", "put_crane")
_NAMED_ONLY = ("id", "length")
"""An export's own Id is seldom that of the move, nor its Length that of the box in feet."""
_XML = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*<(\?xml|query-response|!--)")


@dataclass(frozen=True)
class OpenSheet:
    """`sheet` has the first rows, among which is the header, and `rest` those after them."""

    sheet: Sheet
    rest: Iterable[Row] = ()


def is_table(path: Path) -> bool:
    """Hidden files, office programs' locks, other XML, and names that end otherwise, such as in .part, are not."""
    name = path.name.lower().removesuffix(".gz")
    if name[:1] in ".~":
        return False
    return name.endswith((*SUFFIXES, *WORKBOOKS)) or (name.endswith(".xml") and b"query-response" in _head(path))


def is_plain_text(path: Path) -> bool:
    """Whether the file could be cut short without that showing."""
    return path.suffix.lower() not in (*WORKBOOKS, ".gz") and not _is_xml(path)


def moves_table(mapping: MoveMapping) -> Table:
    aliases = tuple((header, column) for column, headers in mapping.columns.items() for header in headers)
    return Table("moves", dict.fromkeys(get_args(Column), "text"), _TELLING, aliases=aliases)


def open_sheets(path: Path, table: Table, encoding: str | None) -> list[OpenSheet]:
    """Each sheet that is not empty. `table` helps to find a CSV file's delimiter."""
    if path.suffix.lower() in WORKBOOKS:
        from yardtwin.formats.tables.workbook import read_workbook

        found = [OpenSheet(sheet) for sheet in read_workbook(path, lambda name: not name.startswith("#"))]
    elif _is_xml(path):
        found = [OpenSheet(read_query_response(path, encoding))]
    else:
        text, delimiter = with_delimiter(read_text(path, encoding), table)
        rows = csv_rows(text, delimiter)
        found = [OpenSheet(Sheet("", list(islice(rows, ROWS_ABOVE_A_HEADER + 1)), delimiter), rows)]
    if not any(opened.sheet.rows for opened in found):
        raise emptiness(Sheet("", []))
    return [opened for opened in found if opened.sheet.rows]


def _is_xml(path: Path) -> bool:
    return bool(_XML.match(_head(path)))


def _head(path: Path) -> bytes:
    """Without zero bytes, so that UTF-16 looks like UTF-8. A pipe is left alone, since it can be read only once."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as raw:
            head = (gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw).read(2000)
    except (OSError, EOFError, zlib.error):
        return b""
    return head.replace(b"\0", b"")


def is_end_row(cells: Sequence[Any], word: str) -> bool:
    return [squeezed(cell) for cell in cells if not is_blank(cell)] == [squeezed(word)]


def sheets_of_moves(sheets: Iterable[OpenSheet], mapping: MoveMapping) -> tuple[list[OpenSheet], list[Sheet]]:
    """Those that hold moves, and the others. A sheet that goes on from the one before it is given that one's header."""
    kinds = {squeezed(word) for words in mapping.kinds.values() for word in words}
    kind_headers = {squeezed(name) for name in (*mapping.columns.get("kind", ()), "kind")}
    chosen, others = [], []
    header: Sequence[Any] = ()
    for opened in sheets:
        rows = opened.sheet.rows
        found, index = best_header(rows, moves_table(mapping))
        if found >= len(_NEEDED):
            header = rows[index][1]
            chosen.append(opened)
        elif any(
            squeezed(a) in kind_headers and squeezed(b) in kinds for a, b in zip(header, rows[0][1], strict=False)
        ):
            chosen.append(OpenSheet(replace(opened.sheet, rows=[(0, header), *rows])))
        else:
            others.append(opened.sheet)
    return chosen, others


class MoveRows:
    """One sheet's rows, which can be gone through once. `warnings` are of columns that the mapping names in vain."""

    def __init__(self, opened: OpenSheet, mapping: MoveMapping) -> None:
        self.sheet = opened.sheet
        self.warnings: list[str] = []
        self._mapping = mapping
        index = best_header(self.sheet.rows, moves_table(mapping))[1]
        self._rows = chain(self.sheet.rows[index + 1 :], opened.rest)
        self._kind_headers = {squeezed(name) for name in self._names("kind")}
        self._take_header(*self.sheet.rows[index])

    @property
    def headers(self) -> dict[str, str]:
        return {column: trimmed(str(self._header[at])) for column, at in self._columns.items()}

    def place(self, number: int, column: str = "") -> str:
        return self.sheet.place(number, self._columns.get(column), self.headers.get(column, ""))

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        kinds_seen = set()
        for count, (number, cells) in enumerate(self._rows):
            if count > MAX_ROWS:
                raise refusal(f"holds more than the limit of {MAX_ROWS:,} rows")
            if is_comment(cells):
                continue
            row = {name: cells[at] for name, at in self._columns.items() if at < len(cells) and not is_blank(cells[at])}
            if row.get("kind") not in kinds_seen or len(row) < 3:
                # Exports that have been joined repeat their header, perhaps with the columns in another order.
                if any(isinstance(cell, str) and squeezed(cell) in self._kind_headers for cell in cells):
                    self._take_header(number, cells)
                    continue
                if not row or _closes(cells, self._mapping.end_row or "END"):
                    continue
                kinds_seen.add(row.get("kind", ""))
            self._check_width(number, cells)
            yield number, row

    def _check_width(self, number: int, cells: Sequence[Any]) -> None:
        width = len(self._header)
        if len(cells) > width and self.sheet.delimiter and is_split_wrongly(cells, width, len(cells)):
            cause = f"{len(cells)} cells under a header of {width}; put a cell that holds"
            raise refusal(f"{cause} {self.sheet.delimiter!r} in double quotes", self.place(number))

    def _names(self, column: Column) -> tuple[str, ...]:
        """A column goes by the first of its names that the header has, and last by the mapping's own word for it."""
        mapped = {squeezed(name) for names in self._mapping.columns.values() for name in names}
        own = () if column in _NAMED_ONLY or squeezed(column) in mapped else (column,)
        return *self._mapping.columns.get(column, ()), *own

    def _take_header(self, number: int, header: Sequence[Any]) -> None:
        self._header = header
        self._columns: dict[str, int] = {}
        cells = [squeezed(cell) if isinstance(cell, str) else "" for cell in header]
        for column in get_args(Column):
            if name := next((name for name in map(squeezed, self._names(column)) if name and name in cells), None):
                self._columns[column] = cells.index(name)
                if cells.count(name) > 1:
                    raise refusal(f"the column {header[cells.index(name)]!r} is repeated", self.sheet.place(number))
        self._check_mapped_columns(number, cells)
        needed = [group[0] for group in _NEEDED if self._columns.keys().isdisjoint(group)]
        if missing := [repr((*self._mapping.columns.get(name, ()), name)[0]) for name in needed]:
            cause = f"there is no column {' or '.join(missing)}; name yours in the mapping, under columns"
            raise refusal(cause, self.sheet.place(number))

    def _check_mapped_columns(self, number: int, cells: list[str]) -> None:
        """One mapping may serve tables with different columns, so only what looks like a slip is refused."""
        known = {squeezed(name) for column in get_args(Column) for name in self._names(column)}
        unused = {cell: self._header[at] for at, cell in enumerate(cells) if cell and cell not in known}
        for column, names in self._mapping.columns.items():
            if {*names} <= {*preset().columns.get(column, ())} or any(squeezed(name) in cells for name in names):
                continue
            cause = f"there is no column {names[0]!r:.60}, which the mapping gives for {column}"
            for name in names:
                if close := get_close_matches(squeezed(name), unused, n=1, cutoff=0.8):
                    raise refusal(f"{cause}; did you mean {unused[close[0]]!r:.60}?", self.sheet.place(number))
            self.warnings.append(cause)


def _closes(cells: Sequence[Any], end_row: str) -> bool:
    first = next(cell for cell in cells if not is_blank(cell))
    return is_end_row(cells, end_row) or bool(TOTAL.fullmatch(trimmed(str(first))))
