"""From a vehicle's duty to its way, and to how much of that it is granted."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from yardtwin.feed.order_settings import OrderSettings
from yardtwin.feed.orders.roads import Lane, Roads
from yardtwin.feed.orders.traffic import Traffic, Way
from yardtwin.feed.orders.vehicles import Action, Duty, Vehicle

Barred = frozenset[str | Lane]


@dataclass(frozen=True, slots=True)
class Goal:
    """The index in the way at which the present leg ends, and what is to be done there."""

    index: int
    action: Action | None


class Steering:
    """`closed` has the closed lanes."""

    def __init__(self, roads: Roads, settings: OrderSettings) -> None:
        self.closed: Barred = frozenset()
        self._roads, self._settings, self._traffic = roads, settings, Traffic(roads.capacity)
        self._chargers = {*settings.chargers, *(name for name, node in roads.nodes.items() if node.kind == "charger")}
        self._blocked: Barred = frozenset()
        self._at_chargers: Counter[str | None] = Counter()

    def survey(self, vehicles: Sequence[Vehicle], closed: Iterable[Lane], now_s: float) -> None:
        self._traffic.survey({vehicle.truck: vehicle.memory.way for vehicle in vehicles})
        self._at_chargers = Counter(vehicle.memory.charger for vehicle in vehicles)
        since_s = now_s - self._settings.detour_after_s
        ways = [v.memory.way for v in vehicles if v.memory.way.granted and v.stood_s and v.stood_s <= since_s]
        held = (node for way in ways for node in way.nodes[way.left : way.granted])
        self.closed = frozenset(map(self._roads.entry_of, closed))
        self._blocked = self.closed | {node for node in held if self._traffic.is_full(node)}

    def wanted(self, vehicle: Vehicle, duty: Duty) -> Action | None:
        """What it should do next, whether or not its turn has come."""
        memory, task = vehicle.memory, duty.task
        charging = vehicle.state is not None and vehicle.state.power.charging
        if duty.charger and not task:
            memory.charger, memory.was_sent = duty.charger, True
        elif task or not (charging or "battery low" in (duty.unfit or "")):
            memory.charger = memory.charger if charging else None
        elif memory.charger is None and not charging and memory.way.nodes:
            memory.charger = self._free_charger(memory.way.nodes[vehicle.fixed])
        memory.was_sent &= memory.charger is not None
        if task:
            kind, node = ("drop", task.dropoff) if duty.loaded else ("pick", task.pickup)
            return Action(kind, node, task.job, duty.container)  # type: ignore[arg-type]
        return Action("start_charging", memory.charger) if memory.charger else None

    def steer(self, vehicle: Vehicle, duty: Duty, action: Action | None, now_s: float) -> Goal | None:
        """None if it is to stay as it is. A way that cannot safely be changed yet is driven on without an action."""
        way, order = vehicle.memory.way, vehicle.memory.order
        held_s, vehicle.held_s, vehicle.lacks_way_to = vehicle.held_s, None, None
        stops = [action.node] if action else []
        if duty.task and not duty.loaded:
            stops.append(duty.task.dropoff)
        if not stops and not way.granted and way.nodes[0] not in self._chargers:
            del way.nodes[1:]
            return None
        self._plan(vehicle, stops, duty)
        index = _index_of(stops, way.nodes, vehicle.fixed)
        goal = Goal(len(way.nodes) - 1, None) if index is None else Goal(index, action if duty.may_lift else None)
        if order is None and goal == Goal(0, None):
            if way.nodes[0] in self._roads.parking:
                self._traffic.change(vehicle.truck, way, Way(way.nodes))
            return None
        can_start = (index is not None or not stops) and self._roads.is_open(way.nodes[: goal.index + 1], self.closed)
        if stops and not can_start:
            vehicle.lacks_way_to = " and on to ".join(stops)
        if not way.granted and not can_start:
            return None
        self._extend(vehicle, goal, now_s)
        if way.granted <= min(goal.index, 1):
            vehicle.held_s = held_s or now_s
        return goal if way.granted else None

    def stand_down(self, vehicle: Vehicle) -> None:
        """It has no order and cannot take one, so it gives back what others can safely have."""
        way = vehicle.memory.way
        needed = 2 if way.entered else int(way.nodes[0] not in self._roads.parking)
        if way.granted > needed:
            self._traffic.change(vehicle.truck, way, Way(way.nodes, needed, way.entered, way.left))

    def _free_charger(self, source: str) -> str | None:
        free = [
            name for name in self._settings.chargers if self._at_chargers[name] < (self._roads.nodes[name].slots or 1)
        ]
        way = self._roads.shortest(source, free, self.closed)
        if way:
            self._at_chargers[way[-1]] += 1
        return way[-1] if way else None

    def _plan(self, vehicle: Vehicle, stops: list[str], duty: Duty) -> None:
        way, inputs = vehicle.memory.way, (stops, duty.route, self._blocked)
        if vehicle.planned_for == inputs:
            return
        nodes = self._through(way.nodes[: vehicle.fixed + 1], stops, duty)
        if nodes is not None:
            shared = next((i for i, (a, b) in enumerate(zip(nodes, way.nodes, strict=False)) if a != b), len(nodes))
            # One that was found on the road has no way to keep to, so any is better than none.
            stranded = way.nodes[-1] not in self._roads.parking
            new = Way(nodes, min(way.granted, shared), way.entered, way.left)
            if nodes != way.nodes and not self._traffic.change(vehicle.truck, way, new, force=stranded):
                return
        vehicle.planned_for = inputs

    def _through(self, nodes: list[str], stops: list[str], duty: Duty) -> list[str] | None:
        """Its way goes on to a parking place, since only there does it stop being in the way."""
        nodes, route = nodes + self._roads.rest_of_lane(nodes[-1]), tuple(self._roads.along(duty.route))
        for number, stop in enumerate(stops):
            leg = self._leg(nodes[-1], (stop,), route, self._roads.forbidden(duty.kind, duty.loaded or number > 0))
            if leg is None:
                return None
            nodes, route = nodes + leg[1:], ()
        chargers = () if stops else self._settings.chargers
        parking = self._roads.parking.difference(chargers)
        return nodes + (self._leg(nodes[-1], parking, (), self._roads.forbidden(duty.kind, False)) or [])[1:]

    def _leg(self, source: str, targets: Iterable[str], route: tuple[str, ...], forbidden: Barred) -> list[str] | None:
        """With no open way it drives up to the closed lane and waits there."""
        ends = frozenset(targets)
        advised = list(route[route.index(source) :]) if source in route and route[-1] in ends else None
        for barred in (self._blocked | forbidden, self.closed | forbidden, forbidden):
            if advised and self._roads.is_open(advised, barred):
                return advised
            if way := self._roads.shortest(source, ends, barred):
                return way
        return None

    def _extend(self, vehicle: Vehicle, goal: Goal, now_s: float) -> None:
        way, state = vehicle.memory.way, vehicle.state
        asks = bool(state and state.new_base_request) and way.granted <= 2
        while way.granted <= goal.index and (asks or self._base_left_s(vehicle, now_s) < self._settings.base_s):
            if not self._traffic.extend(vehicle.truck, way, self.closed):
                break
            asks = False

    def _base_left_s(self, vehicle: Vehicle, now_s: float) -> float:
        way = vehicle.memory.way
        held = way.nodes[: way.granted]
        driven_s = now_s - vehicle.passed_s if vehicle.stood_s is None else 0
        return self._roads.drive_s(held) - min(driven_s, self._roads.drive_s(held[:2]))


def _index_of(stops: list[str], nodes: list[str], start: int) -> int | None:
    """Of the first stop, if the nodes from `start` on pass all the stops in order."""
    indexes = []
    for stop in stops:
        if stop not in nodes[start:]:
            return None
        start = nodes.index(stop, start)
        indexes.append(start)
    return indexes[0] if indexes else None
