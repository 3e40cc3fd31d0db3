"""The changes to jobs, visits and outages that the journal, the planner and the forecasts' scores must hear of."""

from yardtwin.twin.journal import Journal
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.forecast_scores import ForecastScores
from yardtwin.twin.state.terminal import Outage, OutageKind, Outcome
from yardtwin.twin.state.trucks import ExternalTruck, InternalTruck


class JobRegister:
    def __init__(self, facts: Facts, changes: Changes, scores: ForecastScores, journal: Journal) -> None:
        self._state, self._layout = facts.state, facts.layout
        self._changes, self._scores, self._journal = changes, scores, journal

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
        self._changes.touch_job(job)
        self._changes.touch(truck)

    def release(self, job: str) -> None:
        """No truck has the job any more."""
        live = self._state.jobs[job]
        self._changes.plan_fits = False
        self._changes.touch_job(job)
        if truck := self._state.fleet.get(live.truck or ""):
            self._unhand(truck, job, self._state.now_s)
        live.truck = None

    def end(self, job: str, time_s: float, outcome: Outcome) -> None:
        live, totals = self._state.jobs.pop(job), self._state.totals
        truck = self._state.fleet.get(live.truck or "")
        self._changes.plan_fits &= truck is not None and truck.job == job
        if truck:
            self._unhand(truck, job, time_s)
        self._changes.unsaved.pop(("job", job), None)
        self._journal.close_item("job", job, time_s, outcome)
        self._scores.settle("job", job, time_s if outcome == "done" else None)
        if outcome == "done":
            ends = (live.job.pickup, live.job.dropoff or (truck.home if truck else live.job.pickup))
            totals.quay_moves += sum(self._layout.nodes[node].kind == "quay_crane" for node in ends)
            totals.jobs_done += 1
            totals.last_job_end_s = max(totals.last_job_end_s, time_s)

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

    def end(self, truck: ExternalTruck, time_s: float, outcome: Outcome) -> None:
        inside = self._state.visits.pop(truck.id, None) is not None
        self._state.expected.pop(truck.id, None)
        self._state.plan.blocks.pop(truck.id, None)
        self._changes.unsaved["visit", truck.id] = None
        self._journal.close_item("visit", truck.id, time_s, outcome)
        self._scores.settle("visit", truck.id, time_s if outcome == "done" else None)
        if inside and outcome == "done":
            totals, turn_s = self._state.totals, max(0.0, time_s - truck.arrival_s)
            totals.visits_done += 1
            totals.turn_s += turn_s
            totals.wait_s += max(0.0, turn_s - truck.busy_s)


class OutageRegister:
    def __init__(self, facts: Facts, changes: Changes) -> None:
        self._state, self._changes = facts.state, changes

    def set(self, kind: OutageKind, subject: tuple[str, ...], out: bool, until_s: float | None) -> None:
        outages, key = self._state.outages, (kind, *subject)
        known = outages.get(key)
        if out and (known is None or known.until_s != until_s):
            outages[key] = Outage(kind, subject, known.since_s if known else self._state.now_s, until_s)
        elif out or outages.pop(key, None) is None:
            return
        thing, state = kind.split("_")
        self._changes.upset(f"{thing} {' to '.join(subject)} {state if out else 'back in use'}", urgent=True)
        self._changes.outages += 1
