"""The forecast effect of commands that have not been given."""

from collections.abc import Sequence
from copy import copy, deepcopy
from dataclasses import fields, replace

from yardtwin.twin.commands import Command
from yardtwin.twin.core import Twin
from yardtwin.twin.planning.background import DelayedExecutor
from yardtwin.twin.planning.what_if import Question
from yardtwin.twin.services import Services
from yardtwin.twin.state.terminal import LiveJob


def question_of(twin: Twin, services: Services, commands: Sequence[Command]) -> Question:
    """During the twin's turn. The commands go to a copy, which raises what the twin would."""
    scratch = Twin(twin.facts.layout.scenario, twin.settings, services, DelayedExecutor(0))
    try:
        for field in fields(twin.state):
            value = getattr(twin.state, field.name)
            copied = {name: _copy_of(live) for name, live in value.items()} if field.name == "jobs" else deepcopy(value)
            setattr(scratch.state, field.name, copied)
        for command in commands:
            scratch.command("", command)
        return Question(twin.facts, twin.planner, replace(twin.facts, state=scratch.state))
    finally:
        scratch.journal.close()


def _copy_of(live: LiveJob) -> LiveJob:
    """Its Job is immutable, and copying thousands of those would hold up the twin."""
    copied = copy(live)
    copied.former_ends = list(live.former_ends)
    return copied
