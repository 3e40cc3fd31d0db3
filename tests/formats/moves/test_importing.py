"""history.csv is made up, in the form of a Navis N4 move history."""

import csv
import gzip
import json
import re
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from tests.cli.running import yardtwin  # noqa: F401
from yardtwin.formats import load
from yardtwin.formats.moves.importing import import_moves
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal import InputError

SAMPLE = Path(__file__).with_name("history.csv")
HISTORY = SAMPLE.read_text()
N4_DATE = re.compile(r"26-Mar-02 (\d\d)(\d\d)")
LIST = """Move Kind,Unit Nbr,POW,Work Queue,Sequence,Current Position,Planned Position
LOAD,C,QC01,load 2,10,Y-T-A1.01.A.1,V-ALBA-020182
DSCH,B,QC02,disch 6,2,V-ALBA-060182,Y-T-A1.01.A.1
LOAD,D,QC01,load 2,9,Y-T-B2.01.A.1,V-ALBA-020282
DSCH,E,QC01,disch 4,1,V-ALBA-040182,Y-T-B2.01.A.1
DSCH,A,QC02,disch 6,1,V-ALBA-060282,Y-T-B2.01.A.1
"""


@pytest.fixture
def imported(tmp_path):
    def run(content=HISTORY, mapping=None, layout=None, name="moves.csv", hours=None, **options):
        if content is not None:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "mapping.yaml").write_text(mapping or "preset: n4")
        settings = load_mapping(tmp_path / "mapping.yaml")
        return import_moves(tmp_path / name, settings, layout, ReadOptions(**options), hours)

    return run


def work(scenario):
    return [(job.container[-2:], job.pickup, job.dropoff, job.after and job.after[:11][-2:]) for job in scenario.jobs]


def test_a_history_gives_ships_ordered_jobs_visits_and_a_fleet(imported):
    scenario, account = imported()
    assert work(scenario) == [
        ("32", "QC01", "B2", None),
        ("11", "QC01", "A1", "32"),
        ("53", "QC01", "A1", "11"),
        ("74", "A1", "B2", None),
        ("14", "B2", "QC01", "53"),
        ("20", "MTY", "QC01", "14"),
    ]
    assert scenario.start == datetime(2026, 3, 2, 6)
    assert [(ship.id, ship.berth_s) for ship in scenario.ships] == [("ALBA042", 30), ("BRISE007", 1440)]
    assert [(v.id, v.deliver, v.collect) for v in scenario.visits] == [
        ("HH4711", ("A1",), "B2"),
        ("TSTU0000095-deliver", None, "A1"),
    ]
    assert [truck.id for truck in scenario.fleet] == ["TT7", "TT8", "TT9"]
    # Two shifts and a rail lift.
    assert [(stop.crane, stop.planned) for stop in scenario.disruptions] == [("B2", True), ("A1", True), ("A1", True)]
    assert account.omissions() == []


def test_a_work_list_is_ordered_by_queue_and_sequence(imported):
    scenario, _ = imported(LIST)
    assert {job.id: job.after for job in scenario.jobs} == {
        "D-load-ALBA": None,
        "C-load-ALBA": "D-load-ALBA",
        "E-discharge-ALBA": "C-load-ALBA",
        "A-discharge-ALBA": None,
        "B-discharge-ALBA": "A-discharge-ALBA",
    }
    assert (len(scenario.fleet), scenario.start, scenario.ships[0].id) == (10, None, "ALBA")


@pytest.mark.parametrize(("numbers", "order"), [("3142", "bdac"), ("1212", "abcd")])
def test_a_sequence_without_a_queue_runs_across_kinds_unless_it_repeats(imported, numbers, order):
    ends = ["DSCH,V-S-010101,Y-T-A1.01.A.1"] * 2 + ["LOAD,Y-T-A1.01.A.1,V-S-010101"] * 2
    rows = (f"{name},Q,{number},{end}" for name, number, end in zip("abcd", numbers, ends, strict=True))
    scenario, _ = imported("\n".join(["Unit Nbr,POW,Seq,Move Kind,From Position,To Position", *rows]))
    assert "".join(job.container for job in scenario.jobs) == order


def test_a_discharge_that_ends_just_after_a_load_left_the_quay_before_it(imported):
    header = "Unit Nbr,POW,Time Completed,Move Kind,From Position,To Position"
    rows = "a,Q,26-Mar-02 0610,LOAD,Y-T-A1.01.A.1,V-S-010101", "b,Q,26-Mar-02 0611,DSCH,V-S-010101,Y-T-A1.01.A.1"
    assert [job.container for job in imported("\n".join([header, *rows]))[0].jobs] == ["b", "a"]


