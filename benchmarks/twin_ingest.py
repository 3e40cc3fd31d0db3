"""How fast the twin reads a flood, with map matching and the journal, beside a paho client that only parses it."""

import gc
import json
import socket
import statistics
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.figures import show
from tests.brokers import Mosquitto, eventually
from yardtwin import formats
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal import Scenario
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.services.remote import RemoteServices
from yardtwin.twin.settings import ServiceAddresses, TwinSettings

END_S = 1800
ROUNDS = 5
# The flood packs half an hour into seconds, so what is due once a minute of feed time would run without a break.
SETTINGS = TwinSettings(shadow=True, search_evaluations=10, plan_once=True, forecast_every_s=86_400)


def packet(kind: int, body: bytes) -> bytes:
    """MQTT 3.1.1, section 2.2. Packets made beforehand keep the sender from being what is measured."""
    size, length = len(body), b""
    while size > 127:
        length, size = length + bytes([size & 127 | 128]), size >> 7
    return bytes([kind]) + length + bytes([size]) + body


def recorded(scenario: Scenario) -> list[bytes]:
    packets: list[bytes] = []

    def keep(topic: str, payload: bytes, *_: object) -> None:
        packets.append(packet(0x30, len(topic).to_bytes(2) + topic.encode() + payload))

    Emulator(scenario, keep, None, EmulatorSettings(own_dispatch=True)).advance(END_S)
    return packets


def flood(port: int, packets: list[bytes]) -> socket.socket:
    link = socket.create_connection(("127.0.0.1", port))
    link.sendall(packet(0x10, b"\0\4MQTT\4\2\0\0\0\0"))
    link.recv(4)
    link.sendall(b"".join(packets))
    return link


def bare_s(broker: Mosquitto, packets: list[bytes]) -> float:
    client, ready, done, count = Client(CallbackAPIVersion.VERSION2), threading.Event(), threading.Event(), 0

    def on_message(_: object, __: object, message: object) -> None:
        nonlocal count
        json.loads(message.payload)
        count += 1
        if count == len(packets):
            done.set()

    client.on_message, client.on_subscribe = on_message, lambda *_: ready.set()
    client.connect("127.0.0.1", broker.port)
    client.subscribe("yardtwin/#")
    client.loop_start()
    ready.wait(30)
    began = time.perf_counter()
    with flood(broker.port, packets):
        assert done.wait(120)
        took_s = time.perf_counter() - began
    client.disconnect()
    client.loop_stop()
    return took_s


def twin_s(broker: Mosquitto, packets: list[bytes], scenario: Scenario, path: Path) -> float:
    link = BrokerSettings(url=broker.url, queue_limit=len(packets) + 1)
    with closing(RemoteServices(scenario, ServiceAddresses(), Credentials(), 1)) as services, Journal(path) as journal:
        services.start()
        with LiveTwin(scenario, SETTINGS, services, journal, link, FeedSettings()) as twin:
            eventually(lambda: twin.status().broker_connected and twin.status().plan_number and twin.forecast())
            began = time.perf_counter()
            with flood(broker.port, packets):
                eventually(lambda: twin.status().time_s >= END_S, 120)
                took_s = time.perf_counter() - began
            eventually(lambda: twin.feed.counts["received"] == len(packets))
            assert twin.state().tally.jobs_done > 30
    return took_s


def main() -> None:
    scenario = formats.load("paper-scale")
    packets = recorded(scenario)
    # As in `yardtwin serve`, and for both clients alike.
    gc.set_threshold(100_000)
    lines = "allow_anonymous true", "max_queued_messages 0"
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name), *lines) as broker:
        rounds = [
            (bare_s(broker, packets), twin_s(broker, packets, scenario, Path(name) / str(turn)))
            for turn in range(ROUNDS)
        ]
    bare, twin = (len(packets) / statistics.median(times_s) for times_s in zip(*rounds, strict=True))
    show(f"bare paho client, {len(packets):,} messages of paper-scale with GPS noise", bare, "/s")
    show("twin, with matching, decisions and the journal", twin, "/s")
    show("twin over bare client", twin / bare, at_least=1 / 3)


if __name__ == "__main__":
    main()
