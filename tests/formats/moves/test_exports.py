"""Exports as they come. The files in cases/ are made up, in forms that real exports have."""

import gzip
import json
import random
from collections import Counter
from datetime import date
from functools import cache
from pathlib import Path

import openpyxl
import pytest

from tests.cli.running import yardtwin  # noqa: F401
from tests.exports import COLUMNS, Form, Site, simulate, write, write_places
from yardtwin import simulate as run
from yardtwin.formats.moves.importing import read_export, scenario_of
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal import InputError

CASES = Path(__file__).with_name("cases")
HEADER = "Time Completed,Move Kind,Unit Nbr,Crane CHE Name,From Position,To Position,Fetch CHE Name,Carry CHE Name,"
HEADER += "Put CHE Name\n"
NAMES = (
    ("1A", "1B", "1C", "2A", "2B"),
    ("B1", "B2", "B9", "B10", "B11"),
    ("A", "B", "C", "D", "MTY"),
    ("01", "02", "10", "11", "12"),
)
SLOTS = {
    "{block}.{bay:02}.{letter}.{tier}": "{block}.{bay:02}.T.1",
    "{block}-{bay:03}-{row:02}-{tier}": "{block}-{bay:03}-T",
    "{block} {bay} {row} {tier}": "{block} LANE",
    "{block}{bay:02}{row:02}.{tier}": "{block}A{bay:02}",
    "{block}{bay:02}{letter}{tier}": "{block}{bay:02}T1",
    "{block}{bay:03}{letter}.{tier}": "{block}L{bay:03}",
    "{block}{bay:03}{row:02}{tier:02}": "{block}TP{tier}",
    "{block}{bay:02}{row}{tier}": "{block}.TZ",
    "{block}{bay:02}.{row:02}.{tier}": "{block}{bay:02}.T",
    "{block}{letter}{bay:02}.{tier}": "{block}T{bay:02}",
}
made_of = cache(lambda **site: simulate(Site(**{"trips_a_crane": 60} | site)))


@pytest.fixture
def read(tmp_path):
    def reading(*sources, mapping=None, places=None, **options):
        paths = [source if isinstance(source, Path) else tmp_path / f"{n}.csv" for n, source in enumerate(sources)]
        for path, source in zip(paths, sources, strict=True):
            if path is not source:
                path.write_text(source)
        (tmp_path / "mapping.yaml").write_text(mapping or "version: 1")
        return read_export(paths, load_mapping(tmp_path / "mapping.yaml"), None, places, ReadOptions(**options))

    return reading


def scenario(export):
    return scenario_of(export, ReadOptions())


def assert_true_to(made, understood):
    assert {block.id: block.at_once for block in understood.blocks} == made.machines
    assert (understood.trips, understood.boxes) == (made.trips, len(made.ship_boxes))
    assert set(understood.trucks) == {box.truck for box in made.ship_boxes}
    assert understood.quay_cranes.keys() == {box.crane for box in made.ship_boxes}
    assert understood.ships == Counter(box.ship for box in made.ship_boxes)
    assert understood.truckless_lifts == {"shifts": sum(box.kind == "SHFT" for box in made.boxes)}
    assert understood.warnings == []


@pytest.mark.parametrize(
    ("name", "blocks", "trucks", "boxes"),
    [
        ("two-leg-load.csv", ["A1"], 2, [1, 1]),
        ("numeric-slots.csv", ["2D", "2E"], 2, [1] * 6),
        ("pairs.csv", ["A1"], 3, [2, 2, 2]),
        ("no-positions.csv", ["RS1", "RS2"], 2, [1, 1]),
        ("query-response.xml", ["A1"], 2, [1, 1]),
        ("kinds.csv", ["A1"], 2, [1, 1]),
        ("two-sheets.xlsx", ["A1"], 2, [1] * 4),
    ],
)
def test_everyday_exports(read, name, blocks, trucks, boxes):
    export = read(CASES / name)
    found = scenario(export)
    assert (found.terminal.ids_of("yard_crane"), found.terminal.ids_of("quay_crane")) == (blocks, ["STS1"])
    assert (len(found.fleet), [len(job.containers) for job in found.jobs]) == (trucks, boxes)
    assert (export.understood.warnings, export.table.account.omissions()) == ([], [])


