"""The twin, as the emulated terminal operating system calls it."""

from collections.abc import Sequence
from typing import Protocol

from yardtwin.feed.instructions import Instruction
from yardtwin.terminal import Job, Visit, YardtwinError
from yardtwin.twin.booking import AdviseSlots, SlotAdvice
from yardtwin.twin.commands import Command


class TwinAwayError(YardtwinError):
    """No answer came. The request may or may not have taken effect, so it is sent again under the same id."""


class TwinApi(Protocol):
    """A call raises TwinAwayError if it is worth trying again, and any other YardtwinError if it is refused."""

    def add_jobs(self, request_id: str, jobs: Sequence[Job]) -> None: ...

    def announce_visit(self, request_id: str, visit: Visit) -> None:
        """`visit.arrival_s` is the booked time."""

    def gate_in(self, request_id: str, visit: Visit, gate: str) -> Instruction | None:
        """`visit.arrival_s` is the real time, and the visit may not have been announced. None in shadow mode."""

    def gate_out(self, request_id: str, visit: str, gate: str, time_s: float) -> None:
        """The feed says so too, but a twin that was away has missed that."""

    def send(self, request_id: str, command: Command) -> None:
        """Any other request: a ship's call, or a change to the work."""

    def advise_slots(self, asked: AdviseSlots) -> SlotAdvice: ...

    def clock_s(self) -> float:
        """How far the twin has got with the feed, its instructions sent. A fast emulation waits for it."""
