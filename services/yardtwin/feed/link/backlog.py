"""Messages that have come and have not yet been read."""

import threading
from collections import deque

from yardtwin.feed.message import Delivery, Message

_MOST_BYTES = 64_000_000


class Backlog:
    """Bounded in number and in bytes. When it is full, what matters least goes first.

    That is QoS 0 messages with a newer one on their topic, so that one truck's flood costs nobody else a position; then
    other QoS 0 messages; and only then the oldest of those sent with a guarantee, such as lifts.
    A Delivery is never shed: the broker still has it, so it is made to wait instead.
    """

    def __init__(self, limit: int) -> None:
        self.dropped = 0
        self._limit, self._bytes = limit, 0
        self._waiting: deque[tuple[Message, int]] = deque()
        self._lock = threading.Lock()
        self._filled, self._emptied = threading.Condition(self._lock), threading.Condition(self._lock)
        self._closed = False

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, message: Message, qos: int) -> None:
        with self._lock:
            self._waiting.append((message, qos))
            self._bytes += len(message.payload) + len(message.topic)
            if len(self._waiting) == 1:
                self._filled.notify()
            if len(self._waiting) > self._limit or self._bytes > _MOST_BYTES:
                self._shed()
                self._emptied.wait_for(self._has_room)

    def close(self) -> None:
        """Nothing more will be taken, so `put` must not wait."""
        with self._lock:
            self._closed = True
            self._emptied.notify_all()

    def take(self, timeout_s: float, most: int) -> list[Message]:
        with self._lock:
            if not self._waiting:
                self._filled.wait(timeout_s)
            batch = [self._waiting.popleft()[0] for _ in range(min(most, len(self._waiting)))]
            self._bytes -= sum(len(message.payload) + len(message.topic) for message in batch)
            self._emptied.notify_all()
        return batch

    def _has_room(self) -> bool:
        return self._closed or (len(self._waiting) <= (self._limit + 1) // 2 and self._bytes <= _MOST_BYTES // 2)

    def _shed(self) -> None:
        """Down to half, so that the cost of choosing is spread over many messages."""
        rows = list(self._waiting)
        newest = {message.topic: index for index, (message, _) in enumerate(rows)}
        worth = sorted((qos > 0, newest[message.topic] == index, index) for index, (message, qos) in enumerate(rows))
        kept = [index for index, (message, _) in enumerate(rows) if type(message) is Delivery]
        self._bytes = sum(len(rows[index][0].payload) + len(rows[index][0].topic) for index in kept)
        for *_, index in reversed(worth[-self._limit // 2 :]):
            size = len(rows[index][0].payload) + len(rows[index][0].topic)
            if type(rows[index][0]) is not Delivery and self._bytes + size <= _MOST_BYTES // 2:
                self._bytes += size
                kept.append(index)
        self.dropped += len(rows) - len(kept)
        self._waiting = deque(rows[index] for index in sorted(kept))
