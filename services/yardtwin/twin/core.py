"""The twin itself: events and commands in, instructions and decisions out. It has no thread, socket or wall clock."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from pydantic import TypeAdapter
from pydantic_core import to_json

from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.twin import checkpoint, inference
from yardtwin.twin.background import Executor
from yardtwin.twin.commands import AddJobs, AnnounceVisit, Command, GateIn, SetTradeOff
from yardtwin.twin.desk import Desk
from yardtwin.twin.dispatch import Dispatcher
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.feed.events import Event
from yardtwin.twin.feed.instructions import Instruction
from yardtwin.twin.gate import Gate
from yardtwin.twin.ground import Ground
from yardtwin.twin.guide import Guide
from yardtwin.twin.journal import Journal
from yardtwin.twin.ledger import Ledger
from yardtwin.twin.planner import Planner
from yardtwin.twin.services import Services
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.tracking import Tracker
from yardtwin.twin.views import Advice

MAX_REQUEST_ID = 200
_SWEEP_EVERY_S = 1
_ANSWER: TypeAdapter[Advice | None] = TypeAdapter(Advice | None)


@dataclass(slots=True)
class Outbox:
    """What has been journalled and may now be sent. `came` and `left` are visits, for the feed and the broker."""

    instructions: dict[str, Instruction] = field(default_factory=dict)
    came: list[str] = field(default_factory=list)
    left: list[str] = field(default_factory=list)


class Twin:
    """One caller at a time: `take` or `command`, then `decide`, then `commit`.

    A new journal starts with the scenario's jobs and visits. Its disruptions are the future, and are never read.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: TwinSettings,
        services: Services,
        executor: Executor,
        journal: Journal | None = None,
    ) -> None:
        self.ledger = ledger = Ledger(Ground(scenario), settings, journal or Journal())
        self.picture, self.settings = ledger.picture, settings
        self.planner, self.dispatcher = Planner(ledger, services, executor), Dispatcher(ledger)
        self.guide = Guide(ledger, services)
        self._tracker, self._desk, self._gate = Tracker(ledger), Desk(ledger), Gate(ledger, services, self.guide)
        self._outbox = Outbox()
        self._known_visits: set[str] = set()
        self._due_s = dict.fromkeys(("sweep", "routes", "checkpoint"), -math.inf)
        self._failing: dict[str, str] = {}
        self._saved: tuple[int, ...] = ()
        self.head = checkpoint.restore(ledger) or self._open(scenario)
        self.dispatcher.sequence = self.head.sequence
        ledger.trade_off = settings.trade_off if self.head.trade_off is None else self.head.trade_off
        ledger.upset("the twin has started", urgent=True)
        for truck in (*self.picture.trucks, *self.picture.expected.values()):
            ledger.touch(truck)

    def take(self, events: Iterable[Event]) -> None:
        self._tracker.take(events)

    def command(self, request_id: str, command: Command) -> Advice | None:
        """Acknowledge only after `commit`. With an id, a repeat changes nothing and gets the first answer.

        Raises InputError or ConflictError for a command that is refused.
        """
        if len(request_id) > MAX_REQUEST_ID:
            raise InputError([Fault(("request_id",), f"should have at most {MAX_REQUEST_ID} characters")])
        journal, name = self.ledger.journal, type(command).__name__
        fingerprint = hashlib.sha256(name.encode() + to_json(command)).hexdigest()[:32]
        if request_id and (known := journal.answer_to(request_id)):
            if known[0] != fingerprint:
                raise ConflictError(f"the request id {request_id!r} has been used for another request")
            return _ANSWER.validate_json(known[1])
        self._desk.apply(command)
        if isinstance(command, SetTradeOff):
            self.head.trade_off = command.trade_off
        advice = self._advise(command.visit.id) if isinstance(command, GateIn) else None
        journal.note(self.picture.now_s, "request", name, command)
        journal.remember(request_id, self.picture.now_s, fingerprint, advice)
        return advice

    def services_failing(self, failures: dict[str, str]) -> None:
        """News from outside the twin's own calls, so that the marks are right also while it has nothing to ask."""
        for service in self._failing.keys() | failures.keys():
            self.ledger.service_answered(service, failures.get(service))
        if (self._failing.keys() - failures.keys()) & {"optimization", "simulation"}:
            self.ledger.upset("a service is back", urgent=True)
        self._failing = failures

    def decide(self) -> None:
        """The phases of dispatch, in order. It is cheap when nothing has changed."""
        ledger, picture = self.ledger, self.picture
        swept = self._is_due("sweep", _SWEEP_EVERY_S)
        if swept:
            inference.after_time(ledger)
        if not (swept or ledger.changed or not ledger.plan_fits or self._saved != self._marks()):
            return
        for visit in [visit for visit in picture.visits.values() if not visit.advised]:
            self._gate.advise(visit)
        self.planner.step()
        self.planner.fit()
        if not self._awaits_plan():
            self.dispatcher.promise_jobs()
        review = self._is_due("routes", self.settings.reroute_every_s) or self._saved[:1] != self._marks()[:1]
        self.guide.route(picture.trucks, review)
        for name in self.dispatcher.unheard(self._tracker.acknowledged) if swept else ():
            self._instruct(name, again=True)

    def commit(self) -> Outbox:
        """Raises JournalError, and then keeps everything for the next try."""
        ledger, picture, journal = self.ledger, self.picture, self.ledger.journal
        if self._is_due("checkpoint", self.settings.checkpoint_every_s):
            checkpoint.save_checkpoint(ledger)
            journal.prune(picture.now_s - self.settings.retention_days * 86_400)
        for kind, name in ledger.changed:
            if kind == "visit":
                self._notice_visit(name)
            if kind != "job":
                self._instruct(name)
        checkpoint.save_changes(ledger)
        if self._saved[1:] != self._marks()[1:]:
            checkpoint.save_plan(ledger)
        if journal.has_changes or self._outbox.instructions or self._saved != self._marks():
            head = self.head
            head.now_s, head.sequence = picture.now_s, self.dispatcher.sequence
            head.outages = list(picture.outages.values())
            journal.put("part", "head", head)
        self._saved = self._marks()
        journal.commit()
        outbox, self._outbox = self._outbox, Outbox()
        return outbox

    def close(self) -> None:
        self._due_s["checkpoint"] = -math.inf
        self.commit()

    def _advise(self, visit: str) -> Advice | None:
        advice = self._gate.advise(self.picture.visits[visit]) if visit in self.picture.visits else None
        if advice is None or self.settings.shadow:
            return None
        self._instruct(visit)
        return advice.replace(sequence=self.dispatcher.standing[visit].sequence)

    def _open(self, scenario: Scenario) -> checkpoint.Head:
        if scenario.jobs:
            self._desk.apply(AddJobs.model_validate({"jobs": scenario.jobs}))
        for visit in scenario.visits:
            self._desk.apply(AnnounceVisit.model_validate({"visit": visit}))
        return checkpoint.Head(0, 0, self.picture.totals)

    def _marks(self) -> tuple[int, ...]:
        return self.ledger.counts["outage_changes"], self.ledger.counts["reviews"]

    def _is_due(self, what: str, every_s: float) -> bool:
        due = self.picture.now_s >= self._due_s[what]
        if due:
            self._due_s[what] = self.picture.now_s + every_s
        return due

    def _awaits_plan(self) -> bool:
        """A whole fleet's first jobs are too many to hand out by the simple rule when a plan is seconds away."""
        since_s = self.planner.searching_since_s
        if since_s is None or self.picture.now_s - since_s >= self.settings.first_plan_wait_s:
            return False
        return self.planner.is_opening

    def _notice_visit(self, name: str) -> None:
        known, present = name in self._known_visits, name in self.picture.visits or name in self.picture.expected
        if present and not known:
            self._known_visits.add(name)
            self._outbox.came.append(name)
        elif not present:
            self._known_visits.discard(name)
            self._tracker.forget(name)
            self.dispatcher.standing.pop(name, None)
            self._outbox.instructions.pop(name, None)
            self._outbox.left.append(name)

    def _instruct(self, name: str, again: bool = False) -> None:
        truck = self.picture.fleet.get(name) or self.picture.visits.get(name)
        if truck and (instruction := self.dispatcher.instruct(truck, again)):
            self._outbox.instructions[name] = instruction
