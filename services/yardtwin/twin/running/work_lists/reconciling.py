"""Bringing the twin's jobs and visits in line with a work list. Everything is checked before anything is changed."""

from collections import Counter
from collections.abc import Iterator

from yardtwin.formats.moves.work_list import WorkList
from yardtwin.terminal import Fault, Job
from yardtwin.terminal.checks.scenario import visit_faults
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import MAX_WORK
from yardtwin.terminal.work_order import in_work_order, shared_crane
from yardtwin.twin import commands as c
from yardtwin.twin.core import Twin
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.requests.jobs import JobRequests
from yardtwin.twin.running.work_lists.memory import Memory
from yardtwin.twin.state.terminal import LiveJob


class Reconciliation(JobRequests):
    """Making one raises InputError or ConflictError for a list that is refused. `apply` it in the same turn.

    A list is always a little behind the trucks. So a job that is done is not added again, and one whose container is
    on a truck is neither cancelled nor given ends that it can no longer have.
    """

    def __init__(self, twin: Twin, listed: WorkList, memory: Memory) -> None:
        super().__init__(twin.facts, twin.job_register, twin.changes, twin.decisions, twin.journal)
        self._twin, self._listed, state = twin, listed, twin.state
        self._by_id = {job.id: job for job in listed.jobs}
        refuse(self._faults())
        halves = {job.id: pair for job in listed.jobs if (pair := self._pair_under_way(job, memory.pairs))}
        self.pairs = {_box(job, job.second_container): job.id for job in listed.jobs if job.second_container}
        self.pairs |= {_box(job, job.container): halves[job.id] for job in listed.jobs if job.id in halves}
        wanted = (job for job in listed.jobs if not self._is_done(job) and job.id not in halves)
        self._wanted = {job.id: self._as_chosen(self._timed(job)) for job in wanted}
        self._too_late = [name for name, job in self._wanted.items() if not self._can_become(job)]
        for name in self._too_late:
            del self._wanted[name]
        missing = [live for name, live in state.jobs.items() if name not in self._by_id and not live.cancelled]
        self.cancelled = [live for live in missing if not self._carrier(live)]
        self._too_late += [live.job.id for live in missing if self._carrier(live)]
        named = {visit.id for visit in listed.visits}
        self._gone_visits = [name for name in memory.visits if name in state.expected and name not in named]
        if (
            len(state.jobs.keys() | self._wanted.keys()) + len(state.expected) + len(state.visits) + len(named)
            > MAX_WORK
        ):
            raise ConflictError(f"the twin holds at most {MAX_WORK:,} unfinished jobs and visits")
        self._ahead = self._links()
        self._check_way_out()

    def apply(self) -> str:
        """Says what was done."""
        state, counts = self._state, Counter[str]()
        for name in [job.id for job in self._listed.jobs if self._is_finished_out_of_sight(job)]:
            self.finish(c.FinishJob(job=name))
            counts["finished"] += 1
        if self.cancelled:
            self.call_off(self.cancelled)
        new = [job for name, job in self._wanted.items() if name not in state.jobs or state.jobs[name].cancelled]
        changed = {name for name, job in self._wanted.items() if name in state.jobs and self._rewrite(job)}
        if new:
            self.add([job.replace(after=None) for job in new])
        changed |= self._reorder() - {job.id for job in new}
        for ship in {job.ship for job in self._wanted.values()}:
            self._jobs.follow_releases(ship)
        if changed:
            self._changes.upset("jobs changed", urgent=True)
        counts.update(added=len(new), changed=len(changed), cancelled=len(self.cancelled))
        counts.update({"visits announced": self._announce_visits(), "visits cancelled": len(self._gone_visits)})
        for name in self._gone_visits:
            self._twin.command("", c.CancelVisit(visit=name))
        said = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count) or "nothing to change"
        late = ", ".join(self._too_late[:5]) + ", ..." * (len(self._too_late) > 5)
        return said + (f"; left to finish, being on a truck: {late}" if late else "")

    def _faults(self) -> Iterator[Fault]:
        listed, homes, seen = self._listed, self._homes(), set[str]()
        for job in (listed.jobs[index] for index in in_work_order(listed.jobs)):
            causes = [fault.cause for fault in self._job_faults((), job, homes)]
            ahead = self._by_id.get(job.after or "")
            if job.id in seen:
                causes.append(f"the id {job.id!r} is repeated")
            elif ahead and ahead.id not in seen:
                causes.append(f"the work order is a circle: {job.id!r} would have to follow itself")
            elif ahead and not causes and shared_crane(job, ahead, self._kinds) is None:
                causes.append(f"{job.id!r} and {ahead.id!r} name no crane in common")
            elif job.after and not ahead and not self._is_known(job.after):
                causes.append(f"unknown job {job.after!r}")
            seen.add(job.id)
            yield from (Fault((), cause, listed.places[job.id]) for cause in causes)
        for visit in listed.visits:
            causes = [fault.cause for fault in visit_faults((), visit, self._layout.reach)]
            causes += [f"the id {visit.id!r} is an internal truck's"] * (visit.id in self._state.fleet)
            yield from (Fault((), cause, listed.places[visit.id]) for cause in causes)

    def _is_known(self, name: str) -> bool:
        return name in self._state.jobs or self._journal.outcome_of("job", name) is not None

    def _is_done(self, job: Job) -> bool:
        if job.id in self._listed.done:
            return True
        if job.id in self._state.jobs:
            return self._is_an_earlier_move(job)
        if job.id in self._listed.unique and self._journal.outcome_of("job", job.id) == "done":
            return True
        return self._jobs.past.has(job, self._state.now_s)

    def _pair_under_way(self, job: Job, pairs: dict[str, str]) -> str | None:
        """A pair's boxes leave the list one by one. The second, left alone in it, is no job for another truck."""
        pair = pairs.get(_box(job, job.container)) if job.boxes == 1 else None
        if pair is None:
            return None
        live = self._state.jobs.get(pair)
        is_gone = self._carrier(live) if live else self._journal.outcome_of("job", pair) == "done"
        return pair if is_gone else None

    def _is_an_earlier_move(self, job: Job) -> bool:
        """An old list must not turn a container's next move back into the one that is done."""
        live = self._state.jobs[job.id]
        return live.name_reused and live.job.pickup != job.pickup and self._jobs.past.has(job, self._state.now_s)

    def _is_finished_out_of_sight(self, job: Job) -> bool:
        live = self._state.jobs.get(job.id)
        return job.id in self._listed.done and live is not None and not self._is_an_earlier_move(job)

    def _timed(self, job: Job) -> Job:
        """A ship's jobs wait for the first time that the list plans for it, until a lift shows that work has begun."""
        ship = self._state.ships.get(job.ship or "")
        begun = ship is not None and (ship.moves_done or ship.last_lift_s is not None)
        berth_s = self._listed.berths_s.get(job.ship or "")
        return job if begun or berth_s is None else job.replace(release_s=berth_s)

    def _as_chosen(self, job: Job) -> Job:
        """A list that still has the proposed block has not heard of the twin's choice, and does not overrule it."""
        live = self._state.jobs.get(job.id)
        if live and job.dropoff == live.proposed and live.job.dropoff in (job.dropoff_choices or ()):
            return job.replace(dropoff=live.job.dropoff)
        return job

    def _can_become(self, job: Job) -> bool:
        live = self._state.jobs.get(job.id)
        try:
            if live:
                self._check_change(live, job)
        except ConflictError:
            return False
        return not (live and live.job.boxes != job.boxes and self._carrier(live))

    def _is_passed(self, name: str | None) -> bool:
        """Whether nothing need wait for the job: it has ended or is about to, or has left its quay crane."""
        live = self._state.jobs.get(name or "")
        if live and self._carrier(live):
            return self._kinds[live.job.pickup] == "quay_crane"
        return live is None and name not in self._wanted

    def _links(self) -> dict[str, str | None]:
        """The job that each is to follow, looking past those that are done or out of the way."""
        nearest: dict[str | None, str | None] = {}
        links: dict[str, str | None] = {}
        jobs = self._listed.jobs
        for job in (jobs[index] for index in in_work_order(jobs)):
            ahead = nearest.get(job.after)
            counts = job.id in self._wanted and not self._is_passed(job.id)
            nearest[job.id] = job.id if counts else ahead
            if counts:
                links[job.id] = ahead if ahead and shared_crane(job, self._wanted[ahead], self._kinds) else None
        return links

    def _check_way_out(self) -> None:
        """Trucks that carry later containers wait, so one truck must be left to fetch the earlier."""
        state, held = self._state, dict[str | None, str]()
        carried = {truck.job for truck in state.fleet.values() if truck.is_loaded}
        for name, ahead in self._ahead.items():
            if ahead and (ahead in held or ahead not in carried):
                held[name] = held.get(ahead, ahead)
        about = [truck for truck in state.fleet.values() if not state.is_away(truck)]
        if about and all(t.job in held and t.stage == "dropoff" and t.lift_s is None for t in about):
            raise ConflictError(f"no truck would be left for the job {held[about[0].job]!r}: each carries a later one")

    def _rewrite(self, job: Job) -> bool:
        """All but its place in the order."""
        live, now_s = self._state.jobs[job.id], self._state.now_s
        job = job.replace(after=live.job.after)
        same_time = max(job.release_s, now_s) == max(live.release_s, now_s)
        if live.cancelled or (same_time and dict(job.replace(release_s=0)) == dict(live.job)):
            return False
        if (truck := self._state.fleet.get(live.truck or "")) and not self._still_suits(truck, live, job):
            self.take_back(live, "the job has been changed")
        self._unpin_if_unfit(live, job)
        live.release_s = job.release_s
        self._jobs.rewrite(live, job)
        return True

    def _unpin_if_unfit(self, live: LiveJob, job: Job) -> None:
        truck = self._state.fleet.get(live.pin or "")
        if truck and not (self._layout.can_serve(truck.home, job.pickup, job.dropoff) and job.suits(truck.kind)):
            live.pin = None

    def _reorder(self) -> set[str]:
        """An empty truck gives up a job that now comes after one which no truck is on its way to."""
        jobs = self._state.jobs
        moved: set[str] = set()
        upset: set[str | None] = set()
        unserved: set[str | None] = set()
        for name, live in jobs.items():
            # These wait for nobody any more, and an old link of theirs could close a circle with the new ones.
            if name not in self._ahead and live.job.after in jobs and not self._is_passed(name):
                self._jobs.follow(live, None)
        for name, ahead in self._ahead.items():
            live = jobs[name]
            if ahead != (None if self._is_passed(live.job.after) else live.job.after):
                self._jobs.follow(live, ahead)
                moved.add(name)
            if name in moved or ahead in upset:
                upset.add(name)
                if ahead in unserved:
                    self.take_back(live, "the order of work has changed")
            truck = self._state.fleet.get(live.truck or "")
            if ahead in unserved or truck is None or (truck.job != name and truck.job in self._ahead):
                unserved.add(name)
        for name, live in jobs.items() if moved else ():
            if self._is_passed(name):
                self._jobs.follow(live, None)
        return moved

    def _announce_visits(self) -> int:
        """A truck that is inside, or has been, is not expected again."""
        state, count = self._state, 0
        for visit in self._listed.visits:
            known = state.expected.get(visit.id)
            if known and (known.visit.deliver, known.visit.collect) == (visit.deliver, visit.collect):
                continue
            if known or (visit.id not in state.visits and self._journal.outcome_of("visit", visit.id) != "done"):
                self._twin.command("", c.AnnounceVisit.model_validate({"visit": visit}))
                count += 1
        return count


def _box(job: Job, container: str | None) -> str:
    """Names one move of one container."""
    return f"{container} from {job.pickup} for {job.ship}"
