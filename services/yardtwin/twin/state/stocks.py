"""The containers in blocks that can fill up, counted from the layout's stock and the lifts since."""

from collections import Counter

from yardtwin.twin.state.facts import Facts


def stocks_of(facts: Facts) -> dict[str, int]:
    counted = facts.state.totals.stocks
    return {block.id: counted.get(block.id, block.stock or 0) for block in facts.layout.limited_blocks}


def count_lift(facts: Facts, node: str | None, change: int) -> None:
    block = facts.layout.nodes.get(node or "")
    if block and block.max_stock is not None:
        stocks = facts.state.totals.stocks
        stocks[block.id] = max(0, stocks.get(block.id, block.stock or 0) + change)


def full_blocks(facts: Facts, but: str | None = None) -> set[str]:
    """With the containers that are on their way, other than that of the truck `but`."""
    if not facts.layout.limited_blocks:
        return set()
    state, coming = facts.state, Counter(stocks_of(facts))
    for truck in state.fleet.values():
        coming.update(state.ends_of(truck, job)[1] for job in (truck.job, truck.next_job) if job and truck.id != but)
    coming.update(
        v.block for v in state.visits.values() if v.block and v.stage in ("gate_in", "deliver") and v.id != but
    )
    return {block.id for block in facts.layout.limited_blocks if coming[block.id] >= (block.max_stock or 0)}
