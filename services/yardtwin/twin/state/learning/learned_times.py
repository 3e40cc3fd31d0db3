"""Driving and handling times, learned from the feed as multiples of the layout's."""

import math
from dataclasses import dataclass, field

from yardtwin.terminal import Chance, Node, Terminal, TruckKind
from yardtwin.terminal.equipment.yard_machines import first_counts, with_machine_counts
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.terminal.yard.machines import usual_lift_s
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.state.learning.machine_times import MachineTimes

MEMORY = 200
"""Older observations fade over about this many, so that a change of crew or weather shows."""
OWN_WEIGHT = 20
"""A crane is judged half by its own observations, and half by all of its kind, once it has this many. An arc needs
fewer, the more arcs are seen to differ."""
LAYOUT_WEIGHT = 1
PLAUSIBLE = 5
"""A time more than this many times longer or shorter than the layout's is taken for a fault or a breakdown."""
STEP = 0.02
"""Factors move in steps, so that the services need not be sent a new layout after every lift."""
_ENOUGH_FOR_SPREAD = 20
_DRIVE_S = 60
"""Among all arcs, so much driving counts as one observation. Short arcs would otherwise speak for the long ones."""
_JUNCTION_S = 10
"""What a start, a turn or a stop may add to an arc, however short that is."""
_REVIEW_EVERY = 100
_PACE = "pace of "
_ENOUGH_FOR_PACE = 10


@dataclass(slots=True)
class Mean:
    weight: float = 0
    total: float = 0
    squares: float = 0

    def add(self, ratio: float, weight: float = 1) -> None:
        keep = (1 - 1 / MEMORY) ** weight
        self.weight, self.total = self.weight * keep + weight, self.total * keep + weight * ratio
        self.squares = self.squares * keep + weight * ratio * ratio

    def towards(self, prior: float, prior_weight: float) -> float:
        return (self.total + prior * prior_weight) / (self.weight + prior_weight)

    @property
    def cv(self) -> float:
        return math.sqrt(max(0.0, self.squares * self.weight / self.total**2 - 1))


@dataclass(slots=True)
class Lessons:
    """`kinds` is by kind of node, "arc", or "pace of" a kind of truck.

    `places` is by node, or by an arc's ends joined with a line break.
    """

    kinds: dict[str, Mean] = field(default_factory=dict)
    places: dict[str, Mean] = field(default_factory=dict)
    reporting_cranes: set[str] = field(default_factory=set)
    """Those that tell of their lifts. At the others, handling is inferred from positions."""
    machines: MachineTimes = field(default_factory=MachineTimes)


