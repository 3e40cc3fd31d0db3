"""From a folder's or a workbook's sheets to a scenario's plain data."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from yardtwin.formats.faults import notice, path_text, refusal, reporting
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.schema import NUMERIC, REFERS_TO, SETTINGS, SETTINGS_TABLE, TABLE_NAMES, TABLES, Kind, Table
from yardtwin.formats.tables.cells import KnownIds, from_cell
from yardtwin.formats.tables.csv_files import csv_files, read_csv
from yardtwin.formats.tables.numbers import NumberStyle
from yardtwin.formats.tables.sheet import Body, Sheet, squeezed, trimmed
from yardtwin.formats.times import from_day_numbers
from yardtwin.terminal import errors
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.errors import Fault, InputError

_BY_NAME = {table.name: table for table in (*TABLES, SETTINGS_TABLE)}


@contextmanager
def open_tables(path: Path, options: ReadOptions) -> Iterator[dict[str, Any]]:
    """The data. Faults raised within the block get their row or cell, and are joined by those of the cells."""
    with reporting(path):
        tables = _Tables(_sheets(path, options), options)
    with reporting(path, tables.place):
        try:
            yield tables.data
        except InputError as error:
            known = {fault.path for fault in tables.faults}
            raise InputError([*tables.faults, *(f for f in error.faults if f.path not in known)]) from None
        errors.refuse(tables.faults)


def rows_of(sheet: Sheet, table: Table, options: ReadOptions) -> tuple[list[dict[str, Any]], Callable[[int, str], str]]:
    """One table's plain rows, and what gives the place of a row's field."""
    table = replace(table, path=(table.name,))
    tables = _Tables({table.name: sheet}, options, [table])
    errors.refuse(Fault((), fault.cause, fault.place or tables.place(fault.path)) for fault in tables.faults)
    return table.rows_in(tables.data), lambda index, field: tables.place((*table.path, index, field))


def _sheets(path: Path, options: ReadOptions) -> dict[str, Sheet]:
    if path.is_dir():
        files = {file.name: file for file in csv_files(path)}
        chosen = _chosen(files, "file", ".csv")
        return {table: read_csv(files[name], _BY_NAME[table], options.encoding) for table, name in chosen.items()}
    from yardtwin.formats.tables.workbook import read_workbook

    sheets = {sheet.name: sheet for sheet in read_workbook(path, lambda name: table_named(name) in TABLE_NAMES)}
    return {table: sheets[name] for table, name in _chosen(sheets, "sheet", "").items()}


def table_named(name: str) -> str:
    """One of TABLE_NAMES, however its words are parted, or else the name without its punctuation."""
    stem = squeezed(name.split(".")[0])
    return next((table for table in TABLE_NAMES if squeezed(table) == stem), stem)


def _chosen(names: Iterable[str], what: str, suffix: str) -> dict[str, str]:
    """The file or sheet of each table. One that is nearly named as a missing table is not passed over."""
    chosen: dict[str, str] = {}
    others: dict[str, str] = {}
    for name in names:
        table = table_named(name)
        if table in chosen:
            raise refusal(f"both {chosen[table]!r} and {name!r} hold the table {table}; keep one")
        (chosen if table in TABLE_NAMES else others)[table] = name
    for table in (name for name in TABLE_NAMES if name not in chosen):
        akin = get_close_matches(table, others, n=1, cutoff=0.8) or [name for name in others if name.startswith(table)]
        if akin and not others[akin[0]].startswith("#"):
            cause = f"unknown {what} {others[akin[0]]!r}; did you mean {table + suffix!r}?"
            raise refusal(f"{cause} If not, start its name with # to have it ignored")
    if missing := [table + suffix for table in ("nodes", "arcs") if table not in chosen]:
        raise refusal(f"there is no {what} {' or '.join(missing)}, which a scenario needs")
    if missing := [table + suffix for table in ("fleet", "jobs", "visits") if table not in chosen]:
        notice(f"there is no {what} {' or '.join(missing)}, so the scenario has none")
    if ignored := [name for name in others.values() if not name.startswith("#")]:
        notice(f"ignored the {what}{'s' * (len(ignored) > 1)} {', '.join(map(repr, ignored[:10]))}")
    return chosen


def _restore_dates(rows: list[dict[str, Any]], field: str, sheet: str) -> None:
    if moments := from_day_numbers([row[field] for row in rows]):
        notice(f"{sheet}: {field} holds a spreadsheet's day numbers, so {rows[0][field]} was read as {moments[0]}")
        for row, moment in zip(rows, moments, strict=True):
            row[field] = moment


class _Tables:
    def __init__(self, sheets: dict[str, Sheet], options: ReadOptions, tables: Sequence[Table] = TABLES) -> None:
        self._tables = tables
        self.data: dict[str, Any] = {}
        self.faults: list[Fault] = []
        self._options = options
        self._bodies: dict[str, Body] = {}
        self._setting_rows: dict[errors.Path, int] = {}
        for name, sheet in sheets.items():
            try:
                self._bodies[name] = Body(sheet, next((t for t in tables if t.name == name), SETTINGS_TABLE))
            except InputError as error:
                self.faults += error.faults
        errors.refuse(self.faults)
        for table in self._tables:
            if table.name in self._bodies:
                self._put(table.path, self._rows(table, self._bodies[table.name]))
        if SETTINGS_TABLE.name in self._bodies:
            self._read_settings(self._bodies[SETTINGS_TABLE.name])
        self._match_references()

    def place(self, path: errors.Path) -> str:
        if path in self._setting_rows:
            body = self._bodies[SETTINGS_TABLE.name]
            return body.sheet.place(body.numbers[self._setting_rows[path]], body.columns["value"], path_text(path))
        for table in self._tables:
            if path[: len(table.path)] == table.path and table.name in self._bodies:
                body, within = self._bodies[table.name], path[len(table.path) :]
                return body.place(int(within[0]), *map(str, within[1:2])) if within else body.sheet.name
        return path_text(path)

    def _put(self, path: errors.Path, value: Any) -> None:
        holder: Any = self.data
        for step in path[:-1]:
            holder = holder.setdefault(step, {})
        holder[path[-1]] = value

    def _style(self, body: Body, cells: Iterable[tuple[Any, Kind]]) -> NumberStyle:
        texts = {trimmed(cell) for cell, kind in cells if kind in NUMERIC and isinstance(cell, str)}
        return NumberStyle(texts, body.sheet.delimiter, self._options.decimal)

    def _value(self, path: errors.Path, cell: Any, kind: Kind, style: NumberStyle, optional: bool) -> Any:
        try:
            return from_cell(cell, kind, style, optional)
        except ValueError as error:
            self.faults.append(Fault(path, str(error)))
            return str(cell)

    def _rows(self, table: Table, body: Body) -> list[dict[str, Any]]:
        style = self._style(body, ((cell, table.columns[field]) for row in body.rows for field, cell in row.items()))
        rows, unsaid = [], []
        for index, cells in enumerate(body.rows):
            row = {
                name: self._value(
                    (*table.path, index, name), cell, table.columns[name], style, name not in table.required
                )
                for name, cell in cells.items()
            }
            rows.append({name: value for name, value in row.items() if value is not None})
            unsaid += [(index, name) for name in row if row[name] is None]
        for name in (name for name, kind in table.columns.items() if kind == "instant"):
            _restore_dates([row for row in rows if name in row], name, body.sheet.name)
        if unsaid:
            index, name = unsaid[0]
            more = f", as were {len(unsaid) - 1:,} more such cells" if unsaid[1:] else ""
            notice(f"{body.place(index, name)}: {body.rows[index][name]!r} was read as an empty cell{more}")
        return rows

    def _read_settings(self, body: Body) -> None:
        names = {squeezed(name): name for name in SETTINGS}
        settings = [names.get(squeezed(row.get("setting"))) for row in body.rows]
        pairs = list(zip(settings, body.rows, strict=True))
        style = self._style(body, ((row.get("value"), SETTINGS[name]) for name, row in pairs if name))
        for index, (name, row) in enumerate(pairs):
            path, given = tuple((name or "").split(".")), str(row.get("setting", ""))[:200]
            if name is None:
                cause = (
                    f"unknown setting {given!r}{suggestion(given, SETTINGS) or suggestion(f'rules.{given}', SETTINGS)}"
                )
                self.faults.append(Fault((), cause, body.place(index, "setting")))
            elif path in self._setting_rows:
                self.faults.append(Fault((), f"the setting {name!r} is repeated", body.place(index, "setting")))
            elif "value" in row:
                self._setting_rows[path] = index
                if (value := self._value(path, row["value"], SETTINGS[name], style, True)) is not None:
                    self._put(path, value)

    def _match_references(self) -> None:
        targets = set(REFERS_TO.values())
        known = {t.name: KnownIds(row.get("id") for row in t.rows_in(self.data)) for t in TABLES if t.name in targets}
        by_field = {field: known[name] for field, name in REFERS_TO.items()}
        by_field["truck_kind"] = KnownIds(truck.get("kind") for truck in self.data.get("fleet", ()))
        for table in self._tables:
            for field in table.columns.keys() & by_field.keys():
                ids = by_field[field]
                for row in (row for row in table.rows_in(self.data) if field in row):
                    names = row[field] if isinstance(row[field], list) else [row[field]]
                    meant = [ids.meant_by(name) for name in names]
                    if meant == [None] and field not in table.required:
                        del row[field]
                    else:
                        meant = [found or name for found, name in zip(meant, names, strict=True)]
                        row[field] = meant if isinstance(row[field], list) else meant[0]
