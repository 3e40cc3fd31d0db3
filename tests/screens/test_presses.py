"""What the twin makes of a screen's reports, and what it shows in return."""

import time

import pytest

from tests.brokers import eventually
from tests.screens.pilot import GEO, discharge, running, yard, yard_with_a_machine
from yardtwin.feed.events import Position, Presence
from yardtwin.twin import commands as c
from yardtwin.twin.errors import JournalError


@pytest.fixture
def pilot(tmp_path):
    with running(tmp_path) as started:
        yield started


def places(answer):
    return [step["place"] for step in answer["display"]["steps"]]


def test_a_press_counts_once_and_with_its_time_however_often_it_is_sent(tmp_path):
    with running(tmp_path) as pilot:
        cab = pilot.pair("T1")
        pilot.add(discharge("J1", container="MSKU1234565", boxes=2, second_container="MSKU7654321"))
        pickup, dropoff = cab.accept()
        assert (pickup["containers"], dropoff["route"]) == (["MSKU1234565", "MSKU7654321"], ["Q1", "A", "Y1"])
        time.sleep(3)
        pressed_s = time.time() - pilot.twin.origin_s() - 2.5
        assert places(cab.press("lifted", pickup, age_s=2.5)) == ["Y1"]
        cab.press("break")
        cab.press("ready")
    with running(tmp_path) as pilot:
        cab.pilot, cab.presses = pilot, 0
        cab.press("lifted", pickup)
        assert "pause" not in cab.press("break")["display"]
        cab.presses = 3
        assert places(cab.press("lifted", dropoff)) == []
        assert cab.press("lifted", dropoff)["refusals"] == []
        lifts = pilot.logged("event", "Lift")
        assert [(lift["job"], lift["stage"]) for lift in lifts] == [("J1", "pickup"), ("J1", "dropoff")]
        assert lifts[0]["time_s"] == pytest.approx(pressed_s, abs=1.5)
        assert pilot.twin.state().tally.jobs_done == 1


def test_a_press_is_not_confirmed_until_the_journal_has_it(pilot, monkeypatch):
    def refuse(*_):
        raise JournalError("the disk is full")

    cab = pilot.pair("T1")
    monkeypatch.setattr("yardtwin.twin.screens.hub._ANSWER_WITHIN_S", 0.3)
    with monkeypatch.context() as patch:
        patch.setattr(pilot.twin.journal.store, "write", refuse)
        assert cab.call(presses=[{"number": 1, "age_s": 0, "button": "break"}])[0] == 503
    assert cab.press("break")["last_press"] == 1
    assert len(pilot.logged("event", "Fitness")) == 1


@pytest.mark.parametrize("button", ["break", "cannot_container", "cannot_truck"])
def test_a_driver_who_pauses_gives_up_an_unloaded_job_and_keeps_a_loaded_one(pilot, button):
    first, second = pilot.pair("T1"), pilot.pair("T2")
    pilot.add(discharge("J1"))
    first.press(button, first.accept()[0])
    assert eventually(lambda: not first.display()["steps"])
    assert "its driver" in pilot.truck("T1").no_work
    second.press("lifted", second.accept()[0])
    answer = second.press(button)
    assert (places(answer), answer["display"]["pause"]) == (["Y1"], button)
    assert "pause" not in first.press("ready")["display"]
    assert pilot.truck("T1").no_work is None


@pytest.mark.parametrize("other_has_loaded", [False, True])
def test_a_late_press_wins_back_a_job_unless_another_truck_has_loaded_it(tmp_path, other_has_loaded):
    with running(tmp_path, yard(lane_s=30), reclaim_after_s=1) as pilot:
        silent, other = pilot.pair("T1"), pilot.pair("T2")
        pilot.add({"id": "J1", "pickup": "Y1", "dropoff": "Q1"})
        pickup, _ = silent.accept()
        pilot.twin.in_one_step(lambda core: core.take([Presence(core.state.now_s, "T1", "stale")]))
        eventually(lambda: not pilot.truck("T1").job)
        steps = other.accept()
        if other_has_loaded:
            other.press("lifted", steps[0])
        answer = silent.press("lifted", pickup, age_s=1)
        assert answer["refusals"] == ["on_another_truck"] * other_has_loaded
        assert [pilot.truck(name).loaded for name in ("T1", "T2")] == [not other_has_loaded, other_has_loaded]


def test_a_press_for_an_earlier_job_of_the_same_name_changes_nothing(pilot):
    cab = pilot.pair("T1")
    pilot.add(discharge("J1"))
    _, dropoff = cab.accept()
    pilot.send(c.CancelJob, job="J1", force=True)
    pilot.add(discharge("J1"))
    assert cab.press("lifted", dropoff)["refusals"] == ["job_is_gone"]
    assert pilot.twin.state().tally.jobs_left == 1


def test_a_container_loaded_just_as_its_job_is_cancelled_is_set_down_again(pilot):
    cab = pilot.pair("T1")
    pilot.add(discharge("J1"))
    pickup, _ = cab.accept()
    pilot.send(c.CancelJob, job="J1", force=True)
    (step,) = cab.press("lifted", pickup)["display"]["steps"]
    assert (step["stage"], step["place"], step["cancelled"]) == ("dropoff", "Q1", True)
    answer = cab.press("lifted", step)
    assert (places(answer), answer["refusals"], pilot.twin.state().tally.jobs_done) == ([], [], 0)


