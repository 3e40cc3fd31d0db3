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
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.views import Comparison, Forecast, JobView, State
from yardtwin.web.exchange import Data
from yardtwin.web.phrases import listed, span
from yardtwin.web.supervising import actions as a
from yardtwin.web.supervising.attention import HAULIER_WEIGHT, Matter
from yardtwin.web.supervising.changes import Changes, Wish

_MATTERS_TRIED = 4
_MOST_REDIRECTED = 12
_LEAST_GAIN_S = 45
_FRESH_S, _STALE_S = 300, 900
_WATCHED_S = 10
_REST_PER_WORK = 9
log = logging.getLogger(__name__)


class Candidate(NamedTuple):
    title: str
    actions: tuple[a.Action, ...]


class Scene(NamedTuple):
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
    """It tries one candidate at a time, only while somebody is looking, and in at most a tenth of the time."""

    def __init__(self, layout: Layout, changes: Changes) -> None:
        self._layout, self._changes = layout, changes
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
        title, actions = search.untried.pop(0)
        try:
            comparison = self._changes.effect_of(self._changes.commands_of(Wish(actions=actions)))
            effect = effect_in_words(comparison, scene.state, matter.ship)
        except YardtwinError as error:
            log.debug("a remedy could not be tried", extra={"cause": error})
            effect = None
        if effect:
            search.found, search.untried = {"title": [title], "actions": actions, "effect": effect}, []
        elif not search.untried:
            search.found = None
        self._rested_s = time.monotonic() + _REST_PER_WORK * (time.monotonic() - began_s)

    def _epoch(self, scene: Scene) -> object:
        return self._changes.count, scene.state.outages

    def _due(self, scene: Scene) -> tuple[Matter, _Search] | None:
        """The costliest matter with a candidate left, and before any of them is tried again, those never tried."""
        epoch, now_s = self._epoch(scene), scene.state.status.time_s
        matters = [matter for matter in scene.matters if matter.blame or matter.ship][:_MATTERS_TRIED]
        old = {key: search for key, search in self._searches.items() if search.epoch == epoch}
        self._searches = {m.key: old.get(m.key) or _Search(epoch, now_s, self._candidates(m, scene)) for m in matters}
        if not any(search.untried for search in self._searches.values()):
            for matter in matters:
                if now_s - (search := self._searches[matter.key]).time_s >= _FRESH_S:
                    search.time_s, search.untried = now_s, self._candidates(matter, scene)
                    search.found = search.found if search.untried else None
        return next(((m, self._searches[m.key]) for m in matters if self._searches[m.key].untried), None)

    def _candidates(self, matter: Matter, scene: Scene) -> list[Candidate]:
        return list(candidates_for(matter, scene, self._layout))


def candidates_for(matter: Matter, scene: Scene, layout: Layout) -> Iterator[Candidate]:
    """What lies in a supervisor's hands comes before what needs more trucks or a repair."""
    state, (cause, place) = scene.state, matter.blame or ("", ())
    outages = {(outage.kind, *outage.subject) for outage in state.outages}
    if cause == "block":
        yield from _redirecting(place[0], matter, scene, layout)
    out = [key[1] for key in sorted(outages) if key[0] == "truck_out" and (not place or key[1] in place)]
    if cause == "trucks" and out:
        returns = tuple(a.TruckAction(kind="return_truck", truck=truck) for truck in out[:20])
        yield Candidate(f"Return {listed(out[:20])} to work", returns)
    ships = {ship.id: ship for ship in state.ships if ship.moves_left}
    if (ship := ships.get(matter.ship or "")) and len(ships) > 1 and matter.key.startswith("ship "):
        weight = min(1000, 2 * ship.weight)
        yield Candidate(f"Raise its weight to {weight:g}", (a.ShipAction(ship=ship.id, weight=weight),))
    if cause == "trucks":
        fleet = sum(truck.truck_class == "internal" for truck in state.trucks)
        count = min(8, len(place) or max(1, round(fleet / 10)))
        yield Candidate(f"Add {counted(count, 'truck')}", (a.FleetAction(kind="add_truck"),) * count)
    if ("crane_down", *place) in outages and cause != "trucks":
        yield Candidate(f"Restart {place[0]}, if it can work", (a.CraneAction(kind="start_crane", crane=place[0]),))
    if ("lane_closed", *place) in outages and cause == "lane":
        opening = a.LaneAction.model_validate({"kind": "open_lane", "from": place[0], "to": place[1]})
        yield Candidate(f"Open {' → '.join(place)}, if it is clear", (opening,))


