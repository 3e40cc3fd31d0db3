"""A user's rule in every world, and what becomes of one that goes wrong."""

import json
import pickle
import re
import time
from pathlib import Path

import pytest

from tests.cli.running import yardtwin  # noqa: F401
from tests.twin.rig import Rig, load
from yardtwin import InputError, formats, simulate
from yardtwin.comparing import compare
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.policies import OwnRule, policy_of
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.checks.parsing import parse_scenario
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.twin.settings import TwinSettings

ROOT = Path(__file__).parents[2]
EXAMPLE = f"{ROOT / 'examples' / 'own_rule.py'}:fewest_trucks"
SHIFT = shift_scenario(
    5, hours=0.6, rows=2, columns=3, yard_cranes=5, quay_cranes=4, trucks=8, jobs=28, visits=10, ships=2
)


def test_the_manual_shows_the_example_as_it_is():
    source = (ROOT / "examples" / "own_rule.py").read_text()
    shown = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "own-rule.md").read_text(), re.S)[1]
    assert (shown in source, len(source.splitlines()) <= 30) == (True, True)


def test_both_engines_run_it_alike_and_its_plan_gives_the_run_again():
    result = simulate(SHIFT, dispatch=EXAMPLE, seed=1)
    assert simulate(SHIFT, dispatch=EXAMPLE, seed=1, engine="simpy") == result
    assert simulate(SHIFT, result.plan, seed=1).ships == result.ships
    assert list(trace_faults(result, SHIFT)) == []
    assert result.plan.jobs != simulate(SHIFT, dispatch="pooled", seed=1).plan.jobs


def test_a_function_may_return_a_list_and_is_asked_again_while_it_gives_any():
    result = simulate(SHIFT, dispatch=lambda view: [(view.free_trucks[-1].id, view.next_jobs[0].id)])
    assert (list(trace_faults(result, SHIFT)), all(result.plan.jobs.values())) == ([], True)


def test_it_runs_in_a_comparison_and_travels_to_workers_without_its_file(tmp_path):
    (copy := tmp_path / "mine.py").write_text(Path(EXAMPLE.rpartition(":")[0]).read_text())
    rule = pickle.dumps(policy_of(f"{copy}:fewest_trucks"))
    copy.unlink()
    found = compare(SHIFT, [1], terminal=EmulatorSettings(world="kernel"), fleet=False, rules=[pickle.loads(rule)])
    assert [run.dispatch for run in found.runs if not run.failure][-2:] == ["tuned", f"{copy}:fewest_trucks"]


@pytest.mark.slow
def test_it_drives_a_live_twin_and_its_forecasts():
    settings = TwinSettings(dispatch=EXAMPLE, search_evaluations=10, draws=2, forecast_every_s=900)
    loop = ClosedLoop(SHIFT, settings, EmulatorSettings(seed=1, report_s=30, gps_sd_m=0))
    assert list(trace_faults(loop.run(), loop.emulator.truth)) == []
    assert all("fewest_trucks" in d.reason for d in loop.twin.decisions.recent if d.kind == "job")
    assert (loop.twin.decisions.counts["forecasts"] > 0, loop.twin.degraded) == (True, {})


def test_the_commands_take_it(yardtwin, tmp_path):  # noqa: F811
    formats.save(SHIFT, scenario := tmp_path / "shift.json")
    printed = yardtwin("simulate", scenario, "--dispatch", EXAMPLE, "--json")
    assert json.loads(printed.out)["ship_time_s"] == simulate(SHIFT, dispatch=EXAMPLE).ship_time_s
    for dispatch in (EXAMPLE, "twin"):
        flags = "--sweep", "trucks=8", "--replications", "1", "--workers", "1", "--out", tmp_path / dispatch[-4:]
        assert yardtwin("study", scenario, "--dispatch", dispatch, *flags).status == 0
    refused = yardtwin("simulate", scenario, "--dispatch", "pooledd")
    assert (refused.status, "did you mean 'pooled'" in refused.err) == (2, True)


def never_answers(view):
    while True:
        time.sleep(0.01)


@pytest.mark.parametrize("engine", ["kernel", "simpy"])
@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda view: 1 / 0, r"failed at 0 s: line \d+: ZeroDivisionError"),
        (OwnRule("slow", never_answers, 0.05), "did not answer within 0.05 s"),
        (lambda view: [("T1", "nothing")], "there is no such open job"),
        (lambda view: [("T99", view.next_jobs[0].id)], "there is no such internal truck"),
        (lambda view: [("T1", job.id) for job in view.next_jobs], "that truck is not free"),
        (lambda view: [("T1", SHIFT.jobs[-1].id)], "not among view.next_jobs"),
        (lambda view: [(view.free_trucks[0], view.next_jobs[0])], "not a pair of a truck's id and a job's id"),
        (lambda view: [], "has left every truck idle"),
    ],
)
def test_a_rule_that_goes_wrong_gets_a_clear_error(rule, words, engine):
    with pytest.raises(InputError, match=f"{words}|has still not answered"):
        simulate(SHIFT, dispatch=rule, engine=engine)


@pytest.mark.parametrize(
    ("source", "words"),
    [("def rule(view:\n", "line 1"), ("import nowhere", "ModuleNotFoundError"), ("def rules(view): ...", "'rules'")],
)
def test_a_file_that_cannot_be_loaded_says_why(tmp_path, source, words):
    (path := tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=rf"mine.py:rule cannot be loaded: .*{words}"):
        policy_of(f"{path}:rule")


def test_no_scenario_can_name_code():
    with pytest.raises(InputError, match="dispatch"):
        parse_scenario(SHIFT.to_data() | {"rules": {"dispatch": EXAMPLE}})


@pytest.mark.parametrize("body", ["1 / 0", "__import__('time').sleep(3)", "[('ACT1', 'nothing')]"])
def test_live_the_fallback_answers_for_a_rule_that_goes_wrong(tmp_path, body):
    (path := tmp_path / "mine.py").write_text(f"def rule(view):\n    return {body}\n")
    rig = Rig(trucks=1, plans=True, dispatch=f"{path}:rule", fallback=EXAMPLE)
    rig.add(load("a"))
    rig.park()
    assert (rig.tasks("ACT1"), "mine.py:rule" in rig.twin.degraded["rule"]) == (["a"], True)
    assert "fewest_trucks, as the policy has failed" in rig.reasons("job")[-1]


def test_a_shadow_forecasts_the_terminal_by_a_rule_of_its_own():
    rig = Rig(plans=True, shadow=True, terminal_rule=EXAMPLE)
    rig.add(load("a", ship="S"))
    rig.park()
    rig.park(5)
    assert rig.twin.planner.forecast.rule == EXAMPLE
