"""One of the twins on a journal in PostgreSQL: it leads while it has the journal's lock, and stands by otherwise.

Each spell as the leader begins from the journal alone. Whatever a twin held when it lost the lock is thrown away: none
of that was acknowledged, so callers and the broker send it again.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, closing
from typing import Any, NamedTuple, Self

from yardtwin.terminal import YardtwinError
from yardtwin.twin import views
from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal import DatabaseAddress, Journal
from yardtwin.twin.journal.opening import postgres
from yardtwin.twin.journal.store import Leader
from yardtwin.twin.running.live import LiveTwin

_POLL_S, _RELOAD_S, _AFTER_A_FAULT_S, _STOP_S = 0.1, 10, 2, 10
_LEAST_BETWEEN_RESIGNING_S = 300
"""A fault that both twins share must not keep the gate without a leader."""
_ONLY_THE_LEADER = frozenset({"command", "in_one_step", "origin_s", "preview", "what_if"})
log = logging.getLogger(__name__)

Build = Callable[[Journal], LiveTwin]


class Duties(NamedTuple):
    """`prepare` loads all that a twin needs but its journal. `lead` starts one. Both tidy up on the stack given."""

    prepare: Callable[[ExitStack], Build]
    lead: Callable[[LiveTwin, Journal, ExitStack], None]


class Standby:
    """Entering it returns once this twin leads or stands by, and raises whatever prevents that. Later faults pass.

    `twin` is the twin at work, or else one that is never started and shows the journal as it lately was. `leader` is
    the other twin, while one leads. `on_change` is called when that changes.
    """

    twin: LiveTwin

    def __init__(self, place: DatabaseAddress, duties: Duties, name: str, address: str, lease_s: float) -> None:
        self.name, self.lease_s, self.trouble = name, lease_s, ""
        self.leader: Leader | None = None
        self.on_change: Callable[[], None] = lambda: None
        self._place, self._duties, self._address = place, duties, address
        self._journal: Journal | None = None
        self._heard_s = self._stepped_down_s = -math.inf
        self._began: Future[None] = Future()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="standby", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        self._began.result()
        return self

    def __exit__(self, *_: object) -> None:
        self.resign()

    def resign(self) -> None:
        """Store what there is and free the lock, for good."""
        self._stopping.set()
        self._thread.join(_STOP_S)

    @property
    def fence(self) -> int:
        """This twin's fencing number while it leads, and otherwise 0."""
        journal = self._journal
        return journal.fence if journal and journal.in_charge else 0

    @property
    def is_warm(self) -> bool:
        """Whether it could take over now."""
        return time.monotonic() - self._heard_s < self.lease_s and not self._stopping.is_set()

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                with ExitStack() as stack:
                    build = self._duties.prepare(stack)
                    if store := self._wait_for_the_lock(build):
                        self._lead(store, build)
            except Exception as error:
                if not self._began.done():
                    self._began.set_exception(error)
                    return
                self._note(error)
                self._stopping.wait(_POLL_S if isinstance(error, JournalError) else _AFTER_A_FAULT_S)

    def _wait_for_the_lock(self, build: Build) -> Any:
        while not self._stopping.is_set():
            try:
                with ExitStack() as unless_taken:
                    store = unless_taken.enter_context(closing(postgres().PostgresStore(self._place, self.lease_s)))
                    if self._stand_by(store, build):
                        unless_taken.pop_all()
                        return store
            except JournalError as error:
                if not self._began.done():
                    raise
                self._note(error)
                self._stopping.wait(2 * _POLL_S)
        return None

    def _stand_by(self, store: Any, build: Build) -> bool:
        reload_s = -math.inf
        while not store.take_charge(self.name, self._address):
            self._follow(store.leader())
            if store.version and time.monotonic() >= reload_s:
                self._reload(build)
                reload_s = time.monotonic() + _RELOAD_S
            if reload_s > 0:
                self._heard_s, self.trouble = time.monotonic(), ""
                self._begin()
            if self._stopping.wait(_POLL_S):
                return False
        self._heard_s = time.monotonic()
        self._follow(None)
        return True

    def _reload(self, build: Build) -> None:
        """This also shows, before it matters, that this twin's release and scenario can take the journal on."""
        with closing(postgres().PostgresStore(self._place, self.lease_s)) as store, store.snapshot():
            self.twin = build(Journal(self._place, store))

    def _lead(self, store: Any, build: Build) -> None:
        with Journal(self._place, store) as journal, ExitStack() as stack:
            twin = build(journal)
            self._duties.lead(twin, journal, stack)
            self.twin, self._journal, self.trouble = twin, journal, ""
            stack.callback(setattr, self, "_journal", None)
            log.info("leading", extra={"twin": self.name, "fence": journal.fence})
            self._begin()
            while journal.in_charge and not self._stopping.wait(_POLL_S):
                self._step_down_if_failing(twin)
            if not journal.in_charge:
                self._note(JournalError(f"{self._place}: the link broke or was silent, so this twin leads no more"))
        log.info("no longer leading", extra={"twin": self.name, "fence": journal.fence})

    def _step_down_if_failing(self, twin: LiveTwin) -> None:
        """The standby takes over. If there is none, this twin starts again from the journal, which may cure it."""
        cause = twin.status().degraded.get("dispatch")
        if cause and time.monotonic() - self._stepped_down_s >= _LEAST_BETWEEN_RESIGNING_S:
            self._stepped_down_s = time.monotonic()
            # A twin that is stuck may never stop, and must not keep the lock meanwhile.
            twin.journal.close()
            raise YardtwinError(f"this twin steps down: {cause}")

    def _follow(self, leader: Leader | None) -> None:
        if leader != self.leader:
            self.leader = leader
            self.on_change()
            if leader:
                log.info("standing by", extra={"twin": self.name, "leader": leader.name, "fence": leader.fence})

    def _begin(self) -> None:
        if not self._began.done():
            self._began.set_result(None)

    def _note(self, error: Exception) -> None:
        if str(error) != self.trouble:
            unexpected = None if isinstance(error, YardtwinError) else error
            log.error("neither leading nor standing by", extra={"cause": str(error)}, exc_info=unexpected)
        self.trouble, self._heard_s = str(error), -math.inf
        self._follow(None)


class PresentTwin:
    """Stands for whichever LiveTwin a Standby has now, to those that outlast each: the API, the page, the metrics."""

    def __init__(self, standby: Standby) -> None:
        self._standby = standby

    def __getattr__(self, name: str) -> Any:
        if name in _ONLY_THE_LEADER and not self._standby.fence:
            return self._refuse
        return getattr(self._standby.twin, name)

    def status(self) -> views.Status:
        standby = self._standby
        fence, leader, status = standby.fence, standby.leader, standby.twin.status()
        if fence:
            return status.replace(role="leader", name=standby.name, leader=standby.name, fence=fence)
        return status.replace(
            role="standby",
            name=standby.name,
            leader=leader.name if leader else "",
            fence=leader.fence if leader else 0,
            degraded={} if standby.is_warm else {"journal": standby.trouble or "it does not answer"},
        )

    def state(self) -> views.State:
        return self._standby.twin.state().replace(status=self.status())

    def _refuse(self, *_: object, **__: object) -> None:
        leader = self._standby.leader
        raise JournalError(f"this twin is the standby; {f'ask {leader.name}' if leader else 'none leads just now'}")
