import copy
import random

import pytest

from tests.generated import generated_data
from tests.small import jobs, small, visits
from tests.support import example_data
from yardtwin import InputError, load, simulate
from yardtwin.simulation import Model
from yardtwin.terminal import Snapshot
from yardtwin.terminal.checks.parsing import parse_plan, parse_scenario, parse_snapshot


def faults_of(parse, *arguments, **keywords):
    with pytest.raises(InputError) as refused:
        parse(*arguments, **keywords)
    return [str(fault) for fault in refused.value.faults]


def test_all_faults_are_listed_at_once_without_echoes():
    data = example_data("appendix")
    data["terminal"]["arcs"][3]["travel_s"] = -1
    data["jobs"][1] = {"id": "2", "pikup": "CY1"}
    data["jobs"][3]["pickup"] = "CY9"
    data["jobs"][4]["id"] = "1"
    data["visits"][0]["arrival_s"] = float("nan")
    data["visits"][1]["deliver"] = "CY1"
    data["visits"][2]["arrival_s"] = True
    data["visits"][3]["collect"] = "Q1"
    data["rules"]["headway_s"]["mixd"] = 3
    assert faults_of(parse_scenario, data) == [
        "terminal.arcs[3].travel_s: should be greater than or equal to 0, not -1",
        "jobs[1].pickup: is missing",
        "jobs[1].pikup: unknown field; did you mean 'pickup'?",
        "visits[0].arrival_s: should be a finite number, not nan",
        """visits[1].deliver: should be "any" or a list of yard cranes, not 'CY1'""",
        "visits[2].arrival_s: should be a number, not True",
        "rules.headway_s.mixd: unknown field; did you mean 'mixed'?",
        "jobs[4].id: the id '1' is repeated",
        "jobs[3].pickup: unknown node 'CY9'",
        "visits[3].collect: 'Q1' is a quay_crane node, not a yard_crane",
    ]


def test_a_faulty_node_does_not_make_its_arcs_faulty():
    data = example_data("appendix")
    data["terminal"]["nodes"][8]["kind"] = "rod"
    assert [fault.split(":")[0] for fault in faults_of(parse_scenario, data)] == ["terminal.nodes[8].kind"]


def test_a_hopeless_file_gets_its_first_thousand_faults():
    found = faults_of(small, "Q Y 10", fleet=["Q"], jobs=jobs(*["nowhere"] * 5000))
    assert (len(found), found[-1]) == (1001, "there are more faults than these 1,000")


def test_a_snapshot_is_checked_before_arrivals_are_drawn():
    scenario = small("I Y 10, Y O 10", arrivals=[{"start_s": 0, "end_s": 100, "per_hour": 10}])
    assert faults_of(Model, scenario, Snapshot(done_jobs={"J9": 1})) == ["done_jobs.J9: unknown job 'J9'"]


LOOP = "Q Y 10, Y Q 10, I Y 10, Y O 10"
PERIOD = {"start_s": 0, "end_s": 10}


@pytest.mark.parametrize(
    ("lanes", "tables", "fault"),
    [
        ("Q Y 10, Q Y 20", {}, "terminal.arcs[1]: the arc from 'Q' to 'Y' is repeated"),
        ("Q Q 10", {}, "terminal.arcs[0]: the arc leads from 'Q' to itself"),
        ("Y Q 10", {"jobs": jobs("Y")}, "jobs[0].pickup: no internal truck can reach 'Y' from its home"),
        ("Q Y 10", {"jobs": jobs("Y")}, "jobs[0].dropoff: an internal truck cannot reach its home from 'Y'"),
        (
            "Q Y 10, I Y 10, O Y 10",
            {"visits": visits(0)},
            "visits[0]: an external truck cannot reach a gate_out node from 'Y'",
        ),
        (
            "Q Y 10, Y I 10, Y O 10",
            {"visits": visits(0)},
            "visits[0]: an external truck cannot reach 'Y' from the gate 'I'",
        ),
        ("Q Y 10", {"visits": visits(0)}, "visits[0]: the terminal has no gate_in node"),
        (LOOP, {"fleet": [], "jobs": jobs("Y")}, "fleet: there are jobs, but no internal truck to do them"),
        (LOOP, {"visits": [{"id": "T1", "arrival_s": 0}]}, "visits[0].id: the id 'T1' is also an internal truck's"),
        (LOOP, {"jobs": jobs({"pickup": "Y", "after": "J1"})}, "jobs[0].after: the work order is a circle"),
        (LOOP, {"jobs": jobs("Y", {"pickup": "Q", "after": "J1"})}, "jobs[1].after: 'J2' and 'J1' name no crane"),
        (LOOP, {"arrivals": [{"start_s": 5, "end_s": 5, "per_hour": 1}]}, "arrivals[0].end_s: 5 is not after start_s"),
        (LOOP, {"arrivals": [{"start_s": 0, "end_s": 1e7, "per_hour": 1e5}]}, "arrivals: these rates bring more than"),
        (LOOP, {"disruptions": [PERIOD | {"kind": "crane_down", "truck": "T1"}]}, "disruptions[0]: a crane_down names"),
        (
            LOOP,
            {"disruptions": [PERIOD | {"kind": "lane_closed", "from": "O", "to": "Y"}]},
            "disruptions[0]: there is no arc",
        ),
        (LOOP, {"version": 2}, "version: version 2 is not known"),
    ],
)
def test_scenario_faults(lanes, tables, fault):
    (found,) = faults_of(small, lanes, **{"fleet": ["Q"]} | tables)
    assert found.startswith(fault)


