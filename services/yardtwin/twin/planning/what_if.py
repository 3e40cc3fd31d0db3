"""The forecast for a changed terminal, beside the present one. The live picture is not touched."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, cycle, islice
from typing import Any

from yardtwin.terminal import Arrivals, Fault
from yardtwin.terminal.checks.references import unknown, wrong_node
from yardtwin.terminal.errors import refuse
from yardtwin.twin.commands import WhatIf
from yardtwin.twin.planning.forecast import Outlook
from yardtwin.twin.planning.outlook import outlook_of, usual_arrivals
from yardtwin.twin.planning.planner import Planner
from yardtwin.twin.planning.whole_search import search_settings
from yardtwin.twin.services import Services
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import Outage, TerminalState
from yardtwin.twin.state.trucks import InternalTruck
from yardtwin.twin.views import Comparison

_MOST_EXTRA_VISITS = 10_000


class Question:
    """Make it during the twin's turn; `answer` takes long, and needs nothing more of the twin.

    The change is a what-if, or a copy of the twin's facts that has been changed.
    """

    def __init__(self, facts: Facts, planner: Planner, change: WhatIf | Facts) -> None:
        settings, rule = facts.settings, planner.terminal_rule
        planner.fit()
        if isinstance(change, WhatIf):
            refuse(_faults(facts, change))
            changed = outlook_of(
                replace(facts, state=_changed(facts.state, change)),
                rule,
                _arrivals(facts, change, planner.queues.is_small),
            )
        else:
            changed = outlook_of(change, rule)
        self._seeds, seed = planner.seeds(settings.draws), planner.seeds(1)[0]
        self._sides = outlook_of(facts, rule), changed
        self._searches: list[dict[str, Any] | None] = [None, None]
        if isinstance(change, WhatIf):
            refuse(_lost_jobs(*self._sides))
        if not (isinstance(change, WhatIf) and change.keep_plan):
            self._searches = [search_settings(settings, facts.state.trade_off, s.problem, seed) for s in self._sides]

    def answer(self, services: Services) -> Comparison:
        present, changed = (
            _searched(outlook, services, search).forecast(services, self._seeds)
            for outlook, search in zip(self._sides, self._searches, strict=True)
        )
        return Comparison(present=present, changed=changed)


def _searched(outlook: Outlook, services: Services, search: dict[str, Any] | None) -> Outlook:
    """A forecast by windows plans ahead by itself."""
    if not search or outlook.ahead or not any(outlook.plan.jobs.values()):
        return outlook
    problem = outlook.problem
    return replace(
        outlook, plan=services.optimize(problem.scenario, problem.snapshot, [outlook.plan], **search).pick().plan
    )


def _lost_jobs(present: Outlook, changed: Outlook) -> Iterator[Fault]:
    if lost := {job.id for job in present.problem.scenario.jobs} - {job.id for job in changed.problem.scenario.jobs}:
        yield Fault(("extra_trucks",), f"no truck would be left that can do the job {min(lost)!r}")


def _faults(facts: Facts, what_if: WhatIf) -> Iterator[Fault]:
    layout, fleet = facts.layout, facts.state.fleet
    for index, lane in enumerate(what_if.closed_lanes):
        if (lane.source, lane.target) not in layout.arcs:
            yield Fault(("closed_lanes", index), f"there is no arc from {lane.source!r} to {lane.target!r}")
    for index, crane in enumerate(what_if.cranes_down):
        yield from wrong_node(("cranes_down", index), crane, layout.reach.kinds, ["yard_crane", "quay_crane"])
    for index, truck in enumerate(what_if.trucks_out):
        yield from unknown(("trucks_out", index), truck, fleet, "internal truck")
    if what_if.extra_trucks and (not fleet or -what_if.extra_trucks >= len(fleet)):
        yield Fault(("extra_trucks",), f"the fleet has {len(fleet)} trucks, and must have one before and after")
    if what_if.extra_trucks > 0 and what_if.keep_plan:
        yield Fault(("keep_plan",), "the plan in force has no work for extra trucks")
    if what_if.extra_per_hour * what_if.for_s / 3600 > _MOST_EXTRA_VISITS:
        yield Fault(("extra_per_hour",), f"brings more than {_MOST_EXTRA_VISITS:,} trucks")


def _changed(state: TerminalState, what_if: WhatIf) -> TerminalState:
    now_s, until_s = state.now_s, state.now_s + what_if.for_s
    outages = [Outage("lane_closed", (lane.source, lane.target), now_s, until_s) for lane in what_if.closed_lanes]
    outages += [Outage("crane_down", (crane,), now_s, until_s) for crane in what_if.cranes_down]
    outages += [Outage("truck_out", (truck,), now_s, until_s) for truck in what_if.trucks_out]
    # Trucks go from each home in turn, and those that have gone still finish what they have begun.
    fleet = _spread_over_homes(list(state.fleet.values()))
    going = [truck for truck in fleet if not state.is_away(truck)][: max(0, -what_if.extra_trucks)]
    outages += [Outage("truck_out", (truck.id,), now_s) for truck in going]
    taken = {*state.fleet, *state.visits, *state.expected}
    names = (name for number in count(1) if (name := f"extra {number}") not in taken)
    extra = islice(zip(names, cycle(fleet), strict=False), max(0, what_if.extra_trucks))
    booked = sorted(state.expected.values(), key=lambda truck: truck.arrival_s)
    share = min(1, what_if.arrivals_factor)
    gone = {truck.id for truck in going}
    return replace(
        state,
        fleet={name: replace(truck, next_job=None) if name in gone else truck for name, truck in state.fleet.items()}
        | {name: _another(like, name) for name, like in extra},
        jobs={
            name: replace(live, truck=None) if live.truck in gone and state.fleet[live.truck].job != name else live
            for name, live in state.jobs.items()
        },
        expected={truck.id: truck for i, truck in enumerate(booked) if int((i + 1) * share) > int(i * share)},
        outages=state.outages | {(outage.kind, *outage.subject): outage for outage in outages},
    )


def _another(like: InternalTruck, name: str) -> InternalTruck:
    truck = InternalTruck.of(like.record.replace(id=name))
    truck.battery_percent = like.battery_percent
    return truck


def _spread_over_homes(fleet: list[InternalTruck]) -> list[InternalTruck]:
    turns = {truck.home: count() for truck in fleet}
    return sorted(fleet, key=lambda truck: next(turns[truck.home]))


def _arrivals(facts: Facts, what_if: WhatIf, is_small: bool) -> tuple[Arrivals, ...]:
    """More trucks than are booked come at random, over the time that the bookings span."""
    now_s, factor = facts.state.now_s, what_if.arrivals_factor
    usual = facts.layout.scenario.arrivals if is_small else usual_arrivals(facts)
    rows = [row.replace(per_hour=row.per_hour * factor) for row in usual]
    booked_s = [truck.arrival_s for truck in facts.state.expected.values()]
    span_s = max(60, max(booked_s, default=now_s) - now_s)
    more = (what_if.for_s, what_if.extra_per_hour), (span_s, (factor - 1) * len(booked_s) * 3600 / span_s)
    rows += [Arrivals.model_construct(start_s=now_s, end_s=now_s + s, per_hour=rate) for s, rate in more if rate > 0]
    return tuple(rows)
