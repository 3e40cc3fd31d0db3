"""The twin's state as rows of the journal, and back."""

import secrets
from collections.abc import Container
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from yardtwin.terminal import Fault, InputError
from yardtwin.twin.journal import Journal
from yardtwin.twin.journal.damage import damaged
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import RECENT_DECISIONS, DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.learning.forecast_scores import ForecastScores
from yardtwin.twin.state.learning.learned_times import Lessons
from yardtwin.twin.state.terminal import BREAK, UNRECORDED, LiveJob, LivePlan, LiveShip, Outage, Totals
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck
from yardtwin.twin.views import Decision, Score


@dataclass(slots=True)
class Head:
    """Written with every change. `trade_off` is there once an operator has set one, and then outlasts the flag."""

    now_s: float
    sequence: int
    totals: Totals
    name: str = field(default_factory=lambda: secrets.token_hex(6))
    """Tells this journal's twin from any other at the broker."""
    origin_s: float | None = None
    trade_off: float | None = None
    outages: list[Outage] = field(default_factory=list)
    retired: list[str] = field(default_factory=list)


class Checkpoints:
    def __init__(
        self, facts: Facts, changes: Changes, decisions: DecisionLog, scores: ForecastScores, journal: Journal
    ) -> None:
        self._facts, self._state, self._learned = facts, facts.state, facts.learned
        self._changes, self._decisions, self._scores, self._journal = changes, decisions, scores, journal

    def save_changes(self) -> None:
        state = self._state
        tables: dict[str, Any] = {"job": state.jobs, "truck": state.fleet, "visit": state.visits, "ship": state.ships}
        for kind, name in self._changes.unsaved:
            if item := tables[kind].get(name) or (state.expected.get(name) if kind == "visit" else None):
                self._journal.put(kind, name, item)
        self._changes.unsaved.clear()

    def save_all(self) -> None:
        """What changes all the time, and can be had again from the feed if the last few seconds of it are lost."""
        for truck in self._state.trucks:
            self._changes.touch(truck)
        self._journal.put("part", "lessons", self._learned.lessons)
        self._journal.put("part", "scores", self._scores.scores)
        self.save_plan()

    def save_plan(self) -> None:
        self._journal.put("part", "plan", self._state.plan)

    def restore(self) -> Head | None:
        """None for a new journal. Raises InputError if its work does not fit the layout and fleet."""
        journal, state = self._journal, self._state
        parts = journal.open_items("part")
        if "head" not in parts:
            if journal.open_items("job") or journal.open_items("truck"):
                raise damaged(journal.path, "it has work, but no record of the twin itself")
            return None
        try:
            head: Head = _read(Head, parts["head"])
            jobs = [_read(LiveJob, row) for row in journal.open_items("job").values()]
            trucks = [_read(InternalTruck, row) for row in journal.open_items("truck").values()]
            visits = [_read(ExternalTruck, row) for row in journal.open_items("visit").values()]
            ships = [_read(LiveShip, row) for row in journal.open_items("ship").values()]
            state.plan = _read(LivePlan, parts.get("plan", "{}"))
            self._learned.lessons = _read(Lessons, parts.get("lessons", "{}"))
            self._scores.scores = _read(list[Score], parts["scores"]) if "scores" in parts else self._scores.scores
            self._decisions.recent.extend(_read(Decision, row) for row in journal.latest("decision", RECENT_DECISIONS))
        except ValidationError as error:
            raise damaged(journal.path, f"a row cannot be read: {error.errors()[0]['msg']}") from None
        known = {None, *(live.job.id for live in jobs)}
        for truck in trucks:
            if lost := {truck.job, truck.next_job} - known:
                raise damaged(journal.path, f"it lacks the job {lost.pop()!r} of {truck.id!r}")
        self._restore_fleet(trucks, head.retired)
        if faults := _misfits(self._facts, jobs, visits):
            raise InputError(faults, str(journal.path))
        state.now_s, state.totals = head.now_s, head.totals
        state.jobs.update({live.job.id: live for live in sorted(jobs, key=lambda live: live.number)})
        for name in state.jobs:
            self._facts.index.touch(name)
        state.outages.update({(o.kind, *o.subject): o for o in head.outages if _still_exists(self._facts, o)})
        for outage in state.outages.values():
            outage.causes = outage.causes or {_likely_cause(self._facts, outage): outage.until_s}
        state.ships.update({ship.id: ship for ship in sorted(ships, key=lambda ship: ship.berth_s)})
        for name in state.ships:
            self._facts.index.touch_ship(name)
        for visit in sorted(visits, key=lambda visit: visit.arrival_s):
            (state.visits if visit.stage else state.expected)[visit.id] = visit
            _put_on_the_map(self._facts, visit, self._facts.layout.reach.gates_in(visit.visit)[0])
        return head

    def _restore_fleet(self, trucks: list[InternalTruck], retired: list[str]) -> None:
        """The scenario's trucks, less the retired and with the added. It says what its own trucks are like."""
        state, chargers = self._state, self._facts.layout.scenario.terminal.ids_of("charger")
        state.retired.update(name for name in retired if state.fleet.pop(name, None))
        for truck in trucks:
            if truck.id in state.fleet and not truck.added:
                listed = state.fleet[truck.id]
                truck.home, truck.kind, truck.battery_kwh = listed.home, listed.kind, listed.battery_kwh
            if truck.charge_order and not (truck.battery_kwh and truck.charge_order.charger in chargers):
                truck.charge_order = None
            if truck.id in state.fleet or truck.added:
                state.fleet[truck.id] = truck
                _put_on_the_map(self._facts, truck, truck.home)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _read(kind: Any, row: str) -> Any:
    return _adapter(kind).validate_json(row)


