"""A journal's past, read without its lock."""

from collections.abc import Collection, Iterator
from typing import NamedTuple, Self

from yardtwin.twin.journal.address import Place, place_of
from yardtwin.twin.journal.opening import open_store
from yardtwin.twin.journal.store import COLUMNS

OPEN_ITEMS = "SELECT id, data FROM items WHERE kind = ? AND ended_s IS NULL ORDER BY id"
_ROWS_AT_ONCE = 2000


class LogRow(NamedTuple):
    """`data` is JSON."""

    number: int
    time_s: float
    kind: str
    subject: str
    data: str


class JournalReader:
    """For one thread at a time. The twin may be running. Raises InputError for what is not a journal."""

    def __init__(self, place: str | Place) -> None:
        self.path = place_of(place)
        self._store = open_store(self.path, read_only=True)

    def log(
        self,
        kinds: Collection[str] | None = None,
        subjects: Collection[str] | None = None,
        from_s: float | None = None,
        to_s: float | None = None,
        after: int = 0,
    ) -> Iterator[LogRow]:
        """In the order of writing, up to the last row that there is now. Both ends of the period are included."""
        bounds = {"time_s >= ?": from_s, "time_s <= ?": to_s}
        tests = [test for test, bound in bounds.items() if bound is not None]
        values: list[object] = [bound for bound in bounds.values() if bound is not None]
        # The index on time finds the numbers, so that a short period of a long log is quick.
        ends = f"min(number + 0), max(number + 0) FROM log WHERE {' AND '.join(tests)}"
        whole = "(SELECT min(number) FROM log), (SELECT max(number) FROM log)"
        ((first, last),) = self._store.select(f"SELECT {ends if tests else whole}", *values)
        for column, wanted in (("kind", kinds), ("subject", subjects)):
            if wanted is not None:
                tests.append(f"{column} IN ({', '.join('?' * len(wanted)) or 'NULL'})")
                values += wanted
        where = " AND ".join([*tests, "number > ?", "number <= ?"])
        query = f"SELECT {COLUMNS['log']} FROM log WHERE {where} ORDER BY number LIMIT {_ROWS_AT_ONCE}"
        after = max(after, (first or 0) - 1)
        while rows := self._store.select(query, *values, after, last or 0):
            yield from map(LogRow._make, rows)
            after = rows[-1][0]

    def span_s(self) -> tuple[float, float] | None:
        """The log's first and last time, unless it is empty."""
        ((first_s, last_s),) = self._store.select("SELECT (SELECT min(time_s) FROM log), (SELECT max(time_s) FROM log)")
        return None if first_s is None else (first_s, last_s)

    def open_items(self, kind: str) -> dict[str, str]:
        return dict(self._store.select(OPEN_ITEMS, kind))

    def kept(
        self, kind: str, from_s: float, to_s: float, most: int = 100_000, latest_first: bool = False
    ) -> list[tuple[float, str]]:
        """The time and the text of what `Journal.keep` was given in the period, in order of time."""
        # Joining the kind to nothing makes SQLite use the index on time, and not that on the kind.
        where = "kind || '' = ? AND ended_s >= ? AND ended_s <= ?"
        query = f"SELECT ended_s, data FROM items WHERE {where} ORDER BY ended_s {'DESC' * latest_first} LIMIT ?"
        return self._store.select(query, kind, from_s, to_s, most)

    def close(self) -> None:
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
