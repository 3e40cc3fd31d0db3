"""Orders and instant actions as the two versions spell them."""

import json
import math
import re
import zlib
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from yardtwin.feed.order_settings import ActionSettings, OrderSettings, filled
from yardtwin.feed.orders.roads import Lane, Point, Roads
from yardtwin.feed.orders.vehicles import Action, Memory, Order
from yardtwin.terminal.layout import MapAction, MapEdge, MapNode

Json = dict[str, Any]
_TYPES = {"pick": "pick", "drop": "drop", "start_charging": "startCharging", "stop_charging": "stopCharging"}
_EDGE_FIELDS = {
    "max_speed_m_s": ("maxSpeed", "maximumSpeed"),
    "max_height_m": ("maxHeight", "maximumMobileRobotHeight"),
    "min_height_m": ("minHeight", "minimumLoadHandlingDeviceHeight"),
    "max_rotation_rad_s": ("maxRotationSpeed", "maxRotationSpeed"),
    "orientation_rad": ("orientation", "orientation"),
}
"""Their names in versions 2 and 3."""
_UNMAPPED = MapNode()


class Leg(NamedTuple):
    """A vehicle's way, of which a message has the nodes from the index `first` on.

    With `start`, a temporary node there comes before them. `theta` is the vehicle's present heading.
    """

    nodes: Sequence[str]
    first: int
    start: Point | None
    kind: str | None
    loaded: bool
    theta: float | None


