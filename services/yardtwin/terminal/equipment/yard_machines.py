"""Yard cranes that change blocks: how many each block has at the start, and how many it can take."""

from collections import Counter
from collections.abc import Mapping

from yardtwin.terminal.fields import MAX_MACHINES
from yardtwin.terminal.layout import Node, Terminal
from yardtwin.terminal.scenario import Scenario


def first_counts(scenario: Scenario) -> dict[str, int]:
    """By block. Empty without the table of machines, when each block has its `slots` for good."""
    counts = Counter(machine.block for machine in scenario.yard_machines)
    return {block: counts[block] for block in scenario.terminal.ids_of("yard_crane")} if counts else {}


def most_machines(block: Node) -> int:
    """Three cranes that cannot pass each other are not modelled."""
    return min(2, block.bays) if block.bays else MAX_MACHINES


def with_machine_counts(terminal: Terminal, counts: Mapping[str, int]) -> Terminal:
    """For estimates that read a block's `slots`. A block without a machine counts the one that it will get."""

    def staffed(block: Node, count: int) -> Node:
        chores = block.housekeeping_per_hour and min(1000, block.housekeeping_per_hour * count / (block.slots or 1))
        return block.replace(slots=count, housekeeping_per_hour=chores)

    nodes = (
        staffed(node, min(max(1, counts[node.id]), most_machines(node))) if node.id in counts else node
        for node in terminal.nodes
    )
    return terminal.replace(nodes=tuple(nodes)) if counts else terminal
