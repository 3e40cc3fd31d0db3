"""The containers in blocks that can fill up, counted from the layout's stock and the lifts since."""

from collections import Counter
from functools import lru_cache

from yardtwin.terminal import Scenario, Terminal, Visit
from yardtwin.twin.state.facts import Facts

_MOST_OF_THE_MEAN = 5
"""No draw of arrivals is likely to bring more."""


def stocks_of(facts: Facts) -> dict[str, int]:
    counted = facts.state.totals.stocks
    return {block.id: counted.get(block.id, block.stock or 0) for block in facts.layout.limited_blocks}


def count_lift(facts: Facts, node: str | None, change: int) -> None:
    block = facts.layout.nodes.get(node or "")
    if block and block.max_stock is not None:
        stocks = facts.state.totals.stocks
        stocks[block.id] = max(0, stocks.get(block.id, block.stock or 0) + change)


def full_blocks(facts: Facts, but: str | None = None, boxes: int = 1) -> set[str]:
    """Those with no room for so many boxes, counting the ones on their way other than with the truck `but`."""
    if not facts.layout.limited_blocks:
        return set()
    state, coming = facts.state, Counter(stocks_of(facts))
    for truck in state.fleet.values():
        for job in filter(None, (truck.job, truck.next_job) if truck.id != but else ()):
            coming[state.ends_of(truck, job)[1]] += state.jobs[job].job.boxes
    coming.update(
        v.block for v in state.visits.values() if v.block and v.stage in ("gate_in", "deliver") and v.id != but
    )
    return {block.id for block in facts.layout.limited_blocks if coming[block.id] + boxes > (block.max_stock or 0)}


def with_room(facts: Facts, scenario: Scenario) -> Terminal:
    """For plans and forecasts, which do not know of all that will leave a block and must not wait for it for ever.

    Where every block that some work may go to could fill up, the emptiest loses its limit. Dispatch still keeps to it.
    """
    if not facts.layout.limited_blocks:
        return scenario.terminal
    reach, homes = facts.layout.reach, {truck.home for truck in scenario.fleet}
    wants = Counter(reach.blocks(visit) for visit in scenario.visits if visit.delivers)
    for job in scenario.jobs:
        targets = [job.dropoff_choices or (job.dropoff,)] if job.dropoff else [(home,) for home in homes]
        wants.update(job.boxes * targets)
    for row in scenario.arrivals:
        most = _MOST_OF_THE_MEAN * (1 + int(row.per_hour * (row.end_s - row.start_s) / 3600))
        wants[reach.blocks(Visit(id="any", arrival_s=0, gate_in=row.gate_in))] += most
    stocks, coming = stocks_of(facts), Counter[str]()
    for blocks, count in wants.items():
        coming.update(dict.fromkeys(blocks, count))
    room = {block.id: (block.max_stock or 0) - stocks[block.id] for block in facts.layout.limited_blocks}
    tight, lifted = {block for block in room if coming[block] > room[block]}, set[str]()
    for blocks in sorted(wants, key=len):
        if blocks and (tight - lifted).issuperset(blocks):
            lifted.add(max(blocks, key=room.__getitem__))
    return _without_limits(scenario.terminal, frozenset(lifted)) if lifted else scenario.terminal


@lru_cache(maxsize=8)
def _without_limits(terminal: Terminal, blocks: frozenset[str]) -> Terminal:
    nodes = (node.replace(max_stock=None) if node.id in blocks else node for node in terminal.nodes)
    return terminal.replace(nodes=tuple(nodes))
