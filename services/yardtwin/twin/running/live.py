"""The twin on a broker and the wall clock, for any number of threads. The gRPC API and the web page both use this."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Self, TypeVar

from yardtwin.feed.events import Event
from yardtwin.feed.instructions import Instruction
from yardtwin.feed.mapping import zone_of
from yardtwin.feed.message import Delivery, Message
from yardtwin.feed.rejections import FeedFaults
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.terminal import Scenario, YardtwinError
from yardtwin.twin import views
from yardtwin.twin.commands import Command
from yardtwin.twin.core import ORDERS, TURN, Twin
from yardtwin.twin.dispatch.crane_advice import CraneAdviser
from yardtwin.twin.errors import BusyError, JournalError
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.background import Errand, outcome_of
from yardtwin.twin.planning.what_if import Question, WhatIf
from yardtwin.twin.running import describing, metrics
from yardtwin.twin.running.following import Following
from yardtwin.twin.running.instructing import Instructing
from yardtwin.twin.running.ordering import Ordering
from yardtwin.twin.running.preview import question_of
from yardtwin.twin.running.receipts import Receipts
from yardtwin.twin.services.remote import RemoteServices
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.slots import SlotAdviser
from yardtwin.twin.state.waits import Source

T = TypeVar("T")
_QUIET_S, _STUCK_S = 0.5, 60
_REVIEW_EVERY_S, _HELD_COUNTS_S = 1, 5
_JOBS_A_TURN, _BETWEEN_TURNS_S = 200, 0.0005
# A turn costs as much as several messages, and shares the interpreter with the thread that receives them.
_GATHER_S, _ENOUGH_WAITING = 0.005, 100
log = logging.getLogger(__name__)


class LiveTwin:
    """Enter it to start. Threads take short turns at the twin; searches, forecasts and what-ifs run between turns.

    What the reading methods return is immutable. `scenario` has the layout and the fleet.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: TwinSettings,
        services: RemoteServices,
        journal: Journal,
        broker: BrokerSettings,
        feed: FeedSettings,
    ) -> None:
        self._services, self.journal = services, journal
        self._twin = twin = Twin(scenario, settings, services, self, journal)
        self.scenario, self.settings = twin.facts.layout.scenario, settings
        self.breaks = tuple(twin.facts.layout.breaks)
        self._following = Following(twin, scenario, feed, live=True)
        self.feed = self._following.feed
        self._instructing, self._receipts = Instructing(twin, broker, self.feed), Receipts(journal)
        self._ordering = Ordering(twin, self.feed)
        self.connection = self._instructing.connection
        self._turns = threading.Condition(threading.Lock())
        zone = zone_of(feed.time_zone) if feed.time_zone else None
        self.slots = SlotAdviser(twin.facts, twin.planner, self._turns, zone)
        self._asking, self._previewing = threading.Lock(), threading.Lock()
        self._stopping = threading.Event()
        self._events: list[Event] = []
        self._reviewed_s = 0.0
        self._turned_s: float | None = None
        self._held_counts: tuple[object, Counter[str]] = None, Counter()
        twin.faults.on_fault = metrics.INTERNAL_ERRORS.inc
        self.reporters: list[Callable[[Twin], bool]] = []
        """Sources of news beside the broker, asked in the feed's turn. Each says whether it has heard anything."""
        self.ticket_url: Callable[[Twin, views.Advice], str | None] = lambda *_: None
        self._heard_s: float | None = None
        self._began_s = time.monotonic()
        self._status = describing.status_of(twin)
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        with self._turn():
            pass
        self._stack.enter_context(self.connection)
        reader = threading.Thread(target=self._read_feed, name="feed", daemon=True)
        self._turned_s = time.monotonic()
        reader.start()
        self._stack.callback(reader.join)
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._services.stop.set()
        self._stack.close()
        with self._turns:
            self._turns.notify_all()
            try:
                self._twin.close()
            except JournalError:
                if self._twin.journal.in_charge:
                    raise

    @property
    def uptime_s(self) -> float:
        return time.monotonic() - self._began_s

    @property
    def may_instruct(self) -> bool:
        """Unless another twin has the prefix."""
        return not self._instructing.other

    def watch(self, source: Source) -> None:
        """What the source is waiting for gets its deadline and its notice."""
        with self._turns:
            self._twin.waits.watch(source)

    def command(self, command: Command, request_id: str = "", user: str | None = None) -> views.Advice | None:
        """Returns once the journal has it. Raises InputError or ConflictError, or JournalError: try again."""
        with metrics.DECISION_SECONDS.labels(metrics.name_of(command)).time(), self._turn(decide=False):
            advice = self._twin.command(request_id, command, user)
            return advice and advice.replace(ticket_url=self.ticket_url(self._twin, advice))

    def in_one_step(self, step: Callable[[Twin], T]) -> T:
        """All that `step` does to the twin is journalled together, with nothing decided in between."""
        with self._turn(decide=False):
            return step(self._twin)

    def origin_s(self) -> float:
        """The Unix time of second 0. If no dated message has fixed it yet, this does."""
        if self.feed.origin_is_fixed:
            return self.feed.origin_s or 0
        with self._turn(decide=False):
            return self.feed.fix_origin(time.time())

    def what_if(self, what_if: WhatIf, stop: Callable[[], bool] = lambda: False) -> views.Comparison:
        """It gives up once `stop` says so. Raises InputError, ServiceDownError, or BusyError during another."""
        if not self._asking.acquire(blocking=False):
            raise BusyError("another what-if is being worked out")
        try:
            with self._turns:
                question = Question(self._twin.facts, self._twin.planner, what_if)
            return question.answer(self._services, stop)
        finally:
            self._asking.release()

    def preview(self, commands: Sequence[Command]) -> views.Comparison:
        """The forecast without and with the commands, which are not given. It raises what they would."""
        with self._previewing:
            with self._turns:
                question = question_of(self._twin, commands)
            return question.answer(self._services)

    def status(self) -> views.Status:
        """As of the last turn, whose instructions have been sent. It never waits."""
        age_s = None if self._heard_s is None else round(time.monotonic() - self._heard_s, 3)
        status, connected = self._status, self.connection.connected
        degraded = status.degraded | self._instructing.faults()
        if self._turned_s is not None and time.monotonic() - self._turned_s > _STUCK_S:
            degraded["dispatch"] = f"the twin has been stuck in one turn for over {_STUCK_S:g} s, so trucks get no work"
        if not connected and not self.connection.absent:
            degraded["broker"] = self.connection.trouble
        return status.replace(
            broker_connected=connected, feed_age_s=age_s, feed_lag_s=self.feed.lag_s, degraded=degraded
        )

    def state(self) -> views.State:
        with self._turns:
            return describing.state_of(self._twin, self.status())

    def read(self, step: Callable[[Twin], T]) -> T:
        """`step` must be quick, and change nothing."""
        with self._turns:
            return step(self._twin)

    def jobs(self) -> list[views.JobView]:
        """All, as they were added. Many take several turns, and are then not all of one moment."""
        return self._jobs_named(self.read(lambda twin: list(twin.state.jobs)))

    def job_page(self, after: str, size: int) -> tuple[list[views.JobView], str]:
        """The next in order of id, and the id to go on after. That is empty on the last page."""
        names = self.read(lambda twin: twin.facts.index.ids_after(after, size + 1))
        return self._jobs_named(names[:size]), names[size - 1] if names[size:] else ""

    def near_jobs(self) -> list[views.JobView]:
        return self.read(lambda twin: describing.near_jobs_of(twin.facts))

    def job(self, name: str) -> views.JobView | None:
        return next(iter(self._jobs_named([name])), None)

    def find_jobs(self, text: str, most: int = 20) -> list[views.JobView]:
        """Those with the text in their id or a container's number, in any case. Exact matches come first."""
        text, exact, others = text.casefold(), list[str](), list[str]()
        for live in self.read(lambda twin: list(twin.state.jobs.values())):
            job = live.job
            if text in (names := f"{job.id}\n{job.container or ''}\n{job.second_container or ''}".casefold()):
                (exact if text in names.split("\n") else others).append(job.id)
        return self._jobs_named([*exact, *others][:most])

    def held_counts(self) -> dict[str, int]:
        """How many jobs are held, for each reason."""
        with self._turns:
            held = self._twin.state.held
            marks = id(held), int(time.monotonic() / _HELD_COUNTS_S)
            if len(held) <= _JOBS_A_TURN or self._held_counts[0] != marks:
                self._held_counts = marks, Counter(held.values())
            return dict(self._held_counts[1])

    def crane_orders(self) -> dict[str, tuple[str, ...]]:
        """Each yard crane's queue, in the order that the twin would advise now."""
        with self._turns:
            return {advice.crane: advice.trucks for advice in CraneAdviser(self._twin.facts).advice()}

    def forecast(self) -> views.Forecast | None:
        return self._twin.planner.forecast

    def front(self) -> views.FrontView | None:
        return self._twin.planner.front

    def accuracy(self) -> views.Accuracy:
        with self._turns:
            return describing.accuracy_of(self._twin)

    def decisions(self) -> list[views.Decision]:
        """The latest, oldest first."""
        with self._turns:
            return list(self._twin.decisions.recent)

    def feed_faults(self) -> FeedFaults:
        """The last few messages passed over for each reason, and the senders that are not in the fleet."""
        return self.feed.faults()

    def counts(self) -> dict[str, int]:
        """Decisions by kind, searches, forecasts and failures, since the process began."""
        with self._turns:
            return dict(self._twin.decisions.counts)

    def instructions(self, after: int = 0, wait_s: float = 0) -> list[Instruction]:
        """The standing instructions with a sequence above `after`, in order. Waits up to `wait_s` for one."""
        with self._turns:
            if not (found := self._sent_after(after)) and wait_s:
                self._turns.wait(wait_s)
                found = self._sent_after(after)
        return sorted(found, key=lambda instruction: instruction.sequence)

    def submit(self, errand: Errand, work: Callable[[], T], then: Callable[[T | YardtwinError], None]) -> None:
        """The twin's Executor. It has at most one search or review, and one forecast, under way."""

        def run() -> None:
            try:
                with metrics.ERRAND_SECONDS.labels(errand).time():
                    outcome = outcome_of(work)
            except Exception as error:
                if not self._stopping.is_set():
                    log.exception("background work failed", extra={"errand": errand})
                outcome = YardtwinError(f"{type(error).__name__}: {error}")
            if not self._stopping.is_set():
                with self._surviving("taking the outcome of background work"), self._turn():
                    then(outcome)

        threading.Thread(target=run, name=errand, daemon=True).start()

    @contextmanager
    def _turn(self, decide: bool = True) -> Iterator[None]:
        """A command leaves the deciding to the feed's thread, so that its answer does not wait for that."""
        with self._turns:
            yield
            if decide:
                with self._surviving("deciding"):
                    self._twin.decide()
                with self._surviving(ORDERS):
                    self._ordering.step(time.time())
            try:
                self._commit()
            finally:
                self._status = describing.status_of(self._twin)

    def _commit(self) -> None:
        twin = self._twin
        try:
            outbox = self._following.commit()
        except JournalError as error:
            if "journal" not in twin.decisions.degraded:
                log.error("the journal cannot be written, so nothing is acknowledged or sent", extra={"cause": error})
            twin.decisions.degraded["journal"] = str(error)
            raise
        twin.decisions.degraded.pop("journal", None)
        self._instructing.send(outbox)
        if self._instructing.may_send:
            for topic, payload in self._ordering.take_messages():
                self.connection.publish(topic, payload, qos=0)
        if outbox.instructions:
            self._turns.notify_all()

    def _jobs_named(self, names: Sequence[str]) -> list[views.JobView]:
        found = []
        for first in range(0, len(names), _JOBS_A_TURN):
            if first:
                # A lock is not fair, so without a pause this thread would have it again before the gate.
                time.sleep(_BETWEEN_TURNS_S)
            with self._turns:
                found += describing.jobs_of(self._twin.state, names[first : first + _JOBS_A_TURN])
        return found

    def _sent_after(self, sequence: int) -> list[Instruction]:
        standing = () if self._instructing.other else self._instructing.standing.values()
        return [instruction for instruction in standing if instruction.sequence > sequence]

    def _read_feed(self) -> None:
        while not self._stopping.is_set():
            # Events are left over only while the journal cannot be read.
            messages = [] if self._events and not self._stopping.wait(0.1) else self.connection.receive(0.1)
            with self._surviving(TURN):
                self._take(messages)
            self._turned_s = time.monotonic()
            # The broker sends only so many QoS 1 messages ahead, so waiting for more of those would only slow them.
            if messages and self.connection.waiting < _ENOUGH_WAITING and type(messages[-1]) is not Delivery:
                self._stopping.wait(_GATHER_S)

    def _take(self, messages: list[Message]) -> None:
        self._following.tell_feed()
        self._read(messages)
        began_s = time.perf_counter()
        with self._turn():
            for reporter in self.reporters:
                with self._surviving("taking drivers' reports"):
                    if reporter(self._twin):
                        self._heard_s = time.monotonic()
            self._instructing.tend()
            self._digest()
            self._following.remember()
            self._receipts.save()
            self._twin.services_failing(dict(self._services.failures))
            # The twin reviews its waits by the feed's clock, which stands still until the feed is heard.
            if time.monotonic() >= self._reviewed_s + _REVIEW_EVERY_S:
                self._reviewed_s = time.monotonic()
                self._twin.waits.review()
        self.connection.acknowledge(self._receipts.unacknowledged)
        self._receipts.unacknowledged.clear()
        if messages:
            metrics.DECISION_SECONDS.labels("feed").observe(time.perf_counter() - began_s)

    def _read(self, messages: list[Message]) -> None:
        left, take, events = filter(self._receipts.is_new, messages), self.feed.take, self._events
        while True:
            with self._surviving("reading the feed"):
                for message in left:
                    events += take(*message)
                    self._ordering.note(message)
                break
        if messages:
            self._heard_s = time.monotonic()
        elif not events and self._heard_s is not None and time.monotonic() - self._heard_s > _QUIET_S:
            events += self.feed.idle(time.time())

    def _digest(self) -> None:
        """Raises JournalError if an event needs the journal and cannot read it. That event and the rest are kept."""
        events, left = self._events, iter(self._events)
        while True:
            with self._surviving("observing"):
                try:
                    self._twin.take(left)
                except JournalError as error:
                    failure, self._events = error, events[-1 - len(list(left)) :]
                    break
                self._events = []
                return
        raise failure

    @contextmanager
    def _surviving(self, part: str) -> Iterator[None]:
        """One event that the twin cannot digest must not leave the trucks without it."""
        try:
            yield
        except JournalError:
            pass
        except Exception as error:
            self._twin.faults.note(part, error)
        else:
            self._twin.faults.worked(part)
