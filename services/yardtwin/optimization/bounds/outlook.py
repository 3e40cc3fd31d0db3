"""The work that is left at a snapshot, and the earliest that each part of it could happen on empty roads."""

import heapq
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from yardtwin.native import Ints
from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER, to_ms
from yardtwin.simulation import Model
from yardtwin.simulation.shared import world as w
from yardtwin.terminal import TruckState
from yardtwin.terminal.ships import berths_s

Periods = list[tuple[int, int]]
PICKUP, DROPOFF = 0, 1


@dataclass(frozen=True)
class Lift:
    """One that has not joined its crane's queue."""

    job: int
    node: int
    start_ms: int
    stage: int


class Outlook:
    """With `sure`, a time that chance varies counts as nothing; without, it counts as its mean.

    Each internal truck is free for open jobs at `free_nodes`, from `free_ms`. For each open job, in the model's order,
    `start_ms` is its earliest pickup and `loaded_ms` the least time from then to its end.
    """

    def __init__(self, model: Model, *, sure: bool) -> None:
        self.model, self.work, chance = model, model.work, model.scenario.chance
        self.now_ms = to_ms(model.snapshot.time_s)
        self.handling_varies = chance.handling_cv > 0
        self.varies = self.handling_varies or chance.internal_driving_cv > 0
        self._counts_driving = not (sure and chance.internal_driving_cv)
        self.slots: Ints = model.graph.network.nodes["slots"]
        self.service_ms: Ints = model.graph.network.nodes["service_ms"] * (not (sure and self.handling_varies))
        self.down, self.out = self._periods(w.CRANE_DOWN), self._periods(w.TRUCK_OUT)
        self.slots_free_ms: dict[int, list[int]] = defaultdict(list)
        """For each crane, a heap of the times at which the lifts under way and queued let go of their slots."""
        self.lifts: list[Lift] = []
        self.last_end_ms = max(map(to_ms, model.snapshot.done_jobs.values()), default=0)
        self.free_nodes, self.free_ms = self.work.homes.copy(), np.full(len(self.work.homes), self.now_ms)
        self._jobs = as_objects(self.work.jobs)
        berths = berths_s(model.scenario)
        self._berths_ms = [to_ms(berths.get(job.id, 0)) for job in model.scenario.jobs]
        self._quays = {model.graph.node_index[crane] for crane in model.scenario.terminal.ids_of("quay_crane")}
        self._starts_ms: dict[tuple[int, int], int] = {}
        self._follow_trucks()
        self.jobs = self.work.jobs[model.open_jobs]
        self.start_ms, self.loaded_ms = self._follow_open_jobs()

    def drive_ms(self, sources: Ints | int, targets: Ints | int) -> Ints:
        drive_ms = self.model.drive_ms(INTERNAL, sources, targets)
        return drive_ms if self._counts_driving else drive_ms * (drive_ms >= NEVER)

    def carry_ms(self, pickups: Ints | int, dropoffs: Ints | int) -> Ints:
        """Both lifts and the drive between them."""
        return self.service_ms[pickups] + self.drive_ms(pickups, dropoffs) + self.service_ms[dropoffs]

    def lift_ms(self, node: int, arrival_ms: int) -> int:
        """The earliest that a truck which joins the crane's queue then is handled."""
        taken = self.slots_free_ms.get(node, [])
        free_ms = taken[0] if len(taken) >= self.slots[node] else 0
        return after(self.down.get(node, []), max(arrival_ms, free_ms))

    def _periods(self, kind: int) -> dict[int, Periods]:
        """Merged and in order. Luck could slip work in ahead of a later one, so with chance only present ones count."""
        periods: dict[int, Periods] = {}
        for row in sorted(as_objects(self.work.disruptions), key=lambda row: row.start_ms):
            if row.kind == kind and not (self.varies and row.start_ms > self.now_ms):
                merged = periods.setdefault(int(row.subject), [])
                if merged and merged[-1][1] >= row.start_ms:
                    merged[-1] = merged[-1][0], max(merged[-1][1], row.end_ms)
                else:
                    merged.append((row.start_ms, row.end_ms))
        return periods

    def _follow_trucks(self) -> None:
        scenario = self.model.scenario
        fleet = {truck.id: t for t, truck in enumerate(scenario.fleet)}
        jobs = {job.id: j for j, job in enumerate(scenario.jobs)}
        trucks = [truck for truck in self.model.snapshot.trucks if truck.stage != "gate_in" or truck.id in fleet]
        trucks.sort(key=lambda truck: (truck.activity != "handling", truck.order, truck.since_s))
        # Every queue is settled first, since the trucks that are on their way will join behind it.
        ready_ms = [self._ready_ms(truck) for truck in trucks]
        for truck, time_ms in zip(trucks, ready_ms, strict=True):
            if (t := fleet.get(truck.id)) is not None:
                self.free_nodes[t], self.free_ms[t] = self.model.graph.node_index[truck.node], time_ms
                if truck.job is not None:
                    self._finish_job(t, jobs[truck.job], truck)
        for t, periods in self.out.items():
            self.free_ms[t] = after(periods, self.free_ms[t])

    def _ready_ms(self, truck: TruckState) -> int:
        """When the truck is through with its arc, or with the lift that it is in or queues for."""
        graph = self.model.graph
        node = graph.node_index[truck.node]
        if truck.activity == "queued":
            start_ms = self.lift_ms(node, self.now_ms)
            end_ms = start_ms + int(self.service_ms[node])
            # Of several random lifts the first to end does so sooner than their mean.
            self._take_slot(node, start_ms if self.handling_varies and self.slots[node] > 1 else end_ms)
            return end_ms
        if truck.activity not in ("handling", "driving"):
            return self.now_ms
        usual_ms = graph.network.nodes["service_ms"][node]
        if truck.coming_from is not None:
            usual_ms = graph.network.arcs["travel_ms"][graph.arc_index[truck.coming_from, truck.node]]
        until_ms = min(to_ms(truck.since_s), self.now_ms) + usual_ms if truck.until_s is None else to_ms(truck.until_s)
        until_ms = max(self.now_ms, int(until_ms))
        if truck.activity == "handling":
            self._take_slot(node, until_ms)
        return until_ms

    def _take_slot(self, node: int, until_ms: int) -> None:
        taken = self.slots_free_ms[node]
        heapq.heappush(taken, until_ms)
        if len(taken) > self.slots[node]:
            heapq.heappop(taken)

    def _finish_job(self, t: int, j: int, truck: TruckState) -> None:
        job, node, time_ms = self._jobs[j], int(self.free_nodes[t]), int(self.free_ms[t])
        stops = int(job.pickup), int(self.work.homes[t] if job.dropoff == NONE else job.dropoff)
        if truck.activity == "parked":
            time_ms = after(self.out.get(t, []), time_ms)
        for stage in range((truck.stage == "dropoff") + (truck.activity in ("queued", "handling")), 2):
            arrival_ms = time_ms + int(self.drive_ms(node, stops[stage]))
            node = stops[stage]
            time_ms = self._add_lift(j, stage, node, arrival_ms) + int(self.service_ms[node])
        self.free_nodes[t], self.free_ms[t] = node, time_ms
        self.last_end_ms = max(self.last_end_ms, time_ms)

    def _add_lift(self, j: int, stage: int, node: int, arrival_ms: int) -> int:
        job = self._jobs[j]
        if stage == PICKUP:
            arrival_ms = max(arrival_ms, int(job.release_ms))
        if node in self._quays:
            arrival_ms = max(arrival_ms, self._berths_ms[j])
        if job.follows_at == (w.FIRST_LIFT, w.SECOND_LIFT)[stage]:
            ahead_ms = self._starts_ms.get((job.after, int(job.after_progress == w.DROPOFF_QUEUED)))
            if ahead_ms is not None:
                arrival_ms = max(arrival_ms, ahead_ms + int(self.service_ms[node] * (self.slots[node] == 1)))
        start_ms = self._starts_ms[j, stage] = self.lift_ms(node, arrival_ms)
        self.lifts.append(Lift(j, node, start_ms, stage))
        return start_ms

    def _follow_open_jobs(self) -> tuple[Ints, Ints]:
        start_ms, loaded_ms = np.zeros((2, len(self._jobs)), np.int64)
        homes = np.unique(self.work.homes)
        reached_ms, home_ms, round_trip_ms = {}, {}, {}
        for pickup in np.unique(self.jobs["pickup"]).tolist():
            arrivals_ms = self.free_ms + self.drive_ms(self.free_nodes, pickup)
            carry_ms = self.carry_ms(pickup, self.work.homes)
            reached_ms[pickup], home_ms[pickup] = int(arrivals_ms.min()), int(carry_ms.min())
            round_trip_ms[pickup] = int((arrivals_ms + carry_ms).min())
        order = self.model.backlog.table_order
        for j in order[np.isin(order, self.model.open_jobs)].tolist():
            pickup, dropoff = int(self._jobs[j].pickup), int(self._jobs[j].dropoff)
            start_ms[j] = self._add_lift(j, PICKUP, pickup, reached_ms[pickup])
            if dropoff == NONE and len(homes) > 1:
                loaded_ms[j] = home_ms[pickup]
                end_ms = max(start_ms[j] + loaded_ms[j], round_trip_ms[pickup])
            else:
                dropoff = int(homes[0]) if dropoff == NONE else dropoff
                loaded_ms[j] = self.carry_ms(pickup, dropoff)
                arrival_ms = int(start_ms[j] + loaded_ms[j] - self.service_ms[dropoff])
                end_ms = self._add_lift(j, DROPOFF, dropoff, arrival_ms) + self.service_ms[dropoff]
            self.last_end_ms = max(self.last_end_ms, int(end_ms))
        return start_ms[self.model.open_jobs], loaded_ms[self.model.open_jobs]


def after(periods: Periods, time_ms: int) -> int:
    """The first instant from `time_ms` on that lies in none of the periods."""
    return next((end_ms for start_ms, end_ms in periods if start_ms <= time_ms < end_ms), time_ms)
