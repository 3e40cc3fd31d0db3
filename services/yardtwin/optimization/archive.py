"""The best plans seen so far."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yardtwin.optimization.space import Space
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal.front import Figures, FrontPoint

Floats = NDArray[np.float64]
FIGURES = tuple(Figures.model_fields)
"""The columns of an array of figures."""

# Parking the fleet until the gates close gives the least wait of all, and is no plan for a ship.
MOST_STRETCH = 1.5


def as_figures(row: Floats) -> Figures:
    return Figures(**dict(zip(FIGURES, row.tolist(), strict=True)))


class Entry:
    def __init__(self, space: Space, plan: PlanBatch, figures: Floats) -> None:
        self.space, self.plan, self.figures = space, plan, figures

    @cached_property
    def point(self) -> FrontPoint:
        return FrontPoint(**dict(as_figures(self.figures)), plan=self.space.model.decode(self.plan))


class Archive:
    """`entries` are in order of makespan, and none is as good as another on both objectives."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.columns = [0, FIGURES.index(f"mean_{space.settings.objective}_s")]
        self.entries: list[Entry] = []
        self.figures: Floats = np.empty((0, len(FIGURES)))
        self.tried = self.changes = 0

    def add(self, plans: PlanBatch, figures: Floats) -> None:
        """The outcome does not depend on how plans are grouped into calls."""
        self.tried += plans.size
        every = np.concatenate([self.figures, figures])
        makespan_s, external_s = every.T[self.columns]
        # Of two plans that tie, the one with less driving for the external trucks stays, or else the earlier.
        order = np.lexsort((every[:, 2], external_s, makespan_s))
        least_s = np.minimum.accumulate(np.append(np.inf, external_s[order]))
        kept, old = order[external_s[order] < least_s[:-1]], len(self.entries)
        if (kept >= old).any():
            entries = [
                self.entries[i] if i < old else Entry(self.space, plans.rows(np.array([i - old])), every[i].copy())
                for i in kept
            ]
            self.entries, self.figures, self.changes = entries, every[kept], self.changes + 1

    @property
    def longest_s(self) -> float:
        """The greatest makespan worth offering."""
        start_s = self.space.start_ms / 1000
        return (
            self.figures[0, 0] + (MOST_STRETCH - 1) * max(0, self.figures[0, 0] - start_s) if self.entries else np.inf
        )

    def shortlist(self, most: int) -> list[Entry]:
        """Thinned by dropping the plan that adds least area to the front, again and again. The ends stay."""
        kept = np.flatnonzero(self.figures[:, 0] <= self.longest_s)
        while len(kept) > max(2, most):
            makespan_s, external_s = self.figures[kept].T[self.columns]
            areas = np.diff(makespan_s)[1:] * -np.diff(external_s)[:-1]
            kept = np.delete(kept, areas.argmin() + 1)
        return [self.entries[i] for i in kept[:most]]
