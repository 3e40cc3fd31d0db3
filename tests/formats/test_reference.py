import re
from pathlib import Path

from yardtwin.formats import example_names, load, load_plan
from yardtwin.formats.schema import SETTINGS, TABLES
from yardtwin.terminal import Handling, Plan, QuayCraneFigures, Result, Stop

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "formats.md").read_text("utf-8")
WITH_THE_YARD = PAGE + "".join((DOCS / page).read_text("utf-8") for page in ("yard.md", "equipment.md"))


def test_the_reference_names_every_field_and_example():
    names = {*SETTINGS, *example_names(), *(column for table in TABLES for column in table.columns)}
    names.update(field for record in (Plan, Result, Stop, Handling, QuayCraneFigures) for field in record.model_fields)
    assert {name for name in names if f"`{name}`" not in WITH_THE_YARD} == set()


def test_its_scenario_and_plan_load(tmp_path):
    for form in ("yaml", "json"):
        (tmp_path / f"example.{form}").write_text(re.search(f"```{form}\n(.*?)```", PAGE, re.DOTALL)[1])
    scenario = load(tmp_path / "example.yaml")
    assert scenario.visits[1].arrival_s == 300
    assert load_plan(tmp_path / "example.json", scenario).jobs == {"T1": ("J1", "J2")}
