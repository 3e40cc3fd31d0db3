"""Keeps the feed and the twin in step: who is in the terminal, and what the feed must not forget in a restart."""

from collections import deque
from collections.abc import Callable
from functools import partial

from yardtwin.feed.pipeline import Feed
from yardtwin.feed.settings import FeedSettings
from yardtwin.terminal import Scenario
from yardtwin.twin.core import Outbox, Twin
from yardtwin.twin.running.frames import FrameRecorder
from yardtwin.twin.state.waits import Wait


class Following:
    """Any thread may commit in its turn. Only the one that reads the feed calls `tell_feed` and `remember`."""

    def __init__(self, twin: Twin, scenario: Scenario, settings: FeedSettings | None, live: bool = False) -> None:
        self._twin, self._fleet = twin, set(twin.state.fleet)
        self._news: deque[Callable[[], None]] = deque()
        self._frames = FrameRecorder(twin)
        self.feed = Feed(
            scenario, settings, origin_s=twin.head.origin_s, now_s=twin.state.now_s, has_job=self._has_job, live=live
        )
        self.feed.set_fleet(twin.state.fleet)
        self.feed.recall(twin.journal.open_items("feed"))
        twin.waits.watch(self._clock_faults)

    def commit(self) -> Outbox:
        """The twin's outbox, in which `left` has retired trucks too. Raises JournalError."""
        twin, feed = self._twin, self.feed
        twin.head.origin_s = feed.origin_s
        self._frames.record()
        outbox = twin.commit()
        self._news += [partial(feed.forget, visit) for visit in outbox.left]
        self._news += [partial(feed.expect, visit) for visit in outbox.came]
        if twin.state.fleet.keys() != self._fleet:
            outbox.left += self._fleet.difference(twin.state.fleet, outbox.left)
            self._fleet = set(twin.state.fleet)
            self._news.append(partial(feed.set_fleet, list(twin.state.fleet)))
        return outbox

    def tell_feed(self) -> None:
        while self._news:
            self._news.popleft()()

    def remember(self) -> None:
        """In the same turn as the events of the messages that the feed has read."""
        for truck, memory in self.feed.memories().items():
            self._twin.journal.put("feed", truck, memory)

    def _clock_faults(self) -> list[Wait]:
        faults = self.feed.clock_faults()
        return [Wait("clock", subject, text, next_step, alarm=True) for subject, text, next_step in faults]

    def _has_job(self, name: str) -> bool:
        truck = self._twin.state.fleet.get(name)
        return truck is not None and truck.job is not None
