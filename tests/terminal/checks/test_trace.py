import copy
import random

import pytest

from tests.support import example_data
from yardtwin import load, simulate
from yardtwin.simulation import advance
from yardtwin.terminal import InputError, Result
from yardtwin.terminal.checks.parsing import parse, parse_scenario
from yardtwin.terminal.checks.trace import trace_faults


def stop(node, enter_s, leave_s, *lifts, **more):
    handling = [{"ref": ref, "start_s": start_s, "end_s": end_s} for ref, start_s, end_s in lifts]
    return {"node": node, "enter_s": enter_s, "leave_s": leave_s, "handling": handling or None, **more}


SCENARIO = {
    "terminal": {
        "nodes": [
            {"id": "Q", "kind": "quay_crane", "slots": 1, "service_s": 5},
            {"id": "Y", "kind": "yard_crane", "capacity": 3, "slots": 1, "service_s": 20},
            {"id": "Z", "kind": "yard_crane"},
            {"id": "IN", "kind": "gate_in", "slots": 1, "service_s": 4},
            {"id": "IN2", "kind": "gate_in"},
            {"id": "OUT", "kind": "gate_out"},
        ],
        "arcs": [
            {"from": source, "to": target, "travel_s": 10, "capacity": 2}
            for source, target in (
                ["Q", "Y"],
                ["Y", "Q"],
                ["IN", "Y"],
                ["IN2", "Y"],
                ["Y", "OUT"],
                ["Y", "Z"],
                ["Z", "Y"],
            )
        ],
    },
    "fleet": [{"id": "A", "home": "Q"}, {"id": "B", "home": "Q"}],
    "jobs": [{"id": "a", "pickup": "Y", "dropoff": "Q"}, {"id": "b", "pickup": "Y", "dropoff": "Q"}],
    "visits": [{"id": "V", "arrival_s": 0}, {"id": "W", "arrival_s": 1}],
    "rules": {"headway_s": {}},
    "chance": {},
}
RESULT = {
    "makespan_s": 65,
    "mean_wait_s": 45.5,
    "mean_turn_s": 89.5,
    "p95_turn_s": 98.05,
    "empty_driving_s": 20,
    "loaded_driving_s": 20,
    "quay_cranes": {"Q": {"moves": 2, "moves_per_hour": 110.769, "waited_s": 55}},
    "plan": {"jobs": {"A": ["a"], "B": ["b"]}, "blocks": {"V": "Y"}},
    "trucks": {
        "A": [stop("Q", 0, 0), stop("Y", 10, 30, ("a", 10, 30)), stop("Q", 40, 45, ("a", 40, 45))],
        "B": [stop("Q", 0, 2), stop("Y", 12, 50, ("b", 30, 50)), stop("Q", 60, 65, ("b", 60, 65))],
        "V": [stop("IN", 0, 4, ("V", 0, 4)), stop("Y", 14, 70, ("V", 50, 70)), stop("OUT", 80, 80)],
        "W": [stop("IN", 1, 8, ("W", 4, 8)), stop("Y", 30, 90, ("W", 70, 90)), stop("OUT", 100, 100)],
    },
}


def causes(changes):
    """The faults after each `path: value` is set in the scenario or the result."""
    data = copy.deepcopy({"scenario": SCENARIO, "result": RESULT})
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        inner = data["result" if (*steps, last)[0] in Result.model_fields else "scenario"]
        for step in steps:
            inner = inner[step]
        inner[last] = value
    return [str(fault) for fault in trace_faults(parse(Result, data["result"]), parse_scenario(data["scenario"]))]


def period(kind, start_s, end_s, **subject):
    return {"disruptions": [{"kind": kind, "start_s": start_s, "end_s": end_s, **subject}]}


