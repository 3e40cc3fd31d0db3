"""The emulated terminal, stepped a second at a time. It has no socket and no wall clock, so a run can be repeated."""

import logging
from collections import deque

import numpy as np

from yardtwin.emulator.api import TwinApi
from yardtwin.emulator.booking import SlotTakers, with_visit
from yardtwin.emulator.driver import Driver, Errand, Hooks, Yard
from yardtwin.emulator.operating_system import OperatingSystem, last_release_s
from yardtwin.emulator.reports import Publish, Reporter
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.truth import truth_of, wayward_drivers
from yardtwin.feed.instructions import CraneAdvice, Instruction, MachineAdvice, Task, YardAdvice
from yardtwin.native import Records
from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.policies.workspace import NO_RULE
from yardtwin.simulation.kernel import loop
from yardtwin.simulation.model import Model
from yardtwin.simulation.outcome import result_of
from yardtwin.simulation.run import follow_plan
from yardtwin.simulation.shared.world import HANDLED, LEFT, Log, World
from yardtwin.simulation.trace import to_last_lift
from yardtwin.terminal import Plan, Result, Scenario, Stop, Visit
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import TRUCK_CLASSES

_LOG_ROWS, _LOG_ROWS_A_TRUCK = 20_000, 20
log = logging.getLogger(__name__)


