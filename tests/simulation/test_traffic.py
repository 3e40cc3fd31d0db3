"""The traffic rules, each on a terminal whose timeline can be worked out by hand."""

import pytest

from tests.small import jobs, lifts, small, timeline, visits
from tests.support import example_data
from yardtwin import load
from yardtwin.formats import load_plan
from yardtwin.terminal import Plan
from yardtwin.terminal.checks.parsing import parse_scenario

CRANE = {"Y": {"capacity": 2, "slots": 1, "service_s": 100}}


def test_the_papers_plan_gives_the_papers_figures(run):
    scenario = load("appendix")
    result = run(scenario, load_plan("appendix-plan", scenario))
    assert result.makespan_s == pytest.approx(1045, rel=0.02)
    assert result.mean_wait_s == pytest.approx(71.6, rel=0.15)


def test_the_papers_yielding_example(run):
    data = example_data("appendix")
    # HDCT2 has two routes of 90 s. This leaves it the paper's, through node 25.
    data["terminal"]["arcs"] = [arc for arc in data["terminal"]["arcs"] if (arc["from"], arc["to"]) != ("17", "CY1")]
    scenario = parse_scenario(data)
    result = run(scenario, load_plan("appendix-plan", scenario))
    at_25 = {
        truck: next(s.enter_s for s in result.trucks[truck] if s.node == "25") for truck in ("ACT6", "ACT7", "HDCT2")
    }
    assert result.trucks["ACT7"][0].leave_s + 60 == 64
    assert at_25 == {"ACT6": 62, "HDCT2": 65, "ACT7": 68}


def crossing(internal_due_s, arrivals_s, **rules):
    lanes = f"Q X {internal_due_s}, X Y1 10, Y1 Q 10, I X 10 9, X Y2 10 9, Y2 O 10 9"
    return small(lanes, fleet=["Q"], jobs=jobs("Y1"), visits=visits(*arrivals_s, deliver=["Y2"]), rules=rules)


@pytest.mark.parametrize(
    ("priority", "internal_due_s", "internal_s", "external_s"),
    [
        ("external", 19, 23, 20),
        ("external", 20, 23, 20),
        ("external", 17, 17, 20),
        ("external", 21, 21, 20),
        ("internal", 19, 19, 20),
        ("internal", 20, 20, 23),
        ("internal", 22, 22, 25),
    ],
)
def test_right_of_way(run, priority, internal_due_s, internal_s, external_s):
    result = run(crossing(internal_due_s, [10], priority=priority))
    assert (result.trucks["T1"][1].enter_s, result.trucks["V1"][1].enter_s) == (internal_s, external_s)


def test_a_plan_can_choose_the_priority(run):
    result = run(crossing(20, [10], priority="external"), Plan(jobs={"T1": ["J1"]}, priority="internal"))
    assert result.trucks["T1"][1].enter_s == 20
    assert result.plan.priority == "internal"


def test_a_truck_that_has_waited_long_is_promoted(run):
    stream = range(0, 60, 3)
    assert run(crossing(11, stream, promote_after_s=1000)).trucks["T1"][1].enter_s > 11 + 50
    crowded = run(crossing(9, stream, promote_after_s=12))
    assert 9 + 12 <= crowded.trucks["T1"][1].enter_s <= 9 + 12 + 3


def test_headways_depend_on_the_classes(run):
    scenario = small(
        "Q I 1, I Y 10 9, Y O 10 9, Y Q 10",
        fleet=["I", "I"],
        jobs=jobs("Y", "Y"),
        visits=visits(0, 0),
        rules={"headway_s": {"internal": 2, "mixed": 5, "external": 7}},
    )
    result = run(scenario)
    assert [result.trucks[truck][0].leave_s for truck in ("T1", "T2", "V1", "V2")] == [0, 2, 7, 14]


def test_a_truck_of_the_other_class_in_between_does_not_shorten_a_headway(run):
    rules = {"headway_s": {"mixed": 1, "external": 9}}
    work = jobs({"pickup": "Y", "release_s": 11})
    result = run(small("I Y 10 9, Y O 10 9, Y I 10", fleet=["I"], jobs=work, visits=visits(0, 2), rules=rules))
    assert [result.trucks[truck][0].leave_s for truck in ("V1", "T1", "V2")] == [0, 1, 9]


