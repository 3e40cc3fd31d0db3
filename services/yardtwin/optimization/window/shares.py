"""What a second of truck time is worth to each ship, from a flow model of all the work that is left.

A ship goes at some share of the pace of its busiest crane. That takes trucks in proportion, and more that wait at its
cranes as the share nears one. Trucks go where they are worth most, and the worths are searched for the least cost.
"""

import math

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import compiled, inlined
from yardtwin.terminal.ships import LATENESS_PENALTY

Table = NDArray[np.float64]
LONGEST_S, TRUCKS, CRANES, BERTH_S, DUE_S, WEIGHT, AHEAD, LEFT_S, PACE, FINISH_S = range(10)
COLUMNS = 10
"""A ship's row: its busiest crane's work, the trucks and cranes that keep up with that, its times from now, its weight,
the ship that must leave a crane first, and working room."""
_STEPS = (4.0, 2.0, 1.4, 1.15, 1.05)


@compiled
def search_worths(ships: Table, worths: Table, fleet: float, buffer: float, last_counts: float) -> float:
    """Improve `worths` in place, and return their cost. The last ship's finish adds to it `last_counts` times."""
    cost = _cost(ships, worths, fleet, buffer, last_counts)
    for step in _STEPS:
        for _ in range(4):
            before = cost
            for s in range(len(ships)):
                for factor in (step, 1 / step):
                    if ships[s, LONGEST_S] and 0.01 < worths[s] * factor < 100:
                        worths[s] *= factor
                        tried = _cost(ships, worths, fleet, buffer, last_counts)
                        if tried < cost - 0.5:
                            cost = tried
                            break
                        worths[s] /= factor
            if cost == before:
                break
    return _cost(ships, worths, fleet, buffer, last_counts)


@inlined
def _cost(ships: Table, worths: Table, fleet: float, buffer: float, last_counts: float) -> float:
    time_s = cost = 0.0
    for s in range(len(ships)):
        ships[s, LEFT_S] = ships[s, LONGEST_S]
    while True:
        share_out(ships, worths, fleet, buffer, time_s)
        step_s = math.inf
        for s in range(len(ships)):
            if ships[s, LEFT_S] > 0 and ships[s, BERTH_S] > time_s:
                step_s = min(step_s, ships[s, BERTH_S] - time_s)
            elif ships[s, PACE] > 0:
                step_s = min(step_s, ships[s, LEFT_S] / ships[s, PACE])
        if step_s == math.inf:
            return cost + last_counts * time_s
        time_s += step_s + 1e-6
        for s in range(len(ships)):
            ships[s, LEFT_S] -= ships[s, PACE] * (step_s + 1e-6)
            if ships[s, PACE] > 0 and ships[s, LEFT_S] <= 0:
                ships[s, FINISH_S] = time_s
                cost += ships[s, WEIGHT] * (time_s + LATENESS_PENALTY * max(0.0, time_s - ships[s, DUE_S]))


@compiled
def share_out(ships: Table, worths: Table, fleet: float, buffer: float, time_s: float) -> float:
    """Set each ship's pace at this time. Returns the price of a truck at which they want the whole fleet."""
    low, high = 1e-3, 1e2
    for _ in range(18):
        price = math.sqrt(low * high)
        if _wanted(ships, worths, price, buffer, time_s) > fleet:
            low = price
        else:
            high = price
    scale = min(1.0, fleet / max(1e-9, _wanted(ships, worths, low, buffer, time_s)))
    for s in range(len(ships)):
        ships[s, PACE] *= scale
    return low


@inlined
def _wanted(ships: Table, worths: Table, price: float, buffer: float, time_s: float) -> float:
    trucks = 0.0
    for s in range(len(ships)):
        ship, ahead = ships[s], int(ships[s, AHEAD])
        ship[PACE] = 0
        if (
            ship[LEFT_S] > 0
            and ship[BERTH_S] <= time_s
            and worths[s] > price
            and (ahead < 0 or ships[ahead, LEFT_S] <= 0)
        ):
            spare = buffer * ship[CRANES]
            pace = ship[PACE] = 1 - 1 / math.sqrt(1 + ship[TRUCKS] * (worths[s] / price - 1) / spare)
            trucks += ship[TRUCKS] * pace + spare * pace * pace / (1 - pace)
    return trucks
