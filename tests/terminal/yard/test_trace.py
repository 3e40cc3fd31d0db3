"""A trace that breaks one of the yard's rules is found out."""

import pytest

from tests.cli.running import yardtwin as yardtwin
from tests.small import visits
from tests.yards import DISCHARGE, ONE_CRANE, TWO_CRANES, block, electric, pause, two_blocks, with_fleet
from yardtwin import Plan, simulate
from yardtwin.formats import write_json
from yardtwin.terminal import Result
from yardtwin.terminal.checks.parsing import parse, parse_scenario
from yardtwin.terminal.checks.trace import trace_faults

DIGGING = block(ONE_CRANE, (0, 14, 1, True), (5, 4))
PAIR = block(TWO_CRANES, (0, 12), (5, 5))
ADVISED = block(ONE_CRANE, (0, 11), (5, 21), (10, 11), yard={"crane_order": "advised"})
CHOOSING = two_blocks(DISCHARGE, visits=visits(200, deliver=["Y1"]))
KINDS = with_fleet(two_blocks(DISCHARGE, trucks=2), {}, {"kind": "heavy"})
CHARGING, LOW = electric(0.2, 0.2, loads=2, slots=2), electric(0.25, loads=2, threshold_share=0.1)
BLOCK, CHARGER = "terminal.nodes.1.", "terminal.nodes.2."


def spoiled(scenario, changes):
    """The scenario and its result, after each `path: value` is set in one of them."""
    data = {"scenario": scenario.to_data(), "result": simulate(scenario).to_data()}
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        inner = data["result" if (*steps, last)[0] in Result.model_fields else "scenario"]
        for step in steps:
            inner = inner[step]
        inner[last] = value
    return data["scenario"], data["result"]


@pytest.mark.parametrize(
    ("scenario", "changes", "expected"),
    [
        (DIGGING, {BLOCK + "gantry_m_min": 30}, "3 bays of travel and 1 rehandles take 89 s"),
        (DIGGING, {"visits.0.rehandles": 2}, "3 bays of travel and 2 rehandles take 130 s"),
        (DIGGING, {"visits.1.bay": 5}, "9 bays of travel and 0 rehandles take 90 s"),
        (DIGGING, {BLOCK + "housekeeping_per_hour": 36}, "at 120 s by a crane that is busy until 170 s"),
        (DIGGING, {"trucks.V1.1.handling.0.machine": None}, "should name the machine"),
        (DIGGING, {"trucks.V1.1.handling.0.machine": 2}, "should name the machine, of the 1 at 'Y'"),
        (DIGGING, {"disruptions": [pause(100, 130, crane="Y")]}, "starts a lift at 120 s, but is down"),
        (PAIR, {"trucks.V2.1.handling.0.machine": 2}, "by a crane that is busy until 80 s"),
        (PAIR, {"visits.1.bay": 13}, "its crane goes to bay 13, past the other at bay 12"),
        (ADVISED, {"rules.yard.passed_over_s": 24}, "from 15 s, but V3, which came later, is served at 40 s"),
        (ADVISED, {"rules.yard.crane_order": "first_come"}, "but V3, which came later"),
        (CHOOSING, {"jobs.0.dropoff_choices": ["Y2"]}, "drops off 'J1' at 'Y1', not at 'Y2'"),
        (CHOOSING, {"plan.dropoffs.J1": "Y2"}, "drops off 'J1' at 'Y1', not at 'Y2'"),
        (CHOOSING, {BLOCK + "max_stock": 1}, "trucks.V1[1]: is set down at 'Y1', which is full"),
        (CHOOSING, {BLOCK + "max_stock": 3, BLOCK + "stock": 3}, "trucks.T1[1]: is set down at 'Y1'"),
        (KINDS, {"jobs.0.truck_kind": "heavy"}, "needs a truck of the kind 'heavy'"),
        (KINDS, {"disruptions": [pause(0, 9, truck="T1")]}, "is out of service"),
        (CHARGING, {CHARGER + "slots": 1}, "charges at 'C' from 62 s, but its slots are taken by T1"),
        (CHARGING, {CHARGER + "power_kw": 720}, "its battery is charged to 160.6%"),
        (CHARGING, {"trucks.T1.1.charging": [[60, 800]]}, "but is not parked for all of that"),
        (CHARGING, {"trucks.T1.0.charging": [[0, 0]]}, "only a truck with a battery charges, and at a charger"),
        (CHARGING, {"least_charge_share": 0.5}, "is given as 0.5, but T1 falls to 0.2000"),
        (LOW, {"fleet.0.charge_share": 0.15, "least_charge_share": 0.09}, "falls to 9.0%, below the reserve"),
        (
            LOW,
            {"fleet.0.charge_share": 0.15, "least_charge_share": 0.09, "rules.batteries.threshold_share": 0.3},
            "falls to 9.0%, below the reserve",
        ),
    ],
)
def test_a_broken_rule_is_named(scenario, changes, expected):
    data, result = spoiled(scenario, changes)
    assert expected in "\n".join(map(str, trace_faults(parse(Result, result), parse_scenario(data))))


def test_a_truck_that_starts_with_too_little_may_use_its_reserve_to_reach_a_charger():
    scenario = electric(0.102)
    result = simulate(scenario, Plan(jobs={"T1": ["J1"]}))
    assert (result.least_charge_share, list(trace_faults(result, scenario))) == (0.096, [])


def test_the_command_fails_on_a_broken_rule(yardtwin):
    for changes, is_sound in (({}, True), ({"visits.1.bay": 13}, False)):
        for name, data in zip(("s.json", "r.json"), spoiled(PAIR, changes), strict=True):
            write_json(name, data)
        ran = yardtwin("check", "s.json", "r.json")
        assert (ran.status == 0, "past the other" not in ran.out + ran.err) == (is_sound, is_sound)
