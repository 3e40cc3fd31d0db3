"""Finding damage in a journal's file before a twin builds on it."""

import sqlite3
from pathlib import Path

from pydantic_core import from_json

from yardtwin.terminal import InputError
from yardtwin.twin.journal.address import Place, unusable
from yardtwin.twin.journal.store import COLUMNS

_CHECKED_WHOLE_BYTES = 2**28
"""In a larger file the history is left out of the check, which would otherwise hold up a restart for minutes."""


def damaged(place: Place | None, cause: str) -> InputError:
    remedy = "Restore a backup, or move it away together with any file of its name plus -wal to start a new journal"
    return unusable(
        place, f"the journal is damaged: {cause}. {remedy if isinstance(place, Path) else 'Restore a backup'}"
    )


def beside(path: Path, ending: str) -> Path:
    return Path(f"{path.resolve()}{ending}")


def has_log(path: Path) -> bool:
    return bool(_size_of(beside(path, "-wal")))


def refuse_if_emptied(path: Path, was_used: bool) -> None:
    """SQLite takes an empty file for a new database, and deletes the write-ahead log beside it."""
    size, log = _size_of(path), beside(path, "-wal")
    if has_log(path) and size in (None, 0, 1):
        raise damaged(path, f"it is {'missing' if size is None else 'empty'}, but {log.name} holds changes to it")
    # SQLite reads a file of one byte as empty too.
    if was_used and size in (0, 1):
        raise damaged(path, "it is empty, though a twin has used it")


def refuse_if_damaged(db: sqlite3.Connection, path: Path) -> None:
    """SQLite keeps no checksums, so a changed letter within a row's text goes unseen."""
    whole = (_size_of(path) or 0) <= _CHECKED_WHOLE_BYTES
    try:
        for table, columns in COLUMNS.items():
            db.execute(f"SELECT {columns} FROM {table} LIMIT 1").fetchone()
        for scope in ["1"] if whole else ["items", "requests"]:
            (verdict,) = db.execute(f"PRAGMA integrity_check({scope})").fetchone()
            if verdict != "ok":
                raise damaged(path, f"SQLite finds {verdict.splitlines()[-1][:100]!r}")
        for kind, name, data in db.execute("SELECT kind, id, data FROM items WHERE ended_s IS NULL"):
            try:
                from_json(data)
            except (ValueError, TypeError):
                raise damaged(path, f"its record of the {kind!s:.40} {name!r:.80} cannot be read") from None
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        if getattr(error, "sqlite_errorcode", None) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL):
            raise
        raise damaged(path, f"SQLite finds {str(error)[:60]!r}") from None


def _size_of(path: Path) -> int | None:
    try:
        return path.stat().st_size
    except OSError:
        return None
