"""A truck as a SimPy process. It can begin in any activity, which is how a run starts from a snapshot."""

from collections.abc import Callable, Generator
from typing import Any, Protocol

import simpy

from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.routing.costs import headway_ends_ms
from yardtwin.simulation.reference.alarm import FIRST_TRUCK, Alarm
from yardtwin.simulation.reference.places import ArcPlace, NodePlace, wake_first
from yardtwin.simulation.reference.right_of_way import entry_ms, wake_contenders
from yardtwin.simulation.shared import steps
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.blocks import arrival_ms
from yardtwin.simulation.shared.control import clear
from yardtwin.simulation.shared.disruptions import up_ms
from yardtwin.simulation.shared.jobs import departure_ms, turn_ms
from yardtwin.simulation.shared.machines import next_served, picks_trucks
from yardtwin.simulation.shared.paths import CHANGED, REFUSED, reconsider

Activity = Generator[int, None, None]
"""Yields the time at which to look again, unless woken sooner."""


class Site(Protocol):
    """The engine, as its trucks know it."""

    world: w.World
    env: simpy.Environment
    lanes: list[Any]
    nodes: list[NodePlace]
    arcs: list[ArcPlace]
    trucks: list["TruckProcess"]
    held: set["TruckProcess"]

    def retry_held(self) -> None: ...

    def stir(self) -> None: ...