LANE = {"from": "Y", "to": "Q"}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        period("lane_closed", 31, 50, **LANE),
        period("crane_down", 11, 30, crane="Y"),
        period("truck_out", 1, 99, truck="B"),
        {"jobs.1.after": "a"},
        {"chance.handling_cv": 0.1, "terminal.nodes.1.service_s": 99},
        {"chance.internal_driving_cv": 0.1, "terminal.arcs.0.travel_s": 99},
    ],
)
def test_a_run_worked_out_on_paper_has_no_fault(changes):
    assert causes(changes) == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"terminal.arcs.0.capacity": 1}, "trucks.B[0]: enters the arc from 'Q' to 'Y' at 2 s, over its capacity of 1"),
        ({"terminal.arcs.0.travel_s": 11}, "in 10 s, but it takes 11 s"),
        ({"terminal.arcs.0.travel_s": 11, "chance.external_driving_cv": 0.1}, "in 10 s, but it takes 11 s"),
        ({"terminal.arcs.2.allow": ["internal"]}, "an external truck is not allowed"),
        ({"rules.headway_s.internal": 2.5}, "2 s after A; the headway is 2.5 s"),
        ({"rules.headway_s.external": 5}, "4 s after V; the headway is 5 s"),
        ({"trucks.V.1.enter_s": 31}, "trucks.W[0]: overtakes V"),
        ({"trucks.V.1.node": "Z"}, "there is no arc from 'IN' to 'Z'"),
        ({"trucks.V.1.node": "nowhere"}, "unknown node 'nowhere'"),
        ({"trucks.X": []}, "trucks.X: is neither"),
        ({"terminal.nodes.1.capacity": 2}, "trucks.V[1]: takes a place at 'Y' at 14 s, over its capacity of 2: A, B"),
        ({"trucks.W.1.enter_s": 29}, "over its capacity of 3"),
        ({"trucks.W.2.leave_s": 99}, "ends before it begins"),
        ({"trucks.A.1.leave_s": 29}, "is not within the stop"),
        ({"trucks.B.1": stop("Y", 12, 50, ("b", 29, 49))}, "over its 1 slots: A"),
        ({"trucks.W.0": stop("IN", 1, 8, ("W", 3, 7))}, "at 'IN' from 3 s, over its 1 slots: V"),
        ({"terminal.nodes.1.service_s": 21}, "is handled in 20 s, but 'Y' takes 21 s"),
        ({"terminal.nodes.1.service_s": 19}, "is handled in 20 s, but 'Y' takes 19 s"),
        ({"trucks.B.1.enter_s": 15}, "waits at 'Y' from 14 s, but B, there from 15 s, is served first"),
        ({"trucks.B.1.parked": [20, 40]}, "is handled while the truck is parked"),
        ({"trucks.B.1.parked": [5, 13]}, "the times parked are not in order"),
        ({"trucks.B.1.parkings": [[12, 13], [14, 15]]}, "parked should run from"),
        ({"trucks.B.2": stop("Q", 60, 70, ("b", 65, 70), parked=[60, 65])}, "parks while it carries 'b'"),
        ({"trucks.V.1.parked": [14, 15]}, "an external truck cannot park"),
        ({"trucks.A.2": stop("Q", 40, 45, ("a", 40, 45), ("b", 41, 45))}, "before the truck's last one ends"),
        ({"trucks.A.2.handling": None}, "picks up 'a' and never drops it off"),
        ({"trucks.A.2.leave_s": 46}, "should end with its last handling"),
        ({"trucks.A.1.handling.0.ref": "b"}, "handles 'a' while it carries 'b'"),
        ({"trucks.A.2.handling.0.ref": "c"}, "unknown job 'c'"),
        ({"trucks.A.1.handling.0.ref": "b", "trucks.A.2.handling.0.ref": "b"}, "the job 'b' is done twice"),
        ({"trucks.A": []}, "the job 'a' is never done"),
        ({"fleet.0.home": "Y"}, "not at its home 'Y'"),
        ({"jobs.0.pickup": "Z"}, "picks up 'a' at 'Y', not at 'Z'"),
        ({"jobs.0.dropoff": "Z"}, "drops off 'a' at 'Q', not at 'Z'"),
        ({"jobs.0.release_s": 11}, "before its release at 11 s"),
        ({"jobs.0.after": "b"}, "'a' is handled at 'Q' before 'b', which it must follow"),
        ({"plan.not_before_s": {"b": 3}}, "the plan says not before 3 s"),
        (period("lane_closed", 30, 31, **LANE), "is closed from 30 s to 31 s"),
        (period("crane_down", 30, 31, crane="Y"), "is down from 30 s to 31 s"),
        (period("truck_out", 0, 3, truck="B"), "is out of service from 0 s to 3 s"),
        ({"trucks.V": []}, "the visit 'V' is never served"),
        ({"visits.1.arrival_s": 5}, "before its arrival at 5 s"),
        ({"visits.0.gate_in": "IN2"}, "enters by 'IN', but the visit names 'IN2'"),
        ({"trucks.V.2.node": "Z"}, "leaves by 'Z', which is not a gate_out node"),
        ({"trucks.V.0.handling": None}, "is served 0 times at 'IN'"),
        ({"trucks.V.1.handling.0.ref": "W"}, "should name the visit 'V'"),
        ({"visits.0.deliver": ["Z"]}, "not one of its yard cranes"),
        ({"visits.1.collect": "Z"}, "collects at 'Y', not at 'Z'"),
        ({"visits.1.collect": "Y", "visits.1.deliver": "any"}, "should deliver and collect, but is handled 1 times"),
        ({"plan.jobs": {"A": ["b"], "B": ["a"]}}, "plan.jobs.A: the plan gives A ['b'], but it does ['a']"),
        ({"plan.blocks.V": "Z"}, "the plan says 'Z', but it delivers at 'Y'"),
        ({"makespan_s": 65.06}, "makespan_s: is given as 65.06, but the trace gives 65.00"),
        ({"mean_wait_s": 45.44}, "mean_wait_s: is given"),
        ({"mean_turn_s": 89}, "mean_turn_s: is given"),
        ({"p95_turn_s": 99}, "p95_turn_s: is given"),
        ({"empty_driving_s": 19}, "empty_driving_s: is given"),
        ({"loaded_driving_s": 21}, "loaded_driving_s: is given"),
        ({"quay_cranes.Q.waited_s": 54}, "quay_cranes.Q.waited_s: is given"),
    ],
)
def test_each_broken_rule_is_named(changes, expected):
    assert any(expected in cause for cause in causes(changes)), causes(changes)


