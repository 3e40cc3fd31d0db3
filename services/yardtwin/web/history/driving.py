"""How far the internal trucks drove empty and loaded, from the nodes at which the journal has them."""

from collections import defaultdict

from yardtwin.twin.state.layout import Layout

# Nobody drives more than twice as fast as the layout says. Positions come a few seconds apart.
_FASTEST, _SLACK_S = 2, 6
_NO_WAY_S = 86_400


class Driving:
    """It counts the layout's driving time of the lanes, so waiting and slow driving are left out.

    A leg runs from one lift to the next. Lanes between two reports are taken to be the shortest way.
    """

    def __init__(self, layout: Layout) -> None:
        self.empty_s: dict[str, float] = defaultdict(float)
        self.loaded_s: dict[str, float] = defaultdict(float)
        self._layout = layout
        self._legs: dict[str, list[tuple[float, str]]] = {}

    def begins_at(self, truck: str, node: str, time_s: float) -> None:
        self._legs.setdefault(truck, [(time_s, node)])

    def passed(self, truck: str, node: str, time_s: float) -> None:
        leg = self._legs.setdefault(truck, [])
        if not leg or (node != leg[-1][1] and time_s >= leg[0][0]):
            leg.append((time_s, node))

    def lifted(self, truck: str, crane: str, time_s: float, was_loaded: bool) -> None:
        seen = self._legs.get(truck, [])
        leg = [*seen[:1], *(point for point in seen[1:] if point[0] < time_s), (time_s, crane)]
        (self.loaded_s if was_loaded else self.empty_s)[truck] += self._length_s(leg)
        self._legs[truck] = [(time_s, crane), *(point for point in seen[1:] if point[0] >= time_s)]

    def _length_s(self, leg: list[tuple[float, str]]) -> float:
        """A node is passed over if the truck cannot have come by it in the time, as when GPS errs by a lane."""
        total_s, (since_s, last) = 0.0, leg[0]
        for (time_s, node), (next_s, following) in zip(leg[1:], [*leg[2:], leg[-1]], strict=False):
            step_s, onward_s = self._drive_s(last, node), self._drive_s(node, following)
            is_detour = step_s + onward_s > self._drive_s(last, following) + 0.01
            if is_detour and step_s + onward_s > _FASTEST * (next_s - since_s) + _SLACK_S:
                continue
            total_s, since_s, last = total_s + step_s * (step_s < _NO_WAY_S), time_s, node
        return total_s

    def _drive_s(self, source: str, target: str) -> float:
        arc = self._layout.arcs.get((source, target))
        return arc.travel_s if arc and "internal" in arc.allow else self._layout.drive_s("internal", source, target)
