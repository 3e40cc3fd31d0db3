"""Checks commands, and applies them whole or not at all."""

from collections.abc import Iterator, Sequence

from yardtwin.terminal import Fault, InputError, Job, Visit
from yardtwin.terminal.errors import Path, refuse
from yardtwin.terminal.fields import MAX_WORK
from yardtwin.terminal.references import repeated, unknown, wrong_node
from yardtwin.terminal.scenario_faults import visit_faults
from yardtwin.terminal.work_order import shared_crane
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.ledger import Ledger
from yardtwin.twin.picture import ExternalTruck, LiveJob


class Desk:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._picture, self._ground = ledger, ledger.picture, ledger.ground
        self._kinds = ledger.ground.reach.kinds
        self._homes = {truck.home for truck in ledger.ground.scenario.fleet}

    def apply(self, command: c.Command) -> None:
        """Raises InputError or ConflictError, having changed nothing."""
        match command:
            case c.AddJobs():
                self._add_jobs(command.jobs)
            case c.ChangeJob():
                self._change_job(command.job)
            case c.CancelJob():
                self._cancel_job(command.job, command.force)
            case c.PinJob():
                self._pin(command.job, command.truck)
            case c.AnnounceVisit():
                self._announce(command.visit)
            case c.GateIn():
                self._gate_in(command.visit, command.gate)
            case c.GateOut() | c.CancelVisit():
                self._end_visit(command)
            case c.SetTradeOff():
                self._ledger.trade_off = command.trade_off
                self._ledger.upset(f"trade-off set to {command.trade_off:g}", urgent=True)
            case _:
                self._set_outage(command)

    def job_faults(self, path: Path, job: Job) -> Iterator[Fault]:
        misnamed = [
            *unknown((*path, "pickup"), job.pickup, self._kinds, "node"),
            *unknown((*path, "dropoff"), job.dropoff, self._kinds, "node"),
        ]
        yield from misnamed
        if not misnamed and not any(self._ground.can_serve(home, job.pickup, job.dropoff) for home in self._homes):
            yield Fault(path, f"no internal truck can drive to {job.pickup!r}, on to the drop-off and home again")

    def _add_jobs(self, jobs: Sequence[Job]) -> None:
        picture, new = self._picture, {job.id: job for job in jobs}
        faults = list(repeated(("jobs",), jobs))
        settled: set[str] = set()
        for index, job in enumerate(jobs):
            faults += [*self.job_faults(("jobs", index), job), *self._order_faults(("jobs", index), job, new, settled)]
        refuse(faults)
        for job in jobs:
            if job.id in picture.jobs or self._ledger.journal.outcome_of("job", job.id) == "done":
                raise ConflictError(f"the job {job.id!r} has been added before")
        if len(picture.jobs) + len(jobs) > MAX_WORK:
            raise ConflictError(f"the twin holds at most {MAX_WORK:,} unfinished jobs")
        for job in jobs:
            picture.totals.jobs_added += 1
            picture.jobs[job.id] = LiveJob(job.replace(release_s=0), picture.totals.jobs_added, job.release_s)
            self._ledger.changed["job", job.id] = None
        self._ledger.upset("jobs added", urgent=not any(truck.job for truck in picture.fleet.values()))

    def _order_faults(self, path: Path, job: Job, new: dict[str, Job], settled: set[str]) -> Iterator[Fault]:
        """`settled` gathers the jobs known to lead into no circle, so that a long work order is walked once."""

        def find(name: str | None) -> Job | None:
            live = self._picture.jobs.get(name or "")
            return new.get(name or "") or (live.job if live else None)

        ahead = find(job.after)
        if ahead is None:
            if job.after is not None and self._ledger.journal.outcome_of("job", job.after) is None:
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
        if name not in self._picture.jobs and (outcome := self._ledger.journal.outcome_of("job", name)):
            raise ConflictError(f"the job {name!r} is {outcome}")
        refuse(unknown(path, name, self._picture.jobs, "job"))
        return self._picture.jobs[name]

    def _change_job(self, job: Job) -> None:
        live = self._unfinished(("job", "id"), job.id)
        refuse([*self.job_faults(("job",), job), *self._order_faults(("job",), job, {job.id: job}, set())])
        if live.truck:
            raise ConflictError(f"the job {job.id!r} is with {live.truck!r} already: cancel it and add another")
        if live.pin:
            self._check_pin(job, live.pin)
        for follower in self._followers(job.id):
            if shared_crane(follower.job, job, self._kinds) is None:
                raise ConflictError(f"the job {follower.job.id!r} follows it, and would share no crane with it")
        live.job, live.release_s = job.replace(release_s=0), job.release_s
        self._ledger.changed["job", job.id] = None
        self._ledger.upset("jobs changed")

    def _cancel_job(self, name: str, force: bool) -> None:
        if name not in self._picture.jobs and self._ledger.journal.outcome_of("job", name) == "cancelled":
            return
        live = self._unfinished(("job",), name)
        if (truck := self._picture.fleet.get(live.truck or "")) and truck.job == name:
            if not force:
                raise ConflictError(f"{truck.id!r} is working on the job {name!r}; cancel it with force if it must go")
            # A truck that reports its work will say when its hands are free. Of any other, that has to be assumed.
            truck.other_job = name if truck.activity else None
        ahead = self._picture.jobs.get(live.job.after or "")
        for follower in self._followers(name):
            linked = ahead is not None and shared_crane(follower.job, ahead.job, self._kinds)
            follower.job = follower.job.replace(after=live.job.after if linked else None)
            self._ledger.changed["job", follower.job.id] = None
        self._ledger.end_job(name, self._picture.now_s, "cancelled")
        self._ledger.upset("jobs cancelled")

    def _followers(self, name: str) -> list[LiveJob]:
        return [live for live in self._picture.jobs.values() if live.job.after == name]

    def _pin(self, name: str, truck: str | None) -> None:
        live = self._unfinished(("job",), name)
        if truck is not None:
            self._check_pin(live.job, truck)
            if live.truck not in (None, truck):
                raise ConflictError(f"the job {name!r} is with {live.truck!r} already")
        live.pin = truck
        self._ledger.changed["job", name] = None
        self._ledger.upset("pins changed")

    def _check_pin(self, job: Job, truck: str) -> None:
        refuse(unknown(("truck",), truck, self._picture.fleet, "internal truck"))
        if not self._ground.can_serve(self._picture.fleet[truck].home, job.pickup, job.dropoff):
            raise ConflictError(f"{truck!r} cannot drive the job {job.id!r} from its home and back")

    def _checked(self, visit: Visit) -> ExternalTruck:
        if visit.id in self._picture.fleet:
            raise InputError([Fault(("visit", "id"), f"the id {visit.id!r} is an internal truck's")])
        refuse(visit_faults(("visit",), visit, self._ground.reach))
        if len(self._picture.expected) + len(self._picture.visits) >= MAX_WORK:
            raise ConflictError(f"the twin holds at most {MAX_WORK:,} unfinished visits")
        gate = self._ground.reach.gates_in(visit)[0]
        arrival_s = visit.arrival_s or self._picture.now_s
        return ExternalTruck(id=visit.id, node=gate, visit=visit.replace(arrival_s=0), arrival_s=arrival_s)

    def _announce(self, visit: Visit) -> None:
        truck = self._checked(visit)
        if visit.id in self._picture.visits:
            self._learn_needs(self._picture.visits[visit.id], visit)
        elif not self._has_left(truck):
            self._picture.expected[visit.id] = truck
            self._ledger.touch(truck)
            self._ledger.causes.setdefault("visits announced", False)

    def _gate_in(self, visit: Visit, gate: str) -> None:
        refuse(wrong_node(("gate",), gate, self._kinds, ["gate_in"]))
        known = self._picture.visits.get(visit.id) or self._picture.expected.get(visit.id)
        if known and visit.deliver is None and visit.collect is None:
            visit = known.visit.replace(arrival_s=visit.arrival_s, gate_out=visit.gate_out or known.visit.gate_out)
        truck = self._checked(visit.replace(gate_in=gate))
        if known and known.stage:
            self._learn_needs(known, visit)
        elif known or not self._has_left(truck):
            self._ledger.admit(truck, gate, truck.arrival_s)

    def _has_left(self, truck: ExternalTruck) -> bool:
        """A request that was held up can come after the feed has seen the visit through. Its id may also come again."""
        journal = self._ledger.journal
        return journal.ended_s("visit", truck.id) > truck.arrival_s and journal.outcome_of("visit", truck.id) == "done"

    def _learn_needs(self, truck: ExternalTruck, visit: Visit) -> None:
        """The feed may have seen the truck first, without knowing what it came for."""
        begun = truck.stage not in ("gate_in", "deliver") or (truck.stage == "deliver" and truck.lift_s is not None)
        if begun or _needs(truck.visit) == _needs(visit):
            return
        truck.visit = visit.replace(arrival_s=0, gate_in=truck.visit.gate_in)
        truck.block, truck.advised, truck.route = None, False, ()
        if truck.stage == "deliver":
            truck.begin("deliver" if visit.delivers else "collect", self._picture.now_s)
        self._ledger.touch(truck)

    def _end_visit(self, command: c.GateOut | c.CancelVisit) -> None:
        name, picture = command.visit, self._picture
        truck = picture.visits.get(name) or picture.expected.get(name)
        if truck is None:
            if self._ledger.journal.outcome_of("visit", name) is None:
                raise InputError([Fault(("visit",), f"unknown visit {name!r}")])
        elif isinstance(command, c.CancelVisit):
            self._ledger.end_visit(truck, picture.now_s, "cancelled")
        else:
            self._ledger.end_visit(truck, picture.now_s if command.time_s is None else command.time_s, "done")

    def _set_outage(self, command: c.SetLane | c.SetCrane | c.SetTruck) -> None:
        if isinstance(command, c.SetLane):
            lane = command.source, command.target
            if lane not in self._ground.arcs:
                raise InputError([Fault((), f"there is no arc from {lane[0]!r} to {lane[1]!r}")])
            self._ledger.set_outage("lane_closed", lane, command.closed, command.until_s)
        elif isinstance(command, c.SetCrane):
            refuse(wrong_node(("crane",), command.crane, self._kinds, ["yard_crane", "quay_crane"]))
            self._ledger.set_outage("crane_down", (command.crane,), command.down, command.until_s)
        else:
            refuse(unknown(("truck",), command.truck, self._picture.fleet, "internal truck"))
            self._ledger.set_outage("truck_out", (command.truck,), command.out, command.until_s)


def _needs(visit: Visit) -> tuple[object, ...]:
    return visit.delivers and (visit.deliver or "any"), visit.collect, visit.gate_out
