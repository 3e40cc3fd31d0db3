import re
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from tests.formats.samples import TABLES, folder, refusal, workbook
from yardtwin.formats import load, save
from yardtwin.terminal import InputError


def with_decimal_commas(text, delimiter=";"):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", delimiter))


def by_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def in_header(change):
    return lambda text: change(text[: text.index("\n")]) + text[text.index("\n") :]


RESAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "excel unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "semicolons": with_decimal_commas,
    "delimiter hint": lambda text: "sep=;\n" + with_decimal_commas(text),
    "thousands": lambda text: with_decimal_commas(text).replace("1500", "1.500").replace("2400", "2 400"),
    "header case": in_header(lambda header: header.upper().replace("_S", " (s) ").replace(",", " , ")),
    "title": lambda text: 'Export; of "Monday", 6:00\n\n,,\n' + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "extra columns": by_line(lambda line: f"note,{line},remark,"),
    "padded quotes": by_line(lambda line: ",".join(f' "{cell}" ' for cell in line.split(","))),
    "header again": lambda text: text + text.splitlines()[0],
    "comment": lambda text: text + "# checked, by Ann\n",
    "totals": lambda text: text + "Total,3\n",
    "words": lambda text: text.replace("yard_crane", "Yard Crane").replace("internal|", "Internal | "),
    "ids as fractions": lambda text: re.sub(r"(?m)(^|,)(12|2|1)(?=,|$)", r"\1\2.0", text),
    "durations": lambda text: text.replace(",120,", ",0:02:00,").replace(",90,", ",90 s,"),
}


@pytest.fixture
def clean(tmp_path):
    return load(folder(tmp_path))


def test_the_five_tables_are_a_scenario(clean):
    assert [node.x for node in clean.terminal.nodes] == [-1250.5, 1200, 2400.75, 3, 5]
    assert [arc.travel_s for arc in clean.terminal.arcs] == [12.5, 1500, 1.125, 30, 30.25, 8]
    assert clean.terminal.arcs[3].allow == ("internal",)
    assert [(job.dropoff, job.release_s, job.after) for job in clean.jobs] == [
        ("12", 1200.5, None),
        ("12", 0, "1"),
        (None, 0, None),
    ]
    assert [(visit.deliver, visit.collect) for visit in clean.visits] == [
        (None, None),
        (("CY1",), None),
        ("any", "CY1"),
    ]


@pytest.mark.parametrize("way", RESAVED)
def test_resaved_tables_read_the_same(tmp_path, clean, way):
    assert load(folder(tmp_path, **{name: RESAVED[way](text) for name, text in TABLES.items()})) == clean


def test_references_find_ids_that_a_spreadsheet_changed(tmp_path, clean):
    arcs = TABLES["arcs"].replace("007", "7").replace("Tor Süd", "Tor\u00a0Su\u0308d")
    assert load(folder(tmp_path, arcs=arcs, jobs=TABLES["jobs"].replace("3,CY1,,", "3,CY1,N/A,"))) == clean


@pytest.mark.parametrize(
    ("visits", "point", "comma"),
    [
        ("id;arrival_s\nV;1.234", 1.234, 1234),
        ('id,arrival_s\nV,"1,234"', 1234, 1.234),
        ("id\tarrival_s\nV\t1,234", 1234, 1.234),
    ],
)
def test_an_ambiguous_number_asks_for_its_mark(tmp_path, visits, point, comma):
    path = folder(tmp_path, visits=visits)
    assert re.search(r"visits.csv, line 2, arrival_s: .* ambiguous; give --decimal point", refusal(path))
    assert [load(path, decimal=mark).visits[0].arrival_s for mark in ("point", "comma")] == [point, comma]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"nodes": TABLES["nodes"].replace("capacity", "capacty")}, "did you mean 'capacity'?"),
        ({"nodes": TABLES["nodes"].replace("service_s", "service (min)")}, "did you mean 'service_s' (in seconds)?"),
        ({"nodes": TABLES["nodes"].replace("slots", "Kind")}, "the column 'kind' is repeated"),
        ({"nodes": "id,kind,service_s,x,y\nA,road,1,5,,\nB,road,2,,"}, "line 2: 6 cells under a header of 5"),
        ({"fleet": "id,place\nT1,12"}, "fleet.csv, line 1: the column 'home' is missing"),
        ({"fleet": "T1,12"}, "no header row with the columns id, home"),
        ({"fleet": 'id,home\n"T1,12\nT2,12'}, "line 2: a double quote is not closed"),
        ({"fleet": "id,home\n\n\nT1,Q9"}, "fleet.csv, line 4, home: unknown node 'Q9'"),
        ({"fleet": "id,home\n1.23457E+11,12"}, "a spreadsheet rounded this id"),
        ({"jobs": "id,pickup,release_s\n1,CY1,#REF!"}, "line 2, release_s: the cell holds the spreadsheet error"),
        ({"disruption": "kind"}, "did you mean 'disruptions.csv'?"),
        ({"settings": "setting,value\npriority,internal"}, "did you mean 'rules.priority'?"),
        ({"settings": "setting,value\nrules.priority,mine"}, "settings.csv, line 2, rules.priority: should be"),
        ({"settings": "setting,value\nname,a\nName,b"}, "line 3, setting: the setting 'name' is repeated"),
    ],
)
def test_faults_name_their_place_and_cause(tmp_path, tables, message):
    assert message in refusal(folder(tmp_path, **tables))


