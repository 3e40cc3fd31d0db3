"""An emulated terminal that also drives the trucks which are added to the twin's fleet during the shift.

A world cannot grow once it is built. So it has spare trucks, which stand parked and silent until one takes the name
of a new truck. Random times go by job and visit, so the spares change nothing else.
"""

import json
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count, cycle, islice

from yardtwin.emulator.api import TwinApi
from yardtwin.emulator.remote import RemoteTwin
from yardtwin.emulator.reports import Publish
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.worlds import StandIn, stand_in
from yardtwin.feed.instructions import CraneAdvice, Instruction, YardAdvice
from yardtwin.feed.topics import native_topic
from yardtwin.terminal import Result, Scenario, YardtwinError
from yardtwin.terminal.fields import MAX_FLEET
from yardtwin.twin.views import TruckView

_FEWEST_SPARES = 30
_LOOK_EVERY_S = 10
log = logging.getLogger(__name__)


def with_spares(twin: RemoteTwin | None) -> Callable[[Scenario, Publish, TwinApi | None, EmulatorSettings], StandIn]:
    """What makes a LiveTerminal's world. One that keeps to its own dispatch has no use for the twin's trucks."""

    def world(scenario: Scenario, publish: Publish, api: TwinApi | None, settings: EmulatorSettings) -> StandIn:
        if twin is None or not settings.takes_instructions:
            return stand_in(scenario, publish, api, settings)
        return WithSpareTrucks(scenario, publish, api, settings, twin.trucks)

    return world


class WithSpareTrucks:
    """A StandIn. `trucks` gives the twin's trucks, and may raise YardtwinError. A spare starts from its own home."""

    def __init__(
        self,
        scenario: Scenario,
        publish: Publish,
        api: TwinApi | None,
        settings: EmulatorSettings,
        trucks: Callable[[], Iterable[TruckView]],
    ) -> None:
        fleet, taken = scenario.fleet, set(scenario.truck_ids)
        names = (name for number in count(1) if (name := f"spare {number}") not in taken)
        wanted = min(max(_FEWEST_SPARES, len(fleet)), MAX_FLEET - len(fleet))
        self._unused = {truck.id: truck for truck in (t.replace(id=next(names)) for t in islice(cycle(fleet), wanted))}
        self._names: dict[str, str] = {}
        """For each spare at work, the twin's name for it."""
        self._known = {truck.id for truck in fleet}
        self._topics = {native_topic(settings.prefix, "position", spare): spare for spare in self._unused}
        self._trucks, self._publish = trucks, publish
        self._look_s = 0
        self._world = stand_in(scenario.replace(fleet=(*fleet, *self._unused.values())), self._relay, api, settings)
        self.settings = settings
        self.office = self._world.office
        self.takers = self._world.takers
        self.truth = self._truth_shown()

    @property
    def now_s(self) -> int:
        return self._world.now_s

    @property
    def work_left(self) -> int:
        return self._world.work_left

    @property
    def finished(self) -> bool:
        return self._world.finished

    @property
    def is_waiting(self) -> bool:
        return self._world.is_waiting

    def instruct(self, instruction: Instruction) -> None:
        self._world.instruct(instruction.replace(truck=self._own_name(instruction.truck)))

    def advise(self, advice: YardAdvice) -> None:
        if isinstance(advice, CraneAdvice):
            advice = advice.replace(trucks=tuple(map(self._own_name, advice.trucks)))
        self._world.advise(advice)

    def advance(self, until_s: float) -> None:
        if until_s >= self._look_s:
            self._look_s = int(until_s) + _LOOK_EVERY_S
            with suppress(YardtwinError):
                for truck in self._trucks():
                    if truck.truck_class == "internal" and truck.id not in self._known:
                        self._put_to_work(truck)
        before = self._world.truth
        self._world.advance(until_s)
        if self._world.truth is not before:
            self.truth = self._truth_shown()

    def result(self) -> Result:
        result, names, unused = self._world.result(), self._names, self._unused
        trucks = {names.get(name, name): stops for name, stops in result.trucks.items() if name not in unused}
        jobs = {names.get(name, name): own for name, own in result.plan.jobs.items() if name not in unused}
        return result.replace(trucks=trucks, plan=result.plan.replace(jobs=jobs))

    def _put_to_work(self, truck: TruckView) -> None:
        self._known.add(truck.id)
        alike = [spare for spare in self._unused.values() if spare.kind == truck.kind]
        if not alike or truck.id in self._world.truth.truck_ids:
            log.warning("The emulated terminal has no spare truck to drive as %r", truck.id)
            return
        spare = next((spare for spare in alike if spare.home == truck.home), alike[0])
        del self._unused[spare.id]
        self._names[spare.id] = truck.id
        self.truth = self._truth_shown()

    def _truth_shown(self) -> Scenario:
        truth = self._world.truth
        fleet = (t.replace(id=self._names.get(t.id, t.id)) for t in truth.fleet if t.id not in self._unused)
        return truth.replace(fleet=tuple(fleet))

    def _own_name(self, truck: str) -> str:
        return next((spare for spare, name in self._names.items() if name == truck), truck)

    def _relay(self, topic: str, payload: bytes, retain: bool, qos: int) -> None:
        if spare := self._topics.get(topic):
            if spare in self._unused:
                return
            topic = native_topic(self.settings.prefix, "position", self._names[spare])
        elif self._names and topic.endswith("/lift") and (lift := json.loads(payload))["truck"] in self._names:
            payload = json.dumps(lift | {"truck": self._names[lift["truck"]]}).encode()
        self._publish(topic, payload, retain, qos)
