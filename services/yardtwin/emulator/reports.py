"""What the emulated terminal publishes, in the native scheme."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic_core import to_json

from yardtwin.emulator.driver import Driver, Yard
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.tracker import Trackers
from yardtwin.feed.mapping import Fields
from yardtwin.feed.topics import Kind, native_topic
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.simulation.restore import ACTIVITIES
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.yard.snapshots import charge_mj
from yardtwin.terminal import Scenario
from yardtwin.terminal.equipment.crane_stops import StopFollower

Publish = Callable[[str, bytes, bool, int], object]
"""Takes the topic, the payload, whether to retain it, and the QoS."""

_STANDING_REPORT_S = 10
_STATUS_REPEAT_S = 30
_TRUCK_LENGTH_M = 18
_JOB_STAGES = {w.FIRST_LIFT: "pickup", w.SECOND_LIFT: "dropoff"}
_VISIT_STAGES = ("gate_in", "deliver", "collect", "gate_out")
_STATUSES: dict[int, tuple[Kind, str]] = {
    w.LANE_CLOSED: ("lane_status", "closed"),
    w.CRANE_DOWN: ("crane_status", "down"),
    w.TRUCK_OUT: ("truck_status", "out"),
}


@dataclass(slots=True)
class _Radio:
    driver: Driver
    topic: str
    said: tuple[int | str | None, ...] = ()
    next_s: int = 0
    done_s: int = 0
    """When next to repeat the finished jobs."""
    has_left_automatic: bool = False


class MachineReporter:
    """Says where each yard machine is when that changes, and again as often as other statuses."""

    def __init__(self, prefix: str, publish: Publish) -> None:
        self._prefix, self._publish = prefix, publish
        self._said: dict[str, tuple[str, str | None]] = {}

    def second(self, now_s: int, whereabouts: Mapping[str, tuple[str, str | None]]) -> None:
        """Each machine's block, and the one that it has left it for."""
        for machine, (block, to) in whereabouts.items():
            if self._said.get(machine) != (block, to) or now_s % _STATUS_REPEAT_S == 0:
                self._said[machine] = block, to
                fields = {"time_s": now_s, "block": block} | ({"to": to} if to else {})
                self._publish(native_topic(self._prefix, "machine_status", machine), to_json(fields), False, 1)