class LearnedTimes:
    """Unless `applied`, it observes all the same, and answers with the layout's times."""

    def __init__(self, layout: Layout, applied: bool = True) -> None:
        self._applied = applied
        self.lessons = Lessons()
        self._layout = layout
        self._factors = [1.0] * (len(layout.nodes) + len(layout.arcs))
        self._terminal, self._machines = layout.scenario.terminal, (1.0, 1.0)
        self._arcs = {f"{arc.source}\n{arc.target}": arc.travel_s for arc in self._terminal.arcs}
        self._arc_weight, self._drives_to_review = float(OWN_WEIGHT), 0
        self.machine_counts = first_counts(layout.scenario)
        """The yard machines now in each block, where they change blocks."""
        self._staffed: tuple[Terminal, dict[str, int], Terminal] | None = None

    def handled(self, crane: str, took_s: float) -> None:
        node = self._layout.nodes[crane]
        if node.service_s and node.service_s / PLAUSIBLE <= took_s <= node.service_s * PLAUSIBLE:
            self._observe(node.kind, crane, took_s / node.service_s, 1)

    def handled_in_bay(self, crane: str, took_s: float, travel_s: float, digging_s: float) -> None:
        """The travel and the digging are by the layout's times."""
        service_s, times = self._layout.nodes[crane].service_s, self.lessons.machines
        if 1 / PLAUSIBLE <= took_s / max(1, service_s + travel_s + digging_s) <= PLAUSIBLE:
            times.add(service_s, travel_s, digging_s, took_s)
            self.handled(crane, took_s - times.travel * travel_s - times.digging * digging_s)

    def drove(self, source: str, target: str, took_s: float, truck_kind: str | None = None) -> None:
        """A truck of a listed kind teaches its kind's pace, and of the arc only how that differs from the others."""
        usual_s = self._layout.arcs[source, target].travel_s * self._layout.paces.get(truck_kind, 1)
        if not (usual_s and usual_s / PLAUSIBLE <= took_s <= max(usual_s * PLAUSIBLE, usual_s + _JUNCTION_S)):
            return
        place, ratio, weight = f"{source}\n{target}", took_s / usual_s, min(1, usual_s / _DRIVE_S)
        self._drives_to_review -= 1
        if truck_kind not in self._layout.paces:
            self._observe("arc", place, ratio, weight)
            return
        key, all_arcs = f"{_PACE}{truck_kind}", self.seen_factor("arc")
        own = self.lessons.places.setdefault(place, Mean())
        this_arc = own.towards(all_arcs, self._weight_of_all_arcs()) / all_arcs
        self.lessons.kinds.setdefault(key, Mean()).add(ratio / this_arc, weight)
        # A kind that has hardly been seen cannot yet tell a slow arc from its own slowness.
        if self.lessons.kinds[key].weight >= _ENOUGH_FOR_PACE:
            own.add(ratio * all_arcs / self.seen_factor(key))

    def pace(self, truck_kind: str | None) -> float:
        """As a multiple of the learned times of the arcs."""
        listed = self._layout.paces.get(truck_kind, 1)
        if (
            not self._applied
            or truck_kind not in self._layout.paces
            or f"{_PACE}{truck_kind}" not in self.lessons.kinds
        ):
            return listed
        return min(max(round(listed * self.seen_factor(f"{_PACE}{truck_kind}") / self.seen_factor("arc"), 2), 0.1), 10)

    def truck_kinds(self) -> tuple[TruckKind, ...]:
        """The scenario's, with the paces that go with `terminal`."""
        return tuple(kind.replace(pace=self.pace(kind.id)) for kind in self._layout.scenario.truck_kinds)

    def seen_factor(self, kind: str) -> float:
        return self.lessons.kinds[kind].towards(1, LAYOUT_WEIGHT) if kind in self.lessons.kinds else 1.0

    def factor(self, kind: str, place: str = "") -> float:
        if not self._applied:
            return 1
        shared, own = self.seen_factor(kind), self.lessons.places.get(place)
        return own.towards(shared, self._weight_of_all_arcs() if kind == "arc" else OWN_WEIGHT) if own else shared

    def service_s(self, crane: str) -> float:
        node = self._layout.nodes[crane]
        service_s = node.service_s * self.factor(node.kind, crane)
        return usual_lift_s(self.block(node).replace(service_s=service_s)) if node.bays else service_s

    def block(self, node: Node) -> Node:
        """With its cranes' learned speed and rehandles."""
        return self.lessons.machines.applied_to(node) if self._applied else node

    def terminal(self) -> Terminal:
        """The layout with the learned times and its present machines. It stays one object while those change little."""
        drawn = self._layout.scenario.terminal
        factors = [self.factor(node.kind, node.id) for node in drawn.nodes]
        factors += [self.factor("arc", place) for place in self._arcs]
        changes = [abs(new / old - 1) for new, old in zip(factors, self._factors, strict=True)]
        machines = self.lessons.machines.travel, self.lessons.machines.digging
        if (
            self._applied
            and max(abs(new / old - 1) for new, old in zip(machines, self._machines, strict=True)) > 2 * STEP
        ):
            changes[0], self._machines = math.inf, machines
        if max(*changes[: len(drawn.nodes)], self._change_in_driving(changes[len(drawn.nodes) :])) > STEP:
            self._factors, scale = factors, iter(factors)
            self._terminal = drawn.replace(
                nodes=tuple(
                    self.block(node).replace(service_s=_scaled(node.service_s, next(scale))) for node in drawn.nodes
                ),
                arcs=tuple(arc.replace(travel_s=_scaled(arc.travel_s, next(scale))) for arc in drawn.arcs),
            )
        return self._with_machines(self._terminal) if self.machine_counts else self._terminal

    def slots(self, crane: str) -> int | None:
        """How many trucks it can now handle at once. None is no limit."""
        return self.machine_counts.get(crane, self._layout.nodes[crane].slots)

    def chance(self) -> Chance:
        """The scenario's, with the spread of handling as it has been seen."""
        chance, seen = self._layout.scenario.chance, self.lessons.kinds.get("yard_crane")
        if self._applied and seen and seen.weight >= _ENOUGH_FOR_SPREAD:
            return chance.replace(handling_cv=min(2, round(seen.cv, 2)))
        return chance

    def _with_machines(self, terminal: Terminal) -> Terminal:
        counts = {block: max(1, count) for block, count in self.machine_counts.items()}
        if self._staffed is None or self._staffed[0] is not terminal or self._staffed[1] != counts:
            self._staffed = terminal, counts, with_machine_counts(terminal, counts)
        return self._staffed[2]

    def _observe(self, kind: str, place: str, ratio: float, weight_in_kind: float) -> None:
        self.lessons.kinds.setdefault(kind, Mean()).add(ratio, weight_in_kind)
        self.lessons.places.setdefault(place, Mean()).add(ratio)

    def _change_in_driving(self, changes: list[float]) -> float:
        """The mean of the arcs' changes, by the time that trucks spend on each."""
        places = self.lessons.places
        spent_s = [usual_s * places[place].weight if place in places else 0 for place, usual_s in self._arcs.items()]
        return sum(change * time_s for change, time_s in zip(changes, spent_s, strict=True)) / (sum(spent_s) or 1)

    def _weight_of_all_arcs(self) -> float:
        """Empirical Bayes: the variance of one drive on an arc, over the variance between the arcs' own means."""
        if self._drives_to_review <= 0:
            self._drives_to_review = _REVIEW_EVERY
            seen = [own for place, own in self.lessons.places.items() if place in self._arcs and own.weight > 2]
            if len(seen) >= _ENOUGH_FOR_SPREAD:
                shared, drives = self.seen_factor("arc"), sum(own.weight for own in seen)
                within = sum(own.squares - own.total**2 / own.weight for own in seen) / (drives - len(seen))
                between = sum(own.weight * (own.total / own.weight - shared) ** 2 - within for own in seen) / drives
                self._arc_weight = max(1, within / between) if between > max(0, within / OWN_WEIGHT) else OWN_WEIGHT
        return self._arc_weight


def _scaled(time_s: float, factor: float) -> float:
    return min(MAX_DURATION_S, round(time_s * factor, 2))
