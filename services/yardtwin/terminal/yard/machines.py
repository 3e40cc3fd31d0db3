"""Yard cranes that travel between bays and dig containers out. The defaults are assumptions."""

import math
import random
from collections.abc import Sequence
from typing import TypeVar

from yardtwin.terminal.layout import Node
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Job, Visit

BAY_M = 6.5
"""A twenty-foot container and the gap to the next."""
GANTRY_M_MIN, REHANDLE_S = 100, 60
MOST_REHANDLES = 20
_TAKEN_OUT_SHARE = 0.5

W = TypeVar("W", Job, Visit)


def machines_of(block: Node) -> int:
    return block.slots or 1


def bay_s(block: Node) -> float:
    """The travel from one bay to the next."""
    return 60 * BAY_M / (block.gantry_m_min or GANTRY_M_MIN)


def rehandle_s(block: Node) -> float:
    return block.rehandle_s or REHANDLE_S


def housekeeping_every_s(block: Node) -> float:
    """For each of the block's cranes. A lift of housekeeping takes as long as a rehandle."""
    return 3600 * machines_of(block) / block.housekeeping_per_hour if block.housekeeping_per_hour else math.inf


def bay_in(block: Node, bay: int | None) -> int:
    """Work that may go to several blocks has one bay for all. In a shorter block the count starts again."""
    return ((bay or 1) - 1) % (block.bays or 1) + 1


def first_bays(block: Node, count: int | None = None) -> list[int]:
    """Each crane starts in the middle of its share of the block. `count` is for cranes that change blocks."""
    count = machines_of(block) if count is None else count
    return [(2 * machine + 1) * (block.bays or 1) // (2 * count) + 1 for machine in range(count)]


def usual_lift_s(node: Node) -> float:
    """The crane time that a truck stands for on average, for forecasts that do not know its bay.

    Two points at random in a stretch are a third of it apart.
    """
    if not node.bays:
        return node.service_s
    travel_s = bay_s(node) * node.bays / machines_of(node) / 3
    digging_s = _TAKEN_OUT_SHARE * (node.mean_rehandles or 0) * rehandle_s(node)
    return (node.service_s + travel_s + digging_s) / max(0.05, 1 - rehandle_s(node) / housekeeping_every_s(node))


def with_bays(scenario: Scenario, seed: int) -> Scenario:
    """Bays that are not named are drawn evenly, and rehandles from a Poisson distribution."""
    blocks = {node.id: node for node in scenario.terminal.nodes if node.bays}
    longest = max(blocks.values(), key=lambda block: block.bays or 0)

    def placed(work: W, table: str, source: str | None, targets: Sequence[str | None]) -> W:
        if work.bay is not None and work.rehandles is not None:
            return work
        luck = random.Random(f"{seed} {table} {work.id} bay")
        named = [blocks[name] for name in (source, *targets) if name in blocks]
        bay = luck.randint(1, max(block.bays or 1 for block in named or [longest]))
        rehandles = _poisson(luck, blocks[source].mean_rehandles or 0) if source in blocks else 0
        return work.replace(bay=work.bay or bay, rehandles=rehandles if work.rehandles is None else work.rehandles)

    return scenario.replace(
        jobs=tuple(placed(job, "job", job.pickup, job.dropoff_choices or [job.dropoff]) for job in scenario.jobs),
        visits=tuple(
            placed(visit, "visit", visit.collect, visit.deliver if isinstance(visit.deliver, tuple) else ())
            for visit in scenario.visits
        ),
    )


def _poisson(luck: random.Random, mean: float) -> int:
    count, left = 0, mean - luck.expovariate(1)
    while left > 0 and count < MOST_REHANDLES:
        count, left = count + 1, left - luck.expovariate(1)
    return count
