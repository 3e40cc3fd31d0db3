"""What a fleet manager does on the feed: report its trucks, and carry out their instructions. It needs only paho-mqtt.

These trucks are make-believe, and do a job in an instant. They are those of k8s/components/terminal/scenario.yaml.
"""

import argparse
import json
import os
import queue
import time
from contextlib import suppress
from urllib.parse import quote

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

PREFIX = "yardtwin/v1"


class Truck:
    def __init__(self, client: Client, name: str, node: str) -> None:
        self.client, self.name, self.node = client, name, node
        self.sequence, self.tasks = 0, []
        # A job may be named after its container, so the same name can come again from another pickup.
        self.done: set[tuple[str, str]] = set()

    def instruct(self, instruction: dict) -> None:
        """An instruction is the whole standing order. One that is repeated or overtaken changes nothing."""
        if instruction["sequence"] > self.sequence:
            self.sequence, self.tasks = instruction["sequence"], instruction["tasks"]

    def work(self) -> None:
        """A real truck also waits for `not_before_s`, takes the `route`, and gives up a task that is taken away."""
        for task in self.tasks:
            if (task["job"], task["pickup"]) not in self.done:
                for stage in ("pickup", "dropoff"):
                    self.node, doing = task[stage], {"job": task["job"], "stage": stage}
                    self.report(activity="handling", **doing)
                    for ended in (False, True):
                        self.send(["cranes", self.node, "lift"], 1, truck=self.name, ended=ended, **doing)
                self.done.add((task["job"], task["pickup"]))
                print(f"{self.name} took {task['job']} from {task['pickup']} to {task['dropoff']}", flush=True)
        # A parked truck reports too, or it would go stale and get no work.
        self.report(activity="parked")

    def report(self, **fields: object) -> None:
        self.send(["trucks", self.name, "position"], 0, node=self.node, sequence=self.sequence, **fields)

    def send(self, levels: list[str], qos: int, **fields: object) -> None:
        topic = "/".join([PREFIX, *(quote(level, safe="") for level in levels)])
        self.client.publish(topic, json.dumps({"time": time.time(), **fields}), qos)


def run(client: Client) -> None:
    trucks = {name: Truck(client, name, "Q1") for name in ("ACT1", "ACT2")}
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    client.on_message = lambda _, __, message: inbox.put(message.payload)
    client.loop_start()
    while True:
        with suppress(queue.Empty):
            # An empty message clears the topic of an external truck that has left.
            instruction = json.loads(inbox.get(timeout=1) or "{}")
            if instruction.get("truck") in trucks:
                trucks[instruction["truck"]].instruct(instruction)
        for truck in trucks.values():
            truck.work()


def subscribe(client: Client, _: object, __: object, reason: object, ___: object) -> None:
    print(f"Connecting to the broker: {reason}", flush=True)
    client.subscribe(f"{PREFIX}/trucks/+/instruction", qos=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    parser.add_argument("--username", help="its password is in MQTT_PASSWORD")
    parser.add_argument("--ca", help="the authority of the broker's certificate; it turns TLS on")
    options = parser.parse_args()
    mqtt = Client(CallbackAPIVersion.VERSION2)
    if options.username:
        mqtt.username_pw_set(options.username, os.environ["MQTT_PASSWORD"])
    if options.ca:
        mqtt.tls_set(options.ca)
    mqtt.on_connect = subscribe
    mqtt.connect(options.host, options.port)
    with suppress(KeyboardInterrupt):
        run(mqtt)
