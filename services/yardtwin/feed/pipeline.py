"""Messages in, events out. Times come with the messages, so a recording reads as the live feed did."""

import logging
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple
from urllib.parse import unquote

from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from yardtwin.feed.events import Event, Tick
from yardtwin.feed.mapping import Fields, Translator
from yardtwin.feed.message import Message
from yardtwin.feed.reading.clock import Clock, ClockFault
from yardtwin.feed.reading.happenings import Happenings
from yardtwin.feed.reading.machine_clock import MachineClock
from yardtwin.feed.reading.payloads import NATIVE_FIELDS, content_of, tidied
from yardtwin.feed.reading.reports import Reports, TruckMemory
from yardtwin.feed.reading.trucks import Trucks, UnknownSenderError
from yardtwin.feed.rejections import FeedFaults, Rejections
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.topics import NATIVE, Kind, Pattern
from yardtwin.feed.values import DroppedError, FieldError
from yardtwin.terminal import Scenario

_MOST_TOPICS = 10_000
_FAULTS = (DroppedError, KeyError, ValueError, TypeError, OverflowError)
_CAUSES = {
    "duplicate": "it has been read already",
    "reordered": "a newer message has overtaken it",
    "unchanged": "it repeats the status in force",
    "ignored": "it is empty, or adds nothing",
    "old_retained": "the broker had kept it, and it is not known to be recent",
    "after_gate_out": "the truck has left",
    "no_position": "it has no node, x and y, or latitude and longitude",
}
_NO_MAPPING = "no mapping is for it"
log = logging.getLogger(__name__)


class _Route(NamedTuple):
    handle: Callable[[Fields, Message], list[Event]]
    translate: Translator | None
    from_topic: dict[str, str]
    kind: Kind


def sources_of(settings: FeedSettings) -> list[tuple[Pattern, Kind, Translator | None]]:
    """In the order in which they are tried: the user's mappings, the presets, the native topics."""
    mappings = [*settings.mappings, *(mapping for preset in settings.presets_in_use for mapping in preset.mappings())]
    return [
        *((Pattern(mapping.topic), mapping.kind, Translator(mapping)) for mapping in mappings),
        *((Pattern(f"{settings.prefix}/{pattern}"), kind, None) for kind, pattern in NATIVE.items()),
    ]


def subscriptions_of(settings: FeedSettings) -> dict[str, int]:
    """Topic filters with their QoS. A position or a tick is soon replaced, so it is not worth a guarantee."""
    filters: dict[str, int] = {}
    for pattern, kind, _ in sources_of(settings):
        filters[pattern.filter] = max(filters.get(pattern.filter, 0), int(kind not in ("position", "tick")))
    return filters


