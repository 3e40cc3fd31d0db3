"""The journal's tables in a SQLite file."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal.address import unusable
from yardtwin.twin.journal.damage import beside, damaged, has_log, refuse_if_damaged, refuse_if_emptied
from yardtwin.twin.journal.store import AGE_COLUMNS, COLUMNS, PRUNED_AT_ONCE, Batch, Row, Store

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


class SqliteStore:
    """Without a path it is in memory. One that only reads takes no lock."""

    fence, in_charge = 0, True

    def __init__(self, path: Path | None, read_only: bool = False) -> None:
        self._path = path
        was_used = path is not None and beside(path, ".lock").exists()
        self._lock = _lock(path) if path and not read_only else None
        try:
            if path:
                refuse_if_emptied(path, was_used and not read_only)
            self.db = _open_to_read(path) if path and read_only else _open(path)
        except BaseException:
            self._unlock()
            raise

    def select(self, query: str, *values: object) -> list[Row]:
        with self._guarded():
            return self.db.execute(query, values).fetchall()

    def write(self, batch: Batch) -> None:
        with self._guarded():
            # Every commit survives a kill. One that acknowledges a request also waits for the disk.
            self.db.execute(f"PRAGMA synchronous = {'FULL' if batch.requests else 'NORMAL'}")
            with self.db:
                self.db.executemany("INSERT OR REPLACE INTO items VALUES (?, ?, ?, ?)", batch.items)
                self.db.executemany("INSERT OR REPLACE INTO requests VALUES (?, ?, ?, ?)", batch.requests)
                self.db.executemany("INSERT INTO log VALUES (NULL, ?, ?, ?, ?)", batch.log)
                self.db.executemany("DELETE FROM items WHERE kind = ? AND id = ?", batch.dropped)

    def prune(self, before_s: float) -> None:
        with self._guarded(), self.db:
            for table, column in AGE_COLUMNS.items():
                old = f"SELECT rowid FROM {table} WHERE {column} < ? LIMIT {PRUNED_AT_ONCE}"
                self.db.execute(f"DELETE FROM {table} WHERE rowid IN ({old})", (before_s,))

    def rows(self, table: str) -> Iterator[Row]:
        with self._guarded():
            yield from self.db.execute(f"SELECT {COLUMNS[table]} FROM {table}")

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        with self._guarded(), self.db:
            self.db.execute("BEGIN")
            yield

    def close(self) -> None:
        self.db.close()
        self._unlock()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise JournalError(f"{self._path}: the journal failed: {error}") from None

    def _unlock(self) -> None:
        if self._lock:
            self._lock.close()


def write_copy(source: Store, path: Path) -> None:
    """Make a new file with the source's rows. Raises sqlite3.Error."""
    if isinstance(source, SqliteStore):
        source.db.execute("VACUUM INTO ?", (str(path),))
        return
    with closing(_open(path)) as db, source.snapshot(), db:
        for table, columns in COLUMNS.items():
            marks = ", ".join("?" for _ in columns.split(","))
            db.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", source.rows(table))


def _lock(path: Path) -> sqlite3.Connection:
    """An open transaction on a file alongside: a lock that works wherever SQLite does, and dies with the process."""
    try:
        lock = sqlite3.connect(beside(path, ".lock"), timeout=0, check_same_thread=False)
    except sqlite3.Error:
        raise unusable(path, "its folder is missing or cannot be written") from None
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
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) == sqlite3.SQLITE_CORRUPT:
            raise damaged(path, "its list of tables cannot be read, or the file has been cut short") from None
        raise unusable(path, f"not a readable journal: {error}") from None
    if owner != APPLICATION_ID and not empty:
        raise unusable(path, "a database of another program, not a journal")
    if bool(version) == empty:
        raise damaged(path, "its version does not fit its tables")
    if version > len(MIGRATIONS):
        raise unusable(path, f"journal version {version} is newer than this yardtwin's, {len(MIGRATIONS)}")
    return int(version)


def _check(db: sqlite3.Connection, path: Path) -> int:
    """Returns its version."""
    if version := _version_of(db, path):
        refuse_if_damaged(db, path)
    return version


def _connect_to_read(path: Path) -> sqlite3.Connection:
    try:
        return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, check_same_thread=False)
    except sqlite3.Error as error:
        raise unusable(path, f"not a readable journal: {error}") from None


def _open_to_read(path: Path) -> sqlite3.Connection:
    if not path.is_file():
        raise unusable(path, "there is no such file")
    db = _connect_to_read(path)
    try:
        if not _version_of(db, path):
            raise unusable(path, "not a journal: it is empty")
    except BaseException:
        db.close()
        raise
    return db


def _open(path: Path | None) -> sqlite3.Connection:
    # Closing a connection that can write would merge the write-ahead log into a damaged file, and delete it.
    checked = path is not None and has_log(path)
    if path and checked:
        with closing(_connect_to_read(path)) as reading:
            _check(reading, path)
    try:
        db = sqlite3.connect(path.resolve() if path else ":memory:", check_same_thread=False)
    except sqlite3.Error as error:
        raise unusable(path, f"not a readable journal: {error}") from None
    try:
        found = _version_of(db, path) if checked or not path else _check(db, path)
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