def test_faults_of_cells_and_of_ids_come_together(tmp_path):
    path = folder(tmp_path, arcs=TABLES["arcs"].replace("1500", "#VALUE!"), fleet="id,home\nT1,Q9")
    assert [line.split(": ")[1] for line in refusal(path).splitlines()] == [
        "arcs.csv, line 3, travel_s",
        "fleet.csv, line 2, home",
    ]


def test_what_is_ignored_is_said(tmp_path, caplog):
    path = folder(tmp_path, fleet="id,home,driver,# home town\nT1,12,Ann,Kiel", visits="id,arrival_s,gate_in\nV,1,")
    (path / "jobs.csv").unlink()
    load(path)
    assert caplog.messages == [
        "note: there is no file jobs.csv, so the scenario has none",
        "note: fleet.csv: ignored the column 'driver'",
    ]


def test_a_workbook_as_people_keep_it(tmp_path, clean):
    def change(book):
        book["nodes"].insert_rows(1, 2)
        book["nodes"]["A1"] = "Terminal Süd"
        book["nodes"]["A5"], book["nodes"]["A5"].number_format = 7, "000"
        book["nodes"]["E6"] = time(0, 2)
        book["arcs"]["A3"], book["arcs"]["C2"] = 7, "12,5"
        book["jobs"]["A2"] = 1.0
        book["jobs"].merge_cells("C2:C3")
        book["visits"]["B2"], book["visits"]["B3"] = time(6, 0, 11), timedelta(hours=6, seconds=1234)
        book["visits"]["B4"] = datetime(2026, 3, 2, 7)
        book["fleet"].title = " FLEET"
        book.create_sheet("Notes", 0)["A1"] = "=1+1"

    assert load(workbook(tmp_path, change), start="2026-03-02 06:00").replace(start=None) == clean


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [
        ("E4", "=2*60", "sheet nodes, cell E4, service_s: the formula was saved without its value"),
        ("E4", datetime(2026, 5, 1), "the spreadsheet made it the date"),
        ("A3", datetime(2026, 1, 2), "cell A3, id: the spreadsheet made this id the date"),
        ("C3", 1.5, "cell C3, capacity: should be a valid integer"),
    ],
)
def test_a_workbook_fault_names_its_cell(tmp_path, cell, value, message):
    assert message in refusal(workbook(tmp_path, lambda book: book["nodes"].__setitem__(cell, value)))


@pytest.mark.parametrize("table", ["visits", "jobs", "arrivals", "settings"])
@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf", b"\xff\xfe", b" \r\n,,,\r\n", b"sep=;\r\n"])
def test_an_empty_file_is_no_table(tmp_path, table, content):
    save(load("appendix"), tmp_path / "t")
    (tmp_path / "t" / f"{table}.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"{table}\.csv: the file is empty"):
        load(tmp_path / "t")


def test_a_header_alone_means_none_and_an_empty_sheet_does_not(tmp_path):
    save(load("appendix"), tmp_path / "t")
    (tmp_path / "t" / "visits.csv").write_text("id,arrival_s\n")
    assert load(tmp_path / "t").visits == ()
    save(load("appendix"), tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    book["visits"].delete_rows(1, 100)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="sheet visits: the sheet is empty"):
        load(tmp_path / "t.xlsx")