class Feed:
    """For one thread at a time. After a restart, give it the `origin_s` and `now_s` that it had, and `recall`.

    `has_job` says whether an internal truck has a job in hand, and so may well be loaded. A `live` feed is given
    readings of this machine's wall clock, and takes any step out of them.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: FeedSettings | None = None,
        *,
        origin_s: float | None = None,
        now_s: float = 0,
        has_job: Callable[[str], bool] = lambda _: True,
        live: bool = False,
    ) -> None:
        self.settings = settings = settings or FeedSettings()
        self.counts: Counter[str] = Counter()
        self.subscriptions = subscriptions_of(settings)
        start_s = scenario.start.timestamp() if scenario.start else None
        self._machine = MachineClock() if live else None
        self._clock = Clock(settings, self.counts, now_s, origin_s, start_s, self._machine)
        self._trucks = Trucks(scenario, settings, now_s)
        self._reports = Reports(settings, self._clock, self._trucks, has_job)
        self._happenings = Happenings(scenario, settings, self._clock, self._trucks)
        self._sources = sources_of(settings)
        self._routes: dict[str, list[_Route]] = {}
        self._swept_s = now_s
        self._rejections = Rejections()

    @property
    def now_s(self) -> float:
        return self._clock.now_s

    @property
    def origin_s(self) -> float | None:
        """The Unix time of second 0, once it is known."""
        return self._clock.origin_s

    @property
    def lag_s(self) -> float:
        """How old the last message was when it came: by the wall clock in real time, otherwise by the feed's."""
        return self._clock.lag_s

    @property
    def date_s(self) -> float | None:
        """The Unix time that the last live message gave, if it gave one."""
        return self._clock.date_s

    @property
    def origin_is_fixed(self) -> bool:
        return self._clock.origin_is_fixed

    @property
    def is_ticking(self) -> bool:
        """The terminal's ticks set the clock, which may then run at any speed."""
        return self._clock.is_ticking

    def fix_origin(self, wall_s: float) -> float:
        return self._clock.fix_origin(wall_s - self._machine.step_s if self._machine else wall_s)

    def unstepped_s(self, wall_s: float) -> float:
        """The present, for measuring how long something takes. Any thread may ask."""
        return self._machine.unstepped_s() if self._machine else wall_s

    def clock_faults(self) -> list[ClockFault]:
        """Any thread may ask."""
        return self._clock.faults()

    def expect(self, visit: str) -> None:
        """Accept an external truck's messages. A gate-in on the feed does this too."""
        self._trucks.expect(visit)

    def forget(self, visit: str) -> None:
        self._trucks.forget(visit)

    def add_truck(self, truck: str) -> None:
        """Accept an internal truck's messages from now on."""
        self._trucks.add(truck, self.now_s)

    def remove_truck(self, truck: str) -> None:
        """What it said is forgotten, as another vehicle may come under its id."""
        self._trucks.remove(truck)
        self._happenings.forget_truck(truck)
        self._reports.conditions.pop(truck, None)
        self._reports.unsaved.add(truck)

    def set_fleet(self, fleet: Collection[str]) -> None:
        known = set(self._trucks.fleet)
        for truck in known.difference(fleet):
            self.remove_truck(truck)
        for truck in fleet:
            if truck not in known:
                self.add_truck(truck)

    def truck_of(self, maker: str, serial: str) -> str | None:
        try:
            return self._trucks.track({"maker": maker, "truck": serial}).truck
        except (DroppedError, ValueError):
            return None

    def sender_of(self, truck: str) -> tuple[str, str] | None:
        """The maker and serial number under which it was last heard."""
        return self._trucks.vehicles.get(truck)

    def memories(self) -> dict[str, TruckMemory]:
        """Those that have changed since the last call, to be journalled together with the events since then."""
        trucks, self._reports.unsaved = self._reports.unsaved, set()
        return {truck: TruckMemory(self.sender_of(truck), self._reports.conditions.get(truck)) for truck in trucks}

    def recall(self, memories: Mapping[str, str]) -> None:
        """Each truck's memory, as JSON."""
        for truck in filter(self._trucks.is_internal, memories):
            try:
                memory = TypeAdapter(TruckMemory).validate_json(memories[truck])
            except ValidationError:
                log.warning("The journal's record of what %.200r last said cannot be read", truck)
                continue
            if memory.vehicle:
                self._trucks.vehicles[truck] = memory.vehicle
            if memory.condition:
                self._reports.conditions[truck] = memory.condition

    def faults(self) -> FeedFaults:
        """Any thread may ask."""
        return self._rejections.faults(self._trucks.knows)

    def take(self, topic: str, payload: bytes, retained: bool = False, received_s: float = 0) -> list[Event]:
        """What a message tells. One that cannot be used is counted by its reason. `received_s` is Unix time."""
        self.counts["received"] += 1
        message = Message(topic, payload, retained, self._clock.received(received_s))
        try:
            routes = self._routes.get(topic) or self._find_routes(topic)
            if not payload:
                raise DroppedError("ignored")
            content = content_of(payload)
            events = (self._read if type(content) is dict else self._read_other)(content, routes, message)
        except DroppedError as error:
            events = self._reject(error, message)
        return events + self._sweep() if self._clock.now_s >= self._swept_s + 1 else events

    def idle(self, received_s: float) -> list[Event]:
        """Nothing has come for a while. In real time the clock goes on, and trucks go stale."""
        before_s = self.now_s
        self._clock.follow_wall(self._clock.received(received_s))
        return [Tick(self.now_s), *self._sweep()] if self.now_s > before_s else []

    def keep_time(self, received_s: float) -> list[Event]:
        """There is no broker, so the clock runs in real time from the start, as if a dated message had come."""
        present_s = self._clock.received(received_s)
        self._clock.stamp({"time": present_s}, "machine", present_s)
        return [Tick(self.now_s), *self._sweep()]

    def _sweep(self) -> list[Event]:
        gap_s, self._swept_s = self.now_s - self._swept_s, self.now_s
        if gap_s > self.settings.stale_after_s:
            self._trucks.excuse(gap_s)
        return self._trucks.gone_stale(self.now_s)

    def _read(self, data: Fields, routes: list[_Route], message: Message) -> list[Event]:
        translate = None
        try:
            for handle, translate, from_topic, _ in routes:
                if translate:
                    fields = translate(data, message.received_s)
                else:
                    fields = data if NATIVE_FIELDS.issuperset(data) and "" not in data.values() else tidied(data)
                if fields is not None:
                    fields.update(from_topic)
                    return handle(fields, message)
            raise DroppedError("ignored", _NO_MAPPING)
        except _FAULTS as error:
            return self._reject(error, message, translate)
        finally:
            if self._clock.ahead_by_s:
                cause, self._clock.ahead_by_s = f"{self._clock.ahead_by_s:.0f} s ahead of the feed's clock", 0
                field = translate.paths.get("time", "") if translate else "time_s" if "time_s" in data else "time"
                self._rejections.add("ahead", message, self.now_s, field, cause)

    def _read_other(self, content: Any, routes: list[_Route], message: Message) -> list[Event]:
        """Each object of a list is a message, and a fault in one costs no other. A last will may be a bare word."""
        if type(content) is not list:
            if routes[-1].kind == "connection" and not routes[-1].translate:
                return self._read({"state": content}, routes[-1:], message)
            raise DroppedError("bad_json", "should be an object, or a list of objects")
        if not content:
            raise DroppedError("ignored")
        events: list[Event] = []
        sender = None if routes[0].translate else routes[0].from_topic.get("truck")
        for item in content:
            part = message._replace(payload=to_json(item))
            if type(item) is not dict:
                self._reject(DroppedError("bad_json", "a list should hold objects"), part)
            elif sender and str(item.get("truck") or sender) != sender:
                self._reject(FieldError("truck", item["truck"], "is ambiguous: the topic names another truck"), part)
            else:
                events += self._read(item, routes, part)
        return events

    def _reject(self, error: Exception, message: Message, translate: Translator | None = None) -> list[Event]:
        """Returns what the message told before its fault."""
        if isinstance(error, DroppedError):
            reason, cause, field = (*error.args, "", "")[:3]
        elif isinstance(error, KeyError):
            reason, cause, field = "bad_field", "it is missing", str(error.args[0])
        else:
            reason, cause, field = "bad_field", str(error), getattr(error, "field", "")
        field = translate.paths.get(field, field) if translate else field
        self._rejections.add(reason, message, self.now_s, field, cause or _CAUSES[reason])
        if isinstance(error, UnknownSenderError):
            self._rejections.add_sender(error.sender, message.topic, self.now_s)
        self.counts[reason] += 1
        count = self.counts[reason]
        if cause and reason != "ignored" and count & (count - 1) == 0:
            detail = f"{field}: {cause}" if field else cause
            log.warning("Passed over a message on %.200r (%s, %d so far): %.200s", message.topic, reason, count, detail)
        events, self._reports.found = self._reports.found, []
        return events

    def _find_routes(self, topic: str) -> list[_Route]:
        routes = [
            _Route(
                getattr(self._reports if kind in ("position", "connection") else self._happenings, kind),
                translate,
                ids if translate else {field: unquote(level) for field, level in ids.items()},
                kind,
            )
            for pattern, kind, translate in self._sources
            if (ids := pattern.match(topic)) is not None
        ]
        if not routes:
            raise DroppedError("ignored", _NO_MAPPING)
        if len(self._routes) >= _MOST_TOPICS:
            self._routes.clear()
        self._routes[topic] = routes
        return routes
