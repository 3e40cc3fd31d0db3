"""What the twin hands to a screen and must know again later, without keeping it: a lift, a move or a ticket."""

import hashlib
import secrets
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from itsdangerous import BadData, URLSafeSerializer

from yardtwin.terminal.fields import Record
from yardtwin.terminal.snapshot import Stage
from yardtwin.twin.journal import Journal

_MOST_CACHED = 8192


class DueLift(NamedTuple):
    """A lift that a screen has shown. `job` is None for a haulier, and `machine` is the one it was shown to.

    Ids come round again, so `serial` tells which is meant: a job's number, or a visit's time of arrival.
    """

    truck: str
    crane: str
    stage: Stage
    job: str | None
    serial: float
    machine: str | None = None


class DueMove(NamedTuple):
    """A change of blocks that a screen has shown."""

    machine: str
    source: str
    target: str


class Ticket(NamedTuple):
    visit: str
    arrival_s: float


class _Key(Record):
    version: Literal[1] = 1
    secret: str


class Signing:
    """The key is kept in the journal, so that presses and tickets outlast a restart."""

    def __init__(self, journal: Journal) -> None:
        item = journal.open_items("screens").get("key")
        key = _Key.model_validate_json(item) if item else _Key(secret=secrets.token_hex(32))
        if not item:
            journal.put("screens", "key", key)
        self._serializer = URLSafeSerializer(key.secret, signer_kwargs={"digest_method": hashlib.sha256})
        self.sign = lru_cache(_MOST_CACHED)(self._sign)

    def lift_of(self, token: str) -> DueLift | None:
        fields = self._read(token, DueLift)
        return DueLift(*fields) if fields else None

    def move_of(self, token: str) -> DueMove | None:
        fields = self._read(token, DueMove)
        return DueMove(*fields) if fields else None

    def ticket_of(self, token: str) -> Ticket | None:
        fields = self._read(token, Ticket)
        return Ticket(*fields) if fields else None

    def _sign(self, what: DueLift | DueMove | Ticket) -> str:
        return self._serializer.dumps(what, salt=type(what).__name__)

    def _read(self, token: str, kind: type) -> Any:
        try:
            return self._serializer.loads(token, salt=kind.__name__) if token.isascii() else None
        except BadData:
            return None
