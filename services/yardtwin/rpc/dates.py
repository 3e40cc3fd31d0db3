"""Dates beside seconds. In any message, a Timestamp `until` beside a number `until_s` is the same time as a date.

So a time is given a date by adding that field to its message, and no service need know of it.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from yardtwin.terminal.errors import Fault, Path, refuse

TIMESTAMP = "google.protobuf.Timestamp"
_FIRST_S, _END_S = -62_135_596_800, 253_402_300_800
"""The years 1 to 9999."""
_RANGES_OF_TIMES = {"finish_s", "jobs", "visits", "forecast"}
"""The fields in which a Range is of a time of day. In others it is of a duration, and has no dates."""


def dates_to_seconds(request: Any, origin_s: Callable[[], float]) -> None:
    """Changes the request. `origin_s` gives the Unix time of second 0, and is asked only if there is a date."""
    refuse(_to_seconds(request, cache(origin_s)))


def add_dates(response: Any, origin_s: float) -> None:
    for _, message in _dated_parts(response, ()):
        for name in dates_of(message.DESCRIPTOR):
            field = message.DESCRIPTOR.fields_by_name[f"{name}_s"]
            unix_s = origin_s + getattr(message, field.name)
            if (not field.has_presence or message.HasField(field.name)) and _FIRST_S <= unix_s < _END_S - 1:
                getattr(message, name).FromMilliseconds(round(unix_s * 1000))


@cache
def dates_of(kind: Descriptor) -> tuple[str, ...]:
    dates = (f.name for f in kind.fields if f.message_type and f.message_type.full_name == TIMESTAMP)
    return tuple(name for name in dates if f"{name}_s" in kind.fields_by_name)


def _to_seconds(request: Any, origin_s: Callable[[], float]) -> Iterator[Fault]:
    for path, message in _dated_parts(request, ()):
        for name in filter(message.HasField, dates_of(message.DESCRIPTOR)):
            date = getattr(message, name)
            if _is_set(message, f"{name}_s"):
                yield Fault((*path, name), f"give this or {name}_s, not both")
            elif not (_FIRST_S <= date.seconds < _END_S and 0 <= date.nanos < 10**9):
                yield Fault((*path, name), "should be a date between the years 1 and 9999")
            else:
                # What was before second 0 is simply past.
                setattr(message, f"{name}_s", max(0, round(date.seconds - origin_s() + date.nanos / 1e9, 3)))
                message.ClearField(name)


def _is_set(message: Any, name: str) -> bool:
    has_presence = message.DESCRIPTOR.fields_by_name[name].has_presence
    return bool(message.HasField(name) if has_presence else getattr(message, name))


def _dated_parts(message: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if dates_of(message.DESCRIPTOR):
        yield path, message
    for field in _fields_to_dates(message.DESCRIPTOR):
        value = getattr(message, field.name)
        if field.is_repeated:
            for key, item in value.items() if is_map(field) else enumerate(value):
                yield from _dated_parts(item, (*path, field.name, key))
        elif message.HasField(field.name):
            yield from _dated_parts(value, (*path, field.name))


def is_map(field: FieldDescriptor) -> bool:
    return bool(field.message_type and field.message_type.GetOptions().map_entry)


def item_of(field: FieldDescriptor) -> FieldDescriptor:
    """The field that describes a map's values, or else the field itself."""
    return field.message_type.fields_by_name["value"] if field.message_type and is_map(field) else field


@cache
def _fields_to_dates(kind: Descriptor) -> list[FieldDescriptor]:
    """So that the large parts without dates, such as a trace, are never walked."""
    return [
        field
        for field in kind.fields
        if (inner := item_of(field).message_type)
        and (dates_of(inner) or _fields_to_dates(inner))
        and (inner.name != "Range" or field.name in _RANGES_OF_TIMES)
    ]
