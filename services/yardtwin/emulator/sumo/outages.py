"""The disruptions that are in force."""

from collections import deque
from collections.abc import Sequence

from yardtwin.terminal import Disruption

Subject = tuple[str, ...]
"""The kind of disruption, then the crane, the truck or the lane's ends."""


class Outages:
    def __init__(self, disruptions: Sequence[Disruption]) -> None:
        self.until_s: dict[Subject, float] = {}
        self._disruptions = sorted(disruptions, key=lambda disruption: disruption.end_s)
        self._changes_s = deque(sorted({time_s for d in disruptions for time_s in (d.start_s, d.end_s)}))

    def update(self, now_s: float) -> bool:
        """Whether one has begun or ended."""
        if not self._changes_s or self._changes_s[0] > now_s:
            return False
        while self._changes_s and self._changes_s[0] <= now_s:
            self._changes_s.popleft()
        self.until_s = {_subject(d): d.end_s for d in self._disruptions if d.start_s <= now_s < d.end_s}
        return True

    @property
    def closed_lanes(self) -> list[tuple[str, str]]:
        return [(subject[1], subject[2]) for subject in self.until_s if subject[0] == "lane_closed"]


def _subject(disruption: Disruption) -> Subject:
    names = disruption.source, disruption.target, disruption.crane, disruption.truck
    return disruption.kind, *(name for name in names if name is not None)
