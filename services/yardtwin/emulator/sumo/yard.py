"""The stages of each job and visit."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from yardtwin.emulator.sumo.hauliers import Hauliers
from yardtwin.emulator.sumo.luck import Luck
from yardtwin.emulator.sumo.machines import Machines
from yardtwin.emulator.sumo.outages import Outages
from yardtwin.emulator.sumo.stops import Stops
from yardtwin.emulator.sumo.traffic.roads import Roads
from yardtwin.emulator.sumo.traffic.trips import Trips
from yardtwin.emulator.sumo.traffic.wayfinding import Wayfinder
from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.terminal import Job, Plan, Scenario, Visit
from yardtwin.terminal.equipment.truck_kinds import kinds_by_truck
from yardtwin.terminal.snapshot import Stage


@dataclass(frozen=True)
class Hooks:
    """Each is called at the instant itself, which it is given."""

    arrived: Callable[[Truck, Visit, float], None]
    admitted: Callable[[Truck, Visit, float], None]
    """The gate's service has ended, and the truck's block is about to be settled."""
    left: Callable[[Truck, float], None]
    lifted: Callable[[Truck, float, bool], None]


class Yard:
    def __init__(self, truth: Scenario, roads: Roads, seed: int, hooks: Hooks, plan: Plan) -> None:
        luck, self._roads, self._hooks = Luck(truth.chance, seed), roads, hooks
        self.ways, self.outages = Wayfinder(truth.terminal), Outages(truth, seed)
        self.trips = Trips(roads, self.ways, luck)
        self.stops = Stops(truth, luck, self.outages, roads.leave, self._lift_began)
        self.hauliers = Hauliers(truth, self.ways, self.stops, self.outages)
        makes = kinds_by_truck(truth)
        self.fleet = [
            Truck(n, t.id, "internal", t.home, home=t.home, make=makes[t.id]) for n, t in enumerate(truth.fleet)
        ]
        self.visits = [Truck(n, v.id, "external", "", visit=v) for n, v in enumerate(truth.visits, len(self.fleet))]
        for truck in self.fleet:
            truck.pass_node(truck.home, 0)
        self.present = list(self.fleet)
        self.started: set[str] = set()
        """Jobs, those that are done included."""
        self.machines = Machines(truth, self.stops, plan, self.started.__contains__)
        self.work_left = len(truth.jobs) + len(truth.visits)
        arrivals = zip(truth.visits, self.visits, strict=True)
        self._expected = deque(sorted(arrivals, key=lambda pair: pair[0].arrival_s))

    @property
    def is_still(self) -> bool:
        """No truck is on the road, being handled, expected or held by a disruption."""
        return not (self._roads.trucks or self._expected) and self.outages.is_quiet and self.stops.is_waiting

    def run(self, now_s: int) -> None:
        """The second that ends at `now_s`. Lifts and arrivals keep their exact times; SUMO knows only whole seconds."""
        arrived = self.trips.step(now_s) if now_s else []
        changed = self.outages.update(now_s)
        if changed:
            self.trips.close_lanes(self.outages.closed_lanes, now_s)
        self._happen(now_s)
        for name in self.stops.stations if changed else ():
            self.stops.serve(name, now_s)
        self.machines.update(self.present, now_s)
        self.stops.call_early_trucks(now_s)
        for truck in arrived:
            if truck.stage is None:
                self._park(truck, now_s)
            else:
                self.stops.reach(truck, now_s)
        self._happen(now_s)

    def expect(self, truck: Truck, visit: Visit) -> None:
        """A haulier that has yet to come will do so at another time."""
        truck.visit, others = visit, [pair for pair in self._expected if pair[1] is not truck]
        self._expected = deque(sorted([*others, (visit, truck)], key=lambda pair: pair[0].arrival_s))

    def start(self, truck: Truck, job: Job, time_s: float) -> None:
        self.started.add(job.id)
        truck.job, truck.dropoff = job, job.dropoff or truck.home
        self._head_for(truck, "pickup", job.pickup, time_s)

    def give_up(self, truck: Truck, now_s: int) -> None:
        """An empty truck drops its job, and parks at the first node that it can."""
        self.stops.withdraw(truck, now_s)
        self.started.remove(truck.ref)
        truck.job = truck.stage = None
        if truck.is_under_way:
            truck.stop = self.trips.next_chance_to_stop(truck)
            self.trips.reconsider(truck, now_s)
        else:
            self._park(truck, now_s)

    def change_dropoff(self, truck: Truck, dropoff: str, now_s: int) -> None:
        truck.dropoff = dropoff
        if truck.stage == "dropoff" and truck.is_under_way:
            truck.stop = dropoff
            self.trips.reconsider(truck, now_s)
        elif truck.stage == "dropoff":
            self.stops.withdraw(truck, now_s)
            self.trips.pull_in(truck, now_s)
            self._head_for(truck, "dropoff", dropoff, now_s)

    def _park(self, truck: Truck, time_s: float) -> None:
        self.trips.pull_in(truck, time_s)
        truck.begin("parked", time_s)

    def _happen(self, now_s: int) -> None:
        while True:
            arrival_s = self._expected[0][0].arrival_s if self._expected else math.inf
            if min(arrival_s, self.stops.next_end_s) > now_s:
                return
            if arrival_s < self.stops.next_end_s:
                self._arrive(*self._expected.popleft())
            else:
                truck = self.stops.end_next_lift()
                node, time_s = truck.node, truck.until_s
                self._go_on(truck, time_s)
                self.stops.serve(node, time_s)

    def _arrive(self, visit: Visit, truck: Truck) -> None:
        truck.pass_node(self.hauliers.gate_in(visit, truck.block), visit.arrival_s)
        truck.activity = "standing"
        self.present.append(truck)
        self._hooks.arrived(truck, visit, visit.arrival_s)
        self._head_for(truck, "gate_in", truck.node, visit.arrival_s)

    def _lift_began(self, truck: Truck) -> None:
        if truck.stage not in ("gate_in", "gate_out"):
            self._hooks.lifted(truck, truck.since_s, False)

    def _go_on(self, truck: Truck, time_s: float) -> None:
        truck.begin("standing", time_s)
        if truck.stage not in ("gate_in", "gate_out"):
            truck.advice = ()
            self._hooks.lifted(truck, time_s, True)
        if truck.visit is not None:
            self._go_on_visiting(truck, truck.visit, time_s)
        elif truck.stage == "pickup":
            self._head_for(truck, "dropoff", truck.dropoff, time_s)
        else:
            truck.done.append((truck.ref, time_s))
            truck.job = truck.stage = None
            truck.begin("parked", time_s)
            self.work_left -= 1

    def _go_on_visiting(self, truck: Truck, visit: Visit, time_s: float) -> None:
        if truck.stage == "gate_in":
            self._hooks.admitted(truck, visit, time_s)
        if truck.stage == "gate_out":
            self.present.remove(truck)
            self.work_left -= 1
            self._hooks.left(truck, time_s)
        elif truck.stage == "gate_in" and visit.delivers:
            truck.dropoff = self.hauliers.block(truck, visit, self.present, time_s)
            self._head_for(truck, "deliver", truck.dropoff, time_s)
        elif truck.stage != "collect" and visit.collect is not None:
            self._head_for(truck, "collect", visit.collect, time_s)
        else:
            self._head_for(truck, "gate_out", self.hauliers.gate_out(visit, truck.node), time_s)

    def _head_for(self, truck: Truck, stage: Stage, stop: str, time_s: float) -> None:
        truck.stage, truck.stop = stage, stop
        if stop == truck.node:
            self.stops.reach(truck, time_s)
        else:
            self.trips.begin(truck, time_s)
