"""Everything that the twin waits for has a deadline, a next step and a notice.

A part that waits does not set timers. It lists what it is waiting for whenever it is asked, so a wait ends by no longer
being listed, and a restart loses none.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.views import Notice, NoticeKind

SHOWN_AFTERWARDS_S = 600
"""The twin's own next step usually ends the wait, and people must still get to see what happened."""
_MOST_NOTICES = 200


@dataclass(frozen=True, slots=True)
class Wait:
    """`text` says what is overdue, and `next_step` what the twin or a person does about it. Both are sentences.

    It is overdue `limit_s` after `since_s`, or else after it was first listed. A change of `progress` starts the count
    again. `then` is the twin's own next step, and is taken once.
    """

    kind: NoticeKind
    subject: str
    text: str
    next_step: str
    limit_s: float = 0
    since_s: float | None = None
    progress: object = None
    then: Callable[[], object] | None = None
    alarm: bool = False


Source = Callable[[], Iterable[Wait]]
_Key = tuple[NoticeKind, str]


@dataclass(slots=True)
class _Timer:
    """`began_s` is when the wait was first listed, or last made progress."""

    began_s: float
    progress: object
    has_progressed: bool = False
    notice: Notice | None = None
    acted: bool = False


class Waits:
    """`notices` is replaced as a whole, so any thread may read it."""

    def __init__(self, facts: Facts, decisions: DecisionLog, attempt: Callable[..., bool]) -> None:
        self.notices: tuple[Notice, ...] = ()
        self._state, self._decisions, self._attempt = facts.state, decisions, attempt
        self._timers: dict[Source, dict[_Key, _Timer]] = {}
        self._acted_on: dict[_Key, tuple[float, Notice]] = {}

    def watch(self, source: Source) -> None:
        """It is asked in the twin's turn, every few seconds, for all that it is waiting for."""
        self._timers.setdefault(source, {})

    def review(self) -> None:
        """A source that raises keeps the notices that it had, and hides none of the others'."""
        for source in list(self._timers):
            self._attempt(f"the deadlines of {getattr(source, '__qualname__', 'a part')}", self._review, source)
        now_s = self._state.now_s
        self._acted_on = {key: row for key, row in self._acted_on.items() if abs(now_s - row[0]) < SHOWN_AFTERWARDS_S}
        standing = [timer.notice for timers in self._timers.values() for timer in timers.values() if timer.notice]
        listed = {(notice.kind, notice.subject) for notice in standing}
        past = [notice for key, (_, notice) in self._acted_on.items() if key not in listed]
        ranked = sorted([*standing, *past], key=lambda notice: (not notice.alarm, notice.since_s))
        self.notices = tuple(ranked[:_MOST_NOTICES])

    def _review(self, source: Source) -> None:
        now_s, before = self._state.now_s, self._timers[source]
        waits = {(wait.kind, wait.subject): wait for wait in source()}
        timers = self._timers[source] = {key: timer for key, timer in before.items() if key in waits}
        for key, wait in waits.items():
            timer = timers.get(key)
            if timer is None:
                timer = timers[key] = _Timer(now_s, wait.progress)
            elif timer.progress != wait.progress:
                timer = timers[key] = _Timer(now_s, wait.progress, has_progressed=True)
            # The clock may have been put back.
            since_s = timer.began_s = min(now_s, timer.began_s)
            if wait.since_s is not None:
                since_s = min(now_s, max(wait.since_s, since_s) if timer.has_progressed else wait.since_s)
            if now_s - since_s >= wait.limit_s:
                self._overdue(wait, timer, since_s)
            else:
                timer.notice, timer.acted = None, False

    def _overdue(self, wait: Wait, timer: _Timer, since_s: float) -> None:
        notice, acts = timer.notice, wait.then is not None and not timer.acted
        if notice is None or acts:
            self._decisions.record("notice", wait.subject, f"{wait.text} {wait.next_step}")
        if notice is None or (notice.text, notice.next_step, notice.alarm) != (wait.text, wait.next_step, wait.alarm):
            words = {"subject": wait.subject, "text": wait.text, "next_step": wait.next_step}
            timer.notice = notice = Notice(kind=wait.kind, since_s=since_s, alarm=wait.alarm, **words)
        if wait.then and acts:
            timer.acted = True
            self._acted_on[wait.kind, wait.subject] = self._state.now_s, notice.replace(alarm=False)
            wait.then()
