import json

import pytest
from typer.testing import CliRunner

from tests.formats.samples import folder
from tests.formats.test_importing import MODEL, NET, TRUCKS, lif, written
from tests.support import run_cli
from yardtwin.cli.main import app
from yardtwin.formats import load
from yardtwin.terminal import InputError
from yardtwin.terminal.building.blocks import block_scenario


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_an_ambiguous_file_is_refused_until_the_named_option_is_given(tmp_path):
    source = folder(tmp_path, visits="id,arrival,driver\nV1,06:10,Ann")
    refused = run_cli("convert", source, "s.yaml")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "--start 06:00" in refused.stderr
    done = run_cli("convert", source, "s.yaml", "--start", "06:00", "--json")
    assert json.loads(done.stdout)["visits"] == 1
    assert done.stderr == "note: visits.csv: ignored the column 'driver'\n"
    assert load("s.yaml").visits[0].arrival_s == 600


def test_new_writes_the_size_asked_for():
    assert run("new", "t", "--rows", 2, "--trucks", 4, "--seed", 5).startswith("Wrote t: 72 nodes")
    assert load("t") == block_scenario(5, rows=2, trucks=4)
    with pytest.raises(InputError, match=r"^--yard-cranes: 16 blocks have room for 16"):
        run("new", "u", "--yard-cranes", 17)


def test_an_imported_layout_gets_cranes_work_and_arrivals(tmp_path):
    said = run("import", "sumo", written(tmp_path, "n.xml", NET), "layout.json")
    assert "Assumed:" in said
    assert "Left out:\n  edges closed to trucks" in said
    with pytest.raises(InputError, match="the layout has no yard crane"):
        run("new", "work.json", "--layout", "layout.json")
    run("new", "work.json", "--layout", "layout.json", "--yard-cranes", 1, "--quay-cranes", 1, "--gates", 1)
    run("import", "conflowgen", written(tmp_path, "trucks.csv", TRUCKS), "all.json", "--into", "work.json")
    scenario = load("all.json")
    assert (len(scenario.fleet), len(scenario.jobs), len(scenario.visits)) == (5, 15, 3)


def test_the_layout_importers_share_their_options(tmp_path):
    run("import", "opentcs", written(tmp_path, "m.xml", MODEL), "a.json", "--gate", "P1", "--gate-lanes", 7)
    assert [(node.id, node.slots) for node in load("a.json").terminal.nodes if "gate" in node.kind] == [
        ("P1", 7),
        ("P1 out", 7),
    ]
    said = json.loads(run("import", "lif", lif(tmp_path), "b.json", "--quay-crane", "S", "--json"))
    assert (said["quay_cranes"], said["yard_cranes"]) == (1, 0)
    with pytest.raises(InputError, match=r"^--speed-kmh: should be greater"):
        run("import", "lif", lif(tmp_path), "c.json", "--speed-kmh", 0)
