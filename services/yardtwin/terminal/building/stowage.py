"""A ship's boxes from its move counts: runs of discharges and of loads, with their blocks and pairs."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Job
from yardtwin.terminal.work_order import in_work_order

# Assumptions, for a layout that has no ships' work of its own.
TRIPS_IN_A_RUN = (15, 35)
BLOCKS_OF_A_SHIP = 6
BLOCKS_OF_A_RUN = 3
_FEWEST_PATTERNS = 100
_LONGEST_RUN = 40


class Stowage:
    """It copies runs from the scenario's own ships, where there are enough. `pair_share` of the boxes overrules them.

    The jobs that it gives are all at the quay crane `crane`, and are yet to be shared out.
    """

    def __init__(self, scenario: Scenario, quay: Sequence[str], yard: Sequence[str], pair_share: float | None) -> None:
        self._crane = quay[0]
        self._yard = yard
        self._pair_share = pair_share
        self._patterns = _runs_of(scenario, set(quay), set(yard))
        self.copied = sum(len(run) for runs in self._patterns.values() for run in runs)

    def jobs(self, ship: str, discharges: int, loads: int, seed: int) -> list[Job]:
        """In the order of the ship's bays. They depend on nothing but these arguments."""
        runs = []
        for kind, boxes in (("discharge", discharges), ("load", loads)):
            own = list(self._runs(kind, boxes, random.Random(f"{seed} {ship} {kind}")))
            # Each part of the ship has its share of both, and is discharged before it is loaded.
            runs += [((index + (kind == "load") / 2) / len(own), run) for index, run in enumerate(own)]
        stowed = (
            (number, job) for number, (_, run) in enumerate(sorted(runs, key=lambda pair: pair[0]), 1) for job in run
        )
        return [
            job.replace(
                id=f"{ship[:180]}-{count}",
                ship=ship,
                swap_group=job.swap_group and f"{ship[:90]}-{number}-{job.swap_group[-90:]}",
            )
            for count, (number, job) in enumerate(stowed, 1)
        ]

    def _runs(self, kind: str, boxes: int, luck: random.Random) -> Iterator[list[Job]]:
        blocks = luck.sample(self._yard, min(len(self._yard), BLOCKS_OF_A_SHIP))
        while boxes:
            run = []
            for job in luck.choice(self._patterns[kind]) if self._patterns else self._assumed_run(kind, blocks, luck):
                count = job.boxes
                if (share := self._pair_share) is not None:
                    # Of the trips, fewer are pairs than of the boxes.
                    count = 1 + (luck.random() < share / (2 - share))
                if count := min(count, boxes):
                    run.append(job.replace(boxes=count))
                    boxes -= count
            yield run

    def _assumed_run(self, kind: str, blocks: Sequence[str], luck: random.Random) -> list[Job]:
        chosen = luck.choices(luck.sample(blocks, min(len(blocks), BLOCKS_OF_A_RUN)), k=luck.randint(*TRIPS_IN_A_RUN))
        ends = ((self._crane, block) if kind == "discharge" else (block, self._crane) for block in chosen)
        return [Job(id="pattern", pickup=pickup, dropoff=dropoff) for pickup, dropoff in ends]


def _runs_of(scenario: Scenario, quay: set[str], yard: set[str]) -> dict[str, list[list[Job]]]:
    """By kind, each crane's unbroken discharges and loads, in pieces. A missing kind mirrors the other."""
    work: dict[tuple[str | None, str | None], list[Job]] = defaultdict(list)
    for job in (scenario.jobs[index] for index in in_work_order(scenario.jobs)):
        crane, block = (job.pickup, job.dropoff) if job.pickup in quay else (job.dropoff, job.pickup)
        if job.ship and crane in quay and block in yard:
            kept = {"boxes", "dropoff_choices", "swap_group", "pickup", "dropoff"}
            work[job.ship, crane].append(Job(id="pattern", **{name: getattr(job, name) for name in kept}))
    if sum(map(len, work.values())) < _FEWEST_PATTERNS:
        return {}
    runs: dict[str, list[list[Job]]] = {"discharge": [], "load": []}
    for own in work.values():
        by_kind = groupby(own, key=lambda job: "discharge" if job.pickup in quay else "load")
        for kind, run in ((kind, list(jobs)) for kind, jobs in by_kind):
            pieces = -(-len(run) // _LONGEST_RUN)
            runs[kind] += (run[n * len(run) // pieces : (n + 1) * len(run) // pieces] for n in range(pieces))
    every = [*runs["discharge"], *runs["load"]]
    return {kind: own or [[_reversed(job) for job in run] for run in every] for kind, own in runs.items()}


def _reversed(job: Job) -> Job:
    return job.replace(pickup=job.dropoff, dropoff=job.pickup, dropoff_choices=None)
