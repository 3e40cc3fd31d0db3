"""The link to the broker. It connects in the background, and again after any break."""

import logging
import os
import socket
import ssl
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from yardtwin.feed.link.backlog import Backlog
from yardtwin.feed.message import Message
from yardtwin.feed.settings import BrokerSettings, address_of
from yardtwin.terminal import Fault, InputError, YardtwinError

_BATCH = 500
_FLUSH_S = 3
log = logging.getLogger(__name__)


class Connection:
    """With a `client_id` the session lasts, so a broker keeps QoS 1 messages while this client is away.

    `subscriptions` are topic filters with their QoS. `connections` counts the times that it has connected and
    subscribed. `trouble` says why it is not connected.
    """

    def __init__(
        self, settings: BrokerSettings, subscriptions: Mapping[str, int] | None = None, client_id: str = ""
    ) -> None:
        self.connections, self.trouble = 0, "no answer"
        self._settings, self._subscriptions = settings, dict(subscriptions or {})
        self._backlog = Backlog(settings.queue_limit)
        self._last_sent: MQTTMessageInfo | None = None
        self._ready, self._refused = threading.Event(), False
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id, clean_session=not client_id)
        client.reconnect_delay_set(1, 4)
        client.max_queued_messages_set(settings.queue_limit)
        client.max_inflight_messages_set(200)
        client.on_socket_open, client.on_connect, client.on_subscribe = (
            _send_at_once,
            self._on_connect,
            self._on_subscribe,
        )
        client.on_connect_fail, client.on_disconnect = self._on_connect_fail, self._on_disconnect
        client.on_message = self._on_message
        if settings.username:
            client.username_pw_set(settings.username, _password(settings))
        if address_of(settings.url).tls:
            client.tls_set_context(_tls_context(settings))

    def __enter__(self) -> Self:
        host, port, _ = address_of(self._settings.url)
        self._client.connect_async(host, port, self._settings.keepalive_s)
        self._client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.connected and self._last_sent is not None:
            with suppress(RuntimeError):
                self._last_sent.wait_for_publish(_FLUSH_S)
        self._client.on_disconnect = None
        self._client.disconnect()
        self._client.loop_stop()
        self._ready.clear()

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

    def wait_connected(self, timeout_s: float) -> None:
        """Raises YardtwinError with the cause when the time is up, or at once if trying again cannot help."""
        deadline_s = time.monotonic() + timeout_s
        while not self._ready.wait(0.05):
            if self._refused or time.monotonic() > deadline_s:
                raise YardtwinError(f"Cannot use the broker at {self._settings.url}: {self.trouble}")

    def receive(self, timeout_s: float) -> list[Message]:
        """The next messages, in order; none if the time runs out."""
        return self._backlog.take(timeout_s, _BATCH)

    def publish(self, topic: str, payload: bytes, retain: bool = False, qos: int = 1) -> bool:
        """Whether it is on its way now. While the broker is away, QoS 1 messages wait, up to the queue's limit."""
        if not qos and not self.connected:
            return False
        sent = self._client.publish(topic, payload, qos, retain)
        if sent.rc != MQTTErrorCode.MQTT_ERR_SUCCESS:
            return False
        if qos:
            self._last_sent = sent
        return True

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        self._backlog.put(Message(topic, bytes(message.payload), bool(message.retain), time.time()), message.qos)

    def _on_connect(self, client: Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        if reason.is_failure:
            self._note(f"it refused the connection: {reason}", refused=True)
        elif self._subscriptions:
            client.subscribe(list(self._subscriptions.items()))
        else:
            self._on_subscribe(client, None, 0, [], None)

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: list[Any], ____: Any) -> None:
        barred = [topic for topic, reason in zip(self._subscriptions, reasons, strict=False) if reason.is_failure]
        if barred and len(barred) == len(self._subscriptions):
            self._note("it refused every subscription", refused=True)
            return
        if barred:
            log.warning("The broker at %s refused the subscription to %s", self._settings.url, ", ".join(barred))
        log.info("Connected to the broker at %s", self._settings.url)
        self.connections += 1
        self.trouble, self._refused = "", False
        self._ready.set()

    def _on_connect_fail(self, *_: Any) -> None:
        # paho passes no cause, but calls this while it handles the error.
        error = sys.exception()
        self._note(getattr(error, "strerror", None) or str(error or "no answer"), isinstance(error, ssl.SSLError))

    def _on_disconnect(self, *_: Any) -> None:
        self._ready.clear()
        if not self._refused:
            self._note("it closed the connection")

    def _note(self, trouble: str, refused: bool = False) -> None:
        if trouble != self.trouble:
            log.warning("The broker at %s: %s", self._settings.url, trouble)
        self.trouble, self._refused = trouble, refused


def _send_at_once(_: Client, __: Any, link: Any) -> None:
    """Without this, a small message can wait 40 ms for the one before it to be acknowledged."""
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _password(settings: BrokerSettings) -> str | None:
    if not settings.password_file:
        return os.environ.get(settings.password_env)
    try:
        return Path(settings.password_file).read_text("utf-8-sig").rstrip("\r\n")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", "it is not UTF-8 text")
        raise InputError([Fault((), f"cannot read the password: {cause}")], settings.password_file) from None


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext:
    """The broker's certificate and name are always checked."""
    reading = settings.ca_file
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            reading = " and ".join(filter(None, [settings.cert_file, settings.key_file]))
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError as error:
        raise InputError([Fault((), f"cannot be used for TLS: {error.strerror or error}")], reading or "") from None
    return context
