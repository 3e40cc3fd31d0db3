import pytest

from tests.generated import with_equipment
from yardtwin.formats import load, save


@pytest.mark.parametrize("name", ["a.json", "a.yaml", "a.xlsx", "folder"])
def test_every_format_keeps_the_equipment(tmp_path, name):
    scenario = with_equipment(1)
    assert scenario.yard_machines
    save(scenario, tmp_path / name)
    assert load(tmp_path / name) == scenario
