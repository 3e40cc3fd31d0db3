"""The twin's state as rows of the journal, and back."""

import secrets
from collections.abc import Container
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from yardtwin.terminal import Fault, InputError
from yardtwin.twin.learning import Lessons
from yardtwin.twin.ledger import RECENT_DECISIONS, Ledger
from yardtwin.twin.picture import ExternalTruck, InternalTruck, LiveJob, LivePlan, Outage, Totals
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


def save_changes(ledger: Ledger) -> None:
    picture = ledger.picture
    for kind, name in ledger.changed:
        tables: dict[str, Any] = {"job": picture.jobs, "truck": picture.fleet, "visit": picture.visits}
        if item := tables[kind].get(name) or (picture.expected.get(name) if kind == "visit" else None):
            ledger.journal.put(kind, name, item)
    ledger.changed.clear()


def save_checkpoint(ledger: Ledger) -> None:
    """What changes all the time, and can be had again from the feed if the last few seconds of it are lost."""
    for truck in ledger.picture.trucks:
        ledger.touch(truck)
    ledger.journal.put("part", "lessons", ledger.learning.lessons)
    ledger.journal.put("part", "scores", ledger.scorer.scores)
    save_plan(ledger)


def save_plan(ledger: Ledger) -> None:
    ledger.journal.put("part", "plan", ledger.picture.plan)


def restore(ledger: Ledger) -> Head | None:
    """None for a new journal. Raises InputError if its work does not fit the layout and fleet."""
    journal, picture = ledger.journal, ledger.picture
    parts = journal.open_items("part")
    if "head" not in parts:
        return None
    try:
        head: Head = _read(Head, parts["head"])
        jobs = [_read(LiveJob, row) for row in journal.open_items("job").values()]
        trucks = [_read(InternalTruck, row) for row in journal.open_items("truck").values()]
        visits = [_read(ExternalTruck, row) for row in journal.open_items("visit").values()]
        picture.plan = _read(LivePlan, parts.get("plan", "{}"))
        ledger.learning.lessons = _read(Lessons, parts.get("lessons", "{}"))
        ledger.scorer.scores = _read(list[Score], parts["scores"]) if "scores" in parts else ledger.scorer.scores
        ledger.decisions.extend(_read(Decision, row) for row in journal.latest("decision", RECENT_DECISIONS))
    except ValidationError as error:
        raise InputError([Fault((), f"a row is damaged: {error.errors()[0]['msg']}")], str(journal.path)) from None
    if faults := _misfits(ledger, jobs, visits):
        raise InputError(faults, str(journal.path))
    picture.now_s, picture.totals = head.now_s, head.totals
    picture.jobs.update({live.job.id: live for live in sorted(jobs, key=lambda live: live.number)})
    picture.outages.update({(o.kind, *o.subject): o for o in head.outages if _still_exists(ledger, o)})
    for truck in trucks:
        if truck.id in picture.fleet:
            truck.home = picture.fleet[truck.id].home
            picture.fleet[truck.id] = truck
            _put_on_the_map(ledger, truck, truck.home)
    for visit in sorted(visits, key=lambda visit: visit.arrival_s):
        (picture.visits if visit.stage else picture.expected)[visit.id] = visit
        _put_on_the_map(ledger, visit, ledger.ground.reach.gates_in(visit.visit)[0])
    return head


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _read(kind: Any, row: str) -> Any:
    return _adapter(kind).validate_json(row)


def _misfits(ledger: Ledger, jobs: list[LiveJob], visits: list[ExternalTruck]) -> list[Fault]:
    """The layout and the fleet may change between runs, as long as no unfinished work names what has gone."""
    nodes, fleet = ledger.ground.nodes, ledger.picture.fleet
    named: list[tuple[str, str | None, Container[str]]] = []
    for live in jobs:
        named += [(f"job {live.job.id!r}", node, nodes) for node in (live.job.pickup, live.job.dropoff)]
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


def _still_exists(ledger: Ledger, outage: Outage) -> bool:
    if outage.kind == "lane_closed":
        return outage.subject in ledger.ground.arcs
    return outage.subject[0] in (ledger.ground.nodes if outage.kind == "crane_down" else ledger.picture.fleet)


def _put_on_the_map(ledger: Ledger, truck: InternalTruck | ExternalTruck, fallback: str) -> None:
    truck.route = ()
    if truck.node not in ledger.ground.nodes:
        truck.node = fallback
    if (truck.coming_from, truck.node) not in ledger.ground.arcs:
        truck.coming_from = None
