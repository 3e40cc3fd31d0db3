import json
from datetime import datetime
from types import SimpleNamespace

import pytest

from tests.calibration.port import COLUMNS, EXAMPLE
from tests.cli.running import yardtwin  # noqa: F401
from yardtwin import load
from yardtwin.assessing.assessment import Assessment
from yardtwin.assessing.saving import Prices, saving_lines, saving_of
from yardtwin.comparing.comparison import Comparison
from yardtwin.comparing.shift import Run
from yardtwin.terminal.building.shifts import shift_scenario

PRICES = Prices(ship_hour=1000, truck_hour=50, days_a_year=300)
QUICK = "--seeds", "2", "--evaluations", "5", "--workers", "1"


def assessment_of(**ship_times_s):
    runs = [
        Run(seed=seed, dispatch=dispatch, trucks=9, ship_time_s=time_s, failure=None if time_s else "locked up")
        for dispatch, own in ship_times_s.items()
        for seed, time_s in enumerate(own)
    ]
    day = shift_scenario(1, rows=2, columns=2, hours=1, trucks=4, jobs=40, visits=5)
    day = day.replace(start=datetime(2026, 5, 7, 6), rules=day.rules.replace(dispatch="gangs"))
    fit = SimpleNamespace(times=SimpleNamespace(dispatch="gangs"))
    found = SimpleNamespace(fit=fit, trials=[SimpleNamespace(day=day)])
    return Assessment(found, Comparison("", "kernel", "ship_time_s", runs), PRICES)


def test_the_gain_is_given_over_the_closest_rule_and_a_loss_is_called_one():
    closest, best, trucks = assessment_of(twin=[9000, 9000], gangs=[10_000, 10_000], pooled=[8900, 8700]).answer()
    assert "16 min 40 s shorter in all, or 10.0% (95% interval 10.0 to 10.0%)" in closest
    assert "3 min 20 s longer in all" in best
    assert "may be chance" in best
    assert "gangs rule would need 1 truck more than your 4" in trucks


def test_a_twin_that_does_not_finish_has_no_gain():
    (sentence,) = assessment_of(twin=[9000, None], gangs=[10_000, 10_000]).answer()
    assert "no gain to give" in sentence


def test_a_year_saves_ship_hours_or_else_trucks():
    ships = {name: SimpleNamespace(real_s=10 * 3600) for name in "AB"}
    day = SimpleNamespace(figures={"ship_time": None}, ships=ships, hourly=[dict.fromkeys(range(6, 18), 50)])
    gain = {"ship_time_percent": {"mean": 5, "low": -1, "high": 11}}
    ships, trucks = saving_lines(saving_of(SimpleNamespace(trials=[day]), gain, 2, PRICES))
    assert "300 (-60 to 660) ship hours" in ships
    assert "300,000 (-60,000 to 660,000)" in ships
    assert "7,200 truck hours a year, which cost 360,000" in trucks


@pytest.mark.slow
def test_the_bundled_example_is_assessed(yardtwin, tmp_path):  # noqa: F811
    found = json.loads(yardtwin("assess", "example", *QUICK, "--json").out)
    assert (tmp_path / "assessment/history.csv").is_file()
    truth = EXAMPLE.write(tmp_path)
    assert found["trusted"]
    assert found["quay_crane_time"] == pytest.approx(truth.shares, abs=0.04)
    real_s = {row["ship"]: row["real_stay_s"] for row in found["held_out"]}
    assert real_s == pytest.approx({ship: truth.stays_s[ship] for ship in ("MV3", "NV3", "MV4", "NV4")}, abs=150)
    assert {run["dispatch"] for run in found["runs"]} >= {"twin", "plain", "gangs", "nearest", "pooled"}
    day = load(found["scenario"])
    assert (day.rules.dispatch, {ship.id for ship in day.ships}) == (found["gain"]["closest"]["rule"], {"MV4", "NV4"})
    assert any(stop.crane.startswith("QC") for stop in day.disruptions)
    assert not any(node.stops_per_hour for node in day.terminal.nodes)
    assert "cannot be trusted" not in (tmp_path / found["report"]).read_text()


@pytest.mark.slow
def test_an_answer_that_cannot_be_trusted_says_so_first(yardtwin, tmp_path):  # noqa: F811
    EXAMPLE.write(tmp_path, COLUMNS[:-1])
    history = tmp_path / "history.csv"
    history.write_text(history.read_text().replace("MV3", "<b>MV3"))
    run = yardtwin("assess", "history.csv", "--places", "places.csv", *QUICK)
    assert (run.status, run.out.splitlines()[0]) == (0, "The gain below cannot be trusted:")
    page = (tmp_path / "assessment/report.html").read_text()
    assert page.index("cannot be trusted") < page.index("What the twin would gain")
    assert "In a year" not in page
    assert "<b>MV3" not in page
