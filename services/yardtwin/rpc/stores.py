"""Layouts, scenarios and snapshots from requests: checked once, then known by a digest of their content."""

import gc
import hashlib
import threading
from collections.abc import Callable, Hashable
from itertools import islice
from typing import Any, Generic, NamedTuple, TypeVar

from cachetools import LRUCache
from google.protobuf.message import Message
from prometheus_client import Counter

from yardtwin.rpc.convert import from_message
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.terminal import Fault, InputError, Terminal
from yardtwin.terminal.checks.scenario import terminal_faults
from yardtwin.terminal.errors import refuse

T = TypeVar("T")

_MAX_FAULTS = 100
_DROPPED_A_SWEEP = 16
_LOOKUPS = Counter("yardtwin_cache_lookups", "Look-ups of what earlier requests sent.", ["cache", "result"])


def digest_of(message: Message) -> str:
    return hashlib.sha256(message.SerializeToString(deterministic=True)).hexdigest()


class Store(Generic[T]):
    """Keeps the `size` things used last. Threads may share it."""

    def __init__(self, name: str, size: int) -> None:
        self._kept: LRUCache[Hashable, T] = LRUCache(size)
        self._lock = threading.Lock()
        self._dropped = 0
        self._hits, self._misses = (_LOOKUPS.labels(name, result) for result in ("hit", "miss"))

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            found = self._kept.get(key)
        (self._misses if found is None else self._hits).inc()
        if found is not None:
            return found
        # Outside the lock, so that one large layout holds up nobody else.
        made = make()
        with self._lock:
            self._dropped += len(self._kept) == self._kept.maxsize
            sweep, self._dropped = divmod(self._dropped, _DROPPED_A_SWEEP)
            made = self._kept.setdefault(key, made)
        if sweep:
            # What is dropped holds cycles. Python counts objects, not their arrays, and would let hundreds pile up.
            gc.collect()
        return made

    def recall(self, digest: str, field: str) -> T:
        def unknown() -> T:
            raise ServiceError(Code.NOT_FOUND, f"{field}: this replica does not know it; send what it stands for")

        return self.get(digest, unknown)


class Layout(NamedTuple):
    digest: str
    terminal: Terminal


class Layouts:
    def __init__(self, size: int) -> None:
        self._store = Store[Layout]("layouts", size)

    def of(self, message: Any) -> Layout:
        """The layout of any message that has either `terminal` or `terminal_digest`."""
        if message.terminal_digest:
            return self._store.recall(message.terminal_digest, "terminal_digest")
        if not message.HasField("terminal"):
            raise InputError([Fault(("terminal",), "is missing; send it, or its terminal_digest")])
        digest = digest_of(message.terminal)
        return self._store.get(digest, lambda: Layout(digest, _checked(message.terminal)))


def _checked(message: Message) -> Terminal:
    terminal = from_message(Terminal, message, "terminal")
    refuse(islice(terminal_faults(terminal), _MAX_FAULTS))
    return terminal
