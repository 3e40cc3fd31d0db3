"""The twin on a broker and the wall clock, for any number of threads. The gRPC API and the web page both use this."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Self, TypeVar

from yardtwin.feed.connection import Connection
from yardtwin.feed.events import Event
from yardtwin.feed.instructions import Instruction, instruction_message, instruction_topic
from yardtwin.feed.message import Message
from yardtwin.feed.rejections import FeedFaults
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.terminal import Scenario, YardtwinError
from yardtwin.twin import views
from yardtwin.twin.commands import Command
from yardtwin.twin.core import Twin
from yardtwin.twin.errors import BusyError, JournalError
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.background import Errand, outcome_of
from yardtwin.twin.planning.what_if import Question, WhatIf
from yardtwin.twin.running import describing, metrics
from yardtwin.twin.running.following import Following
from yardtwin.twin.services.remote import RemoteServices
from yardtwin.twin.settings import TwinSettings

T = TypeVar("T")
_QUIET_S = 0.5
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
        self._services, self._prefix = services, feed.prefix
        self._twin = twin = Twin(scenario, settings, services, self, journal)
        self.scenario, self.settings = twin.facts.layout.scenario, settings
        self._following = Following(twin, scenario, feed)
        self.feed = self._following.feed
        # With a journal the session lasts, so that the broker keeps lifts and gate events during a restart.
        client_id = f"yardtwin-{twin.head.name}" if journal.path else ""
        self.connection = Connection(broker, self.feed.subscriptions, client_id)
        self._turns = threading.Condition(threading.Lock())
        self._asking = threading.Lock()
        self._stopping = threading.Event()
        self._sent: dict[str, Instruction] = {}
        self._faults = 0
        self._heard_s: float | None = None
        self._connections, self._began_s = 0, time.monotonic()
        self._status = describing.status_of(twin)
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        with self._turn():
            pass
        self._stack.enter_context(self.connection)
        reader = threading.Thread(target=self._read_feed, name="feed", daemon=True)
        reader.start()
        self._stack.callback(reader.join)
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._services.stop.set()
        self._stack.close()
        with self._turns:
            self._turns.notify_all()
            self._twin.close()

    @property
    def uptime_s(self) -> float:
        return time.monotonic() - self._began_s

    def command(self, command: Command, request_id: str = "") -> views.Advice | None:
        """Returns once the journal has it. Raises InputError or ConflictError, or JournalError: try again."""
        with metrics.DECISION_SECONDS.labels(metrics.name_of(command)).time(), self._turn(decide=False):
            return self._twin.command(request_id, command)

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

    def what_if(self, what_if: WhatIf) -> views.Comparison:
        """Takes about two searches' time. Raises InputError, ServiceDownError, or BusyError during another."""
        if not self._asking.acquire(blocking=False):
            raise BusyError("another what-if is being worked out")
        try:
            with self._turns:
                question = Question(self._twin.facts, self._twin.planner, what_if)
            return question.answer(self._services)
        finally:
            self._asking.release()

    def status(self) -> views.Status:
        """As of the last turn, whose instructions have been sent. It never waits."""
        age_s = None if self._heard_s is None else round(time.monotonic() - self._heard_s, 3)
        status, connected = self._status, self.connection.connected
        degraded = status.degraded if connected else status.degraded | {"broker": self.connection.trouble}
        return status.replace(
            broker_connected=connected, feed_age_s=age_s, feed_lag_s=self.feed.lag_s, degraded=degraded
        )

    def state(self) -> views.State:
        with self._turns:
            return describing.state_of(self._twin, self.status())

    def jobs(self) -> list[views.JobView]:
        with self._turns:
            return describing.jobs_of(self._twin.state)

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
                with self._surviving(), self._turn():
                    then(outcome)

        threading.Thread(target=run, name=errand, daemon=True).start()

    @contextmanager
    def _turn(self, decide: bool = True) -> Iterator[None]:
        """A command leaves the deciding to the feed's thread, so that its answer does not wait for that."""
        with self._turns:
            yield
            if decide:
                with self._surviving():
                    self._twin.decide()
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
        for visit in outbox.left:
            if self._sent.pop(visit, None):
                self.connection.publish(instruction_topic(visit, self._prefix), b"", retain=True)
        if outbox.instructions:
            self._sent |= outbox.instructions
            self._publish(list(outbox.instructions.values()))
            self._turns.notify_all()

    def _sent_after(self, sequence: int) -> list[Instruction]:
        return [instruction for instruction in self._sent.values() if instruction.sequence > sequence]

    def _publish(self, instructions: list[Instruction]) -> None:
        """While the broker is away nothing is queued: all that stands is sent when it is back."""
        for instruction in instructions if self.connection.connected else ():
            self.connection.publish(*instruction_message(instruction, self._prefix), retain=True)
            metrics.INSTRUCTIONS.labels(str(instruction.degraded).lower()).inc()

    def _read_feed(self) -> None:
        while not self._stopping.is_set():
            messages = self.connection.receive(0.1)
            with self._surviving():
                self._take(messages)
            if messages and self.connection.waiting < _ENOUGH_WAITING:
                self._stopping.wait(_GATHER_S)

    def _take(self, messages: list[Message]) -> None:
        self._following.tell_feed()
        events: list[Event] = []
        for message in messages:
            events += self.feed.take(*message)
        if messages:
            self._heard_s = time.monotonic()
        elif self._heard_s is not None and time.monotonic() - self._heard_s > _QUIET_S:
            events = self.feed.idle(time.time())
        began_s, left = time.perf_counter(), iter(events)
        with self._turn():
            while True:
                with self._surviving():
                    self._twin.take(left)
                    break
            self._following.remember()
            self._mind_links()
        if messages:
            metrics.DECISION_SECONDS.labels("feed").observe(time.perf_counter() - began_s)

    def _mind_links(self) -> None:
        if self.connection.connected and self._connections != self.connection.connections:
            self._connections = self.connection.connections
            self._publish(list(self._sent.values()))
        self._twin.services_failing(dict(self._services.failures))

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        """One event that the twin cannot digest must not leave the trucks without it."""
        try:
            yield
        except JournalError:
            pass
        except Exception:
            metrics.INTERNAL_ERRORS.inc()
            self._faults += 1
            if self._faults & (self._faults - 1) == 0:
                log.exception("internal error", extra={"so_far": self._faults})
