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
