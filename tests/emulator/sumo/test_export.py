from xml.etree import ElementTree

import pytest

from tests.support import run_cli
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.sumo.export import CONFIGURATION, sumo_files
from yardtwin.emulator.sumo.traffic import programs
from yardtwin.emulator.worlds import own_shift
from yardtwin.formats import load


def test_sumo_itself_plays_the_exported_shift(tmp_path):
    scenario = load("appendix")
    odd = '<"a b"> & c'
    scenario = scenario.replace(fleet=(scenario.fleet[0].replace(id=odd), *scenario.fleet[1:]))
    for name, content in sumo_files(scenario, own_shift(scenario, EmulatorSettings(world="sumo"))).items():
        (tmp_path / name).write_bytes(content)
    programs.run("sumo", tmp_path, "-c", CONFIGURATION, "--tripinfo-output", "trips.xml", "--xml-validation", "never")
    legs = 2 * len(scenario.jobs) + 2 * len(scenario.visits)
    assert len(ElementTree.parse(tmp_path / "trips.xml").findall("tripinfo")) == legs
    assert odd in {row.get("value") for row in ElementTree.parse(tmp_path / "trucks.rou.xml").iter("param")}


@pytest.mark.slow
def test_the_command_keeps_what_it_wrote_before(tmp_path):
    for _ in range(2):
        done = run_cli("export", "sumo", "appendix", tmp_path)
        assert done.returncode == 0, done.stderr
    assert (tmp_path / CONFIGURATION).read_bytes() == (tmp_path / "earlier-1" / CONFIGURATION).read_bytes()
