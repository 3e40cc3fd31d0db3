"""A live twin on a real broker, in a yard of two blocks and a quay crane, and the trucks' side of that broker."""

import json
from contextlib import closing, contextmanager
from datetime import UTC, datetime

from tests.brokers import eventually
from yardtwin.feed.connection import Connection
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal.checks.parsing import parse, parse_scenario
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.services.remote import RemoteServices
from yardtwin.twin.settings import ServiceAddresses, TwinSettings

_POINTS = {"West": (100, 0), "CY1": (200, 0), "CY2": (300, 0), "Q1": (300, 100), "North": (100, 100)}
_KINDS = {"CY1": "yard_crane", "CY2": "yard_crane", "Q1": "quay_crane"}
_RING = list(zip(_POINTS, [*list(_POINTS)[1:], "West"], strict=True))
YARD_DATA = {
    "terminal": {
        "nodes": [{"id": name, "kind": _KINDS.get(name, "road"), "x": x, "y": y} for name, (x, y) in _POINTS.items()],
        "arcs": [{"from": source, "to": target, "travel_s": 20, "capacity": 5} for source, target in _RING],
    },
    "fleet": [{"id": "A1", "home": "Q1"}, {"id": "A2", "home": "Q1"}],
}
YARD = parse_scenario(YARD_DATA)


class Unplanned(RemoteServices):
    """No search or forecast runs, so the simple rule dispatches."""

    def optimize(self, *_, **__):
        raise ServiceDownError("optimization", "it is switched off")

    def evaluate(self, *_):
        raise ServiceDownError("simulation", "it is switched off")

    simulate = evaluate


@contextmanager
def live_twin(url, journal=None, trucks=2, broker=None, **feed):
    scenario, settings = YARD.replace(fleet=YARD.fleet[:trucks]), TwinSettings(first_plan_wait_s=0)
    link = parse(BrokerSettings, {"url": url, **(broker or {})})
    with (
        closing(Unplanned(scenario, ServiceAddresses(), Credentials(), 1)) as services,
        Journal(journal) as book,
        LiveTwin(scenario, settings, services, book, link, parse(FeedSettings, feed)) as twin,
    ):
        twin.connection.wait_connected(60)
        yield twin


def add_jobs(twin, *names, pickup="CY1"):
    twin.command(c.AddJobs(jobs=[{"id": name, "pickup": pickup, "dropoff": "Q1"} for name in names]))


def view_of(twin, truck):
    return next(view for view in twin.state().trucks if view.id == truck)


class Vehicles:
    """`told` is every instruction that has come, in order."""

    def __init__(self, connection):
        self.connection, self._told = connection, []

    def send(self, topic, fields, qos=1):
        payload = fields if isinstance(fields, bytes) else json.dumps(fields).encode()
        assert self.connection.publish(topic if "/v" in topic else f"yardtwin/v1/{topic}", payload, qos=qos)

    @property
    def told(self):
        self._told += [json.loads(message.payload or b"null") for message in self.connection.receive(0)]
        return self._told

    def jobs_of(self, truck):
        latest = [row for row in self.told if row and row["truck"] == truck][-1:]
        return [task["job"] for row in latest for task in row["tasks"]]

    def put_to_work(self, twin, job):
        """A truck gets no job before it has been heard."""
        self.send("trucks/A1/position", {"node": "Q1"})
        eventually(lambda: view_of(twin, "A1").heard_s is not None)
        add_jobs(twin, job)

    def wait_for(self, truck, jobs):
        eventually(lambda: self.jobs_of(truck) == jobs)


@contextmanager
def vehicles_on(url, **broker):
    with Connection(BrokerSettings(url=url, **broker), {"yardtwin/v1/trucks/+/instruction": 1}) as connection:
        connection.wait_connected(60)
        yield Vehicles(connection)


def vda_state(major, time_s=None, position=None, battery=80, charging=False, stop="NONE", blocked=False, **fields):
    """A whole state of a healthy vehicle at Q1, but for what is given."""
    time = datetime.now(UTC) if time_s is None else datetime.fromtimestamp(time_s, UTC)
    pose = {"x": 300, "y": 100, "theta": 3.14, "mapId": "yard", "localized": True} | (position or {})
    state = {
        "headerId": 1,
        "timestamp": time.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "version": "2.1.0" if major == 2 else "3.0.0",
        "manufacturer": "acme",
        "serialNumber": "0001",
        "orderId": "",
        "orderUpdateId": 0,
        "lastNodeId": "",
        "lastNodeSequenceId": 0,
        "nodeStates": [],
        "edgeStates": [],
        "actionStates": [],
        "driving": False,
        "operatingMode": "AUTOMATIC",
        "errors": [],
    }
    if major == 2:
        pose["positionInitialized"] = pose.pop("localized")
        state |= {"agvPosition": pose, "batteryState": {"batteryCharge": battery, "charging": charging}}
        state["safetyState"] = {"eStop": stop, "fieldViolation": blocked}
    else:
        state |= {"mobileRobotPosition": pose, "powerSupply": {"stateOfCharge": battery, "charging": charging}}
        state |= {"safetyState": {"activeEmergencyStop": stop, "fieldViolation": blocked}, "instantActionStates": []}
    return state | fields


def error(level):
    return {"errors": [{"errorType": "dust", "errorLevel": "WARNING"}, {"errorType": "laser", "errorLevel": level}]}
