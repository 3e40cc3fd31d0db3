"""What a truck can do in each state, at any time.

A state is a place in a layer: a copy of the roads for trucks that have the same left to do. Where the paper has one
flow for each truck and job, trucks in one layer share a flow, so the solver does not try them in every order.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

from yardtwin.native.units import to_ms
from yardtwin.terminal import Fault, InputError, Job, Scenario, Visit
from yardtwin.terminal.fields import TruckClass
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.ships import berths_s
from yardtwin.terminal.work_order import shared_crane

MAX_MOVES = 20_000
GONE = ("gone",)
Periods = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Move:
    """It takes `busy_ms` of driving or handling, or if that is None, one step of waiting. `barred` is when it cannot
    begin. `lift` is a kind of job with "pickup" or "dropoff", and `block` the crane that a visit delivers to."""

    source: Hashable
    target: Hashable
    truck_class: TruckClass
    busy_ms: int | None = 0
    holds: tuple[Hashable, ...] = ()
    barred: Periods = ()
    lift: tuple[Hashable, str] | None = None
    block: str | None = None
    on_road: bool = False


class Moves:
    """`starts` gives each truck's first state and time, and `ends` the states in which it may stay for ever."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.nodes = scenario, {node.id: node for node in scenario.terminal.nodes}
        self.all: list[Move] = []
        self.starts: dict[str, tuple[Hashable, int]] = {}
        self.ends: set[Hashable] = {GONE}
        self.room: dict[Hashable, int] = {}
        self.kinds: dict[Hashable, list[Job]] = defaultdict(list)
        self.order: list[tuple[tuple[Hashable, str], tuple[Hashable, str]]] = []
        """Pairs of lifts, of which the second begins no sooner than the first."""
        self._laid: set[Hashable] = set()
        self._barred: dict[Hashable, Periods] = defaultdict(tuple)
        for row in scenario.disruptions:
            subject = row.kind, row.crane or row.truck or (row.source, row.target)
            self._barred[subject] += ((to_ms(row.start_s), to_ms(row.end_s)),)
        self._berths_s = berths_s(scenario)
        self._sort_jobs()
        to_home = any(job.dropoff is None for job in scenario.jobs)
        for truck in scenario.fleet:
            team = truck.home if to_home else None, self._barred["truck_out", truck.id]
            self.starts[truck.id] = self._parking(team, truck.home), 0
            self._add_jobs(team)
        for visit in scenario.visits:
            self.starts[visit.id] = self._add_visit(visit), to_ms(visit.arrival_s)

    def _sort_jobs(self) -> None:
        jobs, kinds = {job.id: job for job in self.scenario.jobs}, reach_of(self.scenario.terminal).kinds
        for job in jobs.values():
            if job.after is not None:
                crane = shared_crane(job, jobs[job.after], kinds)
                ahead, behind = ((j.id, "dropoff" if j.dropoff == crane else "pickup") for j in (jobs[job.after], job))
                self.order.append((ahead, behind))
        ordered = Counter(name for pair in self.order for name, _ in pair)
        for job in jobs.values():
            traits = (
                job.pickup,
                job.dropoff,
                job.release_s,
                self._berthed_s(job, job.pickup),
                self._berthed_s(job, job.dropoff),
            )
            self.kinds[job.id if job.id in ordered else traits].append(job)

    def _berthed_s(self, job: Job, node: str | None) -> float:
        """When the job's ship lets the node lift it, or 0 if its release says as much. None is any truck's home."""
        berth_s = self._berths_s.get(job.id, 0)
        return berth_s if berth_s > job.release_s and (node is None or self.nodes[node].kind == "quay_crane") else 0

    def _is_new(self, part: Hashable) -> bool:
        if len(self.all) > MAX_MOVES:
            cause = f"its trucks have over {MAX_MOVES:,} different moves to choose from at each step"
            raise too_large(f"{cause}. Use a smaller layout, or fewer homes and kinds of job and visit")
        is_new = part not in self._laid
        self._laid.add(part)
        return is_new

    def _limited(self, **limits: tuple[Hashable, int | None]) -> tuple[Hashable, ...]:
        held: dict[Hashable, int] = {(what, name): room for what, (name, room) in limits.items() if room is not None}
        self.room.update(held)
        return tuple(held)

    def _wait(self, state: Hashable, truck_class: TruckClass) -> None:
        self.all.append(Move(state, state, truck_class, None))

    def _roads(self, layer: Hashable, truck_class: TruckClass) -> None:
        if not self._is_new(layer):
            return

        def add(source: Hashable, target: Hashable, *rest: Any) -> None:
            self.all.append(replace(Move((layer, source), (layer, target), truck_class, *rest), on_road=True))

        for node in self.nodes.values():
            add(node.id, node.id, None, self._limited(node=(node.id, node.capacity)))
        for arc in self.scenario.terminal.arcs:
            if truck_class in arc.allow:
                lane = arc.source, arc.target
                holds, closed = self._limited(arc=(lane, arc.capacity)), self._barred["lane_closed", lane]
                add(arc.source, lane, max(1, to_ms(arc.travel_s)), holds, closed)
                add(lane, lane, None, holds)
                add(lane, arc.target)

    def _off_road(self, layer: Hashable, node: str, truck_class: TruckClass, *, from_road: bool = False) -> Hashable:
        state = layer, "off", node
        if self._is_new(state):
            self._wait(state, truck_class)
            self.all.append(Move(state, (layer, node), truck_class))
        if from_road and self._is_new((state, "from the road")):
            self.all.append(Move((layer, node), state, truck_class))
        return state

    def _handle(
        self, source: Hashable, target: Hashable, name: str, truck_class: TruckClass, barred: Periods = (), **tags: Any
    ) -> None:
        node = self.nodes[name]
        # A gate's lanes lie outside the terminal.
        places = None if truck_class == "external" and node.kind == "gate_in" else node.capacity
        holds = self._limited(slot=(name, node.slots), node=(name, places))
        barred += self._barred["crane_down", name]
        self.all.append(Move(source, target, truck_class, to_ms(node.service_s), holds, barred, **tags))

    def _parking(self, team: tuple[str | None, Periods], node: str) -> Hashable:
        state = team, "parked", node
        if self._is_new(state):
            self.ends.add(state)
            self._wait(state, "internal")
            self.all.append(Move(state, self._off_road(team, node, "internal"), "internal", barred=team[1]))
        return state

    def _add_jobs(self, team: tuple[str | None, Periods]) -> None:
        if team in self._laid:
            return
        self._roads(team, "internal")
        in_order, behind = {lift for pair in self.order for lift in pair}, {lift for _, lift in self.order}
        for kind, (job, *_) in self.kinds.items():
            dropoff = job.dropoff or str(team[0])
            own = kind if (kind, "dropoff") in in_order else None
            release_s, berth_s = max(job.release_s, self._berthed_s(job, job.pickup)), self._berthed_s(job, dropoff)
            loaded, unreleased = (team, dropoff, own, berth_s), ((0, to_ms(release_s)),)
            self._roads(loaded, "internal")
            self._handle(
                (team, job.pickup), (loaded, job.pickup), job.pickup, "internal", unreleased, lift=(kind, "pickup")
            )
            if self._is_new((loaded, "dropoff")):
                parking = self._parking(team, dropoff)
                self._handle(
                    (loaded, dropoff), parking, dropoff, "internal", ((0, to_ms(berth_s)),), lift=(own, "dropoff")
                )
            if release_s or (kind, "pickup") in behind:
                self._off_road(team, job.pickup, "internal", from_road=True)
            if berth_s or (kind, "dropoff") in behind:
                self._off_road(loaded, dropoff, "internal", from_road=True)

    def _add_visit(self, visit: Visit) -> Hashable:
        reach = reach_of(self.scenario.terminal)
        layer: Hashable = "leave", visit.gate_out
        if layer not in self._laid:
            self._roads(layer, "external")
            for gate in [visit.gate_out] if visit.gate_out else self.scenario.terminal.ids_of("gate_out"):
                self._handle((layer, gate), GONE, gate, "external")
        for stage, cranes in (("collect", (visit.collect,) if visit.collect else ()), ("deliver", reach.blocks(visit))):
            onward, layer = layer, (stage, cranes, layer) if cranes else layer
            if layer not in self._laid:
                self._roads(layer, "external")
                for crane in cranes:
                    block = crane if stage == "deliver" else None
                    self._handle((layer, crane), (onward, crane), crane, "external", block=block)
        outside = layer, "outside", reach.gates_in(visit)
        if self._is_new(outside):
            self._wait(outside, "external")
            for gate in reach.gates_in(visit):
                self._handle(outside, self._off_road(layer, gate, "external"), gate, "external")
        return outside


def too_large(reason: str) -> InputError:
    return InputError([Fault((), f"too large for the integer program: {reason}")])
