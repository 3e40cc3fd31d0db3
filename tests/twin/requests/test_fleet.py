import pytest

from tests.twin.rig import Rig, load
from yardtwin.feed.events import Fitness, Lift, Position, Tick
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal


def test_a_truck_that_is_added_works_and_one_that_is_retired_stays_away_also_after_a_kill(tmp_path):
    rig = Rig(trucks=1, journal=Journal(tmp_path / "journal"))
    for _ in range(2):
        rig.send(c.AddTruck, truck={"id": "new", "home": "Q2"})
        rig.send(c.RetireTruck, truck="ACT1")
    rig.add(load("a"))
    assert rig.truck("new").no_work == "it has not reported its position yet"
    rig.feed(Tick(30 * 86_400))
    rig = rig.killed()
    rig.park(30 * 86_400)
    assert (list(rig.state.fleet), rig.tasks("new")) == (["new"], ["a"])
    rig.send(c.AddTruck, truck={"id": "ACT1", "home": "Q2"})
    rig = rig.killed()
    assert {name: truck.home for name, truck in rig.state.fleet.items()} == {"ACT1": "Q2", "new": "Q2"}
    rig.twin.journal.close()


def test_a_truck_gets_work_with_its_first_report_though_the_clock_stands_still():
    rig = Rig(trucks=1)
    rig.add(load("a"))
    rig.feed()
    rig.feed(Position(0, "ACT1", rig.state.fleet["ACT1"].home, activity="parked"))
    assert rig.tasks("ACT1") == ["a"]


def test_a_loaded_truck_that_is_retired_delivers_first_and_its_pins_come_off():
    rig = Rig()
    rig.add(load("a"), load("b"))
    rig.send(c.PinJob, job="b", truck="ACT1")
    rig.feed(Lift(100, "CY1", "ACT1", True, "a"))
    rig.send(c.RetireTruck, truck="ACT1")
    rig.feed(Position(101, "ACT2", "Q1", activity="parked"))
    assert (rig.tasks("ACT1"), rig.truck("ACT1").no_work, rig.tasks("ACT2")) == (["a"], "it is being retired", ["b"])
    rig.feed(Lift(300, "Q1", "ACT1", True, "a"))
    assert (list(rig.state.fleet), list(rig.twin.instructions.standing)) == (["ACT2"], ["ACT2"])


@pytest.mark.parametrize(
    ("kind", "truck", "error", "cause"),
    [
        (c.AddTruck, {"id": "new", "home": "Q9"}, InputError, "truck.home: unknown node 'Q9'"),
        (c.AddTruck, {"id": "ACT1", "home": "Q2"}, ConflictError, "with its home at 'Q1'"),
        (c.AddTruck, {"id": "V", "home": "Q1"}, ConflictError, "an external truck's"),
        (c.RetireTruck, "nobody", InputError, "unknown internal truck"),
    ],
)
def test_a_faulty_change_to_the_fleet_is_refused(kind, truck, error, cause):
    rig = Rig()
    rig.send(c.AnnounceVisit, visit={"id": "V"})
    with pytest.raises(error, match=cause):
        rig.send(kind, truck=truck)
    assert list(rig.state.fleet) == ["ACT1", "ACT2"]


@pytest.mark.parametrize("set_off", [False, True])
def test_an_unfit_truck_gives_back_what_it_has_not_lifted_and_works_again_when_it_says_so(tmp_path, set_off):
    rig = Rig(journal=Journal(tmp_path / "journal"))
    rig.add(load("a"))
    rig.park()
    first = rig.state.jobs["a"].truck
    (other,) = rig.state.fleet.keys() - {first}
    if set_off:
        rig.drive(5, first, "a")
    rig.feed(Fitness(5, first, "in manual mode"))
    assert (rig.tasks(first), rig.told[first].withdrawn, rig.tasks(other)) == ([], ("a",), ["a"])
    rig = rig.killed()
    rig.add(load("b"))
    rig.send(c.PinJob, job="b", truck=first)
    rig.park(10)
    assert (rig.tasks(first), rig.truck(first).no_work) == ([], "in manual mode")
    rig.feed(Fitness(20, first, None))
    assert (rig.tasks(first), rig.truck(first).no_work) == (["b"], None)
    rig.twin.journal.close()


def test_an_unfit_truck_keeps_its_container():
    rig = Rig()
    rig.add(load("a"))
    rig.park()
    rig.feed(Lift(100, "CY1", "ACT1", False, "a"), Fitness(101, "ACT1", "fatal error"))
    rig.feed(Tick(5000))
    assert (rig.tasks("ACT1"), rig.tasks("ACT2")) == (["a"], [])


def test_a_shadow_twin_follows_an_unfit_truck_that_the_terminal_keeps_at_work():
    rig = Rig(shadow=True)
    rig.add(load("a"))
    rig.feed(Fitness(1, "ACT1", "in manual mode"))
    for time_s in (5, 10):
        rig.drive(time_s, "ACT1", "a")
    assert (rig.job("a").truck, rig.reasons("withdrawal")) == ("ACT1", [])
