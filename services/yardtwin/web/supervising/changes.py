"""Forecasting, making and undoing the changes that people ask for on the page."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from yardtwin.terminal import Fault, InputError, YardtwinError
from yardtwin.terminal.fields import Record
from yardtwin.twin.commands import Command
from yardtwin.twin.core import Twin
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.state.terminal import TerminalState
from yardtwin.twin.views import Comparison
from yardtwin.web.exchange import Data
from yardtwin.web.phrases import Phrase, phrase_of
from yardtwin.web.supervising.actions import Action, completed

_KEPT = 200
_RequestId = Annotated[str, Field(min_length=1, max_length=100)]


class Wish(Record):
    """Either `actions`, or the id of the change to `undo`. `request_id` becomes this change's id."""

    actions: Annotated[tuple[Action, ...], Field(max_length=200)] = ()
    undo: _RequestId | None = None
    request_id: _RequestId | None = None


@dataclass
class _Change:
    id: str
    time_s: float
    user: str
    steps: list[Phrase]
    done: list[Action]
    inverses: list[Action]
    can_undo: bool = True
    undone: bool = False

    def shown(self) -> Data:
        return {name: getattr(self, name) for name in ("id", "time_s", "user", "steps", "can_undo", "undone")}


class Changes:
    """It remembers the changes since the process began. The journal has them all, with their users."""

    def __init__(self, twin: LiveTwin) -> None:
        self._twin, self._nodes = twin, {node.id: node for node in twin.scenario.terminal.nodes}
        self._made: dict[str, _Change] = {}
        self.count = 0

    def recent(self) -> list[Data]:
        return [change.shown() for change in list(self._made.values())]

    def commands_of(self, wish: Wish) -> list[Command]:
        """Raises InputError or ConflictError."""

        def read(twin: Twin) -> list[Command]:
            return [action.command(twin.state) for action in self._actions_of(wish, twin.state, stand_ins=True)]

        return self._twin.in_one_step(read)

    def effect_of(self, commands: Sequence[Command]) -> Comparison:
        return self._twin.preview(commands)

    def make(self, wish: Wish, user: str) -> Data:
        """All of it or nothing. Asked again with the same id, it changes nothing more."""
        if (name := wish.request_id) is None:
            raise InputError([Fault(("request_id",), "is missing")])
        return self._twin.in_one_step(lambda twin: self._made.get(name) or self._make(twin, wish, name, user)).shown()

    def note(self, command: Command, user: str) -> None:
        """Lists a change that was made by another way, and is taken back by that way."""
        now_s, steps = self._twin.status().time_s, [step_of(command)]
        self._keep(_Change(secrets.token_hex(8), now_s, user, steps, [], [], can_undo=False))

    def _make(self, twin: Twin, wish: Wish, name: str, user: str) -> _Change:
        state = twin.state
        change = _Change(name, state.now_s, user, [], [], [])
        try:
            for action in self._actions_of(wish, state, stand_ins=False):
                inverse, command = action.inverse(state), action.command(state)
                twin.command("", command, user)
                change.steps.append(step_of(command))
                change.done.insert(0, inverse.inverse(state))
                change.inverses.insert(0, inverse)
        except YardtwinError:
            for inverse in change.inverses:
                twin.command("", inverse.command(state), user)
            raise
        if wish.undo:
            self._made[wish.undo].can_undo, self._made[wish.undo].undone = False, True
        return self._keep(change)

    def _keep(self, change: _Change) -> _Change:
        self._made[change.id] = change
        self.count += 1
        for old in list(self._made)[:-_KEPT]:
            self._made.pop(old, None)
        return change

    def _actions_of(self, wish: Wish, state: TerminalState, stand_ins: bool) -> list[Action]:
        if bool(wish.actions) == bool(wish.undo):
            raise InputError([Fault((), "give either actions or undo")])
        if wish.undo is None:
            actions = completed(list(wish.actions), state, self._nodes, stand_ins)
            if all(action.inverse(state) == action for action in actions):
                raise ConflictError("it would change nothing")
            return actions
        change = self._made.get(wish.undo)
        if change is None or not change.can_undo:
            raise ConflictError("that change has been undone already, or is too old")
        # Undoing must not wipe out what a colleague, or the feed, has said since.
        if any(done.inverse(state) != done for done in change.done):
            raise ConflictError("what it changed has been changed again since")
        return change.inverses


def step_of(command: Command) -> Phrase:
    return phrase_of(type(command).__name__, command.to_data())
