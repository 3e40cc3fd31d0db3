"""The SQLite file that lets the twin outlive its process.

`items` is the state, a row for each job, visit and truck and for each other part. A row is rewritten in the
transaction that changes it, so a restart replays nothing. `log` is the history, and `requests` makes retries safe.
"""

import math
import os
import sqlite3
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

from pydantic_core import to_json

from yardtwin.terminal import Fault, InputError
from yardtwin.twin.errors import JournalError

APPLICATION_ID = int.from_bytes(b"YTwn")
MIGRATIONS: Sequence[str] = (
    """
    CREATE TABLE items (kind TEXT, id TEXT, data TEXT NOT NULL, ended_s REAL, PRIMARY KEY (kind, id));
    CREATE INDEX items_by_end ON items (ended_s);
    CREATE TABLE log (number INTEGER PRIMARY KEY, time_s REAL, kind TEXT, subject TEXT, data TEXT);
    CREATE INDEX log_by_time ON log (time_s);
    CREATE TABLE requests (id TEXT PRIMARY KEY, time_s REAL, fingerprint TEXT, answer TEXT);
    CREATE INDEX requests_by_time ON requests (time_s);
    """,
)
"""Script n takes a journal from version n to n + 1. A new format appends one; none is ever changed."""

_MAX_UNWRITTEN_NOTES = 200_000
_PRUNED_AT_ONCE = 20_000


