import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.cli.running import yardtwin as yardtwin
from tests.support import example_data
from yardtwin import load, simulate
from yardtwin.formats import write_json


@pytest.fixture
def result():
    return simulate(load("appendix")).to_data()


@pytest.mark.parametrize("flag", [[], ["--result"]])
def test_a_clean_result_passes_as_argument_or_option(yardtwin, result, flag):
    write_json("r.json", result)
    ran = yardtwin("check", "appendix", *flag, "r.json", "--plan", "appendix-plan")
    assert (ran.status, ran.err) == (0, "")
    assert "37 nodes, 58 arcs" in ran.out
    assert "r.json: no rule is broken" in ran.out


def test_faults_of_the_plan_and_the_result_are_listed_together(yardtwin, result):
    write_json("r.json", result | {"makespan_s": 1, "mean_turn_s": 2})
    write_json("p.json", {"jobs": {**result["plan"]["jobs"], "nobody": []}})
    ran = yardtwin("check", "appendix", "r.json", "--plan", "p.json", "--json")
    findings = json.loads(ran.out)
    assert (ran.status, findings["ok"]) == (2, False)
    assert [fault["file"] for fault in findings["faults"]] == ["p.json", "r.json", "r.json"]
    assert "r.json: line 3, makespan_s: is given as 1.0" in ran.err


def test_a_faulty_scenario_still_gives_one_json_document(yardtwin):
    data = example_data("appendix")
    data["jobs"][0]["pickup"], data["visits"][0]["arrival_s"] = "nowhere", -1
    write_json("s.json", data)
    ran = yardtwin("check", "s.json", "--json")
    assert ran.status == 2
    assert len(json.loads(ran.out)["faults"]) == 2


def test_a_trace_without_a_plan_is_judged_on_the_rest(yardtwin, result):
    del result["plan"]
    write_json("r.json", result)
    assert yardtwin("check", "appendix", "r.json").status == 0
    assert "over its 1 slots" in yardtwin("check", "appendix", "r.json", "--set", "yard_crane.slots=1").err


def test_the_output_of_replications_is_a_result(yardtwin):
    Path("r.json").write_text(yardtwin("simulate", "appendix", "--replications", 2, "--json").out)
    assert yardtwin("check", "appendix", "r.json").status == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[]", "should be an object"),
        ("{", "r.json: "),
        ('{"jobs": {}}', "a plan, which takes --plan"),
        ('{"trucks": {}, "makespan_s": NaN}', "r.json: "),
        ('{"trucks": {}, "plan": null}', "makespan_s: is missing"),
    ],
)
def test_what_is_not_a_result_exits_2(yardtwin, content, message):
    Path("r.json").write_text(content)
    ran = yardtwin("check", "appendix", "r.json")
    assert ran.status == 2
    assert message in ran.err


def test_the_layout_is_drawn_with_its_ids_as_text(yardtwin):
    odd = "<b>$x^$</b>"
    Path("s.json").write_text(json.dumps(example_data("appendix")).replace("CY1", odd))
    for name in ("map.svg", "map.PNG"):
        assert f"Wrote {name}" in yardtwin("check", "s.json", "--draw", name).out
    assert odd in set(ElementTree.parse("map.svg").getroot().itertext())
    assert Path("map.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_drawing_cannot_replace_another_kind_of_file(yardtwin):
    write_json("s.json", example_data("appendix"))
    assert yardtwin("check", "s.json", "--draw", "s.json").status == 2
    assert load("s.json") == load("appendix")
