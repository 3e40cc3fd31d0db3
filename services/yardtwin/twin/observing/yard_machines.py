"""Following the yard cranes that change blocks, from their own reports and else from their lifts."""

from collections import Counter

from pydantic import TypeAdapter, ValidationError

from yardtwin.feed.events import Lift, MachineStatus
from yardtwin.terminal import Fault, InputError
from yardtwin.twin.journal import Journal
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.yard_machines import LiveMachine

_PART = "yard_machines"


class MachineFollower:
    """It starts with the machines where the journal has them, or else in their first blocks."""

    def __init__(self, facts: Facts, changes: Changes, journal: Journal) -> None:
        self._state, self._learned, self._changes, self._journal = facts.state, facts.learned, changes, journal
        self._listed = {machine.id: machine for machine in facts.layout.scenario.yard_machines}
        self._machines = facts.state.yard_machines
        self._machines.update({name: LiveMachine(name, listed.block) for name, listed in self._listed.items()})
        if self._listed:
            self._restore(set(facts.layout.reach.yard_cranes))
            self._count()

    def reported(self, status: MachineStatus) -> None:
        machine = self._machines[status.machine]
        is_news, machine.reports = not machine.reports, True
        if (machine.block, machine.to) != (status.block, status.to):
            self._place(machine, status.block, status.to, status.time_s)
        elif is_news:
            self._save()

    def lifted(self, lift: Lift) -> None:
        """A lift in a block that should have no machine shows that one has come."""
        block = lift.crane
        if lift.ended or self._learned.machine_counts.get(block, 1):
            return
        bound = [machine for machine in self._machines.values() if machine.to == block]
        silent = [m for m in self._machines.values() if not m.reports and block in self._listed[m.id].all_blocks]
        state = self._state
        at_work = Counter(truck.node for truck in state.trucks if truck.lift_s is not None)
        counts = self._learned.machine_counts
        silent.sort(key=lambda machine: (machine.advised != block, at_work[machine.block] - counts[machine.block]))
        if likely := bound or silent:
            self._place(likely[0], block, None, lift.time_s)

    def _place(self, machine: LiveMachine, block: str, to: str | None, time_s: float) -> None:
        if to is None or block != machine.block:
            machine.since_s = time_s
        machine.block, machine.to, machine.left_s = block, to, time_s
        machine.rests_until_s = 0
        self._count()
        self._save()
        self._changes.upset("yard machines changed blocks")

    def _count(self) -> None:
        present = Counter(machine.block for machine in self._machines.values() if machine.to is None)
        counts = self._learned.machine_counts
        counts.update({block: present[block] for block in counts})

    def _save(self) -> None:
        self._journal.put("part", _PART, list(self._machines.values()))

    def _restore(self, blocks: set[str]) -> None:
        """Advice is given afresh after a restart. A machine or a block may have left the scenario meanwhile."""
        try:
            saved = TypeAdapter(list[LiveMachine]).validate_json(self._journal.open_items("part").get(_PART, "[]"))
        except ValidationError as error:
            cause = f"a row is damaged: {error.errors()[0]['msg']}"
            raise InputError([Fault((), cause)], str(self._journal.path)) from None
        for machine in saved:
            if machine.id in self._machines and blocks >= {machine.block, machine.to or machine.block}:
                machine.advised = machine.asked_for = None
                machine.reason = ""
                self._machines[machine.id] = machine
