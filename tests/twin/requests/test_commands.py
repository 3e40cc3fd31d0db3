import pytest

from tests.twin.rig import Rig
from yardtwin.feed.events import GateIn, GateOut, Lift, Position, Tick
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.running import describing
from yardtwin.twin.settings import TwinSettings


def load(name, after=None):
    return {"id": name, "pickup": "CY1", "dropoff": "Q1", "after": after}


@pytest.mark.parametrize(
    ("jobs", "fault"),
    [
        ([{"id": "b", "pickup": "CY9"}], r"jobs\[1\].pickup: unknown node 'CY9'"),
        ([{"id": "b", "pickup": "Z1"}], "no internal truck can drive to 'Z1'"),
        ([load("a")], "'a' is repeated"),
        ([load("b", "nobody")], "unknown job 'nobody'"),
        ([load("b", "c"), load("c", "b")], "circle"),
        ([{"id": "b", "pickup": "CY2", "dropoff": "Q2", "after": "a"}], "no crane in common"),
    ],
)
def test_one_faulty_job_keeps_all_out(jobs, fault):
    rig = Rig()
    with pytest.raises(InputError, match=fault):
        rig.add(load("a"), *jobs)
    assert not rig.state.jobs


def test_a_retried_request_takes_effect_once():
    rig = Rig()
    for _ in range(2):
        rig.send(c.AddJobs, "r1", jobs=[load("a")])
    assert rig.state.totals.jobs_added == 1
    with pytest.raises(ConflictError, match="another request"):
        rig.send(c.AddJobs, "r1", jobs=[load("b")])
    with pytest.raises(ConflictError, match="added before"):
        rig.send(c.AddJobs, "r2", jobs=[load("a")])


def test_gate_in_answers_with_block_route_and_times_and_repeats_the_answer():
    rig = Rig()
    advice = rig.send(c.GateIn, "g", visit={"id": "V", "deliver": ["CY4"]}, gate="Z1")
    assert (advice.block, advice.route[0], advice.route[-1], advice.degraded) == ("CY4", "Z1", "CY4", False)
    assert 0 < advice.at_crane_s == advice.lift_s < advice.gate_out_s - 120
    assert advice.instruction == rig.told["V"]
    rig.feed(Tick(50))
    assert rig.send(c.GateIn, "g", visit={"id": "V", "deliver": ["CY4"]}, gate="Z1") == advice


def test_a_truck_that_the_feed_saw_first_is_sent_where_its_container_is():
    rig = Rig()
    rig.feed(GateIn(5, "V", "Z1"))
    advice = rig.send(c.GateIn, visit={"id": "V", "arrival_s": 5, "collect": "CY2"}, gate="Z1")
    assert (advice.crane, advice.block, rig.told["V"].route[-1]) == ("CY2", None, "CY2")


def test_requests_that_were_held_up_do_not_bring_a_truck_back():
    rig = Rig()
    rig.feed(GateIn(5, "V", "Z1"), GateOut(300, "V", "Z2"))
    rig.send(c.AnnounceVisit, visit={"id": "V", "arrival_s": 5})
    assert rig.send(c.GateIn, visit={"id": "V", "arrival_s": 5}, gate="Z1") is None
    rig.send(c.GateOut, visit="V")
    tally = describing.tally_of(rig.state)
    assert (tally.visits_done, tally.visits_inside, tally.visits_expected, tally.mean_turn_s) == (1, 0, 0, 295)
    assert rig.send(c.GateIn, visit={"id": "V", "arrival_s": 900}, gate="Z1").block


def test_no_truck_is_sent_to_a_crane_that_is_down_or_over_a_closed_lane():
    rig = Rig()
    usual = rig.send(c.GateIn, visit={"id": "V1", "deliver": ["CY4"]}, gate="Z1").route
    rig.send(c.SetLane, source=usual[1], target=usual[2], closed=True)
    assert usual[2] not in rig.told["V1"].route[:3]
    assert rig.reasons("route")[0].endswith("closed")
    for crane in ("CY1", "CY3", "CY4"):
        rig.send(c.SetCrane, crane=crane, down=True)
    assert rig.send(c.GateIn, visit={"id": "V2"}, gate="Z1").block == "CY2"


