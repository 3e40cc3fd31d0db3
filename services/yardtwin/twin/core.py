"""The twin itself: events and commands in, instructions and decisions out. It has no thread, socket or wall clock."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from yardtwin.feed.events import Event
from yardtwin.feed.instructions import Instruction, YardAdvice
from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.twin.commands import AddJobs, AnnounceShip, AnnounceVisit, Command, GateIn, SetTradeOff
from yardtwin.twin.dispatch.blocks import BlockDispatch
from yardtwin.twin.dispatch.charging import ChargeDispatch
from yardtwin.twin.dispatch.crane_advice import CraneAdviser
from yardtwin.twin.dispatch.dropoffs import DropoffDispatch
from yardtwin.twin.dispatch.instructions import Instructions
from yardtwin.twin.dispatch.jobs import JobDispatch
from yardtwin.twin.dispatch.machine_moves import MachineAdviser
from yardtwin.twin.dispatch.open_work import OpenWork
from yardtwin.twin.dispatch.routes import RouteDispatch
from yardtwin.twin.dispatch.simple_block import advise_simply
from yardtwin.twin.dispatch.watchdog import Watchdog
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.observing.breaks import PlannedBreaks
from yardtwin.twin.observing.overdue import OverdueWork
from yardtwin.twin.observing.progress import Progress
from yardtwin.twin.observing.stoppages import Stoppages
from yardtwin.twin.observing.tracking import Tracker
from yardtwin.twin.planning.background import Executor
from yardtwin.twin.planning.planner import Planner
from yardtwin.twin.requests.applying import Requests
from yardtwin.twin.requests.fingerprint import fingerprint_of
from yardtwin.twin.services import Services
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.checkpoint import Checkpoints, Head
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.faults import Faults
from yardtwin.twin.state.fleet import FleetRegister
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.state.learning.forecast_scores import ForecastScores
from yardtwin.twin.state.learning.learned_times import LearnedTimes
from yardtwin.twin.state.registers import JobRegister, OutageRegister, VisitRegister
from yardtwin.twin.state.ships import ShipRegister
from yardtwin.twin.state.terminal import TerminalState
from yardtwin.twin.state.trucks import ExternalTruck, InternalTruck
from yardtwin.twin.state.waits import Waits
from yardtwin.twin.views import Advice

MAX_REQUEST_ID = 200
_SWEEP_EVERY_S, _WAITS_EVERY_S = 1, 5
_FALLBACK, _SIMPLE_ROUTES, _INSTRUCTING = "dispatch by the fallback", "routing by the shortest way", "instructing"
TURN, ORDERS = "the feed's turn", "writing orders"
_VITAL = _FALLBACK, _SIMPLE_ROUTES, _INSTRUCTING, TURN, ORDERS
"""The parts that have nothing to fall back on, and without which no truck gets its work."""
_ANSWER: TypeAdapter[Advice | None] = TypeAdapter(Advice | None)


@dataclass(slots=True)
class Outbox:
    """What has been journalled and may now be sent. `came` and `left` are visits, for the feed and the broker."""

    instructions: dict[str, Instruction] = field(default_factory=dict)
    advice: dict[str | tuple[str, str], YardAdvice] = field(default_factory=dict)
    came: list[str] = field(default_factory=list)
    left: list[str] = field(default_factory=list)


class Twin:
    """One caller at a time: `take` or `command`, then `decide`, then `commit`.

    A new journal starts with the scenario's ships, jobs and visits. Of its disruptions, only breaks are read.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: TwinSettings,
        services: Services,
        executor: Executor,
        journal: Journal | None = None,
    ) -> None:
        layout = Layout(scenario)
        fleet = {t.id: InternalTruck.of(t) for t in scenario.fleet}
        self.state = TerminalState(fleet=fleet, quay_cranes=frozenset(scenario.terminal.ids_of("quay_crane")))
        self.settings, self.journal = settings, (journal := journal or Journal())
        self.facts = facts = Facts(self.state, layout, LearnedTimes(layout, applied=not settings.no_learning), settings)
        self.changes = changes = Changes(facts.index)
        self.decisions = decisions = DecisionLog(facts, journal)
        self.faults = Faults(self.state)
        self.waits = Waits(facts, decisions, self.faults.attempt)
        self.scores = scores = ForecastScores()
        self._ships = ships = ShipRegister(facts, changes, journal)
        jobs = JobRegister(facts, ships, changes, scores, journal)
        visits, outages = VisitRegister(facts, changes, scores, journal), OutageRegister(facts, changes, journal)
        self._fleet = FleetRegister(facts, outages, changes, journal)
        self.job_register = jobs

        progress = Progress(facts, jobs, visits, changes, decisions)
        self._tracker = Tracker(facts, progress, jobs, visits, outages, self._fleet, changes, journal)
        self._overdue = OverdueWork(facts, jobs, visits, changes, decisions)
        self._requests = Requests(facts, jobs, visits, outages, ships, self._fleet, changes, decisions, journal)
        self.planner = Planner(facts, services, executor, changes, decisions, scores, journal)
        self._breaks, self._adviser = PlannedBreaks(facts, outages), CraneAdviser(facts)
        self._machines = MachineAdviser(facts, decisions)
        open_work = OpenWork(facts)
        self._charging = ChargeDispatch(facts, open_work, self._fleet, changes, decisions)
        self._watchdog = Watchdog(facts, open_work, decisions)
        self._dropoffs = DropoffDispatch(facts, services, self.planner.roads, jobs, changes, decisions)
        self._jobs = JobDispatch(facts, self.planner, self._dropoffs, jobs, changes, decisions)
        self.idle_reasons = self._jobs.idle_reasons
        self.routes = RouteDispatch(facts, services, changes, decisions)
        self._blocks = BlockDispatch(facts, services, self.routes, self.planner.tolls_s, changes, decisions)
        self.instructions = Instructions(facts)
        self._checkpoints = Checkpoints(facts, changes, decisions, scores, journal)
        self._watch_waits()

        self._outbox = Outbox()
        self._known_visits: set[str] = set()
        self._due_s = dict.fromkeys(("sweep", "routes", "holds", "waits", "checkpoint"), -math.inf)
        self._failing: dict[str, str] = {}
        self._saved: tuple[int, ...] = ()
        self.head = self._checkpoints.restore() or self._open(scenario)
        ships.recount()
        self.instructions.sequence = self.head.sequence
        self.state.trade_off = settings.trade_off if self.head.trade_off is None else self.head.trade_off
        self.changes.upset("the twin has started", urgent=True)
        for truck in (*self.state.trucks, *self.state.expected.values()):
            self.changes.touch(truck)

    @property
    def degraded(self) -> dict[str, str]:
        """The cause, for each part that is failing."""
        found = dict(self.decisions.degraded)
        if failing := self.faults.failing:
            found["phases"] = f"the twin meets faults of its own in {', '.join(failing)}; see its log"
        if vital := [part for part in _VITAL if self.faults.keeps_failing(part)]:
            found["dispatch"] = f"the twin keeps failing in {', '.join(vital)}, so trucks get no work; see its log"
        if self._watchdog.stall:
            found["stalled"] = self._watchdog.stall
        return found

    def take(self, events: Iterable[Event]) -> None:
        self._tracker.take(events)

    def command(self, request_id: str, command: Command, user: str | None = None) -> Advice | None:
        """Acknowledge only after `commit`. With an id, a repeat changes nothing and gets the first answer.

        The log records `user` with the request. Raises InputError or ConflictError for a command that is refused.
        """
        if len(request_id) > MAX_REQUEST_ID:
            raise InputError([Fault(("request_id",), f"should have at most {MAX_REQUEST_ID} characters")])
        journal, name = self.journal, type(command).__name__
        fingerprint = fingerprint_of(command)
        if request_id and (known := journal.answer_to(request_id)):
            if known[0] != fingerprint:
                raise ConflictError(f"the request id {request_id!r} has been used for another request")
            return _ANSWER.validate_json(known[1])
        self._requests.apply(command)
        if isinstance(command, SetTradeOff):
            self.head.trade_off = command.trade_off
        advice = self._advise(command.visit.id) if isinstance(command, GateIn) else None
        row = command if user is None else to_jsonable_python(command, exclude_none=True) | {"user": user}
        journal.note(self.state.now_s, "request", name, row)
        journal.remember(request_id, self.state.now_s, fingerprint, advice)
        return advice

    def services_failing(self, failures: dict[str, str]) -> None:
        """News from outside the twin's own calls, so that the marks are right also while it has nothing to ask."""
        for service in self._failing.keys() | failures.keys():
            self.decisions.service_answered(service, failures.get(service))
        if (self._failing.keys() - failures.keys()) & {"optimization", "simulation"}:
            self.changes.upset("a service is back", urgent=True)
        self._failing = failures

    def decide(self) -> None:
        """The phases between observing and committing, in order. It is cheap when nothing has changed.

        A fault in one phase stops no other. Blocks, jobs and routes each have a simpler way to fall back on.
        """
        attempt, swept = self.faults.attempt, self._is_due("sweep", _SWEEP_EVERY_S)
        if swept:
            attempt("inferring", self._tracker.infer)
            attempt("keeping breaks", self._breaks.keep)
            attempt("forgetting the past", self._overdue.forget_the_past)
            attempt("retiring trucks", self._fleet.see_off)
            attempt("ending ships' calls", self._ships.end_idle)
        elif not self.changes.unsaved and self.changes.plan_fits and self._saved == self._marks():
            return
        attempt("relieving unfit trucks", self._overdue.relieve_unfit)
        if self._is_due("waits", _WAITS_EVERY_S):
            self.waits.review()
        for visit in [visit for visit in self.state.visits.values() if not visit.advised]:
            self._choose_block(visit)
        attempt("choosing drop-offs", self._dropoffs.choose)
        attempt("planning", self.planner.step)
        attempt("charging", self._charging.send_trucks)
        self._give_jobs()
        self._give_routes()
        if swept:
            attempt("advising cranes", self._advise_cranes)
            attempt("moving yard machines", self._move_machines)
            attempt("repeating instructions", self._repeat_unheard)

    def commit(self) -> Outbox:
        """Raises JournalError, and then keeps everything for the next try."""
        state, journal = self.state, self.journal
        if self._is_due("checkpoint", self.settings.checkpoint_every_s):
            self._checkpoints.save_all()
            journal.prune(state.now_s - self.settings.retention_days * 86_400)
        for kind, name in self.changes.unsaved:
            if kind == "visit":
                self._notice_visit(name)
            elif kind == "truck" and name not in state.fleet:
                self._forget(name)
            if kind in ("visit", "truck"):
                self.faults.attempt(_INSTRUCTING, self._instruct, name)
        self._checkpoints.save_changes()
        if self._saved[1:] != self._marks()[1:]:
            self._checkpoints.save_plan()
        if journal.has_changes or self._outbox.instructions or self._saved != self._marks():
            head = self.head
            head.now_s, head.sequence = state.now_s, self.instructions.sequence
            head.outages, head.retired = list(state.outages.values()), sorted(state.retired)
            journal.put("part", "head", head)
        self._saved = self._marks()
        journal.commit()
        outbox, self._outbox = self._outbox, Outbox()
        return outbox

    def close(self) -> None:
        self._due_s["checkpoint"] = -math.inf
        self.commit()

    def _watch_waits(self) -> None:
        """All that the core waits for. Orders, files, receivers and the clock add theirs when the twin runs live."""
        overdue, stoppages = self._overdue, Stoppages(self.facts)
        for source in (
            overdue.for_jobs_in_hand,
            overdue.for_promised_jobs,
            overdue.for_visits,
            self.instructions.waits,
            self._charging.waits,
            stoppages.for_cranes,
            stoppages.for_outages,
            self._watchdog.waits,
            self.faults.waits,
        ):
            self.waits.watch(source)

    def _choose_block(self, visit: ExternalTruck) -> Advice | None:
        found: list[Advice | None] = []
        if not self.faults.attempt("choosing blocks", lambda: found.append(self._blocks.advise(visit))):
            simply = partial(advise_simply, self.facts, visit, self.changes, self.decisions)
            self.faults.attempt("choosing the nearest block", lambda: found.append(simply()))
        return found[0] if found else None

    def _give_jobs(self) -> None:
        attempt, watchdog = self.faults.attempt, self._watchdog
        given = watchdog.jobs_given
        if not attempt("fitting the plan", self.planner.fit):
            attempt("setting the plan aside", self._set_plan_aside)
        elif self._awaits_plan() or attempt("dispatch by the policy", self._jobs.promise_jobs):
            if watchdog.jobs_given != given:
                watchdog.policy_gave_work()
            if not watchdog.stall:
                self.faults.worked(_FALLBACK)
                return
        attempt(_FALLBACK, self._jobs.promise_by_fallback)

    def _set_plan_aside(self) -> None:
        """Neither the lists nor the held work can be kept true. The fallback needs only the cranes that are down."""
        state, index = self.state, self.facts.index
        state.plan.jobs.clear()
        self.changes.plan_fits = False
        if self._is_due("holds", _SWEEP_EVERY_S):
            down = [outage.subject[0] for outage in state.outages.values() if outage.kind == "crane_down"]
            stopped = ((live, crane) for crane in down for live in index.at_crane(crane) if not live.truck)
            state.held = {live.job.id: f"the crane {crane} is down" for live, crane in stopped}

    def _give_routes(self) -> None:
        review = self._is_due("routes", self.settings.reroute_every_s) or self._saved[:1] != self._marks()[:1]
        if self.faults.attempt("routing", self.routes.route, self.state.trucks, review):
            self.faults.worked(_SIMPLE_ROUTES)
            return
        for truck in self.state.trucks:
            if truck.stage or self.state.goal_of(truck):
                self.faults.attempt(_SIMPLE_ROUTES, self.routes.route_simply, truck)

    def _advise_cranes(self) -> None:
        if self.settings.advise_cranes and not self.settings.shadow:
            self._outbox.advice.update((advice.crane, advice) for advice in self._adviser.advice())

    def _move_machines(self) -> None:
        for advice in self._machines.advice():
            self._outbox.advice["machine", advice.machine] = advice

    def _repeat_unheard(self) -> None:
        for name in self.instructions.unheard(self._tracker.acknowledged):
            self._instruct(name, again=True)

    def _advise(self, visit: str) -> Advice | None:
        advice = self._choose_block(self.state.visits[visit]) if visit in self.state.visits else None
        if advice is None or self.settings.shadow:
            return None
        self._instruct(visit)
        return advice.replace(sequence=self.instructions.standing[visit].sequence)

    def _open(self, scenario: Scenario) -> Head:
        for ship in scenario.ships:
            self._requests.apply(AnnounceShip.model_validate({"ship": ship}))
        if scenario.jobs:
            self._requests.apply(AddJobs.model_validate({"jobs": scenario.jobs}))
        for visit in scenario.visits:
            self._requests.apply(AnnounceVisit.model_validate({"visit": visit}))
        return Head(0, 0, self.state.totals)

    def _marks(self) -> tuple[int, ...]:
        return self.changes.outages, self.decisions.counts["reviews"]

    def _is_due(self, what: str, every_s: float) -> bool:
        # Something is also due when the clock has been put back.
        due = not self._due_s[what] - every_s - 1 <= self.state.now_s < self._due_s[what]
        if due:
            self._due_s[what] = self.state.now_s + every_s
        return due

    def _awaits_plan(self) -> bool:
        """A whole fleet's first jobs are too many to hand out by the simple rule when a plan is seconds away."""
        since_s = self.planner.searching_since_s
        if since_s is None or self.state.now_s - since_s >= self.settings.first_plan_wait_s:
            return False
        return self.planner.is_opening

    def _notice_visit(self, name: str) -> None:
        known, present = name in self._known_visits, name in self.state.visits or name in self.state.expected
        if present and not known:
            self._known_visits.add(name)
            self._outbox.came.append(name)
        elif not present:
            self._known_visits.discard(name)
            self._forget(name)
            self._outbox.left.append(name)

    def _forget(self, name: str) -> None:
        self._tracker.forget(name)
        self.instructions.standing.pop(name, None)
        self._outbox.instructions.pop(name, None)

    def _instruct(self, name: str, again: bool = False) -> None:
        truck = self.state.fleet.get(name) or self.state.visits.get(name)
        if truck and (instruction := self.instructions.instruct(truck, again)):
            self._outbox.instructions[name] = instruction