class Writing:
    """`map_id` is the one in the settings, which holds for every node."""

    def __init__(self, roads: Roads, settings: OrderSettings, map_id: str | None) -> None:
        self._roads, self._settings, self._map_id = roads, settings, map_id
        self._own_types = {*_TYPES.values(), *(getattr(settings, kind).type for kind in _TYPES)}

    def order(self, memory: Memory, order: Order, leg: Leg) -> Json:
        """It also notes in the order what later messages and states are held against."""
        nodes = [self._node(memory, order, leg, index) for index in range(leg.first, len(leg.nodes))]
        if order.update and order.end_of_base:
            nodes[0] = order.end_of_base
        order.end_of_base = nodes[order.released - 1 - leg.first]
        lanes: list[Lane | None] = list(zip(leg.nodes[leg.first :], leg.nodes[leg.first + 1 :], strict=False))
        if leg.start:
            nodes.insert(0, self._start(memory, order, leg, leg.start))
            lanes.insert(0, (leg.nodes[0], leg.nodes[1]) if leg.first else None)
        edges = [self._edge(order, leg, lane, nodes[index], nodes[index + 1]) for index, lane in enumerate(lanes)]
        return {"orderId": order.id, "orderUpdateId": order.update, "nodes": nodes, "edges": edges}

    def deviation_m(self, node: str, kind: str | None, has_action: bool) -> float | None:
        """A vehicle begins its action as soon as it is within this, so a lift needs a tighter one than a bend."""
        mapped_m = (self._roads.map_node(node, kind) or _UNMAPPED).deviation_m
        if has_action:
            return self._settings.lift_deviation_m or mapped_m
        return self._settings.deviation_m if mapped_m is None else mapped_m

    def instant(self, memory: Memory, kind: str, action_id: str) -> Json:
        action: Json = {"actionType": kind, "actionId": action_id, "blockingType": "NONE"}
        if kind == "stop_charging":
            action |= self._own_action(kind, Action("start_charging", memory.charger or ""), ())
        # Some vehicles of 2.0 know the list only by its name in 1.1.
        return {"actions": [action]} | ({"instantActions": [action]} if self._is_2_0(memory) else {})

    def message(self, memory: Memory, subtopic: str, body: Json, unix_s: float) -> tuple[str, bytes]:
        number = memory.headers[subtopic] = (memory.headers.get(subtopic, -1) + 1) % 2**32
        header = {
            "headerId": number,
            "timestamp": datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "version": self._version(memory),
            "manufacturer": memory.maker,
            "serialNumber": memory.serial,
        }
        return f"{memory.topic}/{subtopic}", json.dumps(header | body).encode()

    def _version(self, memory: Memory) -> str:
        """The vehicle's own, as some accept no other."""
        major = self._settings.major
        return memory.protocol if re.fullmatch(rf"{major}(\.\d+){{1,2}}", memory.protocol) else f"{major}.0.0"

    def _is_2_0(self, memory: Memory) -> bool:
        return self._version(memory).split(".")[:2] == ["2", "0"]

    def _node(self, memory: Memory, order: Order, leg: Leg, index: int) -> Json:
        name = leg.nodes[index]
        mapped = self._roads.map_node(name, leg.kind) or _UNMAPPED
        row: Json = {"nodeId": name, "sequenceId": order.sequence + 2 * index, "released": index < order.released}
        is_sent_again = bool(order.update and order.end_of_base) and index == leg.first
        row["actions"] = [] if is_sent_again else self._required(order, row, name, mapped.actions)
        action = (order.action or order.announced) if index == len(leg.nodes) - 1 else None
        if action:
            own = {"actionId": order.action_id, "blockingType": "HARD"}
            row["actions"].append(own | self._own_action(action.kind, action, mapped.actions))
        map_id = self._map_id or mapped.map_id or order.map_id
        if (point := self._roads.points.get(name)) and map_id:
            theta = self._heading(leg, index) if mapped.theta_rad is None else mapped.theta_rad
            position = self._position(memory, point, map_id, theta, self.deviation_m(name, leg.kind, bool(action)))
            if mapped.deviation_rad is not None:
                position["allowedDeviationTheta"] = mapped.deviation_rad
            row["nodePosition"] = position
        return row

    def _start(self, memory: Memory, order: Order, leg: Leg, point: Point) -> Json:
        row: Json = {"nodeId": f"{order.id}.start", "sequenceId": 0, "released": True, "actions": []}
        if order.map_id:
            row["nodePosition"] = self._position(
                memory, point, order.map_id, self._heading(leg, 0), self._settings.deviation_m
            )
        return row

    def _heading(self, leg: Leg, index: int) -> float | None:
        """The way that it will face as it arrives, so that a `theta` never makes it turn on the spot."""
        if not self._settings.theta:
            return None
        lane = leg.nodes[index - 1], leg.nodes[index]
        if not index or lane not in self._roads.shapes:
            return math.remainder(leg.theta or 0, math.tau)
        edge, last = self._roads.map_edge(lane, leg.kind, leg.loaded), self._roads.shapes[lane][-1]
        along = 0 if edge and edge.orientation_type == "global" else math.atan2(last.dy, last.dx)
        return math.remainder(along + ((edge and edge.orientation_rad) or 0), math.tau)

    def _position(self, memory: Memory, point: Point, map_id: str, theta: float | None, radius_m: float | None) -> Json:
        position: Json = {"x": point[0], "y": point[1], "mapId": map_id}
        if theta is not None:
            position["theta"] = theta
        if radius_m:
            ellipse = {"a": radius_m, "b": radius_m, "theta": 0}
            position["allowedDeviationXY"] = ellipse if self._settings.major == 3 else radius_m
            if self._is_2_0(memory):
                # Some vehicles of 2.0 read only this spelling.
                position["allowedDeviationXy"] = radius_m
        return position

    def _edge(self, order: Order, leg: Leg, lane: Lane | None, before: Json, after: Json) -> Json:
        """`lane` is the arc that it lies on. There is none between a temporary node and the node beside it."""
        source, target = lane or (before["nodeId"], after["nodeId"])
        name = filled(self._settings.edge_id, {"from": source, "to": target})
        edge = {"edgeId": name, "sequenceId": after["sequenceId"] - 1, "released": after["released"], "actions": []}
        if self._settings.major == 2:
            edge |= {"startNodeId": before["nodeId"], "endNodeId": after["nodeId"]}
        if lane and (mapped := self._roads.map_edge(lane, leg.kind, leg.loaded)):
            edge |= self._limits(mapped)
            edge["actions"] = self._required(order, edge, mapped.id, mapped.actions)
        is_whole = source == before["nodeId"] and lane in self._roads.shapes
        if self._settings.trajectories and is_whole and (bends := self._roads.arcs[source, target].bends):
            points = [self._roads.points[source], *bends, self._roads.points[target]]
            edge["trajectory"] = {
                "degree": 1,
                "knotVector": [0, *(index / (len(points) - 1) for index in range(len(points))), 1],
                "controlPoints": [{"x": x, "y": y, "weight": 1} for x, y in points],
            }
        return edge

    def _limits(self, edge: MapEdge) -> Json:
        is_3 = self._settings.major == 3
        fields: Json = {names[is_3]: getattr(edge, field) for field, names in _EDGE_FIELDS.items()}
        if edge.orientation_type and edge.orientation_rad is not None:
            fields["orientationType"] = edge.orientation_type.upper()
        if is_3 and edge.rotation_allowed is not None:
            fields["reachOrientationBeforeEntering"] = not edge.rotation_allowed
        else:
            fields["rotationAllowed"] = edge.rotation_allowed
        return {"edgeId": edge.id} | {name: value for name, value in fields.items() if value is not None}

    def _required(self, order: Order, row: Json, place: str, actions: Sequence[MapAction]) -> list[Json]:
        """Only the twin says when to lift or charge. An id stays the same for as long as the horizon does there."""
        found = []
        for number, action in enumerate(actions):
            if action.required and action.type not in self._own_types:
                name = f"{order.id}.{row['sequenceId']}.{zlib.crc32(ascii(place).encode()):x}.{number}"
                found.append({"actionId": name, "blockingType": "NONE"} | self._action(action.type, action, {}))
                if row["released"]:
                    order.required[name] = f"{action.type} at {place:.80}"
        return found

    def _own_action(self, kind: str, action: Action, mapped: Sequence[MapAction]) -> Json:
        settings: ActionSettings = getattr(self._settings, kind)
        values = {"job": action.job or "", "container": action.container or action.job or "", "node": action.node}
        given = settings.parameters.items()
        parameters = {key: filled(value, values) if isinstance(value, str) else value for key, value in given}
        name = settings.type or _TYPES[kind]
        return self._action(name, next((row for row in mapped if row.type == name), None), parameters)

    def _action(self, name: str, mapped: MapAction | None, parameters: Json) -> Json:
        action: Json = {"actionType": name}
        if mapped:
            rows = mapped.parameters
            parameters = {row.key: json.loads(row.value) if row.is_json else row.value for row in rows} | parameters
        if mapped and mapped.blocking:
            lacks_it = mapped.blocking == "single" and self._settings.major == 2
            action["blockingType"] = "HARD" if lacks_it else mapped.blocking.upper()
        if parameters:
            action["actionParameters"] = [{"key": key, "value": value} for key, value in parameters.items()]
        return action
