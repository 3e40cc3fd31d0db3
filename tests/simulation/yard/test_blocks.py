"""The choice of a block, and blocks that fill up."""

import pytest

from tests.small import timeline, visits
from tests.yards import DISCHARGE, handlings, pause, two_blocks
from yardtwin import GridlockError, Plan
from yardtwin.terminal.rules import DISPATCH_RULES

FULL = {"stock": 5, "max_stock": 5}
TO_NEAR, FROM_NEAR = {"pickup": "Q", "dropoff": "Y1"}, {"pickup": "Y1", "dropoff": "Q"}


def test_a_discharge_takes_the_shorter_drive(run):
    result = run(two_blocks(DISCHARGE))
    assert (timeline(result, "T1"), result.plan.dropoffs) == ("Q@0-60 Y1@80-110", {"J1": "Y1"})


def test_the_rules_or_a_plan_can_keep_to_the_proposal(run):
    kept = run(two_blocks(DISCHARGE, rules={"yard": {"choose_dropoffs": False}}))
    planned = run(two_blocks(DISCHARGE), Plan(jobs={"T1": ["J1"]}, dropoffs={"J1": "Y2"}))
    assert timeline(kept, "T1") == timeline(planned, "T1") == "Q@0-60 Y2@110-140"


def test_a_discharge_goes_where_the_next_pickup_is(run):
    scenario = two_blocks(DISCHARGE | {"dropoff": "Y1"}, {"pickup": "Y2", "dropoff": "Q"})
    assert timeline(run(scenario, Plan(jobs={"T1": ["J1", "J2"]})), "T1") == "Q@0-60 Y2@110-170 Q@220-280"


@pytest.mark.parametrize(("queue", "ending"), [(2, "Y1@80-135"), (3, "Y2@110-140")])
def test_a_queue_that_forms_during_the_pickup_counts_twice(run, queue, ending):
    """The far block costs 60 s more. The wait at the near one would be 25 s, or 55 s."""
    scenario = two_blocks(DISCHARGE, visits=visits(*[35] * queue, deliver=["Y1"]))
    assert timeline(run(scenario), "T1") == f"Q@0-60 {ending}"


def test_a_block_whose_crane_is_on_its_break_is_avoided(run):
    assert run(two_blocks(DISCHARGE, disruptions=[pause(0, 500, crane="Y1")])).plan.dropoffs == {"J1": "Y2"}


def test_the_last_place_is_booked_for_one_truck_only(run):
    work = [DISCHARGE | {"dropoff": "Y1"}] * 2
    result = run(two_blocks(*work, near={"stock": 4, "max_stock": 5}, trucks=2))
    assert (handlings(result, "Y1"), handlings(result, "Y2")) == ("J1 80-110", "J2 170-200")


def test_a_full_block_takes_nothing_even_if_the_plan_says_so(run):
    plan = Plan(jobs={"T1": ["J1"]}, dropoffs={"J1": "Y1"}, blocks={"V1": "Y1"})
    result = run(two_blocks(DISCHARGE, near=FULL, visits=visits(0)), plan)
    assert handlings(result, "Y2") == "V1 40-70, J1 110-140"


def test_a_job_and_a_haulier_wait_until_containers_have_left(run):
    collectors = [{"id": name, "arrival_s": at_s, "collect": "Y1"} for name, at_s in (("A", 100), ("B", 500))]
    result = run(two_blocks(TO_NEAR, near=FULL, visits=[*visits(300, deliver=["Y1"]), *collectors]))
    assert handlings(result, "Y1") == "A 110-140, J1 220-250, B 510-540, V1 550-580"
    assert result.mean_turn_s == pytest.approx((50 + 50 + 290) / 3)


@pytest.mark.parametrize("rule", DISPATCH_RULES)
def test_a_rule_first_gives_out_the_job_that_makes_room(run, rule):
    result = run(two_blocks(TO_NEAR, FROM_NEAR, near=FULL), Plan(jobs={}, dispatch=rule))
    assert handlings(result, "Y1") == "J2 20-50, J1 210-240"


@pytest.mark.parametrize(("work", "hauliers"), [([TO_NEAR], []), ([], visits(0, deliver=["Y1"]))])
def test_work_for_which_there_will_never_be_room_is_said_to_be_so(run, work, hauliers):
    with pytest.raises(GridlockError, match="for which no block has room"):
        run(two_blocks(*work, near=FULL, visits=hauliers))
