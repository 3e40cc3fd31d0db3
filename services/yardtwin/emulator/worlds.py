"""The stand-in terminals, behind one interface."""

from typing import Protocol

from yardtwin.emulator.api import TwinApi
from yardtwin.emulator.booking import SlotTakers
from yardtwin.emulator.emulator import Emulator
from yardtwin.emulator.operating_system import OperatingSystem
from yardtwin.emulator.reports import Publish
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.sumo.traffic.network import network_xml
from yardtwin.emulator.sumo.traffic.programs import library
from yardtwin.emulator.sumo.world import SumoWorld, refuse_yard_features
from yardtwin.feed.instructions import CraneAdvice, Instruction
from yardtwin.terminal import Result, Scenario


class StandIn(Protocol):
    """A terminal that is stepped a second at a time. `Emulator` says what each member means."""

    settings: EmulatorSettings
    truth: Scenario
    office: OperatingSystem
    takers: SlotTakers

    @property
    def now_s(self) -> int: ...

    @property
    def work_left(self) -> int: ...

    @property
    def finished(self) -> bool: ...

    @property
    def is_waiting(self) -> bool: ...

    def instruct(self, instruction: Instruction) -> None: ...

    def advise(self, advice: CraneAdvice) -> None: ...

    def advance(self, until_s: float) -> None: ...

    def result(self) -> Result: ...


def stand_in(
    scenario: Scenario, publish: Publish | None, api: TwinApi | None = None, settings: EmulatorSettings | None = None
) -> StandIn:
    """The world that `settings.world` names. Without `publish`, nobody hears its feed."""
    if settings and settings.world == "sumo":
        return SumoWorld(scenario, publish, api, settings)
    return Emulator(scenario, publish or (lambda *_: None), api, settings)


def check_world(scenario: Scenario, settings: EmulatorSettings) -> None:
    """Raises YardtwinError if the world is not installed, or cannot be built on this layout."""
    if settings.world == "sumo":
        library()
        refuse_yard_features(scenario)
        network_xml(scenario.terminal)


def own_shift(scenario: Scenario, settings: EmulatorSettings) -> Result:
    """The shift under the scenario's own dispatch rule, with the luck and the drivers that `settings` give."""
    world = stand_in(scenario, None, None, settings.replace(own_dispatch=True, plan=None))
    if isinstance(world, Emulator):
        return world.baseline()
    while not world.finished:
        world.advance(world.now_s + 1)
    return world.result()
