import csv
import json
import socket
import subprocess
import sys
import time

import psutil
import pytest
from scipy import stats

from tests.support import run_cli
from yardtwin.formats import load
from yardtwin.optimization import optimize
from yardtwin.simulation import simulate
from yardtwin.studies import Study, run_study, workers
from yardtwin.studies.finished_runs import FILE_NAME
from yardtwin.studies.run import Task, packed, run_task
from yardtwin.studies.variants import variant
from yardtwin.terminal import InputError, YardtwinError

SWEEP = {"trucks": (4, 8), "rules.priority": ("external", "internal")}
SIMULATED = Study(settings={"chance.handling_cv": 0.3}, sweep=SWEEP, replications=3, seed=5)
SEARCHED = Study(settings={"visits": 10}, sweep=SWEEP, replications=2, method="best", evaluations=20)


@pytest.fixture(scope="module")
def appendix():
    return load("appendix")


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_means_and_paired_differences_are_those_of_single_runs(appendix, tmp_path):
    findings = run_study(SIMULATED, appendix, tmp_path)
    external, internal = (
        [simulate(variant(appendix, SIMULATED.settings | point, seed), seed=seed).mean_wait_s for seed in (5, 6, 7)]
        for point in SIMULATED.points[2:]
    )
    for row, test in (
        (findings.summary[2], stats.ttest_1samp(external, 0)),
        (findings.differences[1], stats.ttest_rel(internal, external)),
    ):
        figure = row["figures"]["mean_wait_s"]
        assert (figure["low"], figure["high"]) == pytest.approx(tuple(test.confidence_interval()), abs=0.001)


def test_a_search_keeps_to_the_priority_of_its_point(appendix, tmp_path):
    run = run_study(SEARCHED, appendix, tmp_path).runs[3][1]
    scenario = variant(appendix, {"visits": 10, "trucks": 8, "rules.priority": "internal"}, 8)
    front = optimize(scenario, evaluations=20, seed=8, vary_rules=False)
    assert (run["makespan_s"], run["least_makespan_s"]) == (front.pick().makespan_s, front.front[0].makespan_s)


def test_runs_that_lock_up_are_counted_and_kept_out_of_the_means(tmp_path):
    study = Study(sweep={"rules.entry_control": (True, False)})
    findings = run_study(study, load("tight-loop"), tmp_path)
    assert [(row["runs"], row["locked_up"], bool(row["figures"])) for row in findings.summary] == [
        (1, 0, True),
        (1, 1, False),
    ]
    findings.write(tmp_path)
    assert [(row["locked_up"], row["makespan_s"]) for row in rows(tmp_path / "runs.csv")][1] == ("1", "")


def test_more_replications_add_to_those_done(appendix, tmp_path):
    run_study(SIMULATED.replace(replications=2), appendix, tmp_path / "grown")
    seen = []
    grown = run_study(SIMULATED, appendix, tmp_path / "grown", on_progress=lambda done, _: seen.append(done))
    assert seen == [8, 9, 10, 11, 12]
    assert grown.runs == run_study(SIMULATED, appendix, tmp_path / "whole").runs


def test_a_folder_serves_one_study_and_one_process(appendix, tmp_path):
    def second_process(*_):
        with pytest.raises(YardtwinError, match="Another study is running"):
            run_study(SIMULATED, appendix, tmp_path)

    run_study(SIMULATED, appendix, tmp_path, on_progress=second_process)
    kept = (tmp_path / FILE_NAME).read_bytes()
    for study, scenario, part in (
        (SIMULATED.replace(seed=6), appendix, "seed"),
        (SIMULATED.replace(sweep=dict(reversed(SWEEP.items()))), appendix, "sweep"),
        (SIMULATED, appendix.replace(jobs=appendix.jobs[1:]), "scenario"),
    ):
        with pytest.raises(InputError, match=f"a different study: it differs in {part}\\."):
            run_study(study, scenario, tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == kept


def test_a_damaged_progress_file_is_refused_and_left_alone(appendix, tmp_path):
    (tmp_path / FILE_NAME).write_text("notes " * 100)
    with pytest.raises(InputError, match="damaged"):
        run_study(SIMULATED, appendix, tmp_path)
    assert (tmp_path / FILE_NAME).read_text() == "notes " * 100


@pytest.mark.slow
def test_a_killed_study_leaves_no_worker_and_goes_on_to_the_same_files(appendix, tmp_path):
    out = tmp_path / "killed"
    arguments = [
        "study",
        "appendix",
        "--sweep",
        "trucks=4,8",
        "--set",
        "visits=9",
        "--replications",
        "30",
        "--out",
        out,
    ]
    command = [sys.executable, "-m", "yardtwin", *arguments, "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        while (out / FILE_NAME).read_bytes().count(b"makespan_s") < 3:
            assert process.poll() is None
            time.sleep(0.01)
        children = psutil.Process(process.pid).children()
        process.kill()
    while any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children):
        time.sleep(0.05)

    (out / "summary.csv").write_text("mine")
    done = run_cli(*arguments, "--workers", 1, "--json")
    assert "were done before" in done.stderr
    study = Study(scenario="appendix", settings={"visits": 9}, sweep={"trucks": (4, 8)}, replications=30)
    assert json.loads(done.stdout) == run_study(study, appendix, tmp_path / "unbroken").to_data()
    assert [len(rows(out / name)) for name in ("runs.csv", "summary.csv", "differences.csv")] == [60, 2, 1]
    assert (out / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "earlier-1" / "summary.csv").read_text() == "mine"


@pytest.mark.slow
def test_a_dask_cluster_gives_the_figures_of_local_cores_and_can_be_lost(appendix, tmp_path, caplog):
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, protocol="tcp", **loopback) as cluster:
        for name, study in {"simulated": SIMULATED, "searched": SEARCHED}.items():
            remote = run_study(study, appendix, tmp_path / name, dask=cluster.scheduler_address)
            assert remote.runs == run_study(study, appendix, tmp_path / f"{name} here").runs

        def lose_it(done, _):
            if done == 1:
                cluster.close()

        with pytest.raises(YardtwinError, match="was lost"):
            run_study(SIMULATED, appendix, tmp_path / "lost", dask=cluster.scheduler_address, on_progress=lose_it)
    assert not [record for record in caplog.records if record.name.startswith("tornado")]
    assert run_study(SIMULATED, appendix, tmp_path / "lost").runs == run_study(SIMULATED, appendix, tmp_path).runs


def test_a_scheduler_that_does_not_answer_is_reported(appendix, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(YardtwinError, match="No Dask scheduler answers"):
            run_study(SIMULATED, appendix, tmp_path, dask=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


def test_a_worker_of_another_version_does_no_run(appendix):
    with pytest.raises(YardtwinError, match=r"was started with 0\.0\.1"):
        run_task(Task("0.0.1", SIMULATED, packed(appendix), SIMULATED.points[0], 0))