def test_a_plan_that_drops_repeats_or_misnames():
    plan = example_data("appendix-plan")
    plan["jobs"]["ACT1"] = ["16", "5", "99"]
    plan["jobs"]["ACT9"] = []
    plan["blocks"] |= {"HDCT1": "Q1", "nobody": "CY1"}
    assert [fault.split("; did")[0] for fault in faults_of(parse_plan, plan, load("appendix"))] == [
        "jobs.ACT1[2]: unknown job '99'",
        "jobs.ACT2[0]: the job '5' is repeated: 'ACT1' has it already",
        "jobs.ACT9: unknown internal truck 'ACT9'",
        "jobs: no truck has the job '15'",
        "blocks.HDCT1: 'Q1' is a quay_crane node, not a yard_crane",
        "blocks.nobody: unknown visit 'nobody'",
    ]


def test_a_plan_whose_trucks_would_wait_for_each_other():
    work = jobs("Q", {"pickup": "Q", "after": "J1"}, "Q", {"pickup": "Q", "after": "J3"})
    scenario = small(LOOP, fleet=["Y", "Y"], jobs=work)
    assert faults_of(parse_plan, {"jobs": {"T1": ["J2", "J3"], "T2": ["J4", "J1"]}}, scenario) == [
        "jobs.T1: the job 'J2' must follow 'J1', which this plan cannot do before it",
        "jobs.T2: the job 'J4' must follow 'J3', which this plan cannot do before it",
    ]


@pytest.mark.parametrize(
    ("truck", "fault"),
    [
        ({"id": "X", "activity": "parked", "node": "Q"}, "trucks[0].id: unknown truck 'X'"),
        ({"id": "T1", "activity": "driving", "node": "Q"}, "trucks[0].coming_from: is given for a driving truck"),
        ({"id": "T1", "activity": "queued", "node": "Q"}, "trucks[0].activity: an internal truck without a job"),
        (
            {"id": "T1", "activity": "handling", "node": "Q", "job": "J1", "stage": "pickup"},
            "trucks[0].node: the truck's stop",
        ),
        (
            {"id": "T1", "activity": "standing", "node": "O", "job": "J1", "stage": "pickup"},
            "trucks[0]: the truck cannot reach",
        ),
        ({"id": "V1", "activity": "standing", "node": "I", "stage": "deliver"}, "trucks[0].block: a truck on its way"),
        ({"id": "V1", "activity": "standing", "node": "Y", "stage": "collect"}, "trucks[0].stage: this visit's stages"),
        (
            {"id": "V1", "activity": "standing", "node": "Y", "stage": "gate_out", "route": ["I"]},
            "trucks[0].route[0]: ",
        ),
    ],
)
def test_snapshot_faults(truck, fault):
    scenario = small(LOOP, fleet=["Q"], jobs=jobs("Y"), visits=visits(0))
    (found,) = faults_of(parse_snapshot, {"trucks": [truck]}, scenario)
    assert found.startswith(fault)


ODD = [None, -1, 0, 1.5, 1e30, float("inf"), True, "", "N0", "any", "\n", [], ["N1"], [[]], {}, {"id": 1}, {1: 2}]


def spoil(data, rng):
    keys = list(data) if isinstance(data, dict) else range(len(data))
    key = rng.choice(keys)
    if isinstance(data[key], dict | list) and data[key] and rng.random() < 0.9:
        spoil(data[key], rng)
    elif rng.random() < 0.2:
        del data[key]
    else:
        data[key] = copy.deepcopy(rng.choice(ODD))


def test_a_spoilt_scenario_is_refused_with_a_reason_or_runs():
    refused = 0
    for seed in range(300):
        data, rng = generated_data(seed, chance=True), random.Random(seed)
        for _ in range(rng.randint(1, 3)):
            spoil(data, rng)
        try:
            assert simulate(parse_scenario(data)).makespan_s >= 0
        except InputError as error:
            refused += bool(error.faults)
    assert 200 < refused < 300
