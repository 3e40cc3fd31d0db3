"""Adding, changing, pinning, finishing and cancelling jobs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from yardtwin.terminal import Fault, Job
from yardtwin.terminal.checks.references import repeated, unknown
from yardtwin.terminal.checks.yard import bay_faults, bays_of, choice_faults, kind_faults, order_faults, pair_faults
from yardtwin.terminal.errors import Path, refuse
from yardtwin.terminal.fields import MAX_WORK
from yardtwin.terminal.work_order import shared_crane
from yardtwin.twin.commands import FinishJob
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import InternalTruck


class JobRequests:
    def __init__(
        self, facts: Facts, jobs: JobRegister, changes: Changes, decisions: DecisionLog, journal: Journal
    ) -> None:
        self._state, self._layout, self._kinds = facts.state, facts.layout, facts.layout.reach.kinds
        self._jobs, self._changes, self._decisions, self._journal = jobs, changes, decisions, journal
        self._index = facts.index
        self._bays = bays_of(facts.layout.scenario.terminal)

    def _homes(self) -> set[str]:
        """Those of retired trucks count too: work can wait for the truck that takes their place."""
        return {truck.home for truck in self._layout.scenario.fleet} | {t.home for t in self._state.fleet.values()}

    def _job_faults(self, path: Path, job: Job, homes: set[str]) -> Iterator[Fault]:
        misnamed = [
            *unknown((*path, "pickup"), job.pickup, self._kinds, "node"),
            *unknown((*path, "dropoff"), job.dropoff, self._kinds, "node"),
        ]
        yield from misnamed
        if not misnamed and not any(self._layout.can_serve(home, job.pickup, job.dropoff) for home in homes):
            yield Fault(path, f"no internal truck can drive to {job.pickup!r}, on to the drop-off and home again")
        yield from choice_faults(path, job, self._layout.reach)
        yield from pair_faults(path, job)
        yield from bay_faults(path, job, self._bays)
        if job.truck_kind:
            kinds = [*(t.kind for t in self._layout.scenario.fleet), *(t.kind for t in self._state.fleet.values())]
            yield from kind_faults(path, job, set(filter(None, kinds)))

    def check_new(self, jobs: Sequence[Job], field: str = "jobs") -> set[str]:
        """Returns the names that jobs have had before."""
        state, new, homes = self._state, {job.id: job for job in jobs}, self._homes()
        settled: set[str] = set()

        def faults() -> Iterator[Fault]:
            yield from repeated((field,), jobs)
            for index, job in enumerate(jobs):
                yield from self._job_faults((field, index), job, homes)
                yield from self._order_faults((field, index), job, new, settled)

        refuse(faults())
        reused = {name for name in new if self._journal.outcome_of("job", name)}
        for job in jobs:
            live = state.jobs.get(job.id)
            if live and live.cancelled:
                self._check_change(live, job)
            elif live or (job.id in reused and self._jobs.past.has(job, state.now_s)):
                raise ConflictError(f"the job {job.id!r} has been added before")
        if len(state.jobs) + len(jobs) > MAX_WORK:
            raise ConflictError(f"the twin holds at most {MAX_WORK:,} unfinished jobs")
        return reused

    def add(self, jobs: Sequence[Job]) -> None:
        """A cancelled job whose container is still on its truck goes on as the new one."""
        state = self._state
        reused = self.check_new(jobs)
        aboard = [job for job in jobs if job.id in state.jobs]
        self._jobs.add([job for job in jobs if job.id not in state.jobs], reused)
        for job in aboard:
            state.jobs[job.id].cancelled = False
            self._jobs.rewrite(state.jobs[job.id], job)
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
        yield from order_faults((*path, "after"), job, ahead, self._layout.reach)
        chain = {job.id}
        while ahead is not None and ahead.id not in settled and ahead.id not in chain:
            if ahead.id not in new and not self._may_follow(ahead, job):
                ahead = None
                break
            chain.add(ahead.id)
            ahead = find(ahead.after)
        if ahead is not None and ahead.id in chain:
            yield Fault((*path, "after"), f"the work order is a circle: {ahead.id!r} would have to follow itself")
        settled |= chain

    def _may_follow(self, known: Job, job: Job) -> bool:
        """Whether a job that the twin has can be behind this one already, which saves walking a crane's whole order."""
        index = self._index
        has_followers = job.id in self._state.jobs and bool(index.followers_of(job.id))
        return has_followers and index.rank_of(known.id) > index.rank_of(job.id)

    def _unfinished(self, path: Path, name: str) -> LiveJob:
        if name not in self._state.jobs and (outcome := self._journal.outcome_of("job", name)):
            raise ConflictError(f"the job {name!r} is {outcome}")
        refuse(unknown(path, name, self._state.jobs, "job"))
        return self._state.jobs[name]

    def _carrier(self, live: LiveJob) -> InternalTruck | None:
        """The truck that has the job's container, or is being given it."""
        truck = self._state.fleet.get(live.truck or "")
        return truck if truck and truck.job == live.job.id and truck.is_loaded else None

    def _check_change(self, live: LiveJob, job: Job) -> None:
        if (truck := self._carrier(live)) is None:
            return
        pickup, dropoff = self._state.ends_of(truck, job.id)
        if job.pickup != pickup:
            raise ConflictError(f"{truck.id!r} has picked up the job {job.id!r} at {pickup!r} already")
        if (job.dropoff or truck.home) != dropoff and truck.stage == "dropoff" and truck.lift_s is not None:
            raise ConflictError(f"the job {job.id!r} is being lifted off {truck.id!r} at {dropoff!r} already")
        if not self._layout.can_serve(truck.home, job.pickup, job.dropoff):
            raise ConflictError(f"{truck.id!r} carries the job {job.id!r}, and cannot drive it to {job.dropoff!r}")

    def change(self, job: Job) -> None:
        live = self._unfinished(("job", "id"), job.id)
        path = ("job",)
        refuse([*self._job_faults(path, job, self._homes()), *self._order_faults(path, job, {job.id: job}, set())])
        if live.cancelled:
            raise ConflictError(f"the job {job.id!r} is cancelled; to have it set down elsewhere, cancel it again")
        self._check_change(live, job)
        if live.pin:
            self._check_pin(job, live.pin)
        if (truck := self._state.fleet.get(live.truck or "")) and not self._still_suits(truck, live, job):
            self.take_back(live, "the job has been changed")
        self._close_gaps([live], but=job)
        is_retimed = live.release_s != job.release_s
        live.release_s = job.release_s
        self._jobs.rewrite(live, job)
        if is_retimed:
            self._jobs.follow_releases(job.ship)
        self._changes.upset("jobs changed", urgent=truck is not None)

    def _still_suits(self, truck: InternalTruck, live: LiveJob, job: Job) -> bool:
        """Whether the truck should go on to the pickup as it was told."""
        postponed = job.release_s > max(live.release_s, self._state.now_s)
        reordered = job.after != live.job.after and job.after in self._state.jobs
        able = self._layout.can_serve(truck.home, job.pickup, job.dropoff) and job.suits(truck.kind)
        return able and job.pickup == live.job.pickup and not postponed and not reordered

    def take_back(self, live: LiveJob, why: str) -> None:
        """From its truck, unless that has the container."""
        if live.truck and not self._carrier(live):
            self._decisions.record("withdrawal", live.job.id, f"taken from {live.truck}: {why}")
            self._jobs.release(live.job.id)

    def cancel(self, name: str, force: bool, set_down: str | None = None) -> None:
        refuse(unknown(("set_down",), set_down, self._kinds, "node"))
        if name not in self._state.jobs and self._journal.outcome_of("job", name) == "cancelled":
            return
        live = self._unfinished(("job",), name)
        if live.cancelled and set_down is None:
            return
        truck = self._state.fleet.get(live.truck or "")
        if truck and truck.job == name and not (force or live.cancelled):
            raise ConflictError(f"{truck.id!r} is working on the job {name!r}; cancel it with force if it must go")
        if set_down:
            self._check_change(live, live.job.replace(dropoff=set_down))
        self.call_off([live], set_down)

    def call_off(self, jobs: Sequence[LiveJob], set_down: str | None = None) -> None:
        """It refuses nothing. A container on a truck goes to `set_down`, or else back where it came from."""
        state = self._state
        self._close_gaps(jobs)
        for live in jobs:
            name = live.job.id
            if truck := self._carrier(live):
                coming_off = truck.stage == "dropoff" and truck.lift_s is not None
                place = state.ends_of(truck, name)[1] if coming_off else set_down or live.job.pickup
                self._jobs.set_down(live, place)
                truck.reason = f"its job is cancelled, so it sets the container down at {place}"
                self._decisions.record("job", truck.id, f"job {name}: cancelled, and to be set down at {place}")
                continue
            if truck := state.fleet.get(live.truck or ""):
                # A truck that reports its work will say when its hands are free. Of any other, that has to be assumed.
                truck.other_job = name if truck.job == name and truck.activity else truck.other_job
                self._jobs.release(name)
            for truck in state.fleet.values():
                if name in truck.withdrawn:
                    truck.cancelled.append(live.job)
                    self._changes.touch(truck)
            self._jobs.end(name, state.now_s, "cancelled")
        self._changes.upset("jobs cancelled")

    def part_from_ship(self, live: LiveJob) -> None:
        """The ship has gone, and its container is on the way to the yard."""
        self._jobs.rewrite(live, live.job.replace(ship=None), discharged=True)

    def finish(self, command: FinishJob) -> None:
        name, state = command.job, self._state
        refuse(unknown(("dropoff",), command.dropoff, self._kinds, "node"))
        refuse(unknown(("truck",), command.truck, state.fleet, "internal truck"))
        if name not in state.jobs and self._journal.outcome_of("job", name) == "done":
            return
        live = self._unfinished(("job",), name)
        self._close_gaps([live])
        time_s = min(state.now_s, command.time_s or state.now_s)
        self._jobs.end(name, time_s, "done", by=command.truck, at=command.dropoff, by_hand=command.truck is None)
        self._changes.upset("jobs finished out of sight")

    def _close_gaps(self, leaving: Sequence[LiveJob], but: Job | None = None) -> None:
        """Jobs that followed these follow what these followed, unless they still share a crane with `but`."""
        followers = defaultdict[str | None, list[LiveJob]](list)
        followers.update((live.job.id, self._index.followers_of(live.job.id)) for live in leaving)
        for live in leaving:
            ahead = self._state.jobs.get(live.job.after or "")
            for follower in followers.pop(live.job.id, []):
                if but is None or shared_crane(follower.job, but, self._kinds) is None:
                    linked = ahead is not None and shared_crane(follower.job, ahead.job, self._kinds)
                    self._jobs.follow(follower, live.job.after if linked else None)
                    followers[follower.job.after].append(follower)

    def pin(self, name: str, truck: str | None) -> None:
        live = self._unfinished(("job",), name)
        if truck is not None:
            self._check_pin(live.job, truck)
            if self._state.fleet[truck].retiring:
                raise ConflictError(f"{truck!r} is being retired")
            if live.truck not in (None, truck):
                raise ConflictError(f"the job {name!r} is with {live.truck!r} already")
        live.pin = truck
        self._changes.touch_job(name)
        self._changes.upset("pins changed")

    def _check_pin(self, job: Job, truck: str) -> None:
        refuse(unknown(("truck",), truck, self._state.fleet, "internal truck"))
        if not self._layout.can_serve(self._state.fleet[truck].home, job.pickup, job.dropoff):
            raise ConflictError(f"{truck!r} cannot drive the job {job.id!r} from its home and back")
        if not job.suits(self._state.fleet[truck].kind):
            raise ConflictError(
                f"the job {job.id!r} needs a truck of the kind {job.truck_kind!r}, and {truck!r} is not"
            )
