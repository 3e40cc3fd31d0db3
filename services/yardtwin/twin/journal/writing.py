"""The journal as the twin uses it, whichever store is behind it."""

import math
import threading
import time
import uuid
from collections import deque
from collections.abc import Sequence
from typing import Any, Self

from pydantic_core import to_json

from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal.address import Place, place_of
from yardtwin.twin.journal.opening import open_store
from yardtwin.twin.journal.reading import OPEN_ITEMS, JournalReader
from yardtwin.twin.journal.store import Batch, Row, Store

NEWS = "news"
"""The kind of the items that wait for webhooks. They are open, so pruning leaves them."""
_MAX_UNWRITTEN_NOTES = 200_000


class Journal:
    """Changes gather in memory until `commit`. Without a path nothing outlives the process, and no log is kept.

    `path` is a file or a PostgreSQL address. `store` is for one that has been opened already.
    """

    def __init__(self, path: str | Place | None = None, store: Store | None = None) -> None:
        self.path = None if path is None else place_of(path)
        self.store = store or open_store(self.path)
        self.last_news: int | None = None
        """The number of the latest news that is stored. While it is None, `announce` does nothing."""
        self._items: dict[tuple[str, str], tuple[str, float | None]] = {}
        self._requests: dict[str, tuple[float, str, str]] = {}
        self._notes: deque[tuple[float, str, str, str]] = deque(maxlen=_MAX_UNWRITTEN_NOTES if path else 0)
        self._news: list[str] = []
        self._using = threading.RLock()

    @property
    def fence(self) -> int:
        """Rises with each twin that takes charge of a journal in PostgreSQL. Otherwise 0."""
        return self.store.fence

    @property
    def in_charge(self) -> bool:
        """Once it is false another twin may have taken over, and this one must send nothing more."""
        return self.store.in_charge

    def reader(self) -> JournalReader | None:
        """With a connection of its own, for another thread."""
        return JournalReader(self.path) if self.path else None

    def put(self, kind: str, name: str, value: Any) -> None:
        self._items[kind, name] = _text(value), None

    def close_item(self, kind: str, name: str, time_s: float, outcome: str) -> None:
        """Only how it ended is kept, for as long as the retention says."""
        self._items[kind, name] = outcome, time_s
        self.note(time_s, outcome, name, kind)

    def keep(self, kind: str, name: str, time_s: float, text: str) -> None:
        """Something to know for as long as the retention says. `outcome_of` gives it back."""
        self._items[kind, name] = text, time_s

    def note(self, time_s: float, kind: str, subject: str, value: Any) -> None:
        if self.path:
            self._notes.append((time_s, kind, subject, _text(value)))

    def announce(self, kind: str, time_s: float, /, **fields: Any) -> None:
        """News for the webhooks, stored with the change that it tells of."""
        if self.last_news is not None:
            self._news.append(news_text(kind, time_s, fields))

    def remember(self, request_id: str, time_s: float, fingerprint: str, answer: Any) -> None:
        self._requests[request_id] = time_s, fingerprint, _text(answer)

    def answer_to(self, request_id: str) -> tuple[str, str] | None:
        """The fingerprint of the request that had this id, and its answer."""
        if request_id in self._requests:
            return self._requests[request_id][1:]
        return next(iter(self.select("SELECT fingerprint, answer FROM requests WHERE id = ?", request_id)), None)

    def outcome_of(self, kind: str, name: str) -> str | None:
        data, ended_s = self._item(kind, name)
        return None if ended_s is None else data

    def ended_s(self, kind: str, name: str) -> float:
        """When it ended, or minus infinity."""
        ended_s = self._item(kind, name)[1]
        return -math.inf if ended_s is None else ended_s

    def open_items(self, kind: str) -> dict[str, str]:
        return dict(self.select(OPEN_ITEMS, kind))

    def latest(self, kind: str, count: int) -> list[str]:
        rows = self.select("SELECT data FROM log WHERE kind = ? ORDER BY number DESC LIMIT ?", kind, count)
        return [data for (data,) in reversed(rows)]

    @property
    def has_changes(self) -> bool:
        return bool(self._items or self._requests or self._news)

    def commit(self) -> None:
        """All or nothing. What fails stays gathered for the next try."""
        if not self.in_charge:
            raise JournalError(f"{self.path}: this twin is not in charge of the journal")
        if not (self.has_changes or self._notes):
            return
        items = [(*key, *row) for key, row in self._items.items()]
        self.write(Batch(items, [(name, *row) for name, row in self._requests.items()], self._notes), self._news)
        for gathered in (self._items, self._requests, self._notes, self._news):
            gathered.clear()

    def select(self, query: str, *values: object) -> list[Any]:
        """What is stored. Any thread may ask."""
        with self._using:
            return self.store.select(query, *values)

    def write(self, batch: Batch, news: Sequence[str] = ()) -> None:
        """At once, and apart from what has gathered. Any thread may do so."""
        with self._using:
            first = (self.last_news or 0) + 1
            rows: list[Row] = [(NEWS, news_id(number), text, None) for number, text in enumerate(news, first)]
            self.store.write(batch._replace(items=[*batch.items, *rows]))
            if news:
                self.last_news = first + len(news) - 1

    def prune(self, before_s: float) -> None:
        """A bounded share at a time, so that a shortened retention does not hold up the trucks."""
        with self._using:
            self.store.prune(before_s)

    def close(self) -> None:
        # Another thread may be in the middle of a write, or waiting for a server that will never answer.
        alone = self._using.acquire(timeout=1)
        try:
            self.store.close()
        finally:
            if alone:
                self._using.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _item(self, kind: str, name: str) -> tuple[str, float | None]:
        query = "SELECT data, ended_s FROM items WHERE kind = ? AND id = ?"
        return self._items.get((kind, name)) or next(iter(self.select(query, kind, name)), ("", None))


def news_id(number: int) -> str:
    """Ids are text, and these sort as their numbers do."""
    return f"{number:016d}"


def news_text(kind: str, time_s: float, fields: dict[str, Any]) -> str:
    # The id is random, as numbers come round again after a backup is restored.
    data = {name: value for name, value in fields.items() if value is not None} | {"time_s": time_s}
    return _text({"id": f"msg_{uuid.uuid4().hex}", "type": kind, "unix_s": time.time(), "data": data})


def _text(value: Any) -> str:
    return to_json(value, exclude_none=True).decode()
