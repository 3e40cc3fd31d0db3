"""Mean waits at a set of cranes or gates as their load rises and falls.

Each is a fluid queue that empties as fast as a steady one of the same length would. The steady length is Sakasegawa's
approximation for several servers. So waits grow before a crane is full, and a peak's backlog outlasts the peak.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Choices = tuple[str, ...]
Span = tuple[float, float]
STEP_S = 300
_BUSY = 1 - np.geomspace(1, 1e-7, 200)
"""Shares of the time at work, closest together where a queue grows fastest."""
_NO_LIMIT = 10_000
_ARRIVAL_CV = 0.45
"""Trucks come more evenly than at random, since quay cranes pace them and deliveries go where there is room. It is
fitted to generated terminals."""


class Station(NamedTuple):
    """`approach_s` is what a truck with a choice spends on it besides waiting. `present` trucks are there now.

    It serves nobody in the spans in which it is `closed`. They are in order, and apart.
    """

    id: str
    slots: int | None
    service_s: float
    approach_s: float = 0
    closed: tuple[Span, ...] = ()
    present: int = 0

    def open_from_s(self, times_s: Floats) -> Floats:
        """For each time, the first at which it is open."""
        for from_s, to_s in self.closed:
            times_s = np.where((from_s <= times_s) & (times_s < to_s), to_s, times_s)
        return times_s

    def open_s(self, from_s: Floats | float, to_s: Floats | float) -> Floats:
        """How long it is open between the times."""
        overlaps_s = (
            np.maximum(np.minimum(to_s, end_s) - np.maximum(from_s, start_s), 0) for start_s, end_s in self.closed
        )
        return np.asarray(to_s - from_s - sum(overlaps_s), float)


class Fleet(NamedTuple):
    """`lifts` are due in each step, if the `trucks` keep up. Each takes `round_s` for one, and its wait."""

    lifts: Mapping[Choices, Floats]
    trucks: float
    round_s: float


class Queues:
    def __init__(self, stations: Sequence[Station], handling_cv: float) -> None:
        self.stations = stations
        self.index = {station.id: row for row, station in enumerate(stations)}
        self._slots = slots = np.array([station.slots or _NO_LIMIT for station in stations])
        self._service_s = np.array([max(station.service_s, 0.001) for station in stations])
        self._gap_s = self._service_s / slots
        self._waiting = (_ARRIVAL_CV**2 + handling_cv**2) / 2 * _BUSY ** np.sqrt(2 * slots[:, None] + 2) / (1 - _BUSY)
        self._present = self._waiting + slots[:, None] * _BUSY

    def waits_s(
        self, from_s: float, steps: int, arrivals: Mapping[Choices, Floats], fleet: Fleet | None = None
    ) -> Floats:
        """[station, step]. `arrivals` has the trucks of each step, by the stations that they choose from.

        A truck of the fleet that waits brings no other container, so the fleet's lifts fall behind as queues grow.
        """
        stations, waits_s, fleet = self.stations, np.zeros((len(self.stations), steps)), fleet or Fleet({}, 0, 1)
        groups = sorted({*arrivals, *fleet.lifts} - {()}, key=lambda choices: (len(choices), choices))
        rows = [np.array([self.index[name] for name in choices]) for choices in groups]
        coming, due = (
            np.array([own.get(choices, np.zeros(steps)) for choices in groups]).reshape(-1, steps)
            for own in (arrivals, fleet.lifts)
        )
        fixed, shares = sum(len(own) == 1 for own in rows), np.zeros((len(groups), len(stations)))
        for group, own in enumerate(rows):
            shares[group, own] = 1 / len(own)
        approach_s = np.array([station.approach_s for station in stations])
        present, owed = np.array([station.present for station in stations], float), np.zeros(len(groups))
        starts_s = from_s + STEP_S * np.arange(float(steps))
        middles_s = starts_s + STEP_S / 2
        closed_for_s = np.array([own.open_from_s(middles_s) - middles_s for own in stations]).reshape(-1, steps)
        open_shares = np.array([own.open_s(starts_s, starts_s + STEP_S) / STEP_S for own in stations]).reshape(
            -1, steps
        )
        for step in range(steps):
            down_s, up = closed_for_s[:, step], open_shares[:, step]
            owed += due[:, step]
            needed_s = float(owed @ (fleet.round_s + shares @ waits_s[:, max(0, step - 1)]))
            brought = owed * min(1, fleet.trucks * STEP_S / max(needed_s, 1e-9))
            owed, trucks = owed - brought, coming[:, step] + brought
            present += trucks[:fixed] @ shares[:fixed]
            for own, count in zip(rows[fixed:], trucks[fixed:], strict=True):
                if count > 0:
                    behind_s = approach_s[own] + down_s[own] + present[own] * self._gap_s[own]
                    present[own] += _levelled(behind_s, self._gap_s[own], count)
            # An implicit step, which stays steady however short a lift is: what was there is left or has been served.
            most = up * STEP_S / self._gap_s
            busy = _share_at(self._present + most[:, None] * _BUSY, present)
            present = np.maximum(present - most * busy, 0)
            ahead = up * np.maximum(present - self._slots * busy, 0) / np.maximum(busy, 0.01) + (1 - up) * present
            waits_s[:, step] = down_s + ahead * self._gap_s
        return waits_s

    def lifts_within(self, wait_s: float, start_s: float, end_s: float) -> list[float | None]:
        """How many trucks each station can take in the period at a mean wait of `wait_s`. None is no limit."""
        waits_s = self._waiting * self._gap_s[:, None] / np.maximum(_BUSY, 1e-9)
        up_s = np.array([station.open_s(start_s, end_s) for station in self.stations])
        lifts = _share_at(waits_s, np.full(len(up_s), wait_s)) * up_s / self._gap_s
        return [
            float(most) if (station.slots and station.service_s) or not most else None
            for station, most in zip(self.stations, lifts, strict=True)
        ]


def _share_at(tables: Floats, values: Floats) -> Floats:
    """For each station, the busy share at which its rising table has its value."""
    rows = np.arange(len(tables))
    above = 1 + (tables[:, 1:-1] < values[:, None]).sum(axis=1)
    low, high = tables[rows, above - 1], tables[rows, above]
    part = (np.minimum(values, high) - low) / np.maximum(high - low, 1e-300)
    return np.asarray(_BUSY[above - 1] + part * (_BUSY[above] - _BUSY[above - 1]))


def _levelled(behind_s: Floats, gap_s: Floats, trucks: float) -> Floats:
    """The trucks that each station gets if every truck takes the one that is least far behind."""
    order = np.argsort(behind_s)
    levels_s = (trucks + np.cumsum((behind_s / gap_s)[order])) / np.cumsum(1 / gap_s[order])
    return np.asarray(np.maximum(levels_s.min() - behind_s, 0) / gap_s)
