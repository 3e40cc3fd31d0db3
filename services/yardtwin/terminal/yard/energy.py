"""What driving takes from a battery, and how much a truck must have to set off for a job."""

import math
from functools import lru_cache
from itertools import pairwise

from yardtwin.terminal.layout import Terminal
from yardtwin.terminal.rules import BatteryRules
from yardtwin.terminal.work import Truck

_SPEED_M_S = 6
"""An assumption, for the length of an arc whose ends have no coordinates."""
_DETOURS, _LONGEST_JOB_H = 1.25, 1


@lru_cache(maxsize=8)
def lengths_m(terminal: Terminal) -> dict[tuple[str, str], int]:
    """Of each arc, in whole metres."""
    places = {node.id: (node.x, node.y) for node in terminal.nodes if node.x is not None and node.y is not None}
    lengths = {}
    for arc in terminal.arcs:
        length_m = arc.travel_s * _SPEED_M_S
        if arc.source in places and arc.target in places:
            points = places[arc.source], *(arc.bends or ()), places[arc.target]
            length_m = sum(math.dist(*step) for step in pairwise(points))
        lengths[arc.source, arc.target] = min(round(length_m), 1_000_000)
    return lengths


def first_charge_kwh(truck: Truck, rules: BatteryRules) -> float:
    return (truck.battery_kwh or 0) * (rules.charged_share if truck.charge_share is None else truck.charge_share)


def least_for_a_job_kwh(terminal: Terminal, rules: BatteryRules, battery_kwh: float) -> float:
    """The reserve, the longest drive there is to the pickup, to the drop-off and to a charger, and an hour's use."""
    driving_kwh = _DETOURS * _longest_drive_m(terminal) / 1000 * (2 * rules.empty_kwh_km + rules.loaded_kwh_km)
    return rules.reserve_share * battery_kwh + driving_kwh + _LONGEST_JOB_H * rules.on_road_kw


def threshold_kwh(terminal: Terminal, rules: BatteryRules, battery_kwh: float) -> float:
    """Below this the rules send a truck to charge."""
    return max(rules.threshold_share * battery_kwh, least_for_a_job_kwh(terminal, rules, battery_kwh))


@lru_cache(maxsize=8)
def _longest_drive_m(terminal: Terminal) -> float:
    """Of the shortest ways from any node to any crane or charger."""
    import numpy as np
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    index, lengths = {node.id: n for n, node in enumerate(terminal.nodes)}, lengths_m(terminal)
    lanes = [(arc.source, arc.target) for arc in terminal.arcs if "internal" in arc.allow]
    stops = [index[name] for kind in ("yard_crane", "quay_crane", "charger") for name in terminal.ids_of(kind)]
    if not lanes or not stops:
        return 0
    sources, targets = zip(*((index[source], index[target]) for source, target in lanes), strict=True)
    backwards = csr_array(([lengths[lane] + 1e-6 for lane in lanes], (targets, sources)), shape=(len(index),) * 2)
    distances_m = dijkstra(backwards, indices=stops)
    return float(distances_m[np.isfinite(distances_m)].max())
