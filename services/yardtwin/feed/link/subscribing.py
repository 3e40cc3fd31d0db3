"""One connection's subscriptions, made in a way that also suits RabbitMQ and AWS IoT."""

import time
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from paho.mqtt.client import Client

_MOST_FILTERS = 8
"""What AWS IoT takes in one SUBSCRIBE."""
_RETAINED_COME_IN_S = 0.2


class Subscribing:
    """`barred` has the filters that the broker has refused.

    Some brokers send no retained message to a filter with a wildcard. Unless one has come, the topics in `retained` are
    therefore asked for by name, a few at a time, since a broker may also limit how many subscriptions stand.
    """

    def __init__(self, client: Client, filters: Mapping[str, int], retained: Sequence[str]) -> None:
        self.barred: list[str] = []
        self._client, self._filters = client, filters
        self._unanswered: dict[int | None, list[str]] = {}
        self._named = set(filters)
        self._to_ask = (topic for topic in retained if topic not in filters)
        self._asked: list[str] = []
        self._answered_s: float | None = None
        self._wildcards_retain = False

    @property
    def is_done(self) -> bool:
        return not self._unanswered

    def begin(self) -> None:
        """This, `add`, `answered` and `heard_retained` are for the client's thread."""
        filters = iter(self._filters.items())
        while some := list(islice(filters, _MOST_FILTERS)):
            self._unanswered[self._client.subscribe(some)[1]] = [topic for topic, _ in some]

    def add(self, topic: str) -> None:
        self._named.add(topic)
        self._client.subscribe(topic, 0)

    def answered(self, number: int, reasons: Sequence[Any]) -> None:
        topics = self._unanswered.pop(number, ())
        self.barred += [topic for topic, reason in zip(topics, reasons, strict=False) if reason.is_failure]
        self._answered_s = time.monotonic()

    def heard_retained(self, topic: str) -> None:
        self._wildcards_retain |= topic not in self._named

    def look_up(self) -> None:
        """Call it again and again while connected."""
        if self._answered_s is None or time.monotonic() - self._answered_s < _RETAINED_COME_IN_S:
            return
        self._answered_s = None
        if self._asked:
            self._client.unsubscribe(self._asked)
        self._asked = [] if self._wildcards_retain else list(islice(self._to_ask, _MOST_FILTERS))
        if self._asked:
            self._named.update(self._asked)
            self._client.subscribe([(topic, 0) for topic in self._asked])
