"""A truck of the SimPy engine that takes instructions, and says what it does."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from types import SimpleNamespace
from typing import Any, NamedTuple

from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE, remove
from yardtwin.native.units import INTERNAL, NEVER, to_ms
from yardtwin.policies.crane_order import ADVISED
from yardtwin.routing.network import Graph
from yardtwin.routing.search import RATIO_SCALE
from yardtwin.simulation.reference import Engine, TruckProcess
from yardtwin.simulation.reference.places import wake_first
from yardtwin.simulation.reference.right_of_way import wake_contenders
from yardtwin.simulation.reference.truck import Activity, Site
from yardtwin.simulation.shared import steps
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.batteries import charging_ms
from yardtwin.simulation.shared.jobs import departure_ms, turn_ms
from yardtwin.simulation.shared.machines import UNRANKED
from yardtwin.simulation.shared.paths import CHANGED, KEPT, complete_path, redirect, replan, take_route
from yardtwin.simulation.shared.stocks import book_room, has_room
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


class Errand(NamedTuple):
    """A task, by the engine's numbers. `dropoff` is NONE where the job's own stands."""

    job: int
    not_before_s: float
    dropoff: int = NONE


class Yard(Engine):
    def __init__(self, world: World, graph: Graph, hooks: Hooks, instructed: bool) -> None:
        self.graph, self.hooks, self.instructed = graph, hooks, instructed
        self.delays_ms: dict[int, int] = {}
        """When each job began that its truck had to wait for."""
        self.called_off: set[int] = set()
        """Jobs that are over as soon as no truck has them."""
        self._inbound = SimpleNamespace(ends=as_objects(world.inbound.ends), links=as_objects(world.inbound.links))
        super().__init__(world, Driver)
        self.drivers = [truck for truck in self.trucks if isinstance(truck, Driver)]

    @property
    def is_waiting(self) -> bool:
        """Nothing will happen until a truck is told something."""
        return self._at_a_standstill()

    def count_out(self, truck: int, stop: int) -> None:
        """The truck is no longer bound for the stop. Python cannot call the compiled form of `remove`."""
        remove.py_func(self._inbound, stop, truck)  # type: ignore[attr-defined]

    def take_advice(self, node: int, trucks: list[int], now_ms: int) -> None:
        """From the first advice on, yard cranes go by it. A truck that it leaves out comes after those it names."""
        plan = self.world.plan
        plan.crane_order, plan.is_advised_from_outside = ADVISED, 1
        for driver in self.nodes[node].crane_queue:
            plan.ranks[driver.index] = trucks.index(driver.index) if driver.index in trucks else UNRANKED
        if self.nodes[node].crane_queue:
            self.drivers[self.nodes[node].crane_queue[0].index].wake_by(now_ms)

    def reopen(self, job: int, now_ms: int) -> None:
        """No truck has the job, and its container is where it was, unless the job has been called off."""
        self.delays_ms.pop(job, None)
        self.world.jobs["progress"][job] = w.FINISHED if job in self.called_off else w.OPEN
        self.world.unfinished -= job in self.called_off
        self.review_turns(now_ms)

    def review_turns(self, now_ms: int) -> None:
        """The work has changed, so trucks that wait for it or for their turn look again."""
        for driver in self.drivers[: len(self.world.work.homes)]:
            activity = driver.state.activity
            if activity in (w.PARKED, w.BUFFERED):
                driver.wake_by(now_ms)
            elif activity == w.QUEUED and turn_ms(self.world, driver.index) > now_ms:
                driver.divert(now_ms)


class Driver(TruckProcess):
    engine: Yard

    def __init__(self, engine: Site, index: int, state: Any) -> None:
        super().__init__(engine, index, state)
        self.sequence: int | None = None
        self.tasks: list[Errand] = []
        self.mode = "automatic"
        """In any other it starts no job."""
        self.route: list[int] = []
        self.done: deque[tuple[int, int]] = deque(maxlen=_DONE_REMEMBERED)
        self._next_job = self._dropoff = NONE
        self._diverted = self._turned_back = False
        batteries = as_objects(self.world.yard.batteries)
        self.battery = batteries[index] if index < len(batteries) and batteries[index].capacity_mj else None

    @property
    def is_loaded(self) -> bool:
        return bool(self.state.job != NONE and (self.state.stage == w.SECOND_LIFT or self.state.activity == w.HANDLING))

    def take_tasks(self, tasks: list[Errand], withdrawn: set[int], now_ms: int) -> None:
        """An empty truck gives up a job that is withdrawn. A loaded one goes to the drop-off that its task names."""
        self.tasks, state = tasks, self.state
        if state.activity == w.PARKED:
            self.wake_by(now_ms)
        elif own := next((task for task in tasks if task.job == state.job), None):
            self._dropoff = own.dropoff
            if self._is_misdirected():
                self.divert(now_ms)
        elif state.job in withdrawn and not self.is_loaded:
            self.drop_job(now_ms)

    def take_charge_order(self, charger: int, until_percent: float, now_ms: int) -> None:
        """It goes once it has no job in hand. Without an order, it unplugs."""
        if self.battery is not None:
            is_charger = charger in self.world.yard.equipment.chargers
            if not is_charger:
                self._unplug(self.battery, now_ms)
            self.battery.goal_mj = round(self.battery.capacity_mj * until_percent / 100) if is_charger else 0
            self.battery.charger = charger if is_charger else self.battery.charger

    def _unplug(self, battery: Any, now_ms: int) -> None:
        """A truck that is still waiting for its slot is left with a spell of no length."""
        world, end_ms = self.world, max(now_ms, battery.plugged_ms)
        if battery.until_ms > end_ms:
            charger = world.yard.equipment.nodes[battery.charger]
            plugs = world.yard.plugs[charger["first_plug"] : charger["end_plug"]]
            plugs[(plugs == battery.until_ms).nonzero()[0][:1]] = end_ms
            battery.charge_mj -= int(charger["power_w"]) * (battery.until_ms - end_ms)
            battery.until_ms = now_ms
            # Python cannot call the compiled `note`.
            book = world.log
            if book.count < len(book.rows):
                book.rows[book.count] = self.index, w.UNPLUGGED, battery.charger, now_ms, end_ms - now_ms, NONE, 0
            book.count += 1

    def drop_job(self, now_ms: int) -> None:
        job, self.state.job, self._turned_back = self.state.job, NONE, True
        book_room(self.world, self.index, NONE)
        self.divert(now_ms)
        self.engine.reopen(job, now_ms)

    def divert(self, now_ms: int) -> None:
        """The truck changes its course at once, or on an arc when it comes to the end."""
        if self.state.activity != w.HANDLING:
            self._diverted = True
            if self.state.activity != w.DRIVING:
                self.wake_by(now_ms)

    def _activities(self) -> Activity:
        """An activity that is broken off is never resumed."""
        while self.state.activity != w.DONE:
            for wake_ms in super()._activities():
                yield wake_ms
                if self._diverted and self._change_course():
                    break

    def stand(self) -> Activity:
        if not ((self._diverted or self._is_misdirected()) and self._change_course()):
            yield from super().stand()

    def _is_misdirected(self) -> bool:
        state = self.state
        if self._dropoff == NONE or state.stage != w.SECOND_LIFT or state.job == NONE:
            return False
        if self._dropoff == self.world.stops[self.index, w.SECOND_LIFT] or not has_room(
            self.world, self.index, self._dropoff
        ):
            return False
        ways = self.world.ways
        return bool(ways.to_go_ms[INTERNAL, ways.site[self._dropoff], self.node.index] < NEVER)

    def _change_course(self) -> bool:
        """Where it cannot simply take another turning, it pulls off the road, which is always safe, and starts anew."""
        state, world = self.state, self.world
        if state.activity in (w.DRIVING, w.HANDLING):
            return False
        self._diverted = False
        if self._is_misdirected() and self._turn_off():
            return True
        if state.job != NONE and state.activity != w.QUEUED and not self._is_misdirected():
            return False
        self._pull_over()
        self.engine.count_out(self.index, world.stops[self.index, state.stage])
        if state.job == NONE:
            state.stage = w.FIRST_LIFT
            steps.begin(world, self.index, w.PARKED)
            return True
        if self._is_misdirected():
            world.stops[self.index, w.SECOND_LIFT] = self._dropoff
            book_room(world, self.index, self._dropoff)
        state.at = state.path_end = 0
        world.scratch.paths[self.index, 0] = state.place
        steps.count_as_inbound(world, self.index)
        complete_path(world, self.index)
        replan(world, self.index, RATIO_SCALE)
        if state.place != world.stops[self.index, state.stage]:
            steps.begin(world, self.index, w.JOINING)
            self.node.joining.append(self)
        return True

    def _pull_over(self) -> None:
        state, node, was = self.state, self.node, self.state.activity
        if was == w.JOINING:
            node.joining.remove(self)
            wake_contenders(self.world, node)
        elif was in (w.LEAVING, w.QUEUED):
            queue = self.arc.waiting if was == w.LEAVING else node.crane_queue
            queue.remove(self)
            wake_first(queue)
        if was in (w.JOINING, w.BUFFERED):
            steps.begin(self.world, self.index, w.BUFFERED)
            return
        steps.leave_road(self.world, self.index, w.BUFFERED)
        self._free_place(node)
        if was == w.QUEUED and state.job != NONE:
            self.world.jobs["progress"][state.job] = w.TAKEN if state.stage == w.FIRST_LIFT else w.PICKUP_QUEUED
            self.engine.review_turns(self.world.now_ms)

    def _turn_off(self) -> bool:
        """From where it stands to its new drop-off by the shortest way, if entry control agrees."""
        world, state = self.world, self.state
        old = world.stops[self.index, w.SECOND_LIFT]
        if state.activity != w.STANDING or state.place in (old, self._dropoff):
            return False
        if not redirect(world, self.index, self._dropoff):
            return False
        self.engine.count_out(self.index, old)
        book_room(world, self.index, self._dropoff)
        steps.count_as_inbound(world, self.index)
        self._take_advice()
        return True

    def park(self) -> Activity:
        if self.engine.instructed:
            yield from self._until(self._departure_ms)
            self.state.job = self._next_job
            self._dropoff = next((task.dropoff for task in self.tasks if task.job == self._next_job), NONE)
            if self._next_job != NONE and self.world.now_ms > self.state.since_ms and not self._turned_back:
                self.engine.delays_ms[self._next_job] = self.world.now_ms
        yield from super().park()
        self._take_advice()

    def _departure_ms(self) -> int:
        """Of the first task that nobody has started, so that no job is done twice whatever the trucks are told."""
        if self.battery is not None and self.mode == "automatic" and charging_ms(self.world, self.index) != NONE:
            self._next_job = NONE
            return departure_ms(self.world, self.index)
        for job, not_before_s, _ in self.tasks if self.mode == "automatic" else ():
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
        self.world.plan.ranks[self.index] = UNRANKED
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
            self._turned_back = False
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
