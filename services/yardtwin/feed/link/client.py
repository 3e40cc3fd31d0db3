"""A paho client for one attempt to connect, in one version of MQTT."""

import logging
import os
import socket
import ssl
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from yardtwin.feed.settings import BrokerSettings, address_of
from yardtwin.terminal import Fault, InputError

Version = Literal["5", "3.1.1"]
MOST_UNACKNOWLEDGED = 1000
"""What an MQTT 5 broker may send ahead of our acknowledgements. With 3.1.1 the broker's own setting decides."""
_FOR_EVER_S = 2**32 - 1
_QOS_BITS, _RETAIN_BIT = 0b110, 0b1
log = logging.getLogger(__name__)


class Access:
    """The password and certificates, read once so that a fault in them is refused at the start."""

    def __init__(self, settings: BrokerSettings) -> None:
        self.settings, self.address = settings, address_of(settings.url)
        self.password = _password(settings) if settings.username else None
        self.tls = _tls_context(settings) if self.address.tls else None


class Attempt(Client):
    """It never connects again, so nothing that it failed to send can come out later. `ended` is set when it is over.

    `on_unguaranteed` is given the topic, payload and retain flag of most QoS 0 messages, in place of `on_message`.
    """

    on_unguaranteed: Callable[[bytes, bytes, bool], None]

    def __init__(self, access: Access, version: Version, client_id: str, manual_ack: bool) -> None:
        address, settings = access.address, access.settings
        super().__init__(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if version == "5" else not client_id,
            protocol=MQTTProtocolVersion.MQTTv5 if version == "5" else MQTTProtocolVersion.MQTTv311,
            transport="tcp" if address.path is None else "websockets",
            reconnect_on_failure=False,
            manual_ack=manual_ack,
        )
        self.version, self.ended = version, threading.Event()
        self._access, self._lasting = access, bool(client_id)
        self.on_socket_open = _send_at_once
        self.max_inflight_messages_set(0)
        if address.path is not None:
            self.ws_set_options(address.path)
        if settings.username:
            self.username_pw_set(settings.username, access.password)
        if access.tls:
            self.tls_set_context(access.tls)

    def begin(self) -> None:
        """Raises OSError if no socket can be opened."""
        address, options = self._access.address, dict[str, Any]()
        if self.version == "5":
            properties = Properties(PacketTypes.CONNECT)
            properties.ReceiveMaximum = MOST_UNACKNOWLEDGED
            properties.SessionExpiryInterval = _FOR_EVER_S if self._lasting else 0
            options = {"clean_start": not self._lasting, "properties": properties}
        self.connect(address.host, address.port, self._access.settings.keepalive_s, **options)
        self.loop_start()

    def loop_forever(self, timeout: float = 1.0, retry_first_connection: bool = False) -> MQTTErrorCode:
        try:
            return super().loop_forever(timeout, retry_first_connection)
        except Exception as error:
            log.warning("What came from %s could not be read as MQTT: %r", self._access.settings.url, error)
            return MQTTErrorCode.MQTT_ERR_PROTOCOL
        finally:
            self.ended.set()

    def end(self) -> None:
        self.disconnect()
        if not self.ended.wait(1) and (link := self.socket()):
            link.close()
        self.ended.wait()

    def expiring(self, expiry_s: float | None) -> Properties | None:
        if expiry_s is None or self.version != "5":
            return None
        properties = Properties(PacketTypes.PUBLISH)
        properties.MessageExpiryInterval = max(1, round(expiry_s))
        return properties

    def _handle_publish(self) -> MQTTErrorCode:
        """paho builds its property tables anew for each MQTT 5 message, which triples the cost of receiving it."""
        flags, packet = self._in_packet["command"], self._in_packet["packet"]
        end = start = 2 + int.from_bytes(packet[:2])
        if self.version == "5":
            start += 1
        if flags & _QOS_BITS or start > len(packet) or any(packet[end:start]):
            return super()._handle_publish()
        self.on_unguaranteed(bytes(packet[2:end]), bytes(packet[start:]), bool(flags & _RETAIN_BIT))
        return MQTTErrorCode.MQTT_ERR_SUCCESS


def _send_at_once(_: Client, __: Any, link: Any) -> None:
    """Without this, a small message can wait 40 ms for the one before it to be acknowledged."""
    # paho's wrapper for WebSockets has no socket options, so they are set through a copy of the descriptor.
    with socket.socket(fileno=socket.dup(link.fileno())) as copy:
        copy.setblocking(False)
        copy.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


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
