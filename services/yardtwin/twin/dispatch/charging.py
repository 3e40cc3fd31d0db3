"""When each truck charges, where, and to how much. docs/yard.md has the reasons; the figures here are assumptions."""

import math
from collections import Counter

from yardtwin.feed.instructions import ChargeOrder
from yardtwin.terminal.checks.yard import chargers_for
from yardtwin.terminal.yard.energy import least_for_a_job_kwh, threshold_kwh
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import InternalTruck

_IDLE_S = 40
"""A truck that has had no job for so long is in a lull."""
_SHORTEST_S, _LONGEST_IN_A_LULL_S = 240, 1800
_SPARE_TRUCK_S = 600
"""How long a truck is taken to be spare if there is work, but none for it."""
_OVERDUE_S = 1800
_JOB_S, _DRIVING_M_S = 660, 3.3
"""A job's usual time, and a working truck's mean speed with its standing counted."""
_LULL_S = 1200
_LONGEST_SHIFT_S = 12 * 3600
"""Work that goes on for longer than this needs full batteries in any case."""
_LOOK_AHEAD_EVERY_S = 30
_LOW_PERCENT = 26
"""The feed takes a truck below 20% out of work until it has over 25%."""


class ChargeDispatch:
    """It looks after the trucks that have a `battery_kwh` and report their charge."""

    def __init__(self, facts: Facts, queues: WorkQueues, changes: Changes, decisions: DecisionLog) -> None:
        self._state, self._layout, self._settings = facts.state, facts.layout, facts.settings
        self._queues, self._changes, self._decisions = queues, changes, decisions
        self._terminal, self._rules = facts.layout.scenario.terminal, facts.layout.scenario.rules.batteries
        self._chargers = [facts.layout.nodes[name] for name in self._terminal.ids_of("charger")]
        self._use_kw = self._rules.on_road_kw + 1.8 * _DRIVING_M_S * (
            self._rules.empty_kwh_km + self._rules.loaded_kwh_km
        )
        self._usable: dict[str, list[str]] = {}
        self._looked_s, self._work_from_s, self._work_until_s = -math.inf, 0.0, 0.0

    def send_trucks(self) -> None:
        """Before jobs are promised, since a truck that is sent to charge gets none."""
        if not self._chargers or self._settings.shadow:
            return
        trucks = [t for t in self._state.fleet.values() if t.battery_kwh and t.battery_percent is not None]
        for truck in trucks:
            if truck.charge_order and self._is_over(truck, truck.charge_order):
                truck.charge_order = None
                self._changes.touch(truck)
        if self._state.now_s >= self._looked_s + _LOOK_AHEAD_EVERY_S:
            self._look_ahead()
        waiting = sorted((truck for truck in trucks if not truck.charge_order), key=self._hours_left)
        for truck in waiting:
            if self._is_free(truck) and (wish := self._wish(truck, waiting)):
                self._send(truck, *wish)

    def _is_over(self, truck: InternalTruck, order: ChargeOrder) -> bool:
        is_charged = (truck.battery_percent or 0) >= order.until_percent - 0.5
        has_stopped = not truck.charging and self._state.now_s > truck.charged_s + _OVERDUE_S
        return (
            is_charged and (not truck.charging or (truck.battery_percent or 0) >= order.until_percent)
        ) or has_stopped

    def _is_free(self, truck: InternalTruck) -> bool:
        is_fit = truck.unfit in (None, "battery low") and not (truck.stale or truck.retiring or truck.other_job)
        is_finishing = truck.stage == "dropoff" and (truck.reached_s is not None or self._must_charge(truck))
        in_service = not self._state.outage("truck_out", truck.id)
        return is_fit and in_service and not truck.next_job and (truck.job is None or is_finishing)

    def _kwh(self, truck: InternalTruck) -> float:
        return (truck.battery_kwh or 0) * (truck.battery_percent or 0) / 100

    def _least_kwh(self, truck: InternalTruck) -> float:
        size_kwh = truck.battery_kwh or 0
        if self._settings.charging == "threshold":
            return threshold_kwh(self._terminal, self._rules, size_kwh)
        return least_for_a_job_kwh(self._terminal, self._rules, size_kwh)

    def _must_charge(self, truck: InternalTruck) -> bool:
        return self._kwh(truck) < self._least_kwh(truck) or truck.unfit == "battery low"

    def _hours_left(self, truck: InternalTruck) -> float:
        floor_kwh = max(self._least_kwh(truck), (truck.battery_kwh or 0) * _LOW_PERCENT / 100)
        return (self._kwh(truck) - floor_kwh) / max(self._use_kw, 0.01)

    def _look_ahead(self) -> None:
        """When the fleet next has work, and when it will have done all that comes before the lull after that."""
        state, fleet = self._state, max(1, len(self._state.fleet))
        lives = (live for live in self._queues.in_order if not live.truck)
        self._looked_s, self._work_from_s, self._work_until_s = state.now_s, math.inf, state.now_s
        for live in lives:
            opens_s = max(live.release_s, state.berth_s(live), state.now_s)
            if self._work_from_s < math.inf and opens_s > self._work_until_s + _LULL_S:
                return
            if self._work_until_s > self._work_from_s + _LONGEST_SHIFT_S:
                return
            self._work_from_s = min(self._work_from_s, opens_s)
            self._work_until_s = max(self._work_until_s, opens_s) + _JOB_S / fleet

    def _wish(self, truck: InternalTruck, waiting: list[InternalTruck]) -> tuple[str, float, str] | None:
        """The charger, the charge to reach, and why."""
        full_kwh, now_s = self._rules.charged_share * (truck.battery_kwh or 0), self._state.now_s
        must, is_idle = self._must_charge(truck), truck.job is None and now_s - truck.stage_s >= _IDLE_S
        if not must and (self._settings.charging == "threshold" or self._kwh(truck) >= full_kwh):
            return None
        if (found := self._best_charger(truck, only_free=not must)) is None:
            return None
        charger, drive_s = found
        power_kw = self._layout.nodes[charger].power_kw or 1
        if self._settings.charging == "threshold":
            return charger, full_kwh, "it is below the threshold"
        lacking_kwh = self._use_kw * (1.2 * (self._work_until_s - now_s) / 3600 - self._hours_left(truck))
        for_work_kwh = min(full_kwh, self._kwh(truck) + max(lacking_kwh, 0.15 * full_kwh))
        if must:
            return charger, for_work_kwh, "it has too little for another job"
        if is_idle:
            goal_kwh = min(full_kwh, self._kwh(truck) + power_kw * self._spare_s(truck, drive_s) / 3600)
            is_worth_it = (goal_kwh - self._kwh(truck)) / power_kw * 3600 >= (_SHORTEST_S if drive_s else 30)
            return (charger, goal_kwh, "it has no work for now") if is_worth_it else None
        if lacking_kwh > 0 and self._would_queue(truck, waiting, power_kw):
            return charger, for_work_kwh, "more trucks will need the chargers later than they can take"
        return None

    def _spare_s(self, truck: InternalTruck, drive_s: float) -> float:
        state = self._state
        needed_s = self._work_from_s - state.now_s if self._work_from_s > state.now_s + _IDLE_S else _SPARE_TRUCK_S
        if job := next(iter(state.plan.jobs.get(truck.id, ())), None):
            live = state.jobs[job]
            needed_s = max(live.release_s, state.berth_s(live), state.plan.not_before_s.get(job, 0)) - state.now_s
        back_s = self._layout.drive_s("internal", truck.node, truck.home)
        return min(_LONGEST_IN_A_LULL_S, needed_s - drive_s - max(drive_s, back_s))

    def _would_queue(self, truck: InternalTruck, waiting: list[InternalTruck], power_kw: float) -> bool:
        """Whether some truck would run low before its turn, if each were charged in order from a job's time on.

        Only a truck among the first in that order goes early.
        """
        slots = sum(charger.slots or len(waiting) for charger in self._chargers)
        waiting = [other for other in waiting if not other.charge_order]
        work_h, turn_h = (self._work_until_s - self._state.now_s) / 3600, _JOB_S / 3600
        for other in waiting if truck in waiting[: 2 * slots] else ():
            if self._hours_left(other) >= work_h:
                return False
            if self._hours_left(other) < turn_h:
                return True
            room_kwh = self._rules.charged_share * (other.battery_kwh or 0) - self._kwh(other) + self._use_kw * turn_h
            turn_h += min(room_kwh, self._use_kw * (work_h - self._hours_left(other))) / power_kw / slots
        return False

    def _best_charger(self, truck: InternalTruck, only_free: bool) -> tuple[str, float] | None:
        """Where it would be plugged in soonest, and the drive there."""
        state, layout, ways = self._state, self._layout, []
        orders = [(t.charge_order.charger, t.charged_s) for t in state.fleet.values() if t.charge_order]
        taken, node = Counter(charger for charger, _ in orders), state.stop_of(truck) or truck.node
        if truck.home not in self._usable:
            self._usable[truck.home] = chargers_for(truck.home, self._terminal, layout.reach)
        for charger in self._usable[truck.home]:
            drive_s, slots = layout.drive_s("internal", node, charger), layout.nodes[charger].slots or math.inf
            ends_s = sorted(end_s for at, end_s in orders if at == charger)
            free_s = ends_s[-int(slots)] - state.now_s if taken[charger] >= slots else 0
            if layout.reach.can_drive("internal", node, charger) and not (only_free and free_s > drive_s):
                ways.append((max(drive_s, free_s), charger, drive_s))
        return min(ways)[1:] if ways else None

    def _send(self, truck: InternalTruck, charger: str, goal_kwh: float, why: str) -> None:
        state, node = self._state, self._layout.nodes[charger]
        ends_s = sorted(
            t.charged_s for t in state.fleet.values() if t.charge_order and t.charge_order.charger == charger
        )
        there_s = state.now_s + self._layout.drive_s("internal", state.stop_of(truck) or truck.node, charger)
        plugged_s = max(there_s, ends_s[-node.slots] if node.slots and len(ends_s) >= node.slots else 0)
        percent = min(100, max(_LOW_PERCENT, round(100 * goal_kwh / (truck.battery_kwh or 1))))
        truck.charge_order = ChargeOrder(charger=charger, until_percent=percent)
        truck.charged_s = plugged_s + 3600 * max(0, goal_kwh - self._kwh(truck)) / (node.power_kw or 1)
        self._decisions.record("charge", truck.id, f"to {charger}, until it has {percent}%: {why}")
        self._changes.touch(truck)
        self._changes.upset("trucks go to charge", urgent=bool(state.plan.jobs.get(truck.id)))
