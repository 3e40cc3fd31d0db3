"""The link to the broker. It connects in the background, and again after any break."""

import logging
import ssl
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self

from paho.mqtt.client import Client, MQTTMessage

from yardtwin.feed.link.backlog import Backlog
from yardtwin.feed.link.client import Access, Attempt, Version
from yardtwin.feed.link.outgoing import MOST_IN_FLIGHT, Outgoing, Publication
from yardtwin.feed.link.subscribing import Subscribing
from yardtwin.feed.message import Delivery, Message
from yardtwin.feed.settings import BrokerSettings
from yardtwin.terminal import YardtwinError

_BATCH = 500
_FLUSH_S = 3
_ANSWER_S = 10
_FALL_BACK_S = 3
_MOST_PAUSE_S = 4
_OTHER_VERSION = {"Unsupported protocol version", "Malformed packet", "Protocol error", "Client identifier not valid"}
log = logging.getLogger(__name__)


class Listener(Protocol):
    """It is told of its own topics at once, on the connection's thread, however many messages are waiting."""

    root: str

    def connected(self) -> None: ...

    def hear(self, topic: str, payload: bytes) -> None: ...


@dataclass(frozen=True)
class Terms:
    """What a live twin asks of its connection."""

    acknowledges: bool = False
    """QoS 1 messages come as Deliveries, and the broker keeps each until `acknowledge`."""
    resends: bool = True
    """What was not sent at a break is sent after it."""
    will: tuple[str, bytes] | None = None
    """Published, retained, when the connection ends in any way."""
    listener: Listener | None = None
    retained: Sequence[str] = ()
    """Topics under its filters whose retained messages it needs, also from a broker that sends none to a wildcard."""
    may_act: Callable[[], bool] = lambda: True
    """While it says no, nothing is published or acknowledged, and there is no connection."""


