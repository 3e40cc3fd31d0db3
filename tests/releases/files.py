"""The stored formats that need no running twin: how a release writes each, and how its content is read."""

import csv
import json
import shutil
import subprocess

import yardtwin
from tests.releases import sample
from tests.releases.fields import fields_of
from tests.releases.journal import log_rows
from tests.releases.pinned import as_keys, read, write
from tests.releases.running import YARDTWIN, run
from yardtwin.formats import save

SCENARIOS = ("scenario.json", "scenario.yaml", "scenario.xlsx", "tables")


def write_scenarios(stored):
    scenario = yardtwin.Scenario.model_validate(sample.SCENARIO)
    assert not (unused := sample.unused_fields(scenario)), f"let the sample scenario use {unused}"
    stored.mkdir(parents=True)
    for name in SCENARIOS:
        save(scenario, stored / name)
    return scenario.to_data()


def write_plan_result_and_front(stored):
    """These hold every value as it is read, so each is its own expected content."""
    plan = yardtwin.Plan.model_validate(sample.PLAN)
    assert not (unused := sample.unused_fields(plan)), f"let the sample plan use {unused}"
    write(stored / "plan.json", plan.to_data())
    scenario, out = stored / "scenario.json", stored / "out"
    for name, command in (
        ("result.json", ["simulate", scenario, "--plan", stored / "plan.json"]),
        ("front.json", ["optimize", scenario, "--evaluations", 200, "--draws", 2, "--trade-off", 0.25]),
    ):
        run(*command, "--seed", 3, "--out", out)
        shutil.move(out / name, stored / name)
        shutil.rmtree(out)


def write_unfinished_study(stored, scratch):
    """A study runs one replication at a time, so its progress is as if it had been interrupted before the last."""
    folder, out = stored / "study", scratch / "study"
    write(folder / "study.json", sample.STUDY)
    replications = sample.STUDY["replications"]
    run("study", folder / "study.json", "--out", out, "--workers", 1, "--replications", replications - 1)
    shutil.copy(out / "progress.sqlite", folder)
    runs = study_runs(out)
    return {"total": len(runs) // (replications - 1) * replications, "runs": runs}


def write_mapping(release, scratch):
    write(release / "stored/mapping.json", sample.MAPPING)
    return imported_moves(release, scratch)


def imported_moves(release, scratch):
    """What each part of the mapping decides. How times before a lift are estimated is free to improve."""
    stored, target = release / "stored", scratch / "moves.json"
    flags = "--mapping", stored / "mapping.json", "--into", stored / "scenario.json"
    run("import", "moves", release / "inputs/moves.csv", target, *flags)
    scenario = yardtwin.load(target)
    return {
        "hour": f"{scenario.start:%Y-%m-%d %H %z}",
        "jobs": {job.id: [job.pickup, job.dropoff, job.ship, job.container] for job in scenario.jobs},
        "visits": [[visit.deliver, visit.collect, visit.container] for visit in scenario.visits],
    }


def write_users(stored):
    for name, (role, password) in sample.USERS.items():
        command = [*YARDTWIN, "users", "set", stored / "users.json", name, "--role", role]
        subprocess.run(command, input=password.encode(), check=True)


def comparison_files(stored, scratch):
    """The program never reads one, so what is pinned is the layout of its files."""
    run("compare", stored / "scenario.json", "--seeds", 2, "--evaluations", 10, "--workers", 1, "--out", scratch)
    tables = {name: (scratch / name).read_text("utf-8-sig").splitlines()[0] for name in ("runs.csv", "summary.csv")}
    comparison = read(scratch / "comparison.json")
    return {name: as_keys(header.split(",")) for name, header in tables.items()} | {
        "version": comparison["version"],
        "comparison.json": as_keys(fields_of(comparison, closed={"fleet"}, by_id={"means", "differences", "percent"})),
    }


def study_runs(folder):
    with (folder / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        return {f"{row['trucks']} trucks, seed {row['seed']}": row for row in csv.DictReader(file)}


def replayed(stored, scratch):
    """What a twin saw in the recording, without what it would have decided."""
    journal = scratch / "replay.sqlite"
    inputs = stored / "scenario.json", stored / "recording.jsonl.gz"
    found = json.loads(run("replay", *inputs, "--evaluations", 10, "--journal", journal, "--json").out)
    found["observed"].pop("jobs_unplanned")
    log = log_rows(journal)
    moves = [move for row in log["moves"] for move in row["data"]]
    return {name: found[name] for name in ("end_s", "feed", "observed")} | {"events": log["event"], "moves": moves}
