"""CSV files as sheets, whatever their delimiter, and a scenario's folder of them."""

import csv
import io
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from tempfile import mkdtemp

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.limits import MAX_CELLS, MAX_ROWS
from yardtwin.formats.output import csv_bytes, without_inner_guards, write_bytes
from yardtwin.formats.schema import Table
from yardtwin.formats.tables.sheet import Row, Sheet, best_header, is_blank
from yardtwin.formats.text import read_text
from yardtwin.terminal.errors import InputError

SUFFIXES = (".csv", ".tsv", ".txt")
_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def csv_files(folder: Path) -> list[Path]:
    """Hidden files, and the locks that office programs leave, are passed over."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise refusal(f"cannot be read: {(error.strerror or '').lower()}") from None
    return [p for p in paths if p.name.lower().removesuffix(".gz").endswith(SUFFIXES) and p.name[0] not in ".~"]


def read_csv(path: Path, table: Table, encoding: str | None) -> Sheet:
    with reporting(path):
        text, delimiter = with_delimiter(read_text(path, encoding), table)
        if text.count(delimiter) + max(text.count("\n"), text.count("\r")) > MAX_CELLS:
            raise refusal(f"holds more than the limit of {MAX_CELLS:,} cells")
        rows = list(islice(csv_rows(text, delimiter), MAX_ROWS + 1))
        if len(rows) > MAX_ROWS:
            raise refusal(f"holds more than the limit of {MAX_ROWS:,} rows")
        return Sheet(path.name, rows, delimiter)


def with_delimiter(text: str, table: Table) -> tuple[str, str]:
    """The text without Excel's hint, and the delimiter that shows the table's header."""
    hint = _EXCEL_HINT.match(text)
    text = text[hint.end() :] if hint else text
    candidates = hint[1] if hint and hint[1] in _DELIMITERS else _DELIMITERS
    return text, max(candidates, key=lambda candidate: _header_score(text[:100_000], candidate, table))


def _header_score(text: str, delimiter: str, table: Table) -> int:
    rows: list[Row] = []
    with suppress(InputError):
        for row in csv_rows(text, delimiter):
            rows.append(row)
            if len(rows) > 60:
                break
    return best_header(rows, table)[0]


def csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    # Padding after a closing quote is common, but a strict reader, which is needed to see an open quote, refuses it.
    ends = re.escape(delimiter) + r"\r\n"
    cell = re.compile(rf'(?<![^{ends}])( *+"(?:[^"]++|"")*+")( +(?![^{ends}]))?')
    text = cell.sub(r"\1", text) if '" ' in text else text
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            if not all(map(is_blank, cells)):
                yield number, [without_inner_guards(cell) for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        too_long = (
            f"a cell is longer than the limit of {csv.field_size_limit():,} characters, or its quote is not closed"
        )
        cause = too_long if "limit" in str(error) else "a double quote is not closed, or not doubled within its cell"
        raise refusal(cause, f"line {number}") from None


def write_folder(folder: Path, grids: Mapping[str, Sequence[Sequence[object]]]) -> None:
    """Every table is written before any takes its place. Other files in the folder are left alone."""
    existing = folder.is_dir()
    folder.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(mkdtemp(prefix=".yardtwin-", dir=folder if existing else folder.parent))
    try:
        for name, grid in grids.items():
            write_bytes(scratch / "tables" / f"{name}.csv", csv_bytes(grid))
        if not existing:
            (scratch / "tables").rename(folder)
            return
        spellings = {path.name.lower(): path.name for path in csv_files(folder)}
        for name in grids:
            (scratch / "tables" / f"{name}.csv").replace(folder / spellings.get(f"{name}.csv", f"{name}.csv"))
    finally:
        shutil.rmtree(scratch)
