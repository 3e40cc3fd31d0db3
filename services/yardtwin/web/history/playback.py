"""The terminal as it was at a moment of the last hours, rebuilt from the journal's log for the time slider."""

import threading
import time
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yardtwin.terminal import Scenario
from yardtwin.twin.journal import JournalReader
from yardtwin.twin.journal.reading import LogRow
from yardtwin.web.exchange import Data
from yardtwin.web.history.rows import Change, Outages, PastOutage, changes_of, fields_of
from yardtwin.web.routine import Breaks

REACH_S = 12 * 3600
_KEEP_EVERY_S = 120
_MOST_WORK_S = 0.5
_DECISIONS_S, _DECISIONS_SHOWN = 900, 200


class _Seen(NamedTuple):
    node: str
    coming_from: str | None
    since_s: float
    job: str | None = None
    loaded: bool = False
    handled: bool = False


@dataclass
class _Frame:
    """As of the log's row `number`. `left` are visits whose last positions may still come in."""

    time_s: float
    number: int
    trucks: dict[str, _Seen]
    fleet: set[str]
    left: dict[str, float] = field(default_factory=dict)

    def copy(self) -> "_Frame":
        left = {visit: time_s for visit, time_s in self.left.items() if time_s > self.time_s - _KEEP_EVERY_S}
        return _Frame(self.time_s, self.number, dict(self.trucks), set(self.fleet), left)