@pytest.mark.parametrize("ship", ["DEMO01", ""])
def test_work_is_free_to_go_faster_with_or_without_its_ship(read, ship):
    export = read((CASES / "no-ship.csv").read_text().replace("DEMO01", ship))
    result = run(scenario(export))
    assert list(result.ships) == [ship or "work 1 at STS1"]
    assert result.ship_time_s < 20 * 60
    assert any("no ship is named" in line for line in export.table.account.assumed) == (not ship)


def test_a_crane_s_long_stop_is_kept(read):
    assert run(scenario(read(CASES / "crane-break.csv"))).ship_time_s == pytest.approx(58 * 60, abs=180)


@pytest.mark.parametrize("slot", SLOTS)
@pytest.mark.parametrize("names", range(len(NAMES)))
def test_slots_are_worked_out_in_any_form(read, tmp_path, names, slot):
    made, luck = made_of(blocks=NAMES[names], seed=names), random.Random(f"{names} {slot}")
    form = Form(
        slot=slot,
        lane=SLOTS[slot],
        legs=luck.choice(["", "load", "load discharge"]),
        time=luck.choice(["%y-%m-%d %H%M", "%d-%b-%y %I.%M.%S %p", "%Y%m%d%H%M%S", "%d.%m.%Y %H:%M"]),
        labels=luck.random() < 0.5,
        newest_first=luck.random() < 0.5,
    )
    places = luck.choice([None, write_places(tmp_path / "places.csv", made)])
    assert_true_to(made, read(write(tmp_path / "moves.csv", made, form), places=places).understood)


@pytest.mark.parametrize(
    "without",
    [
        ("Time of Fetch",),
        ("Unit Type Length",),
        ("Time of Fetch", "Unit Type Length"),
        ("Crane CHE Name", "Carrier Visit"),
    ],
)
def test_pairs_ships_and_cranes_are_found_with_fewer_columns(read, tmp_path, without):
    path = write(tmp_path / "moves.csv", made_of(), Form(legs="load", without=without))
    assert_true_to(made_of(), read(path).understood)


@pytest.mark.parametrize("rows", [range(10, 13), range(1, 60)])
def test_rows_may_run_high(read, rows):
    slots = [f"{block}{bay:02}{row:02}.1" for block in ("2D", "2E") for bay in (7, 15, 33) for row in rows]
    moves = (f"DSCH,Q,V-S-100282,Y-T-{slot}" for slot in slots)
    export = read("\n".join(["Move Kind,POW,From Position,To Position", *moves]))
    assert [block.id for block in export.understood.blocks] == ["2D", "2E"]


def test_boxes_that_wait_in_the_lane_are_paired_by_their_lift_at_the_quay(read):
    trips = [("06:30", "A", "06:00"), ("06:30", "B", "06:20"), ("06:45", "C", "06:10"), ("06:45", "D", "06:25")]
    rows = (f"2026-03-02 {end},LOAD,{n},Q,Y-T-A1.01.T.1,V-S-090282,R,TT,Q,2026-03-02 {out}" for end, n, out in trips)
    found = scenario(read("\n".join([HEADER.strip() + ",Time of Fetch", *rows])))
    assert [job.containers for job in found.jobs] == [("A", "B"), ("C", "D")]


def test_a_position_on_the_quay_is_no_block(read, tmp_path):
    form = Form(legs="load discharge", on_ship="Y-TML-{crane}")
    assert_true_to(made_of(), read(write(tmp_path / "moves.csv", made_of(), form)).understood)


def test_without_trucks_pairs_are_still_found_and_the_fleet_is_doubted(read, tmp_path):
    understood = read(write(tmp_path / "moves.csv", made_of(), Form(without=("Carry CHE Name",)))).understood
    assert understood.trips == pytest.approx(made_of().trips, rel=0.01)
    assert "most trips name no truck" in understood.warnings[0]


