"""The XML with which N4 answers a query, as a sheet."""

from pathlib import Path

from yardtwin.formats.faults import refusal
from yardtwin.formats.importing.xml_file import Element, walk
from yardtwin.formats.limits import MAX_ROWS
from yardtwin.formats.tables.sheet import Sheet

_ROWS = ("data-table/columns", "data-table/rows/row")
_CELLS = ("data-table/columns/column", "data-table/rows/row/field")
_BY_LINE = "\n"
"""Stands for a delimiter, so that a fault is given its line, as in a CSV file."""


def read_query_response(path: Path, encoding: str | None) -> Sheet:
    rows: list[tuple[int, list[str]]] = []

    def visit(element: Element) -> None:
        if element.path in _ROWS:
            if len(rows) > MAX_ROWS:
                raise refusal(f"holds more than the limit of {MAX_ROWS:,} rows")
            rows.append((element.line, []))
        elif element.path in _CELLS:
            rows[-1][1].append("")

    def take_text(text: str) -> None:
        # What lies between two cells is only white space, which is trimmed.
        if rows and rows[-1][1]:
            rows[-1][1][-1] += text

    walk(path, ("query-response",), visit, encoding, take_text)
    if not rows:
        raise refusal("the query response holds no <data-table> with <columns>")
    width = len(rows[0][1])
    for line, cells in rows:
        if len(cells) != width:
            raise refusal(f"{len(cells)} fields under {width} columns", f"line {line}")
    return Sheet("", list(rows), _BY_LINE)
