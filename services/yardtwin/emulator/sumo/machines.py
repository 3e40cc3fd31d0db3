"""Yard machines that change blocks. They are no vehicles in SUMO: a move only takes its time."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from yardtwin.allocation.machine_mover import REVIEW_S, MachineMover
from yardtwin.allocation.machines import is_time_to_look_ahead
from yardtwin.emulator.sumo.stops import Stops
from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.terminal import MachineMove, Plan, PlannedMove, Scenario, YardMachine, YardMachineState
from yardtwin.terminal.equipment.yard_machines import first_counts
from yardtwin.terminal.ships import berths_s
from yardtwin.terminal.work_order import in_work_order


@dataclass(slots=True)
class _Machine:
    fixed: YardMachine
    state: YardMachineState
    has_left: bool = False


class Machines:
    """`has_begun` says whether a truck has set off for a job."""

    def __init__(self, truth: Scenario, stops: Stops, plan: Plan, has_begun: Callable[[str], bool]) -> None:
        self.moves: list[MachineMove] = []
        self.ordered: list[PlannedMove] = []
        self.rule = plan.machine_rule or truth.rules.yard.machine_rule
        self._truth, self._stops, self._has_begun = truth, stops, has_begun
        self._all = {m.id: _Machine(m, YardMachineState(id=m.id, block=m.block)) for m in truth.yard_machines}
        self._planned = deque(sorted(plan.machine_moves, key=lambda move: move.time_s))
        self._jobs = [truth.jobs[j] for j in in_work_order(truth.jobs)] if self._all else []
        self._berths_s = berths_s(truth)
        for block, count in first_counts(truth).items():
            stops.stations[block].slots = count

    @property
    def whereabouts(self) -> dict[str, tuple[str, str | None]]:
        """Each machine's block, and the one that it has left it for."""
        return {name: (m.state.block, m.state.to if m.has_left else None) for name, m in self._all.items()}

    def ask(self, name: str, block: str) -> None:
        """The machine goes at the next review that finds it free to."""
        machine = self._all.get(name)
        if machine and block in machine.fixed.all_blocks:
            is_there = block == (machine.state.to or machine.state.block)
            machine.state = machine.state.replace(asked_for=None if is_there else block)

    def update(self, trucks: Iterable[Truck], now_s: int) -> None:
        for machine in self._all.values():
            self._go_on(machine, now_s)
        is_due = now_s % REVIEW_S == 0
        while self._planned and self._planned[0].time_s <= now_s:
            move, is_due = self._planned.popleft(), True
            self.ask(move.machine, move.block)
        if self._all and is_due:
            self._review(trucks, now_s)

    def _go_on(self, machine: _Machine, now_s: int) -> None:
        state, stations = machine.state, self._stops.stations
        if state.to is None:
            return
        if not machine.has_left and len(stations[state.block].lifts) <= stations[state.block].slots:
            machine.has_left, machine.state = True, state.replace(leave_s=now_s)
            times = {"start_s": now_s, "end_s": now_s + machine.fixed.move_s}
            self.moves.append(
                MachineMove.model_validate({"machine": state.id, "from": state.block, "to": state.to} | times)
            )
        elif machine.has_left and (state.leave_s or 0) + machine.fixed.move_s <= now_s:
            machine.has_left = False
            machine.state = state.replace(block=state.to, since_s=now_s, to=None, leave_s=None)
            stations[state.to].slots += 1
            self._stops.serve(state.to, now_s)

    def _review(self, trucks: Iterable[Truck], now_s: int) -> None:
        truth, states = self._truth, (machine.state for machine in self._all.values())
        mover = MachineMover(truth.terminal, truth.yard_machines, self.rule, states, now_s)
        for truck in trucks:
            boxes = truck.job.boxes if truck.job else 1
            if truck.stage and truck.stop:
                is_queued = truck.activity == "queued" and truck.node == truck.stop
                mover.add_truck(truck.stop, boxes, truck.since_s if is_queued else None)
            if truck.stage == "pickup":
                mover.add_lifts(truck.dropoff, boxes)
        for job in self._jobs:
            if not self._has_begun(job.id):
                mover.add_job(job, max(job.release_s, self._berths_s.get(job.id, 0)))
        for move in mover.moves(is_time_to_look_ahead(1000 * now_s)):
            machine, block = self._all[move.machine], move.target.block
            asked_for = None if machine.state.asked_for == block else machine.state.asked_for
            machine.state = machine.state.replace(to=block, asked_for=asked_for)
            self._stops.stations[move.source.block].slots -= 1
            self.ordered.append(PlannedMove(machine=move.machine, block=block, time_s=now_s))
            self._go_on(machine, now_s)
