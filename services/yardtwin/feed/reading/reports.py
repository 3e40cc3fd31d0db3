"""What trucks report of themselves: where they are, whether they are fit for work, and whether they are online."""

from collections.abc import Callable
from dataclasses import dataclass

from yardtwin.feed.events import Battery, Event, Fitness, Presence
from yardtwin.feed.mapping import FITNESS_FIELDS, Fields
from yardtwin.feed.message import Message
from yardtwin.feed.reading import fitness
from yardtwin.feed.reading.clock import Clock
from yardtwin.feed.reading.trucks import Track, Trucks
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.values import DroppedError, FieldError, one_of, truth

_CONNECTION_STATES = frozenset({"online", "offline"})
_PLACES = frozenset({"node", "last_node", "x", "y", "latitude", "longitude"})


@dataclass(slots=True)
class TruckMemory:
    """What a restart must not forget of a truck, as its next message may not say it again."""

    vehicle: tuple[str, str] | None = None
    condition: fitness.Condition | None = None
    version: int = 1


class Reports:
    """`unsaved` has the trucks whose memory has changed. `found` has events of a message that was then passed over."""

    def __init__(self, settings: FeedSettings, clock: Clock, trucks: Trucks, has_job: Callable[[str], bool]) -> None:
        self.conditions: dict[str, fitness.Condition] = {}
        self.unsaved: set[str] = set()
        self.found: list[Event] = []
        self._batteries: dict[str, tuple[int, bool]] = {}
        self._settings, self._clock, self._trucks, self._has_job = settings, clock, trucks, has_job

    def position(self, fields: Fields, message: Message) -> list[Event]:
        track, clock = self._trucks.track(fields), self._clock
        if message.payload == track.payload and ("time_s" in fields or "time" in fields):
            raise DroppedError("duplicate")
        time_s = clock.time_of(fields, track.truck, message)
        if time_s < clock.now_s - self._settings.max_late_s:
            raise DroppedError("late", f"{clock.now_s - time_s:.0f} s behind the feed's clock", _time_field(fields))
        time_s = max(time_s, 0)
        if "maker" in fields and self._trucks.note_vehicle(track, fields):
            self.unsaved.add(track.truck)
        if FITNESS_FIELDS.isdisjoint(fields):
            return self._place(track, fields, message, time_s)
        return self._with_fitness(track, fields, message, time_s)

    def connection(self, fields: Fields, message: Message) -> list[Event]:
        """A last will was written when the truck connected, so its time is never read."""
        track, state = self._trucks.track(fields), _connection_state(fields["state"])
        if state == track.state or (state == "online" and track.state == "stale"):
            raise DroppedError("duplicate")
        track.state = "online" if state == "online" else "offline"
        if track.heard_s is not None:
            track.heard_s = self._clock.now_s
        return [Presence(self._clock.now_s, track.truck, track.state)]

    def _place(self, track: Track, fields: Fields, message: Message, time_s: float) -> list[Event]:
        if time_s < track.time_s:
            raise DroppedError("reordered")
        position = self._trucks.position(track, fields, time_s)
        track.time_s, track.heard_s, track.payload = time_s, self._clock.now_s, message.payload
        # The broker keeps a truck's last position after its last will.
        if track.state == "online" or (message.retained and track.state == "offline"):
            return [position]
        track.state = "online"
        return [Presence(time_s, track.truck, "online"), position]

    def _with_fitness(self, track: Track, fields: Fields, message: Message, time_s: float) -> list[Event]:
        """Fitness and place are read apart: a truck that is lost, or driven off by hand, has no usable place."""
        fault = self._hear(track.truck, fields, time_s) if track.kind == "internal" else None
        if fitness.is_away(fields, self._settings):
            track.belief = []
            raise DroppedError("other_map", f"{fields['map']!r:.80} is not {self._settings.map_id!r}", "map")
        # A vehicle that names its maker is of a standard whose state should have a place.
        if "maker" in fields or not _PLACES.isdisjoint(fields):
            self.found += self._place(track, fields, message, time_s)
        if fault:
            raise fault
        events, self.found = self.found, []
        return events

    def _hear(self, truck: str, fields: Fields, time_s: float) -> FieldError | None:
        condition = self.conditions.get(truck) or self.conditions.setdefault(truck, fitness.Condition())
        before, said = condition.reason, {key: value for key, value in fields.items() if key in FITNESS_FIELDS}
        marks = condition.marks
        fault = fitness.hear(condition, said, time_s, self._has_job(truck), self._settings)
        if condition.marks != marks:
            self.unsaved.add(truck)
        if (percent := condition.battery_percent) is not None:
            level = int(2 * percent), condition.charging
            if self._batteries.get(truck) != level:
                self._batteries[truck] = level
                self.found.append(Battery(time_s, truck, percent, condition.charging))
        if condition.reason != before:
            self.found.append(Fitness(time_s, truck, condition.reason))
        return fault


def _time_field(fields: Fields) -> str:
    return "time_s" if "time_s" in fields else "time"


def _connection_state(value: object) -> str:
    try:
        return "online" if truth(value) else "offline"
    except FieldError:
        return str(one_of(value, _CONNECTION_STATES, "state"))
