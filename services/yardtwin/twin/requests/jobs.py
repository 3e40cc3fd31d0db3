"""Adding, changing, pinning and cancelling jobs."""

from collections.abc import Iterator, Sequence

from yardtwin.terminal import Fault, Job
from yardtwin.terminal.checks.references import repeated, unknown
from yardtwin.terminal.errors import Path, refuse
from yardtwin.terminal.fields import MAX_WORK
from yardtwin.terminal.work_order import shared_crane
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister
from yardtwin.twin.state.terminal import LiveJob


class JobRequests:
    def __init__(self, facts: Facts, jobs: JobRegister, changes: Changes, journal: Journal) -> None:
        self._state, self._layout, self._kinds = facts.state, facts.layout, facts.layout.reach.kinds
        self._jobs, self._changes, self._journal = jobs, changes, journal
        self._homes = {truck.home for truck in facts.layout.scenario.fleet}

    def _job_faults(self, path: Path, job: Job) -> Iterator[Fault]:
        misnamed = [
            *unknown((*path, "pickup"), job.pickup, self._kinds, "node"),
            *unknown((*path, "dropoff"), job.dropoff, self._kinds, "node"),
        ]
        yield from misnamed
        if not misnamed and not any(self._layout.can_serve(home, job.pickup, job.dropoff) for home in self._homes):
            yield Fault(path, f"no internal truck can drive to {job.pickup!r}, on to the drop-off and home again")

    def add(self, jobs: Sequence[Job]) -> None:
        state, new = self._state, {job.id: job for job in jobs}
        faults = list(repeated(("jobs",), jobs))
        settled: set[str] = set()
        for index, job in enumerate(jobs):
            faults += [*self._job_faults(("jobs", index), job), *self._order_faults(("jobs", index), job, new, settled)]
        refuse(faults)
        for job in jobs:
            if job.id in state.jobs or self._journal.outcome_of("job", job.id) == "done":
                raise ConflictError(f"the job {job.id!r} has been added before")
        if len(state.jobs) + len(jobs) > MAX_WORK:
            raise ConflictError(f"the twin holds at most {MAX_WORK:,} unfinished jobs")
        for job in jobs:
            state.totals.jobs_added += 1
            state.jobs[job.id] = LiveJob(job.replace(release_s=0), state.totals.jobs_added, job.release_s)
            self._changes.touch_job(job.id)
        self._changes.upset("jobs added", urgent=not any(truck.job for truck in state.fleet.values()))

    def _order_faults(self, path: Path, job: Job, new: dict[str, Job], settled: set[str]) -> Iterator[Fault]:
        """`settled` gathers the jobs known to lead into no circle, so that a long work order is walked once."""

        def find(name: str | None) -> Job | None:
            live = self._state.jobs.get(name or "")
            return new.get(name or "") or (live.job if live else None)

        ahead = find(job.after)
        if ahead is None:
            if job.after is not None and self._journal.outcome_of("job", job.after) is None:
                yield Fault((*path, "after"), f"unknown job {job.after!r}, or one that ended before the retention")
            return
        if shared_crane(job, ahead, self._kinds) is None:
            yield Fault((*path, "after"), f"{job.id!r} and {job.after!r} name no crane in common")
        chain = {job.id}
        while ahead is not None and ahead.id not in settled and ahead.id not in chain:
            chain.add(ahead.id)
            ahead = find(ahead.after)
        if ahead is not None and ahead.id in chain:
            yield Fault((*path, "after"), f"the work order is a circle: {ahead.id!r} would have to follow itself")
        settled |= chain

    def _unfinished(self, path: Path, name: str) -> LiveJob:
        if name not in self._state.jobs and (outcome := self._journal.outcome_of("job", name)):
            raise ConflictError(f"the job {name!r} is {outcome}")
        refuse(unknown(path, name, self._state.jobs, "job"))
        return self._state.jobs[name]

    def change(self, job: Job) -> None:
        live = self._unfinished(("job", "id"), job.id)
        refuse([*self._job_faults(("job",), job), *self._order_faults(("job",), job, {job.id: job}, set())])
        if live.truck:
            raise ConflictError(f"the job {job.id!r} is with {live.truck!r} already: cancel it and add another")
        if live.pin:
            self._check_pin(job, live.pin)
        for follower in self._followers(job.id):
            if shared_crane(follower.job, job, self._kinds) is None:
                raise ConflictError(f"the job {follower.job.id!r} follows it, and would share no crane with it")
        live.job, live.release_s = job.replace(release_s=0), job.release_s
        self._changes.touch_job(job.id)
        self._changes.upset("jobs changed")

    def cancel(self, name: str, force: bool) -> None:
        if name not in self._state.jobs and self._journal.outcome_of("job", name) == "cancelled":
            return
        live = self._unfinished(("job",), name)
        if (truck := self._state.fleet.get(live.truck or "")) and truck.job == name:
            if not force:
                raise ConflictError(f"{truck.id!r} is working on the job {name!r}; cancel it with force if it must go")
            # A truck that reports its work will say when its hands are free. Of any other, that has to be assumed.
            truck.other_job = name if truck.activity else None
        ahead = self._state.jobs.get(live.job.after or "")
        for follower in self._followers(name):
            linked = ahead is not None and shared_crane(follower.job, ahead.job, self._kinds)
            follower.job = follower.job.replace(after=live.job.after if linked else None)
            self._changes.touch_job(follower.job.id)
        self._jobs.end(name, self._state.now_s, "cancelled")
        self._changes.upset("jobs cancelled")

    def _followers(self, name: str) -> list[LiveJob]:
        return [live for live in self._state.jobs.values() if live.job.after == name]

    def pin(self, name: str, truck: str | None) -> None:
        live = self._unfinished(("job",), name)
        if truck is not None:
            self._check_pin(live.job, truck)
            if live.truck not in (None, truck):
                raise ConflictError(f"the job {name!r} is with {live.truck!r} already")
        live.pin = truck
        self._changes.touch_job(name)
        self._changes.upset("pins changed")

    def _check_pin(self, job: Job, truck: str) -> None:
        refuse(unknown(("truck",), truck, self._state.fleet, "internal truck"))
        if not self._layout.can_serve(self._state.fleet[truck].home, job.pickup, job.dropoff):
            raise ConflictError(f"{truck!r} cannot drive the job {job.id!r} from its home and back")
