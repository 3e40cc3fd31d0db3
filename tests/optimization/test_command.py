import csv
import json
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from yardtwin import InputError, load, simulate
from yardtwin.cli.main import app
from yardtwin.formats import load_plan


def invoke(*arguments):
    return CliRunner().invoke(app, ["optimize", "appendix", *map(str, arguments)], catch_exceptions=False)


def test_the_table_sets_the_plan_beside_the_rules():
    lines = invoke("--evaluations", 200).stdout.splitlines()
    assert lines[0].split() == ["Makespan", "Gap", "Mean", "wait", "Mean", "turn"]
    assert lines[1].startswith("Recommended plan")
    assert f"{simulate(load('appendix')).makespan_s:,.0f} s" in next(x for x in lines if x.startswith("Plain dispatch"))
    assert any(line.startswith("Best simple rule (") for line in lines)


def test_out_writes_the_recommended_plan_and_loses_no_earlier_one(tmp_path):
    (tmp_path / "plan.json").write_text("edited")
    front = json.loads(invoke("--evaluations", 200, "--pin", "1=ACT8", "--json", "--out", tmp_path).stdout)
    chosen, scenario = front["front"][front["recommended"]], load("appendix")
    assert "1" in chosen["plan"]["jobs"]["ACT8"]
    assert json.loads((tmp_path / "front.json").read_text()) == front
    assert simulate(scenario, load_plan(tmp_path / "plan.json", scenario)).makespan_s == chosen["makespan_s"]
    assert json.loads((tmp_path / "result.json").read_text())["mean_wait_s"] == chosen["mean_wait_s"]
    rows = list(csv.DictReader((tmp_path / "front.csv").read_text().splitlines()))
    assert [float(row["makespan_s"]) for row in rows] == [point["makespan_s"] for point in front["front"]]
    assert all((tmp_path / name).stat().st_size for name in ("trace.csv", "report.html"))
    assert (tmp_path / "earlier-1" / "plan.json").read_text() == "edited"
    again = json.loads(invoke("--evaluations", 1, "--start-from", tmp_path / "plan.json", "--json").stdout)
    assert again["front"] == [chosen]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--seconds", "-1"], "--seconds: "),
        (["--objective", "cost"], "--objective: "),
        (["--pin", "1"], "--pin: should be JOB=TRUCK"),
        (["--pin", "99=ACT1"], "--pin: .*99"),
        (["--pin", "1=ACT1", "--pin", "1=ACT2"], "two trucks"),
        (["--out", f"{__file__}/below"], "--out: cannot write"),
    ],
)
def test_a_fault_names_its_option(arguments, message):
    with pytest.raises(InputError, match=message):
        invoke(*arguments)


@pytest.mark.slow
def test_ctrl_c_prints_the_best_front_so_far():
    command = [sys.executable, "-m", "yardtwin", "optimize", "appendix", "--seconds", "250", "--workers", "1", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "simulations" in line)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate()
    assert process.returncode == 0
    assert json.loads(output)["stopped_by"] == "request"


def test_the_files_are_written_even_if_the_table_cannot_be(tmp_path, monkeypatch):
    def closed_pipe(*_):
        raise BrokenPipeError

    monkeypatch.setattr("yardtwin.cli.planning.front_output.summary", closed_pipe)
    with pytest.raises(BrokenPipeError):
        invoke("--evaluations", 10, "--out", tmp_path)
    assert (tmp_path / "plan.json").exists()
