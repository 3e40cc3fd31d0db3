"""A fault in any phase stops no other, and work that waits beside a fit truck raises an alarm."""

import logging
from contextlib import closing

import pytest

from tests.brokers import Mosquitto, eventually
from tests.feed.yard import Unplanned, vehicles_on
from tests.twin.mishaps.phases import PHASES, raising
from tests.twin.mishaps.small import LOAD, SMALL, parked, run_to, with_breaks
from tests.twin.rig import QUICK
from yardtwin.feed.events import Fitness
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.rpc.settings import Credentials
from yardtwin.twin import commands as c
from yardtwin.twin.api.collector import TwinCollector
from yardtwin.twin.api.service import TwinService
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning import holding
from yardtwin.twin.running import live
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.settings import ServiceAddresses


def forgiving(**settings):
    rig = parked(**settings)
    rig.twin.faults.on_fault = lambda: None
    return rig


def holder(rig, job="a"):
    return rig.state.jobs[job].truck


@pytest.mark.parametrize("phase", PHASES)
def test_jobs_blocks_and_routes_go_out_whichever_phase_raises(phase, caplog):
    rig = forgiving()
    with raising(rig.twin, phase):
        rig.add(LOAD)
        advice = rig.send(c.GateIn, visit={"id": "V", "deliver": "any"}, gate="IN")
        run_to(rig, 60)
        assert rig.told[holder(rig)].route == ("Q1", "North", "West", "CY1")
        assert rig.told["V"].route[-1] == advice.block
        assert rig.notices("fault")
        assert "dispatch" not in rig.twin.degraded
    run_to(rig, 700, every_s=100)
    assert ("phases" in rig.twin.degraded, rig.notices("fault")) == (False, {})
    assert 1 <= len([row for row in caplog.records if row.exc_info and row.name.endswith("faults")]) <= 12


def test_a_second_fault_is_logged_at_once_however_often_the_first_has_come(caplog):
    rig = forgiving()
    with raising(rig.twin, "inferring"):
        run_to(rig, 100, every_s=1)
        caplog.clear()
        with raising(rig.twin, "keeping breaks"), caplog.at_level(logging.ERROR):
            run_to(rig, 101)
    assert [row.part for row in caplog.records] == ["keeping breaks"]


def test_without_the_held_work_no_truck_goes_to_a_crane_that_is_down_nor_is_work_held_for_good(monkeypatch):
    rig = forgiving()
    rig.send(c.SetCrane, crane="CY1", down=True)
    rig.add(LOAD)
    monkeypatch.setattr(holding._Holds, "__init__", lambda *_: 1 / 0)
    rig.add(LOAD | {"id": "b", "pickup": "CY2"})
    run_to(rig, 30)
    assert (holder(rig, "a"), bool(holder(rig, "b"))) == (None, True)
    rig.send(c.SetCrane, crane="CY1", down=False)
    run_to(rig, 60)
    assert holder(rig, "a")


def test_a_policy_that_gives_nothing_raises_the_alarm_and_the_fallback_takes_over_until_it_does(monkeypatch):
    rig = parked()
    with monkeypatch.context() as patch:
        patch.setattr(rig.twin._jobs, "promise_jobs", lambda: None)
        rig.add(LOAD)
        run_to(rig, 115)
        assert (holder(rig), rig.twin.waits.notices) == (None, ())
        run_to(rig, 135)
        assert "could do a" in rig.twin.degraded["stalled"]
        assert (bool(holder(rig)), rig.notices("stall")["dispatch"].alarm) == (True, True)
    rig.add(LOAD | {"id": "b"})
    run_to(rig, 160)
    assert (bool(holder(rig, "b")), "stalled" in rig.twin.degraded) == (True, False)
    assert not rig.notices("stall")["dispatch"].alarm


@pytest.mark.parametrize(
    "job",
    [{"release_s": 9000}, {"pickup": "CY2"}, {"pickup": "CY3"}, {"ship": "late"}],
    ids=lambda job: str(*job.values()),
)
def test_work_that_cannot_be_done_raises_no_alarm(job):
    rig = parked(with_breaks((0, 5000, "CY2"), (0, 5000, "West", "CY3")))
    rig.send(c.AnnounceShip, ship={"id": "late", "berth_s": 9000})
    rig.add(LOAD | job)
    run_to(rig, 600, every_s=30)
    assert rig.twin.waits.notices == ()


def test_work_with_no_fit_truck_says_why():
    rig = parked()
    rig.feed(Fitness(1, "A1", "in manual mode"), Fitness(1, "A2", "in manual mode"))
    rig.add(LOAD)
    run_to(rig, 140)
    assert "2: in manual mode" in rig.notices("stall")["fleet"].text


def test_on_a_broker_the_fallback_dispatches_and_a_twin_that_cannot_is_not_ready(tmp_path, monkeypatch):
    with (
        Mosquitto(tmp_path) as broker,
        vehicles_on(broker.url) as trucks,
        closing(Unplanned(SMALL, ServiceAddresses(), Credentials(), 1)) as services,
        Journal() as journal,
        LiveTwin(SMALL, QUICK, services, journal, BrokerSettings(url=broker.url), FeedSettings()) as twin,
    ):
        service, times_s = TwinService(lambda _: twin), iter(range(1, 10_000))
        service.twin = twin

        def after_a_report(condition):
            def reported():
                trucks.send("trucks/A1/position", {"time_s": next(times_s), "node": "Q1", "activity": "parked"})
                return condition()

            eventually(reported)

        def failing_parts():
            metric = next(m for m in TwinCollector(twin).collect() if m.name == "yardtwin_twin_degraded")
            return {sample.labels["part"] for sample in metric.samples if sample.value} & {"phases", "dispatch"}

        twin.connection.wait_connected(60)
        monkeypatch.setattr(holding._Holds, "__init__", lambda *_: 1 / 0)
        twin.command(c.AddJobs(jobs=[LOAD]))
        after_a_report(lambda: trucks.jobs_of("A1") == ["a"] and trucks.told[-1]["route"])
        after_a_report(lambda: failing_parts() == {"phases"})
        assert service.healthy()
        with raising(twin._twin, "dispatch by the fallback"):
            after_a_report(lambda: not service.healthy())
            assert failing_parts() == {"phases", "dispatch"}
        after_a_report(service.healthy)
        monkeypatch.setattr(live, "_STUCK_S", 0.5)
        twin.read(lambda _: eventually(lambda: not service.healthy()))
        after_a_report(service.healthy)
