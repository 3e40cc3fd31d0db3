"""One MQTT message, as it was received."""

from typing import NamedTuple

MAX_PAYLOAD_BYTES = 1_000_000


class Message(NamedTuple):
    """`retained` is set on what the broker had kept from before the subscription. `received_s` is Unix time."""

    topic: str
    payload: bytes
    retained: bool = False
    received_s: float = 0


class Delivery(Message):
    """A message that the broker keeps, and sends again under the same `number`, until it is acknowledged."""

    number: int
    again: bool
    attempt: object
    """The connection on which it came. On no other can it be acknowledged."""
