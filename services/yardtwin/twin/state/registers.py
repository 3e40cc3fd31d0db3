"""The changes to jobs, visits and outages that the journal, the planner and the forecasts' scores must hear of."""

from typing import Literal

from yardtwin.terminal import Job
from yardtwin.terminal.work_order import may_swap, shared_crane
from yardtwin.twin.journal import Journal
from yardtwin.twin.state import history
from yardtwin.twin.state.backlog.past_moves import PastMoves
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.learning.forecast_scores import ForecastScores
from yardtwin.twin.state.ships import ShipRegister
from yardtwin.twin.state.stocks import count_lift
from yardtwin.twin.state.terminal import FEED, REQUEST, UNRECORDED, LiveJob, Outage, OutageKind, Outcome
from yardtwin.twin.state.trucks import ExternalTruck, InternalTruck

_MOST_PASSED_TOLD = 100


class JobRegister:
    def __init__(
        self, facts: Facts, ships: ShipRegister, changes: Changes, scores: ForecastScores, journal: Journal
    ) -> None:
        self.past = PastMoves(journal, facts.settings.retention_days * 86_400)
        self._state, self._layout, self._shadow = facts.state, facts.layout, facts.settings.shadow
        self._facts = facts
        self._ships, self._changes, self._scores, self._journal = ships, changes, scores, journal

    def add(self, jobs: list[Job], reused: set[str]) -> None:
        """Their releases are on the feed's clock. `reused` are those of their names that jobs have had before."""
        state = self._state
        # These follow the earlier job of that name, not the new one.
        for live in [live for name in reused for live in self._facts.index.followers_of(name)]:
            self.follow(live, None)
        for job in jobs:
            state.totals.jobs_added += 1
            live = LiveJob(job.replace(release_s=0), state.totals.jobs_added, job.release_s, added_s=state.now_s)
            live.name_reused, state.jobs[job.id] = job.id in reused, live
            self._changes.touch_job(job.id)
        self._ships.count_in(state.jobs[job.id] for job in jobs)

    def follow(self, live: LiveJob, ahead: str | None) -> None:
        if live.job.after != ahead:
            live.job = live.job.replace(after=ahead)
            self._changes.touch_job(live.job.id)

    def rewrite(self, live: LiveJob, job: Job, discharged: bool = False) -> None:
        """The job is as given from now on, its release apart. Its truck is told.

        If it leaves its ship `discharged`, it counts among that ship's moves.
        """
        old, changes = live.job, self._changes
        recounted = (old.ship, old.boxes) != (job.ship, job.boxes)
        if recounted:
            self._ships.count_out(live, done=discharged)
        live.proposed = live.proposed if job.dropoff == old.dropoff else None
        is_a_choice = job.dropoff in (job.dropoff_choices or ())
        live.job = job.replace(release_s=0, dropoff_choices=job.dropoff_choices if is_a_choice else None)
        if recounted:
            self._ships.count_in([live])
        if (ends := (old.pickup, old.dropoff)) != (job.pickup, job.dropoff) and ends not in live.former_ends:
            live.former_ends.append(ends)
        changes.plan_fits = False
        changes.touch_job(job.id)
        if truck := self._state.fleet.get(live.truck or ""):
            if (truck.job, truck.stage) == (job.id, "dropoff") and (job.dropoff or truck.home) != (
                ends[1] or truck.home
            ):
                truck.begin("dropoff", truck.stage_s)
                truck.was_at_dropoff = False
            changes.touch(truck)

    def follow_releases(self, ship: str | None) -> None:
        """Some of the ship's jobs have been given another release."""
        self._ships.follow_releases(ship)

    def take(self, truck: InternalTruck, job: str, time_s: float) -> None:
        """The truck, whose hands are free, has set about the job."""
        live = self._state.jobs[job]
        truck.reason = truck.next_reason if truck.next_job == job else "the terminal gave it this job"
        route = truck.route, truck.route_degraded
        truck.begin("pickup", time_s)
        if truck.next_job == job:
            truck.next_job = None
            truck.route, truck.route_degraded = route
        else:
            self.release(job)
        live.truck, truck.job, truck.other_job, truck.would_take = truck.id, job, None, None
        live.began_s, truck.last_done, truck.was_at_dropoff = time_s, None, False
        truck.withdrawn.pop(job, None)
        self._state.held.pop(job, None)
        self._changes.touch_job(job)
        self._changes.touch(truck)

    def load(self, truck: InternalTruck, time_s: float) -> None:
        """The lift at the pickup has ended."""
        live = self._state.jobs[str(truck.job)]
        if self._is_quay(live.job.pickup):
            self._state.totals.quay_moves += live.job.boxes * (live.picked_up_s is None)
            self._ships.lifted(live, time_s, truck.lift_s)
        live.pickup_reached_s, live.pickup_lift_s, live.picked_up_s = truck.reached_s, truck.lift_s, time_s
        count_lift(self._facts, live.job.pickup, -live.job.boxes)
        self._leave_swap_group(live, live.job.pickup)
        truck.begin("dropoff", time_s)
        self._changes.touch_job(live.job.id)
        self._changes.touch(truck)

    def release(self, job: str, withdrawn: bool = True) -> None:
        """No truck has the job any more. Its truck may be on its way to the pickup, but must not be loaded.

        A truck that it is `withdrawn` from does not get it back by reporting it, but only by being lifted.
        """
        live = self._state.jobs[job]
        self._changes.plan_fits = False
        self._changes.touch_job(job)
        if truck := self._state.fleet.get(live.truck or ""):
            self._unhand(truck, job, self._state.now_s)
            if withdrawn and not self._shadow:
                truck.withdrawn[job] = self._state.now_s
        live.truck, live.began_s, live.dropoff_chosen = None, None, False

    def set_down(self, live: LiveJob, place: str) -> None:
        """The job is cancelled, and its container is on the truck. It ends when the container is off."""
        live.cancelled = True
        self.rewrite(live, live.job.replace(dropoff=place, after=None, ship=None))
        self._scores.settle("job", live.job.id, None)

    def revive(self, truck: InternalTruck, job: Job, time_s: float) -> None:
        """The truck has been given the container of a job that was cancelled a moment before."""
        self._state.jobs[job.id] = live = LiveJob(job.replace(ship=None), 0, 0, added_s=time_s)
        self.take(truck, job.id, time_s)
        self.set_down(live, job.pickup)
        self._changes.upset("a cancelled job's container is on a truck", urgent=True)

    def end(
        self,
        job: str,
        time_s: float,
        outcome: Outcome,
        by: str | None = None,
        at: str | None = None,
        by_hand: bool = False,
    ) -> None:
        """`by` is the truck that did it and `at` where the container is, if they may not be as planned."""
        state = self._state
        if outcome == "done":
            self._leave_swap_group(state.jobs[job], state.jobs[job].job.dropoff)
        live = state.jobs.pop(job)
        outcome = "cancelled" if live.cancelled else outcome
        holder = state.fleet.get(live.truck or "")
        truck = state.fleet.get(by) if by else holder if holder and holder.job == job and not by_hand else None
        dropoff = at or live.job.dropoff or (truck.home if truck else holder.home if holder else None)
        self._log_end(live, time_s, outcome, truck, dropoff, by_hand)
        self._changes.plan_fits &= holder is not None and holder.job == job
        if holder:
            holder.last_done = job if outcome == "done" or live.cancelled else holder.last_done
            self._unhand(holder, job, time_s)
            if holder is not truck and (outcome == "done" or live.cancelled) and not self._shadow:
                holder.withdrawn[job] = state.now_s
        state.held.pop(job, None)
        self._changes.unsaved.pop(("job", job), None)
        self._facts.index.touch(job)
        self._journal.close_item("job", job, time_s, outcome)
        self._scores.settle("job", job, time_s if outcome == "done" and not by_hand else None)
        if outcome == "done" or live.cancelled:
            count_lift(self._facts, live.job.pickup if live.picked_up_s is None else None, -live.job.boxes)
            count_lift(self._facts, dropoff, live.job.boxes)
        if outcome == "done":
            self._count(live, dropoff, time_s)
        self._ships.count_out(live, done=outcome == "done")

    def _leave_swap_group(self, live: LiveJob, crane: str | None) -> None:
        """The crane has lifted the job. If that was out of its turn, those behind now follow the job ahead of it."""
        state, behind, kinds = self._state, live.job, self._layout.reach.kinds
        passed = []
        while (ahead := state.jobs.get(behind.after or "")) and may_swap(behind, ahead.job):
            is_lifted = crane == ahead.job.pickup and ahead.picked_up_s is not None
            if is_lifted or shared_crane(behind, ahead.job, kinds) != crane:
                break
            passed.append(ahead.job.id)
            behind = ahead.job
        if not passed:
            return
        for follower in self._facts.index.followers_of(live.job.id):
            if shared_crane(follower.job, live.job, kinds) == crane:
                self.follow(follower, passed[0])
        self.follow(live, None)
        live.passed = passed[::-1][:_MOST_PASSED_TOLD]

    def _count(self, live: LiveJob, dropoff: str | None, time_s: float) -> None:
        totals, from_quay, to_quay = self._state.totals, self._is_quay(live.job.pickup), self._is_quay(dropoff)
        totals.quay_moves += live.job.boxes * (to_quay + (from_quay and live.picked_up_s is None))
        totals.jobs_done += 1
        totals.last_job_end_s = max(totals.last_job_end_s, time_s)
        if to_quay or (from_quay and live.picked_up_s is None):
            self._ships.lifted(live, time_s)
        self.past.remember(live, dropoff, time_s)

    def _log_end(
        self,
        live: LiveJob,
        time_s: float,
        outcome: Outcome,
        truck: InternalTruck | None,
        dropoff: str | None,
        by_hand: bool,
    ) -> None:
        job = live.job
        carrier = truck if truck and (truck.job, truck.stage) == (job.id, "dropoff") else None
        row = history.JobEnded(
            id=job.id,
            outcome=outcome,
            pickup=job.pickup,
            dropoff=dropoff,
            ship=job.ship,
            container=job.container,
            boxes=job.boxes,
            second_container=job.second_container,
            truck=truck.id if truck else None,
            by_hand=by_hand,
            release_s=max(live.release_s, live.added_s),
            began_s=live.began_s,
            pickup_reached_s=live.pickup_reached_s,
            pickup_lift_s=live.pickup_lift_s,
            picked_up_s=live.picked_up_s,
            dropoff_reached_s=carrier.reached_s if carrier else None,
            dropoff_lift_s=carrier.lift_s if carrier else None,
            ended_s=time_s,
        )
        history.log(self._journal, time_s, row)
        told = {name: getattr(row, name) for name in ("truck", "pickup", "dropoff", "ship", "container")}
        if job.boxes > 1:
            told |= {"boxes": job.boxes, "second_container": job.second_container}
        if live.passed:
            told |= {"passed": live.passed}
        self._journal.announce("job.finished" if outcome == "done" else "job.cancelled", time_s, job=job.id, **told)

    def _is_quay(self, node: str | None) -> bool:
        return node is not None and self._layout.nodes[node].kind == "quay_crane"

    def _unhand(self, truck: InternalTruck, job: str, time_s: float) -> None:
        if truck.job == job:
            truck.job, truck.reason = None, ""
            truck.begin(None, time_s)
        elif truck.next_job == job:
            truck.next_job, truck.route = None, truck.route if truck.job else ()
        self._changes.touch(truck)


