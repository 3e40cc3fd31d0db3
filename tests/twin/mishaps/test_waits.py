"""Whatever the twin waits for from a truck or a crane has a deadline, a next step and a notice."""

import pytest

from tests.twin.mishaps.small import LOAD, parked, run_to
from yardtwin.feed.events import Fitness, Lift, Position, Presence
from yardtwin.twin import commands as c
from yardtwin.twin.state.waits import Wait

IDLE = {"node": "Q1", "activity": "parked"}
ON_THE_WAY = {"node": "West", "coming_from": "North", "progress": 0.4, "job": "a", "stage": "pickup"}


def with_a_job():
    """A1 has the job `a`, and A2 is free."""
    rig = parked()
    rig.feed(Fitness(1, "A2", "paused"))
    rig.add(LOAD)
    run_to(rig, 10)
    rig.feed(Fitness(10, "A2", None))
    assert rig.tasks("A1") == ["a"]
    return rig


@pytest.mark.parametrize(
    "report",
    [
        IDLE,
        *({"node": "Q1", "job": "a", "activity": word} for word in ("parked", "joining", "standing", "driving")),
        ON_THE_WAY | {"activity": "standing"},
        ON_THE_WAY,
    ],
    ids=lambda report: f"{report['node']} {report.get('activity')} {report.get('job')}",
)
def test_a_truck_that_stands_for_no_reason_loses_its_job_to_another(report):
    rig = with_a_job()
    run_to(rig, 340, A1=report, A2=IDLE)
    assert (rig.tasks("A1"), rig.tasks("A2")) == ([], ["a"])


def test_the_notice_outlasts_the_wait_by_ten_minutes():
    rig = with_a_job()
    stuck = ON_THE_WAY | {"activity": "standing"}
    run_to(rig, 290, A1=stuck)
    assert (rig.tasks("A1"), rig.twin.waits.notices) == (["a"], ())
    run_to(rig, 340, A1=stuck)
    assert rig.notices("vehicle")["A1"].next_step == "The job goes to another truck."
    rig.send(c.FinishJob, job="a")
    run_to(rig, 850, A1=IDLE)
    assert list(rig.notices("vehicle")) == ["A1"]
    run_to(rig, 950, A1=IDLE)
    assert (rig.twin.waits.notices, len(rig.reasons("notice"))) == ((), 1)


def test_a_position_that_wavers_about_a_node_is_no_headway():
    rig = with_a_job()
    for time_s in range(20, 400, 10):
        place = ("West", "North", 0.05) if time_s % 20 else ("North", "Q1", 0.95)
        rig.feed(Position(time_s, "A1", *place, activity="standing", job="a", stage="pickup"))
    assert rig.tasks("A2") == ["a"]


def test_a_truck_behind_another_keeps_its_job_for_longer_but_not_for_good():
    rig = with_a_job()
    rig.send(c.GateIn, visit={"id": "V", "collect": "CY2"}, gate="IN")
    reports = {"A1": ON_THE_WAY | {"activity": "standing"}, "V": {"node": "West", "activity": "standing"}}
    run_to(rig, 1100, every_s=30, **reports)
    assert rig.tasks("A1") == ["a"]
    run_to(rig, 1300, every_s=30, **reports)
    assert (rig.tasks("A2"), "V is in its way" in rig.notices("vehicle")["A1"].text) == (["a"], True)


@pytest.mark.parametrize("news", [None, Fitness(30, "A1", "emergency stop"), Presence(30, "A1", "offline")])
def test_a_loaded_truck_that_stands_keeps_its_container_and_is_shown_until_it_moves(news):
    rig = with_a_job()
    loaded = {"node": "CY2", "activity": "standing", "job": "a", "stage": "dropoff"}
    rig.feed(Lift(20, "CY1", "A1", True, "a"), Position(30, "A1", **loaded), *filter(None, [news]))
    run_to(rig, 2000, every_s=100)
    assert (rig.tasks("A1"), "Go and see" in rig.notices("vehicle")["A1"].next_step) == (["a"], True)
    rig.feed(Presence(2010, "A1", "online"), Position(2010, "A1", **loaded | {"node": "Q1"}))
    assert rig.notices("vehicle") == {}


@pytest.mark.parametrize(("activity", "text"), [("queued", "has begun no lift"), ("handling", "has not ended")])
def test_a_crane_that_does_not_lift_is_shown_unless_it_is_known_to_be_down(activity, text):
    rig = with_a_job()
    run_to(rig, 340, A1={"node": "CY1", "activity": activity, "job": "a", "stage": "pickup"})
    assert (text in rig.notices("crane")["CY1"].text, rig.tasks("A1")) == (True, ["a"])
    rig.send(c.SetCrane, crane="CY1", down=True, until_s=400)
    run_to(rig, 350)
    assert rig.notices("crane") == {}


def test_an_instruction_that_is_never_taken_up_is_repeated_only_so_often():
    rig = parked(trucks=1)
    run_to(rig, 280, every_s=5, A1=IDLE | {"sequence": 0})
    assert (rig.told["A1"].sequence, list(rig.notices("vehicle"))) == (9, ["A1"])
    run_to(rig, 290, A1=IDLE | {"sequence": 9})
    run_to(rig, 300)
    assert rig.notices("vehicle") == {}


def test_a_truck_that_keeps_reporting_a_strange_job_is_shown():
    rig = parked()
    run_to(rig, 330, A1=IDLE | {"job": "yesterday"})
    assert "'yesterday'" in rig.notices("vehicle")["A1"].text


def test_progress_restarts_the_count_and_the_next_step_is_taken_once():
    rig, steps, progress = parked(), [], [0]
    rig.twin.waits.watch(
        lambda: [
            Wait("file", "list", "Late.", "Wait.", 50, progress=progress[0], then=lambda: steps.append(rig.state.now_s))
        ]
    )
    run_to(rig, 41)
    progress[0] = 1
    run_to(rig, 300)
    assert (steps, rig.notices("file")["list"].since_s) == ([101], 51)
