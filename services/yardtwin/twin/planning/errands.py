"""Handing work to the background, and noting how it went. A fault in planning must not stop dispatch."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from yardtwin.terminal import YardtwinError
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.planning.background import Errand, Executor, T, seeds_for
from yardtwin.twin.state.decisions import DecisionLog

log = logging.getLogger(__name__)


class Errands:
    def __init__(self, executor: Executor, decisions: DecisionLog, seed: int) -> None:
        self.searching_since_s: float | None = None
        self._executor, self._decisions, self._seed, self._turn = executor, decisions, seed, 0

    def seeds(self, count: int) -> range:
        self._turn += 1
        return seeds_for(self._seed, self._turn, count)

    def submit(self, errand: Errand, work: Callable[[], T], then: Callable[[T | YardtwinError], None]) -> None:
        def contained(outcome: T | YardtwinError) -> None:
            with self.contained():
                then(outcome)

        if errand == "search":
            self._decisions.service_answered("planner")
        self._executor.submit(errand, work, contained)

    def failed(self, service: str, error: YardtwinError) -> None:
        self._decisions.counts["failures"] += 1
        self._decisions.service_answered(error.service if isinstance(error, ServiceDownError) else service, str(error))

    @contextmanager
    def contained(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            log.exception("planning failed")
            self.searching_since_s = None
            self._decisions.counts["failures"] += 1
            self._decisions.service_answered("planner", f"a fault in the twin: {type(error).__name__}; see its log")
