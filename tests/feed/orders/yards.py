"""Small terminals with our vehicles on them, under a real twin or under a plain list of jobs."""

import json
import math
import random
from collections import Counter
from itertools import pairwise

from pydantic_core import to_json

from tests.feed.orders.vehicle import SPEED_M_S, Vehicle
from yardtwin.feed.events import Lift, Position
from yardtwin.feed.instructions import Task
from yardtwin.feed.orders.control import FleetControl
from yardtwin.feed.orders.vehicles import Duty
from yardtwin.feed.settings import FeedSettings
from yardtwin.terminal import Scenario

START_S = 1_800_000_000


def scenario_of(points, lanes, cranes, homes, arc_capacity=1):
    """`cranes` gives each crane's capacity. Any other node holds one vehicle."""
    nodes = [
        {"id": name, "x": x, "y": y, "kind": "road", "capacity": 1}
        | ({"kind": "yard_crane", "capacity": cranes[name], "service_s": 4} if name in cranes else {})
        for name, (x, y) in points.items()
    ]
    arcs = [
        {"from": a, "to": b, "travel_s": math.dist(points[a], points[b]) / SPEED_M_S, "capacity": arc_capacity}
        for a, b in lanes
    ]
    fleet = [{"id": f"V{index}", "home": home} for index, home in enumerate(homes, 1)]
    return Scenario.model_validate({"terminal": {"nodes": nodes, "arcs": arcs}, "fleet": fleet})


def two_way(*ways):
    return [lane for way in ways for a, b in pairwise(way) for lane in ((a, b), (b, a))]


def ladder(homes="AB"):
    """Cranes at the four corners, and two-way lanes.

    C - p - q - r - D
        |       |
    A - k - l - m - B
    """
    points = {name: (30 * i, y) for row, y in (("AklmB", 0), ("CpqrD", 40)) for i, name in enumerate(row)}
    return scenario_of(points, two_way("AklmB", "CpqrD", "kp", "mr"), dict.fromkeys("ABCD", 2), homes)


def tight(seed):
    """A one-way ring, a two-way street or a grid, with more vehicles than it can hold at once."""
    rng = random.Random(seed)
    count = rng.randint(4, 9)
    if seed % 3 == 0:
        points = {
            f"n{i}": (15 * math.cos(i * math.tau / count), 15 * math.sin(i * math.tau / count)) for i in range(count)
        }
        lanes = list(pairwise([*points, "n0"]))
    elif seed % 3 == 1:
        points = {f"n{i}": (10 * i, 0) for i in range(count)}
        lanes = two_way(points)
    else:
        points = {f"n{x}{y}": (10 * x, 25 * y) for x in range(4) for y in range(3)}
        lanes = two_way(*([f"n{x}{y}" for x in range(4)] for y in range(3)))
        lanes += [lane for y in range(2) for lane in ((f"n0{y}", f"n0{y + 1}"), (f"n3{y + 1}", f"n3{y}"))]
    cranes = {name: rng.choice((1, 1, 2, 3)) for name in rng.sample(list(points), rng.randint(2, 4))}
    return scenario_of(points, lanes, cranes, rng.choices(list(cranes), k=rng.randint(4, 8)), rng.choice((1, 1, 2)))


class Yard:
    """A second passes with each `step`. `loss` is the share of messages, either way, that never arrive."""

    def __init__(self, scenario, major=2, loss=0, seed=0, **orders):
        self.scenario, self.loss, self.rng, self.unix_s = scenario, loss, random.Random(seed), START_S
        actions = {kind: {"parameters": {"loadId": "{container}"}} for kind in ("pick", "drop")}
        self.settings = FeedSettings.model_validate({"orders": {"name": f"vda5050-{major}", **actions, **orders}})
        self.nodes = {node.id: node for node in scenario.terminal.nodes}
        self.arcs = {(arc.source, arc.target): arc for arc in scenario.terminal.arcs}
        self.vehicles = {
            truck.id: Vehicle(truck.id, truck.home, (self.nodes[truck.home].x, self.nodes[truck.home].y), major)
            for truck in scenario.fleet
        }
        self.sent, self.checks_room = [], True

    def step(self):
        self.unix_s += 1
        for vehicle in self.vehicles.values():
            vehicle.run(1)
        reports = [vehicle.report(self.unix_s) for vehicle in self.vehicles.values()]
        for topic, payload in self.turn([m for m in reports if m and self.rng.random() >= self.loss]):
            *_, name, subtopic = topic.split("/")
            self.sent.append((name, subtopic, json.loads(payload)))
            if self.rng.random() >= self.loss:
                self.vehicles[name].receive(subtopic, json.loads(payload))
        if self.checks_room:
            self._check_room()

    def until(self, condition, most_s=600):
        for _ in range(most_s):
            if condition():
                return
            self.step()
        raise AssertionError({name: (v.last, v.base, v.rejected) for name, v in self.vehicles.items()})

    def wait(self, seconds):
        for _ in range(seconds):
            self.step()

    @property
    def rejected(self):
        return [fault for vehicle in self.vehicles.values() for fault in vehicle.rejected]

    def _check_room(self):
        """By the vehicles' own word: where each is and all that it may drive, unless it is idle at a crane."""
        held = Counter()
        for vehicle in self.vehicles.values():
            last = self.nodes.get(vehicle.last)
            on_it = last is not None and math.dist(vehicle.point, (last.x, last.y)) < 1
            if not (on_it and vehicle.is_idle and last.kind != "road"):
                held.update({*[vehicle.last] * on_it, *vehicle.base, *pairwise([vehicle.visited[-1], *vehicle.base])})
        for place, count in held.items():
            assert count <= getattr(self.nodes.get(place) or self.arcs.get(place), "capacity", count), place


class ListedYard(Yard):
    """Each vehicle works through its own list of `jobs`."""

    def __init__(self, scenario, *arguments, **options):
        super().__init__(scenario, *arguments, **options)
        self.jobs = {name: [] for name in self.vehicles}
        self.loaded, self.closed, self.routes, self.journal, self.notices = set(), set(), {}, {}, []
        self.kinds = {}
        self.restart()

    def restart(self):
        self.control = FleetControl(self.scenario, self.settings, lambda _, serial: serial)
        self.control.recall(self.journal)

    def give(self, truck, job, pickup, dropoff):
        self.jobs[truck].append(Task(job=job, pickup=pickup, dropoff=dropoff))

    def finish(self, most_s=600):
        self.until(lambda: not any(self.jobs.values()) and all(v.is_idle for v in self.vehicles.values()), most_s)

    def turn(self, messages):
        control = self.control
        for message in messages:
            control.note(message, self.unix_s - START_S)
        for lift in control.observe(self.unix_s):
            assert isinstance(lift, Lift)
            if lift.ended and lift.stage == "pickup":
                self.loaded.add(lift.job)
            elif lift.ended:
                self.jobs[lift.truck] = [task for task in self.jobs[lift.truck] if task.job != lift.job]
        control.decide({name: self._duty(name) for name in self.jobs}, self.closed, self.unix_s)
        self.journal |= {truck: to_json(memory, exclude_none=True) for truck, memory in control.memories().items()}
        self.notices += [text for _, text in control.take_notices()]
        return control.take_messages()

    def _duty(self, name):
        task = next(iter(self.jobs[name]), None)
        loaded = task is not None and task.job in self.loaded
        route = tuple(self.routes.get(name, ()))
        return Duty(Position(0, name, ""), task, task is not None, loaded, route=route, kind=self.kinds.get(name))
