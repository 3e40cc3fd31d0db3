"""The turn time of a truck, by when it comes."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from yardtwin.twin.slots.demand import Demand, Needs
from yardtwin.twin.slots.queueing import STEP_S, Choices, Fleet, Floats, Queues, Station

_LEAST_SD_S = 300
"""Neither a booking nor a ship's lift is taken to be more punctual than this. An assumption."""
AFTERWARDS_S = 3600
"""Queues are followed so long after the last arrival that is asked about."""


class TurnForecast:
    """The gates come first, since their queues hold trucks back from the blocks."""

    def __init__(self, demand: Demand, until_s: float) -> None:
        self._demand = demand
        steps = math.ceil((until_s + AFTERWARDS_S - demand.now_s) / STEP_S)
        self._edges_s = demand.now_s + STEP_S * np.arange(steps + 1.0)
        self._gates, self._blocks = (Queues(own, demand.handling_cv) for own in (demand.gates, demand.blocks))
        groups: dict[Needs, list[tuple[float, float]]] = defaultdict(list)
        for haulier in (*demand.booked, *demand.unbooked):
            groups[haulier.needs].append((haulier.arrival_s, haulier.trucks))
        coming = {
            needs: self._spread(np.array(rows)[:, 0], np.array(rows)[:, 1], demand.arrival_sd_s)
            for needs, rows in groups.items()
        }
        at_gates: dict[Choices, Floats] = defaultdict(lambda: np.zeros(steps))
        for needs, trucks in coming.items():
            at_gates[needs.gates] += trucks
        self._gate_waits_s = self._gates.waits_s(demand.now_s, steps, at_gates)
        work = demand.ships
        lifts = {at: self._spread(times_s, np.ones(len(times_s)), sd_s=0) for at, times_s in work.lifts_s.items()}
        fleet = Fleet(lifts, work.trucks, work.round_s)
        self._block_waits_s = self._blocks.waits_s(demand.now_s, steps, self._at_blocks(coming), fleet)

    def turns_s(self, needs: Needs, gate_out: str | None, arrivals_s: Floats) -> Floats:
        """By the gate and the block that get a truck out soonest."""
        demand, ends_s = self._demand, []
        for gate in needs.gates:
            admitted_s = self._served_s(self._gates, self._gate_waits_s, gate, arrivals_s)
            for block in needs.deliver or (None,):
                node, time_s = gate, admitted_s
                for stop in filter(None, (block, needs.collect)):
                    there_s = time_s + demand.drive_s(node, stop)
                    node, time_s = stop, self._served_s(self._blocks, self._block_waits_s, stop, there_s)
                exits = [gate_out] if gate_out else demand.gates_out_s
                ends_s.append(time_s + min(demand.drive_s(node, out) + demand.gates_out_s[out] for out in exits))
        return np.asarray(np.min(ends_s, axis=0) - arrivals_s)

    def _served_s(self, queues: Queues, waits_s: Floats, name: str, arrivals_s: Floats) -> Floats:
        row = queues.index[name]
        wait_s = np.interp(arrivals_s, self._edges_s[1:] - STEP_S / 2, waits_s[row])
        station = queues.stations[row]
        return np.asarray(station.open_from_s(arrivals_s + wait_s) + station.service_s)

    def _at_blocks(self, coming: dict[Needs, Floats]) -> dict[Choices, Floats]:
        demand, edges_s = self._demand, self._edges_s
        lifts: dict[Choices, Floats] = defaultdict(lambda: np.zeros(len(edges_s) - 1))
        for choices, count in demand.inside.items():
            lifts[choices][0] += count
        admitted_s = {at: self._served_s(self._gates, self._gate_waits_s, at, edges_s) for at in self._gates.index}
        for needs, trucks in coming.items():
            there_s = np.maximum.accumulate(np.min([admitted_s[gate] for gate in needs.gates], axis=0))
            so_far = np.append(0, trucks.cumsum())
            for choices in needs.stops:
                way_s = _least_approach_s([demand.blocks[self._blocks.index[name]] for name in choices])
                lifts[choices] += np.diff(np.interp(edges_s, there_s + way_s / 2, so_far))
                there_s = there_s + way_s / 2
        return lifts

    def _spread(self, times_s: Floats, trucks: Floats, sd_s: float) -> Floats:
        """The trucks in each step, each blurred by `sd_s`. What would have come before now comes after it instead."""
        counts, sd = np.histogram(times_s, self._edges_s, weights=trucks)[0], max(sd_s, _LEAST_SD_S) / STEP_S
        reach = min(math.ceil(3 * sd), len(counts))
        bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd) ** 2)
        return np.convolve(np.pad(counts, reach, "symmetric"), bell / bell.sum(), "valid")


def _least_approach_s(blocks: Sequence[Station]) -> float:
    """The way in, the lift and the way out. About half of that passes between two stops."""
    return min(block.approach_s for block in blocks)
