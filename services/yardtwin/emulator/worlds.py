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
from yardtwin.emulator.truth import truth_of, wayward_drivers
from yardtwin.feed.instructions import Instruction, YardAdvice
from yardtwin.policies import Policy
from yardtwin.simulation import Model, run_model
from yardtwin.terminal import Fault, InputError, Plan, Result, Scenario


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

    def advise(self, advice: YardAdvice) -> None: ...

    def advance(self, until_s: float) -> None: ...

    def result(self) -> Result: ...


def stand_in(
    scenario: Scenario, publish: Publish | None, api: TwinApi | None = None, settings: EmulatorSettings | None = None
) -> StandIn:
    """The world that `settings.world` names. Without `publish`, nobody hears its feed."""
    if settings and settings.world == "kernel":
        raise InputError([Fault(("world",), "the kernel has no feed, so only a comparison can use it")])
    if settings and settings.world == "sumo":
        return SumoWorld(scenario, publish, api, settings)
    return Emulator(scenario, publish or (lambda *_: None), api, settings)


def check_world(scenario: Scenario, settings: EmulatorSettings) -> None:
    """Raises YardtwinError if the world is not installed, or cannot be built on this layout."""
    if settings.world == "sumo":
        library()
        refuse_yard_features(scenario)
        network_xml(scenario.terminal)


def own_shift(scenario: Scenario, settings: EmulatorSettings, policy: Policy | None = None) -> Result:
    """The shift under `policy` or else the scenario's rule, with the seed and the drivers that `settings` give."""
    if settings.world != "sumo":
        truth = truth_of(scenario, settings)
        plan = Plan(jobs={}, blocks=wayward_blocks(truth, settings), dispatch=scenario.rules.dispatch)
        return run_model(Model(truth), plan, seed=settings.seed, policy=policy)
    world = SumoWorld(scenario, None, None, settings.replace(own_dispatch=True, plan=None), policy)
    while not world.finished:
        world.advance(world.now_s + 1)
    return world.result()


def wayward_blocks(truth: Scenario, settings: EmulatorSettings) -> dict[str, str]:
    return {visit: block for visit, block in wayward_drivers(truth, settings).items() if block}
