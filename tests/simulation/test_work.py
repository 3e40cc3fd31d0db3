"""Quay cranes, gates, block choice and disruptions."""

import pytest

from tests.small import jobs, lifts, small, timeline, visits
from yardtwin.terminal import InputError, Plan, QuayCraneFigures

QUAY = {"Q": {"capacity": 1, "slots": 1, "service_s": 60}}
TWO_CRANES = "I Y1 10 9, Y1 O 10, I Y2 200 9, Y2 O 10"
SLOW = {"slots": 1, "service_s": 100}


def closed(source, target, start_s, end_s):
    return {"kind": "lane_closed", "from": source, "to": target, "start_s": start_s, "end_s": end_s}


def test_a_truck_takes_a_discharge_box_right_after_a_load(run):
    work = jobs({"pickup": "Y", "dropoff": "Q"}, {"pickup": "Q", "dropoff": "Y"})
    result = run(small("Q Y 10, Y Q 20", QUAY, fleet=["Q"], jobs=work))
    assert timeline(result, "T1") == "Q@0 Y@10 Q@30-150 Y@160"
    assert (result.empty_driving_s, result.loaded_driving_s) == (10, 30)
    assert result.quay_cranes == {"Q": QuayCraneFigures(moves=2, moves_per_hour=48, waited_s=30)}


def test_a_truck_ahead_of_its_turn_waits_off_the_road(run):
    work = jobs({"pickup": "Y1", "dropoff": "Q"}, {"pickup": "Y2", "dropoff": "Q", "after": "J1"})
    result = run(small("Q Y1 50, Y1 Q 50, Q Y2 10, Y2 Q 10", QUAY, fleet=["Q", "Q"], jobs=work))
    assert lifts(result, "Q") == [("J1", 100), ("J2", 160)]
    assert result.trucks["T2"][-1].parked == (20, 160)


def test_plain_dispatch_hands_out_the_job_ahead_first(run):
    work = jobs({"pickup": "Q", "dropoff": "Y", "after": "J2"}, {"pickup": "Q", "dropoff": "Y"})
    assert run(small("Q Y 10, Y Q 10", QUAY, fleet=["Q"], jobs=work)).plan.jobs == {"T1": ("J2", "J1")}


def test_a_job_that_earlier_jobs_cut_off_is_named(run):
    work = jobs({"pickup": "Y", "dropoff": "Q2"}, {"pickup": "Y", "dropoff": "Q2"})
    with pytest.raises(InputError, match=r"jobs\[1\]: no internal truck can reach it"):
        run(small("Q Y 10, Y Q2 10", fleet=["Q"], jobs=work))


def test_gate_lanes_serve_in_parallel_and_their_queue_is_waiting(run):
    gates = {"I": {"slots": 2, "service_s": 30}, "O": {"slots": 1, "service_s": 2}}
    result = run(small("I Y 10, Y O 10", gates, visits=visits(0, 5, 5)))
    assert lifts(result, "I") == [("V1", 0), ("V2", 5), ("V3", 30)]
    assert result.mean_wait_s == pytest.approx(25 / 3, abs=0.001)


def test_a_truck_takes_the_gate_with_the_least_delay_unless_it_names_one(run):
    gate = {"slots": 1, "service_s": 30}
    arrivals = [*visits(0, 0, 0), {"id": "named", "arrival_s": 900, "gate_in": "I2", "gate_out": "O2"}]
    result = run(small("I1 Y 10, I2 Y 50, Y O1 10, Y O2 20", {"I1": gate, "I2": gate}, visits=arrivals))
    gates = [(stops[0].node, stops[-1].node) for stops in result.trucks.values()]
    assert gates == [("I1", "O1"), ("I1", "O1"), ("I2", "O1"), ("I2", "O2")]


def test_the_papers_rule_trades_a_long_drive_for_a_short_wait_and_least_delay_does_not(run):
    scenario = small(TWO_CRANES, {"Y1": SLOW, "Y2": SLOW}, visits=visits(0, 60))
    assert run(scenario).plan.blocks == {"V1": "Y1", "V2": "Y2"}
    assert run(scenario, Plan(jobs={}, allocation="least_delay")).plan.blocks == {"V1": "Y1", "V2": "Y1"}


