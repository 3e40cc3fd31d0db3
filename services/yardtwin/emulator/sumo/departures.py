"""Which job each parked truck starts, and when: as it was told, by a plan, or by the terminal's own rule."""

import logging
import math

from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.sumo.terminal_rule import TerminalRule
from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.emulator.sumo.yard import Yard
from yardtwin.feed.instructions import Instruction, Task
from yardtwin.policies import Policy
from yardtwin.terminal import Job, Plan, Scenario

log = logging.getLogger(__name__)


class Departures:
    def __init__(self, truth: Scenario, yard: Yard, settings: EmulatorSettings, policy: Policy | None) -> None:
        self.next_s = math.inf
        """When the next parked truck is due to set off."""
        self._yard, self._jobs = yard, {job.id: job for job in truth.jobs}
        self._unknown: set[str] = set()
        listed = settings.plan or Plan(jobs={})
        self._rule = None if settings.takes_instructions else TerminalRule(truth, yard, listed, policy)
        if plan := settings.plan:
            for truck in yard.fleet:
                jobs = (self._jobs[name] for name in plan.jobs.get(truck.id, ()))
                truck.tasks = tuple(_task(truck, job, plan.not_before_s.get(job.id, 0)) for job in jobs)

    def tell(self, truck: Truck, instruction: Instruction, now_s: int) -> None:
        tasks = instruction.tasks
        truck.tasks = tuple(task for task in tasks if task.job in self._jobs)
        for job in {task.job for task in tasks} - self._jobs.keys() - self._unknown:
            self._unknown.add(job)
            log.warning("The emulator's scenario has no job %r, so %r passes it over", job, truck.id)
        if truck.job is not None:
            self._revise(truck, truck.job, truck.job.id in (instruction.withdrawn or ()), now_s)

    def send_off(self, now_s: int) -> None:
        self.next_s, out = math.inf, self._yard.outages.until_s
        parked = [t for t in self._yard.fleet if t.activity == "parked" and ("truck_out", t.id) not in out]
        idle = [truck for truck in parked if not truck.tasks]
        given = self._rule.jobs_for(idle, now_s) if self._rule and idle else {}
        for truck in parked:
            if truck.id in given:
                truck.tasks = (_task(truck, self._jobs[given[truck.id]], 0),)
            if truck.tasks:
                self._try(truck, now_s)

    def _revise(self, truck: Truck, job: Job, withdrawn: bool, now_s: int) -> None:
        """A lift that has begun is finished, and a container that is on the truck is put down somewhere."""
        task = next((task for task in truck.tasks if task.job == job.id), None)
        revised, lifting = task and self._as_told(truck, task), truck.activity == "handling"
        if truck.stage == "pickup" and not lifting and (withdrawn or (revised and revised.pickup != job.pickup)):
            self._yard.give_up(truck, now_s)
        elif revised and revised.dropoff != truck.dropoff and not (lifting and truck.stage == "dropoff"):
            self._yard.change_dropoff(truck, str(revised.dropoff), now_s)

    def _as_told(self, truck: Truck, task: Task) -> Job | None:
        """The job with the task's ends, where those are nodes. None if the truck cannot drive it."""
        job, nodes, drive_s = self._jobs[task.job], self._yard.stops.stations, self._yard.ways.drive_s
        pickup = task.pickup if task.pickup in nodes else job.pickup
        dropoff = task.dropoff if task.dropoff in nodes else job.dropoff or truck.home
        if drive_s("internal", truck.node, pickup) + drive_s("internal", pickup, dropoff) == math.inf:
            return None
        return job.model_copy(update={"pickup": pickup, "dropoff": dropoff})

    def _try(self, truck: Truck, now_s: int) -> None:
        """It passes over a job that anyone has started, so none is done twice whatever the trucks are told."""
        for task in truck.tasks:
            if task.job not in self._yard.started and (job := self._as_told(truck, task)):
                empty_s = self._yard.ways.drive_s("internal", truck.node, job.pickup)
                if (due_s := max(task.not_before_s, job.release_s - empty_s)) > now_s:
                    self.next_s = min(self.next_s, due_s)
                else:
                    truck.tasks = tuple(other for other in truck.tasks if other is not task)
                    self._yard.start(truck, job, now_s)
                return


def _task(truck: Truck, job: Job, not_before_s: float) -> Task:
    return Task(job=job.id, pickup=job.pickup, dropoff=job.dropoff or truck.home, not_before_s=not_before_s)
