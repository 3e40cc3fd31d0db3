"""Checks of a message's fields. They are by hand, as a model for each message would halve the feed's rate."""

import re
from datetime import datetime
from typing import Any, get_args

from yardtwin.terminal.snapshot import Activity, Stage

ACTIVITIES = frozenset({*get_args(Activity), None})
STAGES = frozenset({*get_args(Stage), None})
_LARGEST = 1e12
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class DroppedError(Exception):
    """A message is passed over. The arguments are the name under which that is counted, and any detail."""


def number(value: Any) -> float:
    if (type(value) is float or type(value) is int) and -_LARGEST < value < _LARGEST:
        return value
    raise ValueError(f"{value!r:.40} should be a number")


def truth(value: Any) -> bool:
    if type(value) is bool:
        return value
    raise ValueError(f"{value!r:.40} should be true or false")


def name(value: Any) -> str:
    """As in a scenario, an id is printable text, and a whole number stands for its digits."""
    if (
        type(value) is str
        and len(value) <= 200
        and value.strip()
        and (value.isprintable() or not _CONTROL.search(value))
    ):
        return value
    if type(value) is int and abs(value) < 10**30:
        return str(value)
    raise ValueError(f"{value!r:.40} should be an id")


def one_of(value: Any, choices: frozenset[Any]) -> Any:
    if value in choices:
        return value
    raise ValueError(f"{value!r:.40} should be one of {', '.join(sorted(filter(None, choices)))}")


def epoch_s(value: Any) -> float:
    if type(value) is not str:
        return number(value)
    time = datetime.fromisoformat(value)
    if time.tzinfo is None:
        raise ValueError(f"{value!r:.40} should have an offset from UTC")
    return time.timestamp()
