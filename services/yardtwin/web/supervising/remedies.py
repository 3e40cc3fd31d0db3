"""Remedies for what needs attention. One is offered only once a forecast has shown that it helps."""

import logging
import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from yardtwin.report.wording import counted
from yardtwin.terminal import YardtwinError
from yardtwin.terminal.ships import LATENESS_PENALTY
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.views import Comparison, Forecast, JobView, Range, State
from yardtwin.web.exchange import Data
from yardtwin.web.phrases import listed, span
from yardtwin.web.routine import Breaks, open_roads
from yardtwin.web.supervising import actions as a
from yardtwin.web.supervising.attention import HAULIER_WEIGHT, Matter
from yardtwin.web.supervising.changes import Changes, Wish
from yardtwin.web.supervising.idle_time import AHEAD_S
from yardtwin.web.supervising.ships import is_outage, lacks_a_crane

_MATTERS_TRIED = 4
_MOST_REDIRECTED, _MOST_REDIRECTED_IF_DOWN = 12, 60
_MOST_RETURNED = 20
_LEAST_GAIN_S = 45
_MODEL_ERROR = 0.07
"""The share of the time ahead by which a forecast finish may be off beyond its own range, which covers only chance.

It was set from a few emulated shifts in their first minutes, when little has been learned.
"""
_FRESH_S, _STALE_S = 300, 900
_WATCHED_S = 10
_REST_PER_WORK = 4
log = logging.getLogger(__name__)


class Candidate(NamedTuple):
    title: str
    actions: tuple[a.Action, ...]


class Scene(NamedTuple):
    """`state` has no planned breaks among its outages, and `jobs` are the near ones."""

    state: State
    jobs: Sequence[JobView]
    matters: Sequence[Matter]


@dataclass
class _Search:
    """`epoch` changes with every action and outage, after which no forecast of a remedy holds."""

    epoch: object
    time_s: float
    untried: list[Candidate]
    found: Data | None = None


class Remedies:
    """It tries one candidate at a time, only while somebody is looking, and in at most a fifth of the time."""

    def __init__(self, twin: LiveTwin, layout: Layout, breaks: Breaks, changes: Changes) -> None:
        self._twin, self._layout, self._breaks, self._changes = twin, layout, breaks, changes
        self._searches: dict[str, _Search] = {}
        self._scene: Scene | None = None
        self._watched_s = self._rested_s = -math.inf

    def offers(self, scene: Scene) -> dict[str, Data]:
        """By the key of the matter. It never waits for a forecast."""
        self._scene, self._watched_s = scene, time.monotonic()
        epoch, now_s = self._epoch(scene), scene.state.status.time_s
        valid = {key: s for key, s in list(self._searches.items()) if s.epoch == epoch and now_s - s.time_s < _STALE_S}
        return {key: search.found for key, search in valid.items() if search.found}

    def try_one(self) -> None:
        began_s, scene = time.monotonic(), self._scene
        if scene is None or began_s < self._rested_s or began_s - self._watched_s > _WATCHED_S:
            return
        if not (due := self._due(scene)):
            return
        matter, search = due
        if found := self._tried(search.untried.pop(0), matter, scene):
            search.found, search.untried = found, []
        elif not search.untried:
            search.found = None
        self._rested_s = time.monotonic() + _REST_PER_WORK * (time.monotonic() - began_s)

    def _tried(self, candidate: Candidate, matter: Matter, scene: Scene) -> Data | None:
        try:
            comparison = self._twin.preview(self._changes.proposal(Wish(actions=candidate.actions)).commands)
        except YardtwinError as error:
            log.debug("a remedy could not be tried", extra={"cause": error})
            return None
        if (effect := effect_in_words(comparison, scene.state, matter.ship)) is None:
            return None
        gain = gains_of(comparison).get(matter.ship or "")
        return {"title": [candidate.title], "actions": candidate.actions, "effect": effect, "gain_s": gain}

    def _epoch(self, scene: Scene) -> object:
        return self._changes.count, scene.state.outages

    def _due(self, scene: Scene) -> tuple[Matter, _Search] | None:
        """The first matter with a candidate left, and before any of them is tried again, those never tried.

        Of the costliest, a ship that an outage holds back comes first, since that is the surest to have a remedy.
        """
        epoch, now_s = self._epoch(scene), scene.state.status.time_s
        matters = [matter for matter in scene.matters if matter.blame or matter.ship][:_MATTERS_TRIED]
        matters.sort(key=lambda matter: not (matter.ship and matter.blame and is_outage(matter.blame, scene.state)))
        old = {key: search for key, search in self._searches.items() if search.epoch == epoch}
        self._searches = {m.key: old.get(m.key) or _Search(epoch, now_s, self._candidates(m, scene)) for m in matters}
        if not any(search.untried for search in self._searches.values()):
            for matter in matters:
                if now_s - (search := self._searches[matter.key]).time_s >= _FRESH_S:
                    search.time_s, search.untried = now_s, self._candidates(matter, scene)
                    search.found = search.found if search.untried else None
        return next(((m, self._searches[m.key]) for m in matters if self._searches[m.key].untried), None)

    def _candidates(self, matter: Matter, scene: Scene) -> list[Candidate]:
        return list(candidates_for(matter, scene, self._layout, self._breaks))


