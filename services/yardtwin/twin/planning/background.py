"""Slow work, kept away from the twin's own turn."""

from collections.abc import Callable
from typing import Any, Literal, Protocol, TypeVar

from yardtwin.terminal import YardtwinError

T = TypeVar("T")
Errand = Literal["search", "review", "forecast"]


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
    """Fresh luck for each turn of background work. It is far from small seeds, so that it is never an emulator's."""
    first = 2**40 + (seed * 1_000_003 + turn) % 2**50 * 1024
    return range(first, first + count)
