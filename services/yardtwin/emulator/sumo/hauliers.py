"""The gates and the block that a haulier takes with no advice."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from yardtwin.allocation import Allocator, CraneWork
from yardtwin.allocation.machines import PATIENCE_MS
from yardtwin.emulator.sumo.outages import Outages
from yardtwin.emulator.sumo.stops import Stops
from yardtwin.emulator.sumo.traffic.wayfinding import Wayfinder
from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.terminal import Scenario, Visit
from yardtwin.terminal.equipment.yard_machines import with_machine_counts
from yardtwin.terminal.reach import reach_of

_allocator = lru_cache(maxsize=8)(Allocator)


class Hauliers:
    def __init__(self, truth: Scenario, ways: Wayfinder, stops: Stops, outages: Outages) -> None:
        self._rule, self._ways, self._stations, self._outages = truth.rules.allocation, ways, stops.stations, outages
        self._reach, self._terminal = reach_of(truth.terminal), truth.terminal
        self._gates_out = truth.terminal.ids_of("gate_out")

    def gate_in(self, visit: Visit, block: str | None) -> str:
        """The one with the least queueing, service and driving."""
        cranes = (block,) if block else self._reach.blocks(visit) or (str(visit.collect),)

        def through_s(gate: str) -> float:
            station = self._stations[gate]
            rounds = station.trucks // (station.node.slots or math.inf) + 1
            return rounds * station.node.service_s + min(self._drive_s(gate, crane) for crane in cranes)

        return min(self._reach.gates_in(visit), key=through_s)

    def gate_out(self, visit: Visit, node: str) -> str:
        gates = [visit.gate_out] if visit.gate_out else self._gates_out
        return min(gates, key=lambda gate: self._drive_s(node, gate) + self._stations[gate].node.service_s)

    def may_deliver(self, visit: Visit, block: str | None) -> bool:
        return block in self._reach.blocks(visit)

    def block(self, truck: Truck, visit: Visit, others: Iterable[Truck], now_s: float) -> str:
        """The one that it was told or has set its mind on, or else the choice of the terminal's allocation rule."""
        if truck.block and self._drive_s(truck.node, truck.block) < math.inf:
            return truck.block
        due_s: dict[tuple[str, str], list[float]] = defaultdict(list)
        for other in others:
            if other.activity in ("joining", "driving") and other.node != other.stop:
                due_s[other.stop, other.kind].append(self._ways.drive_s(other.kind, other.node, other.stop))
        work, counts = {}, {}
        for crane in self._reach.blocks(visit):
            station = self._stations[crane]
            down_s = max(0, self._outages.until_s.get(("crane_down", crane), 0) - now_s)
            if station.slots != (station.node.slots or math.inf):
                counts[crane] = int(station.slots)
            work[crane] = CraneWork(
                lifts_end_s=tuple(max(0, lift.until_s - now_s) for lift in station.lifts),
                queued=len(station.queue) + len(station.outside),
                external_due_s=tuple(due_s[crane, "external"]),
                internal_due_s=tuple(due_s[crane, "internal"]),
                down_for_s=down_s if station.slots else max(down_s, PATIENCE_MS / 1000),
            )
        return (
            _allocator(with_machine_counts(self._terminal, counts)).rank(visit, truck.node, work, self._rule)[0].crane
        )

    def _drive_s(self, source: str, target: str) -> float:
        return self._ways.drive_s("external", source, target)
