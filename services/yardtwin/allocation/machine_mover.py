"""The rule for yard machines by ids and in seconds, for the worlds that are not compiled."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from yardtwin.allocation import machines as rule
from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.terminal import Job, Terminal, YardMachine, YardMachineState
from yardtwin.terminal.rules import MachineRule

Cause = Literal["asked", "unserved", "overdue", "busier"]
_CAUSES: dict[int, Cause] = {
    rule.ASKED: "asked",
    rule.UNSERVED: "unserved",
    rule.OVERDUE: "overdue",
    rule.BUSIER: "busier",
}
REVIEW_S = rule.REVIEW_MS / 1000
HORIZON_S = rule.HORIZON_MS / 1000


class BlockLoad(NamedTuple):
    """The lifting that a block has within the hour, and its machines with those on their way, before a move."""

    block: str
    work_s: float
    machines: int


class Move(NamedTuple):
    machine: str
    cause: Cause
    source: BlockLoad
    target: BlockLoad


class MachineMover:
    """For one review: show it the work, and then ask for `moves`. The states must fit the machines."""

    def __init__(
        self,
        terminal: Terminal,
        machines: Sequence[YardMachine],
        machine_rule: MachineRule,
        states: Iterable[YardMachineState],
        now_s: float,
    ) -> None:
        self._machines, self._now_ms = machines, to_ms(now_s)
        self._names = [node.id for node in terminal.nodes]
        self._nodes = {name: number for number, name in enumerate(self._names)}
        self._pool = rule.new_pool(terminal.nodes, machines, machine_rule == "follow_work")
        rule.place_machines(self._pool, machines, self._nodes, states, self._now_ms)

    def add_truck(self, block: str, boxes: int, queued_since_s: float | None = None) -> None:
        """One that is heading for the block, or is there."""
        waiting_ms = NEVER if queued_since_s is None else to_ms(queued_since_s)
        rule.add_truck(self._pool, self._nodes[block], boxes, waiting_ms)

    def add_lifts(self, block: str, boxes: int) -> None:
        """Within the hour, for trucks that are not yet heading for the block."""
        rule.add_lifts(self._pool, self._nodes[block], boxes)

    def add_job(self, job: Job, opens_s: float) -> None:
        """An open job. Add each crane's in its order of work."""
        ends = self._nodes[job.pickup], self._nodes.get(job.dropoff or "", NONE)
        rule.add_job(self._pool, *ends, job.boxes, to_ms(opens_s) - self._now_ms)

    def moves(self, looks_ahead: bool) -> Iterator[Move]:
        rows = as_objects(self._pool.machines)
        while (found := rule.next_move(self._pool, self._now_ms, looks_ahead))[0] != NONE:
            m, node, cause = found
            yield Move(self._machines[m].id, _CAUSES[cause], self._load(rows[m].block), self._load(node))
            rows[m].target, rows[m].leave_ms = node, self._now_ms

    def _load(self, node: int) -> BlockLoad:
        block = as_objects(self._pool.blocks)[node]
        return BlockLoad(self._names[node], (block.called_ms + block.ahead_ms) / 1000, block.staying + block.coming)
