"""Getting trucks back from the chargers: when they are charged, when work needs them, and when charging goes wrong."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from yardtwin.feed.instructions import ChargeOrder
from yardtwin.twin.dispatch.charging.chargers import AVOIDED_S, Chargers
from yardtwin.twin.dispatch.open_work import OpenWork
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.fleet import FleetRegister
from yardtwin.twin.state.trucks import InternalTruck
from yardtwin.twin.state.waits import Wait

CHARGING = "charging"
"""The feed's reason for a truck that is plugged in and not yet at `feed.charged_percent`."""
_STEP_PERCENT = 0.5
"""The feed passes on no smaller change."""
_NEARLY_PERCENT, _NEARLY_S = 2, 60
_UNPLUGGING_S = 120
_LOOK_EVERY_S = 5


class ChargeEnds:
    """`has_enough` says whether a truck's battery would do for a job."""

    def __init__(
        self,
        facts: Facts,
        chargers: Chargers,
        work: OpenWork,
        fleet: FleetRegister,
        changes: Changes,
        decisions: DecisionLog,
        has_enough: Callable[[InternalTruck], bool],
    ) -> None:
        self._state, self._layout, self._settings = facts.state, facts.layout, facts.settings
        self._chargers, self._work, self._fleet = chargers, work, fleet
        self._index = facts.index
        self._changes, self._decisions, self._has_enough = changes, decisions, has_enough
        self._highest_percent: dict[str, float] = {}
        self._called_back_s: dict[str, float] = {}
        self._looked_s = -math.inf

    def end_orders(self) -> None:
        state = self._state
        for truck in state.fleet.values():
            if order := truck.charge_order:
                if (truck.battery_percent or 0) >= order.until_percent - _STEP_PERCENT:
                    self._end(truck)
                elif (
                    state.outages
                    and truck.node != order.charger
                    and not self._chargers.is_open_to(truck, order.charger)
                ):
                    self._end(truck, f"closed lanes cut it off from {order.charger}")
            elif truck.unfit == CHARGING and state.now_s - self._called_back_s.get(truck.id, -math.inf) < _UNPLUGGING_S:
                # It was plugged in just as its order ended.
                self._fleet.set_fitness(truck, None)
        if abs(state.now_s - self._looked_s) >= _LOOK_EVERY_S or not self._changes.plan_fits:
            self._looked_s = state.now_s
            self._call_back()

    def waits(self) -> Iterator[Wait]:
        """Also for trucks that charge of their own accord, since the feed keeps those from work."""
        highest, self._highest_percent = self._highest_percent, {}
        for truck in self._state.fleet.values():
            if truck.job or truck.stale or not (truck.charge_order or truck.unfit == CHARGING):
                continue
            if truck.charging or truck.id in highest:
                self._highest_percent[truck.id] = max(highest.get(truck.id, 0), truck.battery_percent or 0)
            if not truck.charge_order:
                yield self._by_itself(truck)
            elif truck.id in self._highest_percent:
                yield self._for_charge(truck, truck.charge_order)
            elif not self._chargers.is_taken(truck.charge_order.charger):
                yield self._for_plugging_in(truck, truck.charge_order)

    def _call_back(self) -> None:
        """A truck for each job that the idle ones cannot take, the fullest first."""
        state, work = self._state, self._work
        spare = [t for t in state.fleet.values() if t.charge_order and t.top_up and self._could_work(t)]
        if not spare:
            return
        idle, lead_s = work.idle_trucks(), max(self._layout.drive_s("internal", t.node, t.home) for t in spare)
        spare.sort(key=lambda truck: -(truck.battery_percent or 0))
        # One that the policy had no work for, though there was some, comes only for a crane that has no truck.
        needy = {self._index.crane_of(live.job): live for live in reversed(list(work.at_unserved_cranes()))}
        for reason, jobs in (("spare", list(needy.values())), ("lull", work.jobs(lead_s))):
            free = list(idle)
            for live in islice(jobs, 4 * len(state.fleet)):
                called = (truck for truck in spare if truck.charge_order and truck.top_up in (reason, "lull"))
                if truck := next((truck for truck in (*free, *called) if work.can_do(truck, live)), None):
                    if truck.charge_order:
                        self._end(truck, f"the job {live.job.id} is waiting")
                        idle.append(truck)
                    else:
                        free.remove(truck)

    def _could_work(self, truck: InternalTruck) -> bool:
        is_fit = truck.unfit in (None, CHARGING) and not (truck.stale or truck.retiring)
        return is_fit and self._has_enough(truck) and not self._state.outage("truck_out", truck.id)

    def _for_plugging_in(self, truck: InternalTruck, order: ChargeOrder) -> Wait:
        arc = self._layout.arcs.get((truck.coming_from or "", truck.node))
        limit_s = self._settings.reclaim_after_s + (arc.travel_s if arc else 0)
        text = f"{truck.id} was sent to {order.charger}, and has neither moved nor begun to charge in {limit_s:.0f} s."
        then = partial(self._give_up, truck, order.charger if truck.node == order.charger else None)
        progress = order, truck.node
        return Wait("charger", truck.id, text, self._afterwards(truck), limit_s, progress=progress, then=then)

    def _for_charge(self, truck: InternalTruck, order: ChargeOrder) -> Wait:
        percent = self._highest_percent[truck.id]
        is_nearly_done = percent >= order.until_percent - _NEARLY_PERCENT
        step_s = 36 * _STEP_PERCENT * (truck.battery_kwh or 0) / (self._layout.nodes[order.charger].power_kw or 1)
        limit_s = _NEARLY_S if is_nearly_done or not truck.charging else self._settings.reclaim_after_s
        limit_s = max(limit_s, 3 * step_s if truck.charging else 0)
        text = f"{truck.id} has stopped at {percent:g}% of {order.until_percent:g}% at {order.charger}."
        then = partial(self._give_up, truck, None if is_nearly_done else order.charger)
        progress = order, percent, truck.charging
        return Wait("charger", truck.id, text, self._afterwards(truck), limit_s, progress=progress, then=then)

    def _by_itself(self, truck: InternalTruck) -> Wait:
        percent, settings = truck.battery_percent, self._settings
        if percent is None:
            text = f"{truck.id} has said for long that it is charging, and does not report its battery."
            return Wait("charger", truck.id, text, "Check the charger.", settings.give_up_after_s)
        percent = self._highest_percent.get(truck.id, percent)
        text = f"{truck.id} says that it is charging, but has stayed at {percent:g}%."
        is_let_go = self._has_enough(truck) and not settings.shadow
        next_step = "It is put to work. Check the charger." if is_let_go else "Check the charger."
        then = partial(self._end, truck) if is_let_go else None
        return Wait("charger", truck.id, text, next_step, settings.reclaim_after_s, progress=percent, then=then)

    def _afterwards(self, truck: InternalTruck) -> str:
        if self._has_enough(truck):
            return "It is put to work. Check the truck and the charger."
        return f"It is sent again, for {AVOIDED_S // 60} minutes to another charger if there is one. Check both."

    def _give_up(self, truck: InternalTruck, failed_charger: str | None) -> None:
        if failed_charger:
            self._chargers.failed(failed_charger)
        self._end(truck, "it is not getting its charge")

    def _end(self, truck: InternalTruck, why: str | None = None) -> None:
        now_s = self._state.now_s
        if why:
            self._decisions.record("charge", truck.id, f"called back: {why}")
            self._changes.upset("trucks come back from charging", urgent=True)
        truck.charge_order = truck.top_up = None
        self._highest_percent.pop(truck.id, None)
        if why and truck.job is None:
            # Its idle time starts again, or it would be sent straight back.
            truck.stage_s = now_s
        if self._has_enough(truck):
            self._called_back_s[truck.id] = now_s
            if truck.unfit == CHARGING:
                self._fleet.set_fitness(truck, None)
        self._changes.touch(truck)
