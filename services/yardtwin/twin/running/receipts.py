"""A message is acknowledged to the broker only once the journal has what it told."""

import zlib

from yardtwin.feed.message import Delivery, Message
from yardtwin.twin.journal import Journal

_SLOTS = 4096
"""More than a broker sends ahead of its acknowledgements."""


class Receipts:
    """A kill between the commit and the acknowledgement makes the broker send a message again, under the same number.

    So each is journalled with a receipt, by which it is known then. Its content alone would not do: two lifts that
    carry no time are the same bytes.
    """

    def __init__(self, journal: Journal) -> None:
        self.unacknowledged: list[Delivery] = []
        self._journal = journal
        self._marks = {int(slot): int(mark) for slot, mark in journal.open_items("receipt").items()}
        self._unsaved: set[int] = set()

    def is_new(self, message: Message) -> bool:
        if type(message) is not Delivery:
            return True
        self.unacknowledged.append(message)
        slot, mark = (
            message.number % _SLOTS,
            zlib.crc32(message.topic.encode() + message.payload) << 16 | message.number,
        )
        if message.again and self._marks.get(slot) == mark:
            return False
        self._marks[slot] = mark
        self._unsaved.add(slot)
        return True

    def save(self) -> None:
        """In the same turn as the messages' events."""
        for slot in self._unsaved:
            self._journal.put("receipt", str(slot), self._marks[slot])
        self._unsaved.clear()
