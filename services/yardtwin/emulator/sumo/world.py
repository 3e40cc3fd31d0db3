"""The SUMO world behind the emulator's interface."""

import logging
import math
from collections import deque

from yardtwin.emulator.api import TwinApi
from yardtwin.emulator.booking import SlotTakers, with_visit
from yardtwin.emulator.operating_system import OperatingSystem, last_release_s
from yardtwin.emulator.reports import Publish
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.sumo.departures import Departures
from yardtwin.emulator.sumo.outcome import result_of
from yardtwin.emulator.sumo.reports import Reporter
from yardtwin.emulator.sumo.traffic.roads import Roads
from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.emulator.sumo.yard import Hooks, Yard
from yardtwin.emulator.truth import truth_of, wayward_drivers
from yardtwin.feed.instructions import CraneAdvice, Instruction, MachineAdvice, YardAdvice
from yardtwin.policies import Policy
from yardtwin.terminal import GridlockError, Plan, Result, Scenario, Visit, YardtwinError
from yardtwin.terminal.checks.plan import plan_faults
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.checks.yard import yard_features
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.snapshot import Snapshot

_STUCK_S = 3600
log = logging.getLogger(__name__)


def refuse_yard_features(scenario: Scenario) -> None:
    if used := yard_features(scenario):
        raise YardtwinError(f"The SUMO world does not model {', '.join(used)}: use the emulator for this scenario")


