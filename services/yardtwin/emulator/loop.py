"""The twin and the emulator in one process, with no broker and no waiting on the clock."""

from collections.abc import Callable, Iterable, Sequence

from yardtwin.emulator import EmulatorSettings, briefing
from yardtwin.emulator.operating_system import last_release_s
from yardtwin.emulator.worlds import stand_in
from yardtwin.feed.instructions import Instruction
from yardtwin.feed.message import Message
from yardtwin.feed.settings import FeedSettings
from yardtwin.terminal import Job, Result, Scenario, Visit, YardtwinError
from yardtwin.twin import commands as c
from yardtwin.twin.booking import AdviseSlots, SlotAdvice
from yardtwin.twin.core import Twin
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.stepped import REPEATABLE, SteppedTwin
from yardtwin.twin.services import Services
from yardtwin.twin.settings import TwinSettings

_STUCK_S = 3600


class ClosedLoop:
    """Twin and emulator take turns, a second at a time. As over a network, they share only messages and the API."""

    def __init__(
        self,
        scenario: Scenario,
        settings: TwinSettings = REPEATABLE,
        terminal: EmulatorSettings | None = None,
        services: Services | None = None,
        journal: Journal | None = None,
    ) -> None:
        self.messages: list[Message] = []
        """What the terminal has published and the twin has yet to read."""
        self.emulator = stand_in(scenario, self._publish, self, terminal)
        feed = FeedSettings(prefix=self.emulator.settings.prefix)
        self.stepped = SteppedTwin(
            briefing(scenario), settings, feed, services, journal, self.emulator.instruct, self.emulator.advise
        )
        self._second = 0

    @property
    def twin(self) -> Twin:
        return self.stepped.twin

    def step(self, tap: Callable[[list[Message]], Iterable[Message]] = list) -> None:
        """`tap` stands for the network: it can record the second's messages, lose them or change them."""
        self.emulator.advance(self._second)
        self._second += 1
        messages, self.messages = self.messages, []
        self.stepped.take(tap(messages))

    def run(self, tap: Callable[[list[Message]], Iterable[Message]] = list) -> Result:
        """To the end of the shift, as the terminal drove it."""
        moved_s = self._second
        while not self.emulator.finished:
            self.step(tap)
            moved_s = moved_s if self.emulator.is_waiting else self._second
            if self._second - moved_s > _STUCK_S and not self._awaits_release():
                raise YardtwinError(
                    f"No truck has moved since {moved_s:,} s: no instruction has come that one can obey"
                )
        return self.emulator.result()

    def add_jobs(self, request_id: str, jobs: Sequence[Job]) -> None:
        self.stepped.command(c.AddJobs.model_validate({"jobs": jobs}), request_id)

    def announce_visit(self, request_id: str, visit: Visit) -> None:
        self.stepped.command(c.AnnounceVisit.model_validate({"visit": visit}), request_id)

    def gate_in(self, request_id: str, visit: Visit, gate: str) -> Instruction | None:
        advice = self.stepped.command(c.GateIn.model_validate({"visit": visit, "gate": gate}), request_id)
        return advice.instruction if advice else None

    def gate_out(self, request_id: str, visit: str, gate: str, time_s: float) -> None:
        self.stepped.command(c.GateOut(visit=visit, time_s=time_s), request_id)

    def send(self, request_id: str, command: c.Command) -> None:
        self.stepped.command(command, request_id)

    def advise_slots(self, asked: AdviseSlots) -> SlotAdvice:
        return self.stepped.slots.advise(asked)

    def clock_s(self) -> float:
        return self.twin.state.now_s

    def _publish(self, topic: str, payload: bytes, retain: bool, qos: int) -> None:
        self.messages.append(Message(topic, payload, False, self._second))

    def _awaits_release(self) -> bool:
        return last_release_s(self.emulator.truth) > self._second - _STUCK_S
