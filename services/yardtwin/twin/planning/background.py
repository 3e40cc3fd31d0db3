"""Slow work, kept away from the twin's own turn. A fault in it must not stop dispatch."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, Protocol, TypeVar

from yardtwin.terminal import YardtwinError
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.state.decisions import DecisionLog

T = TypeVar("T")
Errand = Literal["search", "review", "forecast"]
log = logging.getLogger(__name__)


class Executor(Protocol):
    def submit(self, errand: Errand, work: Callable[[], T], then: Callable[[T | YardtwinError], None]) -> None:
        """Do `work` anywhere, and give its outcome to `then` later, while nothing else is using the twin."""


def outcome_of(work: Callable[[], T]) -> T | YardtwinError:
    try:
        return work()
    except YardtwinError as error:
        return error


class DelayedExecutor:
    """Works at once, and holds the outcome back for as long on the feed's clock as the work would have taken."""

    def __init__(self, search_s: float, other_s: float = 0) -> None:
        self._search_s, self._other_s = search_s, other_s
        self._now_s = 0.0
        self._held: list[tuple[float, Callable[[Any], None], Any]] = []

    def submit(self, errand: Errand, work: Callable[[], T], then: Callable[[T | YardtwinError], None]) -> None:
        delay_s = self._search_s if errand == "search" else self._other_s
        self._held.append((self._now_s + delay_s, then, outcome_of(work)))

    def deliver(self, now_s: float) -> None:
        self._now_s = now_s
        while due := next((held for held in self._held if held[0] <= now_s), None):
            self._held = [held for held in self._held if held is not due]
            due[1](due[2])


def seeds_for(seed: int, turn: int, count: int) -> range:
    """Fresh seeds for each turn of background work. They are far from small ones, and so never an emulator's."""
    first = 2**40 + (seed * 1_000_003 + turn) % 2**50 * 1024
    return range(first, first + count)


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
