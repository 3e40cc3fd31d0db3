"""Records to messages and back, by field name.

A message matches a record if its fields have the names that the record has in a file, and:

- an enum's values are the record's words in capitals after the enum's name, with 0 for "not given";
- a number, text or truth value is `optional`, unless zero is its default or a fair reading of its absence.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple, TypeVar

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.fields import MAX_ARCS, Record

M = TypeVar("M", bound=Message)
R = TypeVar("R", bound=Record)

_MAX_ROWS = MAX_ARCS
_TUPLES = {"Point", "Interval"}
_ENTRIES = {"TruckJobs", "VisitBlock", "JobStart", "QuayCrane", "ShipResult", "TruckTrace", "Baseline"}
"""A list of these is a dict in the record. A protobuf map would lose its order."""
_REQUIRED_LISTS: dict[str, dict[str, Any]] = {
    "Terminal": {"nodes": [], "arcs": []},
    "Plan": {"jobs": {}},
    "Result": {"trucks": {}},
}


def to_message(kind: type[M], record: Record, *, without: tuple[str, ...] = ()) -> M:
    """The record as a message, less the fields named in `without`."""
    data = record.model_dump(mode="json", by_alias=True, exclude_none=True, exclude=set(without) or None)
    return kind(**_write_fields(kind.DESCRIPTOR, data))  # type: ignore[arg-type]


def from_message(kind: type[R], message: Message, *path: str | int) -> R:
    """The checked record. Faults are placed under `path`, the field of the request that holds the message."""
    with within(*path):
        return parse(kind, to_data(message))


def to_data(message: Message) -> dict[str, Any]:
    """The message as it would stand in a file, for `terminal.checks.parsing`."""
    codecs, zeros = _layout(message.DESCRIPTOR)
    data = dict(zeros)
    for field, value in message.ListFields():
        if field.message_type and field.message_type.full_name == "google.protobuf.Timestamp":
            # The twin turns a request's dates into seconds before this, and its answers give both.
            if message.DESCRIPTOR.file.name.endswith("/scenario.proto"):
                raise InputError([Fault((field.name,), f"only the twin takes a date: give {field.name}_s")])
            continue
        if field.is_repeated and len(value) > _MAX_ROWS:
            # An empty row is two bytes on the wire, and a hundred times that here.
            raise InputError([Fault((field.name,), f"has more than {_MAX_ROWS:,} rows")])
        try:
            data[field.name] = codecs[field.name].read(value)
        except InputError as error:
            raise placed(error, field.name) from None
    return data


def word_of(message: Message, name: str, default: str | None = None) -> Any:
    """An enum field as the record's word. Without a default the field is required."""
    number = getattr(message, name)
    words = _words(message.DESCRIPTOR.fields_by_name[name].enum_type)
    if number in words:
        return words[number]
    if number == 0 and default is not None:
        return default
    raise InputError([Fault((name,), f"{number} is not one of its values" if number else "is missing")])


def number_of(enum: EnumDescriptor, word: str) -> Any:
    """The enum's value for a record's word."""
    for number, known in _words(enum).items():
        if known == word:
            return number
    raise InputError([Fault((), f"{word!r} should be one of {', '.join(_words(enum).values())}")])


def placed(error: InputError, *path: str | int) -> InputError:
    return InputError(Fault((*path, *fault.path), fault.cause, fault.place) for fault in error.faults)


@contextmanager
def within(*path: str | int) -> Iterator[None]:
    """Place the faults raised inside under a field of the request."""
    try:
        yield
    except InputError as error:
        raise placed(error, *path) from None


class _Codec(NamedTuple):
    read: Callable[[Any], Any]
    write: Callable[[Any], Any]


def _same(value: Any) -> Any:
    return value


@cache
def _words(enum: EnumDescriptor) -> dict[int, str]:
    prefix = enum.values_by_number[0].name.removesuffix("UNSPECIFIED")
    return {value.number: value.name.removeprefix(prefix).lower() for value in enum.values if value.number}


@cache
def _layout(descriptor: Descriptor) -> tuple[dict[str, _Codec], dict[str, Any]]:
    """How each field is converted, and the values of those that the wire leaves out when they are zero."""
    plain = (f for f in descriptor.fields if not (f.has_presence or f.is_repeated or f.enum_type))
    zeros = {field.name: field.default_value for field in plain} | _REQUIRED_LISTS.get(descriptor.name, {})
    return {field.name: _field_codec(field) for field in descriptor.fields}, zeros


def _write_fields(descriptor: Descriptor, data: dict[str, Any]) -> dict[str, Any]:
    codecs, _ = _layout(descriptor)
    # The package's name carries the version.
    return {name: codecs[name].write(value) for name, value in data.items() if name != "version" or name in codecs}


def _field_codec(field: FieldDescriptor) -> _Codec:
    inner = field.message_type
    if inner and inner.GetOptions().map_entry:
        read, write = _value_codec(inner.fields_by_name["value"])
        return _Codec(
            lambda pairs: {key: read(pairs[key]) for key in sorted(pairs)},
            lambda pairs: {key: write(value) for key, value in pairs.items()},
        )
    if inner and inner.name in _ENTRIES and field.is_repeated:
        return _entries_codec(inner)
    read, write = codec = _value_codec(field)
    if field.is_repeated:
        return _Codec(lambda items: [read(item) for item in items], lambda items: [write(item) for item in items])
    return codec


def _value_codec(field: FieldDescriptor) -> _Codec:
    if field.enum_type:
        words = _words(field.enum_type)
        numbers = {word: number for number, word in words.items()}
        return _Codec(lambda number: words.get(number, number), numbers.__getitem__)
    inner = field.message_type
    if inner is None:
        return _Codec(_same, _same)
    if inner.name == "Delivery":
        return _Codec(lambda given: list(given.cranes) or "any", lambda to: {"cranes": [] if to == "any" else to})
    if inner.name in _TUPLES:
        names = [part.name for part in inner.fields]
        return _Codec(lambda given: [getattr(given, n) for n in names], lambda row: dict(zip(names, row, strict=True)))
    return _Codec(to_data, lambda data: _write_fields(inner, data))


def _entries_codec(entry: Descriptor) -> _Codec:
    key, value = (field.name for field in entry.fields)
    codec = _field_codec(entry.fields[1])

    def read(entries: Any) -> dict[str, Any]:
        data = {}
        for index, item in enumerate(entries):
            if (name := getattr(item, key)) in data:
                raise InputError([Fault((index, key), f"{name!r} is repeated")])
            data[name] = codec.read(getattr(item, value))
        return data

    return _Codec(read, lambda data: [{key: name, value: codec.write(item)} for name, item in data.items()])
