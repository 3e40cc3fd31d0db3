"""A truck of the SimPy engine that takes instructions, and says what it does."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.routing.network import Graph
from yardtwin.simulation.reference import Engine, TruckProcess
from yardtwin.simulation.reference.truck import Activity, Site
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.jobs import departure_ms
from yardtwin.simulation.shared.paths import CHANGED, KEPT, take_route
from yardtwin.simulation.shared.world import World

_DONE_REMEMBERED = 3


@dataclass(frozen=True)
class Hooks:
    """Each is called at the instant itself, with the engine's clock on it."""

    arrived: Callable[["Driver"], None]
    admitted: Callable[["Driver"], None]
    """The gate's service has ended, and the truck's block is about to be settled."""
    left: Callable[["Driver"], None]
    lifted: Callable[["Driver", bool], None]


class Yard(Engine):
    def __init__(self, world: World, graph: Graph, hooks: Hooks, instructed: bool) -> None:
        self.graph, self.hooks, self.instructed = graph, hooks, instructed
        self.delays_ms: dict[int, int] = {}
        """When each job began that its truck had to wait for."""
        super().__init__(world, Driver)
        self.drivers = [truck for truck in self.trucks if isinstance(truck, Driver)]

    @property
    def is_waiting(self) -> bool:
        """Nothing will happen until a truck is told something."""
        return self._at_a_standstill()


class Driver(TruckProcess):
    engine: Yard

    def __init__(self, engine: Site, index: int, state: Any) -> None:
        super().__init__(engine, index, state)
        self.sequence: int | None = None
        self.tasks: list[tuple[int, float]] = []
        """Jobs, each with its earliest departure."""
        self.route: list[int] = []
        self.done: deque[tuple[int, int]] = deque(maxlen=_DONE_REMEMBERED)
        self._next_job = NONE

    def park(self) -> Activity:
        if self.engine.instructed:
            yield from self._until(self._departure_ms)
            self.state.job = self._next_job
            if self.world.now_ms > self.state.since_ms:
                self.engine.delays_ms[self._next_job] = self.world.now_ms
        yield from super().park()
        self._take_advice()

    def _departure_ms(self) -> int:
        """Of the first task that nobody has started, so that no job is done twice whatever the trucks are told."""
        for job, not_before_s in self.tasks:
            if self.world.jobs["progress"][job] == w.OPEN:
                self.world.plan.not_before_ms[job] = min(to_ms(min(not_before_s, NEVER)), NEVER)
                self.state.job = self._next_job = job
                time_ms = departure_ms(self.world, self.index)
                self.state.job = NONE
                if time_ms < NEVER:
                    return time_ms
        return NEVER

    def queue(self) -> Activity:
        if self.state.stage == w.GATE_IN:
            self.engine.hooks.arrived(self)
        yield from super().queue()
        if w.GATE_IN < self.state.stage < w.GATE_OUT:
            self.engine.hooks.lifted(self, False)

    def be_handled(self) -> Activity:
        yield from self._until(lambda: self.state.until_ms)
        stage, job, hooks = self.state.stage, self.state.job, self.engine.hooks
        if stage == w.GATE_IN:
            hooks.admitted(self)
        elif stage == w.GATE_OUT:
            hooks.left(self)
        else:
            self.route = []
            hooks.lifted(self, True)
        yield from super().be_handled()
        if job != NONE and stage == w.SECOND_LIFT:
            self.done.append((job, self.world.now_ms))
        elif stage == w.GATE_IN:
            self._take_advice()

    def choose_route(self) -> int:
        outcome = self._take_advice()
        if outcome is None:
            return super().choose_route()
        self.world.replans += outcome == CHANGED
        return outcome

    def _take_advice(self) -> int | None:
        """None if the advised route is no open way from the node ahead to the present stop."""
        arcs = self._advised_arcs() if self.route else None
        if not arcs:
            return None
        world, state = self.world, self.state
        start = state.at + (state.activity == w.DRIVING)
        present = world.scratch.paths[self.index, start + 1 : state.path_end : 2][: len(arcs)] - len(self.engine.nodes)
        if present.tolist() == arcs:
            return KEPT
        world.scratch.search.arcs[: len(arcs)], world.scratch.search.length = arcs, len(arcs)
        return take_route(world, self.index)

    def _advised_arcs(self) -> list[int] | None:
        graph, route = self.engine.graph, self.route
        try:
            start = route.index(self.node.index)
            nodes = route[start : route.index(self.world.stops[self.index, self.state.stage], start) + 1]
            arcs = [graph.arc_index[graph.node_ids[here], graph.node_ids[there]] for here, there in pairwise(nodes)]
        except (ValueError, KeyError):
            return None
        allowed = graph.network.arcs["allowed"]
        usable = all(allowed[arc] >> self.state.kind & 1 and not self.engine.lanes[arc].closed for arc in arcs)
        return arcs if usable and len(set(nodes)) == len(nodes) else None
