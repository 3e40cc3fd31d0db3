"""The machine's clock, the senders' or both are stepped, and the feed's clock must stay of use."""

import json
import random
import time
from datetime import UTC, datetime

import pytest

from tests.brokers import Mosquitto, eventually
from tests.feed.yard import YARD, add_jobs, live_twin, vehicles_on, view_of
from yardtwin.feed.events import Position
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.reading import machine_clock

NOON = 1_800_000_000
true_time = time.time


class Machine:
    """Stands for the module `time`. A truck reports once in each second that passes."""

    def __init__(self, monkeypatch, off_s=0):
        self.passed_s, self.off_s, self.sender_off_s = 0, off_s, 0
        monkeypatch.setattr(machine_clock, "time", self)
        self.feed = Feed(YARD, live=True)

    def time(self):
        return NOON + self.passed_s + self.off_s

    def monotonic(self):
        return 500 + self.passed_s

    def restart(self):
        self.feed = Feed(YARD, origin_s=self.feed.origin_s, now_s=self.feed.now_s, live=True)

    def run(self, seconds, dated=True):
        """How many of the positions were used."""
        used = 0
        for _ in range(seconds):
            self.passed_s += 1
            before_s = self.feed.now_s
            fields = {"node": "Q1"} | ({"time": NOON + self.passed_s + self.sender_off_s} if dated else {})
            events = self.feed.idle(self.time())
            events += self.feed.take("yardtwin/v1/trucks/A1/position", json.dumps(fields).encode(), False, self.time())
            used += any(type(event) is Position for event in events)
            assert self.feed.now_s >= before_s
        return used

    @property
    def error_s(self):
        return self.feed.origin_s + self.feed.now_s - NOON - self.passed_s

    @property
    def faults(self):
        return {fault.subject: fault.text for fault in self.feed.clock_faults()}


@pytest.mark.parametrize("step_s", [900, -900, 30, 86_400 * 400])
@pytest.mark.parametrize(("shared", "dated"), [(False, True), (True, True), (False, False)])
def test_a_brief_step_changes_nothing_and_is_shown_while_it_lasts(monkeypatch, step_s, shared, dated):
    machine = Machine(monkeypatch)
    machine.run(10, dated)
    machine.off_s, machine.sender_off_s = step_s, step_s * shared
    assert machine.run(4, dated) == 4
    assert f"jumped {abs(step_s):,} s" in machine.faults["machine"]
    machine.off_s = machine.sender_off_s = 0
    assert (machine.run(10, dated), machine.feed.now_s, machine.faults) == (10, 23, {})


@pytest.mark.parametrize("wrong_s", [900, -900])
@pytest.mark.parametrize("shared", [False, True])
def test_a_clock_that_was_wrong_from_the_start_is_corrected(monkeypatch, wrong_s, shared):
    machine = Machine(monkeypatch, wrong_s)
    machine.sender_off_s = wrong_s * shared
    machine.run(30)
    assert ("senders" in machine.faults) != shared
    machine.off_s = machine.sender_off_s = 0
    assert machine.run(120) == 120
    assert (machine.error_s, "senders" in machine.faults) == (0, False)


def test_without_dates_a_correction_moves_the_calendar_and_not_the_clock(monkeypatch):
    machine = Machine(monkeypatch, -3600)
    machine.run(10, dated=False)
    machine.feed.fix_origin(machine.time())
    machine.off_s = 0
    machine.run(100, dated=False)
    assert (machine.feed.now_s, machine.error_s) == (109, 0)


def test_a_restart_while_the_clock_is_wrong_keeps_the_time(monkeypatch):
    machine = Machine(monkeypatch)
    machine.run(10)
    machine.off_s = 900
    machine.restart()
    machine.run(4)
    machine.off_s = 0
    assert (machine.run(100), machine.feed.now_s, machine.error_s) == (100, 113, 0)


@pytest.mark.parametrize("seed", range(30))
def test_whatever_the_clocks_did_the_feed_is_right_soon_after_they_are(monkeypatch, seed):
    luck, machine = random.Random(seed), Machine(monkeypatch)
    for _ in range(6):
        machine.off_s = luck.choice([0, 900, -900, 7200, -200])
        machine.sender_off_s = luck.choice([0, 0, machine.off_s, 900])
        if luck.random() < 0.3:
            machine.restart()
        machine.run(luck.choice([1, 4, 70, 200]))
    machine.off_s = machine.sender_off_s = 0
    machine.run(100)
    assert (machine.run(10), machine.error_s) == (10, pytest.approx(0, abs=62))


def test_a_twin_that_starts_before_the_scenario_waits_at_second_0(monkeypatch):
    machine = Machine(monkeypatch)
    machine.feed = Feed(YARD.replace(start=datetime.fromtimestamp(NOON + 1000, UTC)), live=True)
    assert (machine.run(990), machine.feed.now_s) == (990, 0)
    assert (machine.run(20), machine.feed.now_s, machine.faults) == (20, pytest.approx(10, abs=1), {})


def report_until(vehicles, condition):
    def report():
        vehicles.send("trucks/A1/position", {"node": "Q1", "time": true_time()})
        return condition()

    eventually(report, 20)


def test_a_live_twin_gives_work_after_its_clock_was_a_quarter_of_an_hour_ahead(tmp_path, monkeypatch):
    with Mosquitto(tmp_path) as broker, vehicles_on(broker.url) as vehicles, live_twin(broker.url) as twin:
        report_until(vehicles, lambda: view_of(twin, "A1").heard_s is not None)
        with monkeypatch.context() as patch:
            patch.setattr(time, "time", lambda: true_time() + 900)
            notices = eventually(lambda: [notice for notice in twin.status().notices if notice.kind == "clock"], 20)
        assert (notices[0].text, notices[0].alarm) == ("This machine's clock has jumped 900 s forward.", True)
        add_jobs(twin, "J1")
        report_until(vehicles, lambda: vehicles.jobs_of("A1") == ["J1"])
        assert twin.status().time_s < 100


def test_a_twin_recovers_from_a_journal_whose_clock_is_ahead(tmp_path, monkeypatch):
    journal = tmp_path / "journal"
    with Mosquitto(tmp_path) as broker, vehicles_on(broker.url) as vehicles:
        with monkeypatch.context() as patch:
            patch.setattr(time, "time", lambda: true_time() + 900)
            with live_twin(broker.url, journal) as twin:
                vehicles.send("trucks/A2/position", {"node": "Q1", "time": time.time()})
                vehicles.send("trucks/A2/connection", {"state": "offline"})
                eventually(lambda: view_of(twin, "A2").heard_s is not None and twin.status().time_s > 0)
        with live_twin(broker.url, journal) as twin:
            add_jobs(twin, "J1")
            report_until(vehicles, lambda: vehicles.jobs_of("A1") == ["J1"] and twin.status().notices)
            status = twin.status()
    assert status.origin_unix_s + status.time_s == pytest.approx(true_time(), abs=30)
    assert "s ahead of both the senders' and this machine's" in status.notices[0].text
