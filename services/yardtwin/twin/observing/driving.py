"""How long arcs take, measured from the trucks' positions.

Much of a real drive is lost at an arc's ends, in starting, turning and braking. So where trucks report their speed, an
arc is timed from junction to junction, on a clock that stops while the truck stands: the model makes its own queues.
Without speeds, standing cannot be told from driving, and only the pace along the middle of an arc is taken.
"""

from dataclasses import dataclass

from yardtwin.feed.events import Position
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.state.learning.learned_times import LearnedTimes
from yardtwin.twin.state.trucks import AnyTruck, InternalTruck

_PACE_FROM, _PACE_TO, _PACE_SPAN = 0.1, 0.85, 0.3
_STANDING_M_S = 0.3
_QUEUED_S = 10
"""A truck that stood for longer on an arc has crept along in a queue, which says nothing of the arc."""
_LONGEST_GAP_S = 15
_MOST_ARCS_UNSEEN = 8

Lane = tuple[str, str]


@dataclass(slots=True)
class _Timing:
    """A truck was last placed at `node`, or on `arc` with `left_s` of it to go by the layout.

    `clock_s`, `placed_s` and `entered_s` are on the clock that stops. `entered_s` is None if the entry went unseen.
    """

    heard_s: float
    node: str
    arc: Lane | None = None
    left_s: float = 0
    clock_s: float = 0
    placed_s: float = 0
    entered_s: float | None = None
    stood_s: float = 0
    moving: bool = False
    at_rest: bool = True
    truck_kind: str | None = None


class DrivingTimes:
    def __init__(self, layout: Layout, learned: LearnedTimes) -> None:
        self._layout, self._learned = layout, learned
        self._paces: dict[str, list[float]] = {}
        self._timings: dict[str, _Timing] = {}
        self._onward: dict[str, list[str]] = {node: [] for node in layout.nodes}
        for source, target in layout.arcs:
            self._onward[source].append(target)

    def take(self, truck: AnyTruck, event: Position) -> None:
        """`truck` is as it was before this position."""
        if event.speed_m_s is not None or (event.activity not in (None, "driving") and truck.id in self._timings):
            self._time(event, _kind_of(truck))
        else:
            self._timings.pop(truck.id, None)
            self._take_pace(truck, event)

    def forget(self, truck: str) -> None:
        self._paces.pop(truck, None)
        self._timings.pop(truck, None)

    def _time(self, event: Position, truck_kind: str | None) -> None:
        timing = self._timings.get(event.truck)
        if timing is None or (timing.moving and event.time_s - timing.heard_s > _LONGEST_GAP_S):
            timing = self._timings[event.truck] = _Timing(event.time_s, "", truck_kind=truck_kind)
        if timing.moving:
            timing.clock_s += event.time_s - timing.heard_s
        elif timing.arc:
            timing.stood_s += event.time_s - timing.heard_s
        standing = (event.speed_m_s or 0) < _STANDING_M_S
        at_rest = standing if event.activity is None else event.activity != "driving"
        # A truck that says that it has set off is on its way, though it has yet to gather speed.
        timing.moving = not at_rest and (timing.at_rest or not standing)
        timing.heard_s, timing.at_rest = event.time_s, at_rest
        if event.coming_from is not None:
            self._place_on_arc(timing, (event.coming_from, event.node), event.progress)
        elif at_rest:
            # A moving truck is put at a node from some metres off, which would blur the time at which it passed.
            self._reach(timing, event.node, 0)
            timing.node, timing.arc, timing.left_s, timing.placed_s = event.node, None, 0, timing.clock_s

    def _place_on_arc(self, timing: _Timing, arc: Lane, progress: float) -> None:
        travel_s = self._layout.arcs[arc].travel_s
        # Where two arcs part, a truck may at first be matched to the wrong one.
        if timing.arc is None or timing.arc[0] != arc[0]:
            self._reach(timing, arc[0], progress * travel_s)
        timing.node, timing.arc = arc[1], arc
        timing.left_s, timing.placed_s = (1 - progress) * travel_s, timing.clock_s

    def _reach(self, timing: _Timing, node: str, beyond_s: float) -> None:
        """The time since the truck was last placed is shared among the arcs that it has driven, as the layout's is."""
        took_s, stood_s, timing.stood_s = timing.clock_s - timing.placed_s, timing.stood_s, 0
        unseen = self._way(timing.node, node, took_s)
        if unseen is None:
            timing.entered_s = None
            return
        unseen_s = [self._layout.arcs[arc].travel_s for arc in unseen]
        pace = took_s / (timing.left_s + sum(unseen_s) + beyond_s or 1)
        if stood_s <= _QUEUED_S:
            if timing.arc and timing.entered_s is not None:
                arc_s = timing.placed_s + pace * timing.left_s - timing.entered_s
                self._learned.drove(*timing.arc, arc_s, timing.truck_kind)
            for arc, travel_s in zip(unseen, unseen_s, strict=True):
                self._learned.drove(*arc, pace * travel_s, timing.truck_kind)
        timing.entered_s = timing.clock_s - pace * beyond_s

    def _way(self, source: str, target: str, took_s: float) -> list[Lane] | None:
        """The quickest of a few arcs that a truck can have driven in the time, at up to twice the layout's speed."""
        ways: dict[str, tuple[float, list[Lane]]] = {source: (0, [])}
        frontier = [source] if source and source != target else []
        while frontier:
            time_s, way = ways[node := frontier.pop()]
            for onward in self._onward[node] if len(way) < _MOST_ARCS_UNSEEN else ():
                end_s = time_s + self._layout.arcs[node, onward].travel_s
                if end_s <= 2 * took_s and (onward not in ways or end_s < ways[onward][0]):
                    ways[onward] = end_s, [*way, (node, onward)]
                    frontier.append(onward)
        return ways[target][1] if target in ways else None

    def _take_pace(self, truck: AnyTruck, event: Position) -> None:
        if event.node != truck.node or event.coming_from != truck.coming_from:
            pace = self._paces.pop(truck.id, None)
            if pace and truck.coming_from is not None and pace[3] - pace[1] >= _PACE_SPAN:
                took_s = (pace[2] - pace[0]) / (pace[3] - pace[1])
                self._learned.drove(truck.coming_from, truck.node, took_s, _kind_of(truck))
            elif event.x is None and event.coming_from is None and truck.coming_from is None:
                self._node_to_node(truck, event)
        if event.coming_from is not None and _PACE_FROM <= event.progress <= _PACE_TO:
            pace = self._paces.setdefault(truck.id, [event.time_s, event.progress, 0, 0])
            pace[2], pace[3] = event.time_s, event.progress

    def _node_to_node(self, truck: AnyTruck, event: Position) -> None:
        """A feed of nodes alone shows a drive only together with any wait, so the slowest are left out."""
        arc = self._layout.arcs.get((truck.node, event.node))
        took_s, pace = event.time_s - truck.since_s, self._layout.paces.get(_kind_of(truck), 1)
        if arc and truck.heard_s is not None and took_s <= 2 * pace * arc.travel_s:
            self._learned.drove(truck.node, event.node, took_s, _kind_of(truck))


def _kind_of(truck: AnyTruck) -> str | None:
    return truck.kind if isinstance(truck, InternalTruck) else None
