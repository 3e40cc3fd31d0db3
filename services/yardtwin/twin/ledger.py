"""Every change to the picture that others must hear of goes through here: the journal, the planner, the scores."""

from collections import Counter, deque

from yardtwin.twin.ground import Ground
from yardtwin.twin.journal import Journal
from yardtwin.twin.learning import Learning
from yardtwin.twin.picture import ExternalTruck, InternalTruck, Outage, OutageKind, Outcome, Picture, Subject
from yardtwin.twin.scoring import Scorer
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.views import Decision, DecisionKind

RECENT_DECISIONS = 200


class Ledger:
    """The state that the twin's parts share."""

    def __init__(self, ground: Ground, settings: TwinSettings, journal: Journal) -> None:
        self.ground, self.settings, self.journal = ground, settings, journal
        fleet = {t.id: InternalTruck(id=t.id, node=t.home, home=t.home) for t in ground.scenario.fleet}
        self.picture = Picture(fleet=fleet)
        self.learning = Learning(ground, applied=not settings.no_learning)
        self.scorer = Scorer()
        self.trade_off = settings.trade_off
        self.changed: dict[tuple[Subject, str], None] = {}
        """What the journal has yet to be told."""
        self.plan_fits = False
        self.causes: dict[str, bool] = {}
        """Why a search is due, each with whether it is urgent."""
        self.degraded: dict[str, str] = {}
        self.decisions: deque[Decision] = deque(maxlen=RECENT_DECISIONS)
        self.counts: Counter[str] = Counter()

    def decide(self, kind: DecisionKind, subject: str, reason: str, degraded: bool = False) -> None:
        marks = {"degraded": degraded, "shadow": self.settings.shadow}
        decision = Decision(time_s=self.picture.now_s, kind=kind, subject=subject, reason=reason, **marks)
        self.decisions.append(decision)
        self.counts[kind] += 1
        self.journal.note(decision.time_s, "decision", subject, decision)

    def service_answered(self, service: str, failure: str | None = None) -> None:
        if failure is None and self.degraded.pop(service, None) is not None:
            self.decide("degraded", service, f"the {service} service answers again")
        elif failure is not None:
            if service not in self.degraded:
                self.decide("degraded", service, failure, degraded=True)
            self.degraded[service] = failure

    def upset(self, cause: str, urgent: bool = False) -> None:
        """The plan may no longer fit, and a better one may exist."""
        self.plan_fits = False
        if len(self.causes) < 20 or urgent:
            self.causes[cause] = urgent

    def touch(self, truck: InternalTruck | ExternalTruck) -> None:
        self.changed["truck" if isinstance(truck, InternalTruck) else "visit", truck.id] = None

    def take(self, truck: InternalTruck, job: str, time_s: float) -> None:
        """The truck, whose hands are free, has set about the job."""
        live = self.picture.jobs[job]
        truck.reason = truck.next_reason if truck.next_job == job else "the terminal gave it this job"
        route = truck.route, truck.route_degraded
        truck.begin("pickup", time_s)
        if truck.next_job == job:
            truck.next_job = None
            truck.route, truck.route_degraded = route
        else:
            self.release(job)
        live.truck, truck.job, truck.other_job, truck.would_take = truck.id, job, None, None
        self.changed["job", job] = None
        self.touch(truck)

    def release(self, job: str) -> None:
        """No truck has the job any more."""
        live = self.picture.jobs[job]
        self.plan_fits = False
        self.changed["job", job] = None
        if truck := self.picture.fleet.get(live.truck or ""):
            self._unhand(truck, job, self.picture.now_s)
        live.truck = None

    def end_job(self, job: str, time_s: float, outcome: Outcome) -> None:
        live, totals = self.picture.jobs.pop(job), self.picture.totals
        truck = self.picture.fleet.get(live.truck or "")
        self.plan_fits &= truck is not None and truck.job == job
        if truck:
            self._unhand(truck, job, time_s)
        self.changed.pop(("job", job), None)
        self.journal.close_item("job", job, time_s, outcome)
        self.scorer.settle("job", job, time_s if outcome == "done" else None)
        if outcome == "done":
            ends = (live.job.pickup, live.job.dropoff or (truck.home if truck else live.job.pickup))
            totals.quay_moves += sum(self.ground.nodes[node].kind == "quay_crane" for node in ends)
            totals.jobs_done += 1
            totals.last_job_end_s = max(totals.last_job_end_s, time_s)

    def admit(self, truck: ExternalTruck, gate: str, time_s: float) -> None:
        """The truck has come to the gate's queue."""
        self.picture.expected.pop(truck.id, None)
        self.picture.visits[truck.id] = truck
        truck.visit, truck.arrival_s = truck.visit.replace(gate_in=gate), time_s
        truck.node, truck.coming_from, truck.since_s = gate, None, time_s
        truck.begin("gate_in", time_s)
        truck.reached_s = time_s
        self.touch(truck)
        self.causes.setdefault("trucks arrived", False)

    def end_visit(self, truck: ExternalTruck, time_s: float, outcome: Outcome) -> None:
        inside = self.picture.visits.pop(truck.id, None) is not None
        self.picture.expected.pop(truck.id, None)
        self.picture.plan.blocks.pop(truck.id, None)
        self.changed["visit", truck.id] = None
        self.journal.close_item("visit", truck.id, time_s, outcome)
        self.scorer.settle("visit", truck.id, time_s if outcome == "done" else None)
        if inside and outcome == "done":
            totals, turn_s = self.picture.totals, max(0.0, time_s - truck.arrival_s)
            totals.visits_done += 1
            totals.turn_s += turn_s
            totals.wait_s += max(0.0, turn_s - truck.busy_s)

    def set_outage(self, kind: OutageKind, subject: tuple[str, ...], out: bool, until_s: float | None) -> None:
        outages, key = self.picture.outages, (kind, *subject)
        known = outages.get(key)
        if out and (known is None or known.until_s != until_s):
            outages[key] = Outage(kind, subject, known.since_s if known else self.picture.now_s, until_s)
        elif out or outages.pop(key, None) is None:
            return
        thing, state = kind.split("_")
        self.upset(f"{thing} {' to '.join(subject)} {state if out else 'back in use'}", urgent=True)
        self.counts["outage_changes"] += 1

    def _unhand(self, truck: InternalTruck, job: str, time_s: float) -> None:
        if truck.job == job:
            truck.job, truck.reason = None, ""
            truck.begin(None, time_s)
        elif truck.next_job == job:
            truck.next_job, truck.route = None, truck.route if truck.job else ()
        self.touch(truck)