def candidates_for(matter: Matter, scene: Scene, layout: Layout, breaks: Breaks) -> Iterator[Candidate]:
    """What lies in a supervisor's hands comes before what needs more trucks or a repair."""
    state, (cause, place) = scene.state, matter.blame or ("", ())
    outages = {(outage.kind, *outage.subject) for outage in state.outages}
    redirections = list(_redirecting(place[0], matter, scene, layout, breaks)) if cause == "block" else []
    # Containers that lie in a stopped block stop their quay cranes, wherever the others go.
    is_needed = ("crane_down", *place) in outages and any(
        (job.pickup,) == place and job.ship and matter.ship in (None, job.ship) and not job.loaded for job in scene.jobs
    )
    yield from () if is_needed else redirections
    out = [key[1] for key in sorted(outages) if key[0] == "truck_out" and (not place or key[1] in place)]
    if cause == "trucks" and out:
        returns = tuple(a.TruckAction(kind="return_truck", truck=truck) for truck in out[:_MOST_RETURNED])
        yield Candidate(f"Return {listed(out[:_MOST_RETURNED])} to work", returns)
    ships = {ship.id: ship for ship in state.ships if ship.moves_left}
    # A greater weight wins it trucks from other ships, which is no use while something else stops its cranes.
    wants_trucks = matter.key.startswith("ship ") and cause in ("trucks", "lifting") and len(ships) > 1
    if (ship := ships.get(matter.ship or "")) and wants_trucks:
        weight = min(1000, 2 * ship.weight)
        yield Candidate(f"Raise its weight to {weight:g}", (a.ShipAction(ship=ship.id, weight=weight),))
    if cause == "trucks":
        fleet = sum(truck.truck_class == "internal" for truck in state.trucks)
        count = min(8, len(place) or max(1, round(fleet / 10)))
        yield Candidate(f"Add {counted(count, 'truck')}", (a.FleetAction(kind="add_truck"),) * count)
    if ("crane_down", *place) in outages and cause in ("block", "crane"):
        yield Candidate(f"Restart {place[0]}, if it can work", (a.CraneAction(kind="start_crane", crane=place[0]),))
    yield from redirections if is_needed else ()
    if ("lane_closed", *place) in outages and cause == "lane":
        opening = a.LaneAction.model_validate({"kind": "open_lane", "from": place[0], "to": place[1]})
        yield Candidate(f"Open {' → '.join(place)}, if it is clear", (opening,))


def _redirecting(block: str, matter: Matter, scene: Scene, layout: Layout, breaks: Breaks) -> Iterator[Candidate]:
    """The next containers for a block go to the nearest that can take them, its queue counted."""
    state, nodes = scene.state, layout.nodes
    lifted = {truck.job for truck in state.trucks if truck.activity == "handling"}
    bound = [job for job in matter.jobs or scene.jobs if job.dropoff == block and matter.ship in (None, job.ship)]
    bound = [job for job in bound if not job.cancelled and job.id not in lifted]
    if not bound or nodes[block].kind != "yard_crane":
        return
    busy = {crane.id: crane.queued + crane.handling for crane in state.cranes}
    room, now_s = _room_in_blocks(scene, layout), state.status.time_s

    def delay_s(name: str) -> float:
        pause_s = breaks.time_within_s("crane_down", name, now_s, now_s + AHEAD_S)
        return layout.drive_s("internal", bound[0].pickup, name) + nodes[name].service_s * busy.get(name, 0) + pause_s

    others = [name for name in _usable_blocks({job.pickup for job in bound}, scene, layout) if name != block]
    if (
        other := min((name for name in others if room.get(name, 2) >= bound[0].boxes), key=delay_s, default=None)
    ) is None:
        return
    is_down = any(outage.kind == "crane_down" and outage.subject == (block,) for outage in state.outages)
    jobs: list[JobView] = []
    left = room.get(other, math.inf)
    for job in sorted(bound, key=lambda job: job.status != "under_way"):
        if len(jobs) < (_MOST_REDIRECTED_IF_DOWN if is_down else _MOST_REDIRECTED) and job.boxes <= left:
            jobs.append(job)
            left -= job.boxes
    title = f"Redirect {counted(len(jobs), 'job')} from {block} to {other}"
    yield Candidate(title, tuple(a.RedirectAction(job=job.id, dropoff=other) for job in jobs))


