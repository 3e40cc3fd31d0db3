"""Scenarios, plans and results by file name."""

from contextlib import AbstractContextManager
from datetime import datetime
from pathlib import Path
from typing import Any

from yardtwin.formats.documents import open_document
from yardtwin.formats.faults import FileName, refusal
from yardtwin.formats.limits import MAX_FAULTS_SHOWN
from yardtwin.formats.options import DateOrder, DecimalMark, ReadOptions
from yardtwin.formats.schema import TABLES
from yardtwin.formats.timeline import settle_times
from yardtwin.terminal import Fault, InputError, Plan, Result, Scenario, Snapshot
from yardtwin.terminal.checks.parsing import parse, parse_plan, parse_scenario
from yardtwin.terminal.checks.references import suggestion

_EXAMPLES = Path(__file__).parent.parent / "examples"
_CELLS_CHECKED_AT_ONCE = 50_000
_ADVICE = {
    ".csv": "one CSV file is not a scenario; name the folder that holds nodes.csv, arcs.csv and the others",
    ".ods": "OpenDocument spreadsheets are not read; save it as .xlsx",
    ".xml": "XML is not a scenario format; `yardtwin import` takes SUMO networks and openTCS models",
}


def _examples() -> dict[str, Path]:
    return {path.name.partition(".")[0]: path for path in _EXAMPLES.glob("*.json*")}


def example_names() -> list[str]:
    """The bundled scenarios."""
    return sorted(name for name in _examples() if not name.endswith("-plan"))


def find(source: FileName) -> Path:
    """The file or folder of that name, or else the bundled example."""
    path = Path(source)
    examples = _examples()
    example = examples.get(str(source).removesuffix(".json"))
    try:
        # A folder of reports is often named after the example that they came from.
        if str(source) and path.exists() and not (example and path.is_dir() and not any(path.glob("[nN]odes.*"))):
            return path
    except (OSError, ValueError) as error:
        raise InputError([Fault((), f"cannot be read: {error}")], str(source)) from None
    if example:
        return example
    hint = suggestion(path.stem, examples) or f"; the bundled examples are {', '.join(example_names())}"
    raise InputError([Fault((), "no such file or folder" + (hint if path.name == str(source) else ""))], str(source))


def load(
    source: FileName,
    *,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    start: datetime | str | None = None,
) -> Scenario:
    """Read and check a scenario: a JSON or YAML file, a workbook, a folder of CSV files, or a bundled example's name.

    The options settle what a file leaves ambiguous. Raises InputError with every fault and its place.
    """
    options = ReadOptions(encoding, date_order, decimal, start)
    with _open_scenario(find(source), options) as data:
        if isinstance(data, dict):
            _refuse_long_tables(data)
            _drop_nulls(data)
            settle_times(data, options)
            _refuse_floods_of_faults(data)
        return parse_scenario(_versioned(data))


def _open_scenario(path: Path, options: ReadOptions) -> AbstractContextManager[Any]:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in (".xlsx", ".xlsm", ".xls"):
        from yardtwin.formats.tables.reading import open_tables

        return open_tables(path, options)
    if suffix in _ADVICE:
        raise InputError([Fault((), _ADVICE[suffix])], str(path))
    return open_document(path, encoding=options.encoding, typed=False)


def _refuse_long_tables(data: dict[str, Any]) -> None:
    """At once, where checking would first go through all the rows that are allowed."""
    for table in TABLES:
        if (count := len(table.rows_in(data))) > table.max_rows:
            raise InputError([Fault(table.path, f"{count:,} rows are more than the limit of {table.max_rows:,}")])


def _refuse_floods_of_faults(data: dict[str, Any]) -> None:
    """Listing every fault of a large table that is wrong throughout would take minutes and gigabytes."""
    rows = [(table, index, row) for table in TABLES for index, row in enumerate(table.rows_in(data))]
    cells = (cell for _, _, row in rows for cell in (row.values() if isinstance(row, dict) else ()))
    if len(rows) + sum(len(cell) if isinstance(cell, list) else 1 for cell in cells) < _CELLS_CHECKED_AT_ONCE:
        return
    faults: list[Fault] = []
    for table, index, row in rows:
        try:
            parse(table.record, row)
        except InputError as error:
            faults += (Fault((*table.path, index, *fault.path), fault.cause) for fault in error.faults)
        if len(faults) >= MAX_FAULTS_SHOWN:
            raise InputError(
                [*faults[: MAX_FAULTS_SHOWN - 1], Fault((), "checking stopped here, with more faults to come")]
            )


def _drop_nulls(data: dict[str, Any]) -> None:
    """A key without a value is one that is left out, as an empty cell is."""
    rows = (row for table in TABLES for row in table.rows_in(data) if isinstance(row, dict))
    for record in (data, *rows):
        for key in [key for key, value in record.items() if value is None] if None in record.values() else ():
            del record[key]


def load_plan(
    source: FileName, scenario: Scenario, snapshot: Snapshot | None = None, *, encoding: str | None = None
) -> Plan:
    """Read a plan, or the plan of a result, and check it against its scenario."""
    with open_document(find(source), encoding=encoding, typed=False) as data:
        if isinstance(data, dict) and "terminal" in data:
            raise refusal("this is a scenario, not a plan")
        if not isinstance(data, dict) or "jobs" in data or not data.keys() & {"plan", "trucks"}:
            return parse_plan(_versioned(data), scenario, snapshot)
        if "plan" not in data:
            raise refusal("this result holds no plan")
        try:
            return parse_plan(_versioned(data["plan"]), scenario, snapshot)
        except InputError as error:
            raise InputError(Fault(("plan", *fault.path), fault.cause) for fault in error.faults) from None


def load_result(source: FileName, *, encoding: str | None = None) -> Result:
    with open_document(source, encoding=encoding) as data:
        return parse(Result, data)


def _versioned(data: Any) -> Any:
    return {**data, "version": 1} if isinstance(data, dict) and data.get("version") == "1" else data
