"""The live twin with kinds of truck, swaps and yard cranes that change blocks."""

import json

import pytest

from tests.emulator.test_equipment import APPENDIX, FEW_MACHINES, OBEDIENT, late_load
from tests.generated import with_equipment
from tests.simulation.equipment.test_yard_machines import yard
from tests.small import visits
from tests.twin.rig import QUICK
from yardtwin import InputError
from yardtwin.emulator import briefing
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.feed.instructions import advice_message
from yardtwin.feed.message import Message
from yardtwin.terminal import Truck
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.equipment.truck_kinds import with_autonomous_share
from yardtwin.twin import commands as c
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.problem import problem_of
from yardtwin.twin.running.describing import state_of, status_of
from yardtwin.twin.running.stepped import SteppedTwin


def driven(loop, tap=list):
    result = loop.run(tap)
    assert list(trace_faults(result, loop.emulator.truth)) == []
    assert (loop.emulator.office.refusals, loop.twin.degraded) == ([], {})
    return result


class Site:
    """A twin that hears only what a test says."""

    def __init__(self, scenario, settings=QUICK, journal=None):
        self.advice, self.now_s = [], 0
        self.stepped = SteppedTwin(scenario, settings, journal=journal, advise=self.advice.append)

    def say(self, topic, **fields):
        payload = json.dumps({"time_s": self.now_s} | fields).encode()
        self.stepped.take([Message(f"yardtwin/v1/{topic}", payload, False, self.now_s)])

    def wait(self, seconds):
        for _ in range(seconds // 10):
            self.now_s += 10
            self.say("clock")

    def haulier_waits_at(self, block):
        self.stepped.command(c.GateIn.model_validate({"visit": visits(0, collect=block)[0], "gate": "I"}))
        self.now_s += 1
        self.say("trucks/V1/position", node=block, activity="queued", stage="collect", stop=block)

    @property
    def machines(self):
        twin = self.stepped.twin
        return [(m.block, m.to, m.advised) for m in state_of(twin, status_of(twin)).yard_machines]


def test_a_machine_is_advised_with_a_reason_and_followed():
    site = Site(yard("Y1"))
    site.haulier_waits_at("Y2")
    site.wait(40)
    topic, payload = advice_message(site.advice[-1])
    assert (topic, json.loads(payload)["block"]) == ("yardtwin/v1/machines/M1/advice", "Y2")
    assert "Y2 has no machine" in json.loads(payload)["reason"]
    assert site.machines == [("Y1", None, "Y2")]
    site.say("machines/M1/status", block="Y1", to="Y2")
    site.wait(40)
    assert site.machines == [("Y1", "Y2", None)]
    site.say("machines/M1/status", block="Y2")
    assert site.machines == [("Y2", None, None)]


def test_advice_that_is_ignored_is_withdrawn_and_another_machine_is_asked():
    site = Site(yard("Y1", "Y3"))
    site.haulier_waits_at("Y2")
    site.wait(400)
    assert {(advice.machine, advice.block) for advice in site.advice} == {("M1", "Y2")}
    assert [state.block for state in problem_of(site.stepped.twin.facts).snapshot.yard_machines] == ["Y1", "Y3"]
    site.wait(100)
    assert site.machines == [("Y1", None, None), ("Y3", None, "Y2")]
    assert any((a.machine, a.block) == ("M1", "Y1") and "withdrawn" in a.reason for a in site.advice)


def test_a_machine_that_never_arrives_is_replaced():
    site = Site(yard("Y1", "Y3"))
    site.say("machines/M1/status", block="Y1", to="Y2")
    site.haulier_waits_at("Y2")
    site.wait(450)
    assert site.advice == []
    site.wait(100)
    assert site.machines == [("Y1", "Y2", None), ("Y3", None, "Y2")]


def test_a_block_without_a_machine_is_not_taken_for_a_failed_crane():
    site = Site(yard("Y1"))
    site.haulier_waits_at("Y2")
    said = []
    for _ in range(63):
        site.say("trucks/V1/position", node="Y2", activity="queued", stage="collect", stop="Y2")
        site.wait(30)
        said += [(site.now_s, notice.text) for notice in site.stepped.twin.waits.notices if notice.kind == "crane"]
    assert said[0][0] >= 1800
    assert said[0][1] == "Y2 has no machine, though V1 is waiting there."


def test_a_lift_shows_where_a_silent_machine_has_gone():
    site = Site(yard("Y1", "Y3"))
    site.say("machines/M1/status", block="Y1")
    site.haulier_waits_at("Y2")
    site.say("cranes/Y2/lift", truck="V1", ended=False)
    assert [block for block, *_ in site.machines] == ["Y1", "Y2"]


def test_plans_are_still_made_when_machines_are_where_the_scenario_says_they_cannot_be():
    machines = [{"id": f"M{n}", "block": f"Y{n}"} for n in (1, 2, 3)]
    site = Site(yard(block={"slots": 1, "bays": 9}, yard_machines=machines))
    for machine in ("M2", "M3"):
        site.say(f"machines/{machine}/status", block="Y1")
    problem = problem_of(site.stepped.twin.facts)
    assert [state.block for state in problem.model.snapshot.yard_machines] == ["Y1", "Y1"]


def test_the_machines_places_outlast_a_restart(tmp_path):
    journal = Journal(tmp_path / "journal")
    Site(yard("Y1"), journal=journal).say("machines/M1/status", block="Y3", to="Y2")
    journal.close()
    journal = Journal(tmp_path / "journal")
    assert Site(yard("Y1"), journal=journal).machines == [("Y3", "Y2", None)]
    journal.close()


@pytest.mark.slow
@pytest.mark.parametrize("world", ["emulator", "sumo"])
def test_the_terminal_moves_its_machines_as_advised(world):
    loop = ClosedLoop(FEW_MACHINES, QUICK, OBEDIENT.replace(world=world))
    result = driven(loop) if world == "emulator" else loop.run()
    assert loop.twin.decisions.counts["machine"] >= len(result.machine_moves) >= 4
    assert result.machine_moves[0].start_s < 1800
    assert len(result.plan.machine_moves) >= len(result.machine_moves)


def test_the_work_is_done_and_the_machines_followed_though_no_advice_arrives():
    loop = ClosedLoop(yard("Y1", visits=visits(0, collect="Y2")), QUICK, OBEDIENT)
    loop.stepped = SteppedTwin(briefing(loop.emulator.truth), QUICK, send=loop.emulator.instruct)
    assert driven(loop).machine_moves[0].start_s > 1800
    assert loop.twin.state.yard_machines["M1"].block == "Y2"


def test_the_operating_system_hears_of_a_load_out_of_its_turn_and_the_order_closes_up():
    loop, told = ClosedLoop(late_load("A"), QUICK, OBEDIENT), []
    loop.twin.journal.announce = lambda kind, _time_s, **fields: told.append((kind, fields))
    while "J1" not in loop.twin.state.jobs or "J2" in loop.twin.state.jobs:
        loop.step()
    assert loop.twin.state.jobs["J3"].job.after == "J1"
    driven(loop)
    finished = [(fields["job"], fields.get("passed")) for kind, fields in told if kind == "job.finished"]
    assert finished == [("J2", ["J1"]), ("J1", None), ("J3", None)]


def test_the_twin_learns_each_kinds_pace_and_not_a_slower_road():
    """Two trucks, since in traffic a quick one is held up behind a slow one."""
    truth = with_autonomous_share(APPENDIX.replace(fleet=APPENDIX.fleet[::4], visits=()), 0.5)
    manned, autonomous = (kind.replace(driving_cv=0, pace=1) for kind in truth.truck_kinds)
    loop = ClosedLoop(truth.replace(truck_kinds=(manned, autonomous.replace(pace=1.5))), QUICK, OBEDIENT)
    told = briefing(truth.replace(truck_kinds=(manned, autonomous)))
    loop.stepped = SteppedTwin(told, QUICK, send=loop.emulator.instruct)
    loop.run()
    learned = loop.twin.facts.learned
    paces = [kind.pace for kind in problem_of(loop.twin.facts).scenario.truck_kinds]
    assert paces == pytest.approx([1, 1.5], abs=0.06)
    assert learned.factor("arc") == pytest.approx(1, abs=0.03)
    with pytest.raises(InputError, match="unknown kind of truck 'robot'"):
        loop.stepped.command(c.AddTruck(truck=Truck(id="new", home="Q1", kind="robot")))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_twin_finishes_generated_shifts_with_all_the_equipment(seed):
    loop = ClosedLoop(with_equipment(seed, yard=False), QUICK, OBEDIENT.replace(calm=False))
    assert driven(loop).trucks
