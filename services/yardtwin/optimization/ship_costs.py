"""What plans cost the ships, from the ends of their quay lifts."""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native.lists import NONE
from yardtwin.simulation import Model
from yardtwin.terminal.ships import LATENESS_PENALTY, ship_figures, ships_of


class ShipCosts:
    """Arrays by ship are in the order of `ships_of`. `ship_of` gives each job's, or NONE."""

    def __init__(self, model: Model) -> None:
        ships = ships_of(model.scenario)
        index = {ship.id: s for s, ship in enumerate(ships)}
        self.ship_of = np.array([index.get(job.ship or "", NONE) for job in model.scenario.jobs], np.int64)
        self.berth_s = np.array([ship.berth_s for ship in ships], float)
        self.due_s = np.array([np.inf if ship.due_s is None else ship.due_s for ship in ships], float)
        self.weight = np.array([ship.weight for ship in ships], float)
        self._so_far_s = np.array([s.finish_s for s in ship_figures(model.scenario, {}, model.snapshot).values()])

    def figures(self, job_quay_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """From [plan, job] to each plan's ship time and ship cost."""
        finish_s, jobs = np.tile(self._so_far_s, (len(job_quay_s), 1)), np.flatnonzero(self.ship_of != NONE)
        np.maximum.at(finish_s.T, self.ship_of[jobs], job_quay_s.T[jobs])
        stay_s, late_s = finish_s - self.berth_s, np.maximum(0, finish_s - self.due_s)
        cost_s = ((stay_s + LATENESS_PENALTY * late_s) * self.weight).sum(axis=1)
        return np.stack([stay_s.sum(axis=1), cost_s], axis=1).round(3)
