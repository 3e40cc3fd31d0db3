"""What plans cost the ships, from the ends of their quay lifts."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from yardtwin.native.lists import NONE
from yardtwin.simulation import Model
from yardtwin.terminal.ships import LATENESS_PENALTY, ship_figures, ships_of

Floats = NDArray[np.float64]


class ShipCosts:
    """Arrays by ship are in the order of `ships_of`. `ship_of` gives each job's, or NONE.

    `more_moves` counts, by ship and crane, the jobs that come after those of the model.
    """

    def __init__(self, model: Model, more_moves: Mapping[tuple[str | None, str], int] | None = None) -> None:
        ships = ships_of(model.scenario)
        index = {ship.id: s for s, ship in enumerate(ships)}
        self.ship_of = np.array([index.get(job.ship or "", NONE) for job in model.scenario.jobs], np.int64)
        self.berth_s = np.array([ship.berth_s for ship in ships], float)
        self.due_s = np.array([np.inf if ship.due_s is None else ship.due_s for ship in ships], float)
        self.weight = np.array([ship.weight for ship in ships], float)
        self._so_far_s = np.array([s.finish_s for s in ship_figures(model.scenario, {}, model.snapshot).values()])
        self._model, self._names, self._more_moves = model, [*index, None], more_moves

    def finishes_s(self, job_quay_s: Floats) -> Floats:
        """From [run, job] to [run, ship]."""
        finish_s, jobs = np.tile(self._so_far_s, (len(job_quay_s), 1)), np.flatnonzero(self.ship_of != NONE)
        np.maximum.at(finish_s.T, self.ship_of[jobs], job_quay_s.T[jobs])
        if self._more_moves:
            self._add_more_moves(finish_s, job_quay_s, self._more_moves)
        return finish_s

    def figures(self, job_quay_s: Floats) -> Floats:
        """From [run, job] to each run's ship time and ship cost."""
        finish_s = self.finishes_s(job_quay_s)
        stay_s, late_s = finish_s - self.berth_s, np.maximum(0, finish_s - self.due_s)
        cost_s = ((stay_s + LATENESS_PENALTY * late_s) * self.weight).sum(axis=1)
        return np.stack([stay_s.sum(axis=1), cost_s], axis=1).round(3)

    def _add_more_moves(self, finish_s: Floats, job_quay_s: Floats, more: Mapping[tuple[str | None, str], int]) -> None:
        """They go at the pace that their crane has had in the run, and hold up its next ship if they must."""
        backlog, node_ids = self._model.backlog, self._model.graph.node_ids
        for q, (crane, first, end) in enumerate(backlog.queues.tolist()):
            lifts_s = np.sort(job_quay_s[:, backlog.order[first:end]], axis=1)
            gaps_s = np.diff(lifts_s, axis=1)
            # A gap of an hour is a wait for the next ship, and no part of the pace.
            at_work = gaps_s < 3600
            pace_s = (gaps_s * at_work).sum(axis=1) / np.maximum(1, at_work.sum(axis=1))
            pace_s = np.maximum(pace_s, backlog.nodes["long_cycle_ms"][crane] / 1000)
            done_s, is_behind = np.zeros(len(finish_s)), False
            for index in np.flatnonzero(backlog.work_lists["queue"] == q):
                _, s, moves = backlog.work_lists[index]
                listed_s = job_quay_s[:, backlog.jobs["work_list"] == index].max(axis=1)
                unlisted = more.get((self._names[s], node_ids[crane]), 0)
                done_s = np.maximum(listed_s, done_s + moves * pace_s * is_behind) + unlisted * pace_s
                is_behind = is_behind or unlisted > 0
                if s < finish_s.shape[1]:
                    finish_s[:, s] = np.maximum(finish_s[:, s], done_s)
