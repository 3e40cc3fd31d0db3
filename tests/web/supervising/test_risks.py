"""Warnings before an action, changes since its preview, and what an undo and a restart keep."""

import json

import pytest

from tests.small import jobs, small
from tests.web.site import ask, live_twin, page_of, park_the_fleet
from tests.web.watched import WatchedShift
from yardtwin.feed.events import CraneStatus
from yardtwin.terminal import InputError
from yardtwin.twin.commands import FinishJob, SetCrane
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.state.layout import Layout
from yardtwin.web.routine import Breaks
from yardtwin.web.supervising.attention import Matter
from yardtwin.web.supervising.changes import ChangedSinceError, Changes, Wish
from yardtwin.web.supervising.remedies import Scene, candidates_for


def two_ships(**tables):
    """Q1 loads S1 in the order J1 to J4, and Q2 discharges S2 into Y1. Y2 is nearer than Y3, and Y4 is full."""
    stops = {"Q1": 20, "Q2": 20, "Y1": 20, "Y2": 25, "Y3": 40, "Y4": 10}
    lanes = ", ".join(["B A 20", *(f"A {name} {s}, {name} B {s}" for name, s in stops.items())])
    cranes = {name: {"service_s": 30, "slots": 1, "capacity": 4} for name in stops}
    cranes["Y4"] |= {"stock": 5, "max_stock": 5}
    load = {"pickup": "Y1", "dropoff": "Q1", "ship": "S1"}
    work = jobs(load, *(load | {"after": f"J{n}"} for n in (1, 2, 3)), {"pickup": "Q2", "dropoff": "Y1", "ship": "S2"})
    work[1]["container"] = "MSKU1234565"
    ships = [{"id": "S1", "berth_s": 0, "due_s": 1500}, {"id": "S2", "berth_s": 0}]
    return small(lanes, cranes, ["Q1", "Q2"], jobs=work, ships=ships, **tables)


@pytest.fixture
def shift():
    return WatchedShift(two_ships())


def proposal(shift, *actions):
    return shift.watch.changes.proposal(Wish.model_validate({"actions": actions}))


def redirect(job, dropoff):
    return {"kind": "redirect_job", "job": job, "dropoff": dropoff}


def stop(crane, **fields):
    return {"kind": "stop_crane", "crane": crane, **fields}


def order(shift):
    return {job.id: (job.dropoff, job.after, job.pinned) for job in shift.twin.jobs()}


@pytest.mark.parametrize(
    ("action", "said"),
    [
        (redirect("J2", "Y2"), "It will not be loaded on S1"),
        (redirect("J2", "Y2"), "leaves the order of work at Q1"),
        (redirect("J2", "Q2"), "Q2 works on S2, and job J2 is for S1"),
        (redirect("J5", "Y3"), "Y3 is down until 900"),
        (redirect("J5", "Y4"), "The block Y4 is full"),
        (redirect("J5", "Q1"), "Q1 is a quay crane"),
        (stop("Y3", for_s=60), "Already, Y3 is down until 900"),
        ({"kind": "start_crane", "crane": "Y3"}, "The feed reports Y3 as down"),
        ({"kind": "close_lane", "from": "B", "to": "A"}, "no way round B → A"),
        ({"kind": "pin_job", "job": "J4", "truck": "T2"}, "T2, which cannot work now"),
        ({"kind": "retire_truck", "truck": "T1"}, "No truck will be left"),
    ],
)
def test_a_risky_action_comes_with_a_warning(shift, action, said):
    shift.loop.twin.take([CraneStatus(0, "Y3", True, 900)])
    shift.act({"kind": "withdraw_truck", "truck": "T2"})
    assert said in " ".join(
        "".join(f"{p:g}" if isinstance(p, int | float) else p for p in risk) for risk in proposal(shift, action).risks
    )


def test_an_ordinary_one_has_none(shift):
    assert proposal(shift, redirect("J5", "Y2"), stop("Y3")).risks == []


@pytest.mark.parametrize("moved", [["J1"], ["J2"], ["J4"], ["J2", "J3"], ["J3", "J1"]])
@pytest.mark.parametrize("dropoff", ["Y2", "Q2"])
def test_undoing_a_redirection_restores_the_cranes_order(shift, moved, dropoff):
    before = order(shift)
    change = shift.act(*(redirect(job, dropoff) for job in moved))
    assert order(shift) != before
    shift.twin.preview(shift.watch.changes.proposal(Wish(undo=change["id"])).commands)
    shift.act(undo=change["id"])
    assert order(shift) == before


def test_if_the_jobs_behind_it_have_been_lifted_it_comes_before_the_next(shift):
    change = shift.act(redirect("J1", "Q2"))
    shift.loop.twin.command("", FinishJob(job="J2"))
    shift.act(undo=change["id"])
    assert order(shift)["J3"][1] == "J1"