@pytest.mark.parametrize(
    "form",
    ["%y-%m-%d %H:%M", "%d-%m-%y %H:%M", "%m/%d/%Y %H:%M", "%d/%m/%y %I:%M %p", "%y/%m/%d %H%M", "%Y-Mär-%d %H:%M"],
)
def test_several_days_show_which_way_round_dates_are(read, tmp_path, form):
    export = read(write(tmp_path / "moves.csv", made_of(days=3, trips_a_crane=5), Form(time=form)))
    assert scenario(export).start.date() == date(2026, 3, 2)


def test_a_move_that_lacks_its_block_or_crane_leaves_no_gap(read):
    text = (CASES / "crane-break.csv").read_text()
    export = read(
        text.replace("Y-TML-A1.11.B.1,STS1,TT2,RTG1", ",STS1,TT2,").replace("5,STS1", "5,").replace("STS1,TT3", ",TT3")
    )
    assert scenario(export).jobs == scenario(read(text)).jobs
    assert export.understood.warnings == [
        "a ship's move with no block or no quay crane has that of the move before it: 3"
    ]


def test_files_and_sheets_that_overlap_are_one_history(read, tmp_path):
    whole = write(tmp_path / "whole.csv", made_of(), Form(legs="load"))
    header, *rows = whole.read_text().splitlines()
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "first.csv.gz").write_bytes(gzip.compress("\n".join([header, *rows[:200]]).encode()))
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name, part in (("Late", rows[300:]), ("Early", rows[150:301])):
        sheet = book.create_sheet(name)
        for row in (header, *part) if name == "Late" else part:
            sheet.append(row.split(",")[::-1])
    book.save(tmp_path / "parts" / "rest.xlsx")
    export = read(tmp_path / "parts")
    assert_true_to(made_of(), export.understood)
    assert export.table.account.omissions() == [
        "rows that repeat another: 51",
        "rows of the sheet 'Sheet', which has no header of moves: 1",
    ]


def test_joined_exports_may_have_their_columns_in_another_order(read):
    header, first, *rest = (CASES / "crane-break.csv").read_text().splitlines()
    turned = (",".join(row.split(",")[::-1]) for row in (header, *rest))
    assert scenario(read("\n".join([header, first, *turned]))) == scenario(read(CASES / "crane-break.csv"))


def test_a_fault_names_its_file_among_several(read):
    good = (CASES / "pairs.csv").read_text()
    export = read(good, HEADER + "2026-03-02 07:00,Dishcarge,X,STS1,V-S-010101,Y-T-A1.01.A.1,,,\n")
    assert "1.csv, line 2, Move Kind: unknown kind of move 'Dishcarge'; did you mean 'Discharge'" in str(
        export.table.faults[0]
    )


