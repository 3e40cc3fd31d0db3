"""Whole stacks, killed in various ways. They take minutes, so `.ci/checks/demo` runs them, and the suite does not."""

import os
import signal
from collections import Counter
from contextlib import nullcontext

import pytest

from tests.brokers import Mosquitto, eventually
from tests.emulator.test_demo import start_demo
from tests.emulator.test_processes import has_ended
from yardtwin.emulator import EmulatorSettings, eventful
from yardtwin.emulator.hosting.stack import SERVICES, Stack
from yardtwin.feed.connection import Connection
from yardtwin.feed.settings import BrokerSettings
from yardtwin.formats import load
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.twin.client import TwinClient

pytestmark = pytest.mark.timeout(900)
AWAY_S = 150


class Killer:
    """Kills each in turn, and lets the terminal drive on without it for long enough to finish jobs unseen."""

    def __init__(self, stack, terminal, mosquitto):
        self.stack, self.terminal, self.mosquitto = stack, terminal, mosquitto
        self.victims, self.dead, self.next_s = ["twin", *SERVICES, "broker", "twin"], None, 200

    def __call__(self, emulator):
        self.stack.check()
        if emulator.now_s < self.next_s or not (self.dead or self.victims):
            return
        if self.dead:
            self.revive(self.dead)
            self.dead = None
        else:
            self.dead = self.victims.pop(0)
            self.mosquitto.kill() if self.mosquitto and self.dead == "broker" else self.stack.kill(self.dead)
        self.terminal.waits_for_twin = self.dead not in ("twin", "broker")
        self.next_s = emulator.now_s + (AWAY_S if self.dead else 60)

    def revive(self, name):
        self.mosquitto.start() if self.mosquitto and name == "broker" else self.stack.start(name)
        self.stack.wait_ready()


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_killing_each_process_in_turn_loses_no_job_and_repeats_none(tmp_path, broker):
    scenario = eventful(load("paper-scale"))
    with (
        Mosquitto(tmp_path) if broker == "mosquitto" else nullcontext() as mosquitto,
        Stack(scenario, tmp_path, mosquitto and BrokerSettings(url=mosquitto.url), ["--search-s", 0.3]) as stack,
    ):
        stack.wait_ready()
        with (
            stack.terminal(scenario, EmulatorSettings(report_s=10)) as terminal,
            TwinClient(stack.addresses["twin"]) as twin,
        ):
            result = terminal.play(200, killer := Killer(stack, terminal, mosquitto))
            tally, left = twin.state().tally, list(twin.jobs())
    assert (killer.victims, killer.dead) == ([], None)
    assert not list(trace_faults(result, terminal.emulator.truth))
    lifts = Counter(lift.ref for t in scenario.fleet for stop in result.trucks[t.id] for lift in stop.handling or ())
    assert lifts == {job.id: 2 for job in scenario.jobs}
    assert (tally.jobs_done, tally.visits_done, left) == (len(scenario.jobs), len(scenario.visits), [])
    assert terminal.emulator.office.refusals == []
    assert '"level": "error"' not in stack.log_of("twin").read_text()
    print(
        f"{broker}: makespan {result.makespan_s:.0f} s, plain dispatch {terminal.emulator.baseline().makespan_s:.0f} s"
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_demo_that_is_interrupted_leaves_nothing_running(number):
    demo, children = start_demo("appendix", "--speed", 5, "--json")
    os.killpg(demo.pid, number)
    output, errors = demo.communicate()
    assert (output, "Traceback" in errors, len(children)) == ("", False, 6)
    if number == signal.SIGKILL:
        eventually(lambda: all(map(has_ended, children)))
    else:
        assert (demo.returncode, [child for child in children if child.is_running()]) == (1, [])


def test_the_demo_leaves_nothing_on_a_broker_of_your_own(tmp_path):
    with Mosquitto(tmp_path) as broker:
        demo, children = start_demo("appendix", "--speed", 1000, "--broker", broker.url)
        errors = demo.communicate()[1]
        assert (demo.returncode, len(children)) == (0, 5), errors
        with Connection(BrokerSettings(url=broker.url), {"#": 1}) as connection:
            connection.wait_connected(60)
            connection.publish("last", b"1")
            assert [message.topic for message in connection.receive(60)] == ["last"]
