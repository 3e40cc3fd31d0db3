"""What openTCS's VDA 5050 driver would put into an order, from a plant model's `vda5050:` properties."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from yardtwin.formats.importing.network import Account
from yardtwin.formats.importing.vehicle_maps import checked, optional_angle_rad, optional_number, optional_truth
from yardtwin.terminal.layout import MapAction, MapEdge, MapNode

PREFIX = "vda5050:"
Properties = Mapping[str, str]
"""An element's, without the prefix."""
_CONVERSIONS: dict[str, Any] = {"float": float, "integer": int, "boolean": lambda text: text.lower() == "true"}


def map_node(angle_deg: str, properties: Properties, account: Account) -> MapNode | None:
    """`properties` are the point's own, over those of its locations and of the vehicles."""
    lifts = dict.fromkeys(key.split(".")[1] for key in properties if key.startswith("destinationAction."))
    templates = [_action(properties, f"destinationAction.{name}", name, False, account) for name in lifts]
    fields = {
        "map_id": properties.get("mapId") or None,
        "theta_rad": optional_angle_rad(None if angle_deg == "NaN" else angle_deg, account, in_degrees=True),
        "deviation_m": optional_number(properties.get("deviationXY"), account),
        "deviation_rad": optional_angle_rad(properties.get("deviationTheta"), account, in_degrees=True),
        "actions": [*_required(properties, account), *filter(None, templates)],
    }
    return checked(MapNode, fields, account)


def map_edge(name: str, speed_m_s: float, direction: str, properties: Properties, account: Account) -> MapEdge | None:
    """`direction` is forward or reverse."""
    measured_from = properties.get(f"orientationType.{direction}", "").lower()
    fields = {
        "id": name,
        "max_speed_m_s": speed_m_s,
        "orientation_rad": optional_angle_rad(properties.get(f"orientation.{direction}"), account, in_degrees=True),
        "orientation_type": measured_from if measured_from in ("global", "tangential") else None,
        "rotation_allowed": optional_truth(properties.get(f"rotationAllowed.{direction}"), account),
        "actions": _required(properties, account),
    }
    return checked(MapEdge, fields, account)


def _required(properties: Properties, account: Account) -> list[MapAction]:
    actions = []
    for key in sorted(key for key in properties if key.startswith("action.") and key.count(".") == 1):
        if "PASSING" not in properties.get(f"{key}.when", "PASSING"):
            account.left_out["actions only for the start or the end of an order"] += 1
        elif action := _action(properties, key, properties[key], True, account):
            account.left_out["tags that keep an action for some vehicles"] += f"{key}.tags" in properties
            actions.append(action)
    return actions


def _action(properties: Properties, key: str, name: str, required: bool, account: Account) -> MapAction | None:
    blocking, stem = properties.get(f"{key}.blockingType", "").lower(), f"{key}.parameter."
    given = {other.removeprefix(stem): text for other, text in properties.items() if other.startswith(stem)}
    fields = {
        "type": name,
        "required": required,
        "blocking": blocking if blocking in ("none", "soft", "hard") else None,
        "parameters": [_parameter(parameter, text) for parameter, text in given.items()],
    }
    return checked(MapAction, fields, account)


def _parameter(key: str, text: str) -> dict[str, Any]:
    """A value is text, unless it begins with its type, as in `float:1.5`."""
    kind, colon, rest = text.partition(":")
    if colon and kind in _CONVERSIONS:
        with suppress(ValueError):
            return {"key": key, "value": json.dumps(_CONVERSIONS[kind](rest), allow_nan=False), "is_json": True}
    return {"key": key, "value": text.removeprefix("string:")}
