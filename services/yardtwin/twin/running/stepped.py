"""The twin without a broker or a wall clock, for recordings and the closed loop."""

from collections.abc import Callable, Iterable

from yardtwin.feed.instructions import Instruction, YardAdvice
from yardtwin.feed.message import Message
from yardtwin.feed.settings import FeedSettings
from yardtwin.terminal import Scenario
from yardtwin.twin import commands as c
from yardtwin.twin.core import Twin
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.background import DelayedExecutor
from yardtwin.twin.running.following import Following
from yardtwin.twin.services import LocalServices, Services
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.slots import SlotAdviser
from yardtwin.twin.views import Advice

REPEATABLE = TwinSettings(search_evaluations=1000)


class SteppedTwin:
    """A search's plans come `search_s` later on the feed's clock. With `search_evaluations`, every run is the same."""

    def __init__(
        self,
        scenario: Scenario,
        settings: TwinSettings = REPEATABLE,
        feed: FeedSettings | None = None,
        services: Services | None = None,
        journal: Journal | None = None,
        send: Callable[[Instruction], None] = lambda _: None,
        advise: Callable[[YardAdvice], None] = lambda _: None,
    ) -> None:
        self._executor, self._send, self._advise = DelayedExecutor(settings.search_s), send, advise
        self.twin = twin = Twin(scenario, settings, services or LocalServices(scenario), self._executor, journal)
        self._following = Following(twin, scenario, feed)
        self.feed, self.slots = self._following.feed, SlotAdviser(twin.facts, twin.planner)
        self._commit()

    def take(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self.twin.take(self.feed.take(*message))
        self._following.remember()
        self._executor.deliver(self.twin.state.now_s)
        self.twin.decide()
        self._commit()

    def command(self, command: c.Command, request_id: str = "", user: str | None = None) -> Advice | None:
        advice = self.twin.command(request_id, command, user)
        self._commit()
        return advice

    def _commit(self) -> None:
        outbox = self._following.commit()
        self._following.tell_feed()
        for instruction in outbox.instructions.values():
            self._send(instruction)
        for advice in outbox.advice.values():
            self._advise(advice)
