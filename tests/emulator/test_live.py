import json

import pytest

from tests.brokers import Mosquitto, free_port
from tests.support import run_cli
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.live import LiveTerminal
from yardtwin.feed.connection import Connection
from yardtwin.feed.instructions import Instruction, Task, instruction_message
from yardtwin.feed.settings import BrokerSettings
from yardtwin.formats import load
from yardtwin.simulation import simulate
from yardtwin.terminal import YardtwinError

APPENDIX = load("appendix")
ONE_JOB = APPENDIX.replace(jobs=APPENDIX.jobs[:1], visits=())


class StoppedClock:
    def __init__(self, time_s):
        self.time_s, self.asked = time_s, 0

    def add_jobs(self, *_):
        pass

    def clock_s(self):
        self.asked += 1
        return self.time_s


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("broker")) as running:
        yield BrokerSettings(url=running.url)


def test_an_instruction_kept_from_an_earlier_shift_does_not_shut_out_the_new_one(broker):
    truck, job = ONE_JOB.fleet[0].id, ONE_JOB.jobs[0]
    old = Instruction(truck=truck, sequence=900, time_s=9_000_000)
    new = Instruction(truck=truck, sequence=1, time_s=0, tasks=[Task(job=job.id, pickup=job.pickup, dropoff="-")])
    with Connection(broker) as twin:
        twin.wait_connected(60)
        twin.publish(*instruction_message(old, "kept"), retain=True)
    with LiveTerminal(ONE_JOB, EmulatorSettings(prefix="kept"), broker) as terminal:
        topic, payload = instruction_message(new, "kept")
        terminal.connection.publish(topic, b"not JSON")
        terminal.connection.publish(topic, payload)
        assert terminal.play(2000).plan.jobs[truck] == (job.id,)


def test_a_shift_in_which_nobody_is_told_anything_fails(broker, monkeypatch):
    monkeypatch.setattr("yardtwin.emulator.live._STUCK_S", 50)
    monkeypatch.setattr("yardtwin.emulator.live._STUCK_WALL_S", 0)
    with LiveTerminal(ONE_JOB, EmulatorSettings(), broker) as terminal, pytest.raises(YardtwinError, match="No truck"):
        terminal.play(1e6)


def test_a_twin_that_has_seen_another_shift_is_refused(broker):
    terminal = LiveTerminal(ONE_JOB, EmulatorSettings(), broker, StoppedClock(4000))
    with pytest.raises(YardtwinError, match="new journal"), terminal:
        pass


@pytest.mark.slow
def test_the_command_drives_on_its_own(broker, tmp_path):
    flags = ["--own-dispatch", "--calm", "--speed", 1e6, "--json", "--out", tmp_path]
    done = run_cli("emulate", "appendix", "--broker", broker.url, *flags)
    assert json.loads(done.stdout)["trucks"] == simulate(APPENDIX).to_data()["trucks"]
    assert load(tmp_path / "scenario.json") == APPENDIX


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["demo", "--speed", "nan"], "--speed: should be"),
        (["demo", "--broker", "ftp://127.0.0.1"], "--broker: should be mqtt://"),
        (["emulate", "appendix", "--wayward-share", 2, "--broker", f"127.0.0.1:{free_port()}"], "--wayward-share: "),
    ],
    ids=["speed", "broker", "share"],
)
def test_a_faulty_option_is_named(arguments, cause):
    done = run_cli(*arguments)
    assert (done.returncode, done.stderr[: len(cause)]) == (2, cause)


def test_the_terminal_slows_to_real_time_for_a_twin_that_is_behind_but_does_not_stop(broker):
    def until_the_fifth(emulator):
        if emulator.now_s == 5:
            raise TimeoutError

    with LiveTerminal(ONE_JOB, EmulatorSettings(), broker, twin := StoppedClock(0)) as terminal:
        with pytest.raises(TimeoutError):
            terminal.play(1e6, until_the_fifth)
        assert twin.asked > 1
