import subprocess

import pytest
import trustme

from tests.brokers import Mosquitto, eventually, free_port
from tests.support import need_program
from yardtwin.feed.connection import Connection
from yardtwin.feed.link.backlog import Backlog
from yardtwin.feed.message import Message
from yardtwin.feed.settings import BrokerSettings
from yardtwin.terminal import InputError, YardtwinError
from yardtwin.terminal.checks.parsing import parse


def assert_echoes(connection, payload):
    assert connection.publish("a/b", payload)
    # An earlier message whose acknowledgement died with the broker is sent again, and comes first.
    heard = []
    while ("a/b", payload, False) not in heard:
        batch = connection.receive(60)
        assert batch, f"only {heard} came back"
        heard += [message[:3] for message in batch]


def test_it_subscribes_again_after_the_broker_restarts(tmp_path):
    with Mosquitto(tmp_path) as broker, Connection(BrokerSettings(url=broker.url), {"a/+": 1}) as connection:
        connection.wait_connected(60)
        assert_echoes(connection, b"before")
        broker.kill()
        eventually(lambda: not connection.connected)
        assert not connection.publish("a/b", b"lost", qos=0)
        broker.start()
        eventually(lambda: connection.connections == 2)
        assert_echoes(connection, b"after")


def test_a_lasting_session_gets_what_was_sent_while_it_was_away(tmp_path):
    with Mosquitto(tmp_path) as broker:
        settings = BrokerSettings(url=broker.url)
        with Connection(settings, {"a/+": 1}, "twin") as connection:
            connection.wait_connected(60)
        with Connection(settings) as crane:
            crane.wait_connected(60)
            crane.publish("a/lift", b"ended")
        with Connection(settings, {"a/+": 1}, "twin") as connection:
            assert [message[:3] for message in connection.receive(60)] == [("a/lift", b"ended", False)]


def test_tls_with_a_client_certificate_and_a_password(tmp_path, monkeypatch):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(ca := tmp_path / "ca.pem")
    for name, subject in (("broker", "127.0.0.1"), ("client", "twin.test")):
        authority.issue_cert(subject).private_key_and_cert_chain_pem.write_to_path(tmp_path / f"{name}.pem")
    subprocess.run([need_program("mosquitto_passwd"), "-c", "-b", tmp_path / "users", "twin", "sesame"], check=True)
    (tmp_path / "password").write_text("sesame\r\n")
    lines = [f"cafile {ca}", f"certfile {tmp_path}/broker.pem", f"keyfile {tmp_path}/broker.pem"]
    lines += ["require_certificate true", f"password_file {tmp_path}/users"]
    monkeypatch.setenv("YARDTWIN_MQTT_PASSWORD", "wrong")
    with Mosquitto(tmp_path, *lines, scheme="mqtts") as broker:
        good = BrokerSettings(
            url=broker.url,
            username="twin",
            password_file=str(tmp_path / "password"),
            ca_file=str(ca),
            cert_file=str(tmp_path / "client.pem"),
        )
        with Connection(good, {"a/+": 1}) as connection:
            connection.wait_connected(60)
            assert_echoes(connection, b"secret")
        for field, cause in (("password_file", "Not authorized"), ("ca_file", "certificate verify failed")):
            with Connection(good.replace(**{field: None})) as connection, pytest.raises(YardtwinError, match=cause):
                connection.wait_connected(60)


def test_no_broker_is_an_error_that_says_why():
    with Connection(BrokerSettings(url=f"127.0.0.1:{free_port()}")) as connection:
        eventually(lambda: "refused" in connection.trouble)
        with pytest.raises(YardtwinError, match="Connection refused"):
            connection.wait_connected(0)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"url": "http://127.0.0.1"}, "should be mqtt://"),
        ({"url": "mqtt://127.0.0.1:99999"}, "should be mqtt://"),
        ({"url": "mqtt://me:sesame@127.0.0.1"}, "cannot hold credentials"),
        ({"ca_file": "ca.pem"}, "should begin with mqtts://"),
        ({"url": "mqtts://127.0.0.1", "ca_file": "missing.pem"}, "missing.pem: cannot be used for TLS"),
        ({"username": "me", "password_file": "missing"}, "missing: cannot read the password"),
    ],
)
def test_faulty_settings_are_refused_and_no_password_is_shown(settings, cause):
    with pytest.raises(InputError, match=cause) as error:
        Connection(parse(BrokerSettings, settings))
    assert "sesame" not in str(error.value)


def test_one_trucks_flood_costs_no_lift_and_nobody_elses_position():
    backlog = Backlog(100)
    backlog.put(Message("lift", b"1"), 1)
    backlog.put(Message("quiet truck", b"1"), 0)
    for count in range(10_000):
        backlog.put(Message("noisy truck", b"%d" % count), 0)
        assert len(backlog) <= 100
    kept = backlog.take(0, 1000)
    assert [message.topic for message in kept[:2]] == ["lift", "quiet truck"]
    assert (kept[-1].payload, len(kept) + backlog.dropped) == (b"9999", 10_002)


def test_large_messages_are_bounded_in_bytes():
    backlog, payload = Backlog(10_000), bytes(1_000_000)
    for _ in range(500):
        backlog.put(Message("big", payload), 1)
    assert 0 < len(backlog) <= 64
