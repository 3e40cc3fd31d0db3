"""A truck's way through the stages of its job or visit. It only ever goes forward, so late news does no harm."""

from yardtwin.terminal.snapshot import Stage
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister, VisitRegister
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck

VISIT_STAGES: tuple[Stage, ...] = ("gate_in", "deliver", "collect", "gate_out")


class Progress:
    def __init__(
        self, facts: Facts, jobs: JobRegister, visits: VisitRegister, changes: Changes, decisions: DecisionLog
    ) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._settings = facts.settings
        self._jobs, self._visits, self._changes, self._decisions = jobs, visits, changes, decisions

    def finish_stage(self, truck: AnyTruck, time_s: float) -> None:
        """The handling at the truck's present stop has ended."""
        if isinstance(truck, InternalTruck):
            if truck.job and truck.stage == "dropoff":
                self._jobs.end(truck.job, time_s, "done")
            elif truck.job:
                truck.begin("dropoff", time_s)
                self._changes.touch(truck)
            return
        stop = self._state.stop_of(truck)
        if stop is not None:
            truck.busy_s += self._learned.service_s(stop) if truck.lift_s is None else max(0, time_s - truck.lift_s)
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
        disputed = holder is not None and holder.job == job and holder.activity is not None and not holder.stale
        if truck.job:
            self.lost_from_sight(truck, time_s)
        if live is None or (disputed and not lifted):
            truck.other_job = job
            return False
        self._jobs.take(truck, job, time_s)
        return True

    def lost_from_sight(self, truck: InternalTruck, time_s: float) -> None:
        """The truck no longer has its job, and no drop-off was reported: it is done if it can have been."""
        job = str(truck.job)
        pickup, dropoff = self._state.ends_of(truck, job)
        unseen_s = time_s - max(truck.heard_s or 0, truck.stage_s)
        if truck.stage == "dropoff" or unseen_s > self._layout.drive_s("internal", pickup, dropoff) / 2:
            self._decisions.record(
                "inference", job, f"taken as done: {truck.id} has gone on, though no drop-off was reported"
            )
            self._jobs.end(job, time_s, "done")
        else:
            self._decisions.record("withdrawal", job, f"{truck.id} gave it up before the pickup")
            self._jobs.release(job)
            self._changes.upset("a truck gave up its job", urgent=True)
