"""What the feed knows of each truck: where it was, and when it was last heard."""

from collections import deque
from dataclasses import dataclass, field
from typing import Literal

from yardtwin.feed.events import Event, Position, Presence
from yardtwin.feed.geo import Projection
from yardtwin.feed.mapping import Fields
from yardtwin.feed.reading.matching import Belief, Matcher
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.values import ACTIVITIES, STAGES, DroppedError, name, number, one_of
from yardtwin.terminal import Scenario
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


class Trucks:
    def __init__(self, scenario: Scenario, settings: FeedSettings, now_s: float) -> None:
        terminal = scenario.terminal
        self._tracks = {truck.id: Track(truck.id, "internal", now_s) for truck in scenario.fleet}
        self._gone: deque[str] = deque(maxlen=100)
        self._settings, self._aliases = settings, settings.truck_ids
        self._nodes = {node.id for node in terminal.nodes}
        self._lanes = {(arc.source, arc.target) for arc in terminal.arcs}
        self._matcher = Matcher(terminal, settings.gps_sd_m, settings.off_map_m)
        self._projection = Projection(terminal.geo) if terminal.geo else None
        self._north_deg = 90 - (terminal.geo.rotation_deg if terminal.geo else 0)

    def id_of(self, value: object) -> str:
        truck = name(value)
        return self._aliases.get(truck, truck)

    def track(self, value: object) -> Track:
        track = self._tracks.get(self.id_of(value))
        if track is None and self.id_of(value) in self._gone:
            raise DroppedError("after_gate_out")
        if track is None:
            raise DroppedError("unknown_truck", repr(value))
        return track

    def is_internal(self, truck: str) -> bool:
        return truck in self._tracks and self._tracks[truck].kind == "internal"

    def add(self, truck: str, now_s: float) -> None:
        if not self.is_internal(truck):
            self._tracks[truck] = Track(truck, "internal", now_s)

    def remove(self, truck: str) -> None:
        if self.is_internal(truck):
            del self._tracks[truck]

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
            one_of(activity, ACTIVITIES),
            None if job is None else name(job),
            one_of(get("stage"), STAGES),
            None if stop is None else self._node(stop),
            None if sequence is None else int(number(sequence)),
            () if done is None else _done(done, time_s),
        )
        if get("x") is not None:
            position.x, position.y = number(fields["x"]), number(fields["y"])
        elif get("latitude") is not None:
            position.x, position.y = self._metres(number(fields["latitude"]), number(fields["longitude"]))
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
            position.node, track.belief = self._node(fields["last_node"]), []
        return position

    def _node(self, value: object) -> str:
        node = name(value)
        if node not in self._nodes:
            raise DroppedError("unknown_place", f"node {node!r}")
        return node

    def _metres(self, latitude: float, longitude: float) -> tuple[float, float]:
        if self._projection is None:
            raise DroppedError("no_geo_reference", "the layout has no `geo`")
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise ValueError(f"{latitude}, {longitude} should be a latitude and a longitude")
        return self._projection.to_metres(latitude, longitude)

    def _take_at_its_word(self, position: Position, fields: Fields) -> None:
        position.node = self._node(fields["node"])
        if fields.get("from") is not None:
            position.coming_from = name(fields["from"])
            if (position.coming_from, position.node) not in self._lanes:
                raise DroppedError("unknown_place", f"arc from {position.coming_from!r} to {position.node!r}")
            progress = fields.get("progress")
            position.progress = 0.0 if progress is None else min(max(number(progress), 0.0), 1.0)

    def _match(self, track: Track, position: Position, x: float, y: float, fields: Fields) -> None:
        speed, heading_deg = fields.get("speed_m_s"), fields.get("heading_deg")
        moving = None if speed is None else abs(number(speed)) >= _MOVING_M_S
        if moving is False:
            # A receiver that stands still reports any course.
            heading_deg = None
        elif heading_deg is not None:
            heading_deg = number(heading_deg)
        elif fields.get("course_deg") is not None:
            heading_deg = self._north_deg - number(fields["course_deg"])
        belief = self._matcher.update(track.belief, position.time_s - track.time_s, x, y, heading_deg, track.kind)
        if not belief:
            raise DroppedError("off_map", f"x {x:.0f}, y {y:.0f}")
        track.belief = belief
        at_node = None if position.activity is None else position.activity != "driving"
        position.node, position.coming_from, position.progress = self._matcher.place(belief, moving, at_node)


def _done(ends: Fields, time_s: float) -> tuple[tuple[str, float], ...]:
    if type(ends) is not dict or len(ends) > _MOST_DONE:
        raise ValueError(f"done should give up to {_MOST_DONE} jobs, each with the time at which it ended")
    return tuple((name(job), min(max(number(end_s), 0), time_s)) for job, end_s in ends.items())