class SumoWorld:
    """Its members mean what `Emulator`'s do. Without `publish` it makes no feed, which is quicker."""

    def __init__(
        self,
        scenario: Scenario,
        publish: Publish | None,
        api: TwinApi | None = None,
        settings: EmulatorSettings | None = None,
        policy: Policy | None = None,
    ) -> None:
        refuse(scenario_faults(scenario))
        refuse_yard_features(scenario)
        self.settings = settings = settings or EmulatorSettings()
        self.truth = truth = truth_of(scenario, settings)
        if plan := settings.plan:
            refuse(plan_faults(plan, truth, Snapshot()))
            truth = truth.replace(rules=truth.rules.replace(allocation=plan.allocation or truth.rules.allocation))
        self.office = OperatingSystem(api, scenario, self.instruct, settings.notice_s)
        self.takers = SlotTakers(scenario, truth, settings, self.office, api, self._move_visit)
        self._roads = Roads(truth, settings.seed, settings.calm)
        hooks = Hooks(self._arrived, self._admitted, self._left, self._lifted)
        self._yard = yard = Yard(truth, self._roads, settings.seed, hooks, settings.machine_plan)
        self._departures = Departures(truth, yard, settings, policy)
        self._reporter = Reporter(truth.terminal, self._roads, yard.outages, settings, publish) if publish else None
        self._trucks = {truck.id: truck for truck in (*yard.fleet, *yard.visits)}
        self._wayward = wayward_drivers(truth, settings)
        for truck in yard.visits:
            truck.block = self._wayward.get(truck.id) or (plan.blocks.get(truck.id) if plan else None)
        self._inbox: deque[Instruction | MachineAdvice] = deque()
        self._second, self._moved_s = -1, 0
        self._last_release_s = last_release_s(truth)

    @property
    def now_s(self) -> int:
        return max(self._second, 0)

    @property
    def work_left(self) -> int:
        return self._yard.work_left

    @property
    def finished(self) -> bool:
        return not self._yard.work_left

    @property
    def is_waiting(self) -> bool:
        return self.now_s >= self._last_release_s and self._yard.is_still and self._departures.next_s == math.inf

    def instruct(self, instruction: Instruction) -> None:
        self._inbox.append(instruction)

    def advise(self, advice: YardAdvice) -> None:
        if isinstance(advice, CraneAdvice):
            raise YardtwinError("SUMO's yard cranes take no advice: leave out --advise-cranes")
        self._inbox.append(advice)

    def advance(self, until_s: float) -> None:
        """Raises GridlockError if the trucks take no instructions and can go no further."""
        while self._second + 1 <= until_s:
            self.office.send(self.now_s)
            self.takers.step(self.now_s)
            was_finished = self.finished
            if not was_finished:
                self._run_a_second()
            else:
                self._second += 1
            if self.finished:
                self._roads.close()
            if self._reporter:
                self._reporter.machines.second(self._second, self._yard.machines.whereabouts)
                self._reporter.second(self._yard.present, self._second, self.finished and not was_finished)
            self.office.send(self.now_s)

    def result(self) -> Result:
        if not self.finished:
            raise self._gridlock()
        trucks = {
            truck.id: tuple(stay.as_stop() for stay in truck.stays)
            if len(truck.stays) > 1 or truck.done or truck.visit
            else ()
            for truck in self._trucks.values()
        }
        plan = (self.settings.plan or Plan(jobs={})).replace(
            blocks={truck.id: truck.dropoff for truck in self._yard.visits if truck.dropoff}
        )
        machines = self._yard.machines
        if self.truth.yard_machines and machines.rule == "overdue_only":
            plan = plan.replace(machine_moves=tuple(machines.ordered), machine_rule=machines.rule)
        counts = {"replans": self._yard.trips.replans, "teleports": self._roads.teleports}
        return result_of(self.truth, trucks, plan, self.settings.seed).replace(
            machine_moves=tuple(machines.moves), **counts
        )

    def _run_a_second(self) -> None:
        self._roads.check_open()
        if self._inbox:
            self._read_inbox()
            self._departures.send_off(self.now_s)
        self._second += 1
        teleports = self._roads.teleports
        self._yard.run(self._second)
        self._departures.send_off(self._second)
        if self._roads.teleports > teleports:
            log.warning("SUMO teleported a truck at %d s (%d so far)", self._second, self._roads.teleports)
        if self.settings.takes_instructions or not self.is_waiting:
            self._moved_s = self._second
        elif self._second - self._moved_s > _STUCK_S:
            raise self._gridlock()

    def _gridlock(self) -> GridlockError:
        blocked = {
            truck.id: f"is {truck.activity} at {truck.node!r}" + (f" with job {truck.ref!r}" if truck.job else "")
            for truck in self._yard.present
        }
        return GridlockError(self._moved_s, blocked)

    def _read_inbox(self) -> None:
        while self._inbox:
            instruction = self._inbox.popleft()
            if isinstance(instruction, MachineAdvice):
                if self.settings.takes_instructions:
                    self._yard.machines.ask(instruction.machine, instruction.block)
                continue
            truck = self._trucks.get(instruction.truck)
            if truck is None or not self.settings.takes_instructions or truck.id in self._wayward:
                continue
            if truck.sequence is None or instruction.sequence > truck.sequence:
                self._obey(truck, instruction)

    def _obey(self, truck: Truck, instruction: Instruction) -> None:
        truck.sequence = instruction.sequence
        if truck.visit is None:
            self._departures.tell(truck, instruction, self.now_s)
        elif self._yard.hauliers.may_deliver(truck.visit, instruction.block):
            truck.block = instruction.block
        if instruction.route != truck.advice:
            truck.advice = instruction.route
            if truck.advice:
                self._yard.trips.reconsider(truck, self.now_s)

    def _move_visit(self, number: int, visit: Visit) -> None:
        self.truth = with_visit(self.truth, number, visit)
        self._yard.expect(self._yard.visits[number], visit)

    def _arrived(self, truck: Truck, visit: Visit, time_s: float) -> None:
        self.office.arrived(visit, time_s)
        if self._reporter:
            self._reporter.gate_in(truck, time_s)

    def _admitted(self, truck: Truck, visit: Visit, time_s: float) -> None:
        self.office.gate_in(visit, truck.node, time_s)
        self._read_inbox()

    def _left(self, truck: Truck, time_s: float) -> None:
        if self._reporter:
            self._reporter.gate_out(truck, time_s)
        self.office.gate_out(truck.id, truck.node, time_s)

    def _lifted(self, truck: Truck, time_s: float, ended: bool) -> None:
        if self._reporter:
            self._reporter.lift(truck, time_s, ended)