class Playback:
    """It keeps a frame for every two minutes that it has read, so that the log is read through only once."""

    def __init__(self, scenario: Scenario) -> None:
        self._homes = {truck.id: truck.home for truck in scenario.fleet}
        self._kinds = {node.id: node.kind for node in scenario.terminal.nodes}
        self._travel_s = {(arc.source, arc.target): arc.travel_s for arc in scenario.terminal.arcs}
        self._breaks = Breaks(scenario.disruptions)
        self._frames: list[_Frame] = []
        self._outages, self._read_s = Outages(), -1.0
        self._changes: list[Change] = []
        self._lock = threading.Lock()

    def at(self, reader: JournalReader, from_s: float, time_s: float) -> Data:
        """Without `state` if more of the log has yet to be read: then ask again. Nothing before `from_s` is kept."""
        with self._lock:
            frame = self._frame_at(reader, from_s, time_s)
            if frame is None:
                return {"read": (self._frames[-1].time_s - from_s) / max(1, time_s - from_s)}
            if time_s >= self._read_s:
                since_s, self._read_s = max(from_s, self._read_s), (reader.span_s() or (0, 0))[1]
                kept = [change for change in self._changes if from_s <= change.time_s < since_s]
                self._changes = [*kept, *changes_of(reader, since_s, self._read_s)]
                self._outages.read(reader)
        outages = [o for o in self._outages.all if o.start_s <= time_s and (o.end_s is None or time_s < o.end_s)]
        decisions = []
        for row in list(reader.log(kinds=["decision"], from_s=time_s - _DECISIONS_S, to_s=time_s))[-_DECISIONS_SHOWN:]:
            with fields_of(reader, row) as data:
                decisions.append(data)
        changes = [
            {"id": f"past {index}", "time_s": change.time_s, "user": change.user, "steps": [change.what]}
            for index, change in enumerate(self._changes)
            if change.time_s <= time_s
        ]
        state = self._state(frame, time_s, outages)
        return {"time_s": time_s, "state": state, "decisions": decisions, "changes": changes[-_DECISIONS_SHOWN:]}

    def _frame_at(self, reader: JournalReader, from_s: float, time_s: float) -> _Frame | None:
        frames = self._frames = self._frames[max(0, self._index(from_s)) :]
        if not frames or frames[-1].time_s < from_s - REACH_S / 2:
            frames[:] = [self._first_frame(reader, from_s)]
        frame, ends_s = frames[max(0, self._index(time_s))].copy(), time.monotonic() + _MOST_WORK_S
        for row in reader.log(kinds=["moves", "event", "done", "cancelled", "truck"], after=frame.number):
            if row.time_s > time_s:
                break
            if row.time_s > frames[-1].time_s + _KEEP_EVERY_S and frame.number > frames[-1].number:
                frames.append(frame.copy())
                if time.monotonic() > ends_s:
                    return None
            with fields_of(reader, row) as data:
                self._take(frame, row, data)
            frame.time_s, frame.number = max(frame.time_s, row.time_s), row.number
        return frame

    def _index(self, time_s: float) -> int:
        return bisect_right(self._frames, time_s, key=lambda frame: frame.time_s) - 1

    def _first_frame(self, reader: JournalReader, from_s: float) -> _Frame:
        """A truck is at its home until the log says otherwise."""
        first = next(reader.log(from_s=from_s), None)
        trucks = {truck: _Seen(home, None, from_s) for truck, home in self._homes.items()}
        frame = _Frame(from_s, first.number - 1 if first else 0, trucks, set(trucks))
        for row in reader.log(kinds=["truck"], to_s=from_s):
            with fields_of(reader, row) as data:
                self._take(frame, row, data)
        return frame

    def _take(self, frame: _Frame, row: LogRow, data: Any) -> None:
        trucks = frame.trucks
        if row.kind == "moves":
            for time_s, truck, coming_from, node in data:
                if node in self._kinds and frame.left.get(truck, -1) < time_s:
                    old = trucks.get(truck)
                    trucks[truck] = _Seen(
                        node,
                        coming_from,
                        time_s,
                        *((old.job, old.loaded, old.handled and old.node == node) if old else ()),
                    )
        elif row.kind == "event" and row.subject == "Lift" and data["crane"] in self._kinds:
            if (old := trucks.get(data["truck"])) is not None:
                loaded = old.loaded
                if data["ended"]:
                    loaded = data["stage"] == "pickup" if data.get("stage") else not loaded
                job = data.get("job") if loaded or not data["ended"] else None
                trucks[data["truck"]] = _Seen(data["crane"], None, row.time_s, job, loaded, not data["ended"])
        elif row.kind == "event" and row.subject == "GateIn" and data["gate"] in self._kinds:
            trucks.setdefault(data["visit"], _Seen(data["gate"], None, row.time_s))
        elif row.kind == "truck" and data["change"] == "added" and data["home"] in self._kinds:
            frame.fleet.add(row.subject)
            frame.left.pop(row.subject, None)
            trucks.setdefault(row.subject, _Seen(data["home"], None, row.time_s))
        elif data == "visit" or (row.kind == "truck" and data["change"] == "retired"):
            frame.left[row.subject] = row.time_s + 1
            trucks.pop(row.subject, None)

    def _state(self, frame: _Frame, time_s: float, outages: list[PastOutage]) -> Data:
        """As much of the live state as the map draws."""
        trucks = [self._truck(name, seen, name in frame.fleet, time_s) for name, seen in frame.trucks.items()]
        doing = Counter((truck["node"], truck["activity"]) for truck in trucks)
        on_lanes = Counter((truck["coming_from"], truck["node"]) for truck in trucks if truck["coming_from"])
        held_up = Counter((truck["coming_from"], truck["node"]) for truck in trucks if truck["overdue"])
        stops = {node for node, activity in doing if activity in ("handling", "queued")}
        exists = (o for o in outages if o.kind != "lane_closed" or o.subject in self._travel_s)
        return {
            "trucks": trucks,
            "cranes": [
                {"id": n, "handling": doing[n, "handling"], "queued": doing[n, "queued"], "inbound": 0} for n in stops
            ],
            "lanes": [
                {"from": a, "to": b, "trucks": count, "queued": held_up[a, b]} for (a, b), count in on_lanes.items()
            ],
            "outages": [
                {"kind": o.kind, "subject": o.subject, "since_s": o.start_s}
                | {"planned": self._breaks.cover(o.kind, o.subject, o.start_s, time_s)}
                for o in exists
            ],
        }

    def _truck(self, name: str, seen: _Seen, internal: bool, time_s: float) -> Data:
        """The log has the time at which a truck entered a lane, so it is put along it at the layout's pace."""
        travel_s, there_s = self._travel_s.get((seen.coming_from or "", seen.node)), time_s - seen.since_s
        activity = "driving" if travel_s else "handling" if seen.handled else "standing"
        if activity == "standing" and self._kinds[seen.node] != "road":
            # An empty truck at a crane may be queued or parked, which the log does not tell apart.
            activity = "queued" if seen.loaded or not internal else "buffered"
        return {
            "id": name,
            "truck_class": "internal" if internal else "external",
            "node": seen.node,
            "coming_from": seen.coming_from if travel_s else None,
            "progress": round(min(0.95, max(0, there_s / travel_s)), 3) if travel_s else 1,
            "activity": activity,
            "stage": "dropoff" if internal and seen.loaded else None,
            "job": seen.job,
            "overdue": bool(travel_s and there_s > 1.5 * travel_s + 5),
        }
