"""The disruptions that are in force."""

from collections import deque

from yardtwin.terminal import Disruption, Scenario
from yardtwin.terminal.equipment.crane_stops import StopFollower

Subject = tuple[str, ...]
"""The kind of disruption, then the crane, the truck or the lane's ends."""


class Outages:
    """`until_s` has the end of each as far as it can be known: for a crane's unplanned stop, its mean length ahead."""

    def __init__(self, truth: Scenario, seed: int) -> None:
        disruptions = truth.disruptions
        self.until_s: dict[Subject, float] = {}
        self.stopped: list[str] = []
        self._announced: dict[Subject, float] = {}
        self._stops = StopFollower(truth.terminal, seed)
        self._mean_stops_s = {node.id: node.mean_stop_s or 0 for node in truth.terminal.nodes}
        self._disruptions = sorted(disruptions, key=lambda disruption: disruption.end_s)
        self._changes_s = deque(sorted({time_s for d in disruptions for time_s in (d.start_s, d.end_s)}))

    def update(self, now_s: float) -> bool:
        """Whether one has begun or ended."""
        stopped_before, self.stopped = self.stopped, self._stops.stopped_at(now_s)
        changed = self._update_announced(now_s) or self.stopped != stopped_before
        self.until_s = dict(self._announced)
        for crane in self.stopped:
            subject = "crane_down", crane
            self.until_s[subject] = max(now_s + self._mean_stops_s[crane], self.until_s.get(subject, 0))
        return changed

    @property
    def is_quiet(self) -> bool:
        """No disruption is in force. Stops do not count, as there is always another."""
        return not self._announced

    def _update_announced(self, now_s: float) -> bool:
        if not self._changes_s or self._changes_s[0] > now_s:
            return False
        while self._changes_s and self._changes_s[0] <= now_s:
            self._changes_s.popleft()
        self._announced = {_subject(d): d.end_s for d in self._disruptions if d.start_s <= now_s < d.end_s}
        return True

    @property
    def closed_lanes(self) -> list[tuple[str, str]]:
        return [(subject[1], subject[2]) for subject in self.until_s if subject[0] == "lane_closed"]


def _subject(disruption: Disruption) -> Subject:
    names = disruption.source, disruption.target, disruption.crane, disruption.truck
    return disruption.kind, *(name for name in names if name is not None)
