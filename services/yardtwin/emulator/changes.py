"""An ordinary day in the emulated terminal: an operating system that changes its mind, and drivers at the wheel."""

from itertools import count

from yardtwin.emulator.api import TwinApi
from yardtwin.emulator.driver import Driver
from yardtwin.emulator.emulator import Emulator
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.tables import work_of
from yardtwin.terminal import Job
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.work_order import shared_crane
from yardtwin.twin import commands as c

_ORDER_COLUMNS = ("after", "follows_at", "after_progress", "first_link", "next_link", "is_followed")


class WorkChanges:
    """Call these between the emulator's seconds. Each asks the twin first, and changes nothing if the twin refuses.

    The trucks hear of a change only from the twin. `jobs` is the work as it now is.
    """

    def __init__(self, emulator: Emulator, api: TwinApi) -> None:
        self._emulator, self._api, self._yard = emulator, api, emulator.yard
        truth = emulator.truth
        self.jobs = {job.id: job for job in truth.jobs}
        self._numbers = {job.id: number for number, job in enumerate(truth.jobs)}
        self._drivers = {truck.id: driver for truck, driver in zip(truth.fleet, self._yard.drivers, strict=False)}
        self._kinds, self._requests = reach_of(truth.terminal).kinds, count()

    def unfinished(self) -> list[Job]:
        """Those that have been cancelled apart."""
        progress, off = self._yard.world.jobs["progress"], self._yard.called_off
        return [job for j, job in enumerate(self.jobs.values()) if progress[j] != w.FINISHED and j not in off]

    def send(self, command: c.Command) -> None:
        """For what changes nothing in the yard, such as adding or retiring one of the scenario's trucks."""
        self._api.send(f"change-{next(self._requests)}", command)

    def set_mode(self, truck: str, mode: str) -> None:
        """The truck reports it. Unless it is "automatic", the truck starts no job."""
        self._drivers[truck].mode = mode
        self._yard.review_turns(self._now_ms)

    def redirect(self, name: str, dropoff: str) -> None:
        job = self.jobs[name].replace(dropoff=dropoff)
        if job.after and shared_crane(job, self.jobs[job.after], self._kinds) is None:
            job = job.replace(after=None)
        self.send(c.ChangeJob.model_validate({"job": job}))
        self._close_gap(self.jobs[name], but=job)
        self.jobs[name] = job
        self._write_order()

    def cancel(self, name: str, set_down: str | None = None) -> None:
        self.send(c.CancelJob(job=name, force=True, set_down=set_down))
        self._call_off(name)
        if self._driver_of(name) is None:
            self._yard.reopen(self._numbers[name], self._now_ms)

    def finish_by_hand(self, name: str) -> bool:
        """Also off a truck. False, and nothing is done, while a crane is lifting it."""
        driver = self._driver_of(name)
        if driver and driver.state.activity == w.HANDLING:
            return False
        self.send(c.FinishJob(job=name))
        self._call_off(name)
        if driver:
            driver.drop_job(self._now_ms)
        else:
            self._yard.reopen(self._numbers[name], self._now_ms)
        return True

    def reorder(self, crane: str, order: list[str]) -> None:
        """`order` has all of the crane's jobs that it has yet to lift."""
        self.send(c.SetWorkOrder(crane=crane, order=tuple(order)))
        for ahead, name in zip([None, *order], order, strict=False):
            self.jobs[name] = self.jobs[name].replace(after=ahead)
        self._write_order()

    def to_be_lifted(self, crane: str) -> list[str]:
        names = []
        for job in self.unfinished():
            driver = self._driver_of(job.id)
            begun = (driver.state.stage == w.SECOND_LIFT) + (driver.state.activity == w.HANDLING) if driver else 0
            names += [job.id] if crane in (job.pickup, job.dropoff)[begun:] else []
        return names

    @property
    def _now_ms(self) -> int:
        return 1000 * self._emulator.now_s

    def _driver_of(self, name: str) -> Driver | None:
        return next((driver for driver in self._drivers.values() if driver.state.job == self._numbers[name]), None)

    def _call_off(self, name: str) -> None:
        self._yard.called_off.add(self._numbers[name])
        self._close_gap(self.jobs[name])
        self.jobs[name] = self.jobs[name].replace(after=None)
        self._write_order()

    def _close_gap(self, job: Job, but: Job | None = None) -> None:
        ahead = self.jobs.get(job.after or "")
        for follower in [other for other in self.jobs.values() if other.after == job.id]:
            if but is None or shared_crane(follower, but, self._kinds) is None:
                linked = ahead is not None and shared_crane(follower, ahead, self._kinds)
                self.jobs[follower.id] = follower.replace(after=job.after if linked else None)

    def _write_order(self) -> None:
        scenario = self._emulator.truth.replace(jobs=tuple(self.jobs.values()))
        table = work_of(scenario, self._yard.graph, 0).jobs
        for column in _ORDER_COLUMNS:
            self._yard.world.work.jobs[column] = table[column]
        self._yard.review_turns(self._now_ms)
