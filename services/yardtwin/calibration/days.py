"""A history cut into days, each of which can be simulated."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from statistics import median

import numpy as np

from yardtwin.calibration.timings import Timings, recorded
from yardtwin.formats.importing.network import Account
from yardtwin.formats.moves.downtime import Gap, stops_of
from yardtwin.formats.moves.importing import dated, with_fleet
from yardtwin.formats.moves.period import FreeFlow, period_of
from yardtwin.formats.moves.records import Move, Moves
from yardtwin.terminal import Disruption, Scenario
from yardtwin.terminal.fields import MAX_ROWS

FEWEST_MOVES = 100
_ABSENCE_S = 2700
_MOVES_MISSED = 4
"""A truck was away if it did nothing for `_ABSENCE_S` while the others each made this many moves. An assumption."""
_FIRST_MOVE_S = 600


@dataclass(frozen=True)
class Day:
    """`real` is what the history says of the scenario's jobs and visits, with times cut down to `tick_s`."""

    scenario: Scenario
    real: Timings
    tick_s: float


def days_in(table: Moves, moves: Sequence[Move]) -> list[list[Move]]:
    """A day begins in the quietest hour. One with little work, such as the stub at an export's end, is left out."""
    moments = [table.moment(move.time_s or 0) for move in moves]
    hourly = Counter(moment.hour for moment in moments)
    first = min(range(24), key=lambda h: (hourly[h], sum(hourly[(h + n) % 24] for n in range(-3, 4))))
    by_date = defaultdict(list)
    for move, moment in zip(moves, moments, strict=True):
        by_date[(moment - timedelta(hours=first)).date()].append(move)
    days = [day for _, day in sorted(by_date.items())]
    fewest = max(FEWEST_MOVES, median(len(day) for day in days) / 3) if days else 0
    table.account.left_out["moves on days with too little work"] += sum(len(d) for d in days if len(d) < fewest)
    return [day for day in days if len(day) >= fewest]


def day_of(moves: Sequence[Move], table: Moves, layout: Scenario, stops: Sequence[Gap] = ()) -> Day:
    """With the cranes' own stops, the lifts that they made without a truck, and the trucks' absences."""
    flow = FreeFlow(layout.terminal)
    period = period_of(moves, layout, flow, lifts=table.lifts)
    assert period.origin_s is not None
    scenario = dated(with_fleet(period.scenario, Account()), table, period.origin_s)
    real = recorded(period, scenario)
    times = [t for move in moves for t in (move.fetched_s, move.completed_s) if t is not None]
    tick_s = next((tick_s for tick_s in (60, 1) if all(t % tick_s == 0 for t in times)), 0.001)
    # A real stop began between two lifts. A simulated one finds a lift half done, which goes on, so it begins earlier.
    early = [replace(stop, start_s=stop.start_s - flow.service_s[stop.crane] / 2) for stop in stops]
    down = stops_of(early, layout.terminal, period.origin_s)
    disruptions = *down, *scenario.disruptions, *_absences(scenario, real, down)
    return Day(scenario.replace(disruptions=disruptions[:MAX_ROWS]), real, tick_s)


def _absences(scenario: Scenario, real: Timings, down: Sequence[Disruption]) -> Iterator[Disruption]:
    """A day's trucks do not all work all day. One that stood at a stopped crane was not away."""
    done = np.isfinite(real.completed_s)
    ends_s, starts_s = np.sort(real.completed_s[done]), np.fmin(real.fetched_s, real.completed_s)
    for index, truck in enumerate(scenario.fleet):
        own = sorted(np.flatnonzero((real.truck == index) & done), key=real.completed_s.__getitem__)
        if not own:
            continue
        idle = zip([0, *real.completed_s[own]], [*starts_s[own], ends_s[-1]], [*own, None], strict=True)
        for start_s, end_s, job in (span for span in idle if span[1] - span[0] >= _ABSENCE_S):
            crane = None if job is None else scenario.jobs[job].pickup
            stops_s = (stop.start_s for stop in down if stop.crane == crane and start_s < stop.end_s <= end_s)
            back_s = min(stops_s, default=end_s)
            meanwhile = np.searchsorted(ends_s, back_s) - np.searchsorted(ends_s, start_s)
            if back_s - start_s >= _ABSENCE_S and meanwhile >= _MOVES_MISSED * len(scenario.fleet):
                span = {"start_s": math.floor(start_s), "end_s": math.floor(back_s - _FIRST_MOVE_S)}
                yield Disruption(kind="truck_out", truck=truck.id, **span)
