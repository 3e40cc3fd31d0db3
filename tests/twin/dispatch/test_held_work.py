"""Work that cannot be done now holds no truck, whatever blocks it and whether a plan or the rule is dispatching."""

import pytest

from tests.twin.rig import Rig, discharge, load
from yardtwin.feed.events import Position, Tick
from yardtwin.twin import commands as c


@pytest.fixture(params=["rule", "whole search", "window"])
def rig(request):
    rig = Rig(plans=request.param != "rule")
    rig.ship = {"ship": "S"} if request.param == "window" else {}
    rig.park()
    return rig


def wait(rig, seconds=20):
    for _ in range(seconds // 5):
        rig.park(rig.state.now_s + 4)


def given(rig):
    return sorted(job for truck in rig.state.fleet for job in rig.tasks(truck))


def test_a_dead_crane_keeps_no_truck_from_other_work(rig):
    rig.send(c.SetCrane, crane="CY3", down=True)
    rig.add(*(load(name, pickup="CY3", **rig.ship) for name in "abc"))
    wait(rig)
    assert (given(rig), rig.job("a").held, rig.view().tally.jobs_held) == ([], "the crane CY3 is down", 3)
    rig.add(load("d", **rig.ship))
    wait(rig)
    assert given(rig) == ["d"]
    rig.send(c.SetCrane, crane="CY3", down=False)
    wait(rig)
    assert len(given(rig)) == 2
    assert not rig.state.held


def test_empty_trucks_are_taken_back_and_the_work_resumes_in_its_order(rig):
    rig.add(load("a", pickup="CY3", **rig.ship), load("b", after="a", **rig.ship), load("c", after="b", **rig.ship))
    wait(rig)
    assert given(rig)[0] == "a"
    rig.drive(rig.state.now_s + 1, rig.state.jobs["a"].truck, "a")
    rig.send(c.SetCrane, crane="CY3", down=True)
    assert given(rig) == []
    assert rig.job("c").held == "it follows a, and the crane CY3 is down"
    rig.send(c.SetCrane, crane="CY3", down=False)
    wait(rig)
    assert given(rig) in (["a"], ["a", "b"])


def test_a_loaded_truck_keeps_its_container_and_its_followers_go_on(rig):
    rig.add(discharge("a", dropoff="CY3", **rig.ship), discharge("b", after="a", release_s=30, **rig.ship))
    wait(rig)
    truck = rig.state.jobs["a"].truck
    rig.drive(rig.state.now_s + 1, truck, "a", "dropoff")
    rig.send(c.SetCrane, crane="CY3", down=True)
    rig.feed(Tick(rig.state.now_s + 6))
    assert (rig.tasks(truck), rig.state.held) == (["a"], {})


def test_an_outage_that_ends_soon_is_worth_driving_to_until_it_overruns(rig):
    rig.send(c.SetCrane, crane="CY3", down=True, until_s=120)
    rig.add(load("a", pickup="CY3", **rig.ship))
    wait(rig)
    assert given(rig) == ["a"]
    rig.park(200)
    assert given(rig) == []


def test_closed_lanes_that_cut_a_crane_off_hold_its_work(rig):
    for source, target in [lane for lane in rig.twin.facts.layout.arcs if lane[1] == "CY3"]:
        rig.send(c.SetLane, **{"from": source, "to": target, "closed": True})
    rig.add(load("a", pickup="CY3", **rig.ship), load("b", **rig.ship))
    wait(rig)
    assert (given(rig), rig.job("a").held) == (["b"], "closed lanes cut CY3 off from every truck")


def test_work_behind_a_job_that_is_pinned_to_an_absent_truck_is_held(rig):
    rig.send(c.SetTruck, truck="ACT2", out=True)
    rig.add(
        load("a", release_s=900, **rig.ship), load("b", after="a", **rig.ship), load("c", pickup="CY2", dropoff="Q2")
    )
    rig.send(c.PinJob, job="a", truck="ACT2")
    wait(rig)
    assert (given(rig), rig.job("b").held) == (["c"], "it follows a, and ACT2 is to do it, and it is out of service")


def test_a_ship_that_is_put_back_gives_its_trucks_to_another():
    rig = Rig(trucks=1, plans=True)
    rig.send(c.AnnounceShip, ship={"id": "A", "berth_s": 0, "weight": 9})
    rig.add(load("a", ship="A"), load("b", ship="B", dropoff="Q2"))
    wait(rig)
    assert given(rig) == ["a"]
    rig.send(c.ChangeShip, ship="A", berth_s=7200)
    wait(rig)
    assert given(rig) == ["b"]


def test_a_truck_does_not_wait_for_ever_behind_a_job_that_was_given_up():
    rig = Rig()
    rig.add(load("a"), load("b", after="a"))
    wait(rig)
    first, second = (rig.state.jobs[job].truck for job in "ab")
    rig.send(c.SetTruck, truck=first, out=True)
    for time_s in range(30, 100, 10):
        rig.feed(Position(time_s, second, "Q1", activity="parked"))
    assert rig.tasks(second) == ["a"]
