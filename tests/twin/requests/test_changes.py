"""Work that changes while it is under way."""

import json

import pytest

from tests.twin.rig import Rig, discharge, load
from yardtwin.feed.events import GateIn, Lift, Position, Tick
from yardtwin.feed.instructions import Instruction, instruction_message
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.requests.fingerprint import fingerprint_of


def promised(journal=None, trucks=1):
    rig = Rig(trucks=trucks, journal=journal)
    rig.add(discharge("a", container="MSKU1"))
    rig.send(c.PinJob, job="a", truck="ACT1")
    rig.park()
    rig.send(c.PinJob, job="a")
    return rig


def loaded(journal=None, trucks=1):
    rig = promised(journal, trucks)
    rig.feed(Lift(5, "Q1", "ACT1", False, "a"), Lift(60, "Q1", "ACT1", True, "a"))
    rig.drive(65, "ACT1", "a", "dropoff")
    return rig


@pytest.mark.parametrize("begun", [promised, loaded])
def test_a_new_drop_off_is_accepted_and_the_truck_is_told(begun):
    rig = begun()
    rig.send(c.ChangeJob, job=discharge("a", dropoff="CY2"))
    assert [(task.job, task.dropoff) for task in rig.told["ACT1"].tasks] == [("a", "CY2")]
    assert begun is promised or rig.told["ACT1"].route[-1] == "CY2"
    rig.feed(Lift(300, "CY2", "ACT1", True, "a"))
    assert (rig.state.jobs, rig.state.totals.jobs_done) == ({}, 1)


def test_a_truck_that_queues_at_the_old_drop_off_is_sent_on():
    rig = loaded()
    there = {"activity": "queued", "job": "a", "stage": "dropoff", "stop": "CY1"}
    rig.feed(Position(200, "ACT1", "CY1", **there))
    rig.send(c.ChangeJob, job=discharge("a", dropoff="CY2"))
    rig.feed(Position(202, "ACT1", "CY1", **there))
    assert (rig.told["ACT1"].route[:: len(rig.told["ACT1"].route) - 1], rig.state.fleet["ACT1"].reached_s) == (
        ("CY1", "CY2"),
        None,
    )


def test_what_a_crane_has_done_or_is_doing_cannot_be_changed():
    rig = loaded()
    with pytest.raises(ConflictError, match="has picked up the job 'a' at 'Q1'"):
        rig.send(c.ChangeJob, job=discharge("a", pickup="Q2"))
    rig.feed(Lift(200, "CY1", "ACT1", False, "a"))
    with pytest.raises(ConflictError, match="being lifted off"):
        rig.send(c.ChangeJob, job=discharge("a", dropoff="CY2"))


def test_a_new_pickup_turns_an_empty_truck_round():
    rig = Rig(trucks=1)
    rig.add(load("a"))
    rig.park()
    rig.drive(5, "ACT1", "a")
    rig.send(c.ChangeJob, job=load("a", pickup="CY3"))
    rig.feed(Tick(7))
    assert (rig.told["ACT1"].tasks[0].pickup, rig.told["ACT1"].route[-1]) == ("CY3", "CY3")


def test_a_truck_that_sets_down_elsewhere_is_followed(tmp_path):
    with Journal(tmp_path / "journal") as journal:
        rig = loaded(journal)
        rig.send(c.ChangeJob, job=discharge("a", dropoff="CY2"))
        rig.feed(Lift(200, "CY1", "ACT1", False), Lift(260, "CY1", "ACT1", True))
        (row,) = rig.logged("job_ended")
    assert (row["outcome"], row["dropoff"], row["truck"], row["picked_up_s"]) == ("done", "CY1", "ACT1", 60)


@pytest.mark.parametrize(("set_down", "place"), [(None, "Q1"), ("CY4", "CY4")])
def test_a_cancelled_container_stays_on_its_truck_until_it_is_set_down_also_across_a_kill(tmp_path, set_down, place):
    rig = loaded(Journal(tmp_path / "journal"))
    rig.add(load("b"))
    rig.send(c.CancelJob, job="a", force=True, set_down=set_down)
    rig = rig.killed()
    rig.drive(70, "ACT1", "a", "dropoff")
    job, truck = rig.job("a"), rig.truck("ACT1")
    assert (job.cancelled, job.loaded, job.dropoff, truck.loaded, truck.container) == (True, True, place, True, "MSKU1")
    assert (rig.told["ACT1"].tasks[0].dropoff, rig.told["ACT1"].route[-1]) == (place, place)
    rig.feed(Lift(300, place, "ACT1", False, "a"), Lift(360, place, "ACT1", True, "a"))
    assert (rig.tasks("ACT1"), rig.state.totals.jobs_done) == (["b"], 0)
    assert [(row["outcome"], row["dropoff"]) for row in rig.logged("job_ended")] == [("cancelled", place)]
    rig.twin.journal.close()


