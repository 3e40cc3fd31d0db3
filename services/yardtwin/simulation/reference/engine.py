"""Sets up the processes from a restored world, and runs them."""

from collections.abc import Generator
from typing import Any

import simpy

from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.simulation.reference.alarm import DISRUPTIONS, MACHINES, Alarm
from yardtwin.simulation.reference.places import ArcPlace, NodePlace, wake_first
from yardtwin.simulation.reference.truck import TruckProcess
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.control import RETRY_MS, override
from yardtwin.simulation.shared.dispatch import is_stirred
from yardtwin.simulation.shared.disruptions import apply_disruptions
from yardtwin.simulation.shared.world import World
from yardtwin.simulation.yard.machine_moves import awaits_machine, move_machines


class Engine:
    """SimPy's clock counts milliseconds. `truck_type` lets an emulator put its own drivers at the wheel."""

    def __init__(self, world: World, truck_type: type[TruckProcess] = TruckProcess) -> None:
        self.world = world
        self.env = simpy.Environment(world.now_ms)
        self.lanes = as_objects(world.roads.lanes)
        self.nodes = [NodePlace(i, node.capacity) for i, node in enumerate(as_objects(world.network.nodes))]
        self.arcs = [ArcPlace(i, arc.capacity) for i, arc in enumerate(as_objects(world.network.arcs))]
        for arc, target in zip(self.arcs, world.network.arcs["target"], strict=True):
            self.nodes[target].arcs_in.append(arc)
        self.trucks = [truck_type(self, i, state) for i, state in enumerate(as_objects(world.trucks))]
        self.held = {truck for truck in self.trucks if truck.state.held}
        for truck in sorted(self.trucks, key=lambda truck: truck.state.ticket):
            self._line_up(truck)
            self.env.process(truck.live())
        self.env.process(self._disrupt())
        self.env.process(self._move_machines())

    def run(self, until_ms: int = NEVER) -> None:
        """Run every event up to and including `until_ms`, or until the work is done or nothing can move."""
        has_machines = self.world.moves.next_ms < NEVER
        while self.world.unfinished:
            # The machines' reviews never run out, so they must not hide that nothing else is left.
            if has_machines and self._at_a_standstill() and not self._override() and until_ms == NEVER:
                return
            if self.env.peek() <= until_ms:
                self.env.step()
            elif not self._at_a_standstill() or not self._override():
                return

    def retry_held(self) -> None:
        if self.world.control.changed:
            self.world.control.changed = 0
            while self.held:
                self.held.pop().wake_by(self.world.now_ms + RETRY_MS)

    def stir(self) -> None:
        if self.world.stirred:
            for truck in self.trucks:
                if is_stirred(self.world, truck.index):
                    truck.wake_by(self.world.now_ms)
            self.world.stirred = 0

    def _at_a_standstill(self) -> bool:
        all_asleep = self.world.next_change_ms == NEVER and bool((self.world.trucks["wake_ms"] == NEVER).all())
        return all_asleep and not awaits_machine(self.world)

    def _override(self) -> bool:
        index = override(self.world)
        if index != NONE:
            self.trucks[index].wake_by(self.world.now_ms)
        return index != NONE

    def _line_up(self, truck: TruckProcess) -> None:
        activity = truck.state.activity
        if activity == w.DRIVING:
            truck.arc.trucks.append(truck)
        elif activity == w.LEAVING:
            truck.arc.waiting.append(truck)
        elif activity == w.JOINING:
            truck.node.joining.append(truck)
        elif activity == w.QUEUED:
            truck.node.crane_queue.append(truck)
        elif activity == w.HANDLING:
            truck.node.lifts += 1
        # The queue and the lanes of a gate lie outside the terminal.
        if activity in (w.STANDING, w.LEAVING, w.QUEUED, w.HANDLING) and truck.state.stage != w.GATE_IN:
            truck.node.holders += 1

    def _disrupt(self) -> Generator[Any, None, None]:
        alarm = Alarm(self.env, rank=DISRUPTIONS)
        while self.world.next_change_ms < NEVER:
            alarm.set(self.world.next_change_ms)
            yield alarm.ringing()
            self.world.now_ms = self.world.next_change_ms
            apply_disruptions(self.world)
            for disruption in as_objects(self.world.work.disruptions):
                if disruption.kind == w.LANE_CLOSED and disruption.start_ms == self.world.now_ms:
                    wake_first(self.arcs[disruption.subject].waiting)

    def _move_machines(self) -> Generator[Any, None, None]:
        alarm, moves = Alarm(self.env, rank=MACHINES), self.world.moves
        while moves.next_ms < NEVER:
            alarm.set(moves.next_ms)
            yield alarm.ringing()
            self.world.now_ms = moves.next_ms
            move_machines(self.world)
            for block in moves.pool.machines["block"].tolist():
                wake_first(self.nodes[block].crane_queue)
