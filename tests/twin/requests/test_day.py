"""A supervisor's day, as docs/twin.md lists it."""

import json
from datetime import datetime

import pytest

from tests.twin.rig import APPENDIX, QUICK, Failing, Rig, discharge, load
from yardtwin.emulator import briefing
from yardtwin.feed.events import Fitness, GateIn, GateOut, Lift, Position, Presence, Tick
from yardtwin.feed.message import Message
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.topics import native_topic
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.stepped import SteppedTwin


def test_at_a_change_of_shift_loads_stay_on_their_trucks_and_work_goes_on_at_once_afterwards():
    rig = Rig()
    rig.add(load("a"), load("b"))
    rig.feed(Lift(10, "CY1", "ACT1", True, "a"))
    rig.drive(11, "ACT1", "a", "dropoff")
    rig.drive(11, "ACT2", "b")
    rig.feed(Presence(20, "ACT1", "offline"), Presence(20, "ACT2", "offline"))
    rig.feed(Tick(900))
    back = ((Presence(901, name, "online"), Position(901, name, "29", activity="parked")) for name in rig.state.fleet)
    rig.feed(*(event for events in back for event in events))
    assert (rig.tasks("ACT1")[0], rig.truck("ACT1").loaded, rig.tasks("ACT2")) == ("a", True, ["b"])
    assert rig.state.totals.jobs_done == 0


def test_an_empty_truck_that_comes_back_where_it_fell_silent_has_not_done_its_job():
    rig = Rig(trucks=1)
    rig.add(load("a"))
    rig.drive(11, "ACT1", "a")
    rig.feed(Position(290, "ACT1", "29", activity="parked"))
    assert (rig.state.totals.jobs_done, rig.tasks("ACT1")) == (0, ["a"])


def test_a_meal_break_lasts_until_it_is_called_off_and_holds_no_job():
    rig = Rig()
    rig.add(load("a"))
    rig.drive(5, "ACT1", "a")
    rig.feed(Position(5, "ACT2", "Q1", activity="parked"))
    rig.send(c.SetTruck, truck="ACT1", out=True, until_s=1800)
    rig.drive(310, "ACT1", "a")
    assert (rig.tasks("ACT1"), rig.tasks("ACT2")) == ([], ["a"])
    rig.feed(Lift(400, "CY1", "ACT2", True, "a"))
    rig.add(load("b"))
    rig.send(c.PinJob, job="b", truck="ACT1")
    rig.feed(Position(1900, "ACT1", "29", activity="parked"))
    assert (rig.tasks("ACT1"), rig.truck("ACT1").no_work) == ([], "it is out of service")
    rig.send(c.SetTruck, truck="ACT1")
    assert rig.tasks("ACT1") == ["b"]


@pytest.mark.parametrize("says", [{}, {"activity": "parked", "job": "a"}])
@pytest.mark.parametrize("by_api", [False, True])
def test_a_driver_who_takes_a_break_unannounced_loses_the_job_and_can_be_called_back(says, by_api):
    rig = Rig(trucks=1)
    rig.add(load("a"))
    for time_s in (0, 1, 2, 200, 310):
        rig.feed(Position(time_s, "ACT1", "Q1", **says))
    assert (rig.tasks("ACT1"), "left alone" in rig.truck("ACT1").no_work) == ([], True)
    rig.feed(Position(320, "ACT1", "Q1", activity=says.get("activity")))
    rig.send(c.SetTruck, truck="ACT1") if by_api else rig.feed(
        Fitness(320, "ACT1", "pause"), Fitness(321, "ACT1", None)
    )
    assert rig.tasks("ACT1") == ["a"]


def test_a_truck_that_stands_in_traffic_keeps_its_job():
    rig = Rig()
    rig.add(load("a"))
    for time_s in (5, 900):
        rig.drive(time_s, "ACT1", "a")
    assert rig.tasks("ACT1") == ["a"]


@pytest.mark.parametrize("news", [GateOut(200, "V", "Z2"), Position(200, "V", "Z2")])
def test_a_haulier_who_leaves_unserved_no_longer_counts_at_the_crane_and_may_come_again(tmp_path, news):
    with Journal(tmp_path / "journal") as journal:
        rig = Rig(journal=journal)
        rig.feed(GateIn(5, "V", "Z1"))
        route = rig.send(c.GateIn, visit={"id": "V", "arrival_s": 5, "collect": "CY2"}, gate="Z1").route
        rig.feed(Position(60, "V", route[1]))
        rig.feed(news)
        for time_s in (201, 400):
            rig.feed(Tick(time_s))
        assert (rig.view().cranes, rig.state.visits) == ((), {})
        assert [row["served"] for row in rig.logged("visit_ended")] == [False]
        assert rig.send(c.GateIn, visit={"id": "V", "arrival_s": 400, "collect": "CY2"}, gate="Z1").crane == "CY2"


def test_no_lift_is_inferred_for_a_ship_that_is_late():
    rig = Rig(trucks=1)
    rig.send(c.AnnounceShip, ship={"id": "Anna", "berth_s": 0})
    rig.add(load("a", ship="Anna"))
    rig.feed(Lift(10, "CY1", "ACT1", True, "a"))
    rig.send(c.ChangeShip, ship="Anna", berth_s=3000)
    for time_s in (200, 201, 1000, 2000):
        rig.feed(Position(time_s, "ACT1", "Q1"))
    assert rig.state.totals.jobs_done == 0
    for time_s in (3000, 3500):
        rig.feed(Position(time_s, "ACT1", "Q1"))
    assert rig.state.totals.jobs_done == 1


def test_job_numbers_may_start_again_at_midnight_where_the_container_differs():
    rig = Rig()
    rig.add(discharge("1", container="MSKU1"))
    rig.feed(Lift(86_000, "CY1", "ACT1", True, "1", "dropoff"), Tick(86_400))
    with pytest.raises(ConflictError, match="added before"):
        rig.add(discharge("1", container="MSKU1"))
    rig.add(discharge("1", container="TGHU2"))
    assert rig.job("1").container == "TGHU2"


@pytest.mark.parametrize("with_offset", [True, False])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("2026-12-31T23:59:55+01:00", "2027-01-01T00:00:05+01:00"),
        ("2026-10-25T02:59:55+02:00", "2026-10-25T02:00:05+01:00"),
        ("2026-03-29T01:59:55+01:00", "2026-03-29T03:00:05+02:00"),
    ],
)
def test_the_clock_runs_straight_through_midnight_and_both_changes_of_summer_time(before, after, with_offset):
    scenario = briefing(APPENDIX)
    feed = FeedSettings(time_zone="Europe/Berlin")
    stepped = SteppedTwin(scenario, QUICK, feed, Failing(scenario, "optimization", "simulation"))
    heard_s = []
    for date in (before, after):
        payload = json.dumps({"time": date if with_offset else date[:19], "node": "Q1"}).encode()
        topic = native_topic(feed.prefix, "position", "ACT1")
        stepped.take([Message(topic, payload, False, datetime.fromisoformat(date).timestamp())])
        heard_s.append(stepped.twin.state.fleet["ACT1"].heard_s)
    assert (heard_s[1] - heard_s[0], stepped.twin.state.fleet["ACT1"].stale) == (10, False)
