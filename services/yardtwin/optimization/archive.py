"""The best plans seen so far."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yardtwin.optimization.space import Space
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal.front import Figures, FrontPoint, pick

Floats = NDArray[np.float64]
FIGURES = tuple(Figures.model_fields)
"""The columns of an array of figures. Only a search for the ships has those after the first three."""
MAKESPAN, WAIT, TURN, _, SHIP_COST = range(len(FIGURES))

# Parking the fleet until the gates close gives the least wait of all, and is no plan for a ship.
MOST_STRETCH = 1.5


def as_figures(row: Floats) -> Figures:
    return Figures(**dict(zip(FIGURES, row.tolist(), strict=False)))


class Entry:
    def __init__(self, space: Space, plan: PlanBatch, figures: Floats) -> None:
        self.space, self.plan, self.figures = space, plan, figures

    @cached_property
    def point(self) -> FrontPoint:
        return FrontPoint(**dict(as_figures(self.figures)), plan=self.space.model.decode(self.plan))


class Archive:
    """`entries` are in order of the goal, and none is as good as another on both objectives, which are `columns`."""

    def __init__(self, space: Space) -> None:
        self.space, settings = space, space.settings
        self.columns = [
            SHIP_COST if settings.goal == "ships" else MAKESPAN,
            TURN if settings.counts == "turn" else WAIT,
        ]
        self.entries: list[Entry] = []
        self.tried = self.changes = 0
        self.turn_limit_s = math.inf
        self._within_limit: list[Entry] = []

    def limit_turn(self, limit_s: float) -> None:
        """From now on, also keep the best plans within this mean turn time, though others may beat them by detours."""
        self.turn_limit_s = limit_s
        self._within_limit = [entry for entry in self.entries if entry.figures[TURN] <= limit_s]

    def add(self, plans: PlanBatch, figures: Floats) -> None:
        """The outcome does not depend on how plans are grouped into calls."""
        self.tried += plans.size
        before = self.entries, self._within_limit
        self.entries = self._merged(self.entries, plans, figures)
        if math.isfinite(self.turn_limit_s):
            allowed = np.where(figures[:, TURN, None] <= self.turn_limit_s, figures, np.inf)
            self._within_limit = self._merged(self._within_limit, plans, allowed)
        self.changes += before != (self.entries, self._within_limit)

    @property
    def most_s(self) -> float:
        """The greatest makespan, or ship cost, that is worth offering."""
        if not self.entries:
            return np.inf
        least_s = self.entries[0].figures[self.columns[0]]
        start_s = self.space.start_ms / 1000 if self.columns[0] == MAKESPAN else 0
        return least_s + (MOST_STRETCH - 1) * max(0, least_s - start_s)

    def shortlist(self, most: int) -> list[Entry]:
        """Thinned by dropping the plan that adds least area to the front, again and again. The ends stay.

        So does the plan to recommend within the turn limit. Those that beat it only by breaking the limit give way.
        """
        goal, settings = self.columns[0], self.space.settings
        kept, within = (
            [e for e in own if e.figures[goal] <= self.most_s] for own in (self.entries, self._within_limit)
        )
        chosen = None
        if within:
            points = [as_figures(entry.figures) for entry in within]
            chosen = within[pick(points, settings.trade_off, settings.counts, self.space.start_ms / 1000)]
            kept = within + [e for e in kept if (e.figures > chosen.figures)[self.columns].any()]
            kept = [kept[i] for i in self._unbeaten(_figures(kept))]
        while len(kept) > max(2, most):
            goal_s, external_s = _figures(kept).T[self.columns]
            areas = np.diff(goal_s)[1:] * -np.diff(external_s)[:-1]
            areas[[entry is chosen for entry in kept[1:-1]]] = np.inf
            del kept[areas.argmin() + 1]
        return kept[:most]

    def _merged(self, entries: list[Entry], plans: PlanBatch, figures: Floats) -> list[Entry]:
        old, every = len(entries), np.concatenate([_figures(entries), figures]) if entries else figures
        return [
            entries[i] if i < old else Entry(self.space, plans.rows(np.array([i - old])), every[i].copy())
            for i in self._unbeaten(every).tolist()
        ]

    def _unbeaten(self, figures: Floats) -> NDArray[np.intp]:
        goal_s, external_s = figures.T[self.columns]
        # Of two plans that tie, the one with less driving for the external trucks stays, or else the earlier.
        order = np.lexsort((figures[:, TURN], external_s, goal_s))
        least_s = np.minimum.accumulate(np.append(np.inf, external_s[order]))
        return order[external_s[order] < least_s[:-1]]


def _figures(entries: Sequence[Entry]) -> Floats:
    return np.array([entry.figures for entry in entries])
