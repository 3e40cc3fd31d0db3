import pytest

from tests.twin.rig import Rig
from yardtwin.feed.events import GateIn, Lift, Position, Presence, Tick
from yardtwin.twin import commands as c
from yardtwin.twin.running import describing


def at_work(stage="pickup", **settings):
    rig = Rig(**settings)
    rig.add("a CY1")
    rig.park()
    rig.feed(Position(5, "ACT1", "29", "Q1", 0.5, activity="driving", job="a", stage=stage))
    return rig


def test_a_truck_that_has_never_been_heard_or_is_stale_gets_no_work():
    rig = Rig()
    rig.add("a CY1", "b CY1")
    assert rig.tasks("ACT1") == rig.tasks("ACT2") == []
    rig.feed(Presence(61, "ACT1", "stale"), Position(61, "ACT2", "Q1", activity="parked"))
    assert (rig.tasks("ACT1"), rig.tasks("ACT2"), rig.state.plan.jobs) == ([], ["a"], {"ACT2": ["b"]})


def test_a_silent_trucks_job_goes_to_another_only_after_a_while():
    rig = at_work()
    rig.feed(Presence(65, "ACT1", "stale"))
    rig.feed(Tick(300))
    assert rig.tasks("ACT2") == []
    rig.feed(Tick(310))
    assert (rig.tasks("ACT1"), rig.tasks("ACT2")) == ([], ["a"])
    rig.feed(Presence(311, "ACT1", "online"), Position(311, "ACT1", "CY1", activity="queued", job="a", stage="pickup"))
    assert (rig.tasks("ACT1"), rig.tasks("ACT2")) == (["a"], [])


def test_a_silent_truck_keeps_the_container_that_it_carries():
    rig = at_work("dropoff")
    rig.feed(Presence(65, "ACT1", "stale"))
    rig.feed(Tick(5000))
    assert (rig.state.jobs["a"].truck, rig.tasks("ACT2")) == ("ACT1", [])


@pytest.mark.parametrize(
    ("report", "done"),
    [
        (Position(400, "ACT1", "Q1", activity="parked", done=(("a", 380),)), 1),
        (Position(400, "ACT1", "Q1", activity="parked"), 1),
        (Position(400, "ACT1", "Q1", activity="joining", job="somebody else's"), 1),
        (Position(8, "ACT1", "29", activity="parked"), 0),
    ],
)
def test_missed_lifts_are_mended_from_the_trucks_own_word(report, done):
    rig = at_work()
    rig.feed(report)
    assert (rig.state.totals.jobs_done, len(rig.state.jobs)) == (done, 1 - done)


def test_late_news_does_not_turn_a_job_back():
    rig = at_work()
    rig.feed(Lift(270, "CY1", "ACT1", True, "a"), Lift(150, "CY1", "ACT1", False, "a"))
    rig.feed(Position(260, "ACT1", "CY1", activity="handling", job="a", stage="pickup"))
    truck = rig.state.fleet["ACT1"]
    assert (truck.stage, truck.lift_s) == ("dropoff", None)


def test_a_job_that_is_ignored_goes_to_another_truck():
    rig = Rig()
    rig.add("a CY1")
    rig.park()
    assert rig.tasks("ACT1") == ["a"]
    rig.park(310)
    assert (rig.tasks("ACT1"), rig.tasks("ACT2")) == ([], ["a"])


def test_an_instruction_is_sent_again_until_the_truck_has_it():
    rig = Rig(trucks=1)
    rig.park()
    first = rig.told["ACT1"].sequence
    rig.feed(Position(20, "ACT1", "Q1", activity="parked", sequence=first))
    assert rig.told["ACT1"].sequence == first
    rig.feed(Position(40, "ACT1", "Q1", activity="parked", sequence=5000))
    assert rig.told["ACT1"].sequence == 5001


def test_the_twin_follows_a_driver_who_ignores_its_advice():
    rig = Rig()
    advised = rig.send(c.GateIn, visit={"id": "V", "deliver": ["CY3", "CY4"]}, gate="Z1").block
    rig.feed(Lift(200, "CY1", "V", False))
    assert rig.reasons("inference") == [f"the driver goes to CY1, not to {advised} as advised"]
    assert rig.twin.planner.problem().model.snapshot.trucks[-1].block == "CY1"


def test_a_truck_with_no_tracker_is_reckoned_along_its_route():
    rig = Rig()
    advice = rig.send(c.GateIn, visit={"id": "V", "deliver": ["CY4"]}, gate="Z1")
    for time_s in range(1, round(advice.at_crane_s) + 10):
        rig.feed(Tick(time_s))
    (truck,) = (t for t in describing.state_of(rig.twin, describing.status_of(rig.twin)).trucks if t.id == "V")
    assert (truck.node, truck.activity) == ("CY4", "handling")


def test_visits_that_never_come_or_vanish_are_dropped():
    rig = Rig()
    rig.send(c.AnnounceVisit, visit={"id": "booked", "arrival_s": 100})
    rig.feed(GateIn(5, "lost", "Z1"), Position(9, "lost", "2"))
    rig.feed(Tick(7400))
    assert (rig.state.expected, rig.state.visits, rig.state.totals.visits_done) == ({}, {}, 0)
    assert "lost" not in rig.twin.instructions.standing


def test_times_are_learned_and_absurd_ones_left_out():
    rig = Rig()
    for turn in range(40):
        start_s, took_s = 1000 * turn, 150 if turn % 10 else 2
        rig.twin.take([Lift(start_s, "CY1", "ACT1", False, "x"), Lift(start_s + took_s, "CY1", "ACT1", True, "x")])
        rig.twin.take(Position(start_s + 200 + 9 * step, "ACT1", "29", "Q1", 0.2 * step) for step in range(1, 5))
        rig.twin.take([Position(start_s + 250, "ACT1", "29", x=0)])
    learned, arc = rig.twin.facts.learned.terminal(), rig.twin.facts.layout.arcs["Q1", "29"]
    assert [node.service_s for node in learned.nodes if node.kind == "yard_crane"] == pytest.approx([150] * 4, rel=0.03)
    assert next(a for a in learned.arcs if (a.source, a.target) == ("Q1", "29")).travel_s == pytest.approx(45, rel=0.03)
    assert arc.travel_s != pytest.approx(45, rel=0.1)
