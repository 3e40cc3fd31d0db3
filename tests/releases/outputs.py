"""The exit status of each command with `--json`, and the fields that it prints."""

import json
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.brokers import Mosquitto
from tests.releases.fields import fields_of
from tests.releases.pinned import as_keys
from tests.releases.running import YARDTWIN

_FAILING = [
    "check appendix --plan {stored}/plan.json",
    "check absent.json",
    "simulate tight-loop --set rules.entry_control=false",
]
_SUCCEEDING = [
    "check {stored}/scenario.json {stored}/result.json --plan {stored}/plan.json",
    "convert {stored}/scenario.json copy.xlsx",
    "new new.json --rows 1 --columns 2",
    "import sumo {inputs}/roads.net.xml new.json --yard-crane A",
    "import opentcs {inputs}/plant.xml new.json --yard-crane A",
    "import lif {inputs}/layout.lif.json new.json --yard-crane A",
    "import conflowgen {inputs}/trucks.csv new.json",
    "simulate {stored}/scenario.json --plan {stored}/plan.json --replications 2",
    "optimize {stored}/scenario.json --evaluations 100",
    "exact {inputs}/two-jobs.json",
    "study {stored}/study/study.json --out out --workers 1",
    "replay {stored}/scenario.json {stored}/recording.jsonl.gz --evaluations 10",
    "record new.jsonl --seconds 0 --broker {broker}",
    "emulate {stored}/scenario.json --own-dispatch --speed 1000 --broker {broker}",
    "demo {inputs}/two-jobs.json --calm --no-browser --speed 100",
    "import moves {inputs}/moves.csv new.json --mapping {stored}/mapping.json --into {stored}/scenario.json",
    "compare {stored}/scenario.json --seeds 2 --evaluations 10 --workers 1 --no-fleet",
    "report {stored}/scenario.json {stored}/journal.sqlite --out report.html",
]
_BY_ID = {"trucks", "quay_cranes", "jobs", "blocks", "not_before_s"}
_UP_TO_A_SEARCH = {"plan", "trucks"}
"""Which optional fields these have depends on the plan found. `simulate` shows them for a given plan."""


def surface(release):
    found = {line: of(line, release) for line in _SUCCEEDING + _FAILING}
    assert [line for line in found if found[line]["status"]] == _FAILING
    return found


def of(line, release):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(Mosquitto(folder)).url if "{broker}" in line else None
        places = {"stored": release / "stored", "inputs": release / "inputs", "broker": broker}
        command = [*YARDTWIN, *(word.format(**places) for word in line.split()), "--json"]
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=False, timeout=270)
    closed = () if "--plan" in line else _UP_TO_A_SEARCH
    return {"status": done.returncode, "fields": as_keys(fields_of(json.loads(done.stdout or "{}"), closed, _BY_ID))}
