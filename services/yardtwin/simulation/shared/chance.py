"""Random times, keyed by what they are for and not by when they are asked for.

A job's lift or drive takes the same time in both engines, after a snapshot, and under every plan.
"""

import math

import numpy as np

from yardtwin.native import inlined
from yardtwin.simulation.shared.world import World

HANDLING_SPREAD = 2


@inlined
def _mixed(value: int) -> int:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ bits >> np.uint64(31))  # type: ignore[return-value]


@inlined
def _uniform(bits: int) -> float:
    return ((bits & (1 << 52) - 1) + 0.5) / (1 << 52)


@inlined
def exponential_ms(world: World, key: int, number: int, mean_ms: int) -> int:
    """The draw of that number in the stream `key`."""
    stream = _mixed(_mixed(world.work.seed) ^ key)
    return 1 + int(-mean_ms * math.log(_uniform(_mixed(stream ^ number))))


@inlined
def drawn_ms(world: World, t: int, mean_ms: int, spread: int, box: int) -> int:
    """A lognormal time with the given mean, for what truck `t` does at its place in its present stage.

    `box` is 1 for the second lift of a pair, and otherwise 0.
    """
    sigma = world.work.spreads[spread]
    if sigma == 0 or mean_ms == 0:
        return mean_ms
    truck = world.trucks[t]
    first = _mixed(
        _mixed(_mixed(world.work.seed) ^ truck.luck) ^ (4 * world.work.place_keys[truck.place] + truck.stage)
    )
    if box:
        first = _mixed(first ^ box)
    normal = math.sqrt(-2 * math.log(_uniform(first))) * math.cos(2 * math.pi * _uniform(_mixed(first)))
    return max(1, int(mean_ms * math.exp(sigma * (normal - sigma / 2)) + 0.5))