class VisitRegister:
    def __init__(self, facts: Facts, changes: Changes, scores: ForecastScores, journal: Journal) -> None:
        self._state, self._changes, self._scores, self._journal = facts.state, changes, scores, journal

    def admit(self, truck: ExternalTruck, gate: str, time_s: float) -> None:
        """The truck has come to the gate's queue."""
        self._state.expected.pop(truck.id, None)
        self._state.visits[truck.id] = truck
        truck.visit, truck.arrival_s = truck.visit.replace(gate_in=gate), time_s
        truck.node, truck.coming_from, truck.since_s = gate, None, time_s
        truck.begin("gate_in", time_s)
        truck.reached_s = time_s
        self._changes.touch(truck)
        self._changes.causes.setdefault("trucks arrived", False)
        row = history.VisitArrived(id=truck.id, gate=gate, container=truck.visit.container, arrival_s=time_s)
        history.log(self._journal, time_s, row)

    def end(self, truck: ExternalTruck, time_s: float, outcome: Outcome) -> None:
        inside = self._state.visits.pop(truck.id, None) is not None
        self._state.expected.pop(truck.id, None)
        self._state.plan.blocks.pop(truck.id, None)
        self._changes.unsaved["visit", truck.id] = None
        self._journal.close_item("visit", truck.id, time_s, outcome)
        self._scores.settle("visit", truck.id, time_s if outcome == "done" else None)
        row = history.VisitEnded(
            id=truck.id,
            outcome=outcome,
            served=truck.stage == "gate_out" and not truck.unserved,
            container=truck.visit.container,
            block=truck.block,
            collect=truck.visit.collect,
            arrival_s=truck.arrival_s if inside else None,
            busy_s=round(truck.busy_s, 3),
            ended_s=time_s,
        )
        history.log(self._journal, time_s, row)
        if inside and outcome == "done":
            totals, turn_s = self._state.totals, max(0.0, time_s - truck.arrival_s)
            totals.visits_done += 1
            totals.turn_s += turn_s
            totals.wait_s += max(0.0, turn_s - truck.busy_s)


