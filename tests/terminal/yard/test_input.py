"""What is said of a yard that cannot be, and of a model that lacks its rules."""

import pytest

from tests.cli.running import yardtwin as yardtwin
from tests.terminal.checks.test_parsing import faults_of
from tests.yards import DISCHARGE, ONE_CRANE, block, electric, pause, two_blocks, with_fleet
from yardtwin import Plan, simulate
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.worlds import stand_in
from yardtwin.formats import save
from yardtwin.terminal import YardtwinError
from yardtwin.terminal.checks.parsing import parse_scenario, parse_snapshot

BAYS, CHOICES, BATTERY = block(ONE_CRANE, (0, 3)), two_blocks(DISCHARGE, DISCHARGE), electric(0.5)
KINDS = with_fleet(two_blocks({"pickup": "Q", "dropoff": "Y1"}, trucks=2), {}, {"kind": "heavy"})
KINDS = KINDS.replace(jobs=(KINDS.jobs[0].replace(truck_kind="heavy"),))


@pytest.mark.parametrize(
    ("scenario", "row", "fields", "expected"),
    [
        (BAYS, "nodes 1", {"slots": 3}, "slots: a block with bays has 1 or 2 cranes"),
        (BAYS, "nodes 1", {"slots": None}, "slots: a block with bays has 1 or 2 cranes"),
        (BAYS, "nodes 1", {"bays": 2.5}, "bays: should be a valid integer"),
        (BAYS, "nodes 1", {"gantry_m_min": 0}, "gantry_m_min: should be greater than or equal to 1"),
        (BAYS, "nodes 1", {"housekeeping_per_hour": 70}, "housekeeping_per_hour: would take over 90%"),
        (BAYS, "nodes 1", {"stock": 3, "max_stock": 2}, "stock: is more than max_stock, 2"),
        (BAYS, "nodes 0", {"max_stock": 5}, "max_stock: is for a yard crane"),
        (BAYS, "nodes 1", {"power_kw": 50}, "power_kw: is given for a charger"),
        (BAYS, "visits 0", {"bay": 22}, "bay: its block has only 21 bays"),
        (BAYS, "visits 0", {"bay": 0}, "bay: should be greater than or equal to 1"),
        (BAYS, "visits 0", {"rehandles": -1}, "rehandles: should be greater than or equal to 0"),
        (CHOICES, "nodes 1", {"rehandle_s": 9}, "rehandle_s: needs the block's `bays`"),
        (CHOICES, "jobs 0", {"dropoff_choices": ["Y1"]}, "dropoff_choices: should include the job's `dropoff`"),
        (CHOICES, "jobs 0", {"dropoff_choices": ["Y2", "Y9"]}, "dropoff_choices: unknown"),
        (CHOICES, "jobs 0", {"dropoff_choices": ["Y2", "Q"]}, "dropoff_choices: 'Q' is a quay"),
        (CHOICES, "jobs 0", {"dropoff_choices": "Y2"}, "dropoff_choices: should be a list"),
        (CHOICES, "jobs 1", {"pickup": "Y1", "after": "J1", "dropoff_choices": None}, "after: the order is kept at"),
        (KINDS, "jobs 0", {"truck_kind": "haevy"}, "truck_kind: unknown kind of truck 'haevy'; did you mean 'heavy'"),
        (KINDS, "fleet 0", {"charge_share": 0.5}, "charge_share: needs the truck's `battery_kwh`"),
        (KINDS, "fleet 0", {"battery_kwh": 100}, "battery_kwh: there is no charger that a truck can drive to"),
        (KINDS, "fleet 1", {"battery_kwh": "lots"}, "battery_kwh: should be a valid number"),
        (BATTERY, "fleet 0", {"battery_kwh": 9}, "battery_kwh: is too small: charged to 90%, it should hold over 8.9"),
        (BATTERY, "fleet 0", {"charge_share": 80}, "charge_share: should be less than or equal to 1"),
        (BATTERY, "nodes 2", {"power_kw": None}, "power_kw: is given for a charger"),
    ],
)
def test_a_fault_is_named_with_its_place(scenario, row, fields, expected):
    data, (table, index) = scenario.to_data(), row.split()
    data["terminal"].get(table, data.get(table))[int(index)].update(fields)
    (fault,) = faults_of(parse_scenario, data)
    assert f"{table}[{index}].{expected}" in fault


def test_the_shares_of_a_battery_must_be_in_order():
    assert faults_of(electric, 0.5, threshold_share=0.05) == [
        "rules.batteries.threshold_share: should be at least reserve_share, and below charged_share"
    ]


def test_a_plan_keeps_to_kinds_and_choices():
    assert faults_of(simulate, KINDS, Plan(jobs={"T1": ["J1"]}, dropoffs={"J1": "Y2"})) == [
        "jobs.T1: the job 'J1' needs a truck of the kind 'heavy'",
        "dropoffs.J1: 'Y2' is not among the job's dropoff_choices",
    ]


@pytest.mark.parametrize(
    ("scenario", "snapshot", "expected"),
    [
        (BAYS, {"machines": [{"node": "Y", "bay": 22}]}, "at bays from 1 to 21"),
        (BAYS, {"stocks": {"Q": 1}}, "unknown yard crane 'Q'"),
        (CHOICES, {"battery": {"charge_kwh": 5}}, "the truck has no `battery_kwh`"),
        (BATTERY, {"battery": {"charge_kwh": 5, "charger": "Y", "goal_kwh": 9}}, "'Y' is no charger"),
    ],
)
def test_a_snapshot_must_fit_the_yard(scenario, snapshot, expected):
    trucks = {"trucks": [{"id": "T1", "node": "Q", "activity": "parked", **snapshot}]}
    assert expected in faults_of(parse_snapshot, trucks if "battery" in snapshot else snapshot, scenario)[0]


@pytest.mark.parametrize(
    ("scenario", "feature"),
    [
        (BAYS, "bays"),
        (CHOICES, "dropoff_choices"),
        (BATTERY, "batteries"),
        (KINDS, "truck_kind"),
        (block({"max_stock": 5}, (0, 1)), "max_stock"),
        (block({}, (0, 1), yard={"crane_order": "advised"}), "advised yard cranes"),
    ],
)
def test_exact_and_sumo_refuse_what_they_do_not_model(yardtwin, scenario, feature):
    save(scenario, "s.json")
    ran = yardtwin("exact", "s.json")
    assert (ran.status, f"the integer program does not model {feature}" in ran.err) == (2, True)
    with pytest.raises(YardtwinError, match=f"The SUMO world does not model {feature}: use the emulator"):
        stand_in(scenario, None, None, EmulatorSettings(world="sumo"))


def test_a_break_is_no_reason_to_refuse(yardtwin):
    save(two_blocks({"pickup": "Q", "dropoff": "Y1"}, disruptions=[pause(0, 100, crane="Y1")]), "s.json")
    ran = yardtwin("exact", "s.json", "--json")
    assert (ran.status, '"makespan_s": 130' in ran.out) == (0, True)
