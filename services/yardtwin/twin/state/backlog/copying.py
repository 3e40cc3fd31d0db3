"""A copy of the state to try commands on, made without copying every job."""

from copy import copy, deepcopy
from dataclasses import fields
from typing import Any

from yardtwin.twin.state.terminal import LiveJob, TerminalState


class _CopiedWhenRead(dict[str, LiveJob]):
    """A job is copied when it is first looked up by its id. Those that `values` or `items` give must not be changed."""

    def __init__(self, jobs: dict[str, LiveJob]) -> None:
        super().__init__(jobs)
        self._originals = jobs

    def __getitem__(self, name: str) -> LiveJob:
        live = super().__getitem__(name)
        if live is self._originals.get(name):
            self[name] = live = copy(live)
            live.former_ends = list(live.former_ends)
        return live

    def get(self, name: str, default: Any = None) -> Any:
        return default if name not in self else self.__getitem__(name)


def trial_copy(state: TerminalState) -> TerminalState:
    """It is good only while the original stays as it is, so within one turn of the twin."""
    own = {field.name: getattr(state, field.name) for field in fields(state)}
    jobs, held = own.pop("jobs"), own.pop("held")
    return TerminalState(jobs=_CopiedWhenRead(jobs), held=dict(held), **deepcopy(own))
