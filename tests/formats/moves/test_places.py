"""A layout from a table of places."""

import math
import random

import pytest

from tests.exports import Site, simulate, write, write_places
from yardtwin import simulate as run
from yardtwin.formats.moves.importing import read_export, scenario_of
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.places import read_places
from yardtwin.terminal import InputError, Node, Scenario, Visit
from yardtwin.terminal.building.blocks import Equipment
from yardtwin.terminal.building.lanes import with_lanes
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.reach import reach_of

MADE = simulate(Site(blocks=tuple(f"{row}{column}" for row in "123" for column in "ABCD"), trips_a_crane=40))


@pytest.fixture
def places(tmp_path):
    def read(text):
        (tmp_path / "places.csv").write_text(text)
        return read_places(tmp_path / "places.csv", ReadOptions())

    return read


def export_of(tmp_path, change=str):
    path = write_places(tmp_path / "places.csv", MADE)
    path.write_text(change(path.read_text()))
    return read_export([write(tmp_path / "moves.csv", MADE)], load_mapping(), None, path, ReadOptions())


def test_the_history_runs_between_its_places(tmp_path):
    export = export_of(tmp_path)
    scenario = scenario_of(export, ReadOptions())
    placed = {node.id: (node.x, node.y) for node in scenario.terminal.nodes if node.id in MADE.places}
    assert (export.distances, placed) == ("places", {name: (x, y) for name, (_, x, y) in MADE.places.items()})
    assert run(scenario).ships.keys() == {"SHIP0D0", "SHIP1D0"}


@pytest.mark.parametrize("degrees", [0, 37, 90, 200])
def test_a_drive_is_about_the_sum_of_its_two_directions_however_the_quay_lies(degrees):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    cranes = {name: place for name, place in MADE.places.items() if name != "GATE"}
    nodes = [Node(id=n, kind=kind, x=x * cos - y * sin, y=x * sin + y * cos) for n, (kind, x, y) in cranes.items()]
    flow = FreeFlow(with_lanes(nodes, Equipment()))
    for block in MADE.site.blocks:
        (_, x, y), (_, far_x, far_y) = cranes["Q302"], cranes[block]
        assert 0 <= 5 * flow.drive_s("internal", "Q302", block) - abs(far_x - x) - abs(far_y - y) + 1 < 270


@pytest.mark.parametrize("seed", range(12))
def test_any_places_are_joined(seed):
    luck = random.Random(seed)
    kinds = ["quay_crane"] * luck.randint(0, 6) + ["yard_crane"] * luck.randint(1, 30)
    kinds += ["gate_in", "gate_out"] * luck.randint(0, 2)
    step = luck.choice([1, 100, 700])
    nodes = [
        Node(id=f"J1.{n}", kind=kind, x=luck.randrange(0, 1500, step), y=luck.randrange(0, 1500, step))
        for n, kind in enumerate(kinds)
    ]
    terminal = with_lanes(nodes, Equipment())
    reach, cranes = reach_of(terminal), [node.id for node in nodes if node.kind.endswith("crane")]
    assert not list(scenario_faults(Scenario(terminal=terminal)))
    assert all(reach.can_drive("internal", a, b) for a in cranes for b in cranes)
    assert set(reach.blocks(Visit(id="V", arrival_s=0))) == set(terminal.ids_of("yard_crane"))


def test_degrees_become_metres(places):
    sites = places("Name;Type;Lat;Lon\nQ1;Quay crane;53,5000;9,9000\nA;block;53,5010;9,9000\nB;block;53,5000;9,9030\n")
    quay, *blocks = ((node.x, node.y) for node in sites.nodes)
    assert [math.dist(quay, block) for block in blocks] == pytest.approx([111.3, 199.1], abs=0.3)
    assert sites.geo.latitude == 53.5


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,block,0,0\na,block,50,0", "line 3, id: 'a' is repeated"),
        ("A,shed,0,0", "line 2, kind: should be quay_crane, yard_crane or gate"),
        ("A,block,0,0\nB,block,50,", "line 3, y: is missing"),
        ("A,block,east,0", "line 2, x: should be a number"),
        ("A,block,9.90,53.50\nB,block,9.91,53.51", "degrees belong under latitude and longitude"),
        ("A,block,0,0\nB,block,90,0\nC,block,500000,0", "line 4: lies 500 km from the other places"),
        ("", "should list from 1"),
    ],
)
def test_faulty_places_are_refused(places, rows, message):
    with pytest.raises(InputError, match=f"places.csv: .*{message}"):
        places(f"id,kind,x,y\n{rows}\n")


def test_a_block_that_is_not_placed_gets_a_warning_and_a_crane_a_refusal(tmp_path):
    quiet = min(MADE.site.blocks, key=[box.block for box in MADE.boxes].count)
    export = export_of(tmp_path, lambda text: text.replace(f"{quiet},", f"{quiet}x,"))
    assert f"the block {quiet!r}, which the places lack; did you mean '{quiet}x'" in export.understood.warnings[0]
    assert len(scenario_of(export, ReadOptions()).jobs) == MADE.trips
    with pytest.raises(InputError, match=r"places\.csv: the export has the quay crane 'Q301', which the places lack"):
        export_of(tmp_path, lambda text: text.replace("Q301", "STS1"))