FORMS = {
    "semicolons and a title": lambda text: "Move History\n\n" + text.replace(",", ";") + "Total;12\n",
    "utf-16 with tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "codes": lambda text: text.replace("Discharge", "DSCH").replace("Yard Shift", "shft").replace("Receival", "RECV"),
    "iso": lambda text: N4_DATE.sub(r"2026-03-02T\1:\2:00", text),
    "dots": lambda text: N4_DATE.sub(r"02.03.2026 \1:\2", text),
    "day first": lambda text: N4_DATE.sub(r"02-MAR-26 \1:\2", text),
    "twelve hours": lambda text: N4_DATE.sub(r"Mar 2 2026 \1:\2 AM", text),
    "day numbers": lambda text: N4_DATE.sub(lambda m: f"{46083 + int(m[1]) / 24 + int(m[2]) / 1440:.8f}", text),
    "two exports joined": lambda text: text + text,
    "words for nothing": lambda text: text.replace(",,", ",N/A,").replace("\n,", "\n-,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_spreadsheets_give_the_same(imported, form):
    assert imported(FORMS[form](HISTORY))[0] == imported()[0]


def test_a_workbook_gives_the_same(imported, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Moves")
    for row in csv.reader(HISTORY.splitlines()):
        sheet.append([datetime.strptime(c, "%y-%b-%d %H%M") if N4_DATE.match(c) else c or None for c in row])
    book.save(tmp_path / "moves.xlsx")
    assert imported(None, name="moves.xlsx")[0] == imported()[0]


def test_a_mapping_names_columns_codes_positions_and_places(imported):
    layout = load("appendix")
    (block, other), quay = layout.terminal.ids_of("yard_crane")[:2], layout.terminal.ids_of("quay_crane")[0]
    mapping = f"""
version: 1
columns: {{kind: Art, from: Von, to: Nach, quay_crane: Brücke, completed: Ende, container: Nr}}
kinds: {{discharge: 1, yard: [U, V]}}
positions: {{yard: '(?P<block>\\d{{3}})(?P<bay>\\d\\d)'}}
places: {{010: {block}, 020: {other}, 030: null, CB1: {quay}}}
time_format: "%Y%m%d%H%M%S"
time_zone: Europe/Berlin
"""
    rows = ["1;;01007;CB1;20261025015000;a", "V;01007;02003;;20261025031000;b", "U;03001;02003;;20261025031100;c"]
    rows += ["U;04001;02003;;20261025031200;d", "X;;;;;e"]
    scenario, account = imported("\n".join(["Art;Von;Nach;Brücke;Ende;Nr", *rows]), mapping, layout)
    assert [(job.pickup, job.dropoff) for job in scenario.jobs] == [(quay, block), (block, other)]
    assert scenario.start.utcoffset().seconds == 7200
    # The clocks went back an hour between the two.
    assert scenario.jobs[1].release_s == pytest.approx(140 * 60, abs=400)
    assert "line 5, Von: '04001' is in no block" in account.omissions()[1]
    assert "line 6, Art: unknown kind of move 'X'" in account.omissions()[2]


def test_a_period_is_chosen(imported):
    scenario, account = imported(start="2026-03-02 06:20", hours=0.11)
    assert (work(scenario), len(scenario.visits)) == ([("14", "B2", "QC01", None)], 1)
    assert "moves outside the period: 7" in account.omissions()


def test_ids_may_be_long_odd_or_alike(imported):
    text = HISTORY.replace("TSTU0000011", "x" * 300).replace("TT7", '"T\t7"').replace("HH4711", "TT8")
    scenario, _ = imported(text.replace("ALBA042", "y" * 300).replace("-A1.", "-Z1."))
    assert len(set(scenario.truck_ids)) == 5
    assert load_again(scenario) == scenario


def load_again(scenario):
    return type(scenario).model_validate(scenario.to_data())


@pytest.mark.parametrize(
    ("content", "mapping", "message"),
    [
        ("", None, "moves.csv: the file is empty"),
        (HISTORY.splitlines()[0], None, "holds no move"),
        (HISTORY.replace("Move Kind", "Type"), None, "line 1: there is no column 'Move Kind'"),
        (N4_DATE.sub(r"02/03/2026 \1:\2", HISTORY), None, "ambiguous.*--date-order"),
        (N4_DATE.sub("soon", HISTORY), None, "line 2, Time .*'soon' is no date"),
        (HISTORY.replace("XYZ", "X,Z", 1), None, "line 2: 12 cells under a header of 11"),
        (HISTORY, "version: 2", "mapping.yaml: line 1, version"),
        (HISTORY, "columns: {knd: Art}", "line 1, columns.knd"),
        (HISTORY, "positions: {yard: '(A'}", "no regular expression"),
        (HISTORY, "positions: {yard: 'A'}", "needs a group for the block"),
        (HISTORY, "time_zone: Mars", "unknown time zone"),
    ],
    ids=range(11),
)
def test_refusals(imported, content, mapping, message):
    with pytest.raises(InputError, match=message):
        imported(content, mapping)


def test_the_command_writes_a_scenario_and_takes_it_as_a_layout(yardtwin):  # noqa: F811
    first = yardtwin("import", "moves", SAMPLE, "day.xlsx", "--json")
    assert (first.status, json.loads(first.out)["jobs"]) == (0, 6)
    assert yardtwin("import", "moves", SAMPLE, "again.json", "--into", "day.xlsx", "--mapping", "n4").status == 0
    assert load("again.json") == load("day.xlsx")
