"""Forecasting, making and undoing the changes that people ask for on the page. The journal keeps each of them."""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, ValidationError

from yardtwin.terminal import Fault, InputError, YardtwinError
from yardtwin.terminal.fields import Record
from yardtwin.twin.commands import Command
from yardtwin.twin.core import Twin
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.running.frames import REACH_S
from yardtwin.twin.running.live import LiveTwin
from yardtwin.web.exchange import Data
from yardtwin.web.history.rows import NO_USER, changes_of
from yardtwin.web.phrases import Phrase, phrase_of
from yardtwin.web.supervising.actions import Action, completed
from yardtwin.web.supervising.risks import risks_of

_KIND = "change"
_LISTED = 200
_RequestId = Annotated[str, Field(min_length=1, max_length=100)]


class Wish(Record):
    """Either `actions`, or the id of the change to `undo`. `request_id` becomes this change's id.

    `seen` is the preview's `standing`. If it is given and no longer holds, nothing is changed.
    """

    actions: Annotated[tuple[Action, ...], Field(max_length=200)] = ()
    undo: _RequestId | None = None
    request_id: _RequestId | None = None
    seen: list[Phrase] | None = None


class Proposal(NamedTuple):
    commands: list[Command]
    steps: list[Phrase]
    standing: list[Phrase]
    risks: list[Phrase]


class ChangedSinceError(ConflictError):
    """`news` says how things stand now, where that is not as the user saw them."""

    def __init__(self, news: list[Phrase]) -> None:
        super().__init__("what it would change has been changed since the preview")
        self.news = news


class Change(Record):
    """As the journal keeps it. `standing` is how `actions` left things."""

    version: Literal[1] = 1
    id: str
    number: int = 0
    time_s: float
    user: str
    steps: list[Phrase]
    actions: tuple[Action, ...] = ()
    standing: list[Phrase] = Field(default_factory=list)
    inverses: tuple[Action, ...] = ()
    undone_s: float | None = None

    @property
    def can_undo(self) -> bool:
        return bool(self.inverses) and self.undone_s is None

    def shown(self) -> Data:
        own = {name: getattr(self, name) for name in ("id", "time_s", "user", "steps", "can_undo")}
        return own | {"undone": self.undone_s is not None}


class Changes:
    def __init__(self, twin: LiveTwin) -> None:
        self._twin = twin
        self._listed: tuple[object, list[Change]] = None, []
        self._unkept: list[Change] | None = None
        self.count = 0
        """Rises with each change that is made in this process."""

    def recent(self) -> list[Data]:
        return [change.shown() for change in self._recent()]

    def made_by(self, time_s: float) -> list[Data]:
        """The list as it was then. Nothing can be undone from it."""
        return [
            change.shown() | {"can_undo": False, "undone": change.undone_s is not None and change.undone_s <= time_s}
            for change in self._recent()
            if change.time_s <= time_s
        ]

    def outcome(self, name: str) -> Data | None:
        """The change of this id, if it was made. Raises JournalError while that cannot be known."""
        change = self._twin.in_one_step(lambda twin: _stored(twin, name))
        return change.shown() if change else None

    def proposal(self, wish: Wish) -> Proposal:
        """Raises InputError or ConflictError."""

        def read(twin: Twin) -> Proposal:
            facts, actions = twin.facts, _actions_of(wish, twin, stand_ins=True)
            commands = [action.commands(facts) for action in actions]
            return Proposal(
                commands=[command for own in commands for command in own],
                steps=_steps(commands),
                standing=[action.standing(facts) for action in actions],
                risks=risks_of(actions, facts),
            )

        return self._twin.read(read)

    def make(self, wish: Wish, user: str) -> Data:
        """All of it or nothing. Asked again with the same id, it changes nothing more."""
        if (name := wish.request_id) is None:
            raise InputError([Fault(("request_id",), "is missing")])
        recent = self._recent()
        try:
            return self._twin.in_one_step(lambda twin: _stored(twin, name) or _make(twin, wish, user, recent)).shown()
        finally:
            self.count += 1

    def command(self, command: Command, user: str) -> None:
        """Gives and lists a command that is taken back by its own control."""
        recent = self._recent()

        def give(twin: Twin) -> None:
            twin.command("", command, user)
            own = {"time_s": twin.state.now_s, "user": user, "steps": _steps([[command]])}
            _keep(twin, Change.model_validate(own | {"id": secrets.token_hex(8), "number": _next_number(recent)}))

        self._twin.in_one_step(give)
        self.count += 1

    def _recent(self) -> list[Change]:
        """Oldest first. A standby follows the leader's journal, so it reads them each time."""
        status = self._twin.status()
        edition = (self.count, status.fence, status.role == "standby" and status.time_s)
        if edition != self._listed[0]:
            with suppress(YardtwinError):
                query = "SELECT data FROM items WHERE kind = ? ORDER BY ended_s DESC LIMIT ?"
                rows = (_read(text) for (text,) in self._twin.journal.select(query, _KIND, _LISTED))
                kept = sorted(filter(None, rows), key=lambda change: (change.time_s, change.number))
                if self._unkept is None:
                    self._unkept = self._logged(status.time_s, before_s=kept[0].time_s if kept else None)
                self._listed = edition, [*self._unkept, *kept][-_LISTED:]
        return self._listed[1]

    def _logged(self, now_s: float, before_s: float | None) -> list[Change]:
        """Earlier releases left only the requests in the log, which cannot be undone."""
        if (reader := self._twin.journal.reader()) is None:
            return []
        with reader:
            logged = list(changes_of(reader, now_s - REACH_S, now_s))
        return [
            Change(id=f"logged {index}", time_s=row.time_s, user=row.user, steps=[row.what])
            for index, row in enumerate(logged)
            if row.user != NO_USER and (before_s is None or row.time_s < before_s)
        ]


