"""The state that the twin showed in each second of the last hours, kept in the journal for the page's replay.

A row holds the whole state, or what has changed since the row before as a JSON merge patch (RFC 7386). The rows are
items that the same second of a later period overwrites, so they do not grow with the journal's retention.
"""

import json
import math
from typing import Any

from pydantic_core import to_json

from yardtwin.terminal import Fault, InputError
from yardtwin.twin import views
from yardtwin.twin.core import Twin
from yardtwin.twin.journal import JournalReader
from yardtwin.twin.running import describing

REACH_S = 12 * 3600
_KIND, _VERSION = "frame", 1
_WHOLE_EVERY_S = 120
_SLOTS = REACH_S + 2 * _WHOLE_EVERY_S
_TRUCKS_A_SECOND = 150
"""A larger terminal is recorded less often, so that recording takes the same share of the time."""
_LEFT_OUT = {"trucks": {"__all__": {"x", "y", "heard_s", "route", "planned_jobs", "reason"}}, "status": {"time_s"}}
_TABLES = {"trucks": ("id",), "cranes": ("id",), "ships": ("id",), "yard_machines": ("id",), "lanes": ("from", "to")}
Fields = dict[str, Any]


class FrameRecorder:
    def __init__(self, twin: Twin) -> None:
        self._twin = twin
        self._last: Fields = {}
        self._last_s = self._whole_s = -math.inf

    def record(self) -> None:
        """Call it before each commit."""
        twin, now_s = self._twin, self._twin.state.now_s
        every_s = max(1, (len(twin.state.fleet) + len(twin.state.visits)) // _TRUCKS_A_SECOND)
        if twin.journal.path is None or now_s // 1 - self._last_s < every_s:
            return
        if now_s >= self._whole_s + _WHOLE_EVERY_S:
            self._last, self._whole_s = {}, now_s
        fields = _fields_of(describing.state_of(twin, describing.status_of(twin)))
        if patch := _difference(self._last, fields):
            row = {"version": _VERSION, "whole_s": self._whole_s, "patch": patch}
            twin.journal.keep(_KIND, str(int(now_s) % _SLOTS), now_s, to_json(row).decode())
        self._last, self._last_s = fields, now_s // 1


def state_at(reader: JournalReader, time_s: float) -> views.State | None:
    """None for a time of which there is no frame that this release can read.

    Trucks come without their coordinates, routes and reasons.
    """
    if not (latest := reader.kept(_KIND, 0, time_s, most=1, latest_first=True)):
        return None
    try:
        whole_s, fields = json.loads(latest[0][1])["whole_s"], Fields()
        for _, text in reader.kept(_KIND, whole_s, time_s):
            if (row := json.loads(text))["version"] != _VERSION:
                return None
            _apply(row["patch"], fields)
        tables = {name: list(fields.get(name, {}).values()) for name in _TABLES}
        return views.State.model_validate(fields | tables | {"status": fields["status"] | {"time_s": time_s}})
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError([Fault((), f"its record of second {time_s:,.0f} is damaged")], str(reader.path)) from None


def _fields_of(state: views.State) -> Fields:
    fields = state.model_dump(by_alias=True, exclude_defaults=True, exclude=_LEFT_OUT)  # type: ignore[arg-type]
    for name, keys in _TABLES.items():
        fields[name] = {"\n".join(row[key] for key in keys): row for row in fields.get(name, ())}
    return fields


def _difference(old: Fields, new: Fields) -> Fields:
    patch: Fields = dict.fromkeys(old.keys() - new.keys())
    for name, value in new.items():
        if (was := old.get(name)) != value:
            patch[name] = _difference(was, value) if isinstance(was, dict) and isinstance(value, dict) else value
    return patch


def _apply(patch: Fields, fields: Fields) -> None:
    for name, value in patch.items():
        if value is None:
            fields.pop(name, None)
        elif isinstance(value, dict):
            _apply(value, fields.setdefault(name, {}))
        else:
            fields[name] = value
