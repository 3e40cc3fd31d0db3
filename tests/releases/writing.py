"""Writes the folder of a release. `pin` runs it with that release's code on the path."""

import shutil
import sys
import tempfile
from pathlib import Path

import yardtwin
from tests.releases import (
    commands,
    feed,
    files,
    http_api,
    imports,
    journal,
    manual,
    orders,
    outputs,
    page,
    sample,
    shift,
    traces,
)
from tests.releases.pinned import assert_kept, write


def write_release(export, release, programs, scratch):
    assert Path(yardtwin.__file__).is_relative_to(export), f"{yardtwin.__file__} is not the release's code"
    stored, expected, surface = release / "stored", release / "expected", release / "surface"
    shutil.copytree(sample.INPUTS, release / "inputs")

    write(expected / "scenario.json", files.write_scenarios(stored))
    files.write_plan_result_and_front(stored)
    write(expected / "study.json", files.write_unfinished_study(stored, scratch))

    write(expected / "mapping.json", files.write_mapping(release, scratch))
    write(expected / "traces.json", traces.write_scenarios(stored))
    files.write_users(stored)
    write(surface / "comparison.json", files.comparison_files(stored, scratch / "comparison"))
    for database in orders.DATABASES:
        orders.write_journal(stored, database)
        write(expected / f"orders-{database}.json", orders.resume(stored, database))
    write(surface / "http.json", http_api.surface(stored))

    played = shift.play(stored / "scenario.json", scratch)
    shutil.copy(played.journal, stored / "journal.sqlite")
    shutil.copy(played.recording, stored / "recording.jsonl.gz")
    write(expected / "journal.json", {name: getattr(played, name) for name in ("holdings", "requests", "sequence")})
    write(expected / "recording.json", files.replayed(stored, scratch))
    with journal.restarted(stored, scratch) as twin:
        assert_kept(played.holdings, journal.holdings(twin.client))
        write(surface / "page.json", page.answers(twin, page.ROUTES))

    write(surface / "metrics.json", played.metrics)
    write(surface / "instructions.json", played.instructions)
    scenario = yardtwin.load(stored / "scenario.json")
    write(surface / "feed.json", feed.surface(scenario, feed.MESSAGES))
    write(surface / "commands.json", commands.surface())
    write(surface / "outputs.json", outputs.surface(release))
    write(surface / "imports.json", imports.surface(export, programs))
    write(surface / "manual.json", manual.examples(export))


if __name__ == "__main__":
    export, release, *programs = map(Path, sys.argv[1:])
    with tempfile.TemporaryDirectory() as scratch:
        write_release(export, release, programs, Path(scratch))
