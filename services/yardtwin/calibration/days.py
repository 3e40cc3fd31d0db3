"""A history cut into days, each of which can be simulated."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from statistics import median

import numpy as np

from yardtwin.calibration.timings import Timings, recorded
from yardtwin.formats.importing.network import Account
from yardtwin.formats.moves.importing import dated, with_fleet
from yardtwin.formats.moves.period import FreeFlow, period_of
from yardtwin.formats.moves.reading import Move, Moves
from yardtwin.terminal import Disruption, Scenario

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


def day_of(moves: Sequence[Move], table: Moves, layout: Scenario, flow: FreeFlow) -> Day:
    period = period_of(moves, layout, flow)
    assert period.origin_s is not None
    scenario = dated(with_fleet(period.scenario, Account()), table, period.origin_s)
    real = recorded(period, scenario)
    times = [t for move in moves for t in (move.fetched_s, move.completed_s) if t is not None]
    tick_s = next((tick_s for tick_s in (60, 1) if all(t % tick_s == 0 for t in times)), 0.001)
    return Day(scenario.replace(disruptions=_absences(scenario, real)), real, tick_s)


def _absences(scenario: Scenario, real: Timings) -> tuple[Disruption, ...]:
    """A day's trucks do not all work all day."""
    ends_s = np.sort(real.completed_s[np.isfinite(real.completed_s)])
    found = []
    for index, truck in enumerate(scenario.fleet if len(ends_s) else ()):
        own_s = np.sort(real.completed_s[(real.truck == index) & np.isfinite(real.completed_s)])
        for start_s, end_s in pairwise([0, *own_s, ends_s[-1]]) if len(own_s) else ():
            meanwhile = np.searchsorted(ends_s, end_s) - np.searchsorted(ends_s, start_s)
            if end_s - start_s >= _ABSENCE_S and meanwhile >= _MOVES_MISSED * len(scenario.fleet):
                span = {"start_s": math.floor(start_s), "end_s": math.floor(end_s - _FIRST_MOVE_S)}
                found.append(Disruption(kind="truck_out", truck=truck.id, **span))
    return tuple(found[:10_000])
