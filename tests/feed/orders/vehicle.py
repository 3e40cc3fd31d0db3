"""A simple VDA 5050 vehicle of either version. It rejects whatever the standard lets it, and avoids nobody."""

import json
import math
from datetime import UTC, datetime

from yardtwin.feed.message import Message

ROOTS = {2: "uagv/v2", 3: "vda5050/v3"}
SPEED_M_S, LIFT_S = 5, 4


class Vehicle:
    """`refuses` is how many more order messages it will reject, and `fumbles` how many more actions will fail.

    An instant action takes `instant_s`, and fails if its type is in `failing`. `most_nodes` is what an order may have.
    """

    def __init__(self, name, node, point, major):
        self.name, self.major, self.topic = name, major, f"{ROOTS[major]}/acme/{name}"
        self.point, self.last, self.theta = point, node, 0
        self.mode, self.percent, self.charging, self.loaded = "AUTOMATIC", 100, False, False
        self.refuses = self.fumbles = self.cancels = self.header = 0
        self.rejected, self.lifts, self.visited, self.instant = [], [], [node], {}
        self.said, self.said_s = None, -math.inf
        self.instant_s, self.pending, self.failing, self.most_nodes, self.stuck = 0, {}, set(), math.inf, False
        self.restart()

    def restart(self):
        self.order, self.update, self.sequence, self.content, self.cancelled = "", 0, 0, None, False
        self.ahead, self.base_end, self.actions, self.doing, self.errors, self.driving = [], None, {}, None, [], False

    def clear(self):
        self.ahead, self.doing, self.driving, self.cancelled = [], None, False, True
        self.actions = {name: status if status == "FINISHED" else "FAILED" for name, status in self.actions.items()}

    @property
    def is_idle(self):
        return not self.ahead and not self.doing

    @property
    def base(self):
        return [node["nodeId"] for node in self.ahead if node["released"]]

    def receive(self, subtopic, data):
        assert (data["manufacturer"], data["serialNumber"], data["version"][0]) == ("acme", self.name, str(self.major))
        self.said = None
        if subtopic == "instantActions":
            for action in data["actions"]:
                self._act_at_once(action)
        elif fault := self._take(data):
            self.rejected.append(fault)
            references = [
                {"referenceKey": key, "referenceValue": str(data[key])} for key in ("orderId", "orderUpdateId")
            ]
            kind = "orderError" if self.major == 2 else "VALIDATION_FAILURE"
            kind = "INSUFFICIENT_MEMORY" if fault == "too long" else kind
            error = {"errorType": kind, "errorLevel": "WARNING", "errorDescription": fault}
            self.errors.append(error | ({} if fault == "too long" else {"errorReferences": references}))

    def _act_at_once(self, action):
        if self.instant_s and action["actionType"] != "stateRequest":
            # Like some real ones, it loses track of an action that another overtakes.
            self.instant[action["actionId"]], self.pending = "RUNNING", {"action": action, "left_s": self.instant_s}
        else:
            self._carry_out(action)

    def _carry_out(self, action):
        kind = action["actionType"]
        if kind in self.failing:
            self.instant[action["actionId"]] = "FAILED"
            return
        self.instant[action["actionId"]] = "FAILED" if kind == "cancelOrder" and self.is_idle else "FINISHED"
        if kind == "cancelOrder" and not self.is_idle:
            self.cancels += 1
            self.clear()
        elif kind == "stopCharging":
            self.charging = False
        elif kind == "clearInstantActions":
            self.instant = {}

    def _take(self, order):
        nodes, edges, first = order["nodes"], order["edges"], order["nodes"][0]
        chain = [*(part for pair in zip(nodes, edges, strict=False) for part in pair), nodes[-1]]
        released = [part["released"] for part in chain]
        assert len(edges) == len(nodes) - 1
        assert [part["sequenceId"] - first["sequenceId"] for part in chain] == list(range(len(chain)))
        assert released == sorted(released, reverse=True)
        assert sum(released) % 2 == 1
        if (order["orderId"], order["orderUpdateId"]) == (self.order, self.update):
            return None if self.content == chain else "the same update with other content"
        if fault := self._fault(order, first):
            return fault
        if order["orderId"] != self.order:
            self.actions, self.cancelled = {}, False
            self._reach(first)
        self.ahead = [node for node in self.ahead if node["released"]] + nodes[1:]
        self.actions |= {action["actionId"]: "WAITING" for node in nodes[1:] for action in node["actions"]}
        kept = {action["actionId"] for node in [first, *self.ahead] for action in node["actions"]}
        self.actions = {name: status for name, status in self.actions.items() if status != "WAITING" or name in kept}
        self.order, self.update, self.content, self.errors = order["orderId"], order["orderUpdateId"], chain, []
        self.base_end = [node for node in nodes if node["released"]][-1]
        return None

    def _fault(self, order, first):
        if self.refuses:
            self.refuses -= 1
            return "it does not care to"
        if len(order["nodes"]) > self.most_nodes:
            return "too long"
        if self.mode != "AUTOMATIC" or self.charging:
            return "not available"
        if order["orderId"] == self.order:
            if self.cancelled or order["orderUpdateId"] < self.update:
                return "an update that is outdated, or follows a cancellation"
            return None if first == self.base_end else "the update does not begin at the end of the base"
        if not self.is_idle:
            return "another order is active"
        if order["orderUpdateId"] or first["sequenceId"]:
            return "a new order that does not begin at 0"
        return None if math.dist(_point_of(first), self.point) <= 0.3 else "the first node is out of range"

    def _reach(self, node):
        self.last, self.sequence = node["nodeId"], node["sequenceId"]
        if not self.last.endswith(".start") and self.visited[-1] != self.last:
            self.visited.append(self.last)
        for action in node["actions"]:
            if action["blockingType"] == "HARD":
                self.actions[action["actionId"]], self.doing = "RUNNING", [action, LIFT_S]
            else:
                self.actions[action["actionId"]] = "FAILED" if action["actionType"] in self.failing else "FINISHED"

    def run(self, seconds):
        self.percent = min(100, self.percent + self.charging * seconds)
        self.driving = False
        if self.pending:
            self.pending["left_s"] -= seconds
            if self.pending["left_s"] <= 0:
                self._carry_out(self.pending["action"])
                self.pending = {}
        elif self.stuck:
            return
        elif self.doing:
            self.doing[1] -= seconds
            if self.doing[1] <= 0:
                self._finish(self.doing[0])
        elif self.base:
            (x, y), (to_x, to_y) = self.point, _point_of(self.ahead[0])
            share = min(1, SPEED_M_S * seconds / (math.hypot(to_x - x, to_y - y) or 1e-9))
            self.point, self.theta = (x + share * (to_x - x), y + share * (to_y - y)), math.atan2(to_y - y, to_x - x)
            if share == 1:
                self._reach(self.ahead.pop(0))
            self.driving = bool(self.base) and not self.doing

    def _finish(self, action):
        kind = action["actionType"]
        failed = self.fumbles > 0 or (kind, self.loaded) in (("pick", True), ("drop", False))
        self.actions[action["actionId"]], self.doing = "FAILED" if failed else "FINISHED", None
        self.fumbles = max(0, self.fumbles - 1)
        if not failed:
            self.loaded, self.charging = kind == "pick", kind == "startCharging" and "charger" not in self.failing
            self.lifts.append((kind, self.last, *(row["value"] for row in action.get("actionParameters", ()))))

    def report(self, unix_s, every_s=5):
        """A message if anything but its position and charge has changed, or one is due."""
        said = (self.order, self.update, self.sequence, len(self.ahead), str(self.actions), self.driving, self.mode)
        said += (str(self.instant),)
        if said == self.said and unix_s < self.said_s + every_s:
            return None
        self.said, self.said_s, self.header = said, unix_s, self.header + 1
        return Message(f"{self.topic}/state", json.dumps(self.state(unix_s)).encode(), False, unix_s)

    def state(self, unix_s):
        actions, instant = (
            [{"actionId": name, "actionStatus": status} for name, status in table.items()]
            for table in (self.actions, self.instant)
        )
        pose = {"x": self.point[0], "y": self.point[1], "theta": self.theta, "mapId": "yard"}
        state = {
            "headerId": self.header,
            "timestamp": datetime.fromtimestamp(unix_s, UTC).isoformat(),
            "version": {2: "2.1.0", 3: "3.0.0"}[self.major],
            "manufacturer": "acme",
            "serialNumber": self.name,
            "orderId": self.order,
            "orderUpdateId": self.update,
            "lastNodeId": self.last,
            "lastNodeSequenceId": self.sequence,
            "nodeStates": [{key: node[key] for key in ("nodeId", "sequenceId", "released")} for node in self.ahead],
            "edgeStates": [
                {"edgeId": "", "sequenceId": n["sequenceId"] - 1, "released": n["released"]} for n in self.ahead
            ],
            "driving": self.driving,
            "operatingMode": self.mode,
            "loads": [{}] * self.loaded,
            "errors": self.errors,
        }
        if self.major == 2:
            return state | {
                "actionStates": actions + instant[-5:],
                "agvPosition": pose | {"positionInitialized": True},
                "batteryState": {"batteryCharge": self.percent, "charging": self.charging},
                "safetyState": {"eStop": "NONE", "fieldViolation": False},
            }
        return state | {
            "actionStates": actions,
            "instantActionStates": instant,
            "mobileRobotPosition": pose | {"localized": True},
            "powerSupply": {"stateOfCharge": self.percent, "charging": self.charging},
            "safetyState": {"activeEmergencyStop": "NONE", "fieldViolation": False},
        }


def _point_of(node):
    return node["nodePosition"]["x"], node["nodePosition"]["y"]
