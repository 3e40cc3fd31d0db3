"""A truck's way through the stages of its job or visit. It only ever goes forward, so late news does no harm."""

from yardtwin.terminal.snapshot import Stage
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister, VisitRegister
from yardtwin.twin.state.stocks import count_lift
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck

VISIT_STAGES: tuple[Stage, ...] = ("gate_in", "deliver", "collect", "gate_out")
_STILL_LOADED = "it no longer reports its job, but has not been at the drop-off, so it still has the container"


class Progress:
    def __init__(
        self, facts: Facts, jobs: JobRegister, visits: VisitRegister, changes: Changes, decisions: DecisionLog
    ) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._facts, self._settings = facts, facts.settings
        self._jobs, self._visits, self._changes, self._decisions = jobs, visits, changes, decisions

    def finish_stage(self, truck: AnyTruck, time_s: float) -> None:
        """The handling at the truck's present stop has ended."""
        if isinstance(truck, InternalTruck):
            if truck.job and truck.stage == "dropoff":
                self._jobs.end(truck.job, time_s, "done")
            elif truck.job:
                self._jobs.load(truck, time_s)
            return
        stop = self._state.stop_of(truck)
        if stop is not None:
            truck.busy_s += self._learned.service_s(stop) if truck.lift_s is None else max(0, time_s - truck.lift_s)
        if truck.stage in ("deliver", "collect"):
            count_lift(self._facts, stop, 1 if truck.stage == "deliver" else -1)
        if truck.stage == "gate_out":
            self._visits.end(truck, time_s, "done")
        else:
            delivers = truck.stage == "gate_in" and truck.visit.delivers
            collects = truck.stage != "collect" and truck.visit.collect is not None
            route = (truck.route, truck.route_degraded) if truck.stage == "gate_in" else ((), False)
            truck.begin("deliver" if delivers else "collect" if collects else "gate_out", time_s)
            truck.route, truck.route_degraded = route
            self._changes.touch(truck)

    def visit_is_at(self, truck: ExternalTruck, stage: Stage, stop: str | None, time_s: float) -> bool:
        """Take the feed's word for a visit's stage and stop, whatever was booked or advised. False for old news."""
        if stage not in VISIT_STAGES or VISIT_STAGES.index(stage) < VISIT_STAGES.index(truck.stage or "gate_in"):
            return False
        if stage != truck.stage:
            self.finish_stage(truck, time_s)
        if stage != truck.stage:
            truck.begin(stage, time_s)
        if stop is None or stop == self._state.stop_of(truck):
            return True
        kind = self._layout.nodes[stop].kind if stop in self._layout.nodes else None
        if stage == "deliver" and kind == "yard_crane":
            if truck.block and not self._settings.shadow:
                self._decisions.record(
                    "inference", truck.id, f"the driver goes to {stop}, not to {truck.block} as advised"
                )
            truck.block = stop
        elif stage == "collect" and kind == "yard_crane":
            truck.visit = truck.visit.replace(collect=stop)
        elif stage == kind:
            truck.visit = truck.visit.replace(**{stage: stop})
        else:
            return True
        truck.begin(stage, truck.stage_s)
        self._changes.touch(truck)
        return True

    def job_is_in_hand(self, truck: InternalTruck, job: str, time_s: float, lifted: bool = False) -> bool:
        """Take the feed's word that the truck has the job. False if it is not one of the twin's, or is another truck's.

        A crane's word (`lifted`) outweighs any truck's.
        """
        if truck.job == job:
            return True
        state = self._state
        live = state.jobs.get(job)
        holder = state.fleet.get(live.truck or "") if live else None
        holder = holder if holder and holder.job == job else None
        disputed = holder is not None and (holder.is_loaded or (holder.activity is not None and not holder.stale))
        if truck.job:
            self.lost_from_sight(truck, time_s, emptied=lifted)
        if truck.job or live is None or (disputed and not lifted):
            truck.other_job = job
            return False
        if holder:
            self._decisions.record("withdrawal", job, f"taken from {holder.id}, as {truck.id} has it")
            self._changes.upset("a job went to another truck", urgent=True)
        self._jobs.take(truck, job, time_s)
        return True

    def has_container_of(self, truck: InternalTruck, job: str, time_s: float) -> bool:
        """As `job_is_in_hand`, for a truck that a crane has served. The job may have been cancelled just too late."""
        record = next((record for record in truck.cancelled if record.id == job), None)
        if record is None or job in self._state.jobs:
            return job in self._state.jobs and self.job_is_in_hand(truck, job, time_s, lifted=True)
        if truck.job:
            self.lost_from_sight(truck, time_s, emptied=True)
        truck.cancelled.remove(record)
        self._jobs.revive(truck, record, time_s)
        truck.reason = f"its job is cancelled, so it sets the container down at {record.pickup}"
        self._decisions.record(
            "job", truck.id, f"job {job}: lifted though cancelled; to be set down at {record.pickup}"
        )
        return True

    def set_down_elsewhere(self, live: LiveJob, crane: str) -> None:
        """A crane other than the job's is taking the container off."""
        self._decisions.record("inference", live.job.id, f"{live.truck} sets it down at {crane}, not where it was told")
        self._jobs.rewrite(live, live.job.replace(dropoff=crane))

    def lost_from_sight(self, truck: InternalTruck, time_s: float, emptied: bool = False) -> None:
        """The truck no longer reports its job, and no drop-off was reported: it is done if it can have been.

        A truck keeps a container that it cannot have set down, unless a crane has shown that it was `emptied`.
        """
        job = str(truck.job)
        if (emptied and truck.stage == "dropoff") or self._can_have_finished(truck, time_s):
            self._decisions.record(
                "inference", job, f"taken as done: {truck.id} has gone on, though no drop-off was reported"
            )
            self._jobs.end(job, time_s, "done")
        elif truck.stage == "pickup":
            self._decisions.record("withdrawal", job, f"{truck.id} gave it up before the pickup")
            self._jobs.release(job, withdrawn=False)
            self._changes.upset("a truck gave up its job", urgent=True)
        elif truck.reason != _STILL_LOADED:
            truck.reason = _STILL_LOADED
            self._decisions.record("inference", job, f"{truck.id} no longer reports it, but must still carry it")

    def _can_have_finished(self, truck: InternalTruck, time_s: float) -> bool:
        """Even at twice the layout's pace, but not if it has turned up just where it was last heard."""
        pickup, dropoff = self._state.ends_of(truck, str(truck.job))
        if truck.stage == "dropoff" and (truck.was_at_dropoff or truck.reached_s is not None):
            return True
        if truck.node == truck.heard_at != dropoff:
            return False
        drive_s = self._layout.drive_s("internal", dropoff, truck.coming_from or truck.node)
        if truck.stage == "pickup":
            drive_s += self._layout.drive_s("internal", pickup, dropoff)
        unseen_s = time_s - max(truck.heard_s or 0, truck.stage_s)
        return unseen_s > drive_s / 2 or (truck.stage == "dropoff" and truck.node == dropoff)
