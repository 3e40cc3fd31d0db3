"""Choices of block, stocks, batteries and breaks, as the page is told of them and acts on them."""

import json

import pytest

from tests.web.site import BLOCK, CRANE, TRUCK
from tests.web.yard import CHARGER, equipped, yard_twin
from yardtwin.feed.events import Presence
from yardtwin.twin.commands import SetCrane
from yardtwin.twin.state.layout import Layout
from yardtwin.web.board import Board
from yardtwin.web.routine import Breaks
from yardtwin.web.supervising.attention import Matter
from yardtwin.web.supervising.changes import Changes, Wish
from yardtwin.web.supervising.remedies import Scene, candidates_for
from yardtwin.web.supervising.watch import Watch


@pytest.fixture
def twin(monkeypatch):
    # So that a break of ten minutes holds jobs, as a longer one would.
    monkeypatch.setattr("yardtwin.twin.planning.holding.WORTH_DRIVING_S", 300)
    with yard_twin() as running:
        yield running


def act(changes, **wish):
    return changes.make(Wish.model_validate(wish | {"request_id": str(changes.count)}), "ada")


def test_charging_and_breaks_need_no_attention_until_something_is_wrong(twin):
    board = Board(twin, Watch(twin))

    def troubles():
        matters = (m for m in board.outlook()["attention"] if not m["key"].startswith("ship"))
        return {matter["title"][0]: matter["details"][0][0] for matter in matters}

    frame = json.loads(board.frame().body)
    truck = next(truck for truck in frame["trucks"] if truck["id"] == TRUCK)
    assert (truck["battery_percent"], truck["charging"], truck["charger"]) == (14, True, CHARGER)
    assert [(o["subject"], o["planned"]) for o in frame["outages"]] == [(["T3"], True), ([CRANE], True)]
    assert all(job.held for job in twin.jobs())
    assert troubles() == {}

    twin.command(SetCrane(crane=CRANE, down=True, until_s=2000))
    twin.in_one_step(lambda core: core.take([Presence(10, TRUCK, "stale")]))
    assert troubles().keys() == {f"4 jobs held: the crane {CRANE} is down", f"{TRUCK} cannot work"}
    assert troubles()[f"{TRUCK} cannot work"] == "It is silent or offline."


@pytest.mark.parametrize(
    ("start_s", "end_s", "planned"), [(7201, 7801, True), (7000, 7800, False), (7200, 8000, False), (7800, 7810, False)]
)
def test_only_an_outage_within_a_break_is_one(start_s, end_s, planned):
    assert Breaks(equipped().disruptions).cover("crane_down", (CRANE,), start_s, end_s) == planned


@pytest.mark.parametrize(("block", "bay"), [(BLOCK, 23), ("Y2", 3), ("Y3", 23)])
def test_a_redirection_overrules_the_choice_of_block_and_its_undoing_gives_it_back(twin, block, bay):
    def job():
        return next((j.dropoff, j.dropoff_choices, j.bay) for j in twin.jobs() if j.id == "J4")

    changes = Changes(twin)
    change = act(changes, actions=[{"kind": "redirect_job", "job": "J4", "dropoff": block}])
    assert job() == (block, None, bay)
    assert act(changes, undo=change["id"])["steps"] == [[f"Send job J4 from {CRANE} to {BLOCK} or Y2"]]
    assert job() == (BLOCK, (BLOCK, "Y2"), 23)


def test_a_retired_truck_comes_back_with_its_kind_and_battery(twin):
    changes = Changes(twin)
    act(changes, undo=act(changes, actions=[{"kind": "retire_truck", "truck": "T3"}])["id"])
    truck = twin.in_one_step(lambda core: core.state.fleet["T3"])
    assert (truck.kind, truck.battery_kwh, truck.retiring) == ("<u>tractor", 150, False)


def test_a_remedy_sends_a_block_no_more_than_it_has_room_for(twin):
    matter = Matter("", "warning", 1, [], blame=("block", (BLOCK,)))
    (remedy,) = candidates_for(matter, Scene(twin.state(), twin.jobs(), [matter]), Layout(twin.scenario), Breaks(()))
    assert remedy.title == f"Redirect 1 job from {BLOCK} to Y2"
