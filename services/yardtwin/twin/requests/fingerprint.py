"""Tells a request that is sent again from another with the same id, also across releases."""

import hashlib
from typing import Any

from pydantic_core import from_json, to_json

from yardtwin.twin.commands import Command

_FIRST_FIELDS = frozenset(
    {"jobs", "job", "id", "pickup", "dropoff", "release_s", "after", "ship", "force", "truck"}
    | {"visit", "arrival_s", "deliver", "collect", "gate_in", "gate_out", "gate", "time_s"}
    | {"from", "to", "closed", "until_s", "crane", "down", "out", "trade_off"}
)
"""The first release hashed these whether or not they were set. Any later field counts only if it is."""


def fingerprint_of(command: Command) -> str:
    text = to_json(_without_unset(from_json(to_json(command), cache_strings=False)))
    return hashlib.sha256(type(command).__name__.encode() + text).hexdigest()[:32]


def _without_unset(data: Any) -> Any:
    if isinstance(data, list):
        return [_without_unset(item) for item in data]
    if not isinstance(data, dict):
        return data
    kept = (item for item in data.items() if item[0] in _FIRST_FIELDS or not _is_unset(item[1]))
    return {name: _without_unset(value) for name, value in kept}


def _is_unset(value: Any) -> bool:
    return value is None or value is False or value == []