class Emulator:
    """`truth` is the scenario as it is really driven. Nothing of it reaches the twin before it happens."""

    def __init__(
        self, scenario: Scenario, publish: Publish, api: TwinApi | None = None, settings: EmulatorSettings | None = None
    ) -> None:
        refuse(scenario_faults(scenario))
        self.settings = settings = settings or EmulatorSettings()
        self.truth = truth = truth_of(scenario, settings)
        self.office = OperatingSystem(api, scenario.replace(jobs=truth.jobs), self.instruct, settings.notice_s)
        self.takers = SlotTakers(scenario, truth, settings, self.office, api, self._move_visit)
        self._model = Model(truth)
        self._trucks = {name: index for index, name in enumerate(truth.truck_ids)}
        self._jobs = {job.id: index for index, job in enumerate(truth.jobs)}
        self._wayward = wayward_drivers(truth, settings)
        self._world = self._new_world(settings.plan, _LOG_ROWS + _LOG_ROWS_A_TRUCK * len(self._trucks))
        if settings.takes_instructions:
            self._world.plan.dispatch = NO_RULE
            self._world.moves.pool.follows_work = 0
            self._world.plan.charges_at_threshold = self._world.work.chooses_dropoffs = 0
        hooks = Hooks(self._arrived, self._admitted, self._left, self._lifted)
        self.yard = Yard(self._world, self._model.graph, hooks, settings.takes_instructions)
        self._reporter = Reporter(truth, self.yard, settings, publish)
        self._inbox: deque[Instruction | YardAdvice] = deque()
        self._logged: list[Records] = []
        self._second = -1
        self._last_release_s = last_release_s(truth)
        self._unknown_jobs: set[str] = set()

    @property
    def now_s(self) -> int:
        return max(self._second, 0)

    @property
    def work_left(self) -> int:
        """Jobs and visits."""
        return self._world.unfinished

    @property
    def finished(self) -> bool:
        return not self._world.unfinished

    @property
    def is_waiting(self) -> bool:
        """All jobs are released, and nothing more will happen until a truck is told something."""
        return self.now_s >= self._last_release_s and self.yard.is_waiting

    def instruct(self, instruction: Instruction) -> None:
        """It takes effect at the emulator's present time. Safe from any thread, and from within `publish`."""
        self._inbox.append(instruction)

    def advise(self, advice: YardAdvice) -> None:
        """Likewise."""
        self._inbox.append(advice)

    def advance(self, until_s: float) -> None:
        """Run each whole second up to `until_s`. Once the work is done, the trucks stand and go on reporting."""
        while self._second + 1 <= until_s:
            self.office.send(self.now_s)
            self.takers.step(self.now_s)
            self._read_inbox(1000 * self.now_s)
            self._second += 1
            was_finished = self.finished
            self.yard.run(1000 * self._second)
            self._reporter.second(self._second, everything=self.finished and not was_finished)
            self.office.send(self.now_s)
            self._empty_log()

    def result(self) -> Result:
        """The shift as it was driven. Raises GridlockError or InputError if work is left."""
        world = self._world
        rows = np.concatenate([*self._logged, world.log.rows[: world.log.count]])
        _discount_last_drives(rows, len(self.truth.fleet))
        fields = {name: getattr(world, name) for name in World.__annotations__}
        whole = World(**fields | {"log": Log(rows=rows, count=len(rows))})
        delays_s = {self.truth.jobs[job].id: time_ms / 1000 for job, time_ms in self.yard.delays_ms.items()}
        driven = Plan(
            jobs={}, not_before_s=delays_s, crane_order="advised" if world.plan.is_advised_from_outside else None
        )
        result = result_of(self._model, self.truth, whole, self.settings.plan or driven)
        fleet = {truck.id: to_last_lift(_without_empty_charging(result.trucks[truck.id])) for truck in self.truth.fleet}
        return result.replace(trucks=result.trucks | fleet)

    def baseline(self, plan: Plan | None = None) -> Result:
        """The shift under plain dispatch, or under a plan left unchanged, with the same luck and the same drivers."""
        rows = 0
        while True:
            world = self._new_world(plan, rows)
            loop.run(world, loop.new_traffic(world), NEVER)
            if world.log.count <= rows:
                return result_of(self._model, self._model.scenario, world, plan)
            rows = world.log.count

    def _new_world(self, plan: Plan | None, log_rows: int) -> World:
        world = self._model.new_world(self.settings.seed, log_rows, plan)[1]
        if plan is not None:
            follow_plan(world, self._model, plan)
        for visit, block in self._wayward.items():
            if block is not None:
                world.plan.blocks[self._trucks[visit] - len(self.truth.fleet)] = self._model.graph.node_index[block]
        return world

    def _empty_log(self) -> None:
        """The engine's log cannot grow, and how long a shift takes depends on the twin."""
        book = self._world.log
        if book.count > len(book.rows):
            raise RuntimeError("more happened in one second than the engine's log can hold")
        if book.count > len(book.rows) // 4:
            self._logged.append(book.rows[: book.count].copy())
            book.count = 0

    def _read_inbox(self, now_ms: int) -> None:
        while self._inbox:
            instruction = self._inbox.popleft()
            if isinstance(instruction, CraneAdvice):
                self._heed(instruction, now_ms)
                continue
            if isinstance(instruction, MachineAdvice):
                self._ask_machine(instruction)
                continue
            index = self._trucks.get(instruction.truck)
            if index is not None and self.settings.takes_instructions and instruction.truck not in self._wayward:
                driver = self.yard.drivers[index]
                if driver.sequence is None or instruction.sequence > driver.sequence:
                    self._obey(driver, instruction, now_ms)

    def _heed(self, advice: CraneAdvice, now_ms: int) -> None:
        node = self._model.graph.node_index.get(advice.crane)
        if node is not None and self.settings.takes_instructions:
            self.yard.take_advice(node, [self._trucks[name] for name in advice.trucks if name in self._trucks], now_ms)

    def _ask_machine(self, advice: MachineAdvice) -> None:
        """It goes at the next review that finds it free to."""
        rows = as_objects(self._world.moves.pool.machines)
        for machine, row in zip(self.truth.yard_machines, rows, strict=True):
            if machine.id == advice.machine and advice.block in machine.all_blocks and self.settings.takes_instructions:
                block = self._model.graph.node_index[advice.block]
                row.asked_for = NONE if block == (row.block if row.target == NONE else row.target) else block

    def _obey(self, driver: Driver, instruction: Instruction, now_ms: int) -> None:
        nodes, visit = self._model.graph.node_index, driver.index - len(self.truth.fleet)
        driver.sequence = instruction.sequence
        driver.route = [nodes.get(node, -1) for node in instruction.route]
        if visit >= 0:
            if instruction.block in nodes and nodes[instruction.block] in self._model.blocks_of(visit):
                self._world.plan.blocks[visit] = nodes[instruction.block]
            return
        self._world.plan.priority = TRUCK_CLASSES.index(instruction.priority or self.truth.rules.priority)
        order = instruction.charge
        charger, until_percent = (nodes.get(order.charger, NONE), order.until_percent) if order else (NONE, 0)
        driver.take_charge_order(charger, until_percent, now_ms)
        errands = [self._errand(task) for task in instruction.tasks if task.job in self._jobs]
        driver.take_tasks(
            errands, {self._jobs[job] for job in instruction.withdrawn or () if job in self._jobs}, now_ms
        )
        for job in {task.job for task in instruction.tasks} - self._jobs.keys() - self._unknown_jobs:
            self._unknown_jobs.add(job)
            log.warning("The emulator's scenario has no job %r, so %r passes it over", job, instruction.truck)

    def _errand(self, task: Task) -> Errand:
        """The engine knows the ways only to cranes, gates, homes and the ends of the scenario's jobs."""
        node = self._model.graph.node_index.get(task.dropoff)
        is_site = node is not None and self._model.ways.site[node] != NONE
        return Errand(self._jobs[task.job], task.not_before_s, node if node is not None and is_site else NONE)

    def _move_visit(self, number: int, visit: Visit) -> None:
        self.truth, driver = with_visit(self.truth, number, visit), self.yard.drivers[self._trucks[visit.id]]
        driver.state.wake_ms = self._world.work.visits["arrival_ms"][number] = to_ms(visit.arrival_s)
        driver.alarm.set(driver.state.wake_ms)

    def _visit_at_gate(self, driver: Driver) -> tuple[Visit, str]:
        return self.truth.visits[driver.index - len(self.truth.fleet)], self._model.graph.node_ids[driver.state.place]

    def _arrived(self, driver: Driver) -> None:
        self.office.arrived(self._visit_at_gate(driver)[0], self._world.now_ms / 1000)
        self._reporter.gate_in(driver)

    def _admitted(self, driver: Driver) -> None:
        """The terminal's clock stands during the call, so a slow answer costs a fast emulation nothing."""
        self.office.gate_in(*self._visit_at_gate(driver), self._world.now_ms / 1000)
        self._read_inbox(self._world.now_ms)

    def _left(self, driver: Driver) -> None:
        visit, gate = self._visit_at_gate(driver)
        self._reporter.gate_out(driver)
        self.office.gate_out(visit.id, gate, self._world.now_ms / 1000)

    def _lifted(self, driver: Driver, ended: bool) -> None:
        self._reporter.lift(driver, ended)


def _discount_last_drives(rows: Records, fleet: int) -> None:
    """A trace ends with the truck's last lift, so its drive to a job that was then withdrawn is in no figure."""
    numbers, last_lifts = np.arange(len(rows)), np.full(fleet, -1)
    lifts, drives = ((rows["event"] == event) & (rows["truck"] < fleet) for event in (HANDLED, LEFT))
    np.maximum.at(last_lifts, rows["truck"][lifts], numbers[lifts])
    rows["detail"][numbers[drives][numbers[drives] > last_lifts[rows["truck"][drives]]]] = 0


def _without_empty_charging(stops: tuple[Stop, ...]) -> tuple[Stop, ...]:
    """A truck may be called back from a charger before its turn has come."""
    return tuple(
        stop.replace(charging=tuple(spell for spell in stop.charging if spell[1] > spell[0]) or None)
        if stop.charging
        else stop
        for stop in stops
    )