def test_block_choice_counts_internal_trucks_on_their_way(run):
    scenario = small(f"{TWO_CRANES}, Q Y1 8, Y1 Q 8", {"Y1": SLOW}, fleet=["Q"], jobs=jobs("Y1"), visits=visits(1))
    assert run(scenario).plan.blocks == {"V1": "Y2"}


@pytest.mark.parametrize(
    "disruption", [{"kind": "crane_down", "crane": "Y1"}, {"kind": "lane_closed", "from": "I", "to": "Y1"}]
)
def test_block_choice_avoids_a_disruption_once_it_has_begun(run, disruption):
    scenario = small(TWO_CRANES, visits=visits(0, 100), disruptions=[disruption | {"start_s": 50, "end_s": 900}])
    assert run(scenario).plan.blocks == {"V1": "Y1", "V2": "Y2"}


def test_trucks_drive_out_of_a_closing_lane_and_those_heading_for_it_replan(run):
    lanes = "I A 10, A B 20, B Y 10, A C 40, C Y 10, Y O 10"
    result = run(small(lanes, visits=visits(0, 10), disruptions=[closed("A", "B", 15, 500)]))
    assert timeline(result, "V1") == "I@0 A@10 B@30 Y@40 O@50"
    assert timeline(result, "V2") == "I@10 A@20 C@60 Y@70 O@80"
    assert result.replans == 1


def test_a_truck_queued_for_a_lane_that_closes_takes_another(run):
    lanes = "I A 10, A Y 100 1, A C 150, C Y 10, Y O 10"
    result = run(small(lanes, visits=visits(0, 10), disruptions=[closed("A", "Y", 50, 500)]))
    assert timeline(result, "V2") == "I@10 A@20-50 C@200 Y@210 O@220"


def test_a_truck_with_no_way_waits_until_the_lane_reopens(run):
    overlapping = [closed("A", "Y", 5, 100), closed("A", "Y", 80, 200)]
    result = run(small("I A 10, A Y 10, Y O 10", visits=visits(0), disruptions=overlapping))
    assert timeline(result, "V1") == "I@0 A@10-200 Y@210 O@220"


def test_a_truck_whose_way_out_closes_takes_another_gate(run):
    result = run(small("I Y 10, Y A 10, A O1 10, A O2 30", visits=visits(0), disruptions=[closed("A", "O1", 15, 900)]))
    assert timeline(result, "V1") == "I@0 Y@10 A@20 O2@50"


def test_a_crane_that_goes_down_ends_its_lift_and_starts_no_other(run):
    down = {"kind": "crane_down", "crane": "Y", "start_s": 50, "end_s": 300}
    result = run(small("I Y 10, Y O 10", {"Y": SLOW}, visits=visits(0, 10), disruptions=[down]))
    assert lifts(result, "Y") == [("V1", 10), ("V2", 300)]


def test_a_truck_out_of_service_ends_its_job_and_starts_no_other(run):
    out = {"kind": "truck_out", "truck": "T1", "start_s": 5, "end_s": 300}
    scenario = small("Q Y 10, Y Q 10", fleet=["Q", "Q"], jobs=jobs("Y", "Y", "Y"), disruptions=[out])
    assert run(scenario).plan.jobs == {"T1": ("J1",), "T2": ("J2", "J3")}
    planned = run(scenario, Plan(jobs={"T1": ["J1", "J3"], "T2": ["J2"]}))
    assert timeline(planned, "T1") == "Q@0 Y@10 Q@20-300 Y@310 Q@320"


def test_trucks_turn_away_from_a_queue(run):
    lanes = "I A 10 9, A Y1 20 2, Y1 Y2 10, A B 25 9, B Y2 10 9, Y2 O 10 9"
    arrivals = [*visits(0, 3, 6, deliver=["Y1"]), {"id": "through", "arrival_s": 50, "collect": "Y2"}]
    result = run(small(lanes, {"Y1": SLOW | {"capacity": 1}}, visits=arrivals))
    assert [stop.node for stop in result.trucks["through"]] == ["I", "A", "B", "Y2", "O"]