class TruckProcess:
    def __init__(self, engine: Site, index: int, state: Any) -> None:
        self.engine, self.world, self.index, self.state = engine, engine.world, index, state
        self._headway_class = int(engine.world.work.driving["headway_class"][index])
        self.alarm = Alarm(engine.env, rank=FIRST_TRUCK + index)
        self.alarm.set(state.wake_ms)

    @property
    def due_ms(self) -> int:
        """When the truck was or will be ready to enter the node ahead."""
        return int(self.state.until_ms if self.state.activity == w.DRIVING else self.state.since_ms)

    @property
    def node(self) -> NodePlace:
        """Where the truck stands, or the end of its arc."""
        return self.engine.nodes[
            self.world.scratch.paths[self.index, self.state.at + 1] if self._driving else self.state.place
        ]

    @property
    def arc(self) -> ArcPlace:
        """The arc that the truck is on, or will take next."""
        place = self.state.place if self._driving else self.world.scratch.paths[self.index, self.state.at + 1]
        return self.engine.arcs[place - len(self.engine.nodes)]

    @property
    def _driving(self) -> bool:
        return bool(self.state.activity == w.DRIVING)

    def wake(self) -> None:
        """What the truck waits for may have changed. One that is held asks again in its own time."""
        if not self.state.held:
            self.wake_by(self.world.now_ms)

    def wake_by(self, time_ms: int) -> None:
        if time_ms < self.state.wake_ms:
            self.state.wake_ms = time_ms
            self.alarm.set(time_ms)

    def live(self) -> Generator[Any, None, None]:
        yield self.alarm.ringing()
        self._awaken()
        for wake_ms in self._activities():
            self._sleep(wake_ms)
            yield self.alarm.ringing()
            self._awaken()
        self._sleep(NEVER)

    def _sleep(self, wake_ms: int) -> None:
        self.state.wake_ms = min(wake_ms, NEVER)
        self.alarm.set(wake_ms)
        self.engine.retry_held()
        self.engine.stir()

    def _awaken(self) -> None:
        self.world.now_ms = self.state.wake_ms
        self.state.held = 0
        self.engine.held.discard(self)

    def _activities(self) -> Activity:
        activities: dict[int, Callable[[], Activity]] = {
            w.EXPECTED: self.arrive,
            w.PARKED: self.park,
            w.BUFFERED: self.await_turn,
            w.JOINING: self.join,
            w.STANDING: self.stand,
            w.LEAVING: self.leave,
            w.DRIVING: self.drive,
            w.QUEUED: self.queue,
            w.HANDLING: self.be_handled,
        }
        while self.state.activity != w.DONE:
            yield from activities[self.state.activity]()

    def _until(self, time_ms: Callable[[], int]) -> Activity:
        while (wake_ms := time_ms()) > self.world.now_ms:
            yield wake_ms

    def arrive(self) -> Activity:
        yield from self._until(lambda: arrival_ms(self.world, self.index))
        steps.arrive_at_gate(self.world, self.index)
        yield from self._reach_stop()

    def park(self) -> Activity:
        yield from self._until(lambda: departure_ms(self.world, self.index))
        steps.start_job(self.world, self.index)
        if self.state.activity == w.JOINING:
            self.node.joining.append(self)

    def await_turn(self) -> Activity:
        yield from self._until(lambda: turn_ms(self.world, self.index))
        steps.begin(self.world, self.index, w.JOINING)
        self.node.joining.append(self)

    def join(self) -> Activity:
        node = self.node
        yield from self._until(lambda: entry_ms(self.world, self, node) if node.joining[0] is self else NEVER)
        if not clear(self.world, self.index):
            yield self._hold(before=node)
            return
        node.joining.popleft()
        steps.join_road(self.world, self.index)
        self._take_place(node)

    def drive(self) -> Activity:
        """Nobody overtakes, and a truck holds its arc until it has a place at the node: so queues spill back."""
        arc, node = self.arc, self.node
        yield from self._until(lambda: self.state.until_ms)
        for wake_ms in self._until(lambda: entry_ms(self.world, self, node) if arc.trucks[0] is self else NEVER):
            steps.count_as_queued(self.world, self.index)
            yield wake_ms
        self.choose_route()
        if not clear(self.world, self.index):
            steps.count_as_queued(self.world, self.index)
            yield self._hold(before=node)
            return
        arc.trucks.popleft()
        steps.enter_node(self.world, self.index)
        self._take_place(node)
        wake_first(arc.waiting)

    def choose_route(self) -> int:
        """Called before the truck enters a node, and when it stands before a closed lane."""
        return reconsider(self.world, self.index, self.node.index)

    def stand(self) -> Activity:
        if self.state.place == self.world.stops[self.index, self.state.stage]:
            yield from self._reach_stop()
        elif not self.engine.lanes[self.arc.index].closed:
            steps.begin(self.world, self.index, w.LEAVING)
            self.arc.waiting.append(self)
        elif (outcome := self.choose_route()) != CHANGED:
            if outcome == REFUSED:
                self._hold()
            yield self.world.next_change_ms

    def _reach_stop(self) -> Activity:
        jobless = self.state.kind == INTERNAL and self.state.job == NONE
        if jobless or turn_ms(self.world, self.index) > self.world.now_ms:
            steps.leave_road(self.world, self.index, w.PARKED if jobless else w.BUFFERED)
            self._free_place(self.node)
            return
        self.node.crane_queue.append(self)
        if steps.queue_for_lift(self.world, self.index):
            for other in self.engine.trucks[: len(self.world.work.homes)]:
                if other.state.activity == w.BUFFERED:
                    other.wake()
        yield from self.queue()

    def leave(self) -> Activity:
        node, arc = self.node, self.arc
        lane = self.engine.lanes[arc.index]
        yield from self._until(lambda: self.world.now_ms if lane.closed else self._arc_entry_ms(arc))
        arc.waiting.remove(self)
        wake_first(arc.waiting)
        if lane.closed or not clear(self.world, self.index):
            # It gives up its turn, so that it cannot block a truck that is cleared.
            steps.begin(self.world, self.index, w.STANDING)
            if not lane.closed:
                yield self._hold()
            return
        steps.enter_arc(self.world, self.index)
        arc.trucks.append(self)
        self._free_place(node)

    def _arc_entry_ms(self, arc: ArcPlace) -> int:
        if arc.waiting[0] is not self or len(arc.trucks) >= arc.capacity:
            return NEVER
        return headway_ends_ms(self.world.roads, arc.index, self._headway_class)

    def queue(self) -> Activity:
        node = self.node
        yield from self._until(lambda: self._lift_ms(node))
        node.crane_queue.remove(self)
        node.lifts += 1
        steps.start_lift(self.world, self.index)
        wake_first(node.crane_queue)

    def _lift_ms(self, node: NodePlace) -> int:
        picks = picks_trucks(self.world, node.index)
        if not (picks or node.crane_queue[0] is self) or node.lifts >= self.world.slots[node.index]:
            return NEVER
        start_ms = up_ms(self.world, node.index)
        if not picks or start_ms > self.world.now_ms:
            return start_ms
        chosen, again_ms = next_served(self.world, node.index)
        if chosen not in (NONE, self.index):
            self.engine.trucks[chosen].wake()
        return self.world.now_ms if chosen == self.index else again_ms

    def be_handled(self) -> Activity:
        node = self.node
        yield from self._until(lambda: self.state.until_ms)
        node.lifts -= 1
        wake_first(node.crane_queue)
        steps.finish_lift(self.world, self.index)
        if self.state.activity == w.JOINING:
            node.joining.append(self)
        elif self.state.activity != w.STANDING:
            self._free_place(node)

    def _take_place(self, node: NodePlace) -> None:
        node.holders += 1
        wake_contenders(self.world, node, entering=self)

    def _free_place(self, node: NodePlace) -> None:
        node.holders -= 1
        wake_contenders(self.world, node)

    def _hold(self, before: NodePlace | None = None) -> int:
        """Entry control has said no. Trucks that were giving way to this one need not."""
        self.state.held = 1
        self.engine.held.add(self)
        if before:
            wake_contenders(self.world, before)
        return NEVER
