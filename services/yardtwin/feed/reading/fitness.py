"""Whether a truck can take new work, from what it says of itself. docs/feed.md gives the reason for each rule."""

from dataclasses import dataclass, field
from typing import Any

from yardtwin.feed.mapping import Fields
from yardtwin.feed.rejections import shown
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.values import FieldError, name, number, one_of, truth, word

BRIEF_S = 30
"""A stop for an obstacle, or a load that has only just been lifted off, is no reason until it has lasted this long."""
_MARGIN_PERCENT = 5
_LEAST_GAIN_PERCENT = 0.5
_GAINS_WITHIN_S = 600
_WORKING_MODES = {"automatic", "auto", "semiautomatic"}
ERROR_LEVELS = frozenset({"none", "warning", "urgent", "critical", "fatal"})
_FLAGS = {"paused": (True, "paused"), "localized": (False, "not localized")}
_MOST_CHARACTERS = 80


@dataclass(slots=True)
class Condition:
    """What a truck has said. Each field holds until the truck gives it again, as one topic may carry only some."""

    causes: dict[str, str] = field(default_factory=dict)
    """By the field that gave each."""
    said_s: dict[str, float] = field(default_factory=dict)
    battery_percent: float | None = None
    charging: bool = False
    blocked_since_s: float | None = None
    loaded: bool = False
    worked_s: float | None = None
    """When it was last heard with a job in hand."""
    gained: tuple[float, float] | None = None
    """While it charges: the level to which it last rose, and when."""

    @property
    def marks(self) -> tuple[object, ...]:
        """What is worth a write to the journal when it changes."""
        return *self.causes.items(), self.charging, self.loaded, self.blocked_since_s

    @property
    def reason(self) -> str | None:
        return "; ".join(cause for _, cause in sorted(self.causes.items())) or None


def hear(condition: Condition, said: Fields, time_s: float, has_job: bool, settings: FeedSettings) -> FieldError | None:
    """A senseless field is returned, not raised, so that it hides nothing that the others say."""
    fault = None
    for key, value in said.items():
        if key != "error_type" and value is not None and time_s >= condition.said_s.get(key, 0):
            try:
                _set(condition, key, _cause(condition, key, said, time_s, settings))
                condition.said_s[key] = time_s
            except FieldError as error:
                fault = error
    if has_job:
        condition.worked_s = time_s
    lately_worked = condition.worked_s is not None and time_s - condition.worked_s < BRIEF_S
    blocked = condition.blocked_since_s is not None and time_s - condition.blocked_since_s >= BRIEF_S
    _set(condition, "loaded", "carries a load of no job" if condition.loaded and not lately_worked else None)
    _set(condition, "blocked", "blocked by an obstacle" if blocked else None)
    _set(condition, "battery", _battery(condition, time_s, settings))
    return fault


def is_away(fields: Fields, settings: FeedSettings) -> bool:
    given = fields.get("map")
    return settings.map_id is not None and given is not None and name(given, "map").strip() != settings.map_id


def _set(condition: Condition, key: str, cause: str | None) -> None:
    if cause:
        condition.causes[key] = cause
    else:
        condition.causes.pop(key, None)


def _cause(condition: Condition, key: str, said: Fields, time_s: float, settings: FeedSettings) -> str | None:
    """None also for the fields that count only together with others, or with time."""
    value = said[key]
    match key:
        case "mode":
            return None if word(name(value, key)) in _WORKING_MODES else f"in {_text(value).lower()} mode"
        case "error_level":
            return _fatal_error(value, said.get("error_type"))
        case "emergency_stop":
            return "emergency stop" if _is_stopped(value) else None
        case "paused" | "localized":
            return _FLAGS[key][1] if truth(value, key) == _FLAGS[key][0] else None
        case "map":
            return f"away on the map {_text(value)!r}" if is_away(said, settings) else None
        case "unfit":
            return _own_reason(value)
        case "battery_percent":
            condition.battery_percent = _percent(value)
        case "charging":
            condition.charging = truth(value, key)
        case "loaded":
            condition.loaded = bool(value) if type(value) is list else truth(value, key)
        case "blocked":
            since_s = time_s if condition.blocked_since_s is None else condition.blocked_since_s
            condition.blocked_since_s = since_s if truth(value, key) else None
    return None


def _fatal_error(levels: Any, types: Any) -> str | None:
    levels, types = (value if type(value) is list else [value] for value in (levels, types))
    for index, level in enumerate(levels):
        if word(level) == "fatal":
            return f"fatal error: {_text(types[index])}" if any(types[index : index + 1]) else "fatal error"
    for level in levels:
        one_of(level, ERROR_LEVELS, "error_level")
    return None


def _is_stopped(value: Any) -> bool:
    """VDA 5050 names the kind of stop. Any kind is a stop, also one that it does not list."""
    try:
        return truth(value, "emergency_stop")
    except FieldError:
        return word(name(value, "emergency_stop")) != "none"


def _own_reason(value: Any) -> str | None:
    try:
        return "says that it is unfit" if truth(value, "unfit") else None
    except FieldError:
        if type(value) is not str:
            raise
        return _text(value) or None


def _percent(value: Any) -> float:
    percent = number(value.rstrip("% ") if type(value) is str else value, "battery_percent")
    if percent < 0:
        raise FieldError("battery_percent", value, "should be from 0 to 100")
    return percent


def _is_gaining(condition: Condition, time_s: float) -> bool:
    """A charger that stops short of the target must not keep a truck from work for good."""
    percent, gained = condition.battery_percent, condition.gained
    if not condition.charging or percent is None:
        condition.gained = None
        return condition.charging
    if gained is None or percent >= gained[0] + _LEAST_GAIN_PERCENT:
        gained = condition.gained = percent, time_s
    return time_s - gained[1] < _GAINS_WITHIN_S


def _battery(condition: Condition, time_s: float, settings: FeedSettings) -> str | None:
    percent, low = condition.battery_percent, settings.low_battery_percent
    if _is_gaining(condition, time_s) and (percent is None or percent < settings.charged_percent):
        return "charging"
    if percent is None or not low:
        return None
    # A reading that wavers about the limit must not give and take back work with every message.
    was_low = condition.causes.get("battery") == "battery low"
    return "battery low" if percent <= low or (was_low and percent < low + _MARGIN_PERCENT) else None


def _text(value: Any) -> str:
    return shown(str(value).strip(), _MOST_CHARACTERS)
