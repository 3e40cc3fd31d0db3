"""A model is trusted only if the history can tell, is true to itself, and is matched on days that were held out."""

import csv
import random
from dataclasses import replace

import pytest

from tests.calibration.port import COLUMNS, EXAMPLE, Port
from tests.cli.running import yardtwin  # noqa: F401
from yardtwin import load
from yardtwin.calibration.calibrating import calibrate
from yardtwin.calibration.doubts import doubts_about
from yardtwin.calibration.sources import history_of
from yardtwin.formats.moves.importing import read_export
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.options import ReadOptions

pytestmark = pytest.mark.slow
PORT = Port(seed=11, days=3, trips_a_crane=120, hauliers=60, trucks=14)


def calibrated(folder, places="places.csv"):
    export = read_export([folder / "history.csv"], load_mapping(), None, places and folder / places, ReadOptions())
    return calibrate(history_of(export))


def doubts(*where):
    return " ".join(doubts_about(calibrated(*where)))


def shuffle(path, columns):
    """The columns keep together, and are dealt to other rows."""
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    for row, other in zip(rows, random.Random(1).sample([dict(row) for row in rows], len(rows)), strict=True):
        row.update({name: other[name] for name in columns})
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def test_a_true_history_is_trusted_but_not_without_its_places(tmp_path):
    # PORT is so small, and so unlike any rule, that its one held-out day is missed by 11%.
    EXAMPLE.write(tmp_path)
    assert doubts(tmp_path) == ""
    assert "distances are invented" in doubts(tmp_path, None)


@pytest.mark.parametrize("column", ["Time of Fetch", "Carry CHE Name"])
def test_a_history_that_lacks_a_column_cannot_tell(tmp_path, column):
    PORT.write(tmp_path, [name for name in COLUMNS if name != column])
    assert "A stop can be told from a wait for a truck in only" in doubts(tmp_path)


@pytest.mark.parametrize(
    ("name", "columns", "doubt"),
    [
        ("history.csv", ["Time Completed", "Time of Fetch"], "overlap"),
        ("history.csv", ["Carry CHE Name"], "overlap"),
        ("places.csv", ["x", "y"], "Check the places"),
    ],
    ids=["times", "trucks", "places"],
)
def test_a_scrambled_history_is_not_trusted(tmp_path, name, columns, doubt):
    PORT.write(tmp_path)
    shuffle(tmp_path / name, columns)
    assert doubt in doubts(tmp_path)


def test_calibrate_does_not_go_on_from_a_model_that_misses_the_held_out_day(yardtwin, tmp_path):  # noqa: F811
    """The last day's cranes are slower, which no earlier day shows."""
    replace(PORT, quay_s=180).write(tmp_path)
    last = [line for line in (tmp_path / "history.csv").read_text().splitlines() if line.startswith("26-05-06")]
    replace(PORT, days=2).write(tmp_path)
    with (tmp_path / "history.csv").open("a") as file:
        file.write("\n".join(last) + "\n")
    assert yardtwin("import", "moves", "history.csv", "layout.json", "--places", "places.csv").status == 0
    said = yardtwin("calibrate", "layout.json", "history.csv").out
    assert "misses the held-out days' ship time" in said
    assert "Next:" not in said
    assert "Do not predict with this model" in (tmp_path / "calibration/report.html").read_text()
    scenario = load(tmp_path / "calibration/scenario.json")
    quay = {node.id: node.stops_per_hour for node in scenario.terminal.nodes if node.kind == "quay_crane"}
    assert all(quay.values())
    assert not [stop for stop in scenario.disruptions if stop.crane in quay]


@pytest.mark.parametrize(("swap", "sizes"), [(1, [1]), (5, [3, 5, 8])])
def test_the_loading_order_is_found_strict_or_loose(tmp_path, swap, sizes):
    replace(PORT, swap=swap, trucks=20).write(tmp_path)
    found = calibrated(tmp_path)
    assert found.loading_order.group_size in sizes
    assert any(job.swap_group for job in found.trials[-1].day.jobs) == (swap > 1)
