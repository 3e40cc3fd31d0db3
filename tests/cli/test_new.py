import pytest

from tests.cli.running import yardtwin as yardtwin
from yardtwin import load
from yardtwin.terminal.building.shifts import shift_scenario


def test_hours_make_a_whole_shift_that_a_workbook_holds(yardtwin):
    assert "3 ships" in yardtwin("new", "t.xlsx", "--hours", 1, "--ships", 3, "--rows", 2, "--seed", 5).out
    assert load("t.xlsx") == shift_scenario(5, hours=1, ships=3, rows=2)
    refused = yardtwin("new", "u.json", "--hours", 1, "--minutes", 5)
    assert (refused.status, "--minutes: does not apply" in refused.err) == (2, True)
    assert "--hours: should be" in yardtwin("new", "u.json", "--hours", -1).err


def test_a_whole_shift_replaces_the_work_on_a_layout(yardtwin):
    assert yardtwin("new", "t.json", "--layout", "shift", "--hours", 2, "--jobs", 90).status == 0
    made, layout = load("t.json"), load("shift")
    assert (made.terminal, made.chance, len(made.jobs), made.visits) == (layout.terminal, layout.chance, 90, ())
    assert {job.ship for job in made.jobs} == {ship.id for ship in made.ships}
    assert yardtwin("new", "u.json", "--layout", "t.json", "--jobs", 5).status == 0
    assert load("u.json").ships == ()


def test_flags_add_choices_bays_and_batteries(yardtwin):
    assert (
        yardtwin("new", "t.json", "--choices", 3, "--bays", 20, "--battery-kwh", 150, "--charger-slots", 2).status == 0
    )
    made = load("t.json")
    nodes = {node.id: node for node in made.terminal.nodes}
    for job in made.jobs:
        assert len(set(job.dropoff_choices or ())) == 3 * (nodes[job.pickup].kind == "quay_crane")
    assert {(node.bays, node.slots) for node in nodes.values() if node.kind == "yard_crane"} == {(20, 2)}
    assert ({truck.battery_kwh for truck in made.fleet}, nodes["CH1"].slots) == ({150}, 2)


def test_a_layout_that_has_bays_and_a_charger_keeps_its_times_and_takes_the_new_sizes(yardtwin):
    yardtwin("new", "t.json", "--rows", 2, "--bays", 20, "--battery-kwh", 150)
    yardtwin("new", "u.json", "--layout", "t.json", "--bays", 30, "--battery-kwh", 150, "--charger-slots", 7)
    for old, new in zip(load("t.json").terminal.nodes, load("u.json").terminal.nodes, strict=True):
        assert new == old.replace(**{"yard_crane": {"bays": 30}, "charger": {"slots": 7}}.get(old.kind, {}))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--choices", 1], "--choices: should be greater than or equal to 2"),
        (["--bays", 5000], "--bays: should be less than or equal to 1000"),
        (["--battery-kwh", 5], "--battery-kwh: is too small"),
        (["--charger-slots", 2], "--charger-slots: needs trucks with batteries"),
    ],
)
def test_a_senseless_yard_flag_is_named_once(yardtwin, flags, expected):
    ran = yardtwin("new", "t.json", "--rows", 2, *flags)
    assert (ran.status, ran.err.count(expected)) == (2, 1)
