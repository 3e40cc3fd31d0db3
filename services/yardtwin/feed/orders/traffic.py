"""Which places each vehicle may take, so that none is overfilled and vehicles cannot lock each other up.

The engines' entry control lets trucks wait on arcs. A base must end at a node, so here they wait only at nodes, and
the test is the banker's algorithm instead:

1. A vehicle is *granted* a stretch of its way, and holds every node and arc of it. It can always drive to the end.
2. With every vehicle at that end, there must be an order in which all can finish their ways and park: one at a time,
   and where that fails, after one has pulled into a *siding*, a node at which it is in nobody's way.

That search depends only on where the vehicles stand. So its first move leads to a state that passes it again, and
since `extend` tries that move, some vehicle can always go on.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from yardtwin.feed.orders.roads import Lane

Paths = dict[str, tuple[str, ...]]
"""The nodes that each vehicle on the road has yet to drive, from the end of what it is granted."""
Capacity = Mapping[str | Lane, float]
_MOST_VERDICTS = 2000


@dataclass(slots=True)
class Way:
    """From the node that a vehicle last reached to where it will park. With no node `granted` it is off the road.

    It has `entered` the first arc, and has `left` the first node far enough behind for another vehicle to use it.
    """

    nodes: list[str] = field(default_factory=list)
    granted: int = 0
    entered: bool = False
    left: bool = False

    @property
    def places(self) -> set[str | Lane]:
        held = self.nodes[: self.granted]
        return {*held[self.left :], *pairwise(held)}

    @property
    def path(self) -> tuple[str, ...]:
        return tuple(self.nodes[self.granted - 1 :]) if self.granted else ()

    def advance(self, count: int) -> None:
        if count:
            del self.nodes[:count]
            self.granted -= count
            self.entered = self.left = False


class Traffic:
    """Call `survey` after any change to the ways that was not made here."""

    def __init__(self, capacity: Capacity) -> None:
        self._capacity = capacity
        self._paths: Paths = {}
        self._held: Counter[str | Lane] = Counter()
        self._verdicts: dict[tuple[tuple[str, tuple[str, ...]], ...], frozenset[str]] = {}

    def survey(self, ways: Mapping[str, Way]) -> None:
        self._paths = {truck: way.path for truck, way in ways.items() if way.granted}
        self._held = Counter(place for way in ways.values() for place in way.places)

    def is_full(self, node: str) -> bool:
        return self._held[node] >= self._capacity[node]

    def extend(self, truck: str, way: Way, closed: frozenset[str | Lane]) -> bool:
        """Grant the next node, or failing that all as far as the next siding."""
        own = way.places
        for granted in self._choices(truck, way):
            longer = Way(way.nodes, granted, way.entered, way.left)
            if any(place in closed or self._held[place] >= self._capacity[place] for place in longer.places - own):
                return False
            if self.change(truck, way, longer):
                return True
        return False

    def change(self, truck: str, way: Way, new: Way, force: bool = False) -> bool:
        """Make `way` as `new`, unless that could leave a vehicle locked in that is not so already."""
        paths = {name: path for name, path in (self._paths | {truck: new.path}).items() if path}
        if new.granted and not force and (stuck := self._stuck(paths)) and not stuck <= self._stuck(self._paths):
            return False
        self._paths = paths
        self._held.subtract(way.places)
        self._held.update(new.places)
        way.nodes, way.granted = new.nodes, new.granted
        return True

    def _choices(self, truck: str, way: Way) -> Iterator[int]:
        if way.granted < len(way.nodes):
            yield way.granted + 1
            if way.granted and (steps := next(_sidings(self._paths, [truck], self._capacity), (truck, 0))[1]) > 1:
                yield way.granted + steps

    def _stuck(self, paths: Paths) -> frozenset[str]:
        """Remembered, as a vehicle that is held asks the same again and again."""
        key = tuple(sorted(paths.items()))
        if key not in self._verdicts:
            if len(self._verdicts) >= _MOST_VERDICTS:
                self._verdicts.clear()
            self._verdicts[key] = locked_in(dict(key), self._capacity)
        return self._verdicts[key]


def locked_in(paths: Paths, capacity: Capacity) -> frozenset[str]:
    """The vehicles for which no way to finish is found."""
    while paths := _without_those_that_can_finish(paths, capacity):
        move = next(_sidings(paths, sorted(paths), capacity), None)
        if move is None:
            break
        truck, steps = move
        paths[truck] = paths[truck][steps:]
    return frozenset(paths)


def _without_those_that_can_finish(paths: Paths, capacity: Capacity) -> Paths:
    standing = Counter(path[0] for path in paths.values())
    full = {node for node, count in standing.items() if count >= capacity[node]}
    waiting: dict[str, list[str]] = {}
    left, trying = dict(paths), list(paths)
    while trying:
        truck = trying.pop()
        here = paths[truck][0]
        obstacle = next((node for node in paths[truck] if node in full and node != here), None)
        if obstacle is not None:
            waiting.setdefault(obstacle, []).append(truck)
            continue
        del left[truck]
        standing[here] -= 1
        if standing[here] < capacity[here]:
            full.discard(here)
            trying += waiting.pop(here, ())
    return left


def _sidings(paths: Paths, trucks: Sequence[str], capacity: Capacity) -> Iterator[tuple[str, int]]:
    """Those of the trucks that can reach a siding, each with the steps to its first."""
    standing = Counter(path[0] for path in paths.values())
    users = Counter(node for path in paths.values() for node in set(path))
    for truck in trucks:
        path = paths[truck]
        for steps, node in enumerate(path[1:], 1):
            others = standing[node] - (node == path[0])
            if others >= capacity[node]:
                break
            if others + 1 < capacity[node] or users[node] == 1:
                yield truck, steps
                break
