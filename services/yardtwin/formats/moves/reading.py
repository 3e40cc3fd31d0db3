"""From the files of a history or a work list to moves between a layout's nodes, one step after another."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.moves.inference.legs import moves_by_leg
from yardtwin.formats.moves.inference.pairs import paired
from yardtwin.formats.moves.inference.places import Places
from yardtwin.formats.moves.inference.roles import Roles
from yardtwin.formats.moves.inference.trips import Trips
from yardtwin.formats.moves.mapping import MoveMapping
from yardtwin.formats.moves.records import Moves
from yardtwin.formats.moves.table.dates import Dates
from yardtwin.formats.moves.table.entries import Entries
from yardtwin.formats.moves.table.rows import MoveRows, is_table, moves_table, open_sheets, sheets_of_moves
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal import Fault, InputError, Node, Scenario


class MoveReader:
    """`take` each sheet, and then `finish`. Without a layout, `nodes` may give the names of some blocks and cranes."""

    def __init__(
        self,
        mapping: MoveMapping,
        layout: Scenario | None,
        options: ReadOptions,
        nodes: Sequence[Node] = (),
        today: date | None = None,
    ) -> None:
        zone = layout.start.tzinfo if layout and layout.start else None
        self._mapping = mapping
        self._entries = Entries(mapping, Dates(mapping, options.date_order, zone, today))
        self._places = Places(mapping, layout.terminal.nodes if layout else nodes, is_closed=layout is not None)
        self.take = self._entries.take
        self.place = self._entries.place

    def finish(self) -> Moves:
        table, places, omissions = Moves(), self._places, self._entries.omissions
        entries = self._entries.finish(table)
        places.note_marks(position for entry in entries for position in (entry.source, entry.target))
        roles = Roles(entries, self._mapping, partial(places.is_on, sort="ship"))
        table.warnings += roles.warnings()
        trips = Trips(moves_by_leg(entries, roles, places.is_outside), roles, places, table)
        table.moves = paired(trips.boxes(omissions), table)
        omissions.enter_in(table)
        return table


def read_moves(
    paths: Path | Sequence[Path],
    mapping: MoveMapping,
    layout: Scenario | None,
    options: ReadOptions,
    nodes: Sequence[Node] = (),
) -> Moves:
    """All the sheets of all the files are one table. Raises InputError if not one row gives a move."""
    paths = [paths] if isinstance(paths, Path) else paths
    files = [file for path in paths for file in _files_of(path)]
    reader, passed_over = MoveReader(mapping, layout, options, nodes), []
    for file in files:
        with reporting(file):
            sheets = open_sheets(file, moves_table(mapping), options.encoding)
            chosen, others = sheets_of_moves(sheets, mapping)
            passed_over += others
            # Where no sheet has the header, reading the first says which columns it lacks.
            for opened in chosen or sheets[:1]:
                reader.take(MoveRows(opened, mapping), file.name if files[1:] else "")
    with reporting(names_of(paths)):
        table = reader.finish()
        if not table.moves:
            raise InputError([*table.faults[:10], Fault((), "the table holds no move for a truck")])
    for sheet in passed_over:
        table.account.left_out[f"rows of the sheet {sheet.name!r}, which has no header of moves"] += len(sheet.rows)
    return table


def names_of(paths: Sequence[Path]) -> str:
    return ", ".join(map(str, paths[:3])) + ", ..." * (len(paths) > 3)


def _files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    with reporting(path):
        try:
            files = sorted(file for file in path.iterdir() if is_table(file) and file.is_file())
        except OSError as error:
            raise refusal(f"cannot be read: {(error.strerror or '').lower()}") from None
        if not files:
            raise refusal("the folder holds no CSV file, workbook or XML file")
    return files