def _usable_blocks(pickups: set[str], scene: Scene, layout: Layout) -> list[str]:
    """Those that work, and that open lanes join to every pickup in both directions."""
    outages = scene.state.outages
    roads = open_roads(layout, frozenset(outage.subject for outage in outages if outage.kind == "lane_closed"))
    barred = {*pickups, *(outage.subject[0] for outage in outages if outage.kind == "crane_down")}
    return [
        name
        for name in layout.scenario.terminal.ids_of("yard_crane")
        if name not in barred
        and not lacks_a_crane(name, scene.state)
        and all(roads.can_drive("internal", end, name) and roads.can_drive("internal", name, end) for end in pickups)
    ]


def _room_in_blocks(scene: Scene, layout: Layout) -> dict[str, int]:
    """Of those that can fill up, less what trucks of both classes are bringing."""
    coming = Counter(truck.stop for truck in scene.state.trucks if truck.stage == "deliver")
    for job in scene.jobs:
        coming[job.dropoff] += job.boxes * (job.status in ("promised", "under_way"))
    stocks = {crane.id: crane.stock for crane in scene.state.cranes if crane.stock is not None}
    return {name: (layout.nodes[name].max_stock or 0) - stock - coming[name] for name, stock in stocks.items()}


def gains_of(comparison: Comparison) -> dict[str, Range]:
    """How much earlier each ship finishes in the one shift that will be driven.

    Two real shifts soon part ways, so the spreads and the errors of both sides add up.
    """
    gains, now_s = {}, comparison.present.time_s
    for name, change in comparison.ship_changes.items():
        before, after = comparison.present.ships[name].finish_s, comparison.changed.ships[name].finish_s
        error_s = math.hypot(change.noise_s, *(_MODEL_ERROR * (end.mid_s - now_s) for end in (before, after)))
        less_s = math.hypot(before.mid_s - before.low_s, after.high_s - after.mid_s, error_s)
        more_s = math.hypot(before.high_s - before.mid_s, after.mid_s - after.low_s, error_s)
        mid_s = -change.mean_s
        gains[name] = Range(low_s=round(mid_s - less_s, 1), mid_s=mid_s, high_s=round(mid_s + more_s, 1))
    return gains


def effect_in_words(comparison: Comparison, state: State, ship: str | None) -> str | None:
    """None unless it helps the terminal as a whole, and the ship in question if there is one."""
    before, after = comparison.present, comparison.changed
    gains = gains_of(comparison)
    earlier_s = {name: gain.mid_s for name, gain in gains.items()}
    turns = before.prospect.mean_turn_s, after.prospect.mean_turn_s
    shorter_s = turns[0].mid_s - turns[1].mid_s if turns[0] and turns[1] else 0
    gain_s = _cost_s(before, state, set(earlier_s)) - _cost_s(after, state, set(earlier_s))
    if gain_s + HAULIER_WEIGHT * shorter_s * len(before.visits) < _LEAST_GAIN_S:
        return None
    if ship and (earlier_s.get(ship, 0) < _LEAST_GAIN_S or comparison.ship_changes[ship].within_noise):
        return None
    parts = [f"{ship} {_shift(earlier_s.pop(ship))}{_between(gains[ship])}"] if ship else []
    changes = [("the other ships" if ship else "ships", sum(earlier_s.values()))]
    changes += [] if before.ships else [("the last job", gain_s)]
    parts += [f"{name} {_shift(s)}" for name, s in changes if abs(s) >= 10]
    parts += (
        [f"turn time {span(abs(shorter_s))} {'shorter' if shorter_s > 0 else 'longer'}"] if abs(shorter_s) >= 5 else []
    )
    return f"Forecast: {', '.join(parts)}" if parts else None


def _shift(earlier_s: float) -> str:
    return f"{span(abs(earlier_s))} {'earlier' if earlier_s > 0 else 'later'}"


def _between(gain: Range) -> str:
    if span(gain.low_s) == span(gain.high_s):
        return ""
    if gain.low_s > 0:
        return f" ({span(gain.low_s)} to {span(gain.high_s)})"
    return f" ({_shift(gain.low_s)} to {_shift(gain.high_s)})"


def _cost_s(forecast: Forecast, state: State, names: set[str]) -> float:
    """By the weights in force, so that a new weight does not count as a gain in itself."""
    if not names:
        return forecast.prospect.finish_s.mid_s if forecast.prospect.finish_s else 0
    ends_s = [(ship, forecast.ships[ship.id].finish_s.mid_s) for ship in state.ships if ship.id in names]
    return sum(s.weight * (end_s + LATENESS_PENALTY * max(0, end_s - (s.due_s or math.inf))) for s, end_s in ends_s)
