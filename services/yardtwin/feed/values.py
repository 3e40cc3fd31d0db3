"""A message's fields, read as gateways write them. This is by hand, as a model would halve the feed's rate.

Each reader tries the proper form first, and takes any other that can mean only one thing.
"""

import re
from contextlib import suppress
from datetime import datetime, tzinfo
from typing import Any, get_args

from yardtwin.terminal.snapshot import Activity, Stage

ACTIVITIES = frozenset({*get_args(Activity), None})
STAGES = frozenset({*get_args(Stage), None})
_LARGEST = 1e12
_LATEST_S = 1e11
"""The year 5138. As milliseconds it is 1973, so no date of a terminal's can be taken for one in another unit."""
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_NO_READING = {"nan", "null", "none", "n/a", "na", "-"}
_TRUTHS = dict.fromkeys(("true", "yes", "y", "on", "1"), True) | dict.fromkeys(("false", "no", "n", "off", "0"), False)


class DroppedError(Exception):
    """A message is passed over. The arguments are the name under which that is counted, any detail, and any field."""


class FieldError(ValueError):
    def __init__(self, field: str, value: Any, cause: str) -> None:
        super().__init__(f"{value!r:.40} {cause}")
        self.field = field


def number(value: Any, field: str = "", largest: float = _LARGEST) -> float:
    if (type(value) is float or type(value) is int) and -largest < value < largest:
        return value
    if type(value) is str and len(text := value.strip()) < 50 and _NUMBER.fullmatch(text):
        if _THOUSANDS.fullmatch(text):
            raise FieldError(field, value, "is ambiguous: the comma may mark thousands or decimals")
        if abs(read := float(text.replace(",", "."))) < largest:
            return read
    raise FieldError(field, value, "should be a number")


def reading(value: Any, field: str) -> float | None:
    """A number that a sensor may not have, as a receiver at rest has no course."""
    try:
        return None if value is None else number(value, field)
    except FieldError:
        if str(value).strip().lower() in _NO_READING:
            return None
        raise


def truth(value: Any, field: str = "") -> bool:
    if type(value) is bool:
        return value
    if (read := _TRUTHS.get(value.strip().lower()) if type(value) is str else _bit(value)) is not None:
        return read
    raise FieldError(field, value, "should be true or false")


def _bit(value: Any) -> bool | None:
    return bool(value) if value in (0, 1) else None


def name(value: Any, field: str = "") -> str:
    """As in a scenario, an id is printable text, and a whole number stands for its digits."""
    if (
        type(value) is str
        and len(value) <= 200
        and value.strip()
        and (value.isprintable() or not _CONTROL.search(value))
    ):
        return value
    if (type(value) is int and abs(value) < 10**30) or (type(value) is float and value % 1 == 0 and abs(value) < 2**53):
        return str(int(value))
    raise FieldError(field, value, "should be an id")


def word(value: Any) -> str:
    """For comparing: `SEMI_AUTOMATIC` is `semiautomatic`, and 9.0 is `9`."""
    if type(value) is float and value % 1 == 0:
        value = int(value)
    return re.sub(r"(?<=\w)[ _-]", "", str(value).strip().lower())


def one_of(value: Any, choices: frozenset[Any], field: str = "") -> Any:
    if value is None or type(value) is str:
        if value in choices:
            return value
        for choice in filter(None, choices):
            if word(choice) == word(value):
                return choice
    raise FieldError(field, value, f"should be one of {', '.join(sorted(filter(None, choices)))}")


def epoch_s(value: Any, field: str = "", zone: tzinfo | None = None, near_s: float = 0) -> float:
    """RFC 3339 text, or Unix time in seconds, milliseconds, microseconds or nanoseconds, told apart by its size."""
    if type(value) is not str or _NUMBER.fullmatch(value.strip()):
        time_s = number(value, field, _LATEST_S * 1e9)
        while abs(time_s) >= _LATEST_S:
            time_s /= 1000
        return time_s
    with suppress(ValueError, OverflowError):
        time = datetime.fromisoformat(value.strip().upper().removesuffix(" UTC") + "Z" * value.endswith(" UTC"))
        if time.tzinfo or zone:
            return unix_s(time, zone, near_s)
    raise FieldError(field, value, "should be Unix time, or an RFC 3339 date with its offset from UTC")


def unix_s(time: datetime, zone: tzinfo | None, near_s: float) -> float:
    """When summer time ends an hour comes twice. The one meant is the nearer to when the message came."""
    if time.tzinfo:
        return time.timestamp()
    both = (time.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    return min(both, key=lambda time_s: abs(time_s - near_s))
