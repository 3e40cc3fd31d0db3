"""Answering questions about slots and quotas, and counting the advice that has been given."""

import heapq
import math
import threading
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

import numpy as np

from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.checks.scenario import visit_faults
from yardtwin.terminal.errors import refuse
from yardtwin.twin.booking import MOST_HOURS, AdviseSlots, GetQuotas, Quotas, Slot, SlotAdvice
from yardtwin.twin.planning.planner import Planner
from yardtwin.twin.slots.demand import Demand, Haulier, demand_of, needs_of
from yardtwin.twin.slots.quotas import is_shut_out, quota_left, quotas_of
from yardtwin.twin.slots.ship_work import ShipWork, ship_work_of
from yardtwin.twin.slots.turns import AFTERWARDS_S, TurnForecast
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import ExternalTruck

HOLD_S = 300
"""So long the best slot counts as taken by a haulier that has yet to book. An assumption."""
_MOVE_COST = 60 / 3600
"""An hour away from the wanted time must save a minute of turn time. An assumption."""
_USUAL_SPAN_S, _BEST, _MOST_HOLDS = 4 * 3600, 3, 10_000
_FEW_JOBS = 1000
"""With more, a change to the jobs counts from the next minute on, unless it alters their number by a fiftieth."""
_MOST_JOBS_A_QUEUE = 3000
"""More than a crane lifts in the time for which there is advice."""


class _Hold(NamedTuple):
    """`booking` is the one that the visit had when it asked. Any other is its answer to the advice."""

    haulier: Haulier
    until_s: float
    booking: ExternalTruck | None


