"""What a LIF file says that each type of vehicle needs at a node or on an edge, for VDA 5050 orders."""

import json
from typing import Any

from yardtwin.formats.importing.network import Account
from yardtwin.formats.importing.vehicle_maps import checked, optional_angle_rad, optional_number, optional_truth
from yardtwin.terminal.layout import MapAction, MapEdge, MapNode

Fields = dict[str, Any]
_BLOCKING = ("none", "soft", "single", "hard")


def map_node(node: Fields, use: Fields, account: Account) -> MapNode | None:
    """`use` is one of its vehicleTypeNodeProperties."""
    fields = {
        "vehicle_type": _text(use.get("vehicleTypeId")),
        "map_id": _text(node.get("mapId")),
        "theta_rad": optional_angle_rad(use.get("theta"), account),
        "actions": _actions(use, account),
    }
    return checked(MapNode, fields, account)


def map_edge(edge: Fields, use: Fields, loaded: bool | None, account: Account) -> MapEdge | None:
    """`use` is one of its vehicleTypeEdgeProperties."""
    measured_from = str(use.get("orientationType")).lower()
    rotations = {str(use.get(f"rotationAt{end}NodeAllowed", "BOTH")).upper() for end in ("Start", "End")}
    account.left_out["limits on turning at an edge's ends, which an order cannot carry"] += rotations != {"BOTH"}
    fields = {
        "id": _text(edge.get("edgeId")) or f"{edge['startNodeId']}-{edge['endNodeId']}",
        "vehicle_type": _text(use.get("vehicleTypeId")),
        "loaded": loaded,
        "max_speed_m_s": optional_number(use.get("maxSpeed"), account),
        "orientation_rad": optional_angle_rad(use.get("vehicleOrientation"), account),
        "orientation_type": measured_from if measured_from in ("global", "tangential") else None,
        "rotation_allowed": optional_truth(use.get("rotationAllowed"), account),
        "max_rotation_rad_s": optional_number(use.get("maxRotationSpeed"), account),
        "min_height_m": optional_number(use.get("minHeight"), account),
        "max_height_m": optional_number(use.get("maxHeight"), account),
        "actions": _actions(use, account),
    }
    return checked(MapEdge, fields, account)


def _actions(use: Fields, account: Account) -> list[MapAction]:
    actions = []
    for row in _objects(use.get("actions")):
        blocking = str(row.get("blockingType")).lower()
        fields = {
            "type": row.get("actionType"),
            # The specification's own template has `required` in the place of `requirementType`.
            "required": str(row.get("requirementType")).upper() == "REQUIRED" or row.get("required") is True,
            "blocking": blocking if blocking in _BLOCKING else None,
            "parameters": [_parameter(parameter) for parameter in _objects(row.get("actionParameters"))],
        }
        if action := checked(MapAction, fields, account):
            actions.append(action)
    return actions


def _parameter(row: Fields) -> Fields:
    value = row.get("value", "")
    if isinstance(value, str):
        return {"key": _text(row.get("key")), "value": value}
    return {"key": _text(row.get("key")), "value": json.dumps(value, default=str), "is_json": True}


def _objects(rows: object) -> list[Fields]:
    return [row for row in (rows if isinstance(rows, list) else [rows]) if isinstance(row, dict)]


def _text(value: object) -> str | None:
    return str(value) if type(value) in (str, int, float) and str(value).strip() else None
