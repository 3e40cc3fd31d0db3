"""The finished runs of a study, on disk, so that it can go on after any interruption."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from yardtwin.studies.run import Figures
from yardtwin.terminal import Fault, InputError, YardtwinError

FILE_NAME = "progress.sqlite"
_VERSION = 1
Runs = dict[tuple[int, int], Figures]
"""By the numbers of the point and the replication."""


class FinishedRuns:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        rows = database.execute("SELECT point, replication, figures FROM runs")
        self.runs: Runs = {(point, replication): json.loads(figures) for point, replication, figures in rows}

    def add(self, point: int, replication: int, figures: Figures) -> None:
        self._database.execute("INSERT INTO runs VALUES (?, ?, ?)", (point, replication, json.dumps(figures)))
        self.runs[point, replication] = figures


@contextmanager
def open_finished_runs(folder: Path, identity: dict[str, Any]) -> Iterator[FinishedRuns]:
    """`identity` is all that a run's figures depend on. The file is locked for as long as it is open."""
    path = folder / FILE_NAME
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
            _claim(database, {name: json.dumps(value) for name, value in identity.items()}, path)
            database.execute("COMMIT")
            yield FinishedRuns(database)
    except sqlite3.Error as error:
        if error.sqlite_errorname == "SQLITE_BUSY":
            raise YardtwinError(f"Another study is running in {folder}.") from None
        if error.sqlite_errorname in ("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR"):
            raise _refusal(path, f"is damaged, or not a study's progress ({error})") from None
        raise YardtwinError(f"{path}: {error}") from None


def _claim(database: sqlite3.Connection, identity: dict[str, str], path: Path) -> None:
    if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        database.execute(f"PRAGMA user_version = {_VERSION}")
        database.execute("CREATE TABLE identity (name TEXT PRIMARY KEY, value TEXT)")
        database.execute(
            "CREATE TABLE runs (point INT, replication INT, figures TEXT, PRIMARY KEY (point, replication))"
        )
        database.executemany("INSERT INTO identity VALUES (?, ?)", identity.items())
    if (found := database.execute("PRAGMA user_version").fetchone()[0]) != _VERSION:
        raise _refusal(path, f"has version {found}, and this yardtwin reads version {_VERSION}")
    kept = dict(database.execute("SELECT name, value FROM identity"))
    if changed := [name for name in kept | identity if kept.get(name) != identity.get(name)]:
        raise _refusal(path, f"holds a different study: it differs in {', '.join(changed)}")


def _refusal(path: Path, cause: str) -> InputError:
    return InputError([Fault((), f"{cause}. Use another folder")], str(path))
