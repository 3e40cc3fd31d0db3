"""Driving and handling times, learned from the feed as multiples of the layout's."""

import math
from dataclasses import dataclass, field

from yardtwin.terminal import Chance, Terminal
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.twin.state.layout import Layout

MEMORY = 200
"""Older observations fade over about this many, so that a change of crew or weather shows."""
OWN_WEIGHT = 20
"""A crane or an arc is judged half by its own observations, and half by all of its kind, once it has this many."""
LAYOUT_WEIGHT = 1
PLAUSIBLE = 5
"""A time more than this many times longer or shorter than the layout's is taken for a fault or a breakdown."""
STEP = 0.02
"""Factors move in steps, so that the services need not be sent a new layout after every lift."""
_ENOUGH_FOR_SPREAD = 20


@dataclass(slots=True)
class Mean:
    weight: float = 0
    total: float = 0
    squares: float = 0

    def add(self, ratio: float) -> None:
        keep = 1 - 1 / MEMORY
        self.weight, self.total = self.weight * keep + 1, self.total * keep + ratio
        self.squares = self.squares * keep + ratio * ratio

    def towards(self, prior: float, prior_weight: float) -> float:
        return (self.total + prior * prior_weight) / (self.weight + prior_weight)

    @property
    def cv(self) -> float:
        return math.sqrt(max(0.0, self.squares * self.weight / self.total**2 - 1))


@dataclass(slots=True)
class Lessons:
    """`kinds` is by kind of node, or "arc". `places` is by node, or by an arc's ends joined with a line break."""

    kinds: dict[str, Mean] = field(default_factory=dict)
    places: dict[str, Mean] = field(default_factory=dict)
    reporting_cranes: set[str] = field(default_factory=set)
    """Those that tell of their lifts. At the others, handling is inferred from positions."""


class LearnedTimes:
    """Unless `applied`, it observes all the same, and answers with the layout's times."""

    def __init__(self, layout: Layout, applied: bool = True) -> None:
        self._applied = applied
        self.lessons = Lessons()
        self._layout = layout
        self._factors = [1.0] * (len(layout.nodes) + len(layout.arcs))
        self._terminal = layout.scenario.terminal

    def handled(self, crane: str, took_s: float) -> None:
        node = self._layout.nodes[crane]
        self._observe(node.kind, crane, took_s, node.service_s)

    def drove(self, source: str, target: str, took_s: float) -> None:
        self._observe("arc", f"{source}\n{target}", took_s, self._layout.arcs[source, target].travel_s)

    def seen_factor(self, kind: str) -> float:
        return self.lessons.kinds[kind].towards(1, LAYOUT_WEIGHT) if kind in self.lessons.kinds else 1.0

    def factor(self, kind: str, place: str = "") -> float:
        if not self._applied:
            return 1
        shared = self.seen_factor(kind)
        return self.lessons.places[place].towards(shared, OWN_WEIGHT) if place in self.lessons.places else shared

    def service_s(self, crane: str) -> float:
        node = self._layout.nodes[crane]
        return node.service_s * self.factor(node.kind, crane)

    def terminal(self) -> Terminal:
        """The layout with the learned times. It stays the same object while they stay about the same."""
        drawn = self._layout.scenario.terminal
        factors = [self.factor(node.kind, node.id) for node in drawn.nodes]
        factors += [self.factor("arc", f"{arc.source}\n{arc.target}") for arc in drawn.arcs]
        if any(abs(new / old - 1) > STEP for new, old in zip(factors, self._factors, strict=True)):
            self._factors, scale = factors, iter(factors)
            self._terminal = drawn.replace(
                nodes=tuple(node.replace(service_s=_scaled(node.service_s, next(scale))) for node in drawn.nodes),
                arcs=tuple(arc.replace(travel_s=_scaled(arc.travel_s, next(scale))) for arc in drawn.arcs),
            )
        return self._terminal

    def chance(self) -> Chance:
        """The scenario's, with the spread of handling as it has been seen."""
        chance, seen = self._layout.scenario.chance, self.lessons.kinds.get("yard_crane")
        if self._applied and seen and seen.weight >= _ENOUGH_FOR_SPREAD:
            return chance.replace(handling_cv=min(2, round(seen.cv, 2)))
        return chance

    def _observe(self, kind: str, place: str, took_s: float, usual_s: float) -> None:
        if usual_s and usual_s / PLAUSIBLE <= took_s <= usual_s * PLAUSIBLE:
            self.lessons.kinds.setdefault(kind, Mean()).add(took_s / usual_s)
            self.lessons.places.setdefault(place, Mean()).add(took_s / usual_s)


def _scaled(time_s: float, factor: float) -> float:
    return min(MAX_DURATION_S, round(time_s * factor, 2))