def _make(twin: Twin, wish: Wish, user: str, recent: list[Change]) -> Change:
    facts = twin.facts
    actions = _actions_of(wish, twin, stand_ins=False)
    if wish.seen is not None and (news := _news(actions, wish.seen, twin, recent)):
        raise ChangedSinceError(news)
    given: list[list[Command]] = []
    inverses: list[Action] = []
    try:
        for action in actions:
            own, commands = action.inverses(facts), action.commands(facts)
            for index, command in enumerate(commands):
                twin.command("", command, user)
                inverses[:0] = [] if index else own
            given.append(commands)
    except YardtwinError:
        for command in (command for inverse in inverses for command in inverse.commands(facts)):
            twin.command("", command, user)
        raise
    if wish.undo and (undone := _stored(twin, wish.undo)):
        _keep(twin, undone.replace(undone_s=facts.state.now_s))
    change = Change(
        id=str(wish.request_id),
        number=_next_number(recent),
        time_s=facts.state.now_s,
        user=user,
        steps=_steps(given),
        actions=tuple(actions),
        standing=[action.standing(facts) for action in actions],
        inverses=tuple(inverses),
    )
    _keep(twin, change)
    return change


def _actions_of(wish: Wish, twin: Twin, stand_ins: bool) -> list[Action]:
    facts = twin.facts
    if bool(wish.actions) == bool(wish.undo):
        raise InputError([Fault((), "give either actions or undo")])
    if wish.undo is None:
        actions = completed(list(wish.actions), facts, stand_ins)
        # What is stale is told as such, also if a colleague has just done the very same.
        if wish.seen is None and not any(action.inverses(facts) for action in actions):
            raise ConflictError("it would change nothing")
        return actions
    change = _stored(twin, wish.undo)
    if change is None or not change.can_undo:
        raise ConflictError("that change has been undone already, or is too old")
    # Undoing must not wipe out what a colleague, or the feed, has said since.
    if [action.standing(facts) for action in change.actions] != change.standing:
        raise ConflictError("what it changed has been changed again since")
    return list(change.inverses)


def _news(actions: Sequence[Action], seen: list[Phrase], twin: Twin, recent: list[Change]) -> list[Phrase]:
    news: list[Phrase] = []
    for action in actions:
        if (standing := action.standing(twin.facts)) not in seen:
            user = next((change.user for change in reversed(recent) if standing in change.standing), None)
            news.append([*standing, f", as {user} has set it" if user else ""])
    return news


def _steps(commands: Sequence[Sequence[Command]]) -> list[Phrase]:
    """An action's first command says what it does."""
    steps = [phrase_of(type(own[0]).__name__, own[0].to_data()) for own in commands if own]
    return [step for index, step in enumerate(steps) if step not in steps[:index]]


def _next_number(recent: list[Change]) -> int:
    return 1 + max((change.number for change in recent), default=0)


def _keep(twin: Twin, change: Change) -> None:
    twin.journal.keep(_KIND, change.id, change.time_s, change.model_dump_json(by_alias=True))


def _stored(twin: Twin, name: str) -> Change | None:
    text = twin.journal.outcome_of(_KIND, name)
    return _read(text) if text else None


def _read(text: str) -> Change | None:
    """None for one that a later release has written."""
    with suppress(ValidationError):
        return Change.model_validate_json(text)
    return None
