"""Chance that depends only on the seed, the job or visit and its stage, so every dispatcher meets the same."""

import math
import random

from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.terminal import Chance, Node


class Luck:
    def __init__(self, chance: Chance, seed: int) -> None:
        self._chance, self._seed = chance, seed

    def handling_s(self, truck: Truck, node: Node) -> float:
        lifts = ("handling", "second box")[: truck.job.lifts_at(node.kind) if truck.job else 1]
        return round(sum(node.service_s * self._factor(lift, truck, self._chance.handling_cv) for lift in lifts), 3)

    def speed_factor(self, truck: Truck) -> float:
        """How far the driver keeps above or below the speed limits on this leg."""
        pace, cv = (
            (truck.make.pace, truck.make.driving_cv or 0) if truck.make else (1, self._chance.external_driving_cv)
        )
        return min(max(1 / self._factor("driving", truck, cv), 0.25), 2) / pace

    def _factor(self, what: str, truck: Truck, cv: float) -> float:
        """Lognormal, with a mean of 1."""
        if not cv:
            return 1
        sigma = math.sqrt(math.log1p(cv * cv))
        return random.Random(f"{self._seed} {what} {truck.stage} {truck.ref}").lognormvariate(-sigma * sigma / 2, sigma)
