"""Answering questions about slots and quotas, and counting the advice that has been given."""

import math
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.checks.scenario import visit_faults
from yardtwin.terminal.errors import refuse
from yardtwin.twin.booking import MOST_HOURS, AdviseSlots, GetQuotas, Quotas, Slot, SlotAdvice
from yardtwin.twin.planning.planner import Planner
from yardtwin.twin.slots.demand import Demand, Haulier, demand_of, needs_of
from yardtwin.twin.slots.quotas import quota_left, quotas_of
from yardtwin.twin.slots.ship_work import ShipWork, ship_work_of
from yardtwin.twin.slots.turns import AFTERWARDS_S, TurnForecast
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import ExternalTruck

HOLD_S = 300
"""So long the best slot counts as taken by a haulier that has yet to book. An assumption."""
_MOVE_COST = 60 / 3600
"""An hour away from the wanted time must save a minute of turn time. An assumption."""
_USUAL_SPAN_S, _BEST, _MOST_HOLDS = 4 * 3600, 3, 10_000


class _Hold(NamedTuple):
    """`booking` is the one that the visit had when it asked. Any other is its answer to the advice."""

    haulier: Haulier
    until_s: float
    booking: ExternalTruck | None


class SlotAdviser:
    """For any thread. It reads the twin only within `turn`. Hours and slots begin on the Unix clock's."""

    def __init__(self, facts: Facts, planner: Planner, turn: AbstractContextManager[Any] | None = None) -> None:
        self._facts, self._planner, self._turn = facts, planner, turn or nullcontext()
        self._holds: dict[str, _Hold] = {}
        self._ships: tuple[object, ShipWork] | None = None
        # Each answer must see the one before it.
        self._answering = threading.Lock()

    def advise(self, asked: AdviseSlots, origin_unix_s: float | None = None) -> SlotAdvice:
        """Raises InputError for a visit that cannot be served, or bounds that hold no slot."""
        with self._answering:
            return self._advise(asked, origin_unix_s or 0)

    def quotas(self, asked: GetQuotas, origin_unix_s: float | None = None) -> Quotas:
        with self._answering, self._turn:
            demand = self._demand(self._facts.state.now_s)
        first_s = _start_s(demand.now_s, 3600, origin_unix_s or 0)
        return Quotas(hours=tuple(quotas_of(demand, first_s, asked.hours, asked.wait_s)))

    def _advise(self, asked: AdviseSlots, origin_unix_s: float) -> SlotAdvice:
        visit, state, layout = asked.visit, self._facts.state, self._facts.layout
        with self._turn:
            refuse(visit_faults(("visit",), visit, layout.reach))
            periods = _periods(asked, state.now_s, origin_unix_s)
            demand, booking = self._demand(periods[-1][1], without=visit.id), state.expected.get(visit.id)
        needs, first_s = needs_of(visit, layout), _start_s(periods[0][0], 3600, origin_unix_s)
        arrivals_s = np.array([np.linspace(*period, 7)[1::2] for period in periods])
        turns_s = TurnForecast(demand, periods[-1][1]).turns_s(needs, visit.gate_out, arrivals_s).mean(axis=1)
        hours = quotas_of(demand, first_s, int((periods[-1][0] - first_s) // 3600) + 1, GetQuotas().wait_s)
        left = [quota_left(hour, needs) for hour in hours]
        slots = [
            Slot(start_s=start_s, end_s=end_s, turn_s=round(turn_s), quota_left=left[int((start_s - first_s) // 3600)])
            for (start_s, end_s), turn_s in zip(periods, turns_s.tolist(), strict=True)
        ]
        best = sorted(slots, key=lambda slot: _cost_s(slot, visit.arrival_s or periods[0][0]))[:_BEST]
        self._holds.pop(visit.id, None)
        if len(self._holds) >= _MOST_HOLDS:
            del self._holds[next(iter(self._holds))]
        advised = Haulier(needs, (best[0].start_s + best[0].end_s) / 2)
        self._holds[visit.id] = _Hold(advised, demand.now_s + HOLD_S, booking)
        return SlotAdvice(slots=tuple(slots), best=tuple(best))

    def _demand(self, until_s: float, without: str | None = None) -> Demand:
        planner, state = self._planner, self._facts.state
        planner.fit()
        self._holds = {
            name: hold
            for name, hold in self._holds.items()
            if state.now_s < hold.until_s and state.expected.get(name) is hold.booking and name not in state.visits
        }
        # Going through every job for every booking would hold up the twin.
        forecast = planner.forecast
        marks = planner.queues.version, forecast and forecast.time_s, state.now_s // 60
        if self._ships is None or marks != self._ships[0]:
            self._ships = marks, ship_work_of(self._facts, planner.queues.in_order, forecast.jobs if forecast else {})
        return demand_of(self._facts, self._ships[1], self._booked(without), until_s + AFTERWARDS_S)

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
