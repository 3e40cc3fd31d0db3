"""A file that says what work is left: a table of moves, or a scenario's own table of jobs."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.moves.mapping import MoveMapping
from yardtwin.formats.moves.period import FreeFlow, berths_s
from yardtwin.formats.moves.reading import MoveReader
from yardtwin.formats.moves.table.dates import Dates
from yardtwin.formats.moves.table.rows import (
    MoveRows,
    OpenSheet,
    is_end_row,
    is_plain_text,
    moves_table,
    open_sheets,
    sheets_of_moves,
)
from yardtwin.formats.moves.work import calls_of, jobs_of, visits_of
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.schema import TABLES
from yardtwin.formats.tables.cells import KnownIds, says_nothing
from yardtwin.formats.tables.reading import rows_of
from yardtwin.formats.tables.sheet import Sheet, best_header
from yardtwin.formats.text import read_text
from yardtwin.terminal import Fault, InputError, Job, Scenario, Visit
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.errors import refuse

_JOBS = next(table for table in TABLES if table.name == "jobs")
_LATEST_S = 1e11


@dataclass
class WorkList:
    """Times are on the twin's clock. `places` has each job's and visit's row.

    `done` are jobs that the list shows as completed, and `unique` those whose id no later move will have. `last` is
    the job in the last row. A `sealed` file is known to be whole; a `ragged` one ends without a line break.
    `remarks` are what had to be assumed in reading it.
    """

    jobs: list[Job] = field(default_factory=list)
    done: set[str] = field(default_factory=set)
    unique: set[str] = field(default_factory=set)
    visits: list[Visit] = field(default_factory=list)
    berths_s: dict[str, float] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    last: str | None = None
    sealed: bool = False
    ragged: bool = False
    remarks: list[str] = field(default_factory=list)


def read_work_list(
    path: Path,
    mapping: MoveMapping,
    layout: Scenario,
    options: ReadOptions,
    origin_s: float | None,
    today: date | None = None,
) -> WorkList:
    """`origin_s` is the Unix time of the twin's second 0. Raises InputError if any row is of no use."""
    with reporting(path):
        sheets, holds_jobs = _sheets(path, mapping, options)
        last, end_row = sheets[-1], mapping.end_row or "END"
        closed = is_end_row(last.rows[-1][1], end_row)
        if mapping.end_row and not closed:
            raise refusal(f"the last row is not {end_row!r}, so the file may be cut short")
        sealed = closed or not is_plain_text(path)
        ragged = not sealed and not read_text(path, options.encoding).endswith(("\n", "\r"))
        if ragged and len(last.rows[-1][1]) < min((len(cells) for _, cells in last.rows[-11:-1]), default=0):
            raise refusal("the last row is cut short", last.place(last.rows[-1][0]))
        if closed:
            last.rows.pop()
        if holds_jobs:
            found = _from_jobs(last, mapping, layout, options, origin_s)
        else:
            found = _from_moves(sheets, MoveReader(mapping, layout, options, today=today), mapping, layout, origin_s)
        if not (closed or found.jobs or found.visits):
            raise refusal(f"the list holds no work; to cancel all, end it with a row {end_row!r}")
        found.sealed = sealed
        found.ragged = ragged
        return found


def _sheets(path: Path, mapping: MoveMapping, options: ReadOptions) -> tuple[list[Sheet], bool]:
    """The sheets that hold the work with all their rows, and whether they are a scenario's jobs."""
    opened = open_sheets(path, moves_table(mapping), options.encoding)
    if found := sheets_of_moves(opened, mapping)[0]:
        return [_whole(one) for one in found], False
    opened = open_sheets(path, _JOBS, options.encoding)
    found = [one for one in opened if best_header(one.sheet.rows, _JOBS)[0] == len(_JOBS.required)]
    if found[1:]:
        raise refusal(f"both {found[0].sheet.name!r} and {found[1].sheet.name!r} hold jobs; put them on one sheet")
    if not found:
        columns = ", ".join(repr((*mapping.columns.get(name, ()), name)[0]) for name in ("kind", "from", "to"))
        raise refusal(f"no header has the columns of moves ({columns}) or those of jobs ('id', 'pickup')")
    return [_whole(found[0])], True


