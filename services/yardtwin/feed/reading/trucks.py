"""What the feed knows of each truck: where it was, and when it was last heard."""

from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from yardtwin.feed.events import Event, Position, Presence
from yardtwin.feed.mapping import Fields
from yardtwin.feed.reading.matching import Belief, Matcher
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.values import ACTIVITIES, STAGES, DroppedError, FieldError, name, number, one_of, reading
from yardtwin.terminal import Scenario
from yardtwin.terminal.building.projection import Projection
from yardtwin.terminal.fields import MAX_WORK, TruckClass

_MOVING_M_S = 1
_FORGET_AFTER_S = 86_400
_FIX_HOLDS_S = 30
_MOST_DONE = 100


@dataclass(slots=True)
class Track:
    """`heard_s` is None for an external truck that has sent no position: many have no tracker."""

    truck: str
    kind: TruckClass
    heard_s: float | None
    time_s: float = 0
    payload: bytes = b""
    state: Literal["online", "offline", "stale"] = "online"
    belief: Belief = field(default_factory=list)


class UnknownSenderError(DroppedError):
    def __init__(self, sender: str, cause: str) -> None:
        super().__init__("unknown_truck", cause, "truck")
        self.sender = sender


class Trucks:
    """`vehicles` has the maker and serial number under which each truck was last heard."""

    def __init__(self, scenario: Scenario, settings: FeedSettings, now_s: float) -> None:
        terminal = scenario.terminal
        self._tracks = {truck.id: Track(truck.id, "internal", now_s) for truck in scenario.fleet}
        self._gone: deque[str] = deque(maxlen=100)
        self._settings, self._aliases = settings, settings.truck_ids
        self.vehicles: dict[str, tuple[str, str]] = {}
        # A device's id may hold a slash too, so a truck is only closed to a bare serial number that is in such a name.
        self._named_in_full = {
            truck
            for sender, truck in self._aliases.items()
            if "/" in sender and self._aliases.get(serial := sender.rpartition("/")[2], serial) == truck
        }
        self._nodes = {node.id for node in terminal.nodes}
        self._lanes = {(arc.source, arc.target) for arc in terminal.arcs}
        self._matcher = Matcher(terminal, settings.gps_sd_m, settings.off_map_m)
        self._projection = Projection(terminal.geo) if terminal.geo else None
        self._north_deg = 90 - (terminal.geo.rotation_deg if terminal.geo else 0)

    def id_of(self, value: object, field: str = "truck") -> str:
        truck = name(value, field)
        if truck not in self._tracks and truck not in self._aliases:
            truck = truck.strip()
        return self._aliases.get(truck, truck)

    def track(self, fields: Fields) -> Track:
        """The sender's."""
        maker = fields.get("maker")
        if maker is None:
            sender = truck = self.id_of(fields["truck"])
        else:
            sender, truck = self._vehicle(name(maker, "maker"), name(fields["truck"], "truck"))
        if track := self._tracks.get(truck):
            return track
        if truck in self._gone:
            raise DroppedError("after_gate_out")
        raise UnknownSenderError(sender, f"{sender!r} is neither in the fleet nor a visit")

    def _vehicle(self, maker: str, serial: str) -> tuple[str, str]:
        """The id to list it under, and its truck's. A serial number alone names the first vehicle heard with it."""
        whole = f"{maker}/{serial}"
        if whole in self._aliases or whole in self._tracks:
            return (truck := self.id_of(whole)), truck
        truck = self.id_of(serial)
        first = self.vehicles.get(truck)
        if truck in self._named_in_full or (first and first[1] == serial and first[0] != maker):
            cause = f"{truck!r} is another maker's vehicle with this serial number: name {whole!r} in truck_ids"
            raise UnknownSenderError(whole, cause)
        return truck if serial in self._aliases else whole, truck

    def note_vehicle(self, track: Track, fields: Fields) -> bool:
        """Whether the truck's maker and serial number are news."""
        vehicle = name(fields["maker"]), name(fields["truck"])
        if track.kind != "internal" or self.vehicles.get(track.truck) == vehicle:
            return False
        self.vehicles[track.truck] = vehicle
        return True

    def knows(self, sender: str) -> bool:
        maker, _, serial = sender.rpartition("/")
        try:
            return (
                sender in self._tracks
                or sender in self._gone
                or bool(maker and self.track({"maker": maker, "truck": serial}))
            )
        except (DroppedError, ValueError):
            return False

    @property
    def fleet(self) -> list[str]:
        return [track.truck for track in self._tracks.values() if track.kind == "internal"]

    def is_internal(self, truck: str) -> bool:
        return truck in self._tracks and self._tracks[truck].kind == "internal"

    def add(self, truck: str, now_s: float) -> None:
        if not self.is_internal(truck):
            self._tracks[truck] = Track(truck, "internal", now_s)

    def remove(self, truck: str) -> None:
        if self.is_internal(truck):
            del self._tracks[truck]
            self.vehicles.pop(truck, None)

    def expect(self, visit: str) -> None:
        if visit not in self._tracks and len(self._tracks) < MAX_WORK:
            self._tracks[visit] = Track(visit, "external", None)

    def forget(self, visit: str) -> None:
        if visit in self._tracks and not self.is_internal(visit):
            del self._tracks[visit]
            self._gone.append(visit)

    def excuse(self, gap_s: float) -> None:
        """The clock has jumped, which is no truck's silence."""
        for track in self._tracks.values():
            if track.heard_s is not None:
                track.heard_s += gap_s

    def gone_stale(self, now_s: float) -> list[Event]:
        events: list[Event] = []
        for track in list(self._tracks.values()):
            silent_s = 0 if track.heard_s is None else now_s - track.heard_s
            if silent_s > self._settings.stale_after_s and track.state == "online":
                track.state = "stale"
                events.append(Presence(now_s, track.truck, "stale"))
            elif silent_s > _FORGET_AFTER_S:
                self.forget(track.truck)
        return events

    def position(self, track: Track, fields: Fields, time_s: float) -> Position:
        get = fields.get
        activity, job, stop, sequence, done = get("activity"), get("job"), get("stop"), get("sequence"), get("done")
        position = Position(
            time_s,
            track.truck,
            "",
            None,
            1.0,
            None,
            None,
            one_of(activity, ACTIVITIES, "activity"),
            None if job is None else name(job, "job"),
            one_of(get("stage"), STAGES, "stage"),
            None if stop is None else self._node(stop, "stop"),
            None if sequence is None else int(number(sequence, "sequence")),
            () if not done else _done(done, time_s),
        )
        if get("x") is not None:
            position.x, position.y = number(fields["x"], "x"), number(fields["y"], "y")
        elif get("latitude") is not None:
            position.x, position.y = self._metres(fields)
        if get("node") is not None:
            self._take_at_its_word(position, fields)
        elif position.x is not None and position.y is not None:
            self._match(track, position, position.x, position.y, fields)
        elif get("last_node") is None:
            raise DroppedError("no_position")
        elif track.belief and time_s - track.time_s < _FIX_HOLDS_S:
            # It would pull the truck back from where its coordinates, sent on another topic, have put it.
            raise DroppedError("ignored")
        else:
            position.node, track.belief = self._node(fields["last_node"], "last_node"), []
        return position

    def _node(self, value: object, field: str) -> str:
        node = name(value, field)
        if node not in self._nodes and (node := node.strip()) not in self._nodes:
            raise DroppedError("unknown_place", f"node {node!r}", field)
        return node

    def _metres(self, fields: Fields) -> tuple[float, float]:
        latitude, longitude = (
            number(fields["latitude"], "latitude", 90.1),
            number(fields["longitude"], "longitude", 361),
        )
        if self._projection is None:
            raise DroppedError("no_geo_reference", "the layout has no `geo`")
        return self._projection.to_metres(latitude, longitude)

    def _take_at_its_word(self, position: Position, fields: Fields) -> None:
        position.node = self._node(fields["node"], "node")
        if fields.get("from") is not None:
            position.coming_from = self._node(fields["from"], "from")
            if (position.coming_from, position.node) not in self._lanes:
                raise DroppedError("unknown_place", f"arc from {position.coming_from!r} to {position.node!r}", "from")
            progress = fields.get("progress")
            position.progress = 0.0 if progress is None else min(max(number(progress, "progress"), 0.0), 1.0)

    def _heading_deg(self, fields: Fields) -> float | None:
        if (heading_deg := reading(fields.get("heading_deg"), "heading_deg")) is not None:
            return heading_deg
        course_deg = reading(fields.get("course_deg"), "course_deg")
        return None if course_deg is None else self._north_deg - course_deg

    def _match(self, track: Track, position: Position, x: float, y: float, fields: Fields) -> None:
        speed = reading(fields.get("speed_m_s"), "speed_m_s")
        position.speed_m_s = None if speed is None else abs(speed)
        moving = None if speed is None else abs(speed) >= _MOVING_M_S
        # A receiver that stands still reports any course.
        heading_deg = None if moving is False else self._heading_deg(fields)
        belief = self._matcher.update(track.belief, position.time_s - track.time_s, x, y, heading_deg, track.kind)
        if not belief:
            raise DroppedError("off_map", f"x {x:.0f}, y {y:.0f}")
        track.belief = belief
        at_node = None if position.activity is None else position.activity != "driving"
        position.node, position.coming_from, position.progress = self._matcher.place(belief, moving, at_node)


def _done(ends: Fields, time_s: float) -> tuple[tuple[str, float], ...]:
    if type(ends) is not dict or len(ends) > _MOST_DONE:
        raise FieldError("done", ends, f"should give up to {_MOST_DONE} jobs, each with the time at which it ended")
    return tuple((name(job, "done"), min(max(number(end_s, "done"), 0), time_s)) for job, end_s in ends.items())
