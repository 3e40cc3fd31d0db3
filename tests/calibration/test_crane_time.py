from dataclasses import replace

import pytest

from tests.calibration.port import COLUMNS, Port
from yardtwin.calibration.allowance import with_allowance
from yardtwin.calibration.crane_time import pace_of, quay_lifts, shares_of, stops_in
from yardtwin.calibration.habits import Habits
from yardtwin.calibration.measures import SHIP_TIME
from yardtwin.calibration.times import Times
from yardtwin.formats.moves.importing import read_export
from yardtwin.formats.moves.mapping import load_mapping
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.formats.options import ReadOptions

SMALL = Port(days=2, hauliers=100)


def read(folder):
    export = read_export([folder / "history.csv"], load_mapping(), None, folder / "places.csv", ReadOptions())
    return export.table.moves, FreeFlow(export.layout.terminal)


@pytest.mark.parametrize(
    "changes",
    [
        {"trucks": 6, "stop_share": 0},
        {"trucks": 30, "stop_share": 0.06, "mean_stop_s": 500},
        {"dispatch": "gangs", "speed_m_s": 3, "quay_s": 130, "time_format": "%Y-%m-%d %H:%M:%S"},
    ],
    ids=["only waits", "only stops", "both"],
)
def test_stops_are_told_from_waits_of_the_same_length(tmp_path, changes):
    port = replace(SMALL, **changes)
    truth = port.write(tmp_path)
    lifts = quay_lifts(*read(tmp_path))
    pace = pace_of(lifts)
    assert pace.cycle_s == pytest.approx(port.quay_s, rel=0.08)
    shares = shares_of(lifts, pace)
    assert {name: share.mean for name, share in shares.items()} == pytest.approx(truth.shares, abs=0.03)
    assert all(share.low <= share.mean <= share.high for share in shares.values())


def test_without_times_of_fetch_only_long_gaps_are_stops(tmp_path):
    SMALL.write(tmp_path, COLUMNS[:-1])
    moves, flow = read(tmp_path)
    assert pace_of(quay_lifts(moves, flow)) is None
    assert min(stop.end_s - stop.start_s for stop in stops_in(moves, flow, None)) >= 900


@pytest.mark.parametrize(("error", "chance", "expected"), [(-0.04, 0.001, 0.05), (-0.01, 0.1, 0), (-0.5, 0.001, 0.15)])
def test_the_allowance_makes_up_only_what_chance_does_not_explain_and_has_a_limit(error, chance, expected):
    def gaps(times, day, seed):
        return {SHIP_TIME: error + 0.8 * times.values["allowance"] + chance * (-1) ** seed}

    times, _ = with_allowance(Times({}, "plain"), gaps, 3, 0)
    assert times.values["allowance"] == pytest.approx(expected, abs=0.001)


def test_a_rule_resembles_a_terminal_only_in_all_its_habits():
    real = {"same_crane": 0.4, "same_way": 0.5, "empty_drive_s": 100}
    rules = {
        "near": real | {"same_crane": 0.45},
        "loyal": real | {"same_crane": 0.8},
        "far": real | {"empty_drive_s": 130},
    }
    assert list(filter(Habits(real, rules).resembles, [*rules, "locks up"])) == ["near"]
