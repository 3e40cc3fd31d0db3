"""What the twin knows of the yard cranes that change blocks."""

from collections.abc import Mapping
from dataclasses import dataclass

from yardtwin.allocation.machines import PATIENCE_MS
from yardtwin.terminal import Scenario, YardMachine, YardMachineState
from yardtwin.terminal.equipment.yard_machines import most_machines

_GRACE_S = 300


@dataclass(slots=True)
class LiveMachine:
    """It has been in `block` from `since_s`, or left it for `to` at `left_s`. Only the terminal's word changes those.

    `advised` is the block that it has been told to go to, and `asked_for` the one where a planner wants it. One that
    has ignored advice gets none before `rests_until_s`.
    """

    id: str
    block: str
    since_s: float | None = None
    to: str | None = None
    left_s: float = 0
    reports: bool = False
    advised: str | None = None
    advised_s: float = 0
    reason: str = ""
    asked_for: str | None = None
    rests_until_s: float = 0

    def is_missing(self, listed: YardMachine, now_s: float) -> bool:
        """It should have arrived long ago."""
        return self.to is not None and now_s > self.left_s + 2 * listed.move_s + _GRACE_S


def machine_waits_s(machines: Mapping[str, LiveMachine], scenario: Scenario, now_s: float) -> dict[str, float]:
    """For each block that has no machine, how long a truck sent there now should expect it to stay so."""
    waits_s = dict.fromkeys(scenario.terminal.ids_of("yard_crane") if machines else (), PATIENCE_MS / 1000)
    for listed in scenario.yard_machines:
        machine = machines[listed.id]
        if machine.to is None:
            waits_s.pop(machine.block, None)
        elif machine.to in waits_s and not machine.is_missing(listed, now_s):
            waits_s[machine.to] = min(waits_s[machine.to], max(0, machine.left_s + listed.move_s - now_s))
    return waits_s


def as_planned_with(
    machines: Mapping[str, LiveMachine], scenario: Scenario, origin_s: float
) -> tuple[tuple[YardMachine, ...], tuple[YardMachineState, ...]]:
    """A scenario's `yard_machines` and a snapshot's, with times from `origin_s`, that the engines accept.

    A machine may work wherever it really is. One that a block has no room for in the model is left out, and the first
    machine takes over its blocks.
    """
    room = {block.id: most_machines(block) for block in scenario.terminal.nodes} if machines else {}
    listed: list[YardMachine] = []
    states = []
    for fixed in scenario.yard_machines:
        machine = machines[fixed.id]
        blocks = (*fixed.all_blocks, machine.block, machine.to or machine.block)
        room[machine.to or machine.block] -= 1
        if room[machine.to or machine.block] < 0:
            listed[0] = listed[0].replace(blocks=(*listed[0].all_blocks, *blocks))
            continue
        listed.append(fixed.replace(blocks=blocks))
        states.append(
            YardMachineState.model_construct(
                id=machine.id,
                block=machine.block,
                since_s=None if machine.since_s is None else max(0, machine.since_s - origin_s),
                to=machine.to,
                leave_s=max(0, machine.left_s - origin_s) if machine.to else None,
                asked_for=machine.advised if machine.advised in blocks else None,
            )
        )
    return tuple(listed), tuple(states)
