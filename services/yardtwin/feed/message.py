"""One MQTT message, as it was received."""

from typing import NamedTuple

MAX_PAYLOAD_BYTES = 1_000_000


class Message(NamedTuple):
    """`retained` is set on what the broker had kept from before the subscription. `received_s` is Unix time."""

    topic: str
    payload: bytes
    retained: bool = False
    received_s: float = 0
