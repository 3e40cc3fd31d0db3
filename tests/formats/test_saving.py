import csv
import json

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.formats.samples import ring
from yardtwin.formats import load, save, write_csv, write_json
from yardtwin.terminal import InputError

ENDINGS = [".json", ".yaml", ".xlsx", ""]
AWKWARD_IDS = [
    *("007", "7", "7.0", "1.10", "1.1", "1e3", "1.5E+11", "0x1F", "1_000", "12:30", "2026-03-02", "NO", "true", "null"),
    *("~a", "N/A", "-", "#N/A", "# note", "#", "any", "ANY", "id", "Total", "=A1", "+1", "-5#0", "@x", '="007"', "'"),
    *("'=A1", "'s", "'7", "a'", "=a'", " a", "a ", " =a", "a|b", "|", "a\\", "a\\|b", "a,b", 'a"b', 'a" ', "a;=b"),
    *("a;'=b", "<<", "*a", "&a", "a: b", "{a}", "Süd", "港", "🚚", "a\u00a0b", "a\u2028b", "_x0041_", "\ufeffa"),
]


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_shift_comes_back_the_same(tmp_path, ending):
    scenario = load("shift")
    save(scenario, tmp_path / f"shift{ending}")
    assert load(tmp_path / f"shift{ending}").to_data() == scenario.to_data()


@pytest.mark.parametrize("ending", ENDINGS)
def test_awkward_ids_and_numbers_come_back_the_same(tmp_path, ending):
    scenario = ring(
        AWKWARD_IDS, name=' =two\n-lines, "quoted" ', start="2026-03-02T06:00:00.5", rules={"entry_control": False}
    )
    arcs = list(scenario.terminal.arcs)
    arcs[0] = arcs[0].replace(travel_s=0.1 + 0.2, bends=((-1.125, 1e-7), (1234.0, 5.0)))
    arcs[1] = arcs[1].replace(travel_s=1.125, allow=("external", "internal"))
    scenario = scenario.replace(terminal=scenario.terminal.replace(arcs=tuple(arcs)))
    save(scenario, tmp_path / f"s{ending}")
    assert load(tmp_path / f"s{ending}").to_data() == scenario.to_data()


@pytest.mark.slow
@settings(max_examples=30, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.text("'\"=-+@#|\\;, .0a7E", min_size=1, max_size=5).filter(str.strip), min_size=1, unique=True))
def test_any_ids_come_back_the_same(tmp_path, ids):
    scenario = ring(ids)
    for name in ("tables", "s.yaml"):
        save(scenario, tmp_path / name, overwrite=True)
        assert load(tmp_path / name) == scenario


def test_no_cell_is_a_formula(tmp_path):
    scenario = ring(AWKWARD_IDS, name="=1+1")
    save(scenario, tmp_path / "s.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "s.xlsx") for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    save(scenario, tmp_path / "s")
    for path in (tmp_path / "s").iterdir():
        for delimiter in ",;":
            rows = csv.reader(path.read_text("utf-8-sig").split("\n"), delimiter=delimiter)
            assert not [cell for row in rows for cell in row if cell.lstrip().startswith(("=", "+", "-", "@"))]


def test_write_csv_guards_text_and_leaves_numbers(tmp_path):
    write_csv(tmp_path / "t.csv", ["=h", "n"], [["=cmd()", -1.5], ["\t@x", None], ["plain", 2]])
    assert (tmp_path / "t.csv").read_text().splitlines() == ["'=h,n", "'=cmd(),-1.5", "'\t'@x,", "plain,2"]


@pytest.mark.parametrize("ending", ENDINGS)
def test_nothing_is_replaced_unasked(tmp_path, ending):
    target = tmp_path / f"s{ending}"
    save(ring(["a"]), target)
    with pytest.raises(InputError, match="exists already; give --force"):
        save(ring(["b"]), target)
    assert load(target) == ring(["a"])
    save(ring(["b"]), target, overwrite=True)
    assert load(target) == ring(["b"])
    assert list(tmp_path.iterdir()) == [target]


def test_replacing_a_folder_leaves_no_old_rows_and_keeps_other_files(tmp_path):
    save(load("shift"), tmp_path)
    (tmp_path / "notes.md").write_text("mine")
    save(ring(["a"]), tmp_path, overwrite=True)
    assert load(tmp_path) == ring(["a"])
    assert (tmp_path / "notes.md").read_text() == "mine"


def test_a_failed_write_keeps_the_old_file(tmp_path):
    write_json(tmp_path / "r.json", {"a": [1]})
    with pytest.raises(ValueError, match="JSON"):
        write_json(tmp_path / "r.json", {"a": float("nan")})
    assert json.loads((tmp_path / "r.json").read_text()) == {"a": [1]}


def test_an_unknown_ending_and_what_a_cell_cannot_hold_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"should end in \.json"):
        save(ring(["a"]), tmp_path / "s.csv")
    with pytest.raises(InputError, match="sheet settings, row 3: a cell cannot hold control characters"):
        save(ring(["a"], name="\x1b"), tmp_path / "s.xlsx")
    assert not list(tmp_path.iterdir())
