"""Messages on their way to the broker, and those that it has refused."""

import threading
from collections import deque
from typing import NamedTuple

from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from yardtwin.feed.link.client import Attempt

MOST_IN_FLIGHT = 200
_MOST_REFUSALS = 1000


class Publication(NamedTuple):
    topic: str
    payload: bytes
    retain: bool
    qos: int
    expiry_s: float | None


class Outgoing:
    """In order, and never more unanswered than the broker allows, a limit of MQTT 5 that paho does not keep.

    `refusals` has the broker's reason for each topic on which it refused the last message.
    """

    def __init__(self, limit: int) -> None:
        self.refusals: dict[str, str] = {}
        self._limit, self._window = limit, MOST_IN_FLIGHT
        self._client: Attempt | None = None
        self._waiting: deque[Publication] = deque()
        self._flying: dict[int, Publication] = {}
        self._answers: deque[tuple[int, ReasonCode]] = deque()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._waiting) + len(self._flying)

    def open(self, client: Attempt, window: int) -> None:
        with self._lock:
            self._client, self._window = client, min(window, MOST_IN_FLIGHT)
            self._send()

    def close(self, keep: bool) -> None:
        """With `keep`, what was not answered at QoS 1 goes first on the next connection."""
        with self._lock:
            self._client = None
            self._send()
            unsent = (*self._flying.values(), *self._waiting) if keep else ()
            self._waiting, self._flying = deque(message for message in unsent if message.qos), {}

    def put(self, message: Publication) -> bool:
        with self._lock:
            if len(self) >= self._limit:
                return False
            self._waiting.append(message)
            self._send()
            return self._client is not None

    def answered(self, number: int, reason: ReasonCode) -> bool:
        """Whether `send` has something to do. It takes no lock, as paho calls it while holding its own."""
        self._answers.append((number, reason))
        return bool(self._waiting) or reason.is_failure

    def send(self) -> None:
        with self._lock:
            self._send()

    def _send(self) -> None:
        while self._answers:
            number, reason = self._answers.popleft()
            if message := self._flying.pop(number, None):
                self._note(message, str(reason) if reason.is_failure else None)
        while (client := self._client) and self._waiting and len(self._flying) < self._window:
            message = self._waiting.popleft()
            topic, payload, retain, qos, expiry_s = message
            try:
                sent = client.publish(topic, payload, qos, retain, client.expiring(expiry_s))
            except ValueError as error:
                self._note(message, str(error))
                continue
            if qos and sent.rc != MQTTErrorCode.MQTT_ERR_QUEUE_SIZE:
                self._flying[sent.mid] = message

    def _note(self, message: Publication, refusal: str | None) -> None:
        """The table is replaced, not changed, so that any thread may read it. A topic being cleared is done with."""
        topic = message.topic
        if refusal and (message.payload or not message.retain):
            self.refusals = dict([*self.refusals.items(), (topic, refusal)][-_MOST_REFUSALS:])
        elif topic in self.refusals:
            self.refusals = {other: cause for other, cause in self.refusals.items() if other != topic}
