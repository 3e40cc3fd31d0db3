"""A large request that is bad is refused before the work of reading all of it, which the gate would wait behind."""

from collections.abc import Iterator
from random import Random
from typing import Any

from yardtwin.rpc.convert import from_message
from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.errors import MAX_FAULTS, refuse
from yardtwin.terminal.fields import MAX_WORK
from yardtwin.twin.commands import ClockJob

_SAMPLE = 2000


def refuse_early(request: Any) -> None:
    """Raises InputError for a list that is too long, or for a long list of jobs in which a sample finds many faults."""
    for field, rows in request.ListFields():
        if field.is_repeated and len(rows) > MAX_WORK:
            raise InputError([Fault((field.name,), f"should have at most {MAX_WORK:,} items, not {len(rows):,}")])
        if field.is_repeated and len(rows) > _SAMPLE and field.message_type and field.message_type.name == "Job":
            refuse(_faults_of_a_sample(field.name, rows))


def _faults_of_a_sample(name: str, jobs: Any) -> Iterator[Fault]:
    """None if they are few: it is then cheap to find them all."""
    faults: list[Fault] = []
    for index in sorted(Random(0).sample(range(len(jobs)), _SAMPLE)):
        try:
            from_message(ClockJob, jobs[index], name, index)
        except InputError as error:
            faults += error.faults
        if len(faults) > MAX_FAULTS // 10:
            yield from faults
            yield Fault((name,), "has more faults than these, which are of a sample of its items")
            return
