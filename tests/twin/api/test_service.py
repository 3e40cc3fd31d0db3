"""The twin as a process, on a real broker."""

import json
import socket
import urllib.request
from contextlib import closing, contextmanager

import pytest

from tests.brokers import Mosquitto, eventually
from tests.twin.rig import APPENDIX
from yardtwin.feed.connection import Connection
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.feed.topics import native_topic
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.process import ServiceProcess
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal import InputError, Job, Ship, Truck, Visit
from yardtwin.twin import commands as c
from yardtwin.twin.client import TwinClient
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.services.remote import RemoteServices
from yardtwin.twin.settings import ServiceAddresses, TwinSettings
from yardtwin.v1 import twin_pb2 as pb


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@contextmanager
def listening(broker):
    with Connection(BrokerSettings(url=broker.url), {"#": 1}) as connection:
        connection.wait_connected(30)
        yield connection


def park_the_fleet(connection, time_s):
    for truck in APPENDIX.fleet:
        fields = {"time_s": time_s, "node": truck.home, "activity": "parked"}
        connection.publish(f"yardtwin/v1/trucks/{truck.id}/position", json.dumps(fields).encode())


def heard(connection, matches):
    return eventually(lambda: [message for message in connection.receive(0.1) if matches(message)])


@contextmanager
def served(broker, journal):
    flags = "--no-work", "--broker", broker.url, "--journal", journal, "--search-evaluations", 10, "--max-calls", 4
    with ServiceProcess("twin", "appendix", *flags) as process, TwinClient(process.address, timeout_s=60) as client:
        eventually(lambda: client.status().broker_connected)
        yield process, client


def test_the_api_from_start_to_kill_and_on(broker, tmp_path):
    with listening(broker) as trucks, served(broker, tmp_path / "journal") as (process, twin):
        twin.add_jobs(APPENDIX.jobs, "jobs")
        park_the_fleet(trucks, 1)
        heard(trucks, lambda message: message.topic.endswith("/instruction") and json.loads(message.payload)["tasks"])
        advice = twin.gate_in(Visit(id="a/b+#", arrival_s=1), "Z1", "gate")
        (message,) = heard(trucks, lambda message: message.topic == "yardtwin/v1/trucks/a%2Fb%2B%23/instruction")
        assert json.loads(message.payload)["block"] == advice.block
        _check_reading(twin, advice)
        _check_refusals(twin)
        metrics = urllib.request.urlopen(f"http://{process.wait_for('listening')['metrics_address']}").read().decode()
        for line in ("yardtwin_jobs_left 16.0", 'yardtwin_stale_trucks{class="internal"} 0.0', "yardtwin_feed_lag_s"):
            assert line in metrics
        twin.send(c.SetCrane(crane="CY2", down=True))
        process.kill()
    with served(broker, tmp_path / "journal") as (process, twin):
        twin.add_jobs(APPENDIX.jobs, "jobs")
        assert twin.gate_in(Visit(id="a/b+#", arrival_s=1), "Z1", "gate") == advice
        assert (twin.state().tally.jobs_left, twin.state().outages[0].subject) == (16, ("CY2",))
        broker.kill()
        eventually(lambda: "broker" in twin.status().degraded)
        twin.gate_out("a/b+#")
        broker.start()
        with listening(broker) as trucks:
            heard(trucks, lambda message: message.topic.endswith("/ACT1/instruction"))
        with closing(twin.watch_state()) as stream:
            next(stream)
            assert process.stop() == 0
        assert [line for line in process.log if line.get("level") in (None, "error")] == []


@pytest.mark.slow
def test_a_new_truck_and_its_changing_work_through_the_api_and_the_broker(broker, tmp_path):
    def report(time_s, **fields):
        trucks.publish(
            "yardtwin/v1/trucks/new/position", json.dumps({"time_s": time_s, "node": "Q1"} | fields).encode()
        )

    def lift(time_s, crane):
        fields = {"time_s": time_s, "truck": "new", "ended": True, "job": "MSKU1"}
        trucks.publish(native_topic("yardtwin/v1", "lift", crane), json.dumps(fields).encode())

    def is_sent_to(dropoff):
        def says_so(message):
            tasks = json.loads(message.payload or "{}").get("tasks", ())
            return message.topic.endswith("/new/instruction") and [task["dropoff"] for task in tasks] == [dropoff]

        return heard(trucks, says_so)

    job = Job(id="MSKU1", pickup="Q1", dropoff="CY1", ship="Anna", container="MSKU1234565")
    with listening(broker) as trucks, served(broker, tmp_path / "journal") as (process, twin):
        report(1)
        assert [sender.id for sender in eventually(lambda: twin.feed_faults().unknown_senders)] == ["new"]
        assert twin.feed_faults().rejections[0].topic == "yardtwin/v1/trucks/new/position"
        twin.send(c.AddTruck(truck=Truck(id="new", home="Q1")))
        twin.announce_ship(Ship(id="Anna", due_s=9000))
        twin.add_jobs([job])
        twin.send(c.PinJob(job=job.id, truck="new"))
        eventually(lambda: report(2, mode="manual") or twin.state().trucks[-1].no_work == "in manual mode")
        for time_s in (3, 30):
            report(time_s, mode="automatic", activity="parked")
        assert is_sent_to("CY1")
        lift(31, "Q1")
        eventually(lambda: twin.state().trucks[-1].loaded)
        twin.send(c.ChangeJob(job=job.replace(dropoff="CY2")))
        assert is_sent_to("CY2")
        metrics = urllib.request.urlopen(f"http://{process.wait_for('listening')['metrics_address']}").read().decode()
        assert 'yardtwin_ship_moves_done{ship="Anna"} 1.0' in metrics
        twin.send(c.CancelJob(job=job.id, force=True))
        assert is_sent_to("Q1")
        twin.send(c.RetireTruck(truck="new"))
        assert [(view.cancelled, view.container) for view in twin.jobs()] == [(True, job.container)]
        lift(40, "Q1")
        heard(trucks, lambda message: message.topic.endswith("/new/instruction") and not message.payload)
        assert [(ship.id, ship.due_s, ship.moves_left) for ship in twin.state().ships] == [("Anna", 9000, 0)]