def test_driving_through_a_full_node_is_a_fault():
    assert any("at 'Y' at 18 s, over" in cause for cause in causes({"trucks.W.1": stop("Y", 18, 18)}))


def test_a_run_with_chance_is_checked_against_its_own_draw():
    scenario = load("shift")
    result = simulate(scenario, seed=3)
    assert list(trace_faults(result, scenario)) == []
    assert any("arrival" in fault.cause for fault in trace_faults(result.replace(seed=4), scenario))


@pytest.mark.parametrize("time_s", [1, 950, 2000, 100_000])
def test_a_run_from_a_snapshot_is_checked_from_there(time_s):
    scenario = load("shift")
    result = simulate(scenario, snapshot=advance(scenario, time_s))
    assert list(trace_faults(result, scenario)) == []
    assert [fault.path for fault in trace_faults(result.replace(makespan_s=1e6), scenario)] == [("makespan_s",)]


def test_no_damage_to_a_result_makes_the_check_crash():
    scenario = parse_scenario(example_data("tight-loop"))
    original, luck, noticed = simulate(scenario).to_data(), random.Random(1), 0
    values = [0, 5e-324, 1e308, "", "nobody", None, [], [3, 1], scenario.jobs[0].id, scenario.terminal.nodes[0].id]
    for _ in range(200):
        data = inner = copy.deepcopy(original) | {"start_s": luck.choice([0, 0, 50])}
        key = luck.choice(["trucks", "trucks", "trucks", "plan"])
        while isinstance(inner[key], dict | list) and inner[key] and luck.random() < 0.85:
            inner = inner[key]
            key = luck.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
        for value in luck.sample(values, len(values)):
            inner[key] = value
            try:
                result = parse(Result, data)
            except InputError:
                continue
            noticed += bool(list(trace_faults(result, scenario)))
            break
    assert noticed > 100
