"""Brokers that send no retained message to a wildcard and take few filters at once, and a twin with no broker."""

import time

import pytest

from tests.brokers import Mosquitto, eventually
from tests.feed.relay import Relay
from tests.feed.yard import YARD, add_jobs, live_twin, vehicles_on
from yardtwin.feed.connection import Connection
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.settings import BrokerSettings
from yardtwin.terminal import YardtwinError


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_second_twin_leaves_the_trucks_to_the_first(tmp_path, protocol):
    # So long that the first renews no claim during the test.
    settings = {"broker": {"protocol": protocol}, "takeover_s": 3600, "presets": ["vda5050-2", "vda5050-3"]}
    with Mosquitto(tmp_path) as broker, Relay(broker.port) as relay, vehicles_on(broker.url) as vehicles:
        with live_twin(relay.url, **settings) as first:
            vehicles.put_to_work(first, "first")
            vehicles.wait_for("A1", ["first"])
            for _ in range(3):
                with live_twin(relay.url, **settings) as second:
                    add_jobs(second, "second")
                    vehicles.send("trucks/A1/position", {"node": "Q1"})
                    eventually(lambda: "another twin" in second.status().degraded.get("charge", ""), 20)
            assert "charge" not in first.status().degraded
            assert {task["job"] for row in vehicles.told for task in row["tasks"]} == {"first"}
        with live_twin(relay.url, **settings) as third:
            vehicles.put_to_work(third, "third")
            vehicles.wait_for("A1", ["third"])


def test_retained_statuses_are_asked_for_by_name(tmp_path):
    with Mosquitto(tmp_path) as broker, Relay(broker.port) as relay, vehicles_on(broker.url) as vehicles:
        vehicles.connection.publish("yardtwin/v1/cranes/CY2/status", b'{"down": true}', retain=True)
        vehicles.connection.publish("yardtwin/v1/lanes/North/West/status", b'{"closed": true}', retain=True)
        vehicles.connection.flush(10)
        with live_twin(relay.url) as twin:
            eventually(lambda: twin.in_one_step(lambda core: ("North", "West") in core.state.closed_lanes), 20)
            assert twin.in_one_step(lambda core: core.state.outage("crane_down", "CY2"))
            assert twin.connection.connections == 1


def test_without_a_broker_nothing_connects_and_the_clock_keeps_real_time():
    with Connection(BrokerSettings(url="none")) as connection:
        assert (connection.absent, connection.receive(0.01), connection.connected) == (True, [], False)
        with pytest.raises(YardtwinError, match="needs a broker"):
            connection.wait_connected(60)
    start_s, feed = time.time(), Feed(YARD)
    assert [feed.keep_time(start_s + second)[0].time_s for second in (0, 1, 5)] == [0, 1, 5]
    assert Feed(YARD, origin_s=start_s, now_s=5).keep_time(start_s + 500)[0].time_s == 500
