"""Gate messages, lifts, statuses and ticks: each is passed on once, however often it is sent."""

from collections import OrderedDict

from yardtwin.feed.events import CraneStatus, Event, GateIn, GateOut, LaneStatus, Lift, MachineStatus, Tick, TruckStatus
from yardtwin.feed.mapping import Fields
from yardtwin.feed.message import Message
from yardtwin.feed.reading.clock import TICKS, Clock
from yardtwin.feed.reading.trucks import Trucks
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.values import STAGES, DroppedError, FieldError, name, number, one_of, truth
from yardtwin.terminal import Scenario
from yardtwin.terminal.fields import MAX_TIME_S

_MOST_REMEMBERED = 10_000


class Happenings:
    """Each public method reads the kind of message that it is named for."""

    def __init__(self, scenario: Scenario, settings: FeedSettings, clock: Clock, trucks: Trucks) -> None:
        self._settings, self._clock, self._trucks = settings, clock, trucks
        terminal = scenario.terminal
        self._machines = {machine.id for machine in scenario.yard_machines}
        self._whereabouts: dict[str, tuple[float, str, str | None]] = {}
        self._kinds = {node.id: node.kind for node in terminal.nodes}
        self._lanes = {(arc.source, arc.target) for arc in terminal.arcs}
        self._seen: OrderedDict[tuple[object, ...], float] = OrderedDict()
        self._statuses: dict[tuple[str, ...], tuple[float, bool, float | None]] = {}

    def forget_truck(self, truck: str) -> None:
        self._statuses.pop(("out", truck), None)

    def _place(self, fields: Fields, field: str, *kinds: str) -> str:
        node = name(fields[field], field)
        node = node if node in self._kinds else node.strip()
        if node not in self._kinds or (kinds and self._kinds[node] not in kinds):
            raise DroppedError("unknown_place", f"{node!r} is not a {' or '.join(kinds) or 'node'}", field)
        return node

    def _once(self, fields: Fields, source: str, message: Message, *what: object) -> float:
        """The time of something that happens once, however often it is sent."""
        key = (source, *what, *(None if fields.get(k) is None else str(fields[k]) for k in ("time_s", "time")))
        if key in self._seen and (
            key[-2:] != (None, None) or self._clock.now_s - self._seen[key] < self._settings.stale_after_s
        ):
            raise DroppedError("duplicate")
        time_s = max(self._clock.time_of(fields, source, message), 0)
        self._remember(key, time_s)
        return time_s

    def _remember(self, key: tuple[object, ...], time_s: float) -> None:
        self._seen[key] = time_s
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.popitem(last=False)

    def _visit(self, fields: Fields) -> str:
        visit = self._trucks.id_of(fields["visit"], "visit")
        if self._trucks.is_internal(visit):
            raise FieldError("visit", visit, "is an internal truck")
        return visit

    def gate_in(self, fields: Fields, message: Message) -> list[Event]:
        visit, gate = self._visit(fields), self._place(fields, "gate", "gate_in")
        time_s = self._once(fields, gate, message, visit)
        if time_s < self._seen.get(("left", visit), 0):
            raise DroppedError("reordered")
        self._trucks.expect(visit)
        return [GateIn(time_s, visit, gate)]

    def gate_out(self, fields: Fields, message: Message) -> list[Event]:
        visit, gate = self._visit(fields), self._place(fields, "gate", "gate_out")
        time_s = self._once(fields, gate, message, visit)
        self._remember(("left", visit), time_s)
        self._trucks.forget(visit)
        return [GateOut(time_s, visit, gate)]

    def lift(self, fields: Fields, message: Message) -> list[Event]:
        crane, truck = self._place(fields, "crane"), self._trucks.track(fields).truck
        ended, stage = truth(fields["ended"], "ended"), one_of(fields.get("stage"), STAGES, "stage")
        job = None if fields.get("job") is None else name(fields["job"], "job")
        machine = None if fields.get("machine") is None else number(fields["machine"], "machine")
        if machine not in (None, 1, 2):
            raise FieldError("machine", fields["machine"], "should be 1 or 2")
        time_s = self._once(fields, crane, message, truck, ended, job, stage)
        return [Lift(time_s, crane, truck, ended, job, stage, None if machine is None else int(machine))]

    def crane_status(self, fields: Fields, message: Message) -> list[Event]:
        crane = self._place(fields, "crane", "yard_crane", "quay_crane")
        time_s, down, until_s = self._status(fields, message, "down", crane)
        return [CraneStatus(time_s, crane, down, until_s)]

    def lane_status(self, fields: Fields, message: Message) -> list[Event]:
        source, target = self._place(fields, "from"), self._place(fields, "to")
        if (source, target) not in self._lanes:
            raise DroppedError("unknown_place", f"arc from {source!r} to {target!r}")
        time_s, closed, until_s = self._status(fields, message, "closed", source, target)
        return [LaneStatus(time_s, source, target, closed, until_s)]

    def machine_status(self, fields: Fields, message: Message) -> list[Event]:
        machine = name(fields["machine"], "machine")
        if machine not in self._machines:
            raise DroppedError("unknown_place", f"{machine!r} is not among the scenario's yard_machines", "machine")
        block = self._place(fields, "block", "yard_crane")
        to = None if fields.get("to") in (None, "") else self._place(fields, "to", "yard_crane")
        to = None if to == block else to
        time_s, sent_s = self._status_times(fields, message, machine)
        last = self._whereabouts.get(machine)
        if last and sent_s < last[0]:
            raise DroppedError("reordered")
        self._whereabouts[machine] = sent_s, block, to
        if last and last[1:] == (block, to):
            raise DroppedError("unchanged")
        return [MachineStatus(max(time_s, 0), machine, block, to)]

    def truck_status(self, fields: Fields, message: Message) -> list[Event]:
        truck = self._trucks.track(fields).truck
        if not self._trucks.is_internal(truck):
            raise DroppedError("unknown_truck", f"{truck!r} is not an internal truck", "truck")
        time_s, out, until_s = self._status(fields, message, "out", truck)
        return [TruckStatus(time_s, truck, out, until_s)]

    def _status(self, fields: Fields, message: Message, flag: str, *subject: str) -> tuple[float, bool, float | None]:
        """A status holds until the next, so a retained one counts whatever its age, unless it has run out."""
        active, key = truth(fields[flag], flag), (flag, *subject)
        time_s, sent_s = self._status_times(fields, message, subject[0])
        until_s = self._clock.read(fields, "until") if active else None
        if until_s is not None and message.retained and self._clock.has_passed(until_s, message.received_s):
            raise DroppedError("old_retained")
        if until_s is not None and not self._clock.now_s < until_s <= self._clock.now_s + MAX_TIME_S:
            until_s = None
        last = self._statuses.get(key)
        if last and sent_s < last[0]:
            raise DroppedError("reordered")
        self._statuses[key] = sent_s, active, until_s
        if last and last[1:] == (active, until_s):
            raise DroppedError("unchanged")
        return max(time_s, 0), active, until_s

    def _status_times(self, fields: Fields, message: Message, source: str) -> tuple[float, float]:
        """From when a status counts, and when it was sent."""
        if not message.retained:
            time_s = self._clock.stamp(fields, source, message.received_s)
            return time_s, time_s
        sent_s, now_s = self._clock.read(fields, "time"), self._clock.now_s
        return now_s, now_s if sent_s is None else min(sent_s, now_s)

    def tick(self, fields: Fields, message: Message) -> list[Event]:
        if message.retained:
            raise DroppedError("old_retained")
        if fields.get("time_s") is None and fields.get("time") is None:
            raise KeyError("time_s")
        self._clock.stamp(fields, TICKS, message.received_s)
        return [Tick(self._clock.now_s)]