def test_the_place_to_set_down_can_be_changed_and_the_job_taken_up_again():
    rig = loaded()
    with pytest.raises(InputError, match="set_down: unknown node"):
        rig.send(c.CancelJob, job="a", force=True, set_down="CY9")
    rig.send(c.CancelJob, job="a", force=True)
    rig.send(c.CancelJob, job="a", set_down="CY3")
    assert rig.told["ACT1"].tasks[0].dropoff == "CY3"
    rig.add(discharge("a", dropoff="CY2"))
    assert (rig.told["ACT1"].tasks[0].dropoff, rig.job("a").cancelled) == ("CY2", False)


@pytest.mark.parametrize(
    "news",
    [
        Lift(9, "Q1", "ACT1", True, "a"),
        Lift(9, "Q1", "ACT1", True),
        Position(9, "ACT1", "29", "Q1", 0.5, activity="driving", job="a", stage="dropoff"),
    ],
)
def test_a_cancellation_that_the_crane_overtakes_does_not_forget_the_container(tmp_path, news):
    rig = promised(Journal(tmp_path / "journal"))
    rig.send(c.CancelJob, job="a")
    rig = rig.killed()
    rig.feed(news)
    assert (rig.job("a").cancelled, rig.truck("ACT1").loaded, rig.told["ACT1"].tasks[0].dropoff) == (True, True, "Q1")
    rig.twin.journal.close()


def test_a_truck_that_stops_reporting_its_job_half_way_still_has_the_container():
    rig = loaded()
    rig.add(load("b"))
    for time_s in (67, 69):
        rig.feed(Position(time_s, "ACT1", "29", activity="parked"))
    assert (rig.tasks("ACT1"), rig.truck("ACT1").loaded, rig.state.totals.jobs_done) == (["a"], True, 0)


def test_a_job_done_by_hand_frees_its_truck(tmp_path):
    with Journal(tmp_path / "journal") as journal:
        rig = loaded(journal)
        rig.add(load("b"))
        for _ in range(2):
            rig.send(c.FinishJob, job="a", dropoff="CY4")
        assert (rig.tasks("ACT1"), rig.told["ACT1"].withdrawn, rig.state.totals.jobs_done) == (["b"], ("a",), 1)
        (row,) = rig.logged("job_ended")
    assert (row["by_hand"], row["dropoff"], row["container"], row.get("truck")) == (True, "CY4", "MSKU1", None)


@pytest.mark.parametrize(
    "news", [Lift(30, "Q1", "ACT2", False, "a"), Position(30, "ACT2", "CY1", activity="parked", done=(("a", 29),))]
)
def test_a_job_that_another_truck_does_is_taken_from_the_first(news):
    rig = promised(trucks=2)
    rig.drive(5, "ACT1", "a")
    rig.feed(news)
    rig.drive(31, "ACT1", "a")
    assert (rig.tasks("ACT1"), rig.told["ACT1"].withdrawn) == ([], ("a",))
    assert rig.tasks("ACT2") == list(rig.state.jobs)


def test_a_withdrawn_job_comes_back_to_its_truck_only_with_a_lift():
    rig = promised()
    rig.drive(5, "ACT1", "a")
    rig.twin.job_register.release("a")
    for time_s in range(6, 200, 20):
        rig.twin.take([Position(time_s, "ACT1", "Q1", activity="queued", job="a", stage="pickup")])
        assert rig.state.jobs["a"].truck is None
    rig.feed(Lift(200, "Q1", "ACT1", False, "a"))
    assert (rig.tasks("ACT1"), rig.told["ACT1"].withdrawn) == (["a"], None)


