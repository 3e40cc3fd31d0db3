"""What the page says holds a ship or a truck back, in emulated shifts where that is known."""

import pytest

from tests.small import jobs, small, visits
from tests.web import planted
from tests.web.watched import QUICK, WatchedShift
from yardtwin import formats
from yardtwin.terminal import Ship
from yardtwin.twin.journal import Journal


def watched(scenario, seed=0, settings=QUICK, **options):
    shift = WatchedShift(scenario, settings, seed=seed, gps_sd_m=0, report_s=5, **options)
    shift.run_to(planted.ASKED_S)
    return shift


def held_by(shift, ship=planted.SHIP):
    return next(own for own in shift.outlook()["ships"] if own["id"] == ship)["held_by"]


@pytest.mark.slow
@pytest.mark.parametrize("plant", planted.PLANTED)
def test_a_planted_cause_is_named_with_its_place(plant):
    for seed in range(3):
        scenario, cause, place = plant(seed)
        found = held_by(watched(scenario, seed))
        assert (found["cause"], found["place"]) == (cause, place), seed


def test_a_ship_that_needs_a_stopped_yard_crane_is_offered_a_remedy_for_that_crane():
    scenario, _, (block,) = planted.yard_crane_down(1)
    shift = watched(scenario)
    assert f"the yard crane {block} being down" in held_by(shift)["text"]
    assert block in shift.remedy(f"ship {planted.SHIP}")["title"][0]


@pytest.mark.parametrize(
    ("trouble", "said"),
    [("none", "It berths 20 min before it is due, and Q"), ("block", "being down"), ("trucks", "too few trucks")],
)
def test_a_late_ship_that_has_not_berthed_has_a_cause(trouble, said):
    scenario = {"none": planted.smooth(1), "trucks": planted.too_few_trucks(1)[0]}.get(trouble)
    if scenario is None:
        scenario = planted.yard_crane_down(1)[0]
        scenario = scenario.replace(disruptions=(scenario.disruptions[0].replace(start_s=0, end_s=12_000),))
    shift = WatchedShift(scenario.replace(ships=(Ship(id=planted.SHIP, berth_s=7200, due_s=8400),), visits=()))
    shift.run_to(150)
    assert said in held_by(shift)["text"]
    assert said in shift.outlook()["attention"][0]["details"][0][-1]


@pytest.mark.slow
def test_cranes_that_dispatch_lets_wait_do_not_hide_the_yard_crane_that_stops_the_others():
    """Trucks are short in this shift, and one of the ship's three cranes needs the stopped block only much later."""
    shift = WatchedShift(formats.load("whole-shift").replace(visits=(), arrivals=()), gps_sd_m=0, report_s=10)
    shift.run_to(150)
    shift.act({"kind": "stop_crane", "crane": "CY5", "for_s": 7200})
    for time_s in (150, 700, 1300):
        shift.run_to(time_s)
        assert "the yard crane CY5 being down" in held_by(shift, "S1")["text"]


def test_a_haulier_is_told_by_what_holds_it_now_and_when_it_was_advised(tmp_path):
    lanes = "I A 10, A Y1 20, Y1 B 20, B Y2 20, Y2 C 20, C O 10, B C 60, C A 30"
    cranes = {name: {"service_s": 60, "slots": 1, "capacity": 4} for name in ("Y1", "Y2")}
    down = [{"kind": "crane_down", "crane": "Y2", "start_s": 100, "end_s": 2000}]
    scenario = small(lanes, cranes, visits=visits(20, deliver=["Y1"], collect="Y2"), disruptions=down)
    with Journal(tmp_path / "journal.sqlite") as journal:
        shift = watched(scenario, journal=journal, wayward_share=0)
        shift.loop.twin.decisions.recent.clear()
        card = shift.card("V1")
    assert (card["truck"]["stage"], card["truck"]["activity"]) == ("collect", "queued")
    assert card["held_by"] == ["Y2 has been down since ", 100, ". It is expected back at ", 2000, "."]
    assert card["block_chosen_s"] == pytest.approx(20, abs=2)


def test_a_truck_with_no_work_says_why_and_since_when():
    work = jobs({"pickup": "Q", "dropoff": "Y"}, {"pickup": "Q", "dropoff": "Y", "release_s": 5000})
    cranes = {name: {"service_s": 30, "slots": 1} for name in "QY"}
    shift = watched(small("Q A 20, A Y 20, Y B 20, B Q 20", cranes, ["Q"], jobs=work))
    truck = shift.card("T1")["truck"]
    assert truck["idle_since_s"] == pytest.approx(shift.state()["tally"]["last_job_end_s"], abs=2)
    assert truck["idle_reason"] == shift.loop.twin.idle_reasons["T1"].text