class Journal:
    """Changes gather in memory until `commit`. Without a path nothing outlives the process, and no log is kept."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._items: dict[tuple[str, str], tuple[str, float | None]] = {}
        self._requests: dict[str, tuple[float, str, str]] = {}
        self._notes: deque[tuple[float, str, str, str]] = deque(maxlen=_MAX_UNWRITTEN_NOTES if path else 0)
        self._lock = _lock(path) if path else None
        try:
            self._db = _open(path)
        except BaseException:
            self._unlock()
            raise

    def put(self, kind: str, name: str, value: Any) -> None:
        self._items[kind, name] = _text(value), None

    def close_item(self, kind: str, name: str, time_s: float, outcome: str) -> None:
        """Only how it ended is kept, for as long as the retention says."""
        self._items[kind, name] = outcome, time_s
        self.note(time_s, outcome, name, kind)

    def note(self, time_s: float, kind: str, subject: str, value: Any) -> None:
        if self.path:
            self._notes.append((time_s, kind, subject, _text(value)))

    def remember(self, request_id: str, time_s: float, fingerprint: str, answer: Any) -> None:
        self._requests[request_id] = time_s, fingerprint, _text(answer)

    def answer_to(self, request_id: str) -> tuple[str, str] | None:
        """The fingerprint of the request that had this id, and its answer."""
        if request_id in self._requests:
            return self._requests[request_id][1:]
        return next(iter(self._select("SELECT fingerprint, answer FROM requests WHERE id = ?", request_id)), None)

    def outcome_of(self, kind: str, name: str) -> str | None:
        data, ended_s = self._item(kind, name)
        return None if ended_s is None else data

    def ended_s(self, kind: str, name: str) -> float:
        """When it ended, or minus infinity."""
        ended_s = self._item(kind, name)[1]
        return -math.inf if ended_s is None else ended_s

    def open_items(self, kind: str) -> dict[str, str]:
        return dict(self._select("SELECT id, data FROM items WHERE kind = ? AND ended_s IS NULL ORDER BY id", kind))

    def latest(self, kind: str, count: int) -> list[str]:
        rows = self._select("SELECT data FROM log WHERE kind = ? ORDER BY number DESC LIMIT ?", kind, count)
        return [data for (data,) in reversed(rows)]

    @property
    def has_changes(self) -> bool:
        return bool(self._items or self._requests)

    def commit(self) -> None:
        """All or nothing. What fails stays gathered for the next try."""
        if not (self.has_changes or self._notes):
            return
        with self._guarded():
            # Every commit survives a kill. One that acknowledges a request also waits for the disk.
            self._db.execute(f"PRAGMA synchronous = {'FULL' if self._requests else 'NORMAL'}")
            with self._db:
                items = [(*key, *row) for key, row in self._items.items()]
                self._db.executemany("INSERT OR REPLACE INTO items VALUES (?, ?, ?, ?)", items)
                requests = [(name, *row) for name, row in self._requests.items()]
                self._db.executemany("INSERT OR REPLACE INTO requests VALUES (?, ?, ?, ?)", requests)
                self._db.executemany("INSERT INTO log VALUES (NULL, ?, ?, ?, ?)", self._notes)
        self._items.clear()
        self._requests.clear()
        self._notes.clear()

    def prune(self, before_s: float) -> None:
        """A bounded share at a time, so that a shortened retention does not hold up the trucks."""
        with self._guarded(), self._db:
            for table, column in (("log", "time_s"), ("requests", "time_s"), ("items", "ended_s")):
                old = f"SELECT rowid FROM {table} WHERE {column} < ? LIMIT {_PRUNED_AT_ONCE}"
                self._db.execute(f"DELETE FROM {table} WHERE rowid IN ({old})", (before_s,))

    def close(self) -> None:
        self._db.close()
        self._unlock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _item(self, kind: str, name: str) -> tuple[str, float | None]:
        query = "SELECT data, ended_s FROM items WHERE kind = ? AND id = ?"
        return self._items.get((kind, name)) or next(iter(self._select(query, kind, name)), ("", None))

    def _select(self, query: str, *values: object) -> list[Any]:
        with self._guarded():
            return self._db.execute(query, values).fetchall()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise JournalError(f"{self.path}: the journal failed: {error}") from None

    def _unlock(self) -> None:
        if self._lock:
            self._lock.close()


def back_up(path: Path, target: Path) -> None:
    """Copy a journal, also while its twin runs. The copy is a journal as of one commit."""
    if not path.is_file():
        raise _unusable(path, "there is no such file")
    if target.exists():
        raise _unusable(target, "it exists already; give another name")
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as source:
            _version_of(source, path)
            source.execute("VACUUM INTO ?", (str(partial),))
        partial.rename(target)
    except sqlite3.Error as error:
        raise JournalError(f"{target}: the backup failed: {error}") from None
    finally:
        partial.unlink(missing_ok=True)


def _text(value: Any) -> str:
    return to_json(value, exclude_none=True).decode()


def _unusable(path: Path | None, cause: str) -> InputError:
    return InputError([Fault((), cause)], str(path))


def _lock(path: Path) -> sqlite3.Connection:
    """An open transaction on a file alongside: a lock that works wherever SQLite does, and dies with the process."""
    try:
        lock = sqlite3.connect(f"{path.resolve()}.lock", timeout=0, check_same_thread=False)
    except sqlite3.Error:
        raise _unusable(path, "its folder is missing or cannot be written") from None
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error:
        lock.close()
        raise JournalError(f"{path}: another twin is using this journal") from None
    return lock


def _version_of(db: sqlite3.Connection, path: Path | None) -> int:
    try:
        (owner,), (version,) = (db.execute(f"PRAGMA {name}").fetchone() for name in ("application_id", "user_version"))
        empty = not db.execute("SELECT 1 FROM sqlite_master").fetchone()
    except sqlite3.DatabaseError as error:
        raise _unusable(path, f"not a readable journal: {error}") from None
    if owner != APPLICATION_ID and not empty:
        raise _unusable(path, "a database of another program, not a journal")
    if version > len(MIGRATIONS):
        raise _unusable(path, f"journal version {version} is newer than this yardtwin's, {len(MIGRATIONS)}")
    return int(version)


def _open(path: Path | None) -> sqlite3.Connection:
    try:
        db = sqlite3.connect(path.resolve() if path else ":memory:", check_same_thread=False)
    except sqlite3.Error as error:
        raise _unusable(path, f"not a readable journal: {error}") from None
    try:
        found = _version_of(db, path)
        db.execute("PRAGMA journal_mode = WAL")
        for version, script in enumerate(MIGRATIONS[found:], found + 1):
            marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {version};"
            db.executescript(f"BEGIN; {script} {marks} COMMIT;")
    except BaseException as error:
        db.close()
        if isinstance(error, sqlite3.Error):
            raise JournalError(f"{path}: the journal cannot be set up: {error}") from None
        raise
    return db