@pytest.mark.slow
def test_a_guessed_place_fills_the_cranes_queue_but_ends_no_lift_and_teaches_nothing(tmp_path):
    scenario = yard(lane_s=10)
    nodes = tuple(node.replace(service_s=min(node.service_s, 1)) for node in scenario.terminal.nodes)
    with running(tmp_path, scenario.replace(terminal=scenario.terminal.replace(nodes=nodes))) as pilot:
        cab, crane = pilot.pair("T1"), pilot.pair("Y1")
        pilot.add(discharge("J1"))
        cab.press("lifted", cab.accept()[0])
        assert crane.display()["steps"][0]["has_arrived"] is False
        eventually(lambda: cab.display() and crane.display()["steps"][0]["has_arrived"], 60)
        time.sleep(3)
        assert (pilot.truck("T1").job, "at" in cab.display()) == ("J1", False)
        lessons = pilot.twin.in_one_step(lambda core: core.facts.learned.lessons)
        assert (lessons.places, lessons.reporting_cranes) == ({}, set())
        pilot.send(c.ChangeJob, job=discharge("J1", "Y2"))
        assert cab.display()["steps"][0]["route"] == ["Q1", "A", "Y1", "Y2"]
        pilot.send(c.ChangeJob, job=discharge("J1", "Y1"))
        crane.press("lifted", crane.display()["steps"][0])
        assert cab.display()["steps"] == []


@pytest.mark.slow
def test_a_truck_that_has_broken_down_is_not_reckoned_to_drive_on(tmp_path):
    with running(tmp_path, yard(lane_s=3)) as pilot:
        cab = pilot.pair("T1")
        pilot.add(discharge("J1"))
        cab.press("lifted", cab.accept()[0])
        cab.press("cannot_truck")
        since_s = pilot.truck("T1").heard_s
        eventually(lambda: cab.display() and pilot.truck("T1").heard_s > since_s + 7)
        assert pilot.truck("T1").node != "Y1"


def test_a_crane_serves_hauliers_and_can_end_only_its_own_stop(pilot):
    crane = pilot.pair("Y1")
    pilot.gate_in("V1", collect="Y1", container="MSKU1234565")
    (step,) = eventually(lambda: crane.display()["steps"])
    assert (step["truck"], step["stage"], step["containers"]) == ("V1", "collect", ["MSKU1234565"])
    assert places(crane.press("lifted", step)) == []

    def stops(answer):
        return answer["display"]["stopped"], answer["display"]["held"]

    assert stops(crane.press("stopped")) == (True, False)
    pilot.send(c.SetCrane, crane="Y1", down=False)
    assert stops(crane.press("stopped")) == (True, False)
    pilot.send(c.SetCrane, crane="Y1", down=True)
    assert stops(crane.press("working")) == (False, True)


def test_a_machine_is_told_when_to_change_blocks_and_then_sees_its_new_blocks_trucks(tmp_path):
    with running(tmp_path, yard_with_a_machine()) as pilot:
        pilot.gate_in("V1", collect="Y2")
    # A restart brings on the review of the machines, which would otherwise be a wait.
    with running(tmp_path, yard_with_a_machine()) as pilot:
        machine, block = pilot.pair("M1"), pilot.pair("Y1")
        move = eventually(lambda: machine.display().get("move"), 90)

        def press(screen, number, button):
            return screen.call(presses=[{"number": number, "age_s": 0, "button": button, "move": move["token"]}])

        assert (move["target"], move["under_way"], machine.display()["steps"]) == ("Y2", False, [])
        assert press(block, 1, "left")[0] == 403
        assert press(machine, 1, "left")[1]["display"]["move"]["under_way"]
        display = press(machine, 2, "arrived")[1]["display"]
        assert (display["block"], display.get("move")) == ("Y2", None)
        machine.presses = 2
        assert places(machine.press("lifted", eventually(lambda: machine.display()["steps"])[0])) == []
        machine.press("stopped")
        assert [outage.subject for outage in pilot.twin.state().outages] == [("Y2",)]


def fix_at(x, y, accuracy_m=5):
    degrees = {"latitude": GEO["latitude"] + y / 111_270, "longitude": GEO["longitude"] + x / 68_750}
    return degrees | {"age_s": 0, "accuracy_m": accuracy_m, "speed_m_s": 5}


def test_a_devices_position_feeds_the_twin_if_it_passes_the_feeds_checks(pilot):
    cab = pilot.pair("T1")
    assert "at" not in cab.display(fix=fix_at(5000, 5000))
    assert "at" not in cab.display(fix=fix_at(100, 0, accuracy_m=500))
    assert pilot.twin.feed.counts["off_map"] == 1
    cab.display(fix=fix_at(100, 0))
    assert (pilot.truck("T1").x, pilot.truck("T1").y) == pytest.approx((100, 0), abs=2)
    assert "at" in cab.display()


def test_a_screen_leaves_the_place_to_a_trucks_own_tracker(pilot):
    cab = pilot.pair("T1")
    cab.display()
    pilot.twin.in_one_step(lambda core: core.take([Position(core.state.now_s + 0.01, "T1", "B", "Y2", 0.5)]))
    assert cab.display(fix=fix_at(200, 150))["at"] == ["Y2", "B"]
    pilot.add(discharge("J1"))
    assert places(cab.press("lifted", cab.accept()[0])) == ["Y1"]


def test_a_shadow_twins_screens_instruct_nobody(tmp_path):
    with running(tmp_path, shadow=True) as pilot:
        cab, crane = pilot.pair("T1"), pilot.pair("Y1")
        pilot.add(discharge("J1"))
        working = Position(0, "T1", "Y1", activity="queued", job="J1", stage="dropoff")
        pilot.twin.in_one_step(lambda core: core.take([working]))
        assert pilot.gate_in("V1", collect="Y1") is None
        for screen in (cab, crane):
            _, answer = screen.call()
            assert (answer["mode"], places(answer)) == ("shadow", [])
        assert pilot.truck("T1").job == "J1"
