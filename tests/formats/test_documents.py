import gzip
import json

import pytest

from tests.formats.samples import refusal
from tests.support import example_data
from yardtwin.formats import example_names, load, load_plan, load_result, read_document, write_json
from yardtwin.terminal import InputError

YAML = """\
version: 1
terminal:
  nodes:
    - &road {id: 007, kind: road, capacity: 2}
    - {<<: *road, id: NO}
    - {id: 1.10, kind: road, service_s: null}
  arcs:
    - {from: 007, to: NO, travel_s: 1e1, capacity: 1}
    - from: NO
      to: 1.10
      travel_s: 5
      capacity: 1
jobs:
"""


def written(tmp_path, name, content):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def test_examples_load_by_name_and_a_file_wins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert {"appendix", "shift", "tenfold"} <= set(example_names())
    (tmp_path / "appendix").mkdir()
    assert load("appendix") == load("appendix.json")
    write_json("appendix.json", example_data("appendix") | {"name": "mine"})
    assert load("appendix.json").name == "mine"
    assert refusal("apendix") == "apendix: no such file or folder; did you mean 'appendix'?"


def test_the_shift_uses_the_whole_model():
    shift = load("shift")
    kinds = {node.id: node.kind for node in shift.terminal.nodes}
    moves = {(kinds[job.pickup][0], kinds[job.dropoff][0]) for job in shift.jobs}
    assert moves == {("y", "q"), ("q", "y"), ("y", "y")}
    assert len({job.ship for job in shift.jobs} - {None}) == 2
    assert {(visit.delivers, bool(visit.collect)) for visit in shift.visits} == {
        (True, False),
        (False, True),
        (True, True),
    }
    assert {disruption.kind for disruption in shift.disruptions} == {"crane_down", "lane_closed"}
    assert all([shift.arrivals, shift.terminal.geo, shift.chance.handling_cv, any(job.after for job in shift.jobs)])


def test_yaml_ids_stay_as_typed(tmp_path):
    terminal = load(written(tmp_path, "s.yaml", YAML)).terminal
    assert [(node.id, node.capacity) for node in terminal.nodes] == [("007", 2), ("NO", 2), ("1.10", None)]
    assert terminal.arcs[0].travel_s == 10


def test_plain_documents_have_numbers_but_no_surprises(tmp_path):
    path = written(tmp_path, "d.yml", "a: [1, 1.5, true, ~, NO, 007, 12:30, '3']\n5: 2026-03-02\n")
    assert read_document(path) == {"a": [1, 1.5, True, None, "NO", "007", "12:30", "3"], "5": "2026-03-02"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
def test_encodings_read_the_same(tmp_path, encoding):
    content = json.dumps({"name": "Größe €"}, ensure_ascii=False).encode(encoding)
    assert read_document(written(tmp_path, "d.json", content)) == {"name": "Größe €"}
    assert read_document(written(tmp_path, "d.json.gz", gzip.compress(content))) == {"name": "Größe €"}


def test_a_code_page_is_never_guessed_in_silence(tmp_path, caplog):
    read_document(written(tmp_path, "d.yaml", "name: Süd".encode("cp1252")))
    assert "read as Windows-1252" in caplog.text
    path = written(tmp_path, "d.yaml", "a: 1\nname: Ворота".encode("cp1251"))
    assert "line 2: the text is not UTF-8" in refusal(path)
    assert read_document(path, encoding="cp1251")["name"] == "Ворота"
    assert "unknown encoding 'zlib'" in refusal(path, encoding="zlib")
    assert "not UTF-8" in refusal(written(tmp_path, "d.yaml", "name: Süd ".encode() + b"\xe9"))


def test_faults_have_their_line(tmp_path):
    path = written(tmp_path, "s.yaml", YAML.replace("travel_s: 5", "travel_s: -5").replace("to: NO", "to: N"))
    assert f"{path}: line 11, terminal.arcs[1].travel_s: should be greater" in refusal(path)
    assert f"{path}: line 8, terminal.arcs[0].to: unknown node 'N'" in refusal(path)
    data = example_data("appendix")
    data["jobs"][2]["pickup"] = "nowhere"
    text = json.dumps(data, indent=1)
    line = text[: text.index("nowhere")].count("\n") + 1
    assert f"line {line}, jobs[2].pickup: unknown node" in refusal(written(tmp_path, "s.json", text))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.json", "", "the file is empty"),
        ("s.json", "[1]", "should be an object"),
        ("s.json", '{"a": {"b": 1,\n"b": 2}}', "line 2, a.b: the key is repeated"),
        ("s.json", '{"a": 1,\n}', "a comma cannot stand before }"),
        ("s.json", '{"a": [1', "ends too early"),
        ("s.json", '{"\\u001b[2J": 1}', "\\x1b[2J: unknown field"),
        ("s.json", b"\x89PNG\r\n\0\0\1\2\3", "not a text file"),
        ("s.json", b"\x1f\x8b broken", "damaged"),
        ("s.yaml", "a: 1\na: 2", "line 2: the key 'a' is repeated"),
        ("s.yaml", "a:\n\tb: 1", "indent with spaces"),
        ("s.yaml", "a: !!python/name:os.getcwd", "is not plain data"),
        ("s.yaml", "a: &a [*a]", "names no anchor"),
        ("s.yaml", "a: 1\n---\nb: 2", "a second document"),
        ("s.yaml", "[1]: 2", "a key should be text"),
        ("s.yaml", "fleet:\n- id: T\n  home:", "line 3, fleet[0].home: is missing"),
        ("s.yaml", "version: 2", "version '2' is not known"),
        ("s.xlsx", "id,kind", "not a readable .xlsx workbook"),
        ("s.xls", b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        ("nodes.csv", "id,kind", "name the folder"),
    ],
)
def test_broken_files_are_refused_with_the_cause(tmp_path, name, content, message):
    assert message in refusal(written(tmp_path, name, content))


def test_a_result_gives_its_plan(tmp_path):
    scenario = load("appendix")
    plan = load_plan("appendix-plan", scenario)
    result = {"makespan_s": 1, "mean_wait_s": 2, "mean_turn_s": 3, "plan": plan.to_data(), "trucks": {}}
    write_json(tmp_path / "r.json", result)
    assert load_plan(tmp_path / "r.json", scenario) == load_result(tmp_path / "r.json").plan == plan
    result["plan"]["jobs"]["ACT1"][0] = "99"
    write_json(tmp_path / "r.json", result)
    with pytest.raises(InputError, match=r"line 8, plan\.jobs\.ACT1\[0\]: unknown job '99'"):
        load_plan(tmp_path / "r.json", scenario)
    with pytest.raises(InputError, match="a scenario, not a plan"):
        load_plan("appendix", scenario)