def _check_reading(twin, advice):
    with (
        closing(twin.watch_instructions()) as instructions,
        closing(twin.watch_forecasts(with_trace=True)) as forecasts,
    ):
        assert advice.instruction in instructions
        assert next(forecasts).trace.makespan_s > 800
        with pytest.raises(ServiceError, match="at most 2 streams"):
            next(twin.watch_state())
    assert advice.instruction in twin.instructions()
    assert {job.id for job in twin.jobs()} == {job.id for job in APPENDIX.jobs}
    page = twin.connection.call("ListJobs", pb.ListJobsRequest(page_size=3, page_token="1"))
    assert ([job.id for job in page.jobs], page.next_page_token) == (["10", "11", "12"], "12")
    assert any(truck.next_job and truck.reason and truck.route for truck in twin.state().trucks)
    assert {"job", "block"} <= {decision.kind for decision in twin.decisions()}
    assert twin.front().points
    assert [score.horizon_s for score in twin.accuracy().scores] == [120, 600, 1800]
    answer = twin.what_if(c.WhatIf(cranes_down=("CY1",), keep_plan=True))
    assert answer.changed.prospect.finish_s.mid_s > answer.present.prospect.finish_s.mid_s + 600


def _check_refusals(twin):
    for name, request, field in [
        ("AddJobs", {}, "jobs: is missing"),
        ("AddJobs", {"jobs": [{"id": "x", "pickup": "CY1", "release_s": float("nan")}]}, r"jobs\[0\].release_s"),
        ("GateIn", {"gate": "Z1"}, "visit: is missing"),
        ("GateIn", {"visit": {"id": "ACT1"}, "gate": "Z1"}, "visit.id"),
        ("GateIn", {"visit": {"id": "V"}, "gate": "Z2"}, "gate: 'Z2' is a gate_out"),
        ("SetTradeOff", {"trade_off": 3}, "trade_off"),
        ("SetLane", {"from": "Z1", "to": "Z2"}, "no arc"),
        ("AskWhatIf", {"what_if": {"for_s": -1}}, "what_if.for_s"),
    ]:
        with pytest.raises(InputError, match=field):
            twin.connection.call(name, getattr(pb, f"{name}Request")(**request))
    with pytest.raises(ServiceError) as refusal:
        twin.add_jobs(APPENDIX.jobs)
    assert refusal.value.code is Code.FAILED_PRECONDITION


@contextmanager
def live(broker, addresses, **settings):
    settings = TwinSettings(search_evaluations=10, **settings)
    with (
        closing(RemoteServices(APPENDIX, addresses, Credentials(), 1)) as services,
        Journal() as journal,
        LiveTwin(APPENDIX, settings, services, journal, BrokerSettings(url=broker.url), FeedSettings()) as twin,
    ):
        eventually(lambda: twin.status().broker_connected)
        yield twin


def test_a_shadow_twin_publishes_nothing_at_all(broker):
    with listening(broker) as trucks:
        with live(broker, ServiceAddresses(), shadow=True) as twin:
            park_the_fleet(trucks, 1)
            assert twin.command(c.GateIn.model_validate({"visit": {"id": "V"}, "gate": "Z1"})) is None
            eventually(lambda: {"job", "block"} <= {decision.kind for decision in twin.decisions()})
            twin.command(c.GateOut(visit="V"))
            assert twin.instructions() == []
        trucks.publish("end", b"1")
        topics = []
        eventually(lambda: topics.extend(message.topic for message in trucks.receive(0.1)) or "end" in topics)
    assert {topic.rsplit("/")[-1] for topic in topics} == {"position", "end"}


def test_services_that_hang_cost_the_gate_one_timeout(broker):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"127.0.0.1:{mute.getsockname()[1]}"
        with live(broker, ServiceAddresses(*[address] * 4, quick_timeout_s=0.1, slow_timeout_s=0.1)) as twin:
            advice = twin.command(c.GateIn.model_validate({"visit": {"id": "V"}, "gate": "Z1"}))
            assert (advice.degraded, advice.route[-1]) == (True, advice.block)
            eventually(lambda: len(twin.status().degraded) == 4)
