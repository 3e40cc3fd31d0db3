"""Nothing that the broker took is lost or used twice, and nothing that it refuses goes unseen."""

import json
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from tests.brokers import Mosquitto, eventually, free_port
from tests.feed.yard import add_jobs, live_twin, vehicles_on
from yardtwin.feed.connection import Connection
from yardtwin.feed.link.backlog import Backlog
from yardtwin.feed.message import Delivery, Message
from yardtwin.feed.settings import BrokerSettings
from yardtwin.terminal import YardtwinError
from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal import JournalReader

JOBS_A_KILL = 3


def lifts_of(job, start_s):
    ends = [("CY1", "pickup", False), ("CY1", "pickup", True), ("Q1", "dropoff", False), ("Q1", "dropoff", True)]
    for step, (crane, stage, ended) in enumerate(ends):
        yield (
            f"cranes/{crane}/lift",
            {"time_s": start_s + step, "truck": "A1", "job": job, "stage": stage, "ended": ended},
        )


def journalled_lifts(journal):
    with JournalReader(journal) as book:
        return [json.loads(row.data) for row in book.log(["event"], ["Lift"])]


@pytest.mark.parametrize(
    ("kills", "protocol"), [(4, "5"), *(pytest.param(100, name, marks=pytest.mark.slow) for name in ("5", "3.1.1"))]
)
def test_killing_the_twin_during_a_stream_of_lifts_loses_none_and_repeats_none(tmp_path, kills, protocol):
    journal, jobs = tmp_path / "journal", [f"J{number}" for number in range(kills * JOBS_A_KILL)]
    lifts = [lift for number, job in enumerate(jobs) for lift in lifts_of(job, 1 + 4 * number)]
    with (
        Mosquitto(tmp_path, "allow_anonymous true", "max_queued_messages 0") as broker,
        vehicles_on(broker.url) as cranes,
    ):
        with live_twin(broker.url, journal) as twin:
            add_jobs(twin, *jobs)
        command = [sys.executable, "-m", "tests.feed.kills", broker.url, journal, str(kills), protocol]
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[2]) as killer:
            left = iter(lifts)
            for _ in killer.stdout:
                for _ in range(4 * JOBS_A_KILL):
                    cranes.send(*next(left))
                    time.sleep(0.002)
        assert killer.returncode == 0
        assert journalled_lifts(journal), "every twin was killed before it had read anything"
        with live_twin(broker.url, journal, broker={"protocol": protocol}) as twin:
            eventually(lambda: twin.status().time_s >= len(lifts))
            assert twin.state().tally.jobs_done == len(jobs)
    assert [lift["time_s"] for lift in journalled_lifts(journal)] == [fields["time_s"] for _, fields in lifts]


def test_a_lift_that_was_journalled_but_not_acknowledged_is_not_used_again(tmp_path):
    journal, lift = tmp_path / "journal", {"truck": "A1", "ended": True}
    with Mosquitto(tmp_path) as broker, vehicles_on(broker.url) as cranes:
        with live_twin(broker.url, journal) as twin:
            twin.connection.acknowledge = lambda _: None
            cranes.send("cranes/CY1/lift", lift)
            eventually(lambda: journalled_lifts(journal))
        with live_twin(broker.url, journal):
            cranes.send("cranes/Q1/lift", lift)
            eventually(lambda: journalled_lifts(journal)[-1]["crane"] == "Q1")
    assert [lift["crane"] for lift in journalled_lifts(journal)] == ["CY1", "Q1"]


def test_what_the_journal_could_not_take_comes_again_after_a_restart(tmp_path):
    def fail(_):
        raise JournalError("the disk is full")

    journal = tmp_path / "journal"
    with Mosquitto(tmp_path) as broker, vehicles_on(broker.url) as cranes:
        with pytest.raises(JournalError), live_twin(broker.url, journal) as twin:  # noqa: PT012
            twin.journal.store.write = fail
            cranes.send("cranes/CY1/lift", {"truck": "A1", "ended": True, "time_s": 5})
            eventually(lambda: twin.status().time_s == 5 and "journal" in twin.status().degraded)
        assert journalled_lifts(journal) == []
        with live_twin(broker.url, journal):
            assert len(eventually(lambda: journalled_lifts(journal))) == 1


