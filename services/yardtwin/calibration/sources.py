"""Move histories and recordings as days of completed moves."""

import gzip
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC
from pathlib import Path

from yardtwin.calibration.calibrating import History
from yardtwin.calibration.days import days_in
from yardtwin.feed import events
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.recording import read_recording
from yardtwin.feed.settings import FeedSettings
from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.moves.importing import Export
from yardtwin.formats.moves.mapping import MoveKind
from yardtwin.formats.moves.records import Move, Moves
from yardtwin.formats.moves.summary import summary_of
from yardtwin.terminal import Scenario

_NEXT_SHIP_S = 3600
"""Where jobs name no ship, a quay crane that stands for this long has finished one. An assumption."""


def is_recording(path: Path) -> bool:
    try:
        with path.open("rb") as raw:
            head = (gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw).read(200)
    except (OSError, EOFError, zlib.error):
        return False
    return b"yardtwin-recording" in head or ".jsonl" in path.suffixes


def history_of(export: Export) -> History:
    table = export.table
    if 2 * sum(move.completed_s is not None for move in table.moves) < len(table.moves):
        raise refusal("most moves lack the time at which they were completed: this is no history")
    return History(export, days_in(table, table.moves))


def read_recordings(paths: Sequence[Path], layout: Scenario, settings: FeedSettings | None) -> History:
    """Each has days of its own, since an emulation's clock says nothing of the date."""
    whole = Moves(zone=(layout.start and layout.start.tzinfo) or UTC)
    days: list[list[Move]] = []
    lifts_s: list[dict[str, list[float]]] = []
    for path in paths:
        log = _Log(layout)
        for origin_s, event in _events(path, layout, settings):
            log.take(event, origin_s)
        if not (moves := log.finish()):
            with reporting(path):
                raise refusal("it holds no move with its lifts; check --settings and the layout")
        for day in days_in(whole, moves):
            days.append(day)
            lifts_s.append(log.lifts_during(day))
        whole.moves += moves
    return History(Export(whole, layout, "layout", summary_of(whole)), days, lifts_s)


def _events(path: Path, layout: Scenario, settings: FeedSettings | None) -> Iterator[tuple[float, events.Event]]:
    """Each with the Unix time of the feed's second 0."""
    feed, origin_s = Feed(layout, settings), None
    for message in read_recording(path):
        for event in feed.take(*message):
            if isinstance(event, events.Lift | events.GateIn | events.GateOut):
                origin_s = origin_s or feed.origin_s or round(message.received_s - event.time_s) or 1
                yield origin_s, event


@dataclass
class _Visit:
    entered_s: float
    lifts: list[tuple[events.Lift, float]] = field(default_factory=list)


class _Log:
    def __init__(self, layout: Scenario) -> None:
        self._kinds = {node.id: node.kind for node in layout.terminal.nodes}
        self._fleet, self._ships = {truck.id for truck in layout.fleet}, {job.id: job.ship for job in layout.jobs}
        self._moves: list[Move] = []
        self._began_s: dict[tuple[str, str], float] = {}
        self._lifts: list[tuple[float, str, float]] = []
        self._carried: dict[str, tuple[events.Lift, float]] = {}
        self._inside: dict[str, _Visit] = {}

    def take(self, event: events.Event, origin_s: float) -> None:
        time_s = origin_s + event.time_s
        if isinstance(event, events.GateIn):
            self._inside.setdefault(event.visit, _Visit(time_s))
        elif isinstance(event, events.GateOut) and (visit := self._inside.pop(event.visit, None)):
            self._leave(event.visit, visit, time_s)
        elif isinstance(event, events.Lift) and self._kinds[event.crane].endswith("crane"):
            self._lift(event, time_s)

    def finish(self) -> list[Move]:
        moves = sorted(self._moves, key=lambda move: move.time_s or 0)
        last: dict[str, tuple[float, str]] = {}
        for row, move in enumerate(moves):
            move.row = row
            if move.quay_crane and not move.ship:
                worked_s, ship = last.get(move.quay_crane, (-_NEXT_SHIP_S, ""))
                begins = (move.time_s or 0) - worked_s >= _NEXT_SHIP_S
                move.ship = f"work at {move.quay_crane[:150]} from move {row + 1}" if begins else ship
                last[move.quay_crane] = move.time_s or 0, move.ship
        return moves

    def lifts_during(self, day: Sequence[Move]) -> dict[str, list[float]]:
        found = defaultdict(list)
        for end_s, crane, taken_s in self._lifts:
            if (day[0].time_s or 0) <= end_s <= (day[-1].time_s or 0):
                found[crane].append(taken_s)
        return found

    def _lift(self, lift: events.Lift, time_s: float) -> None:
        if not lift.ended:
            self._began_s[lift.crane, lift.truck] = time_s
            return
        if (began_s := self._began_s.pop((lift.crane, lift.truck), None)) is not None and began_s <= time_s:
            self._lifts.append((time_s, lift.crane, time_s - began_s))
        if lift.truck not in self._fleet:
            if lift.truck in self._inside and self._kinds[lift.crane] == "yard_crane":
                self._inside[lift.truck].lifts.append((lift, time_s))
            return
        first = self._carried.pop(lift.truck, None)
        if first and lift.stage != "pickup" and first[0].job == lift.job and first[0].crane != lift.crane:
            source, target = first[0].crane, lift.crane
            kind: MoveKind = "discharge" if self._kinds[source] == "quay_crane" else "yard"
            kind = "load" if kind == "yard" and self._kinds[target] == "quay_crane" else kind
            ship = self._ships.get(lift.job or "") or "" if kind != "yard" else ""
            move = Move(kind, source, target, id=lift.job or "", truck=lift.truck, ship=ship)
            move.fetched_s, move.completed_s = first[1], time_s
            self._moves.append(move)
        elif lift.stage != "dropoff":
            self._carried[lift.truck] = lift, time_s

    def _leave(self, name: str, visit: _Visit, time_s: float) -> None:
        """A lift that does not say its stage is a delivery, unless it is the second."""
        for turn, (lift, end_s) in enumerate(visit.lifts):
            takes = lift.stage == "collect" or (lift.stage is None and turn > 0)
            move = Move("deliver", lift.crane, "") if takes else Move("receive", "", lift.crane)
            move.truck, move.completed_s, move.entered_s, move.left_s = name, end_s, visit.entered_s, time_s
            self._moves.append(move)
