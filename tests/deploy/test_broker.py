"""The broker's access rules, on a real Mosquitto that start.sh has started."""

from contextlib import ExitStack, contextmanager

import pytest

from tests.brokers import eventually
from tests.deploy.manifests import compose_container, compose_services, make_passwords
from tests.deploy.processes import Processes
from yardtwin.feed.connection import Connection
from yardtwin.feed.instructions import instruction_topic
from yardtwin.feed.settings import BrokerSettings
from yardtwin.feed.topics import NATIVE, PREFIX, native_topic
from yardtwin.terminal import YardtwinError

FEED = {native_topic(PREFIX, kind, "a", "b") for kind in NATIVE}
INSTRUCTIONS = {instruction_topic(truck) for truck in ("ACT1", "shadow")} | {f"{PREFIX}/cranes/CY1/advice"}
TOPICS = FEED | INSTRUCTIONS | {"uagv/v2/maker/ACT1/order"}


@pytest.fixture(scope="module")
def log_in(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broker")
    broker = compose_container("broker", compose_services()["broker"], make_passwords(folder / "secrets"))

    @contextmanager
    def connected(user, password_of=None):
        secret = user and str(folder / "secrets" / f"mqtt-{password_of or user}")
        url = f"mqtt://127.0.0.1:{processes.port('broker', 1883)}"
        with Connection(BrokerSettings(url=url, username=user, password_file=secret), {"#": 1}) as connection:
            connection.wait_connected(60)
            yield connection

    with Processes([broker], folder) as processes:
        processes.start("broker")
        processes.wait_listening("broker", 1883)
        yield connected


def _heard_until(connection, last_payload):
    heard = []
    eventually(lambda: heard.extend(connection.receive(0.1)) or last_payload in [m.payload for m in heard])
    return {(message.payload.decode(), message.topic) for message in heard if message.payload != last_payload}


def test_only_the_live_twin_instructs_and_a_shadow_publishes_nothing(log_in):
    with ExitStack() as stack:
        readers = {user: stack.enter_context(log_in(user)) for user in ("shadow", "twin", "terminal")}
        for user in readers:
            # Leaving waits for the broker to have dealt with every message.
            with log_in(user) as writer:
                for topic in TOPICS:
                    assert writer.publish(topic, user.encode())
        readers["twin"].publish(instruction_topic("ACT1"), b"last")
        heard = {user: _heard_until(reader, b"last") for user, reader in readers.items()}
    instructions = {("twin", topic) for topic in INSTRUCTIONS}
    assert heard["twin"] == heard["shadow"] == instructions | {("terminal", topic) for topic in FEED}
    assert heard["terminal"] == instructions


@pytest.mark.parametrize(("user", "password_of"), [(None, None), ("twin", "shadow")])
def test_nobody_gets_in_without_their_own_password(log_in, user, password_of):
    with pytest.raises(YardtwinError, match="refused the connection"), log_in(user, password_of):
        pass


def test_passwords_differ_are_private_and_are_never_replaced(tmp_path):
    first = make_passwords(tmp_path / "secrets")
    assert len(set(first.values())) == len(first) == 7
    assert min(map(len, first.values())) == 48
    assert (tmp_path / "secrets").stat().st_mode & 0o077 == 0
    assert make_passwords(tmp_path / "secrets") == first