class Reporter:
    """Nothing is retained. What a restart of the broker or the twin could lose is repeated."""

    def __init__(self, truth: Scenario, yard: Yard, settings: EmulatorSettings, publish: Publish) -> None:
        self._truth, self._yard, self._world = truth, yard, yard.world
        self._settings, self._publish = settings, publish
        self._names, self._nodes = truth.truck_ids, yard.graph.node_ids
        self._trackers = Trackers(truth.terminal, 0 if settings.calm else settings.gps_sd_m, settings.seed)
        self._machines = MachineReporter(settings.prefix, publish)
        self._radios: dict[int, _Radio] = {}
        disruptions = yard.world.work.disruptions
        self._statuses = dict.fromkeys(
            zip(disruptions["kind"].tolist(), disruptions["subject"].tolist(), strict=True), -1
        )
        self._stops = StopFollower(truth.terminal, settings.seed)
        self._statuses |= {(w.CRANE_DOWN, yard.graph.node_index[crane]): -1 for crane in self._stops.cranes}
        for driver in yard.drivers[: len(truth.fleet)]:
            self._switch_on(driver)

    def gate_in(self, driver: Driver) -> None:
        self._event("gate_in", driver, {"visit": self._names[driver.index]})
        self._switch_on(driver)

    def gate_out(self, driver: Driver) -> None:
        self._event("gate_out", driver, {"visit": self._names[driver.index]})
        del self._radios[driver.index]
        self._trackers.forget(driver.index)

    def lift(self, driver: Driver, ended: bool) -> None:
        fields = {"truck": self._names[driver.index], "ended": ended, **self._work(driver)}
        book = self._world.log
        if not ended and book.count <= len(book.rows) and (row := book.rows[book.count - 1])["event"] == w.BY_MACHINE:
            fields["machine"] = int(row["detail"]) + 1
        self._event("lift", driver, fields)

    def second(self, now_s: int, everything: bool = False) -> None:
        """Changed statuses, the positions that are due, and the tick."""
        self._report_statuses(now_s)
        self._machines.second(now_s, self._whereabouts())
        for radio in self._radios.values():
            state = radio.driver.state
            saying: tuple[int | str | None, ...] = (
                state.activity,
                state.stage,
                state.job,
                radio.driver.sequence,
                radio.driver.mode,
            )
            if battery := radio.driver.battery:
                saying += (battery.plugged_ms <= 1000 * now_s < battery.until_ms,)
            if everything or now_s >= radio.next_s or saying != radio.said:
                radio.said = saying
                radio.has_left_automatic |= radio.driver.mode != "automatic"
                self._report_position(radio, now_s)
        self._publish(native_topic(self._settings.prefix, "tick"), to_json({"time_s": now_s}), False, 0)

    def _whereabouts(self) -> dict[str, tuple[str, str | None]]:
        listed = self._truth.yard_machines
        rows = self._world.moves.pool.machines[["block", "target", "has_left"]].tolist() if listed else ()
        return {
            machine.id: (self._nodes[block], self._nodes[target] if has_left else None)
            for machine, (block, target, has_left) in zip(listed, rows, strict=True)
        }

    def _switch_on(self, driver: Driver) -> None:
        topic = native_topic(self._settings.prefix, "position", self._names[driver.index])
        self._radios[driver.index] = _Radio(driver, topic)

    def _event(self, kind: Kind, driver: Driver, fields: Fields) -> None:
        topic = native_topic(self._settings.prefix, kind, self._nodes[driver.state.place])
        self._publish(topic, to_json({"time_s": self._world.now_ms / 1000, **fields}), False, 1)

    def _work(self, driver: Driver) -> Fields:
        state = driver.state
        if state.kind != INTERNAL:
            return {"stage": _VISIT_STAGES[state.stage]}
        if state.job == NONE or state.activity == w.PARKED:
            return {}
        return {"job": self._truth.jobs[state.job].id, "stage": _JOB_STAGES[state.stage]}

    def _report_position(self, radio: _Radio, now_s: int) -> None:
        driver, state = radio.driver, radio.driver.state
        driving, parked = state.activity == w.DRIVING, state.activity == w.PARKED
        fields: Fields = {"time_s": now_s}
        fields |= self._on_arc(driver, now_s) if driving else self._trackers.at_node(driver.index, now_s, state.place)
        fields["activity"] = ACTIVITIES[state.activity]
        if not parked and (state.job != NONE or state.kind != INTERNAL):
            fields |= self._work(driver)
            fields["stop"] = self._nodes[self._world.stops[driver.index, state.stage]]
        if radio.has_left_automatic:
            fields["mode"] = driver.mode
        if driver.battery:
            fields |= self._battery(driver, 1000 * now_s)
        if driver.sequence is not None:
            fields["sequence"] = driver.sequence
        if driver.done and (parked or now_s >= radio.done_s):
            fields["done"] = {self._truth.jobs[job].id: end_ms / 1000 for job, end_ms in driver.done}
            radio.done_s = now_s + _STANDING_REPORT_S
        report_s = self._settings.report_s
        radio.next_s = now_s + (report_s if driving else max(report_s, _STANDING_REPORT_S))
        self._publish(radio.topic, to_json(fields), False, 0)

    def _battery(self, driver: Driver, now_ms: int) -> Fields:
        battery: Any = driver.battery
        to_come_ms = max(0, battery.until_ms - max(now_ms, battery.plugged_ms))
        power_w = int(self._world.yard.equipment.nodes["power_w"][battery.charger]) if to_come_ms else 0
        held_mj = charge_mj(self._world, driver.index, battery, now_ms) - power_w * to_come_ms
        percent = round(100 * max(0, held_mj) / battery.capacity_mj, 1)
        return {"battery_percent": percent, "charging": battery.plugged_ms <= now_ms < battery.until_ms}

    def _on_arc(self, driver: Driver, now_s: int) -> Fields:
        """The engine knows only when a truck is due. It is put at an even speed, and behind the trucks ahead."""
        arc = driver.arc
        length_m = self._trackers.lengths_m[arc.index]
        gap = min(_TRUCK_LENGTH_M / length_m, 1 / arc.capacity) if length_m else 1 / arc.capacity
        progress, share_s = 1 + gap, 0.0
        for truck in arc.trucks:
            travel_s = (truck.state.until_ms - truck.state.since_ms) / 1000
            free = (now_s - truck.state.since_ms / 1000) / travel_s
            progress, share_s = (free, 1 / travel_s) if free < progress - gap else (progress - gap, share_s)
            if truck is driver:
                break
        return self._trackers.on_arc(driver.index, now_s, arc.index, min(max(progress, 0), 1), share_s * length_m)

    def _report_statuses(self, now_s: int) -> None:
        """A crane in an unplanned stop is said to be down, with no end."""
        stopped = self._stops.stopped_at(now_s)
        for (kind, subject), said_ms in self._statuses.items():
            ids: tuple[str, ...]
            if kind == w.LANE_CLOSED:
                ids, until_ms = self._yard.graph.lanes[subject], self._yard.lanes[subject].closed
            elif kind == w.CRANE_DOWN:
                ids, until_ms = (self._nodes[subject],), int(self._world.down_until_ms[subject])
                until_ms = NEVER if self._nodes[subject] in stopped else until_ms
            else:
                ids, until_ms = (self._names[subject],), self._yard.drivers[subject].state.out_until_ms
            # To say that all is well with something before it first fails would give the future away.
            if (until_ms or said_ms >= 0) and (until_ms != said_ms or now_s % _STATUS_REPEAT_S == 0):
                self._statuses[kind, subject] = until_ms
                name, flag = _STATUSES[kind]
                end = {"until_s": until_ms / 1000} if 0 < until_ms < NEVER else {}
                fields = {"time_s": now_s, flag: bool(until_ms)} | end
                self._publish(native_topic(self._settings.prefix, name, *ids), to_json(fields), False, 1)