def test_a_withdrawal_reaches_mqtt_in_the_first_releases_fields_and_can_be_read_from_them():
    rig = promised()
    rig.drive(5, "ACT1", "a")
    before = rig.told["ACT1"]
    rig.send(c.CancelJob, job="a", force=True)
    payload = instruction_message(rig.told["ACT1"])[1]
    assert json.loads(payload).keys() == {"version", "truck", "sequence", "time_s", "tasks", "route", "degraded"}
    assert Instruction.model_validate_json(payload).after(before).withdrawn == rig.told["ACT1"].withdrawn == ("a",)


def test_a_containers_next_move_may_have_the_same_name_and_no_move_is_made_twice(tmp_path):
    rig = loaded(Journal(tmp_path / "journal"))
    rig.send(c.ChangeJob, job=discharge("a", dropoff="CY2"))
    rig.feed(Lift(300, "CY2", "ACT1", True, "a"))
    rig = rig.killed()
    rig.add(load("a", pickup="CY2"))
    rig.feed(Lift(600, "Q1", "ACT1", True, "a", "dropoff"))
    assert rig.state.totals.jobs_done == 2
    for move in (discharge("a"), discharge("a", dropoff="CY2"), load("a", pickup="CY2")):
        with pytest.raises(ConflictError, match="added before"):
            rig.add(move)
    rig.twin.journal.close()


def test_late_news_of_the_earlier_move_does_not_end_the_next_nor_do_its_followers_wait_for_it():
    rig = loaded()
    rig.add(discharge("later", after="a", release_s=90_000))
    rig.feed(Lift(300, "CY1", "ACT1", True, "a"))
    rig.add(load("a"))
    rig.feed(Lift(300, "CY1", "ACT1", True, "a", "dropoff"))
    rig.feed(Position(301, "ACT1", "CY1", activity="handling", job="a", stage="dropoff"))
    rig.feed(Position(303, "ACT1", "CY1", activity="parked", done=(("a", 300),)))
    assert (rig.state.totals.jobs_done, rig.job("a").loaded, rig.tasks("ACT1")) == (1, False, ["a"])
    assert rig.job("later").after is None


def test_a_job_that_was_set_down_can_be_added_again_and_is_not_taken_for_done():
    rig = loaded()
    rig.send(c.CancelJob, job="a", force=True)
    rig.feed(Lift(300, "Q1", "ACT1", True, "a"))
    rig.add(discharge("a"))
    rig.feed(Position(301, "ACT1", "Q1", activity="handling", job="a", stage="dropoff"))
    rig.feed(Position(303, "ACT1", "Q1", activity="parked", done=(("a", 300),)))
    assert (rig.state.totals.jobs_done, rig.job("a").loaded, rig.tasks("ACT1")) == (0, False, ["a"])


@pytest.mark.parametrize("seen_first", [False, True])
@pytest.mark.parametrize(("booked", "at_gate"), [("MSKU1", None), (None, "MSKU1")])
def test_a_visit_keeps_its_containers_number_whichever_request_brings_it(seen_first, booked, at_gate):
    rig = Rig()
    rig.send(c.AnnounceVisit, visit={"id": "V", "container": booked})
    rig.feed(*[GateIn(5, "V", "Z1")][:seen_first])
    rig.send(c.GateIn, visit={"id": "V", "container": at_gate, "collect": booked and "CY2"}, gate="Z1")
    assert rig.truck("V").container == "MSKU1"


def test_a_field_that_is_not_set_does_not_change_a_requests_fingerprint():
    """These are the first release's."""
    assert fingerprint_of(c.CancelJob(job="a")) == "86647bcff80e5fa21393317dd1c71bf0"
    assert fingerprint_of(c.AddJobs(jobs=[load("a")])) == "dd8eeacd3fe79153539872cc55fedbb5"
    assert fingerprint_of(c.AddJobs(jobs=[load("a", container="X")])) != fingerprint_of(c.AddJobs(jobs=[load("a")]))


def test_the_log_says_who_asked(tmp_path):
    with Journal(tmp_path / "journal") as journal:
        rig = Rig(journal=journal)
        rig.twin.command("", c.SetCrane(crane="CY1", down=True), user="ana")
        rig.send(c.SetCrane, crane="CY1")
        assert [row.get("user") for row in rig.logged("request")] == ["ana", None]
        assert [(row["change"], row["subject"]) for row in rig.logged("outage")] == [
            ("began", ["CY1"]),
            ("ended", ["CY1"]),
        ]
