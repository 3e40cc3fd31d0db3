"""Excel workbooks as sheets, and back."""

import io
import re
import shutil
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries

from yardtwin.formats.faults import refusal
from yardtwin.formats.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_ROWS, MAX_VALUES
from yardtwin.formats.tables.cells import UNCALCULATED
from yardtwin.formats.tables.sheet import MAX_COLUMNS, Sheet, is_blank
from yardtwin.formats.text import read_bytes
from yardtwin.terminal.errors import InputError

_LAST_ROW = 1_048_576
_MAX_PARTS = 10_000
_MAX_CELL_LETTERS = 32_767
_MAX_OTHER_ELEMENTS = 300_000
"""Styles and the like become Python objects of a kilobyte each."""
_CELL_OR_ITS_PART = re.compile(rb"<(?:\w+:)?(c|v|f|t|r|is|si|row)[\s/>]")
_LETTERS = {b"c": ord("c"), b"row": ord("r"), b"si": ord("r")}
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def read_workbook(path: Path, wanted: Callable[[str], bool]) -> list[Sheet]:
    """Every sheet, with rows for those whose name is wanted. A formula gives the value that was saved with it."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal("this is an .xls workbook, or has a password; save it as .xlsx without one")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            # openpyxl warns of each style and extension that it would not write back.
            warnings.simplefilter("ignore")
            _check_size(archive)
            reader = _SheetReader(_unpacked(archive))
            return [reader.read(s) if wanted(s.title) else Sheet(s.title, []) for s in reader.book.worksheets]
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in openpyxl with almost any type of exception.
        raise refusal(f"not a readable .xlsx workbook: {error.__cause__ or error!s:.200}") from None


def _open(content: bytes, values: bool) -> Any:
    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)


def _check_size(archive: zipfile.ZipFile) -> None:
    """Counting tags is some fifty times as fast as parsing them."""
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_FILE_BYTES or len(parts) > _MAX_PARTS:
        raise refusal(f"unpacked, the workbook is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    elements = cells = others = 0
    for part in parts:
        xml = _xml_of(archive, part)
        elements += (in_part := xml.count(b"<") - xml.count(b"</"))
        if elements > MAX_VALUES:
            raise refusal(f"the workbook is over the limit of {MAX_VALUES:,} XML elements")
        if xml.count(b"</row>") + xml.count(b":row>") > MAX_ROWS:
            raise refusal(f"a sheet has more than the limit of {MAX_ROWS:,} rows")
        # One letter for each tag: a list of millions of names would be large itself.
        tags = bytes(_LETTERS.get(tag[1], ord("p")) for tag in _CELL_OR_ITS_PART.finditer(xml))
        cells, others = cells + tags.count(b"c"), others + in_part - len(tags)
        # A row, or a shared string, is held whole while it is parsed.
        if cells > MAX_CELLS or re.search(rb"(?<![^r])[^r]{%d}" % (4 * MAX_COLUMNS), tags):
            raise refusal(f"the workbook is over the limit of {MAX_CELLS:,} cells, or {MAX_COLUMNS:,} in a row")
        if others > _MAX_OTHER_ELEMENTS:
            raise refusal(f"the workbook is over the limit of {_MAX_OTHER_ELEMENTS:,} styles and other definitions")


def _xml_of(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    """Nothing for a picture or the like. Without its zero bytes, UTF-16 can be searched as UTF-8 is."""
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise refusal("not a readable .xlsx workbook: it is compressed in a way that the format does not allow")
    with archive.open(part) as file:
        xml = b"".join(iter(lambda: file.read(2**20), b"")).replace(b"\0", b"")
    if xml.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] != b"<":
        return b""
    if b"<!ENTITY" in xml or b"<!ATTLIST" in xml:
        raise refusal(f"{part.filename} declares XML entities, which are not read")
    return xml


def _unpacked(archive: zipfile.ZipFile) -> bytes:
    """A copy without compression. An archive can understate a part's size, and openpyxl would unpack all of it."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as plain:
        for part in archive.infolist():
            with archive.open(part) as source, plain.open(part.filename, "w") as target:
                shutil.copyfileobj(source, target)
    return copy.getvalue()


