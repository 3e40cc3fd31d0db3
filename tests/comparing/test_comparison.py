import csv
import json

import pytest

from tests.cli.running import yardtwin as yardtwin
from yardtwin import InputError, load
from yardtwin.comparing import Comparison, compare
from yardtwin.comparing.baseline import with_best_options
from yardtwin.comparing.shift import Run
from yardtwin.comparing.wording import summary
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.formats import save
from yardtwin.policies import BuiltIn
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.twin.settings import TwinSettings

SMALL = shift_scenario(
    1, hours=0.3, rows=1, columns=2, yard_cranes=2, quay_cranes=2, cranes_per_ship=1, trucks=3, jobs=8
)
QUIET = EmulatorSettings(report_s=30, gps_sd_m=0)


def made_up(**times_s):
    """A time of None is a shift that was not finished."""
    runs = [
        Run(seed=seed, dispatch=dispatch, trucks=9, ship_time_s=time_s, failure=None if time_s else "Locked up")
        for dispatch, own in times_s.items()
        for seed, time_s in enumerate(own, 1)
    ]
    return Comparison("<b>$x$", "emulator", "ship_time_s", runs)


def test_differences_are_paired_with_the_best_rule_that_finished_every_shift(tmp_path):
    found = made_up(twin=[90, 188, 286], gangs=[100, 200, 300], nearest=[10, None, 10], pooled=[99, 250, 300])
    assert found.best_rule == "gangs"
    assert found.differences["twin"] == {"ship_time_s": {"mean": -12, "low": -16.968, "high": -7.032}}
    assert found.percent["twin"]["ship_time_s"]["mean"] == pytest.approx(-(10 + 6 + 14 / 3) / 3, abs=0.001)
    assert found.differences["nearest"]["ship_time_s"]["mean"] == -190
    assert "Not finished: nearest, seed 2. Locked up" in summary(found)
    found.write(tmp_path)
    rows = {row["dispatch"]: row for row in csv.DictReader((tmp_path / "summary.csv").open(encoding="utf-8-sig"))}
    assert (float(rows["twin"]["mean"]), float(rows["twin"]["difference_low"])) == (188, -16.968)


def test_one_seed_has_no_interval_and_no_rule_may_finish():
    assert "by -10.0%; one seed gives no interval" in summary(made_up(twin=[90], pooled=[100]))
    assert "there is no best rule" in summary(made_up(twin=[90], pooled=[None]))
    assert "may be chance" in summary(made_up(twin=[90, 105], pooled=[100, 100]))


@pytest.mark.slow
def test_each_run_is_the_shift_that_the_emulator_drives():
    twin = TwinSettings(search_evaluations=10, replan_gap_s=600, draws=2, seed=4)
    runs = {run.dispatch: run for run in compare(SMALL, [4], twin=twin, terminal=QUIET, fleet=False).runs}
    assert list(runs) == ["twin", "plain", "gangs", "nearest", "pooled", "tuned"]
    pooled = with_best_options(SMALL, BuiltIn("pooled"), twin, [4])
    emulator = Emulator(pooled, lambda *_: None, settings=QUIET.replace(seed=4, own_dispatch=True))
    while not emulator.finished:
        emulator.advance(emulator.now_s + 60)
    for name, result in (("pooled", emulator.result()), ("twin", ClosedLoop(SMALL, twin, QUIET.replace(seed=4)).run())):
        assert (runs[name].ship_time_s, runs[name].mean_turn_s) == (result.ship_time_s, result.mean_turn_s)


@pytest.mark.parametrize(
    ("scenario", "seeds"), [(load("appendix").replace(jobs=()), [1]), (SMALL, []), (SMALL, [1, 1])]
)
def test_nothing_to_compare_is_refused(scenario, seeds):
    with pytest.raises(InputError):
        compare(scenario, seeds)


@pytest.mark.slow
def test_the_command_gives_the_same_on_processes_and_answers_in_trucks(yardtwin, tmp_path):
    save(SMALL, "small.json")
    arguments = "compare", "small.json", "--seeds", 2, "--evaluations", 10
    found = json.loads(yardtwin(*arguments, "--workers", 2, "--json").out)
    said = yardtwin(*arguments, "--workers", 1, "--out", "out")
    assert json.loads((tmp_path / "out" / "comparison.json").read_text()) == found
    assert len(found["runs"]) == 12
    assert all(
        {"seed", "ship_time_s", "makespan_s", "mean_wait_s", "mean_turn_s"} < run.keys() for run in found["runs"]
    )
    assert f"The best rule is {found['best_rule']}." in said.out
    matching = 3 + found["fleet"]["more_trucks"]
    runs = [
        r for r in found["runs"] + found["fleet_runs"] if (r["dispatch"], r["trucks"]) == (found["best_rule"], matching)
    ]
    assert sum(run["ship_time_s"] for run in runs) / 2 <= found["means"]["twin"]["ship_time_s"]["mean"] + 0.001
    assert (tmp_path / "out" / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert "--world: should be" in yardtwin(*arguments, "--world", "mars").err
