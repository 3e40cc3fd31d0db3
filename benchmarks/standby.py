"""Fifty faults of the leader in one shift: how soon the standby answers, and whether anything is lost."""

import random
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.figures import show
from tests.twin.running.pairs import Pair

FAULTS = {"kill": "killed", "pause": "paused", "cut": "cut off from PostgreSQL", "stop": "stopped with SIGTERM"}


def main(trials: int = 50, handovers: int = 5) -> None:
    chance, times = random.Random(1), defaultdict(list)
    faults = [list(FAULTS)[number % 3] for number in range(trials)] + ["stop"] * handovers
    with tempfile.TemporaryDirectory() as folder, Pair(Path(folder)) as pair:
        for fault in faults:
            times[fault].append(pair.trial(fault, after_s=chance.random()))
        for fault, taken in times.items():
            answers, instructions = zip(*taken, strict=True)
            name = f"leader {FAULTS[fault]}, {len(taken)} times"
            show(f"{name}: answer, median", statistics.median(answers), "s")
            show(f"{name}: answer, longest", max(answers), "s", at_most=10)
            show(f"{name}: instruction, longest", max(instructions), "s")
        for name, count in pair.outcome().items():
            show(name, count, at_most=0)
        show("jobs acknowledged", len(pair.office.acknowledged))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