class Connection:
    """With a `client_id` the session lasts, so a broker keeps QoS 1 messages while this client is away.

    `subscriptions` are topic filters with their QoS, and `barred` those that the broker refused. `connections` counts
    the times that it has connected and subscribed, the last in `version`. `trouble` says why it is not connected.
    """

    def __init__(
        self,
        settings: BrokerSettings,
        subscriptions: Mapping[str, int] | None = None,
        client_id: str = "",
        terms: Terms | None = None,
    ) -> None:
        self.connections, self.trouble, self.version = 0, "no answer", ""
        self.barred: list[str] = []
        self._settings, self._subscriptions = settings, dict(subscriptions or {})
        self._access, self._client_id, self._terms = Access(settings), client_id, terms or Terms()
        self._listener = self._terms.listener
        self._backlog, self._outgoing = Backlog(settings.queue_limit), Outgoing(settings.queue_limit)
        self._client: Attempt | None = None
        self._subscribing: Subscribing | None = None
        self._answer: Any = None
        self._window, self._refused = MOST_IN_FLIGHT, False
        self._subscribed, self._ready = threading.Event(), threading.Event()
        self._stopping, self._wake = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name="broker", daemon=True)

    def __enter__(self) -> Self:
        if not self.absent:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._backlog.close()
        if self._terms.will:
            self.publish(*self._terms.will, retain=True)
        self.flush(_FLUSH_S if self._terms.may_act() else 0)
        self._stopping.set()
        self._wake.set()
        if not self.absent:
            self._thread.join()

    @property
    def absent(self) -> bool:
        """The settings name no broker, so it never connects."""
        return self._settings.absent

    @property
    def connected(self) -> bool:
        return self._ready.is_set()

    @property
    def dropped(self) -> int:
        """Messages shed in a flood."""
        return self._backlog.dropped

    @property
    def waiting(self) -> int:
        return len(self._backlog)

    @property
    def refusals(self) -> Mapping[str, str]:
        """The topics on which the broker refused the last message, and why. Only MQTT 5 tells, and only at QoS 1."""
        return self._outgoing.refusals

    def wait_connected(self, timeout_s: float) -> None:
        """Raises YardtwinError with the cause when the time is up, or at once if trying again cannot help."""
        if self.absent:
            raise YardtwinError("This needs a broker, so its url cannot be none")
        deadline_s = time.monotonic() + timeout_s
        while not self._ready.wait(0.05):
            if self._refused or time.monotonic() > deadline_s:
                raise YardtwinError(f"Cannot use the broker at {self._settings.url}: {self.trouble}")

    def receive(self, timeout_s: float) -> list[Message]:
        """The next messages, in order; none if the time runs out."""
        return self._backlog.take(timeout_s, _BATCH)

    def subscribe(self, topic: str) -> None:
        """For the listener, while it hears. The broker has it before anything that is published later."""
        if self._subscribing:
            self._subscribing.add(topic)

    def acknowledge(self, deliveries: Iterable[Delivery]) -> None:
        """In the order in which they came. One from before a break is left, as the broker sends it again."""
        if (client := self._client) and self._terms.may_act():
            for delivery in deliveries:
                if delivery.attempt is client:
                    client.ack(delivery.number, 1)

    def publish(
        self, topic: str, payload: bytes, retain: bool = False, qos: int = 1, expiry_s: float | None = None
    ) -> bool:
        """Whether it is on its way now. While the broker is away, QoS 1 messages wait, up to the queue's limit."""
        if not self._terms.may_act() or not (self.connected or (qos and self._terms.resends)):
            return False
        return self._outgoing.put(Publication(topic, payload, retain, qos, expiry_s))

    def flush(self, timeout_s: float) -> None:
        """Waits until the broker has answered all that was published."""
        deadline_s = time.monotonic() + timeout_s
        while self.connected and self._outgoing and time.monotonic() < deadline_s:
            time.sleep(0.005)
            self._outgoing.send()

    def _keep_connected(self) -> None:
        protocol, pause_s = self._settings.protocol, 0
        versions: tuple[Version, ...] = ("5", "3.1.1") if protocol == "auto" else (protocol,)
        while not self._stopping.wait(pause_s):
            before = self.connections
            for version in versions:
                if self._is_over() or self._try(version, last=version == versions[-1]):
                    break
            pause_s = 1 if self.connections > before else min(max(1, 2 * pause_s), _MOST_PAUSE_S)

    def _is_over(self) -> bool:
        return self._stopping.is_set() or not self._terms.may_act()

    def _try(self, version: Version, last: bool) -> bool:
        """One connection, to its end. False if the broker may want another version: not all of them say so."""
        client = Attempt(self._access, version, self._client_id, self._terms.acknowledges)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message, client.on_publish = self._on_message, self._on_publish
        client.on_unguaranteed = self._on_unguaranteed
        client.on_disconnect = lambda *_: self._wake.set()
        if self._terms.will:
            client.will_set(*self._terms.will, qos=1, retain=True)
        self._client, self._answer = client, None
        self._subscribing = Subscribing(client, self._subscriptions, self._terms.retained)
        self._subscribed.clear()
        try:
            client.begin()
        except OSError as error:
            self._note(getattr(error, "strerror", None) or str(error) or "no answer", isinstance(error, ssl.SSLError))
            return True
        self._serve(client, _ANSWER_S if last else _FALL_BACK_S)
        if not last and (self._answer is None or str(self._answer) in _OTHER_VERSION):
            return False
        if self._answer is not None and self._answer.is_failure:
            self._note(f"it refused the connection: {self._answer}", refused=True)
        elif not self._terms.may_act():
            self._note("this twin has left it to another")
        elif not self._stopping.is_set() and not (self._refused and self._answer is not None):
            self._note("it closed the connection")
        return True

    def _serve(self, client: Attempt, answer_s: float) -> None:
        deadline_s = time.monotonic() + answer_s
        while not (
            client.ended.is_set() or self._is_over() or (self._answer is None and time.monotonic() > deadline_s)
        ):
            if self._subscribed.is_set() and not self.connected:
                log.info("Connected to the broker at %s with MQTT %s", self._settings.url, client.version)
                self._outgoing.open(client, self._window)
                self.connections += 1
                self.trouble, self._refused, self.version = "", False, client.version
                self._ready.set()
            if self.connected and self._subscribing:
                self._subscribing.look_up()
            self._outgoing.send()
            self._wake.wait(0.1 if client.socket() else 0.005)
            self._wake.clear()
        if self.connected:
            self.trouble = self.trouble or "not connected"
        self._ready.clear()
        client.end()
        self._outgoing.close(self._terms.resends)

    def _on_unguaranteed(self, name: bytes, payload: bytes, retained: bool) -> None:
        topic = name.decode(errors="replace")
        if retained and self._subscribing:
            self._subscribing.heard_retained(topic)
        if self._listener and topic.startswith(self._listener.root):
            self._listener.hear(topic, payload)
        else:
            self._backlog.put(Message(topic, payload, retained, time.time()), 0)

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        if message.retain and self._subscribing:
            self._subscribing.heard_retained(topic)
        if self._listener and topic.startswith(self._listener.root):
            self._listener.hear(topic, bytes(message.payload))
        kind = Delivery if message.qos and self._terms.acknowledges else Message
        received = kind(topic, bytes(message.payload), bool(message.retain), time.time())
        if type(received) is Delivery:
            received.number, received.again, received.attempt = message.mid, bool(message.dup), client
        self._backlog.put(received, message.qos)

    def _on_publish(self, _: Client, __: Any, number: int, reason: Any, ___: Any) -> None:
        if self._outgoing.answered(number, reason):
            self._wake.set()

    def _on_connect(self, _: Client, __: Any, ___: Any, reason: Any, properties: Any) -> None:
        self._answer, self._window = reason, getattr(properties, "ReceiveMaximum", MOST_IN_FLIGHT)
        if reason.is_failure:
            return
        if self._listener:
            self._listener.connected()
        if self._subscribing:
            self._subscribing.begin()
        self._check_subscriptions()

    def _on_subscribe(self, _: Client, __: Any, number: int, reasons: list[Any], ___: Any) -> None:
        if self._subscribing:
            self._subscribing.answered(number, reasons)
        if not self._subscribed.is_set():
            self._check_subscriptions()

    def _check_subscriptions(self) -> None:
        if not (self._subscribing and self._subscribing.is_done):
            return
        self.barred = self._subscribing.barred
        if self.barred and len(self.barred) == len(self._subscriptions):
            self._note("it refused every subscription", refused=True)
            return
        if self.barred:
            log.warning("The broker at %s refused the subscription to %s", self._settings.url, ", ".join(self.barred))
        self._subscribed.set()
        self._wake.set()

    def _note(self, trouble: str, refused: bool = False) -> None:
        if trouble != self.trouble:
            log.warning("The broker at %s: %s", self._settings.url, trouble)
        self.trouble, self._refused = trouble, refused
