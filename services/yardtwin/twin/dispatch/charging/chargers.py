"""Which charger a truck can use now, and when it would be plugged in."""

import math

from yardtwin.terminal.checks.yard import chargers_for
from yardtwin.twin.planning.holding import OpenRoads
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import InternalTruck

AVOIDED_S = 1800
"""So long a charger that has failed a truck is used only by one that has no other."""


class Chargers:
    def __init__(self, facts: Facts, roads: OpenRoads) -> None:
        self._state, self._layout, self._roads = facts.state, facts.layout, roads
        self._of_homes: dict[str, list[str]] = {}
        self._failed_s: dict[str, float] = {}

    def failed(self, charger: str) -> None:
        self._failed_s[charger] = self._state.now_s

    def has_failed(self, charger: str) -> bool:
        return self._state.now_s - self._failed_s.get(charger, -math.inf) < AVOIDED_S

    def is_open_to(self, truck: InternalTruck, charger: str) -> bool:
        """Whether lanes that will stay closed leave a way there, and a way home again."""
        drive, node = self._roads.reach().can_drive, self._state.stop_of(truck) or truck.node
        return drive("internal", node, charger) and drive("internal", charger, truck.home)

    def best(self, truck: InternalTruck, must: bool) -> tuple[str, float] | None:
        """Where it would be plugged in soonest, and the drive there. Unless it `must` charge, it joins no queue."""
        now_s, layout, ways = self._state.now_s, self._layout, []
        if truck.home not in self._of_homes:
            self._of_homes[truck.home] = chargers_for(truck.home, layout.scenario.terminal, layout.reach)
        for charger in self._of_homes[truck.home]:
            drive_s, wait_s = self.drive_s(truck, charger), self.free_s(charger) - now_s
            is_doubtful = self.has_failed(charger)
            if self.is_open_to(truck, charger) and (must or not (is_doubtful or wait_s > drive_s)):
                ways.append((is_doubtful, max(drive_s, wait_s), charger, drive_s))
        return min(ways)[2:] if ways else None

    def drive_s(self, truck: InternalTruck, charger: str) -> float:
        return self._layout.drive_s("internal", self._state.stop_of(truck) or truck.node, charger)

    def free_s(self, charger: str) -> float:
        """When a slot is free, behind the trucks that have been sent there."""
        trucks, slots = self._state.fleet.values(), self._layout.nodes[charger].slots
        ends_s = sorted(t.charged_s for t in trucks if t.charge_order and t.charge_order.charger == charger)
        return ends_s[-slots] if slots and len(ends_s) >= slots else 0

    def is_taken(self, charger: str) -> bool:
        """Whether trucks are charging in all its slots."""
        charging = sum(truck.charging and truck.node == charger for truck in self._state.fleet.values())
        return charging >= (self._layout.nodes[charger].slots or math.inf)
