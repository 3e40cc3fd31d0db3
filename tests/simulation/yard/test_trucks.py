"""Batteries, kinds of truck and breaks."""

import pytest

from tests.small import timeline
from tests.yards import DISCHARGE, chargings, electric, pause, two_blocks, with_fleet
from yardtwin import Plan
from yardtwin.terminal.rules import DISPATCH_RULES


def test_a_truck_uses_energy_by_distance_and_load(run):
    assert run(electric(0.5, loads=2)).least_charge_share == 0.44


def test_it_uses_energy_by_the_hour_except_while_parked(run):
    plan = Plan(jobs={"T1": ["J1"]}, not_before_s={"J1": 5000})
    assert run(electric(0.9, on_road_kw=36), plan).least_charge_share == 0.85


def test_below_the_threshold_it_charges_between_jobs(run):
    result = run(electric(0.33, loads=3))
    assert timeline(result, "T1") == "Q@0 Y@100 Q@200 Y@300 Q@400 C@460-1096 Q@1156 Y@1256 Q@1356"
    assert (chargings(result, "T1"), result.least_charge_share) == ([("C", 460, 1096)], 0.264)


@pytest.mark.parametrize(("share", "charges"), [(0.151, False), (0.149, True)])
def test_whatever_the_threshold_no_job_starts_without_enough_for_the_longest(run, share, charges):
    """The longest drive is 1.6 km: a reserve of 7 kWh, and 1.25 x 1.6 x (1 + 2 + 1) kWh."""
    result = run(electric(share, reserve_share=0.07, threshold_share=0.07))
    assert bool(chargings(result, "T1")) == charges


@pytest.mark.parametrize(("slots", "from_s"), [(1, 766), (2, 62)])
def test_trucks_take_turns_at_a_chargers_slots(run, slots, from_s):
    result = run(electric(0.2, 0.2, loads=2, slots=slots), Plan(jobs={"T1": ["J1"], "T2": ["J2"]}))
    assert (chargings(result, "T1"), chargings(result, "T2")) == ([("C", 60, 766)], [("C", from_s, from_s + 706)])


@pytest.mark.parametrize("rule", DISPATCH_RULES)
def test_a_rule_does_not_keep_a_job_for_a_truck_that_is_charging(run, rule):
    result = run(electric(0.2, 0.9, loads=2), Plan(jobs={}, dispatch=rule))
    assert result.plan.jobs["T2"] == ("J1", "J2")


@pytest.mark.parametrize("rule", DISPATCH_RULES)
def test_a_job_waits_for_a_truck_of_its_kind(run, rule):
    scenario = with_fleet(two_blocks(*[DISCHARGE] * 2, trucks=3), {}, {"kind": "light"}, {"kind": "heavy"})
    scenario = scenario.replace(jobs=tuple(job.replace(truck_kind="heavy") for job in scenario.jobs))
    result = run(scenario, Plan(jobs={}, dispatch=rule))
    assert timeline(result, "T3") == "Q@0-60 Y1@80-110 Q@130-190 Y1@210-240"


def test_a_truck_finishes_its_job_before_its_break_and_starts_none_during_it(run):
    result = run(two_blocks(*[DISCHARGE] * 2, disruptions=[pause(30, 400, truck="T1")]))
    assert timeline(result, "T1") == "Q@0-60 Y1@80-400 Q@420-480 Y1@500-530"
