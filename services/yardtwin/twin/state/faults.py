"""Faults in the twin's own code. One in any phase must not stop the others, and must not go unseen."""

import logging
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from yardtwin.twin.errors import JournalError
from yardtwin.twin.state.terminal import TerminalState
from yardtwin.twin.state.waits import SHOWN_AFTERWARDS_S, Wait

_LASTING_S, _LASTING_TRIES = 10, 3
_RECENT_S = 60
"""A part that is seldom needed does not count as failing for ever because its last try did."""
log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Failure:
    """`tries` have failed in a row since `since_s`. It is 0 once the part has worked again."""

    error: str
    since_s: float
    last_s: float
    tries: int = 0


class Faults:
    """A part is named in words that fit into a sentence, such as "planning". `on_fault` is for counting them."""

    def __init__(self, state: TerminalState) -> None:
        self.on_fault: Callable[[], None] = lambda: None
        self._state = state
        self._failures: dict[str, _Failure] = {}
        self._seen: Counter[tuple[object, ...]] = Counter()

    def attempt(self, part: str, step: Callable[..., object], *arguments: object) -> bool:
        """Whether the step ran through. A JournalError is passed on, as it is no fault of the twin's."""
        try:
            step(*arguments)
        except JournalError:
            raise
        except Exception as error:
            self.note(part, error)
            return False
        self.worked(part)
        return True

    def worked(self, part: str) -> None:
        if failure := self._failures.get(part):
            failure.tries = 0

    def note(self, part: str, error: Exception) -> None:
        """Each distinct fault is logged the first time, and then ever more seldom."""
        now_s, name = self._state.now_s, type(error).__name__
        failure = self._failures.setdefault(part, _Failure(name, now_s, now_s))
        if not self._is_failing(failure):
            failure.tries = 0
            failure.since_s = now_s
        failure.error = name
        failure.last_s = now_s
        failure.tries += 1
        self.on_fault()
        places = [(frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__)]
        self._seen[key := (part, name, *places[-3:])] += 1
        if (count := self._seen[key]) & (count - 1) == 0:
            log.error("internal error", extra={"part": part, "so_far": count}, exc_info=error)

    @property
    def failing(self) -> list[str]:
        """The parts whose latest try failed."""
        return [part for part, failure in list(self._failures.items()) if self._is_failing(failure)]

    def keeps_failing(self, part: str) -> bool:
        failure = self._failures.get(part)
        if failure is None or not self._is_failing(failure):
            return False
        return failure.tries >= _LASTING_TRIES and failure.last_s - failure.since_s >= _LASTING_S

    def _is_failing(self, failure: _Failure) -> bool:
        return failure.tries > 0 and abs(self._state.now_s - failure.last_s) < _RECENT_S

    def waits(self) -> Iterator[Wait]:
        for part, failure in list(self._failures.items()):
            if abs(self._state.now_s - failure.last_s) < SHOWN_AFTERWARDS_S:
                text = f"The twin met a fault of its own in {part}: {failure.error}."
                outcome = (
                    "It goes on with the rest, and keeps trying."
                    if self._is_failing(failure)
                    else "It has not come again."
                )
                next_step = f"{outcome} Report the traceback in its log."
                yield Wait("fault", part, text, next_step, since_s=failure.since_s, alarm=self.keeps_failing(part))