def test_queues_spill_back(run):
    result = run(
        small("I A 10 1, A Y 10 1, Y O 10", CRANE, visits=visits(0, 0, 0, 0, 0, 0), rules={"entry_control": False})
    )
    assert [timeline(result, f"V{n}") for n in range(1, 7)] == [
        "I@0 A@10 Y@20-120 O@130",
        "I@0-10 A@20 Y@30-220 O@230",
        "I@0-20 A@30 Y@120-320 O@330",
        "I@0-30 A@40-120 Y@220-420 O@430",
        "I@0-40 A@120-220 Y@320-520 O@530",
        "I@0-120 A@220-320 Y@420-620 O@630",
    ]
    assert (result.mean_turn_s, result.mean_wait_s, result.p95_turn_s) == (380, 250, 605)


def test_driving_through_a_crane_needs_a_place_there(run):
    scenario = small(
        "I Y 10, Y Y2 10, Y2 O 10",
        CRANE,
        visits=[*visits(0, 0, deliver=["Y"]), {"id": "through", "arrival_s": 10, "collect": "Y2"}],
    )
    assert timeline(run(scenario), "through") == "I@10 Y@110-113 Y2@123 O@133"


def test_a_crane_serves_its_slots_first_come_first_served(run):
    result = run(small("I Y 10 9, Y O 10", {"Y": {"slots": 2, "service_s": 60}}, visits=visits(9, 0, 30, 20)))
    assert lifts(result, "Y") == [("V2", 10), ("V1", 19), ("V4", 70), ("V3", 79)]


def test_a_parked_truck_holds_no_place(run):
    lanes = "Q Y 10, Y Q 10, Q2 Q 10, Y Q2 10"
    work = jobs("Y", {"pickup": "Y", "release_s": 500}, {"pickup": "Y", "release_s": 100})
    scenario = small(lanes, {"Q": {"capacity": 1}}, fleet=["Q", "Q2"], jobs=work)
    result = run(scenario, Plan(jobs={"T1": ["J1", "J2"], "T2": ["J3"]}))
    assert timeline(result, "T1") == "Q@0 Y@10 Q@20-490 Y@500 Q@510"
    assert result.trucks["T1"][2].parked == (20, 490)
    assert timeline(result, "T2") == "Q2@0-80 Q@90 Y@100 Q2@110"


def test_a_start_delay_keeps_the_truck_parked(run):
    scenario = small("Q Y 10, Y Q 10", fleet=["Q"], jobs=jobs("Y"))
    result = run(scenario, Plan(jobs={"T1": ["J1"]}, not_before_s={"J1": 7.5}))
    assert timeline(result, "T1") == "Q@0-7.5 Y@17.5 Q@27.5"


def test_plain_dispatch_gives_each_job_to_the_truck_that_is_free_first(run):
    scenario = small("Q Y1 50, Y1 Q 50, Q Y2 10, Y2 Q 10", fleet=["Q", "Q"], jobs=jobs("Y1", "Y2", "Y2", "Y2"))
    assert run(scenario).plan.jobs == {"T1": ("J1",), "T2": ("J2", "J3", "J4")}


def test_a_visit_delivers_and_then_collects(run):
    nodes = {"Y1": {"service_s": 30}, "Y2": {"service_s": 40}}
    scenario = small("I Y2 10, Y2 Y1 10, Y1 Y2 10, Y2 O 10", nodes, visits=visits(0, deliver=["Y1"], collect="Y2"))
    result = run(scenario)
    assert timeline(result, "V1") == "I@0 Y2@10 Y1@20-50 Y2@60-100 O@110"
    assert (result.mean_wait_s, result.plan.blocks) == (0, {"V1": "Y1"})


def test_no_work_and_idle_trucks_are_fine(run):
    assert run(small("Q Y 10, Y Q 10")).trucks == {}
    result = run(small("Q Y 10, Y Q 10", fleet=["Q", "Q"], jobs=jobs("Y")))
    assert (result.makespan_s, result.mean_turn_s, result.trucks["T2"]) == (20, 0, ())


def test_no_drive_is_shorter_than_the_layout_says(run):
    assert run(small("Q Y 1.0004, Y Q 0.3", fleet=["Q"], jobs=jobs("Y"))).makespan_s == 1.301
