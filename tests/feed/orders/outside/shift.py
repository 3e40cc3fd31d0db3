"""A shift of vda-5050-lib's virtual vehicles, on Mosquitto, with the twin as a process. .ci/checks/orders runs it.

Arguments: a scratch folder in which the library is installed, and a file for the orders that were sent.
"""

import json
import os
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from itertools import cycle, pairwise
from pathlib import Path

from paho.mqtt.client import CallbackAPIVersion, Client

from tests.brokers import Mosquitto, eventually, free_port
from tests.support import example_data
from yardtwin import load
from yardtwin.feed.order_settings import OrderSettings
from yardtwin.feed.orders.roads import Roads
from yardtwin.terminal import Job, YardtwinError
from yardtwin.twin import commands as c
from yardtwin.twin.client import TwinClient

JOBS, VEHICLES, TIME_LAPSE = 50, 5, 50
LIFT = {"parameters": {"stationType": "floor", "loadType": "EPAL", "loadId": "{job}", "duration": 10}}


class Listener:
    """All that passes between the twin and the vehicles."""

    def __init__(self, port):
        self.orders, self.errors, self.finished, self.states = [], set(), {}, {}
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = self._hear
        self.client.connect("127.0.0.1", port)
        self.client.subscribe([("uagv/v2/virtual/+/order", 0), ("uagv/v2/virtual/+/state", 0)])
        self.client.loop_start()

    def _hear(self, _client, _data, message):
        data = json.loads(message.payload)
        if message.topic.endswith("/order"):
            self.orders.append(data)
            return
        self.states[data["serialNumber"]] = data
        self.errors |= {(error["errorType"], error.get("errorDescription")) for error in data["errors"]}
        self.finished |= {
            a["actionId"]: a["actionType"] for a in data["actionStates"] if a["actionStatus"] == "FINISHED"
        }

    def count(self, kind):
        return list(self.finished.values()).count(kind)

    def jobs_with_finished(self, kind):
        actions = {a["actionId"]: a for order in self.orders for a in order["nodes"][-1]["actions"]}
        return Counter(job_of(a) for name, a in actions.items() if self.finished.get(name) == kind)

    def far_pick(self):
        """The job of a pick that is in a base, with some driving still before it."""
        for order in self.orders[-VEHICLES:]:
            last, state = order["nodes"][-1], self.states[order["serialNumber"]]
            is_pick = last["released"] and [action["actionType"] for action in last["actions"]] == ["pick"]
            if is_pick and state["orderId"] == order["orderId"] and len(state["nodeStates"]) > 1:
                return job_of(last["actions"][0])
        return None


def job_of(action):
    return next(row["value"] for row in action["actionParameters"] if row["key"] == "loadId")


def released_lanes(orders):
    bases = ([node["nodeId"] for node in order["nodes"] if node["released"]] for order in orders)
    return Counter(lane for base in bases for lane in pairwise(base))


