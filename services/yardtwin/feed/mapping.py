"""How another JSON feed is put into the native fields."""

import math
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from yardtwin.feed.topics import Kind, Pattern
from yardtwin.feed.values import FieldError, epoch_s, number, reading, truth, unix_s, word
from yardtwin.terminal.checks.references import suggestion
from yardtwin.terminal.fields import Record

Fields = dict[str, Any]
Value = bool | int | float | str

_FITNESS = (
    "mode error_level error_type emergency_stop paused blocked localized map battery_percent charging loaded unfit"
)
FITNESS_FIELDS = frozenset(_FITNESS.split())

# For each kind, the fields that it needs and those that it may have. All may have a time.
_FIELDS: dict[Kind, tuple[str, str]] = {
    "position": (
        "truck",
        "node last_node from progress x y latitude longitude heading speed activity job stage stop sequence"
        f" maker {_FITNESS}",
    ),
    "connection": ("truck state", "maker"),
    "truck_status": ("truck out", "until maker"),
    "gate_in": ("visit gate", ""),
    "gate_out": ("visit gate", ""),
    "lift": ("crane truck ended", "job stage machine maker"),
    "crane_status": ("crane down", "until"),
    "lane_status": ("from to closed", "until"),
    "machine_status": ("machine block", "to"),
    "tick": ("time", ""),
}
_PLACES = {"node"}, {"last_node"}, {"x", "y"}, {"latitude", "longitude"}
_METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_METRES_A_SECOND = {"m/s": 1, "mm/s": 0.001, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
_SECONDS = {"unix_s": 1, "unix_ms": 1e-3, "unix_us": 1e-6, "unix_ns": 1e-9}


def _a_pattern(text: str) -> str:
    Pattern(text)
    return text


def _reads_back(pattern: str) -> bool:
    """Whether a time written by this pattern is the same when read, to the minute."""
    sample = datetime(2026, 3, 14, 15, 9, tzinfo=UTC)
    try:
        return datetime.strptime(sample.strftime(pattern), pattern).replace(tzinfo=UTC) == sample
    except (ValueError, re.error):
        return False


def _a_time_format(text: str) -> str:
    if text not in ("iso8601", *_SECONDS) and not _reads_back(text):
        raise ValueError(f"should be iso8601, {', '.join(_SECONDS)} or a pattern such as %d.%m.%Y %H:%M:%S")
    return text


def zone_of(name: str) -> tzinfo:
    try:
        return UTC if name == "UTC" else ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError("should be a time zone such as Europe/Berlin") from None


def _a_zone(name: str) -> str:
    zone_of(name)
    return name


Zone = Annotated[str, AfterValidator(_a_zone)]


class Mapping(Record):
    """Messages on `topic` whose paths have the values in `when` are messages of `kind`.

    `fields` gives each native field's path in the message, with dots between the steps and `*` for each item of a
    list. `constants` gives fields outright, or where their path is missing. `values` turns a field's values into the
    native ones.
    """

    topic: Annotated[str, AfterValidator(_a_pattern)]
    kind: Kind = "position"
    when: dict[str, Value] = Field(default_factory=dict)
    fields: dict[str, str] = Field(default_factory=dict)
    constants: dict[str, Value] = Field(default_factory=dict)
    values: dict[str, dict[Value, Value]] = Field(default_factory=dict)
    time_format: Annotated[str, AfterValidator(_a_time_format)] = "iso8601"
    time_zone: Zone = "UTC"
    """For times that carry no offset."""
    length_unit: Literal["m", "cm", "mm", "ft"] = "m"
    speed_unit: Literal["m/s", "mm/s", "km/h", "mph", "knots"] = "m/s"
    heading_unit: Literal["compass_deg", "deg", "rad"] = "compass_deg"
    """Clockwise from north, or anticlockwise from the x axis."""

    @model_validator(mode="after")
    def _has_the_right_fields(self) -> Self:
        needed, optional = (names.split() for names in _FIELDS[self.kind])
        known = [*needed, *optional, "time"]
        given = {*Pattern(self.topic).names.values(), *self.fields, *self.constants}
        for name in sorted((given | set(self.values)) - set(known)):
            raise ValueError(f"a {self.kind} has no field {name!r}{suggestion(name, known)}")
        if missing := [name for name in needed if name not in given]:
            raise ValueError(f"a {self.kind} needs {' and '.join(missing)}, from the topic, fields or constants")
        if self.kind == "position" and not any(map(given.issuperset, _PLACES)) and not given & FITNESS_FIELDS:
            raise ValueError("a position needs node, or x and y, or latitude and longitude, or a field of fitness")
        return self


class Translator:
    """`paths` gives the path from which each native field is read, to name it in a rejection."""

    def __init__(self, mapping: Mapping) -> None:
        self._when = [(path.split("."), value) for path, value in mapping.when.items()]
        self._form, self._zone, self._received_s = mapping.time_format, zone_of(mapping.time_zone), 0.0
        converters = _converters(mapping) | {name: (name, self._epoch_s) for name in ("time", "until")}
        self._constants = mapping.constants
        self._fields: list[tuple[str, Callable[[Any, str], Any] | None, list[str], dict[str, Value]]] = []
        for name, path in mapping.fields.items():
            native, convert = converters.get(name, (name, None))
            self._fields.append((native, convert, path.split("."), _by_text(mapping.values.get(name, {}))))
        self.paths = {name: ".".join(path) for name, _, path, _ in self._fields}

    def __call__(self, message: Fields, received_s: float = 0) -> Fields | None:
        """None if the mapping is not for this message. A value that makes no sense raises."""
        if not all(_is_same(_at(message, path), value) for path, value in self._when):
            return None
        self._received_s = received_s
        native: Fields = dict(self._constants)
        for name, convert, path, values in self._fields:
            value = _at(message, path)
            if value is not None and (type(value) is not str or value.strip() or name == "unfit"):
                value = _turned(value, values) if values else value
                native[name] = convert(value, name) if convert else value
        return native

    def _epoch_s(self, value: Any, field: str) -> float:
        if self._form == "iso8601":
            return epoch_s(value, field, self._zone, self._received_s)
        if self._form in _SECONDS:
            return number(value, field, math.inf) * _SECONDS[self._form]
        try:
            return unix_s(datetime.strptime(str(value).strip(), self._form), self._zone, self._received_s)
        except ValueError:
            raise FieldError(field, value, f"should be a time in the form {self._form}") from None


def _is_same(found: Any, wanted: Value) -> bool:
    if found == wanted or found is None or type(found) is type(wanted):
        return bool(found == wanted)
    with suppress(FieldError):
        return truth(found) == wanted if type(wanted) is bool else word(found) == word(wanted)
    return False


def _by_text(values: dict[Value, Value]) -> dict[str, Value]:
    """A key in a JSON file is always text, so "9" must match the number 9. Case counts only where keys differ by it."""
    words = Counter(map(word, values))
    loose = {word(key): value for key, value in values.items() if words[word(key)] == 1}
    return loose | {str(key): value for key, value in values.items()}


def _turned(value: Any, values: dict[str, Value]) -> Any:
    if type(value) is list:
        return [_turned(item, values) for item in value]
    return values[str(value)] if str(value) in values else values.get(word(value), value)


def _at(data: Any, path: list[str]) -> Any:
    for index, step in enumerate(path):
        if type(data) is dict:
            data = data.get(step)
        elif type(data) is list and step == "*":
            return [_at(item, path[index + 1 :]) for item in data]
        elif type(data) is list and step.isdecimal() and int(step) < len(data):
            data = data[int(step)]
        else:
            return None
    return data


def _converters(mapping: Mapping) -> dict[str, tuple[str, Callable[[Any, str], Any] | None]]:
    """For each field that has a unit, its native name and how to get the native value."""
    metres = _scaled(_METRES[mapping.length_unit])
    heading = "course_deg" if mapping.heading_unit == "compass_deg" else "heading_deg"
    return {
        "x": ("x", metres),
        "y": ("y", metres),
        "speed": ("speed_m_s", _scaled_reading(_METRES_A_SECOND[mapping.speed_unit])),
        "heading": (heading, _scaled_reading(math.degrees(1) if mapping.heading_unit == "rad" else 1)),
    }


def _scaled_reading(factor: float) -> Callable[[Any, str], float | None]:
    return lambda value, field: None if (read := reading(value, field)) is None else read * factor


def _scaled(factor: float) -> Callable[[Any, str], float]:
    return lambda value, field: float(number(value, field)) * factor
