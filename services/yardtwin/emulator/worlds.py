"""The stand-in terminals, behind one interface."""

from typing import Protocol

from yardtwin.emulator.api import TwinApi
from yardtwin.emulator.emulator import Emulator
from yardtwin.emulator.operating_system import OperatingSystem
from yardtwin.emulator.reports import Publish
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.feed.instructions import Instruction
from yardtwin.terminal import Result, Scenario


class StandIn(Protocol):
    """A terminal that is stepped a second at a time. `Emulator` says what each member means."""

    settings: EmulatorSettings
    truth: Scenario
    office: OperatingSystem

    @property
    def now_s(self) -> int: ...

    @property
    def work_left(self) -> int: ...

    @property
    def finished(self) -> bool: ...

    @property
    def is_waiting(self) -> bool: ...

    def instruct(self, instruction: Instruction) -> None: ...

    def advance(self, until_s: float) -> None: ...

    def result(self) -> Result: ...


def stand_in(
    scenario: Scenario, publish: Publish, api: TwinApi | None = None, settings: EmulatorSettings | None = None
) -> StandIn:
    """The world that `settings.world` names."""
    return Emulator(scenario, publish, api, settings)
