"""Messages in, events out. There is no socket and no wall clock here, so a recording reads as the live feed did."""

import logging
from collections import Counter, OrderedDict
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import unquote

from pydantic_core import from_json

from yardtwin.feed.events import CraneStatus, Event, GateIn, GateOut, LaneStatus, Lift, Presence, Tick, TruckStatus
from yardtwin.feed.mapping import Fields, Translator
from yardtwin.feed.message import MAX_PAYLOAD_BYTES, Message
from yardtwin.feed.reading.clock import TICKS, Clock
from yardtwin.feed.reading.trucks import Trucks
from yardtwin.feed.rejections import FeedFaults, Rejections
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.topics import NATIVE, Kind, Pattern
from yardtwin.feed.values import STAGES, DroppedError, name, one_of, truth
from yardtwin.terminal import Scenario
from yardtwin.terminal.fields import MAX_TIME_S

_MOST_TOPICS = 10_000
_MOST_REMEMBERED = 10_000
_CONNECTION_STATES = frozenset({"online", "offline"})
log = logging.getLogger(__name__)


class _Route(NamedTuple):
    handle: Callable[[Fields, Message], list[Event]]
    translate: Translator | None
    from_topic: dict[str, str]


def sources_of(settings: FeedSettings) -> list[tuple[Pattern, Kind, Translator | None]]:
    """In the order in which they are tried: the user's mappings, the presets, the native topics."""
    mappings = [*settings.mappings, *(mapping for preset in settings.presets for mapping in preset.mappings())]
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
    """For one thread at a time. After a restart, give it the `origin_s` and `now_s` that it had."""

    def __init__(
        self,
        scenario: Scenario,
        settings: FeedSettings | None = None,
        *,
        origin_s: float | None = None,
        now_s: float = 0,
    ) -> None:
        self.settings = settings = settings or FeedSettings()
        self.counts: Counter[str] = Counter()
        self.subscriptions = subscriptions_of(settings)
        start_s = scenario.start.timestamp() if scenario.start else None
        self._clock = Clock(settings, self.counts, now_s, origin_s, start_s)
        self._trucks = Trucks(scenario, settings, now_s)
        self._kinds = {node.id: node.kind for node in scenario.terminal.nodes}
        self._lanes = {(arc.source, arc.target) for arc in scenario.terminal.arcs}
        self._sources = sources_of(settings)
        self._routes: dict[str, list[_Route]] = {}
        self._seen: OrderedDict[tuple[object, ...], float] = OrderedDict()
        self._statuses: dict[tuple[str, ...], tuple[float, bool, float | None]] = {}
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

    def expect(self, visit: str) -> None:
        """Accept an external truck's messages. A gate-in on the feed does this too."""
        self._trucks.expect(visit)

    def forget(self, visit: str) -> None:
        self._trucks.forget(visit)

    def add_truck(self, truck: str) -> None:
        """Accept an internal truck's messages from now on."""
        self._trucks.add(truck, self.now_s)

    def remove_truck(self, truck: str) -> None:
        self._trucks.remove(truck)

    def faults(self) -> FeedFaults:
        """Any thread may ask."""
        return self._rejections.faults()

    def take(self, topic: str, payload: bytes, retained: bool = False, received_s: float = 0) -> list[Event]:
        """What a message tells. One that cannot be used is counted by its reason. `received_s` is Unix time."""
        self.counts["received"] += 1
        events: list[Event] = []
        try:
            events = self._read(Message(topic, payload, retained, received_s))
        except DroppedError as error:
            self._count(topic, *error.args)
        except KeyError as error:
            self._count(topic, "bad_field", f"{error} is missing")
        except (ValueError, TypeError, OverflowError) as error:
            self._count(topic, "bad_field", str(error))
        return events + self._sweep() if self._clock.now_s >= self._swept_s + 1 else events

    def idle(self, received_s: float) -> list[Event]:
        """Nothing has come for a while. In real time the clock goes on, and trucks go stale."""
        before_s = self.now_s
        return [Tick(self.now_s), *self._sweep()] if self._clock.follow_wall(received_s) > before_s else []

    def _count(self, topic: str, reason: str, detail: str = "") -> None:
        self.counts[reason] += 1
        self._rejections.add(reason, Message(topic, b""), self.now_s, "", detail)
        count = self.counts[reason]
        if detail and count & (count - 1) == 0:
            log.warning("Passed over a message on %.200r (%s, %d so far): %.200s", topic, reason, count, detail)

    def _sweep(self) -> list[Event]:
        gap_s, self._swept_s = self.now_s - self._swept_s, self.now_s
        if gap_s > self.settings.stale_after_s:
            self._trucks.excuse(gap_s)
        return self._trucks.gone_stale(self.now_s)

    def _read(self, message: Message) -> list[Event]:
        routes = self._routes.get(message.topic) or self._find_routes(message.topic)
        if not message.payload:
            raise DroppedError("ignored")
        if len(message.payload) > MAX_PAYLOAD_BYTES:
            raise DroppedError("too_large", f"{len(message.payload):,} bytes")
        try:
            data = from_json(message.payload.removeprefix(b"\xef\xbb\xbf"), cache_strings="keys")
        except ValueError as error:
            raise DroppedError("bad_json", str(error)) from None
        if type(data) is not dict:
            raise DroppedError("bad_json", "should be an object")
        for handle, translate, from_topic in routes:
            fields = translate(data) if translate else data
            if fields is not None:
                fields.update(from_topic)
                return handle(fields, message)
        raise DroppedError("ignored")

    def _find_routes(self, topic: str) -> list[_Route]:
        routes = [
            _Route(getattr(self, f"_{kind}"), translate, ids if translate else {k: unquote(v) for k, v in ids.items()})
            for pattern, kind, translate in self._sources
            if (ids := pattern.match(topic)) is not None
        ]
        if not routes:
            raise DroppedError("ignored")
        if len(self._routes) >= _MOST_TOPICS:
            self._routes.clear()
        self._routes[topic] = routes
        return routes

    def _time_s(self, fields: Fields, source: str, message: Message) -> float:
        if message.retained:
            return self._clock.stamp_retained(fields, message.received_s)
        return self._clock.stamp(fields, source, message.received_s)

    def _place(self, value: object, *kinds: str) -> str:
        node = name(value)
        if node not in self._kinds or (kinds and self._kinds[node] not in kinds):
            raise DroppedError("unknown_place", f"{node!r} is not a {' or '.join(kinds) or 'node'}")
        return node

    def _position(self, fields: Fields, message: Message) -> list[Event]:
        track, clock = self._trucks.track(fields["truck"]), self._clock
        if message.payload == track.payload and ("time_s" in fields or "time" in fields):
            raise DroppedError("duplicate")
        time_s = self._time_s(fields, track.truck, message)
        if time_s < clock.now_s - self.settings.max_late_s:
            raise DroppedError("late", f"{clock.now_s - time_s:.0f} s behind the feed's clock")
        if (time_s := max(time_s, 0)) < track.time_s:
            raise DroppedError("reordered")
        position = self._trucks.position(track, fields, time_s)
        track.time_s, track.heard_s, track.payload = time_s, clock.now_s, message.payload
        # The broker keeps a truck's last position after its last will.
        if track.state == "online" or (message.retained and track.state == "offline"):
            return [position]
        track.state = "online"
        return [Presence(time_s, track.truck, "online"), position]

    def _connection(self, fields: Fields, message: Message) -> list[Event]:
        """A last will was written when the truck connected, so its time is never read."""
        track, state = self._trucks.track(fields["truck"]), one_of(fields["state"], _CONNECTION_STATES)
        if state == track.state or (state == "online" and track.state == "stale"):
            raise DroppedError("duplicate")
        track.state = state
        if track.heard_s is not None:
            track.heard_s = self.now_s
        return [Presence(self.now_s, track.truck, state)]

    def _once(self, fields: Fields, source: str, message: Message, *what: object) -> float:
        """The time of something that happens once, however often it is sent."""
        key = (source, *what, fields.get("time_s"), fields.get("time"))
        if key in self._seen and (
            key[-2:] != (None, None) or self.now_s - self._seen[key] < self.settings.stale_after_s
        ):
            raise DroppedError("duplicate")
        time_s = max(self._time_s(fields, source, message), 0)
        self._remember(key, time_s)
        return time_s

    def _remember(self, key: tuple[object, ...], time_s: float) -> None:
        self._seen[key] = time_s
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen.popitem(last=False)

    def _visit(self, fields: Fields) -> str:
        visit = self._trucks.id_of(fields["visit"])
        if self._trucks.is_internal(visit):
            raise ValueError(f"{visit!r} is an internal truck")
        return visit

    def _gate_in(self, fields: Fields, message: Message) -> list[Event]:
        visit, gate = self._visit(fields), self._place(fields["gate"], "gate_in")
        time_s = self._once(fields, gate, message, visit)
        if time_s < self._seen.get(("left", visit), 0):
            raise DroppedError("reordered")
        self.expect(visit)
        return [GateIn(time_s, visit, gate)]

    def _gate_out(self, fields: Fields, message: Message) -> list[Event]:
        visit, gate = self._visit(fields), self._place(fields["gate"], "gate_out")
        time_s = self._once(fields, gate, message, visit)
        self._remember(("left", visit), time_s)
        self.forget(visit)
        return [GateOut(time_s, visit, gate)]

    def _lift(self, fields: Fields, message: Message) -> list[Event]:
        crane, truck = self._place(fields["crane"]), self._trucks.track(fields["truck"]).truck
        ended, stage = truth(fields["ended"]), one_of(fields.get("stage"), STAGES)
        job = None if fields.get("job") is None else name(fields["job"])
        return [Lift(self._once(fields, crane, message, truck, ended, job, stage), crane, truck, ended, job, stage)]

    def _crane_status(self, fields: Fields, message: Message) -> list[Event]:
        crane = self._place(fields["crane"], "yard_crane", "quay_crane")
        time_s, down, until_s = self._status(fields, message, "down", crane)
        return [CraneStatus(time_s, crane, down, until_s)]

    def _lane_status(self, fields: Fields, message: Message) -> list[Event]:
        source, target = name(fields["from"]), name(fields["to"])
        if (source, target) not in self._lanes:
            raise DroppedError("unknown_place", f"arc from {source!r} to {target!r}")
        time_s, closed, until_s = self._status(fields, message, "closed", source, target)
        return [LaneStatus(time_s, source, target, closed, until_s)]

    def _truck_status(self, fields: Fields, message: Message) -> list[Event]:
        truck = self._trucks.track(fields["truck"]).truck
        if not self._trucks.is_internal(truck):
            raise DroppedError("unknown_truck", f"{truck!r} is not an internal truck")
        time_s, out, until_s = self._status(fields, message, "out", truck)
        return [TruckStatus(time_s, truck, out, until_s)]

    def _status(self, fields: Fields, message: Message, flag: str, *subject: str) -> tuple[float, bool, float | None]:
        """A status holds until the next, so a retained one counts whatever its age, unless it has run out."""
        active, key = truth(fields[flag]), (flag, *subject)
        if message.retained:
            sent_s = self._clock.read(fields, "time")
            time_s, sent_s = self.now_s, self.now_s if sent_s is None else min(sent_s, self.now_s)
        else:
            time_s = sent_s = self._clock.stamp(fields, subject[0], message.received_s)
        until_s = self._clock.read(fields, "until") if active else None
        if until_s is not None and message.retained and self._clock.has_passed(until_s, message.received_s):
            raise DroppedError("old_retained")
        if until_s is not None and not self.now_s < until_s <= self.now_s + MAX_TIME_S:
            until_s = None
        last = self._statuses.get(key)
        if last and sent_s < last[0]:
            raise DroppedError("reordered")
        self._statuses[key] = sent_s, active, until_s
        if last and last[1:] == (active, until_s):
            raise DroppedError("unchanged")
        return max(time_s, 0), active, until_s

    def _tick(self, fields: Fields, message: Message) -> list[Event]:
        if message.retained:
            raise DroppedError("old_retained")
        if fields.get("time_s") is None and fields.get("time") is None:
            raise KeyError("time_s")
        self._clock.stamp(fields, TICKS, message.received_s)
        return [Tick(self.now_s)]
