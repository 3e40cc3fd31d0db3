"""Forecasts and what-ifs know of the yard."""

import pytest

from tests.twin.yard.driving import started
from tests.yards import DISCHARGE, LOAD, ONE_CRANE, block, electric, pause, two_blocks, with_fleet
from yardtwin.feed.events import Battery, Fitness
from yardtwin.twin import commands as c
from yardtwin.twin.planning.what_if import Question
from yardtwin.twin.services import LocalServices

TO_NEAR = {"pickup": "Q", "dropoff": "Y1"}


def answer(rig, **changes):
    question = Question(rig.twin.facts, rig.twin.planner, c.WhatIf.model_validate(changes))
    return question.answer(LocalServices(rig.twin.facts.layout.scenario))


def finishes_s(rig, **changes):
    found = answer(rig, **changes)
    return tuple(side.prospect.finish_s.mid_s - rig.state.now_s for side in (found.present, found.changed))


def test_with_the_near_block_down_a_discharge_goes_to_the_far_one():
    assert finishes_s(started(two_blocks(DISCHARGE)), cranes_down=["Y1"]) == (110, 140)


def test_a_coming_break_is_foreseen():
    assert finishes_s(started(two_blocks(TO_NEAR, disruptions=[pause(51, 501, crane="Y1")])))[0] == 530


def test_travel_and_digging_are_foreseen():
    rig = started(block(ONE_CRANE, fleet=["Q"]))
    rig.add({"id": "J1", "bay": 21, "rehandles": 2, **LOAD})
    assert finishes_s(rig)[0] == 20 + 100 + 100 + 30 + 20 + 60


def test_charging_is_foreseen_and_an_extra_truck_spares_it():
    rig = started(electric(0.9, loads=0))
    rig.feed(Battery(1, "T1", 32, False))
    rig.add(*({"id": name, **LOAD} for name in "ab"))
    assert finishes_s(rig, extra_trucks=1) == pytest.approx((200 + 60 + 616 + 60 + 200, 200), abs=3)


@pytest.mark.parametrize("count", [3, 120])
def test_work_for_which_no_room_is_in_sight_is_taken_to_get_it(count):
    rig = started(two_blocks(*[TO_NEAR] * count, near={"stock": 4, "max_stock": 5}), plans=True)
    rig.send(c.AnnounceVisit, visit={"id": "V", "arrival_s": 20_000, "deliver": ["Y1"]})
    rig.park(10)
    assert (rig.twin.decisions.counts["failures"], rig.state.plan.number > 0) == (0, True)
    assert finishes_s(rig)[0] == pytest.approx(130 * count, abs=30)


def test_a_full_block_is_avoided_where_there_is_a_choice():
    assert finishes_s(started(two_blocks(DISCHARGE, near={"max_stock": 0})))[0] == 140


@pytest.mark.parametrize("count", [1, 120])
def test_work_for_a_truck_that_is_unfit_stays_in_the_forecast(count):
    rig = started(with_fleet(two_blocks(trucks=2), {}, {"kind": "heavy"}))
    rig.feed(Fitness(1, "T2", "in manual mode"))
    rig.add({"id": "heavy", "truck_kind": "heavy", **TO_NEAR}, *({"id": f"J{n}", **TO_NEAR} for n in range(count)))
    rig.services.down.clear()
    forecast = Question(rig.twin.facts, rig.twin.planner, c.WhatIf()).answer(rig.services).present
    assert len(forecast.jobs) == count + 1
    assert forecast.jobs["heavy"].mid_s > rig.twin.settings.assumed_outage_s
