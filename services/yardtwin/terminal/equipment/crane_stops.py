"""A crane's unplanned stops. The times between them and their lengths are exponential, and they never run out.

The engines draw the same stops in compiled code, in simulation/shared/disruptions.py.
"""

import math
from collections.abc import Iterator
from itertools import count, takewhile

from yardtwin.terminal.draws import key_of
from yardtwin.terminal.layout import Node, Terminal
from yardtwin.terminal.result import Interval
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Disruption

_BITS = (1 << 64) - 1
_LONGEST_GAP_MS = 1 << 36
"""Over two years, so that the rarest stops still fit the engines' integers."""


def has_stops(crane: Node) -> bool:
    return bool(crane.stops_per_hour and crane.mean_stop_s)


def means_ms(crane: Node) -> tuple[int, int]:
    """Of the time from one stop's end to the next one's start, and of a stop's length."""
    if not (crane.stops_per_hour and crane.mean_stop_s):
        return 0, 0
    return round(min(3_600_000 / crane.stops_per_hour, _LONGEST_GAP_MS)), math.ceil(1000 * crane.mean_stop_s)


def share_stopped(crane: Node) -> float:
    gap_ms, length_ms = means_ms(crane)
    return length_ms / (gap_ms + length_ms) if length_ms else 0


def stops_of(crane: Node, seed: int) -> Iterator[Interval]:
    """In order, and without end. They depend on nothing but the seed and the crane's own id and figures."""
    gap_ms, length_ms = means_ms(crane)
    stream = _mixed(_mixed(seed) ^ key_of("stops", crane.id))
    end_ms = 0
    for number in count() if length_ms else ():
        start_ms = end_ms + _exponential_ms(stream ^ 2 * number, gap_ms)
        end_ms = start_ms + _exponential_ms(stream ^ 2 * number + 1, length_ms)
        yield start_ms / 1000, end_ms / 1000


def drawn_stops(scenario: Scenario, seed: int, until_s: float) -> tuple[Disruption, ...]:
    """The stops of a run that begin by `until_s`, as the disruptions that they act as."""
    return tuple(
        Disruption.model_construct(kind="crane_down", crane=crane.id, start_s=start_s, end_s=end_s)
        for crane in scenario.terminal.nodes
        if has_stops(crane)
        for start_s, end_s in takewhile(lambda stop: stop[0] <= until_s, stops_of(crane, seed))
    )


class StopFollower:
    """Which cranes are stopped, for a world that steps through time."""

    def __init__(self, terminal: Terminal, seed: int) -> None:
        self._streams = {node.id: stops_of(node, seed) for node in terminal.nodes if has_stops(node)}
        self._latest = {crane: next(stream) for crane, stream in self._streams.items()}
        self.cranes = tuple(self._streams)

    def stopped_at(self, now_s: float) -> list[str]:
        return [crane for crane in self.cranes if self.is_stopped(crane, now_s)]

    def is_stopped(self, crane: str, now_s: float) -> bool:
        """Times must not go back."""
        if crane not in self._latest:
            return False
        while self._latest[crane][1] <= now_s:
            self._latest[crane] = next(self._streams[crane])
        return self._latest[crane][0] <= now_s


def _mixed(value: int) -> int:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = value + 0x9E3779B97F4A7C15 & _BITS
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _BITS
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _BITS
    return bits ^ bits >> 31


def _exponential_ms(key: int, mean_ms: int) -> int:
    uniform = ((_mixed(key) & (1 << 52) - 1) + 0.5) / (1 << 52)
    return 1 + int(-mean_ms * math.log(uniform))