def test_undoing_a_retirement_restores_the_trucks_pins_and_outage(shift):
    shift.act({"kind": "pin_job", "job": "J4", "truck": "T2"}, {"kind": "withdraw_truck", "truck": "T2", "for_s": 60})
    before = order(shift), shift.twin.state().outages
    shift.act(undo=shift.act({"kind": "retire_truck", "truck": "T2"})["id"])
    assert (order(shift), shift.twin.state().outages) == before


def test_a_colleagues_change_since_the_preview_is_shown_and_not_overwritten(shift):
    seen = proposal(shift, stop("Y2", for_s=600)).standing
    shift.act(stop("Y2", for_s=7200), user="bo")
    with pytest.raises(ChangedSinceError) as refusal:
        shift.act(stop("Y2", for_s=600), seen=seen)
    assert refusal.value.news == [["Y2 is down until ", 7200, ", as bo has set it"]]
    assert [outage.until_s for outage in shift.twin.state().outages] == [7200]


def test_an_outages_end_can_be_moved_and_it_can_be_ended_whatever_its_causes(shift):
    shift.loop.twin.take([CraneStatus(0, "Y2", True, 900)])
    shift.loop.twin.command("", SetCrane(crane="Y2", down=True, until_s=2000, cause="repair"))
    before = shift.twin.state().outages
    for action, ends_s in (
        (stop("Y2", for_s=300, moves_end=True), [300]),
        ({"kind": "start_crane", "crane": "Y2"}, []),
    ):
        change = shift.act(action)
        assert ([outage.until_s for outage in shift.twin.state().outages], len(change["steps"])) == (ends_s, 1)
        shift.act(undo=change["id"])
        assert shift.twin.state().outages == before


def test_a_job_is_known_in_any_case_and_by_its_container(shift):
    for name in ("j2", "msku1234565"):
        assert proposal(shift, redirect(name, "Y2")).steps == [["Send job J2 from Y1 to Y2"]]
    with pytest.raises(InputError, match="no unfinished job 'J9'"):
        proposal(shift, redirect("J9", "Y2"))


def test_changes_are_listed_undone_and_made_only_once_after_a_restart(tmp_path):
    wish = Wish.model_validate({"actions": [stop("Y2", for_s=600)], "request_id": "first"})
    with live_twin(scenario=two_ships(), journal=tmp_path / "journal") as twin:
        made = Changes(twin).make(wish, "ada")
    with live_twin(scenario=two_ships(), journal=tmp_path / "journal") as twin:
        changes = Changes(twin)
        assert [changes.make(wish, "ada"), changes.outcome("first"), *changes.recent()] == [made] * 3
        changes.make(Wish(undo="first", request_id="second"), "bo")
        assert (twin.state().outages, [change["undone"] for change in changes.recent()]) == ((), [True, False])
        with pytest.raises(ConflictError, match="undone already"):
            changes.make(Wish(undo="first", request_id="third"), "bo")


def test_a_change_that_an_earlier_release_logged_is_listed_too(tmp_path):
    with live_twin(scenario=two_ships(), journal=tmp_path / "journal") as twin:
        twin.command(SetCrane(crane="Y2", down=True), user="ada")
        (change,) = Changes(twin).recent()
    assert (change["user"], change["steps"], change["can_undo"]) == ("ada", [["Stop crane Y2"]], False)


@pytest.mark.parametrize("action", [stop("Q1", for_s=3000), {"kind": "change_ship", "ship": "S1", "due_s": 60}])
def test_a_preview_says_that_a_change_makes_a_ship_late(action):
    with live_twin(scenario=two_ships(), draws=2) as twin, page_of(twin) as url:
        park_the_fleet(twin)
        changed = json.loads(ask(url, "/api/preview", {"actions": [action]}).text)["effect"]["changed"]
    ((said, due_s, _),) = changed["lateness"]
    assert said.startswith("This makes S1 ")
    assert due_s == action.get("due_s", 1500) == next(s["due_s"] for s in changed["ships"] if s["id"] == "S1")


@pytest.mark.parametrize(
    "trouble",
    [
        stop("Y2"),
        {"kind": "close_lane", "from": "A", "to": "Y2"},
        {"kind": "close_lane", "from": "Y2", "to": "B"},
        None,
    ],
    ids=["down", "no way in", "no way out", "a break to come"],
)
def test_a_remedy_passes_over_a_block_that_is_full_or_cannot_work(trouble):
    def offered():
        matter = Matter("", "warning", 1, [], blame=("block", ("Y1",)))
        scene = Scene(shift.twin.state(), shift.twin.near_jobs(), [matter])
        return [one.title for one in candidates_for(matter, scene, Layout(shift.twin.scenario), breaks)]

    shift, breaks = WatchedShift(two_ships()), Breaks(())
    assert offered() == ["Redirect 1 job from Y1 to Y2"]
    if trouble:
        shift.act(trouble)
    else:
        pause = {"kind": "crane_down", "crane": "Y2", "start_s": 60, "end_s": 1200, "planned": True}
        breaks = Breaks(two_ships(disruptions=[pause]).disruptions)
    assert offered() == ["Redirect 1 job from Y1 to Y3"]