def _redirecting(block: str, matter: Matter, scene: Scene, layout: Layout) -> Iterator[Candidate]:
    """The next containers for a block go to the nearest that has room, its queue counted."""
    state, nodes = scene.state, layout.nodes
    lifted = {truck.job for truck in state.trucks if truck.activity == "handling"}
    bound = [job for job in matter.jobs or scene.jobs if job.dropoff == block and matter.ship in (None, job.ship)]
    bound = [job for job in bound if not job.cancelled and job.id not in lifted]
    down = {outage.subject[0] for outage in state.outages if outage.kind == "crane_down"}
    busy = {crane.id: crane.queued + crane.handling for crane in state.cranes}
    pickups = {job.pickup for job in bound}
    coming = Counter(job.dropoff for job in scene.jobs if job.status in ("promised", "under_way"))
    room = {c.id: (nodes[c.id].max_stock or 0) - c.stock - coming[c.id] for c in state.cranes if c.stock is not None}
    barred = {block, *down, *pickups, *(name for name, count in room.items() if count <= 0)}
    others = [n for n in nodes.values() if n.kind == "yard_crane" and n.id not in barred]
    if not (bound and others) or nodes[block].kind != "yard_crane":
        return
    other = min(
        others, key=lambda n: layout.drive_s("internal", bound[0].pickup, n.id) + n.service_s * busy.get(n.id, 0)
    )
    jobs = sorted(bound, key=lambda job: job.status != "under_way")[
        : min(_MOST_REDIRECTED, room.get(other.id, len(bound)))
    ]
    title = f"Redirect {counted(len(jobs), 'job')} from {block} to {other.id}"
    yield Candidate(title, tuple(a.RedirectAction(job=job.id, dropoff=other.id) for job in jobs))


def effect_in_words(comparison: Comparison, state: State, ship: str | None) -> str | None:
    """None unless it helps the terminal as a whole, and the ship in question if there is one."""
    before, after = comparison.present, comparison.changed
    earlier_s = {
        n: f.finish_s.mid_s - after.ships[n].finish_s.mid_s for n, f in before.ships.items() if n in after.ships
    }
    turns = before.prospect.mean_turn_s, after.prospect.mean_turn_s
    shorter_s = turns[0].mid_s - turns[1].mid_s if turns[0] and turns[1] else 0
    gain_s = _cost_s(before, state, set(earlier_s)) - _cost_s(after, state, set(earlier_s))
    if gain_s + HAULIER_WEIGHT * shorter_s * len(before.visits) < _LEAST_GAIN_S:
        return None
    if ship and earlier_s.get(ship, 0) < _LEAST_GAIN_S:
        return None
    changes = [(ship, earlier_s.pop(ship))] if ship else []
    changes += [("the other ships" if ship else "ships", sum(earlier_s.values()))]
    changes += [] if before.ships else [("the last job", gain_s)]
    parts = [f"{name} {span(abs(s))} {'earlier' if s > 0 else 'later'}" for name, s in changes if abs(s) >= 10]
    parts += (
        [f"turn time {span(abs(shorter_s))} {'shorter' if shorter_s > 0 else 'longer'}"] if abs(shorter_s) >= 5 else []
    )
    return f"Forecast: {', '.join(parts)}" if parts else None


def _cost_s(forecast: Forecast, state: State, names: set[str]) -> float:
    """By the weights in force, so that a new weight does not count as a gain in itself."""
    if not names:
        return forecast.prospect.finish_s.mid_s if forecast.prospect.finish_s else 0
    ends_s = [(ship, forecast.ships[ship.id].finish_s.mid_s) for ship in state.ships if ship.id in names]
    return sum(s.weight * (end_s + LATENESS_PENALTY * max(0, end_s - (s.due_s or math.inf))) for s, end_s in ends_s)
