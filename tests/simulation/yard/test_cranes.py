"""Yard cranes that travel, dig and take advice."""

import pytest

from tests.small import jobs
from tests.yards import LOAD, ONE_CRANE, TWO_CRANES, block, handlings, pause
from yardtwin import Plan

ADVISED = {"crane_order": "advised"}


def test_a_crane_travels_from_its_last_bay(run):
    result = run(block(ONE_CRANE, (0, 14), (5, 4), (300, 4)))
    assert handlings(result, "Y") == "V1 10-70, V2 70-200, V3 310-340"
    assert result.mean_wait_s == pytest.approx(55 / 3, abs=0.001)


def test_only_a_container_that_is_taken_out_is_dug_for(run):
    work = jobs(LOAD | {"bay": 11, "rehandles": 1}, {"pickup": "Q", "dropoff": "Y", "bay": 11, "rehandles": 3})
    result = run(block(ONE_CRANE, (400, 11, 2), (500, 11, 2, True), fleet=["Q"], jobs=work))
    assert handlings(result, "Y") == "J1 20-100, J2 260-290, V1 410-440, V2 510-640"


def test_two_cranes_work_at_once_and_the_nearer_goes(run):
    assert handlings(run(block(TWO_CRANES, (0, 12), (5, 5))), "Y") == "V1 10-80 #2, V2 15-55"


def test_a_crane_cannot_pass_the_other_and_takes_a_later_truck_that_it_can_reach(run):
    result = run(block(TWO_CRANES, (0, 12), (5, 13), (10, 12), (15, 11)))
    assert handlings(result, "Y") == "V1 10-80 #2, V4 25-105, V2 80-120 #2, V3 105-145"


def test_housekeeping_waits_for_the_lift_in_hand_and_then_goes_before_trucks(run):
    result = run(block(ONE_CRANE | {"housekeeping_per_hour": 12}, (280, 11), (285, 11), (610, 11)))
    assert handlings(result, "Y") == "V1 290-320, V2 370-400, V3 650-680"


def test_each_of_two_cranes_does_half_of_the_housekeeping(run):
    result = run(block(TWO_CRANES | {"housekeeping_per_hour": 12}, (300, 6), (600, 16)))
    assert handlings(result, "Y") == "V1 310-340, V2 650-680 #2"


def test_advice_takes_the_truck_with_the_least_travel_and_counts_digging_for_less(run):
    scenario = block(ONE_CRANE, (0, 11), (5, 11, 3, True), (10, 17), (15, 12))
    assert handlings(run(scenario), "Y") == "V1 10-40, V2 40-220, V3 220-310, V4 310-390"
    advised = run(scenario, Plan(jobs={}, crane_order="advised"))
    assert handlings(advised, "Y") == "V1 10-40, V4 40-80, V2 80-270, V3 270-360"


@pytest.mark.parametrize(("limit_s", "order"), [(25, "1234"), (25.001, "1324"), (55.001, "1342")])
def test_no_later_truck_passes_a_haulier_that_has_waited_the_limit(run, limit_s, order):
    result = run(block(ONE_CRANE, (0, 11), (5, 21), (10, 11), (15, 11), yard=ADVISED | {"passed_over_s": limit_s}))
    assert "".join(lift[1] for lift in handlings(result, "Y").split(", ")) == order


@pytest.mark.parametrize(("limit_s", "second"), [(6.666, "J1"), (6.667, "V2")])
def test_an_internal_truck_may_be_passed_for_three_times_as_long(run, limit_s, second):
    """It has waited 20 s when the crane is free."""
    work, yard = jobs(LOAD | {"bay": 21, "rehandles": 0}), ADVISED | {"passed_over_s": limit_s}
    result = run(block(ONE_CRANE, (0, 11), (25, 11), yard=yard, fleet=["Q"], jobs=work))
    assert handlings(result, "Y").split(", ")[1].split()[0] == second


@pytest.mark.parametrize(("dropoff", "second"), [("Q", "J1"), ("Y", "V2")])
def test_a_load_whose_quay_crane_is_starving_is_worth_a_longer_way(run, dropoff, second):
    work = jobs({"pickup": "Y", "dropoff": dropoff, "bay": 16, "rehandles": 0})
    result = run(block(ONE_CRANE, (0, 11), (5, 11), yard=ADVISED, fleet=["Q"], jobs=work))
    assert handlings(result, "Y").split(", ")[1].split()[0] == second


def test_a_block_without_bays_takes_advice_too(run):
    scenario = block({"slots": 1, "service_s": 30}, (0, 1), (5, 1), yard=ADVISED, fleet=["Q"], jobs=jobs(LOAD))
    assert handlings(run(scenario), "Y") == "V1 10-40, J1 40-70, V2 70-100"


def test_a_crane_on_its_break_finishes_its_lift_and_starts_no_other(run):
    result = run(block(ONE_CRANE, (0, 12), (5, 13), disruptions=[pause(20, 200, crane="Y")]))
    assert handlings(result, "Y") == "V1 10-50, V2 200-240"