def _whole(opened: OpenSheet) -> Sheet:
    return replace(opened.sheet, rows=[*opened.sheet.rows, *opened.rest])


def _from_moves(
    sheets: list[Sheet], reader: MoveReader, mapping: MoveMapping, layout: Scenario, origin_s: float | None
) -> WorkList:
    for sheet in sheets:
        reader.take(MoveRows(OpenSheet(sheet), mapping))
    table, place = reader.finish(), reader.place
    unnamed = (move for move in table.moves if not (move.id or move.container))
    refuse([*table.faults, *(Fault((), "the container is missing", place(m.row, "container")) for m in unnamed)])
    pairs = jobs_of(table.moves)
    calls = [call for call in calls_of(table.moves) if call.last.completed_s is None]
    visits = visits_of(calls, (truck.id for truck in layout.fleet))
    found = WorkList([job for _, job in pairs], visits=visits, remarks=[*table.warnings, *table.account.assumed])
    found.done = {job.id for move, job in pairs if move.completed_s is not None}
    found.unique = {job.id for move, job in pairs if move.id or move.ship}
    found.places = {job.id: place(move.row) for move, job in pairs}
    found.places |= {visit.id: place(call.first.row) for call, visit in zip(calls, visits, strict=True)}
    found.last = max(pairs, key=lambda pair: pair[0].row)[1].id if pairs else None
    # Local times in an unknown zone could hold a ship's work back for hours.
    if table.zone and origin_s is not None:
        berths = berths_s(table.moves, FreeFlow(layout.terminal))
        found.berths_s = {ship: max(0, round(time_s - origin_s)) for ship, time_s in berths.items()}
    return found


def _from_jobs(
    sheet: Sheet, mapping: MoveMapping, layout: Scenario, options: ReadOptions, origin_s: float | None
) -> WorkList:
    rows, place = rows_of(sheet, _JOBS, options)
    dates = Dates(mapping, options.date_order, layout.start.tzinfo if layout.start else None)
    nodes, found, faults = KnownIds(node.id for node in layout.terminal.nodes), WorkList(), list[Fault]()
    kinds = KnownIds(truck.kind for truck in layout.fleet)
    for index, (row, release_s) in enumerate(zip(rows, _releases_s(rows, dates, origin_s), strict=True)):
        try:
            job = parse(Job, {name: cell for name, cell in row.items() if name != "release_s"})
        except InputError as error:
            faults += (Fault((), fault.cause, place(index, str(fault.path[0]))) for fault in error.faults)
            continue
        if release_s is None:
            cause = "should be seconds on the twin's clock, or a date and time with its zone (see time_zone)"
            faults.append(Fault((), cause, place(index, "release_s")))
        ends = {
            "pickup": nodes.meant_by(job.pickup) or job.pickup,
            "dropoff": job.dropoff and nodes.meant_by(job.dropoff),
        }
        after = None if says_nothing(job.after or "") else job.after
        choices = tuple(filter(None, map(nodes.meant_by, job.dropoff_choices or ()))) or None
        yard = {"dropoff_choices": choices, "truck_kind": job.truck_kind and kinds.meant_by(job.truck_kind)}
        found.jobs.append(job.replace(**ends, **yard, after=after, release_s=release_s))
        found.places[job.id], found.last = place(index, ""), job.id
    refuse(faults)
    return found


def _releases_s(rows: list[dict[str, Any]], dates: Dates, origin_s: float | None) -> Iterator[float | None]:
    cells = [row.get("release_s", 0) for row in rows]
    readings = [dates.read(cell) if isinstance(cell, str | date) else None for cell in cells]
    dates.settle()
    for cell, reading in zip(cells, readings, strict=True):
        if reading and dates.zone and origin_s is not None:
            yield max(0, round(dates.seconds(reading) - origin_s, 3))
        else:
            yield cell if type(cell) in (int, float) and 0 <= cell <= _LATEST_S else None
