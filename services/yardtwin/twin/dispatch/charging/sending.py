"""When each truck is sent to charge, and to how much."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from yardtwin.feed.instructions import ChargeOrder
from yardtwin.terminal.yard.energy import least_for_a_job_kwh, threshold_kwh
from yardtwin.twin.dispatch.charging.chargers import Chargers
from yardtwin.twin.dispatch.charging.ending import CHARGING, ChargeEnds
from yardtwin.twin.dispatch.open_work import OpenWork
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.fleet import FleetRegister
from yardtwin.twin.state.trucks import InternalTruck, TopUp
from yardtwin.twin.state.waits import Wait

_IDLE_S = 40
"""A truck that has had no job for so long is in a lull."""
_SHORTEST_S, _LONGEST_IN_A_LULL_S = 240, 1800
_SPARE_TRUCK_S = 600
"""How long a truck is taken to be spare if there is work, but none for it."""
_MOST_JOBS_AHEAD = 2000
_JOB_S, _DRIVING_M_S = 660, 3.3
"""A job's usual time, and a working truck's mean speed with its standing counted."""
_LULL_S = 1200
_LONGEST_SHIFT_S = 12 * 3600
"""Work that goes on for longer than this needs full batteries in any case."""
_LOOK_AHEAD_EVERY_S = 30
_NEARLY_FULL = 0.02
"""Chargers often stop a little short, and such a truck is not sent back for the rest."""
_LOW_PERCENT = 26
"""The feed takes a truck below 20% out of work until it has over 25%."""


class _Wish(NamedTuple):
    charger: str
    goal_kwh: float
    why: str
    top_up: TopUp | None = None


class ChargeDispatch:
    """It looks after the trucks that have a `battery_kwh` and report their charge."""

    def __init__(
        self, facts: Facts, work: OpenWork, fleet: FleetRegister, changes: Changes, decisions: DecisionLog
    ) -> None:
        self._state, self._layout, self._settings = facts.state, facts.layout, facts.settings
        self._index, self._changes, self._decisions = facts.index, changes, decisions
        self._terminal, self._rules = facts.layout.scenario.terminal, facts.layout.scenario.rules.batteries
        self._chargers = Chargers(facts, work.roads)
        self._ends = ChargeEnds(facts, self._chargers, work, fleet, changes, decisions, self._has_enough)
        self._nodes = [facts.layout.nodes[name] for name in self._terminal.ids_of("charger")]
        self._use_kw = self._rules.on_road_kw + 1.8 * _DRIVING_M_S * (
            self._rules.empty_kwh_km + self._rules.loaded_kwh_km
        )
        self._looked_s, self._work_from_s, self._work_until_s = -math.inf, 0.0, 0.0
        self._jobs_seen = 0

    def send_trucks(self) -> None:
        """Before jobs are promised, since a truck that is sent to charge gets none."""
        if self._settings.shadow:
            return
        self._ends.end_orders()
        if not self._nodes:
            return
        trucks = [t for t in self._state.fleet.values() if t.battery_kwh and t.battery_percent is not None]
        is_out_of_date = self._jobs_seen != self._state.totals.jobs_added
        if is_out_of_date or abs(self._state.now_s - self._looked_s) >= _LOOK_AHEAD_EVERY_S:
            self._look_ahead()
        waiting = sorted((truck for truck in trucks if not truck.charge_order), key=self._hours_left)
        for truck in waiting:
            if self._is_free(truck) and (wish := self._wish(truck, waiting)):
                self._send(truck, wish)

    def waits(self) -> Iterator[Wait]:
        yield from self._ends.waits()
        for truck in self._state.fleet.values() if self._nodes and self._state.outages else ():
            is_low = truck.battery_kwh and truck.battery_percent is not None and self._must_charge(truck)
            if is_low and not (truck.charge_order or truck.charging) and self._chargers.best(truck, True) is None:
                text = f"{truck.id} must charge, and closed lanes cut it off from every charger."
                yield Wait("charger", truck.id, text, "It is sent as soon as a lane is opened.")

    def _is_free(self, truck: InternalTruck) -> bool:
        # One that is plugged in and has too little is sent again only after its charger has failed it.
        is_stranded = truck.unfit == CHARGING and self._chargers.has_failed(truck.node) and not self._has_enough(truck)
        is_fit = (truck.unfit in (None, "battery low") or is_stranded) and not (
            truck.stale or truck.retiring or truck.other_job
        )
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

    def _has_enough(self, truck: InternalTruck) -> bool:
        is_known = bool(truck.battery_kwh and self._nodes)
        return (truck.battery_percent or 0) >= _LOW_PERCENT - 0.5 and not (is_known and self._must_charge(truck))

    def _hours_left(self, truck: InternalTruck) -> float:
        floor_kwh = max(self._least_kwh(truck), (truck.battery_kwh or 0) * _LOW_PERCENT / 100)
        return (self._kwh(truck) - floor_kwh) / max(self._use_kw, 0.01)

    def _look_ahead(self) -> None:
        """When the fleet next has work, and when it will have done all that comes before the lull after that."""
        state, fleet = self._state, max(1, len(self._state.fleet))
        ahead = islice(self._index.in_order(), _MOST_JOBS_AHEAD)
        lives = (live for live in ahead if not live.truck and live.job.id not in state.held)
        self._jobs_seen = state.totals.jobs_added
        self._looked_s, self._work_from_s, self._work_until_s = state.now_s, math.inf, state.now_s
        for live in lives:
            opens_s = max(live.release_s, state.berth_s(live), state.now_s)
            if self._work_from_s < math.inf and opens_s > self._work_until_s + _LULL_S:
                return
            if self._work_until_s > self._work_from_s + _LONGEST_SHIFT_S:
                return
            self._work_from_s = min(self._work_from_s, opens_s)
            self._work_until_s = max(self._work_until_s, opens_s) + _JOB_S / fleet

    def _wish(self, truck: InternalTruck, waiting: list[InternalTruck]) -> _Wish | None:
        full_kwh, now_s = self._rules.charged_share * (truck.battery_kwh or 0), self._state.now_s
        must, is_idle = self._must_charge(truck), truck.job is None and now_s - truck.stage_s >= _IDLE_S
        is_full = self._kwh(truck) >= full_kwh - _NEARLY_FULL * (truck.battery_kwh or 0)
        if not must and (self._settings.charging == "threshold" or is_full):
            return None
        if (found := self._chargers.best(truck, must)) is None:
            return None
        charger, drive_s = found
        power_kw = self._layout.nodes[charger].power_kw or 1
        if self._settings.charging == "threshold":
            return _Wish(charger, full_kwh, "it is below the threshold")
        lacking_kwh = self._use_kw * (1.2 * (self._work_until_s - now_s) / 3600 - self._hours_left(truck))
        for_work_kwh = min(full_kwh, self._kwh(truck) + max(lacking_kwh, 0.15 * full_kwh))
        if must:
            return _Wish(charger, for_work_kwh, "it has too little for another job")
        if is_idle:
            goal_kwh = min(full_kwh, self._kwh(truck) + power_kw * self._spare_s(truck, drive_s) / 3600)
            is_worth_it = (goal_kwh - self._kwh(truck)) / power_kw * 3600 >= (_SHORTEST_S if drive_s else 30)
            top_up: TopUp = "lull" if self._work_from_s > now_s + _IDLE_S else "spare"
            return _Wish(charger, goal_kwh, "it has no work for now", top_up) if is_worth_it else None
        if lacking_kwh > 0 and self._would_queue(truck, waiting, power_kw):
            return _Wish(charger, for_work_kwh, "more trucks will need the chargers later than they can take")
        return None

    def _spare_s(self, truck: InternalTruck, drive_s: float) -> float:
        state = self._state
        needed_s = self._work_from_s - state.now_s if self._work_from_s > state.now_s + _IDLE_S else _SPARE_TRUCK_S
        job = next(iter(state.plan.jobs.get(truck.id, ())), "")
        if live := state.jobs.get(job):
            needed_s = max(live.release_s, state.berth_s(live), state.plan.not_before_s.get(job, 0)) - state.now_s
        back_s = self._layout.drive_s("internal", truck.node, truck.home)
        return min(_LONGEST_IN_A_LULL_S, needed_s - drive_s - max(drive_s, back_s))

    def _would_queue(self, truck: InternalTruck, waiting: list[InternalTruck], power_kw: float) -> bool:
        """Whether some truck would run low before its turn, if each were charged in order from a job's time on.

        Only a truck among the first in that order goes early.
        """
        slots = sum(charger.slots or len(waiting) for charger in self._nodes)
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

    def _send(self, truck: InternalTruck, wish: _Wish) -> None:
        state = self._state
        charger, goal_kwh, why, truck.top_up = wish
        plugged_s = max(state.now_s + self._chargers.drive_s(truck, charger), self._chargers.free_s(charger))
        percent = min(100, max(_LOW_PERCENT, round(100 * goal_kwh / (truck.battery_kwh or 1))))
        power_kw = self._layout.nodes[charger].power_kw or 1
        truck.charge_order = ChargeOrder(charger=charger, until_percent=percent)
        truck.charged_s = plugged_s + 3600 * max(0, goal_kwh - self._kwh(truck)) / power_kw
        self._decisions.record("charge", truck.id, f"to {charger}, until it has {percent}%: {why}")
        self._changes.touch(truck)
        self._changes.upset("trucks go to charge", urgent=bool(state.plan.jobs.get(truck.id)))