def test_a_flood_makes_deliveries_wait_and_sheds_none():
    backlog, taken = Backlog(10), []

    def flood():
        for count in range(500):
            backlog.put(Delivery("lift", b"%d" % count), 1)
            backlog.put(Message("position", b""), 0)

    (sender := threading.Thread(target=flood, daemon=True)).start()
    eventually(lambda: backlog.dropped)
    while sender.is_alive() or len(backlog):
        assert len(backlog) <= 11
        taken += [int(message.payload) for message in backlog.take(0.01, 3) if message.topic == "lift"]
    assert taken == list(range(500))


def test_a_standing_instruction_is_renewed_and_expires_once_the_twin_is_gone(tmp_path):
    def kept():
        with vehicles_on(broker.url) as truck:
            truck.send("trucks/end/instruction", {"truck": "end"})
            eventually(lambda: {"truck": "end"} in truck.told)
            return truck.jobs_of("A1")

    with Mosquitto(tmp_path) as broker, vehicles_on(broker.url) as vehicles:
        with live_twin(broker.url, trucks=1, instruction_expiry_s=1) as twin:
            vehicles.put_to_work(twin, "J1")
            eventually(lambda: len([row for row in vehicles.told if row["tasks"]]) > 6)
            eventually(lambda: kept() == ["J1"])
        eventually(lambda: time.sleep(0.2) or not kept())


def test_a_refused_instruction_is_a_fault_until_the_broker_allows_it(tmp_path, monkeypatch):
    monkeypatch.setattr("yardtwin.twin.running.instructing._RETRY_S", 0.1)
    (rights := tmp_path / "rights").write_text("topic read yardtwin/v1/#\ntopic write yardtwin/v1/trucks/+/position\n")
    with (
        Mosquitto(tmp_path, "allow_anonymous true", f"acl_file {rights}") as broker,
        vehicles_on(broker.url) as vehicles,
        live_twin(broker.url, trucks=1) as twin,
    ):
        vehicles.put_to_work(twin, "J1")
        fault = eventually(lambda: twin.status().degraded.get("publishing"))
        assert "yardtwin/v1/trucks/A1/instruction (Not authorized)" in fault
        rights.write_text("topic read yardtwin/v1/#\ntopic write yardtwin/v1/trucks/+/instruction\n")
        broker.signal(signal.SIGHUP)
        vehicles.wait_for("A1", ["J1"])
        eventually(lambda: "publishing" not in twin.status().degraded)
        assert "yardtwin/v1/twins/+" in twin.status().degraded["charge"]


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_twin_works_over_websockets(tmp_path, protocol):
    port = free_port()
    lines = "allow_anonymous true", f"listener {port} 127.0.0.1", "protocol websockets", "socket_domain ipv4"
    with (
        Mosquitto(tmp_path, *lines) as broker,
        vehicles_on(broker.url) as vehicles,
        live_twin(f"ws://127.0.0.1:{port}/mqtt", tmp_path / "journal", 1, {"protocol": protocol}) as twin,
    ):
        vehicles.put_to_work(twin, "J1")
        vehicles.wait_for("A1", ["J1"])
        for lift in lifts_of("J1", 1):
            vehicles.send(*lift)
        eventually(lambda: twin.state().tally.jobs_done == 1)
        assert twin.connection.version == protocol


def test_with_the_embedded_broker_it_falls_back_to_3_1_1(tmp_path):
    url = f"mqtt://127.0.0.1:{(port := free_port())}"
    code = f"from yardtwin.emulator.hosting.broker import serve_broker; serve_broker({port})"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as broker:
        try:
            broker.stdout.readline()
            with vehicles_on(url) as vehicles, live_twin(url, tmp_path / "journal", 1) as twin:
                vehicles.put_to_work(twin, "J1")
                vehicles.wait_for("A1", ["J1"])
                for lift in lifts_of("J1", 1):
                    vehicles.send(*lift)
                eventually(lambda: twin.state().tally.jobs_done == 1)
                assert (twin.connection.version, twin.status().degraded.get("charge")) == ("3.1.1", None)
            with (
                Connection(BrokerSettings(url=url, protocol="5")) as strict,
                pytest.raises(YardtwinError, match="version"),
            ):
                strict.wait_connected(60)
        finally:
            broker.kill()
