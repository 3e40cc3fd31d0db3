import json
import shutil

import pytest

import yardtwin
from tests.releases import files
from tests.releases.pinned import RELEASES, assert_kept, every_release, read
from tests.releases.running import run

pytestmark = every_release
assert RELEASES, "no release is pinned, so every test here would be skipped"


@pytest.mark.parametrize("name", files.SCENARIOS)
def test_a_scenario_reads_the_same(release, name):
    assert_kept(read(release / "expected/scenario.json"), yardtwin.load(release / "stored" / name).to_data())


@pytest.mark.parametrize(("name", "kind"), [("plan.json", "Plan"), ("result.json", "Result")])
def test_a_record_reads_the_same(release, name, kind):
    stored = read(release / "stored" / name)
    assert_kept(stored, getattr(yardtwin, kind).model_validate(stored).to_data())


@pytest.mark.parametrize("name", ["plan.json", "result.json"])
def test_a_stored_plan_is_driven(release, name):
    stored = release / "stored"
    result = json.loads(run("simulate", stored / "scenario.json", "--plan", stored / name, "--seed", 3, "--json").out)
    plan = read(stored / "plan.json")
    plan.pop("dispatch", None)  # A result lists every job, and so names no rule for the rest.
    assert_kept(plan, result["plan"])


def test_a_result_passes_the_check(release):
    stored = release / "stored"
    found = run("check", stored / "scenario.json", stored / "result.json", "--plan", stored / "plan.json", "--json")
    assert json.loads(found.out)["faults"] == []


def test_a_front_reads_the_same(release):
    stored = read(release / "stored/front.json")
    kind = type(yardtwin.optimize(yardtwin.load(release / "stored/scenario.json"), evaluations=5))
    front = kind.model_validate(stored)
    assert_kept(stored, front.to_data())
    assert_kept(stored["front"][stored["recommended"]], front.pick().to_data())


def test_an_unfinished_study_keeps_its_runs_and_does_the_rest(release, tmp_path):
    expected = read(release / "expected/study.json")
    shutil.copy(release / "stored/study/progress.sqlite", tmp_path)
    progress = run("study", release / "stored/study/study.json", "--out", tmp_path, "--workers", 1).err
    assert progress.startswith(f"{len(expected['runs'])} of {expected['total']} ")
    runs = files.study_runs(tmp_path)
    assert len(runs) == expected["total"]
    assert_kept(expected["runs"], runs)


def test_a_recording_tells_the_same(release, tmp_path):
    pinned, today = read(release / "expected/recording.json"), files.replayed(release / "stored", tmp_path)
    # These releases counted a discharge only once it was set down. It now counts from its quay lift.
    on_trucks = today["observed"]["quay_moves"] - pinned["observed"].pop("quay_moves")
    assert 0 <= on_trucks <= len(read(release / "stored/scenario.json")["fleet"])
    # They also dropped a lift's `machine`, though the recording has it.
    for event in pinned["events"]:
        if event["subject"] == "Lift" and event["data"].get("machine") is None:
            event["data"].pop("machine", None)
    assert_kept(pinned, today)
