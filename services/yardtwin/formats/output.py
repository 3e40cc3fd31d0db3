"""Writing files: whole or not at all, and with no cell that a spreadsheet would run."""

import csv
import io
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from yardtwin.formats.faults import FileName
from yardtwin.formats.json_text import json_text

# Some spreadsheets skip leading spaces, and some take the full-width signs for the plain ones.
FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@\uff0b\uff0d\uff1d\uff20]")
# A spreadsheet set to split at semicolons or tabs would start a cell there.
_INNER_FORMULA = re.compile(r"""([;\t\r\n])(?=['" ]*[-=+@])""")
_INNER_GUARD = re.compile(r"""([;\t\r\n])'(?=['" ]*[-=+@])""")


def write_bytes(path: FileName, content: bytes) -> None:
    """Replace the file in one step, making its folder if need be."""
    if Path(path).exists() and not Path(path).is_file():
        # A device or a pipe must not be replaced; a folder fails here, under its own name.
        Path(path).write_bytes(content)
        return
    target = Path(path).resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".yardtwin-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: FileName, data: Any) -> None:
    write_bytes(path, (json_text(data) + "\n").encode("utf-8", "backslashreplace"))


def write_csv(path: FileName, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_bytes(path, table_bytes(header, rows))


def table_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Text that could be taken for a formula gets an apostrophe before it, so pass numbers as numbers."""
    return csv_bytes([_without_formula(cell) for cell in row] for row in (header, *rows))


def _without_formula(cell: object) -> object:
    if cell is None or isinstance(cell, int | float):
        return cell
    return f"'{cell}" if FORMULA.match(str(cell)) else str(cell)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    guarded = ([_INNER_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text).writerows(guarded)
    # Excel takes a file without a byte-order mark to be in the local code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "backslashreplace")


def without_inner_guards(cell: str) -> str:
    return _INNER_GUARD.sub(r"\1", cell) if "'" in cell else cell
