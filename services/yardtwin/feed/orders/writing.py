"""Orders and instant actions as the two versions spell them."""

import json
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from yardtwin.feed.order_settings import ActionSettings, OrderSettings, filled
from yardtwin.feed.orders.roads import Lane, Point, Roads
from yardtwin.feed.orders.vehicles import Action, Memory, Order

Json = dict[str, Any]
_TYPES = {"start_charging": "startCharging", "stop_charging": "stopCharging"}


class Writing:
    def __init__(self, roads: Roads, settings: OrderSettings) -> None:
        self._roads, self._settings = roads, settings

    def order(self, memory: Memory, order: Order, nodes: Sequence[str], first: int, start: Point | None) -> Json:
        """The nodes of its way from the index `first` on. With `start`, a temporary node there comes before them."""
        stops = [(node, self._roads.points.get(node), i < order.released) for i, node in enumerate(nodes, first)]
        sequence = order.sequence + 2 * first
        if start:
            stops, sequence = [(f"{order.id}.start", start, True), *stops], sequence - 2
        rows: list[Json] = [
            {"nodeId": node, "sequenceId": sequence + 2 * index, "released": released, "actions": []}
            | ({"nodePosition": self._position(memory, order, point)} if point and order.map_id else {})
            for index, (node, point, released) in enumerate(stops)
        ]
        if action := order.action or order.announced:
            rows[-1]["actions"] = [self._node_action(action, order.action_id)]
        edges = [self._edge(before, after) for before, after in pairwise(rows)]
        if start and first:
            edges[0]["edgeId"] = self._edge_id((memory.way.nodes[0], nodes[0]))
        return {"orderId": order.id, "orderUpdateId": order.update, "nodes": rows, "edges": edges}

    def instant(self, memory: Memory, kind: str, action_id: str) -> Json:
        action: Json = {"actionType": kind, "actionId": action_id, "blockingType": "NONE"}
        if kind == "stop_charging":
            action |= _described(kind, self._settings.stop_charging, Action("start_charging", memory.charger or ""))
        # Some vehicles of 2.0 know the list only by its name in 1.1.
        return {"actions": [action]} | ({"instantActions": [action]} if self._is_2_0(memory) else {})

    def message(self, memory: Memory, subtopic: str, body: Json, now_s: float) -> tuple[str, bytes]:
        number = memory.headers[subtopic] = (memory.headers.get(subtopic, -1) + 1) % 2**32
        header = {
            "headerId": number,
            "timestamp": datetime.fromtimestamp(now_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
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

    def _position(self, memory: Memory, order: Order, point: Point) -> Json:
        position: Json = {"x": point[0], "y": point[1], "mapId": order.map_id}
        if radius_m := self._settings.deviation_m:
            ellipse = {"a": radius_m, "b": radius_m, "theta": 0}
            position["allowedDeviationXY"] = ellipse if self._settings.major == 3 else radius_m
            if self._is_2_0(memory):
                # Some vehicles of 2.0 read only this spelling.
                position["allowedDeviationXy"] = radius_m
        return position

    def _edge_id(self, lane: Lane) -> str:
        return filled(self._settings.edge_id, {"from": lane[0], "to": lane[1]})

    def _edge(self, before: Json, after: Json) -> Json:
        lane = before["nodeId"], after["nodeId"]
        edge = {"edgeId": self._edge_id(lane), "sequenceId": after["sequenceId"] - 1, "released": after["released"]}
        if self._settings.major == 2:
            edge |= {"startNodeId": lane[0], "endNodeId": lane[1]}
        if self._settings.trajectories and lane in self._roads.shapes and (bends := self._roads.arcs[lane].bends):
            points = [self._roads.points[lane[0]], *bends, self._roads.points[lane[1]]]
            edge["trajectory"] = {
                "degree": 1,
                "knotVector": [0, *(index / (len(points) - 1) for index in range(len(points))), 1],
                "controlPoints": [{"x": x, "y": y, "weight": 1} for x, y in points],
            }
        return edge | {"actions": []}

    def _node_action(self, action: Action, action_id: str) -> Json:
        described = _described(action.kind, getattr(self._settings, action.kind), action)
        return described | {"actionId": action_id, "blockingType": "HARD"}


def _described(kind: str, settings: ActionSettings, action: Action) -> Json:
    values = {"job": action.job or "", "container": action.container or action.job or "", "node": action.node}
    parameters = [
        {"key": key, "value": filled(value, values) if isinstance(value, str) else value}
        for key, value in settings.parameters.items()
    ]
    return {"actionType": settings.type or _TYPES.get(kind, kind)} | (
        {"actionParameters": parameters} if parameters else {}
    )
