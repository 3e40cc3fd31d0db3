"""What the journal asks of a database. Both have the same three tables, so a query is written once.

`items` is the state, a row for each job, visit and truck and for each other part. A row is rewritten in the
transaction that changes it, so a restart replays nothing. `log` is the history, and `requests` makes retries safe.
"""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

Row = tuple[Any, ...]
COLUMNS = {
    "items": "kind, id, data, ended_s",
    "requests": "id, time_s, fingerprint, answer",
    "log": "number, time_s, kind, subject, data",
}
AGE_COLUMNS = {"log": "time_s", "requests": "time_s", "items": "ended_s"}
PRUNED_AT_ONCE = 20_000
LEASE_S = 5.0
"""How long a twin may be silent before it loses a shared journal."""


class Batch(NamedTuple):
    """One transaction. Rows are as in COLUMNS, but `log` has no numbers yet. `dropped` has kinds and ids of items."""

    items: Sequence[Row] = ()
    requests: Sequence[Row] = ()
    log: Sequence[Row] = ()
    dropped: Sequence[Row] = ()


class Leader(NamedTuple):
    """The twin in charge of a shared journal. `address` is its gRPC port."""

    fence: int
    name: str
    address: str


class Store(Protocol):
    """For one thread at a time. Every failure is a JournalError."""

    fence: int
    """Rises with each twin that takes charge of a shared journal. 0 for one that cannot be shared."""

    @property
    def in_charge(self) -> bool:
        """Whether no other twin can have taken over. Any thread may ask."""

    def select(self, query: str, *values: object) -> list[Row]:
        """`query` has a ? for each value."""

    def write(self, batch: Batch) -> None: ...

    def prune(self, before_s: float) -> None: ...

    def rows(self, table: str) -> Iterable[Row]:
        """All of them, without holding them in memory."""

    def snapshot(self) -> AbstractContextManager[object]:
        """Inside, everything that is read is as of one commit."""

    def close(self) -> None: ...
