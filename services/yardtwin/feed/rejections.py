"""What the feed could not use, kept so that a person can see what to mend."""

import threading
from collections import deque
from collections.abc import Callable

from yardtwin.feed.message import Message
from yardtwin.terminal.fields import Record

KEPT_FOR_A_REASON = 5
MOST_SENDERS = 200
_MOST_CHARACTERS = 300
_HARMLESS = {"duplicate", "reordered", "unchanged", "ignored", "after_gate_out", "old_retained"}


class Rejection(Record):
    """`field` is empty where no one field is at fault. `payload` is the message's beginning."""

    reason: str
    time_s: float
    topic: str
    field: str
    cause: str
    payload: str

    @property
    def is_harmless(self) -> bool:
        """A sound feed has these too."""
        return self.reason in _HARMLESS

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.topic, self.field, self.cause)))


class UnknownSender(Record):
    """`id` is the id under which a truck added to the fleet would take this sender's messages."""

    id: str
    topic: str
    messages: int
    first_s: float
    last_s: float


class FeedFaults(Record):
    """Rejections are by reason and then oldest first. The sender heard last comes first."""

    rejections: tuple[Rejection, ...] = ()
    unknown_senders: tuple[UnknownSender, ...] = ()


class Rejections:
    """Bounded whatever is sent. Adding is cheap, as a whole feed may be at fault; records are made when asked for."""

    def __init__(self) -> None:
        self._kept: dict[str, deque[tuple[float, str, str, str, bytes]]] = {}
        self._senders: dict[str, tuple[str, int, float, float]] = {}
        self._lock = threading.Lock()

    def add(self, reason: str, message: Message, time_s: float, field: str, cause: str) -> None:
        with self._lock:
            if reason not in self._kept:
                self._kept[reason] = deque(maxlen=KEPT_FOR_A_REASON)
            self._kept[reason].append((time_s, message.topic, field, cause, message.payload[:_MOST_CHARACTERS]))

    def add_sender(self, sender: str, topic: str, time_s: float) -> None:
        with self._lock:
            _, count, first_s, _ = self._senders.pop(sender, ("", 0, time_s, time_s))
            self._senders[sender] = topic[:_MOST_CHARACTERS], count + 1, first_s, time_s
            if len(self._senders) > MOST_SENDERS:
                del self._senders[next(iter(self._senders))]

    def faults(self, is_known: Callable[[str], bool]) -> FeedFaults:
        """A sender that has become known since, as a truck or a visit, is left out."""
        with self._lock:
            kept = [(reason, *row) for reason in sorted(self._kept) for row in self._kept[reason]]
            senders = [(sender, row) for sender, row in reversed(self._senders.items()) if not is_known(sender)]
        return FeedFaults(
            rejections=tuple(
                Rejection(
                    reason=reason,
                    time_s=time_s,
                    topic=shown(topic),
                    field=shown(field),
                    cause=shown(cause),
                    payload=shown(payload.decode(errors="backslashreplace")),
                )
                for reason, time_s, topic, field, cause, payload in kept
            ),
            unknown_senders=tuple(
                UnknownSender(id=sender, topic=shown(topic), messages=count, first_s=first_s, last_s=last_s)
                for sender, (topic, count, first_s, last_s) in senders
            ),
        )


def shown(text: str, most: int = _MOST_CHARACTERS) -> str:
    """A sender's text, cut short and with its control characters spelled out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[:most])
