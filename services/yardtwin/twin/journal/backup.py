"""Copies of a journal, within one kind of store or between the two."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal import sqlite
from yardtwin.twin.journal.address import DatabaseAddress, Place, place_of, unusable
from yardtwin.twin.journal.opening import open_store, postgres
from yardtwin.twin.journal.store import Store


def back_up(path: str | Place, target: str | Place) -> None:
    """Copy a journal, also while its twin runs. The copy is a journal as of one commit."""
    target = place_of(target)
    with closing(open_store(place_of(path), read_only=True)) as source:
        if isinstance(target, DatabaseAddress):
            postgres().write_copy(source, target)
        else:
            _to_file(source, target)


def _to_file(source: Store, target: Path) -> None:
    if target.exists():
        raise unusable(target, "it exists already; give another name")
    if not target.resolve().parent.is_dir():
        raise JournalError(f"{target}: the backup failed: its folder is missing")
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        sqlite.write_copy(source, partial)
        partial.rename(target)
    except sqlite3.Error as error:
        raise JournalError(f"{target}: the backup failed: {error}") from None
    finally:
        partial.unlink(missing_ok=True)