@pytest.mark.parametrize("machines", [1, 2])
def test_lifts_with_no_truck_cost_a_busy_block_their_time(read, machines):
    def row(minute, kind, n):
        truck, source = (f"TT{n % 12}", "V-S-100282") if kind == "DSCH" else ("", "Y-T-A1.01.A.1")
        crane, machine = f"Q{n % 4}" * (kind == "DSCH"), f"R{n // 4 % machines}"
        ends = f"{source},Y-T-A1.02.A.1,{crane or machine},{truck},{machine}"
        return f"2026-03-02 {6 + minute // 60:02}:{minute % 60:02},{kind},{kind}{n},{crane},{ends}\n"

    trips = HEADER + "".join(row(3 * n // machines, "DSCH", n) for n in range(200))
    shifts = "".join(row(minute // machines, "SHFT", minute) for minute in random.Random(0).sample(range(20, 420), 36))
    plain, loaded = (run(scenario(read(text))).makespan_s for text in (trips, trips + shifts))
    assert loaded - plain == pytest.approx(36 * 120 / machines, rel=0.3)


def test_machines_that_change_blocks_are_listed(read, tmp_path):
    made = made_of(swap_hours=0.5, trips_a_crane=120)
    export = read(write(tmp_path / "moves.csv", made))
    found, lifts = scenario(export), Counter((box.machine, box.block) for box in made.boxes)
    listed = {(machine.id, block) for machine in found.yard_machines for block in machine.all_blocks}
    assert {pair for pair, count in lifts.items() if count >= 4} <= listed <= lifts.keys()
    assert Counter(machine.block for machine in found.yard_machines) == made.machines
    assert found.yard_machines[0].move_s == pytest.approx(600, rel=0.4)
    assert len(run(found, dispatch="pooled").ships) == 2
    assert_true_to(made, export.understood)
    assert scenario(read(write(tmp_path / "fixed.csv", made_of()))).yard_machines == ()


def test_a_list_gives_swap_groups_within_a_queue(read):
    rows = (
        f"LOAD,{n},Q,{queue},{group},Y-T-A1.01.A.1,V-S-100282"
        for n, (queue, group) in enumerate(["a1", "a1", "b1", "b "])
    )
    found = scenario(read("\n".join(["Move Kind,Unit Nbr,POW,Queue,Swap Group,From Position,To Position", *rows])))
    assert [job.swap_group for job in found.jobs] == ["S a 1", "S a 1", "S b 1", None]


def test_a_slip_in_the_mapping_is_refused_and_another_table_s_column_is_not(read):
    text = "Move Kind,Unit Nbr,POW,Load Order,From Position,To Position\nLOAD,X,Q,1,Y-T-A1.01.A.1,V-S-100282"
    with pytest.raises(InputError, match=r"no column 'Load Ordr', which the mapping gives for sequence.*'Load Order'"):
        read(text, mapping="columns: {sequence: Load Ordr}")
    assert "no column 'Instruction'" in read(text, mapping="columns: {id: Instruction}").understood.warnings[0]


def test_slots_that_cannot_be_worked_out_are_refused_with_the_remedy(read, tmp_path):
    form = Form(slot="{block}x{letter}{bay}y", without=("Fetch CHE Name", "Put CHE Name"))
    path = write(tmp_path / "moves.csv", made_of(), form)
    with pytest.raises(InputError, match=r"blocks were found .* no terminal; .*positions: {yard:"):
        read(path)
    export = read(path, mapping=r"positions: {yard: 'Y-\w+-(?P<block>\w\w).*'}")
    assert [block.id for block in export.understood.blocks] == list(made_of().machines)


def test_a_machine_in_two_roles_gets_a_warning_until_the_mapping_settles_it(read):
    text = (CASES / "crane-break.csv").read_text().replace("TT3,RTG1", "RTG1,RTG2")
    assert "'RTG1' works both as a yard machine and as a truck" in read(text).understood.warnings[0]
    understood = read(text, mapping="machines: {yard_machine: [RTG1]}").understood
    assert (understood.trucks, understood.warnings) == (["TT1", "TT2"], [])


@pytest.mark.parametrize("column", ["Time Completed", "Carry CHE Name", "To Position"])
def test_a_scrambled_column_gets_a_warning(read, tmp_path, column):
    path = write(tmp_path / "moves.csv", made_of(), Form(legs="load"))
    header, *rows = (line.split(",") for line in path.read_text().splitlines())
    at = COLUMNS.index(column)
    for row, cell in zip(rows, random.Random(0).sample([row[at] for row in rows], len(rows)), strict=True):
        row[at] = cell
    assert read("\n".join(map(",".join, [header, *rows]))).understood.warnings


def test_the_command_shows_what_it_understood(yardtwin, tmp_path):  # noqa: F811
    files = CASES / "pairs.csv", CASES / "kinds.csv"
    said = yardtwin("import", "moves", *files, "text.json", "--draw", "layout.html")
    assert all(words in said.out for words in ("Pairs: 3", "such as Y-TML-A1.11.B.1", "distances are invented"))
    data = json.loads(yardtwin("import", "moves", files[0], "data.json", "--json").out)
    assert (data["jobs"], data["understood"]["blocks"][0]["machines"], data["warnings"]) == (3, ["RTG1"], [])
    assert Path("layout.html").exists()
