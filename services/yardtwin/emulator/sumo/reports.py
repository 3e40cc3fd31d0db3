"""What the SUMO world publishes: the native feed, at the same intervals as the emulator's."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pydantic_core import to_json

from yardtwin.emulator.reports import MachineReporter, Publish
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.sumo.outages import Outages, Subject
from yardtwin.emulator.sumo.traffic.roads import Roads
from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.emulator.tracker import Trackers
from yardtwin.feed.mapping import Fields
from yardtwin.feed.topics import Kind, native_topic
from yardtwin.terminal import Terminal

_STANDING_REPORT_S = 10
_STATUS_REPEAT_S = 30
_STATUSES: dict[str, tuple[Kind, str]] = {
    "lane_closed": ("lane_status", "closed"),
    "crane_down": ("crane_status", "down"),
    "truck_out": ("truck_status", "out"),
}


@dataclass(slots=True)
class _Radio:
    topic: str
    said: tuple[object, ...] = ()
    next_s: int = 0
    done_s: int = 0


class Reporter:
    def __init__(
        self, terminal: Terminal, roads: Roads, outages: Outages, settings: EmulatorSettings, publish: Publish
    ) -> None:
        self._roads, self._outages, self._settings, self._publish = roads, outages, settings, publish
        self._trackers = Trackers(terminal, 0 if settings.calm else settings.gps_sd_m, settings.seed)
        self._nodes = {node.id: index for index, node in enumerate(terminal.nodes)}
        self._tick = native_topic(settings.prefix, "tick")
        self.machines = MachineReporter(settings.prefix, publish)
        self._radios: dict[Truck, _Radio] = {}
        self._statuses: dict[Subject, float] = {}

    def gate_in(self, truck: Truck, time_s: float) -> None:
        self._event("gate_in", truck, {"time_s": time_s, "visit": truck.id})

    def gate_out(self, truck: Truck, time_s: float) -> None:
        self._event("gate_out", truck, {"time_s": time_s, "visit": truck.id})
        self._radios.pop(truck, None)
        self._trackers.forget(truck.index)

    def lift(self, truck: Truck, time_s: float, ended: bool) -> None:
        self._event("lift", truck, {"time_s": time_s, "truck": truck.id, "ended": ended, **_work(truck)})

    def second(self, trucks: Iterable[Truck], now_s: int, everything: bool) -> None:
        self._report_statuses(now_s)
        for truck in trucks:
            if (radio := self._radios.get(truck)) is None:
                radio = self._radios[truck] = _Radio(native_topic(self._settings.prefix, "position", truck.id))
            saying = truck.activity, truck.since_s, truck.sequence
            if everything or now_s >= radio.next_s or saying != radio.said:
                radio.said = saying
                self._report_position(truck, radio, now_s)
        self._publish(self._tick, to_json({"time_s": now_s}), False, 0)

    def _event(self, kind: Kind, truck: Truck, fields: Fields) -> None:
        self._publish(native_topic(self._settings.prefix, kind, truck.node), to_json(fields), False, 1)

    def _report_position(self, truck: Truck, radio: _Radio, now_s: int) -> None:
        driving, parked = truck.activity == "driving", truck.activity == "parked"
        fields: Fields = {"time_s": now_s, **self._place(truck, now_s), "activity": truck.activity}
        if truck.stage:
            fields |= _work(truck)
            fields["stop"] = truck.stop
        if truck.sequence is not None:
            fields["sequence"] = truck.sequence
        if truck.done and (parked or now_s >= radio.done_s):
            fields["done"], radio.done_s = dict(truck.done), now_s + _STANDING_REPORT_S
        report_s = self._settings.report_s
        radio.next_s = now_s + (report_s if driving else max(report_s, _STANDING_REPORT_S))
        self._publish(radio.topic, to_json(fields), False, 0)

    def _place(self, truck: Truck, now_s: int) -> Fields:
        if truck.activity == "driving" and truck.vehicle is not None:
            if not self._settings.gps_sd_m:
                return self._trackers.on_arc(truck.index, now_s, truck.arcs[truck.at], self._roads.progress(truck), 0)
            if fix := self._roads.fix(truck):
                return self._trackers.at_point(truck.index, now_s, *fix)
        return self._trackers.at_node(truck.index, now_s, self._nodes[truck.node])

    def _report_statuses(self, now_s: int) -> None:
        for subject in self._statuses | self._outages.until_s:
            is_stop = subject[0] == "crane_down" and subject[1] in self._outages.stopped
            until_s = math.inf if is_stop else self._outages.until_s.get(subject, 0)
            if until_s != self._statuses.get(subject) or now_s % _STATUS_REPEAT_S == 0:
                self._statuses[subject] = until_s
                kind, flag = _STATUSES[subject[0]]
                fields = {"time_s": now_s, flag: bool(until_s)} | (
                    {"until_s": until_s} if 0 < until_s < math.inf else {}
                )
                self._publish(native_topic(self._settings.prefix, kind, *subject[1:]), to_json(fields), False, 1)


def _work(truck: Truck) -> Fields:
    return {"job": truck.job.id, "stage": truck.stage} if truck.job else {"stage": truck.stage}