class OutageRegister:
    def __init__(self, facts: Facts, changes: Changes, journal: Journal) -> None:
        self._state, self._changes, self._journal = facts.state, changes, journal
        self._nodes = facts.layout.nodes

    def end_rest(self, name: str) -> None:
        """The truck is said to be back in service, so it is not left alone for having ignored a job."""
        if (truck := self._state.fleet.get(name)) and truck.rests_until_s:
            truck.rests_until_s = 0
            self._changes.touch(truck)
            self._changes.upset(f"truck {name} back in use", urgent=True)

    def set(
        self, kind: OutageKind, subject: tuple[str, ...], cause: str, out: bool, until_s: float | None = None
    ) -> None:
        """Begin, move or end one cause. The others stay as they are."""
        known = self._state.outage(kind, *subject)
        replaced = (cause, UNRECORDED) if cause in (FEED, REQUEST) else (cause,)
        causes = {name: end_s for name, end_s in known.causes.items() if name not in replaced} if known else {}
        self._set_causes(kind, subject, causes | {cause: until_s} if out else causes)

    def end(self, kind: OutageKind, subject: tuple[str, ...]) -> None:
        """Whatever its causes."""
        self._set_causes(kind, subject, {})

    def _set_causes(self, kind: OutageKind, subject: tuple[str, ...], causes: dict[str, float | None]) -> None:
        outages, key, now_s = self._state.outages, (kind, *subject), self._state.now_s
        known = outages.get(key)
        if causes == (known.causes if known else {}):
            return
        since_s, name = known.since_s if known else now_s, " to ".join(subject)
        until_s = None if None in causes.values() else max((end_s or 0 for end_s in causes.values()), default=None)
        if causes:
            usual_s = self._nodes[subject[0]].mean_stop_s if kind == "crane_down" and FEED in causes else None
            outages[key] = Outage(kind, subject, since_s, until_s, causes, usual_s)
        else:
            del outages[key]
            if kind == "truck_out":
                self.end_rest(subject[0])
        if not (known and causes and known.until_s == until_s):
            thing, state = kind.split("_")
            self._changes.upset(f"{thing} {name} {state if causes else 'back in use'}", urgent=True)
        self._changes.outages += 1
        change: Literal["began", "moved", "ended"] = "ended" if not causes else "moved" if known else "began"
        row = history.OutageChanged(
            id=name, change=change, kind=kind, subject=subject, since_s=since_s, until_s=until_s, causes=tuple(causes)
        )
        history.log(self._journal, now_s, row)
