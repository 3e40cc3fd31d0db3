"""Outages and people's changes in the journal's log, in the rows of every release."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

from yardtwin.terminal import Fault, InputError
from yardtwin.twin.journal import JournalReader
from yardtwin.twin.journal.reading import LogRow
from yardtwin.web.phrases import CHANGES, Phrase, phrase_of

NO_USER = "(through the API)"
_SOON_AFTER_ZERO_S = 600
_STATUSES = {
    "LaneStatus": ("lane_closed", "closed", ("source", "target")),
    "CraneStatus": ("crane_down", "down", ("crane",)),
    "TruckStatus": ("truck_out", "out", ("truck",)),
    "SetLane": ("lane_closed", "closed", ("from", "to")),
    "SetCrane": ("crane_down", "down", ("crane",)),
    "SetTruck": ("truck_out", "out", ("truck",)),
}


@dataclass
class PastOutage:
    """`end_s` is None while it lasts."""

    kind: str
    subject: tuple[str, ...]
    start_s: float
    end_s: float | None = None


class Change(NamedTuple):
    time_s: float
    user: str
    what: Phrase


def outages_of(reader: JournalReader) -> list[PastOutage]:
    """The first release logged only the statuses and requests that began and ended them."""
    found: list[PastOutage] = []
    lasting: dict[tuple[str, ...], PastOutage] = {}

    def note(kind: str, subject: tuple[str, ...], out: bool, time_s: float) -> None:
        if out and (kind, *subject) not in lasting:
            lasting[kind, *subject] = PastOutage(kind, subject, time_s)
            found.append(lasting[kind, *subject])
        elif not out and (known := lasting.pop((kind, *subject), None)):
            known.end_s = time_s

    own = list(reader.log(kinds=["outage"]))
    older = reader.log(["event", "request"], _STATUSES)
    for row in [*takewhile(lambda row: not own or row.number < own[0].number, older), *own]:
        with fields_of(reader, row) as data:
            if row.kind == "outage":
                note(data["kind"], tuple(data["subject"]), True, data["since_s"])
                note(data["kind"], tuple(data["subject"]), data["change"] != "ended", row.time_s)
            else:
                kind, flag, names = _STATUSES[row.subject]
                note(kind, tuple(data[name] for name in names), data.get(flag, False), row.time_s)
    return found


def changes_of(reader: JournalReader, from_s: float, to_s: float) -> Iterator[Change]:
    for row in reader.log(kinds=["request"], subjects=CHANGES, from_s=from_s, to_s=to_s):
        with fields_of(reader, row) as data:
            change = Change(row.time_s, data.get("user") or NO_USER, phrase_of(row.subject, data))
        yield change


def start_of(reader: JournalReader) -> float | None:
    """Rows from before the feed was first heard stand at second 0, which on a real terminal may be weeks earlier."""
    first = next(reader.log(from_s=0.001), None) if (span := reader.span_s()) and span[0] <= 0 else None
    if first is None:
        return span and span[0]
    return 0 if first.time_s <= _SOON_AFTER_ZERO_S else first.time_s


@contextmanager
def fields_of(reader: JournalReader, row: LogRow) -> Iterator[Any]:
    """A row that is not what its kind says is refused by its number."""
    try:
        yield json.loads(row.data)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"a row of the kind {row.kind!r} is damaged: {error!r:.200}"
        raise InputError([Fault((), cause, f"row {row.number} of the log")], str(reader.path)) from None
