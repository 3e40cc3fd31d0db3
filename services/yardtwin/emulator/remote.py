"""The twin's gRPC API, as the emulated terminal operating system calls it."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Self

from yardtwin.emulator.api import TwinAwayError
from yardtwin.feed.instructions import Instruction
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal import Job, Visit
from yardtwin.twin.booking import AdviseSlots, SlotAdvice
from yardtwin.twin.client import TwinClient
from yardtwin.twin.commands import Command
from yardtwin.twin.views import TruckView

_TIMEOUT_S = 10
_SEARCH_S = 8
"""How much of the terminal's time a search may take before a fast emulation waits for it."""


class RemoteTwin:
    def __init__(self, address: str, credentials: Credentials | None = None) -> None:
        self.client = TwinClient(address, credentials, timeout_s=_TIMEOUT_S, retry_s=0)
        self._trucks: tuple[TruckView, ...] = ()
        self._trucks_due_s = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()

    def add_jobs(self, request_id: str, jobs: Sequence[Job]) -> None:
        with _perhaps_away():
            self.client.add_jobs(jobs, request_id)

    def announce_visit(self, request_id: str, visit: Visit) -> None:
        with _perhaps_away():
            self.client.announce_visit(visit, request_id)

    def gate_in(self, request_id: str, visit: Visit, gate: str) -> Instruction | None:
        with _perhaps_away():
            advice = self.client.gate_in(visit, gate, request_id)
        return advice.instruction if advice else None

    def gate_out(self, request_id: str, visit: str, gate: str, time_s: float) -> None:
        with _perhaps_away():
            self.client.gate_out(visit, time_s, request_id)

    def send(self, request_id: str, command: Command) -> None:
        with _perhaps_away():
            self.client.send(command, request_id)

    def advise_slots(self, asked: AdviseSlots) -> SlotAdvice:
        with _perhaps_away():
            return self.client.advise_slots(asked)

    def trucks(self) -> tuple[TruckView, ...]:
        """As of at most a second ago, since a fast emulation asks often."""
        if time.monotonic() >= self._trucks_due_s:
            self._trucks_due_s = time.monotonic() + 1
            self._trucks = self.client.state().trucks
        return self._trucks

    def clock_s(self) -> float:
        with _perhaps_away():
            status = self.client.status()
        if not status.broker_connected:
            raise TwinAwayError("it is not connected to its broker")
        if status.searching_since_s is None:
            return status.time_s
        return min(status.time_s, status.searching_since_s + (_SEARCH_S if status.plan_number else 0))


@contextmanager
def _perhaps_away() -> Iterator[None]:
    try:
        yield
    except ServiceError as error:
        if error.retryable or error.code is Code.DEADLINE_EXCEEDED:
            raise TwinAwayError(str(error)) from None
        raise
