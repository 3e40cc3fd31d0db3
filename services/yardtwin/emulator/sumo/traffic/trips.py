"""Trucks between their stops: the route that each takes, and when it changes."""

from itertools import takewhile

from yardtwin.emulator.sumo.luck import Luck
from yardtwin.emulator.sumo.traffic.roads import Roads
from yardtwin.emulator.sumo.traffic.wayfinding import Wayfinder
from yardtwin.emulator.sumo.trucks import Truck

_ARCS_IN_SIGHT = 3


class Trips:
    def __init__(self, roads: Roads, ways: Wayfinder, luck: Luck) -> None:
        self.replans = 0
        self._roads, self._ways, self._luck = roads, ways, luck
        self._closed: set[int] = set()
        self._shut_in: list[Truck] = []
        """Off the road, as their way begins with a closed lane."""

    def begin(self, truck: Truck, time_s: float) -> None:
        truck.begin("joining", time_s)
        if arcs := self._way(truck, truck.node, None):
            self._roads.join(truck, arcs, self._luck.speed_factor(truck))
        else:
            self._shut_in.append(truck)

    def step(self, now_s: int) -> list[Truck]:
        """Drive the second up to `now_s`. Gives the trucks that have come to their stops, still on the road."""
        joined, halted = self._roads.step()
        for truck in joined:
            truck.begin("driving", now_s)
        moved = self._roads.moved_on()
        for truck, at in moved:
            self._pass_nodes(truck, at, now_s)
        arrived = []
        for truck in halted:
            self._pass_nodes(truck, len(truck.arcs) - 1, now_s)
            truck.halted, node = True, self._ways.arcs[truck.arcs[-1]].target
            if node == truck.stop:
                truck.pass_node(node, now_s)
                arrived.append(truck)
            elif truck.vehicle is None or self._way(truck, node, None):
                self.pull_in(truck, now_s)
                self.begin(truck, now_s)
        for truck, _ in moved:
            ahead = truck.arcs[truck.at + 1 : truck.at + 1 + _ARCS_IN_SIGHT]
            avoids_queue = not truck.is_manned and any(map(self._roads.standing, ahead))
            if not truck.follows_advice and (truck.advice or avoids_queue):
                self.reconsider(truck, now_s)
        return arrived

    def close_lanes(self, lanes: list[tuple[str, str]], now_s: int) -> None:
        """These are closed from now, and all others are open."""
        closed = {self._ways.arc_index[lane] for lane in lanes}
        if closed != self._closed:
            self._closed, shut_in, self._shut_in = closed, self._shut_in, []
            for truck in list(self._roads.trucks.values()):
                self.reconsider(truck, now_s)
            for truck in shut_in:
                self.begin(truck, now_s)

    def reconsider(self, truck: Truck, now_s: int) -> None:
        """From the first node at which the truck can still turn off. One too near a lane as it closes drives in."""
        if truck.vehicle is None:
            return
        if truck.activity == "joining":
            if self._way(truck, truck.node, None) != truck.arcs:
                self._roads.leave(truck)
                self.begin(truck, now_s)
            return
        kept = truck.arcs[: self._roads.committed(truck) + 1]
        node = self._ways.arcs[kept[-1]].target
        arcs = kept if node == truck.stop else kept + self._way(truck, node, kept[-1])
        # SUMO would stop the truck the first time that it came to the last arc.
        if arcs[-1] in arcs[truck.at : -1]:
            arcs = kept
        if arcs != truck.arcs:
            self.replans += 1
            self._roads.redirect(truck, arcs)

    def next_chance_to_stop(self, truck: Truck) -> str:
        return self._ways.arcs[truck.arcs[self._roads.committed(truck)]].target

    def pull_in(self, truck: Truck, now_s: float) -> None:
        """End the trip of a truck that has halted, or has yet to join the road."""
        if truck in self._shut_in:
            self._shut_in.remove(truck)
        if truck.halted and (node := self._ways.arcs[truck.arcs[-1]].target) != truck.node:
            truck.pass_node(node, now_s)
        self._roads.leave(truck)

    def _way(self, truck: Truck, node: str, came_by: int | None) -> list[int]:
        """To the truck's stop, or up to the closed lane that it must wait at."""
        ends, closed = (node, truck.stop), self._closed
        advised = self._ways.advised(truck.kind, ends, truck.advice, closed) if truck.advice else None
        truck.follows_advice = advised is not None
        way = advised or self._ways.way(truck.kind, ends, came_by, closed, self._roads.standing)
        return list(takewhile(lambda arc: arc not in closed, way))

    def _pass_nodes(self, truck: Truck, at: int, now_s: int) -> None:
        for arc in truck.arcs[truck.at : at]:
            truck.pass_node(self._ways.arcs[arc].target, now_s)
        truck.at = at
