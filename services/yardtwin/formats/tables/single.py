"""A file that holds one small table, as CSV or as a sheet of a workbook."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from yardtwin.formats.faults import notice, refusal
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.schema import Table
from yardtwin.formats.tables.csv_files import read_csv
from yardtwin.formats.tables.reading import rows_of, table_named
from yardtwin.formats.tables.sheet import Sheet, best_header

WORKBOOKS = (".xlsx", ".xlsm", ".xls")


def read_table(
    path: Path, table: Table, options: ReadOptions
) -> tuple[list[dict[str, Any]], Callable[[int, str], str]]:
    """The plain rows, and what gives the place of a row's field. Raises InputError for cells that cannot be read."""
    if path.suffix.lower() in WORKBOOKS:
        return rows_of(_sheet_in(path, table), table, options)
    return rows_of(replace(read_csv(path, table, options.encoding), name=""), table, options)


def _sheet_in(path: Path, table: Table) -> Sheet:
    """The sheet of the table's name, or else the only one with its columns."""
    from yardtwin.formats.tables.workbook import read_workbook

    sheets = [sheet for sheet in read_workbook(path, lambda name: not name.startswith("#")) if sheet.rows]
    named = [sheet for sheet in sheets if table_named(sheet.name) == table.name]
    fitting = named or [sheet for sheet in sheets if best_header(sheet.rows, table)[0] == len(table.required)]
    if fitting[1:]:
        raise refusal(f"both {fitting[0].name!r} and {fitting[1].name!r} hold {table.name}; put them on one sheet")
    chosen = next(iter(fitting or sheets), Sheet("", []))
    if others := [repr(sheet.name) for sheet in sheets if sheet is not chosen]:
        notice(f"{path.name}: ignored the sheet{'s' * (len(others) > 1)} {', '.join(others[:10])}")
    return chosen