class SlotAdviser:
    """For any thread. It reads the twin only within `turn`. Hours and slots begin on the terminal's own.

    Those are of `zone`, or else of the scenario's `start`, or else of UTC.
    """

    def __init__(
        self,
        facts: Facts,
        planner: Planner,
        turn: AbstractContextManager[Any] | None = None,
        zone: tzinfo | None = None,
    ) -> None:
        self._facts, self._planner, self._turn = facts, planner, turn or nullcontext()
        self._zone = zone
        self._holds: dict[str, _Hold] = {}
        self._ships: tuple[object, ShipWork] | None = None
        # Each answer must see the one before it.
        self._answering = threading.Lock()

    def advise(self, asked: AdviseSlots, origin_unix_s: float | None = None) -> SlotAdvice:
        """Raises InputError for a visit that cannot be served, or bounds that hold no slot."""
        with self._answering:
            return self._advise(asked, self._local_origin_s(origin_unix_s))

    def quotas(self, asked: GetQuotas, origin_unix_s: float | None = None) -> Quotas:
        with self._answering:
            ships = self._ship_work()
            with self._turn:
                demand = self._demand(ships, self._facts.state.now_s + 3600 * asked.hours)
        first_s = _start_s(demand.now_s, 3600, self._local_origin_s(origin_unix_s))
        return Quotas(hours=tuple(quotas_of(demand, first_s, asked.hours, asked.wait_s)))

    def _local_origin_s(self, origin_unix_s: float | None) -> float:
        """Second 0 as a clock on the terminal's wall would count it, at its present offset from UTC."""
        start = self._facts.layout.scenario.start
        if origin_unix_s is None and start is None:
            return 0
        origin_s = start.timestamp() if start and origin_unix_s is None else origin_unix_s or 0
        zone = self._zone or (start.tzinfo if start else None)
        offset = datetime.fromtimestamp(origin_s + self._facts.state.now_s, zone).utcoffset() if zone else None
        return origin_s + (offset.total_seconds() if offset else 0)

    def _advise(self, asked: AdviseSlots, origin_unix_s: float) -> SlotAdvice:
        visit, state, layout = asked.visit, self._facts.state, self._facts.layout
        ships = self._ship_work()
        with self._turn:
            refuse(visit_faults(("visit",), visit, layout.reach))
            periods = _periods(asked, state.now_s, origin_unix_s)
            demand, booking = self._demand(ships, periods[-1][1], without=visit.id), state.expected.get(visit.id)
        needs, first_s = needs_of(visit, layout).with_room(demand.full), _start_s(periods[0][0], 3600, origin_unix_s)
        arrivals_s = np.array([np.linspace(*period, 7)[1::2] for period in periods])
        turns_s = TurnForecast(demand, periods[-1][1]).turns_s(needs, visit.gate_out, arrivals_s).mean(axis=1)
        hours = quotas_of(demand, first_s, int((periods[-1][0] - first_s) // 3600) + 1, GetQuotas().wait_s)
        of_hours, slots = [quota_left(hour, needs) for hour in hours], []
        for (start_s, end_s), turn_s in zip(periods, turns_s.tolist(), strict=True):
            left = 0 if is_shut_out(demand, needs, start_s, end_s) else of_hours[int((start_s - first_s) // 3600)]
            slots.append(Slot(start_s=start_s, end_s=end_s, turn_s=round(turn_s), quota_left=left))
        wanted_s = visit.arrival_s or periods[0][0]
        best = sorted(slots, key=lambda slot: (slot.quota_left == 0, _cost_s(slot, wanted_s)))[:_BEST]
        self._holds.pop(visit.id, None)
        if len(self._holds) >= _MOST_HOLDS:
            del self._holds[next(iter(self._holds))]
        advised = Haulier(needs, (best[0].start_s + best[0].end_s) / 2)
        self._holds[visit.id] = _Hold(advised, demand.now_s + HOLD_S, booking)
        return SlotAdvice(slots=tuple(slots), best=tuple(best))

    def _ship_work(self) -> ShipWork:
        """Going through the jobs takes long, so it is done outside the twin's turn, and not for every booking."""
        state, forecast = self._facts.state, self._planner.forecast
        with self._turn:
            index, count = self._facts.index, len(state.jobs)
            work = index.version if count <= _FEW_JOBS else round(math.log(count, 1.02))
            marks = work, forecast and forecast.time_s, state.now_s // 60
            if self._ships and self._ships[0] == marks:
                return self._ships[1]
            last = (state.now_s + 3600 * MOST_HOURS + AFTERWARDS_S,)
            queues = [queue[: min(_MOST_JOBS_A_QUEUE, bisect_left(queue, last))] for queue in index.queues.values()]
            trucks = sum(not state.is_away(truck) for truck in state.fleet.values())
        jobs = filter(None, (state.jobs.get(rank[-1]) for rank in heapq.merge(*queues)))
        self._ships = marks, ship_work_of(self._facts, jobs, trucks, forecast.jobs if forecast else {})
        return self._ships[1]

    def _demand(self, ships: ShipWork, until_s: float, without: str | None = None) -> Demand:
        state = self._facts.state
        self._holds = {
            name: hold
            for name, hold in self._holds.items()
            if state.now_s < hold.until_s and state.expected.get(name) is hold.booking and name not in state.visits
        }
        return demand_of(self._facts, ships, self._booked(without), until_s + AFTERWARDS_S)

    def _booked(self, without: str | None) -> Iterator[Haulier]:
        """As in plans, the later a booked truck is, the later it is likely to be yet."""
        state, layout = self._facts.state, self._facts.layout
        for name, truck in state.expected.items():
            if name != without and name not in self._holds:
                yield Haulier(needs_of(truck.visit, layout), state.now_s + abs(truck.arrival_s - state.now_s))
        for name, (haulier, _, _) in self._holds.items():
            if name != without:
                yield haulier._replace(arrival_s=max(haulier.arrival_s, state.now_s))


def _periods(asked: AdviseSlots, now_s: float, origin_unix_s: float) -> list[tuple[float, float]]:
    """The slots, with the first and the last cut to the bounds."""
    slot_s, horizon_s = 60 * asked.slot_minutes, now_s + 3600 * MOST_HOURS
    near_s = asked.visit.arrival_s - _USUAL_SPAN_S / 2
    if asked.latest_s is not None:
        near_s = min(near_s, asked.latest_s - _USUAL_SPAN_S / 2)
    from_s = max(now_s, near_s if asked.earliest_s is None else asked.earliest_s)
    until_s = min(from_s + _USUAL_SPAN_S if asked.latest_s is None else asked.latest_s, horizon_s)
    if from_s > horizon_s - 1:
        where = ("visit", "arrival_s") if asked.earliest_s is None else ("earliest_s",)
        raise InputError([Fault(where, f"should be within {MOST_HOURS} hours of now, which is {now_s:.0f}")])
    if until_s < from_s + 1:
        raise InputError([Fault(("latest_s",), f"should be after earliest_s, and after now, which is {now_s:.0f}")])
    first_s = _start_s(from_s, slot_s, origin_unix_s)
    edges_s = [round(first_s + n * slot_s, 3) for n in range(1, math.ceil((until_s - first_s) / slot_s))]
    edges_s = [edge_s for edge_s in edges_s if from_s < edge_s < until_s]
    return list(zip([from_s, *edges_s], [*edges_s, until_s], strict=True))


def _start_s(time_s: float, length_s: float, origin_unix_s: float) -> float:
    """Of the hour or slot that the time is in."""
    return min(time_s, round(time_s - round(time_s + origin_unix_s, 3) % length_s, 3))


def _cost_s(slot: Slot, wanted_s: float) -> float:
    return slot.turn_s + _MOVE_COST * max(0, slot.start_s - wanted_s, wanted_s - slot.end_s + 1)