def test_cancelling_closes_the_gap_in_the_work_order_and_withdraws_the_task():
    rig = Rig(trucks=3)
    rig.add(load("a"), load("b", "a"), load("c", "b"))
    rig.park()
    truck = rig.state.jobs["b"].truck
    rig.send(c.CancelJob, job="b")
    rig.send(c.CancelJob, job="b")
    assert rig.state.jobs["c"].job.after == "a"
    assert rig.tasks(truck) == []


def test_work_under_way_is_cancelled_only_with_force_which_leaves_the_truck_busy():
    rig = Rig(trucks=1)
    rig.add("a CY1")
    rig.park()
    rig.feed(Position(5, "ACT1", "29", "Q1", 0.5, activity="driving", job="a", stage="pickup"))
    rig.add("b CY2")
    with pytest.raises(ConflictError, match="ACT1"):
        rig.send(c.CancelJob, job="a")
    rig.send(c.CancelJob, job="a", force=True)
    assert rig.tasks("ACT1") == []
    rig.feed(Position(7, "ACT1", "29", activity="standing", job="a", stage="pickup"))
    assert rig.tasks("ACT1") == []
    rig.feed(Position(400, "ACT1", "Q1", activity="parked"))
    assert (rig.tasks("ACT1"), rig.state.totals.jobs_done) == (["b"], 0)


def test_a_pin_holds_and_a_change_is_followed():
    rig = Rig()
    rig.add("a CY1", "b CY1")
    for job in "ab":
        rig.send(c.PinJob, job=job, truck="ACT2")
    rig.send(c.ChangeJob, job={"id": "a", "pickup": "CY3"})
    rig.park()
    assert (rig.tasks("ACT1"), rig.told["ACT2"].tasks[0].pickup) == ([], "CY3")
    with pytest.raises(ConflictError, match="ACT2"):
        rig.send(c.PinJob, job="a", truck="ACT1")
    rig.send(c.PinJob, job="b")
    rig.send(c.SetTruck, truck="ACT2", out=True)
    rig.feed(Tick(5))
    assert rig.tasks("ACT2") == []
    assert [job.truck for job in describing.jobs_of(rig.state)] == [None, "ACT1"]


def test_a_work_order_may_name_a_job_that_has_left_memory():
    rig = Rig(trucks=1)
    rig.add(load("a"))
    rig.feed(Lift(100, "Q1", "ACT1", True, "a", "dropoff"))
    assert not rig.state.jobs
    rig.add(load("b", "a"))
    rig.park(200)
    assert rig.tasks("ACT1") == ["b"]


def test_a_job_is_promised_only_when_it_is_time_to_set_off_also_after_years():
    rig, years_s = Rig(trucks=1), 1e8
    rig.park(years_s)
    rig.add({"id": "a", "pickup": "CY1", "release_s": years_s + 1000})
    assert rig.tasks("ACT1") == []
    rig.park(years_s + 840)
    assert rig.told["ACT1"].tasks[0].not_before_s == years_s + 1000 - 150


@pytest.mark.parametrize("setting", [{"trade_off": 2}, {"search_s": 0}, {"drift_s": float("nan")}, {"draws": 1}])
def test_settings_are_checked(setting):
    with pytest.raises(InputError, match="--" + next(iter(setting)).replace("_", "-")):
        TwinSettings(**setting)


def test_the_gate_counts_trucks_that_have_yet_to_set_off_for_a_crane(monkeypatch):
    rig, asked = Rig(trucks=8), []
    monkeypatch.setattr(rig.services, "rank", lambda visit, node, work, rule: asked.append(work))
    rig.add(*(f"{number} CY3" for number in range(8)))
    assert not any(truck.job or truck.next_job for truck in rig.state.fleet.values())
    rig.send(c.GateIn, visit={"id": "V"}, gate="Z1")
    assert len(asked[0]["CY3"].internal_due_s) == 8


@pytest.mark.parametrize(("objective", "rule"), [("turn", "least_delay"), ("wait", "least_wait")])
def test_the_gate_and_the_search_allocate_for_the_objective(monkeypatch, objective, rule):
    rig, asked = Rig(objective=objective), []
    monkeypatch.setattr(rig.services, "rank", lambda visit, node, work, rule: asked.append(rule))
    rig.send(c.GateIn, visit={"id": "V"}, gate="Z1")
    assert set(asked) == {rule} == {rig.twin.planner.problem().scenario.rules.allocation}
