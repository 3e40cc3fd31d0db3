"""Cranes and gates: places beside the road, a queue for the slots, and a holding area for trucks that are early."""

import heapq
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from yardtwin.emulator.sumo.luck import Luck
from yardtwin.emulator.sumo.outages import Outages
from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.terminal import Handling, Job, Node, Scenario
from yardtwin.terminal.ships import berths_s
from yardtwin.terminal.snapshot import Stage
from yardtwin.terminal.work_order import awaited, shared_crane


@dataclass(slots=True)
class Station:
    node: Node
    slots: float
    """The lifts that it may now have under way."""
    lifts: list[Truck] = field(default_factory=list)
    queue: deque[Truck] = field(default_factory=deque)
    outside: deque[Truck] = field(default_factory=deque)
    """Waiting for a place. One that came by road stands on it meanwhile, and holds up those behind."""

    @property
    def trucks(self) -> int:
        return len(self.lifts) + len(self.queue) + len(self.outside)


class Stops:
    """`pull_in` takes a truck off the road, and `lift_began` is told of each lift."""

    def __init__(
        self,
        truth: Scenario,
        luck: Luck,
        outages: Outages,
        pull_in: Callable[[Truck], None],
        lift_began: Callable[[Truck], None],
    ) -> None:
        self.stations = {node.id: Station(node, node.slots or math.inf) for node in truth.terminal.nodes}
        self.lined_up: set[tuple[str, Stage | None]] = set()
        """Each job and stage that has taken its turn at its crane."""
        self._luck, self._outages, self._pull_in, self._lift_began = luck, outages, pull_in, lift_began
        self._berths_s, self._jobs = berths_s(truth), {job.id: job for job in truth.jobs}
        self._kinds = {node.id: node.kind for node in truth.terminal.nodes}
        self._awaited: dict[tuple[str, Stage | None], list[tuple[str, Stage]]] = {}
        self._early: list[Truck] = []
        self._ends: list[tuple[float, int, Truck]] = []

    @property
    def next_end_s(self) -> float:
        return self._ends[0][0] if self._ends else math.inf

    @property
    def is_waiting(self) -> bool:
        """No lift is under way, and no truck waits for a time to come, for a stop to end or for a machine."""
        if any(station.queue for station in self.stations.values()):
            return False
        return not self._ends and all(self._turn_s(truck) == math.inf for truck in self._early)

    def reach(self, truck: Truck, time_s: float) -> None:
        if self._turn_s(truck) > time_s:
            self._pull_in(truck)
            truck.begin("buffered", time_s)
            self._early.append(truck)
        else:
            self._line_up(truck, time_s)
            self.call_early_trucks(time_s)

    def call_early_trucks(self, time_s: float) -> None:
        while truck := next((truck for truck in self._early if self._turn_s(truck) <= time_s), None):
            self._early.remove(truck)
            self._line_up(truck, time_s)

    def withdraw(self, truck: Truck, time_s: float) -> None:
        """The truck gives up its turn, if it has one."""
        station = self.stations[truck.node]
        for waiting in (self._early, station.queue, station.outside):
            if truck in waiting:
                waiting.remove(truck)
        self.lined_up.discard((truck.ref, truck.stage))
        self.serve(truck.node, time_s)

    def end_next_lift(self) -> Truck:
        """The truck pulls forward, so its place is free while it waits for a gap in the traffic."""
        truck = heapq.heappop(self._ends)[2]
        self.stations[truck.node].lifts.remove(truck)
        return truck

    def serve(self, name: str, time_s: float) -> None:
        station = self.stations[name]
        node = station.node
        # The queue at an entry gate lies outside the terminal.
        places = math.inf if node.capacity is None or node.kind == "gate_in" else node.capacity
        while station.outside and len(station.lifts) + len(station.queue) < places:
            station.queue.append(truck := station.outside.popleft())
            self._pull_in(truck)
            truck.begin("queued", time_s)
        slots = 0 if ("crane_down", name) in self._outages.until_s else station.slots
        while station.queue and len(station.lifts) < slots:
            station.lifts.append(truck := station.queue.popleft())
            truck.begin("handling", time_s)
            truck.until_s = round(time_s + self._luck.handling_s(truck, node), 3)
            if node.service_s or truck.stage not in ("gate_in", "gate_out"):
                truck.stays[-1].handling += (Handling(ref=truck.ref, start_s=time_s, end_s=truck.until_s),)
            heapq.heappush(self._ends, (truck.until_s, truck.index, truck))
            self._lift_began(truck)

    def _line_up(self, truck: Truck, time_s: float) -> None:
        if truck.job:
            self.lined_up.add((truck.job.id, truck.stage))
        if truck.vehicle is None:
            truck.begin("joining", time_s)
        self.stations[truck.node].outside.append(truck)
        self.serve(truck.node, time_s)

    def _turn_s(self, truck: Truck) -> float:
        """Infinite until the jobs that it follows have lined up."""
        if (job := truck.job) is None:
            return 0
        if (job.id, truck.stage) not in self._awaited:
            self._awaited[job.id, truck.stage] = self._turns_ahead(self._jobs[job.id], truck.stage)
        if not self.lined_up.issuperset(self._awaited[job.id, truck.stage]):
            return math.inf
        berth_s = self._berths_s.get(job.id, 0) if self.stations[truck.node].node.kind == "quay_crane" else 0
        return max(berth_s, job.release_s if truck.stage == "pickup" else 0)

    def _turns_ahead(self, job: Job, stage: Stage | None) -> list[tuple[str, Stage]]:
        """The jobs that this one must follow at that stage, each with its own stage at the crane."""
        crane = shared_crane(job, self._jobs[job.after], self._kinds) if job.after else None
        if crane is None or stage != _stage_at(job, crane):
            return []
        return [(ahead.id, _stage_at(ahead, crane)) for ahead in awaited(job, self._jobs.get, self._kinds)]


def _stage_at(job: Job, crane: str) -> Stage:
    return "dropoff" if crane == job.dropoff else "pickup"
