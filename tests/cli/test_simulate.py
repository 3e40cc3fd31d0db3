import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.running import yardtwin as yardtwin
from tests.support import example_data
from yardtwin import load, simulate


def test_json_is_the_result_on_either_engine(yardtwin):
    expected = simulate(load("appendix")).to_data()
    for engine in ("kernel", "simpy"):
        assert json.loads(yardtwin("simulate", "appendix", "--engine", engine, "--json").out) == expected


def test_the_table_has_the_figures_of_the_run(yardtwin):
    result = simulate(load("shift"), seed=2)
    lines = [" ".join(line.split()) for line in yardtwin("simulate", "shift", "--seed", 2).out.splitlines()]
    for start in (
        "Plain dispatch; one draw, seed 2",
        f"Makespan {result.makespan_s:,.0f} s",
        f"Mean wait {result.mean_wait_s:.1f} s",
        f"Empty driving {result.empty_driving_s:,.0f} s",
        f"Ship time {result.ship_time_s:,.0f} s",
        "95th percentile turn",
        "Moves per quay crane",
        "Waiting per quay crane",
    ):
        assert any(line.startswith(start) for line in lines), start
    for ship, figures in result.ships.items():
        assert any(line.startswith(f"{ship} stayed {figures.stay_s:,.0f} s until 0") for line in lines)


def test_out_writes_files_that_run_again_and_keeps_earlier_ones(yardtwin):
    first = yardtwin("simulate", "appendix", "--plan", "appendix-plan", "--out", "a/b", "--json")
    kept = Path("a/b/result.json").read_text()
    assert json.loads(kept) == json.loads(first.out)
    assert "beside plain dispatch" in Path("a/b/report.html").read_text()
    again = yardtwin("simulate", "appendix", "--plan", "a/b/result.json", "--out", "a/b", "--json")
    assert again.out == first.out
    assert Path("a/b/earlier-1/result.json").read_text() == kept
    assert {path.name for path in Path("a/b").iterdir()} == {"result.json", "trace.csv", "report.html", "earlier-1"}


def test_the_files_are_written_even_if_the_output_cannot_be(yardtwin, monkeypatch):
    def fail(_):
        raise OSError("no reader")

    with monkeypatch.context() as patch:
        patch.setattr(sys.stdout, "write", fail)
        assert yardtwin("simulate", "appendix", "--out", "o").status == 1
    assert Path("o/report.html").exists()


def test_replications_are_the_runs_of_consecutive_seeds(yardtwin):
    options = "--set", "chance.handling_cv=0.3", "--seed", 5
    data = json.loads(yardtwin("simulate", "appendix", *options, "--replications", 3, "--json", "--out", "o").out)
    scenario = load("appendix")
    scenario = scenario.replace(chance=scenario.chance.replace(handling_cv=0.3))
    makespans_s = [simulate(scenario, seed=seed).makespan_s for seed in (5, 6, 7)]
    found = data.pop("replications")["figures"]["makespan_s"]
    assert data == simulate(scenario, seed=5).to_data()
    assert found["values"] == makespans_s
    assert found["low"] < found["mean"] == pytest.approx(sum(makespans_s) / 3, abs=0.001)
    rows = csv.DictReader(Path("o/replications.csv").read_text().splitlines())
    assert [float(row["makespan_s"]) for row in rows] == makespans_s


def test_replications_without_chance_say_so(yardtwin):
    assert "no chance, so all replications are the same" in yardtwin("simulate", "appendix", "--replications", 3).out


@pytest.mark.parametrize("use", [0.3, 0.7])
def test_one_crane_with_poisson_arrivals_waits_as_an_m_d_1_queue_does(yardtwin, use):
    service_s, visits = 60, 600
    nodes = [
        {"id": "in", "kind": "gate_in"},
        {"id": "crane", "kind": "yard_crane", "slots": 1, "service_s": service_s},
        {"id": "out", "kind": "gate_out"},
    ]
    arcs = [{"from": a, "to": b, "travel_s": 10, "capacity": 100} for a, b in (("in", "crane"), ("crane", "out"))]
    scenario = {
        "terminal": {"nodes": nodes, "arcs": arcs},
        "arrivals": [{"start_s": 0, "end_s": visits * service_s / use, "per_hour": 3600 * use / service_s}],
        "rules": {"headway_s": {"internal": 0, "mixed": 0, "external": 0}},
    }
    Path("queue.json").write_text(json.dumps(scenario))
    output = yardtwin("simulate", "queue.json", "--replications", 25, "--json").out
    wait = json.loads(output)["replications"]["figures"]["mean_wait_s"]
    theory_s = use * service_s / (2 * (1 - use))
    assert wait["low"] <= theory_s <= wait["high"]
    assert wait["high"] - wait["low"] < 0.25 * theory_s


def test_a_run_that_locks_up_says_who_blocks_whom_and_gives_no_figures(yardtwin):
    ran = yardtwin("simulate", "tight-loop", "--set", "rules.entry_control=false", "--json", "--out", "o")
    assert (ran.status, ran.out) == (1, "")
    assert "locked up" in ran.err
    assert "held by" in ran.err
    assert not Path("o").exists()


def test_no_work_is_no_fault(yardtwin):
    Path("idle.json").write_text(json.dumps(example_data("appendix") | {"jobs": [], "visits": [], "name": "\x1b[2J"}))
    ran = yardtwin("simulate", "idle.json", "--replications", 2, "--out", "o")
    assert ran.status == 0
    assert "no jobs and no visits" in ran.out
    assert "\x1b" not in ran.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "rules.priorty=internal"], "--set: rules.priorty: unknown setting; did you mean 'rules.priority'?"),
        (["--plan", "missing.json"], "missing.json: no such file"),
        (["--out", "file/below"], "--out: cannot write in"),
        (["--replications", 0], "--replications"),
        (["--seed", -1], "--seed"),
        (["--engine", "steam"], "--engine"),
    ],
)
def test_bad_options_exit_2(yardtwin, arguments, message):
    Path("file").touch()
    ran = yardtwin("simulate", "appendix", *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


@pytest.mark.slow
def test_simulate_loads_no_library_that_it_does_not_need():
    code = "import sys; from yardtwin.cli.main import app; app(standalone_mode=False); print(*sys.modules)"
    ran = subprocess.run(
        [sys.executable, "-c", code, "simulate", "appendix"], capture_output=True, text=True, check=True
    )
    assert not {"grpc", "jinja2", "matplotlib", "openpyxl", "pymoo", "simpy"} & set(ran.stdout.split())


def test_a_rule_is_chosen_by_name_and_its_result_runs_again(yardtwin):
    pooled = json.loads(yardtwin("simulate", "shift", "--dispatch", "pooled", "--json", "--out", "out").out)
    assert pooled == simulate(load("shift"), dispatch="pooled").to_data() != simulate(load("shift")).to_data()
    assert json.loads(yardtwin("simulate", "shift", "--plan", "out/result.json", "--json").out) == pooled
    assert "Dispatch by the gangs rule" in yardtwin("simulate", "shift", "--dispatch", "gangs").out
    assert yardtwin("simulate", "shift", "--dispatch", "best").status == 2
