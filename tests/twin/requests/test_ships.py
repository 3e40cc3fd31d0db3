import pytest

from tests.twin.rig import Rig, discharge, load
from yardtwin.feed.events import Lift, Tick
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal


def terms(rig):
    return {ship.id: (ship.berth_s, ship.due_s, ship.weight, ship.moves_left) for ship in rig.view().ships}


def order(rig):
    return {name: live.job.after for name, live in rig.state.jobs.items()}


def test_a_call_is_announced_changed_and_kept_across_a_kill(tmp_path):
    rig = Rig(journal=Journal(tmp_path / "journal"))
    rig.send(c.AnnounceShip, ship={"id": "Anna", "berth_s": 1e8, "due_s": 2e8})
    rig.add(load("a", ship="Anna"), load("b", ship="Bea", release_s=900), load("c", ship="Bea", release_s=600))
    assert terms(rig) == {"Bea": (600, None, 1, 2), "Anna": (1e8, 2e8, 1, 1)}
    rig.send(c.ChangeShip, ship="Anna", weight=3)
    rig.send(c.ChangeShip, ship="Bea", berth_s=5000, due_s=9000)
    rig = rig.killed()
    assert terms(rig) == {"Bea": (5000, 9000, 1, 2), "Anna": (1e8, 2e8, 3, 1)}
    rig.send(c.ChangeShip, ship="Anna", clear_due=True)
    rig.send(c.ChangeJob, job=load("c", ship="Anna"))
    assert terms(rig) == {"Bea": (5000, 9000, 1, 1), "Anna": (1e8, None, 3, 2)}
    with pytest.raises(InputError, match="unknown ship 'Ann'; did you mean 'Anna'"):
        rig.send(c.ChangeShip, ship="Ann", weight=2)
    rig.twin.journal.close()


def test_a_ship_finishes_with_its_last_quay_lift_and_is_forgotten_in_time():
    rig = Rig()
    rig.send(c.AnnounceShip, ship={"id": "Anna", "berth_s": 0})
    rig.add(discharge("a", ship="Anna"), load("b", ship="Bea"))
    rig.feed(Lift(100, "Q1", "ACT1", True, "a"), Lift(300, "CY1", "ACT1", True, "a"))
    rig.feed(Lift(400, "Q1", "ACT2", True, "b", "dropoff"))
    assert [(ship.moves_left, ship.moves_done, ship.finish_s) for ship in rig.view().ships] == [
        (0, 1, 100),
        (0, 1, 400),
    ]
    rig.feed(Tick(8000))
    assert list(rig.state.ships) == ["Anna"]
    rig.feed(Tick(90_000))
    assert rig.state.ships == {}


def test_a_ship_that_is_worked_early_has_berthed():
    rig = Rig()
    rig.send(c.AnnounceShip, ship={"id": "Anna", "berth_s": 5000})
    rig.add(discharge("a", ship="Anna"), discharge("b", ship="Anna"))
    rig.feed(Lift(40, "Q1", "ACT1", False, "a"), Lift(100, "Q1", "ACT1", True, "a"))
    assert rig.state.ships["Anna"].berth_s == 40


def test_ending_a_call_by_force_returns_its_loads_and_lets_its_discharges_go_on():
    rig = Rig()
    rig.add(discharge("in", ship="Anna"), load("out", ship="Anna"), load("left", ship="Anna"))
    rig.feed(Lift(100, "Q1", "ACT1", True, "in"), Lift(100, "CY1", "ACT2", True, "out"))
    with pytest.raises(ConflictError, match="has 2 unfinished jobs"):
        rig.send(c.EndShip, ship="Anna")
    for _ in range(2):
        rig.send(c.EndShip, ship="Anna", force=True)
    assert [(rig.job(name).cancelled, rig.job(name).dropoff) for name in rig.state.jobs] == [
        (False, "CY1"),
        (True, "CY1"),
    ]
    assert rig.state.ships == {}
    with pytest.raises(ConflictError, match="has ended"):
        rig.send(c.ChangeShip, ship="Anna", weight=2)


def chained(trucks=2):
    rig = Rig(trucks=trucks)
    rig.add(load("a"), load("b", after="a"), load("c", after="b"), load("d", after="c"))
    return rig


def test_a_cranes_order_is_replaced_in_one_step_and_empty_trucks_turn_to_the_new_first():
    rig = chained()
    rig.park()
    assert {*rig.tasks("ACT1"), *rig.tasks("ACT2")} == {"a", "b"}
    rig.send(c.SetWorkOrder, crane="Q1", order=["d", "new", "b"], add=[load("new")])
    assert order(rig) == {"d": None, "new": "d", "b": "new", "a": "b", "c": "a"}
    rig.park(5)
    assert {*rig.tasks("ACT1"), *rig.tasks("ACT2")} == {"d", "new"}


def test_an_order_that_is_behind_the_crane_passes_over_what_is_done_and_may_cancel_the_rest():
    rig = chained()
    rig.feed(Lift(100, "Q1", "ACT1", True, "a", "dropoff"), Lift(110, "Q1", "ACT2", False, "b", "dropoff"))
    rig.send(c.SetWorkOrder, crane="Q1", order=["d", "b", "a"], cancel_others=True)
    assert (order(rig), rig.job("b").cancelled) == ({"b": "a", "d": None}, False)


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"crane": "CY1"}, "not a quay_crane"),
        ({"order": ["b", "b"]}, r"order\[1\]: the job 'b' is repeated"),
        ({"order": ["b", "nobody"]}, "unknown job 'nobody'"),
        ({"crane": "Q2", "order": ["b"]}, "neither begins nor ends at 'Q2'"),
        ({"add": [load("new")]}, "has no place in the order"),
        ({"order": ["new"], "add": [load("new", pickup="CY9")]}, r"add\[0\].pickup: unknown node"),
        ({"order": ["b", "a"]}, "no truck would be left for the job 'b'"),
    ],
)
def test_a_faulty_order_changes_nothing(fields, fault):
    rig = chained(trucks=1)
    rig.feed(Lift(100, "CY1", "ACT1", True, "a"))
    before = order(rig)
    with pytest.raises((InputError, ConflictError), match=fault):
        rig.send(c.SetWorkOrder, **{"crane": "Q1"} | fields)
    assert order(rig) == before
