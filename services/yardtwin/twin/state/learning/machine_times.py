"""How long yard cranes really take to travel and to dig, as multiples of the layout's times."""

from dataclasses import dataclass, field

import numpy as np

from yardtwin.terminal import Node
from yardtwin.terminal.yard import machines

_MEMORY = 1000
_LAYOUT_WEIGHT_S2 = 3 * 60**2
"""The layout counts as much as three lifts with a minute of each part."""
_LEAST, _MOST = 0.2, 5


@dataclass(slots=True)
class MachineTimes:
    """Least squares of a lift's time on the layout's times for its handling, its travel and its digging.

    `products` has a row for each of the three: its products with each of them, and then with the time taken.
    """

    products: list[list[float]] = field(default_factory=lambda: [[0.0] * 4 for _ in range(3)])
    travel: float = 1
    digging: float = 1

    def add(self, service_s: float, travel_s: float, digging_s: float, took_s: float) -> None:
        parts = np.array([service_s, travel_s, digging_s])
        products = (1 - 1 / _MEMORY) * np.array(self.products) + np.outer(parts, [*parts, took_s])
        factors = np.linalg.solve(products[:, :3] + _LAYOUT_WEIGHT_S2 * np.eye(3), products[:, 3] + _LAYOUT_WEIGHT_S2)
        self.products, (self.travel, self.digging) = products.tolist(), np.clip(factors[1:], _LEAST, _MOST).tolist()

    def applied_to(self, block: Node) -> Node:
        """Within the bounds that a layout has."""
        if not block.bays:
            return block
        longest_s = min(3600, 0.89 * machines.housekeeping_every_s(block))
        return block.replace(
            gantry_m_min=round(min(max(1, (block.gantry_m_min or machines.GANTRY_M_MIN) / self.travel), 10_000), 1),
            rehandle_s=round(max(1, min(machines.rehandle_s(block) * self.digging, longest_s)), 1),
        )
