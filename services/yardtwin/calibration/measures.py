"""The figures by which a simulated day is held against a real one.

A history has the ends of lifts and no waiting, so no figure here is a crane's or a lane's own time. Each depends on
those times, and is worked out alike for both days. Most are the logarithm of a mean over part of a sorted sample,
which a few breakdowns do not move, and which does not jump when times are given in whole minutes.
"""

from collections.abc import Iterator

import numpy as np

from yardtwin.calibration.timings import Timings, Values
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.terminal import Scenario
from yardtwin.terminal.ships import ships_of

Key = tuple[str, str, str]
"""The crane that a figure is about, or nothing; the sample; and the part of it."""
DISPATCH = "dispatch"
SHIP_TIME: Key = "", "ship time", ""
_PARTS = {"low": (0, 0.25), "middle": (0.25, 0.6), "high": (0.6, 0.93)}
_FEWEST = 20
_IDLE_S = 1800
_RUN = 12
_CLEARLY_LATER_S = 90


class Measures:
    """For the days that have one scenario's work. `flow` stays the layout's, so that figures compare across fits."""

    def __init__(self, scenario: Scenario, flow: FreeFlow) -> None:
        nodes = scenario.terminal.nodes
        index = {node.id: n for n, node in enumerate(nodes)}
        self._cranes = {n: node for n, node in enumerate(nodes) if node.kind in ("yard_crane", "quay_crane")}
        self._site = np.full(len(nodes) + 1, len(self._cranes))
        self._site[list(self._cranes)] = range(len(self._cranes))
        names = [node.id for node in self._cranes.values()]
        self._drive_s = np.zeros((2, len(names) + 1, len(names) + 1))
        self._drive_s[0, :-1, :-1] = [[flow.drive_s("internal", a, b) for b in names] for a in names]
        self._drive_s[1, :-1, :-1] = [[flow.drive_s("external", a, b) for b in names] for a in names]
        self._pickup = np.array([index[job.pickup] for job in scenario.jobs], int)
        self._dropoff = np.array([index[str(job.dropoff)] for job in scenario.jobs], int)
        self._collect = np.array([index.get(visit.collect or "", -1) for visit in scenario.visits], int)
        is_quay = np.array([node.kind == "quay_crane" for node in nodes])
        self._from_quay, self._to_quay = is_quay[self._pickup], is_quay[self._dropoff]
        self._ships = ships_of(scenario)
        numbers = {ship.id: n for n, ship in enumerate(self._ships)}
        self._ship = np.array([numbers.get(job.ship or "", -1) for job in scenario.jobs], int)

    def of(self, day: Timings) -> dict[Key, float]:
        found: dict[Key, float] = {}
        for crane, name, sample in (*self._gaps(day), *self._paces(day), *self._drives(day), *self._visits(day)):
            values = np.sort(sample[np.isfinite(sample)])
            for part, (low, high) in _PARTS.items() if len(values) >= _FEWEST else ():
                mean = values[round(low * len(values)) : round(high * len(values))].mean()
                # Some seconds more, since gaps on a coarse clock can all be nothing.
                found[crane, name, part] = float(np.log(max(mean, 0) + 10))
        if stays_s := self.stays_s(day):
            found[SHIP_TIME] = float(np.log(1 + sum(stays_s.values())))
        if habits := self.habits(day):
            habits["empty_drive_s"] = float(np.log(habits["empty_drive_s"] + 10))
        return found | {("", DISPATCH, name): value for name, value in habits.items()}

    def stays_s(self, day: Timings) -> dict[str, float]:
        """To the last lift at the quay. Where a discharge has no time for that, its end in the yard stands in."""
        ends_s = self._quay_s(day)
        own = ((ship, ends_s[(self._ship == n) & np.isfinite(ends_s)]) for n, ship in enumerate(self._ships))
        return {ship.id: max(0, float(times.max()) - (ship.berth_s or 0)) for ship, times in own if len(times)}

    def passed_loads(self, day: Timings) -> Values:
        """For each load, 1 if the crane's load before it came on a truck that was clearly later, and else 0."""
        came_s = day.fetched_s + self._between_s(False, self._pickup, self._dropoff)
        loads = np.flatnonzero(self._to_quay & np.isfinite(came_s + day.completed_s))
        loads = loads[np.lexsort((came_s[loads], day.completed_s[loads], self._dropoff[loads]))]
        return (np.diff(came_s[loads]) < -_CLEARLY_LATER_S)[np.diff(self._dropoff[loads]) == 0].astype(float)

    def _quay_s(self, day: Timings) -> Values:
        return np.where(self._from_quay & np.isfinite(day.fetched_s), day.fetched_s, day.completed_s)

    def _gaps(self, day: Timings) -> Iterator[tuple[str, str, Values]]:
        """From a lift to the next one in the same slot: a crane's own time whenever a truck was waiting."""
        places = np.concatenate([self._pickup, self._dropoff, day.block, self._collect])
        ends_s = np.concatenate([day.fetched_s, day.completed_s, day.delivered_s, day.collected_s])
        pooled: dict[str, list[Values]] = {"quay_crane": [], "yard_crane": []}
        for n, crane in self._cranes.items():
            own_s, slots = np.sort(ends_s[(places == n) & np.isfinite(ends_s)]), crane.slots or 1
            gaps_s = own_s[slots:] - own_s[:-slots]
            pooled[crane.kind].append(gaps_s := gaps_s[gaps_s < _IDLE_S])
            yield crane.id, "gaps", gaps_s
        yield from (("", f"gaps at a {kind}", np.concatenate(gaps)) for kind, gaps in pooled.items() if gaps)

    def _paces(self, day: Timings) -> Iterator[tuple[str, str, Values]]:
        """The time for a run of a quay crane's moves, which shows even where only their ends in the yard do."""
        ends_s, cranes = self._quay_s(day), np.where(self._from_quay, self._pickup, self._dropoff)
        paces = []
        for n, crane in ((n, crane) for n, crane in self._cranes.items() if crane.kind == "quay_crane"):
            ships = (np.sort(ends_s[(cranes == n) & (self._ship == ship)]) for ship in np.unique(self._ship))
            paces.append(np.concatenate([own_s[_RUN:] - own_s[:-_RUN] for own_s in ships] or [[]]) / _RUN)
            yield crane.id, "pace", paces[-1]
        yield "", "pace", np.concatenate(paces or [[]])

    def _before(self, day: Timings) -> Values:
        """For each job, the one that its truck did before, or -1."""
        known = np.flatnonzero(np.isfinite(day.truck + day.completed_s))
        order = known[np.lexsort((day.completed_s[known], day.truck[known]))]
        before = np.full(len(day.truck), -1)
        follows = (np.diff(day.truck[order]) == 0) & (np.diff(day.completed_s[order]) < 2 * _IDLE_S)
        before[order[1:][follows]] = order[:-1][follows]
        return before

    def _between_s(self, external: bool, sources: Values, targets: Values) -> Values:
        sites = (self._site[np.nan_to_num(nodes, nan=-1).astype(int)] for nodes in (sources, targets))
        return self._drive_s[int(external), *sites]

    def _drives(self, day: Timings) -> Iterator[tuple[str, str, Values]]:
        """From a lift to the same truck's next: a drive, a wait and a lift. Short and long drives tell them apart."""
        before = self._before(day).astype(int)
        free_s = np.where(before >= 0, day.completed_s[before], np.nan)
        empty_s = self._between_s(False, self._dropoff[before], self._pickup)
        loaded_s = self._between_s(False, self._pickup, self._dropoff)
        legs = {
            "loaded": (day.completed_s - day.fetched_s, loaded_s),
            "empty": (day.fetched_s - free_s, empty_s),
            "round": (np.where(np.isnan(day.fetched_s), day.completed_s - free_s, np.nan), empty_s + loaded_s),
        }
        for kind, chosen in (("discharge", self._from_quay), ("load", self._to_quay)):
            for leg, (taken_s, drive_s) in legs.items():
                yield from _by_length(f"{kind}, {leg}", taken_s[chosen], drive_s[chosen])
        for n, crane in self._cranes.items():
            ends = {"loaded": self._dropoff == n, "empty": self._pickup == n, "round": self._dropoff == n}
            yield from ((crane.id, leg, legs[leg][0][chosen]) for leg, chosen in ends.items())

    def _visits(self, day: Timings) -> Iterator[tuple[str, str, Values]]:
        across_s = self._between_s(True, day.block, self._collect)
        yield from _by_length("between a visit's lifts", day.collected_s - day.delivered_s, across_s)
        first_s = np.fmin(day.delivered_s, day.collected_s) - day.entered_s
        yield "", "gate to lift", first_s
        yield "", "lift to gate", day.left_s - np.fmax(day.delivered_s, day.collected_s)
        yield "", "turn", day.left_s - day.entered_s
        for n, crane in self._cranes.items():
            yield crane.id, "gate to lift", first_s[np.where(np.isfinite(day.block), day.block, self._collect) == n]

    def habits(self, day: Timings) -> dict[str, float]:
        """How trucks go from job to job, which says more of the rule than of any time."""
        before = self._before(day).astype(int)
        if (known := before >= 0).sum() < _FEWEST:
            return {}
        crane = np.where(self._from_quay, self._pickup, self._dropoff)
        empty_s = self._between_s(False, self._dropoff[before], self._pickup)[known]
        return {
            "same_crane": float(np.mean((crane == crane[before])[known])),
            "same_way": float(np.mean((self._from_quay == self._from_quay[before])[known])),
            "empty_drive_s": float(empty_s.mean()),
        }


def _by_length(name: str, taken_s: Values, drive_s: Values) -> Iterator[tuple[str, str, Values]]:
    known = np.isfinite(taken_s)
    ordered = taken_s[known][np.argsort(drive_s[known], kind="stable")]
    for length, part in zip(("short", "medium", "long"), np.array_split(ordered, 3), strict=True):
        yield "", f"{name}, {length}", part
