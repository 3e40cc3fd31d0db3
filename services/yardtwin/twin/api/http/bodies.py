"""Messages as JSON and back, in a scenario file's words: "deliver": "any", "status": "planned", numbers as numbers.

Protobuf's own JSON has other words for these, and names only the first fault. Only types are checked here: what a
value may be is checked behind the service, as for gRPC.
"""

import math
import re
from datetime import UTC, datetime
from functools import cache
from itertools import takewhile
from typing import Any

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from yardtwin.rpc.dates import TIMESTAMP, dates_of, is_map, item_of
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.errors import MAX_FAULTS, Fault, Path, refuse
from yardtwin.terminal.fields import MAX_WORK

DELIVERY = "yardtwin.v1.Delivery"
WHOLE_NUMBERS = {
    FieldDescriptor.CPPTYPE_INT32: range(-(2**31), 2**31),
    FieldDescriptor.CPPTYPE_INT64: range(-(2**63), 2**63),
    FieldDescriptor.CPPTYPE_UINT32: range(2**32),
    FieldDescriptor.CPPTYPE_UINT64: range(2**64),
}
_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)", re.ASCII | re.IGNORECASE)


def message_of(kind: Descriptor, data: Any) -> Message:
    """Raises InputError with every fault."""
    faults: list[Fault] = []
    fields = _read_fields(kind, data, (), faults)
    refuse(faults)
    return GetMessageClass(kind)(**fields)


def json_of(message: Any) -> dict[str, Any]:
    """What is unset is left out, but lists, zeros and empty text are there."""
    data: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if is_map(field):
            data[field.name] = {key: _written(item_of(field), value[key]) for key in sorted(value)}
        elif field.is_repeated:
            data[field.name] = [_written(field, item) for item in value]
        elif message.HasField(field.name) if field.has_presence else (value or not field.enum_type):
            data[field.name] = _written(field, value)
    return data


@cache
def words_of(enum: EnumDescriptor) -> dict[int, str]:
    prefix = enum.values_by_number[0].name.removesuffix("UNSPECIFIED")
    return {value.number: value.name.removeprefix(prefix).lower() for value in enum.values if value.number}


def _written(field: FieldDescriptor, value: Any) -> Any:
    if field.enum_type:
        return words_of(field.enum_type).get(value)
    if field.message_type is None:
        return None if isinstance(value, float) and not math.isfinite(value) else value
    if field.message_type.full_name == TIMESTAMP:
        return value.ToJsonString()
    return (list(value.cranes) or "any") if field.message_type.full_name == DELIVERY else json_of(value)


def _read_fields(kind: Descriptor, data: Any, path: Path, faults: list[Fault]) -> dict[str, Any]:
    if not isinstance(data, dict):
        faults.append(Fault(path, "should be an object with named fields"))
        return {}
    fields = {}
    for name, value in data.items():
        if len(faults) > MAX_FAULTS:
            break
        place = (*path, name[:200])
        if not (name.isascii() and name.isidentifier() and name in kind.fields_by_name):
            faults.append(Fault(place, f"unknown field{suggestion(name[:200], list(kind.fields_by_name))}"))
        elif value is not None:
            # As in a table, a field of seconds may hold a date.
            date = name.removesuffix("_s")
            if isinstance(value, str) and date in dates_of(kind) and data.get(date) is None:
                name = date
            fields[name] = _read_field(kind.fields_by_name[name], value, place, faults)
    return fields


def _read_field(field: FieldDescriptor, value: Any, path: Path, faults: list[Fault]) -> Any:
    if not field.is_repeated:
        return _read_value(field, value, path, faults)
    if is_map(field) and isinstance(value, dict) and all(map(_is_text, value)):
        return {key: _read_value(item_of(field), item, (*path, key), faults) for key, item in value.items()}
    if not is_map(field) and isinstance(value, list):
        if len(value) > MAX_WORK:
            faults.append(Fault(path, f"should have at most {MAX_WORK:,} items, not {len(value):,}"))
            return None
        items = takewhile(lambda _: len(faults) <= MAX_FAULTS, enumerate(value))
        return [_read_value(field, item, (*path, index), faults) for index, item in items]
    faults.append(Fault(path, "should be an object with named fields" if is_map(field) else "should be a list"))
    return None


def _read_value(field: FieldDescriptor, value: Any, path: Path, faults: list[Fault]) -> Any:
    kind = field.message_type
    try:
        if kind is None:
            return _read_plain(field, value)
        if kind.full_name == TIMESTAMP:
            return _read_date(value)
        if kind.full_name != DELIVERY:
            return _read_fields(kind, value, path, faults)
        if value != "any" and not (isinstance(value, list) and value):
            raise ValueError('should be "any" or a list of yard cranes')
        return {"cranes": [] if value == "any" else _read_field(kind.fields[0], value, path, faults)}
    except ValueError as error:
        faults.append(Fault(path, f"{error}" if isinstance(value, dict | list) else f"{error}, not {value!r:.60}"))
        return None


def _read_plain(field: FieldDescriptor, value: Any) -> Any:
    if field.enum_type:
        words = words_of(field.enum_type)
        if found := [number for number, word in words.items() if word == value]:
            return found[0]
        raise ValueError(f"should be one of {', '.join(words.values())}")
    if field.cpp_type == field.CPPTYPE_STRING:
        if type(value) is int or _is_text(value):
            return str(value)
        raise ValueError("should be text in UTF-8")
    if field.cpp_type == field.CPPTYPE_BOOL:
        if type(value) is bool:
            return value
        raise ValueError("should be true or false")
    if type(value) not in (int, float) or not -1e300 < value < 1e300:
        raise ValueError("should be a number")
    if (allowed := WHOLE_NUMBERS.get(field.cpp_type)) is None:
        return float(value)
    if value == int(value) and int(value) in allowed:
        return int(value)
    raise ValueError(f"should be a whole number from {allowed[0]} to {allowed[-1]}")


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and (value.isascii() or not any("\ud800" <= c <= "\udfff" for c in value))


def _read_date(value: Any) -> datetime:
    try:
        if isinstance(value, str) and _RFC_3339.fullmatch(value):
            return datetime.fromisoformat(value.upper()).astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    raise ValueError("should be a date with its offset from UTC, such as 2030-05-17T06:30:00+02:00")