class _SheetReader:
    def __init__(self, content: bytes) -> None:
        self.book = _open(content, values=False)
        self._content = content
        self._cells = 0

    @cached_property
    def _saved(self) -> Any:
        return _open(self._content, values=True)

    def read(self, worksheet: Any) -> Sheet:
        rows: dict[int, list[Any]] = {}
        formulas: dict[int, list[int]] = {}
        for number, cells in self._rows(worksheet):
            values = [_shown(cell) for cell in cells]
            if not all(map(is_blank, values)):
                self._spend(len(values))
                rows[number] = values
                formulas[number] = [column for column, cell in enumerate(cells) if cell.data_type == "f"]
        for number, cells in self._rows(self._saved[worksheet.title]) if any(formulas.values()) else ():
            for column in formulas.get(number, ()):
                known = cells[column].value is not None or cells[column].data_type in ("s", "str")
                rows[number][column] = _shown(cells[column]) if known else UNCALCULATED
        self._fill_merged(worksheet, rows)
        return Sheet(worksheet.title, [row for row in rows.items() if not all(map(is_blank, row[1]))])

    def _rows(self, worksheet: Any) -> Iterator[tuple[int, Any]]:
        # Some programs write wrong dimensions, which would cut the table short.
        worksheet.reset_dimensions()
        padding = 0
        for number, cells in enumerate(worksheet.iter_rows(), 1):
            padding += len(cells)
            if number > _LAST_ROW or padding > 4 * MAX_CELLS:
                raise refusal(f"holds more than the limit of {MAX_CELLS:,} cells", f"sheet {worksheet.title}")
            if cells:
                yield number, cells

    def _spend(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise refusal(f"the workbook holds more than the limit of {MAX_CELLS:,} cells")

    def _fill_merged(self, worksheet: Any, rows: dict[int, list[Any]]) -> None:
        """A cell merged down several rows is shown for all of them, but stored only in the first."""
        last = max(rows, default=0)
        # openpyxl tells of merged cells only in the mode that builds every cell of their range.
        for merged in _MERGED.finditer(zipfile.ZipFile(io.BytesIO(self._content)).read(worksheet._worksheet_path)):
            left, top, _, bottom = (int(edge or 0) for edge in range_boundaries(merged[1].decode()))
            if top in rows and 0 < left <= len(rows[top]) and not is_blank(rows[top][left - 1]):
                self._spend(max(0, min(bottom, last) - top) * left)
                for cells in (rows[n] for n in range(top + 1, min(bottom, last) + 1) if n in rows):
                    cells += [None] * (left - len(cells))
                    cells[left - 1] = rows[top][left - 1]


def _shown(cell: Any) -> Any:
    """A number in a format such as 000 is an id with leading zeros."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{cell.value:0{len(cell.number_format)}}"
    return cell.value


def workbook_bytes(grids: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    for name, grid in grids.items():
        for number, row in enumerate(grid, 1):
            if any(isinstance(c, str) and (len(c) > _MAX_CELL_LETTERS or _NOT_IN_XML.search(c)) for c in row):
                cause = f"a cell cannot hold control characters or over {_MAX_CELL_LETTERS:,} characters"
                raise refusal(f"{cause}; write JSON or YAML instead", f"sheet {name}, row {number}")
    book = openpyxl.Workbook(write_only=True)
    for name, (header, *rows) in grids.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for column, cells in enumerate(zip(header, *rows[:200], strict=True), 1):
            sheet.column_dimensions[get_column_letter(column)].width = min(60, 3 + max(len(str(c)) for c in cells))
        sheet.append([_cell(sheet, title, Font(bold=True)) for title in header])
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _cell(sheet: Any, value: Any, font: Font | None = None) -> Any:
    # openpyxl writes 16 digits, and a float can need 17.
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        value = repr(value)
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, value)
    # The text format keeps an id such as 007 as it is when its cell is edited.
    cell.data_type, cell.number_format = "s", "@"
    if font:
        cell.font = font
    return cell