def _misfits(facts: Facts, jobs: list[LiveJob], visits: list[ExternalTruck]) -> list[Fault]:
    """The layout and the fleet may change between runs, as long as no unfinished work names what has gone."""
    nodes, fleet = facts.layout.nodes, facts.state.fleet
    named: list[tuple[str, str | None, Container[str]]] = []
    named += [(f"work of truck {truck.id!r}", truck.home, nodes) for truck in fleet.values()]
    for live in jobs:
        ends = live.job.pickup, live.job.dropoff, *(live.job.dropoff_choices or ())
        named += [(f"job {live.job.id!r}", node, nodes) for node in ends]
        named += [(f"job {live.job.id!r}", truck, fleet) for truck in (live.truck, live.pin)]
    for truck in visits:
        visit = truck.visit
        blocks = visit.deliver if isinstance(visit.deliver, tuple) else ()
        stops = *blocks, truck.block, visit.collect, visit.gate_in, visit.gate_out
        named += [(f"visit {visit.id!r}", stop, nodes) for stop in stops]
    advice = "start with the scenario that it was made with, or with a new journal"
    return [
        Fault((), f"the unfinished {what} names {name!r}, which the scenario lacks: {advice}")
        for what, name, known in named
        if name is not None and name not in known
    ][:20]


def _still_exists(facts: Facts, outage: Outage) -> bool:
    if outage.kind == "lane_closed":
        return outage.subject in facts.layout.arcs
    return outage.subject[0] in (facts.layout.nodes if outage.kind == "crane_down" else facts.state.fleet)


def _likely_cause(facts: Facts, outage: Outage) -> str:
    """Earlier releases stored none."""
    breaks = [(pause.kind, pause.subject, pause.end_s) for pause in facts.layout.breaks]
    return BREAK if (outage.kind, outage.subject, outage.until_s) in breaks else UNRECORDED


def _put_on_the_map(facts: Facts, truck: AnyTruck, fallback: str) -> None:
    truck.route = ()
    if truck.node not in facts.layout.nodes:
        truck.node = fallback
    if (truck.coming_from, truck.node) not in facts.layout.arcs:
        truck.coming_from = None