@contextmanager
def process(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as running:
        try:
            yield running
        finally:
            running.kill()


def prepare(folder, broker):
    """The appendix's terminal, at the vehicles' pace. Returns the vehicles' options, and an endless list of jobs."""
    scenario = example_data("appendix")
    nodes = {node["id"]: node for node in scenario["terminal"]["nodes"]}
    for arc in scenario["terminal"]["arcs"]:
        arc["travel_s"] /= TIME_LAPSE
    for node in nodes.values():
        node["service_s"] = node.get("service_s", 0) / TIME_LAPSE
    scenario = {"terminal": scenario["terminal"], "fleet": scenario["fleet"][:VEHICLES]}
    orders = {"name": "vda5050-2", "pick": LIFT, "drop": LIFT, "base_s": 0.6, "chargers": ["CY1"]}
    (folder / "scenario.json").write_text(json.dumps(scenario))
    (folder / "settings.json").write_text(json.dumps({"broker": {"url": broker.url}, "feed": {"orders": orders}}))
    fleet = {}
    for index, truck in enumerate(scenario["fleet"]):
        home = nodes[truck["home"]]
        place = {"mapId": "yard", "x": home["x"], "y": home["y"], "theta": 0, "lastNodeId": home["id"]}
        battery = {"initialBatteryCharge": 100 if index else 21, "fullBatteryChargeTime": 0.05}
        fleet[truck["id"]] = {
            "initialPosition": place,
            "vehicleSpeed": 6,
            "tickRate": 25,
            "timeLapse": TIME_LAPSE,
        } | battery
    yards, quays = ([name for name in nodes if nodes[name]["kind"] == kind] for kind in ("yard_crane", "quay_crane"))
    ends = ((yard, quay) if n % 3 else (quay, yard) for n, (yard, quay) in enumerate(zip(cycle(yards), cycle(quays))))
    return fleet, (Job(id=f"job-{n}", pickup=pickup, dropoff=dropoff) for n, (pickup, dropoff) in enumerate(ends))


@contextmanager
def twin_in(folder):
    address = f"127.0.0.1:{free_port()}"
    files = [folder / "scenario.json", "--settings", folder / "settings.json", "--journal", folder / "journal.db"]
    pace = ["--search-evaluations", 20, "--draws", 2, "--lead-s", 1, "--reroute-every-s", 1]
    command = [sys.executable, "-m", "yardtwin", "serve", "twin", *files, "--listen", address, *pace]
    with (folder / "twin.log").open("a") as log, process(*command, stderr=log) as running:
        twin = TwinClient(address)

        def is_up():
            assert running.poll() is None, "the twin did not start"
            with suppress(YardtwinError):
                return twin.status().broker_connected

        eventually(is_up, 240)
        try:
            yield twin
        except AssertionError:
            print(*twin.decisions(), sep="\n")
            raise


def close_the_busiest_lane(listener):
    """Of those that there is a way round."""
    roads = Roads(load("appendix").terminal, (), OrderSettings(name="vda5050-2"))
    lanes = (lane for lane, _ in released_lanes(listener.orders[:]).most_common() if lane in roads.arcs)
    lane = next(lane for lane in lanes if roads.shortest(lane[0], lane[1:], frozenset([lane])))
    topic = f"yardtwin/v1/lanes/{lane[0]}/{lane[1]}/status"
    listener.client.publish(topic, json.dumps({"closed": True}), qos=1, retain=True)
    return lane, topic


def drive(folder, listener, jobs):
    """Returns the jobs that were cancelled."""
    cancelled = set()
    with twin_in(folder) as twin:
        twin.add_jobs([next(jobs) for _ in range(JOBS)])
        eventually(lambda: listener.count("drop") >= 5, 120)
        before = listener.count("cancelOrder")
        while not cancelled or listener.count("cancelOrder") == before:
            job = eventually(lambda: (job := listener.far_pick()) not in cancelled and job, 120)
            twin.send(c.CancelJob(job=job, force=True))
            twin.add_jobs([next(jobs)])
            cancelled.add(job)
            with suppress(AssertionError):
                eventually(lambda: listener.count("cancelOrder") > before, 3)
        lane, topic = close_the_busiest_lane(listener)
        eventually(lambda: twin.state().outages)
        dropped = listener.count("drop")
        eventually(lambda: listener.count("drop") > dropped, 120)
        since = len(listener.orders)
        eventually(lambda: listener.count("drop") >= 20, 120)
    print(f"Closed {lane[0]} to {lane[1]}, and killed the twin after {listener.count('drop')} drops")
    with twin_in(folder) as twin:
        eventually(lambda: listener.count("drop") >= 30, 120)
        assert lane not in released_lanes(listener.orders[since:]), "the closed lane was released"
        listener.client.publish(topic, json.dumps({"closed": False}), qos=1, retain=True)
        eventually(lambda: not list(twin.jobs()), 120)
        assert twin.state().tally.jobs_done == JOBS, twin.state().tally
    return cancelled


def main(folder, orders_file):
    began_s = time.monotonic()
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder))
        fleet, jobs = prepare(folder, broker)
        listener = Listener(broker.port)
        stack.callback(listener.client.loop_stop)
        script, environment = Path(__file__).with_name("vehicles.js"), {"NODE_PATH": str(folder / "node_modules")}
        stack.enter_context(process("node", script, broker.url, json.dumps(fleet), env=os.environ | environment))
        try:
            cancelled = drive(folder, listener, jobs)
        except AssertionError:
            print(*(folder / "twin.log").read_text().splitlines()[-20:], sep="\n")
            print(listener.errors, *map(json.dumps, listener.states.values()), sep="\n")
            raise
    orders_file.write_text(json.dumps(listener.orders))
    # A cancellation can cross with the end of the order, and then there is none to cancel.
    assert {error for error in listener.errors if error[0] != "noOrderToCancel"} == set(), listener.errors
    picks, drops = listener.jobs_with_finished("pick"), listener.jobs_with_finished("drop")
    assert picks == drops == dict.fromkeys(drops, 1), (picks, drops)
    assert len(drops.keys() - cancelled) == JOBS, drops
    assert listener.count("startCharging"), "no vehicle charged"
    print(
        f"{VEHICLES} vehicles finished {JOBS} jobs in {time.monotonic() - began_s:.0f} s, and rejected none of"
        f" {len(listener.orders)} order messages. Jobs cancelled: {len(cancelled)};"
        f" orders cancelled: {listener.count('cancelOrder')}; charges: {listener.count('startCharging')}"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
