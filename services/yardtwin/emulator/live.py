"""The emulator in scaled real time, on a broker."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from pydantic import TypeAdapter, ValidationError

from yardtwin.emulator.api import TwinApi, TwinAwayError
from yardtwin.emulator.reports import Publish
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.worlds import StandIn, stand_in
from yardtwin.feed.connection import Connection
from yardtwin.feed.instructions import Instruction, YardAdvice
from yardtwin.feed.settings import BrokerSettings
from yardtwin.terminal import Result, Scenario, YardtwinError

_LEAD_S = 3
"""How far the terminal may be ahead of the twin before it slows down."""
_FROM_ANOTHER_SHIFT_S = 60
_CONNECT_S = 10
_TWIN_START_S = 30
_CLOSING_S = 20
_STUCK_S, _STUCK_WALL_S = 3600, 60
_ADVICE: TypeAdapter[YardAdvice] = TypeAdapter(YardAdvice)
log = logging.getLogger(__name__)


class LiveTerminal:
    """At a high speed a millisecond's delay would be seconds of the terminal's time. So while the twin is behind or
    away, the terminal slows to real time. It never stops, as a real one would not.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: EmulatorSettings,
        broker: BrokerSettings,
        api: TwinApi | None = None,
        world: Callable[[Scenario, Publish, TwinApi | None, EmulatorSettings], StandIn] = stand_in,
    ) -> None:
        advised = ("cranes", "machines") if scenario.yard_machines else ("cranes",)
        heard = (
            ("trucks/+/instruction", *(f"{level}/+/advice" for level in advised)) if settings.takes_instructions else ()
        )
        topics = {f"{settings.prefix}/{topic}": 1 for topic in heard}
        self.connection = Connection(broker, topics)
        self.emulator = world(scenario, self.connection.publish, api, settings)
        self.waits_for_twin = api is not None
        self._instructed_topics: set[str] = set()
        self._api, self._twin_s, self._away = api, -1.0, False
        self._waiting_since: tuple[int, float] | None = None

    def __enter__(self) -> Self:
        self.connection.__enter__()
        try:
            self.connection.wait_connected(_CONNECT_S)
            self._await_twin()
            if self._twin_s > _FROM_ANOTHER_SHIFT_S:
                raise YardtwinError(
                    f"The twin's clock is already at {self._twin_s:,.0f} s, and an emulated shift begins at 0."
                    " Start the twin with a new journal."
                )
        except BaseException:
            self.connection.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.__exit__()

    def play(self, speed: float, each_second: Callable[[StandIn], None] = lambda _: None) -> Result:
        """Drive the shift to its end. `each_second` may raise to end it sooner."""
        emulator, due_s = self.emulator, time.monotonic()
        emulator.advance(0)
        while not emulator.finished:
            each_second(emulator)
            # Time that was lost is not made up, or the terminal would race after every hitch.
            due_s = max(due_s + 1 / speed, time.monotonic() - 0.1)
            self._wait(due_s, emulator.now_s - _LEAD_S)
            emulator.advance(emulator.now_s + 1)
            self._check_progress()
        closed_s, end_s = time.monotonic() + _CLOSING_S, emulator.now_s
        while self._api and (emulator.office.unsent or self._twin_s < end_s) and time.monotonic() < closed_s:
            each_second(emulator)
            self._wait(0, emulator.now_s)
            emulator.advance(emulator.now_s + 1)
        return emulator.result()

    def clear_instructions(self) -> None:
        """Have the broker forget the instructions that it has retained."""
        self._listen(0.2)
        for topic in self._instructed_topics:
            self.connection.publish(topic, b"", retain=True)

    def _wait(self, due_s: float, twin_s: float) -> None:
        real_time_s, pause_s = time.monotonic() + 1, 0.002
        while (left_s := due_s - time.monotonic()) > 0:
            self._listen(left_s)
        while self.waits_for_twin and self._twin_s < twin_s and time.monotonic() < real_time_s:
            self._ask_twin()
            if self._twin_s < twin_s:
                self._listen(pause_s)
                pause_s = min(1.5 * pause_s, 0.1)
        self._listen(0)

    def _await_twin(self) -> None:
        """A twin that was started with the emulator may still be loading."""
        deadline_s = time.monotonic() + _TWIN_START_S
        while self._api is not None:
            try:
                self._twin_s = self._api.clock_s()
                return
            except TwinAwayError as error:
                if time.monotonic() > deadline_s:
                    raise YardtwinError(f"The twin was not ready within {_TWIN_START_S} s: {error}") from None
                time.sleep(0.1)

    def _ask_twin(self) -> None:
        if self._api is not None:
            try:
                self._twin_s, self._away = self._api.clock_s(), False
            except TwinAwayError as error:
                if not self._away:
                    log.warning("The twin is away, and the terminal goes on without it: %s", error)
                self._away = True

    def _listen(self, timeout_s: float) -> None:
        for message in self.connection.receive(timeout_s):
            if message.topic.endswith("/advice"):
                with suppress(ValidationError):
                    self.emulator.advise(_ADVICE.validate_json(message.payload))
            # The embedded broker may pass on other clients' retained messages.
            if not message.payload or not message.topic.endswith("/instruction"):
                continue
            self._instructed_topics.add(message.topic)
            try:
                instruction = Instruction.model_validate_json(message.payload)
            except ValidationError as error:
                log.warning("Passed over an instruction on %r: %s", message.topic, error.errors()[0]["msg"])
                continue
            # The broker may have kept one from an earlier run, whose sequence number would shut out the new ones.
            if instruction.time_s <= self.emulator.now_s + _FROM_ANOTHER_SHIFT_S:
                self.emulator.instruct(instruction)

    def _check_progress(self) -> None:
        emulator = self.emulator
        if not emulator.is_waiting:
            self._waiting_since = None
        elif self._waiting_since is None:
            self._waiting_since = emulator.now_s, time.monotonic()
        elif (
            emulator.now_s - (since := self._waiting_since)[0] > _STUCK_S
            and time.monotonic() - since[1] > _STUCK_WALL_S
        ):
            raise YardtwinError(
                f"No truck has moved since {since[0]:,} s, with {emulator.work_left:,} jobs and visits left:"
                " no instruction has come that a truck can carry out"
            )
