"""The forecast for a changed terminal, beside the present one. The live picture is not touched."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, cycle, islice

import numpy as np
from scipy.special import stdtrit

from yardtwin.terminal import Arrivals, Fault
from yardtwin.terminal.checks.references import unknown, wrong_node
from yardtwin.terminal.errors import refuse
from yardtwin.twin.commands import WhatIf
from yardtwin.twin.planning.forecast import Floats, Replications
from yardtwin.twin.planning.outlook import usual_arrivals
from yardtwin.twin.planning.planner import Planner
from yardtwin.twin.services import Services
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import Outage, TerminalState
from yardtwin.twin.state.trucks import InternalTruck
from yardtwin.twin.views import Change, Comparison

_MOST_EXTRA_VISITS = 10_000
_JOBS_A_SIDE = 15_000
"""Unless a question asks for more replications, it gets as many as have this many jobs in all, and at least two."""


class Question:
    """Make it during the twin's turn; `answer` takes long, and needs nothing more of the twin.

    The change is a what-if, or a copy of the twin's facts that has been changed. Both sides get the same random numbers
    and a counted budget, so a change that changes nothing shows no difference.
    """

    def __init__(self, facts: Facts, planner: Planner, change: WhatIf | Facts) -> None:
        planner.fit()
        what_if = change if isinstance(change, WhatIf) else WhatIf()
        refuse(_faults(facts, what_if))
        present = planner.outlook(facts)
        if isinstance(change, WhatIf):
            usual = facts.layout.scenario.arrivals if planner.method.has_lists else usual_arrivals(facts)
            changed_facts = replace(facts, state=_changed(facts.state, change))
            changed = planner.outlook(changed_facts, _arrivals(facts, change, usual))
        else:
            changed = planner.outlook(change)
        affordable = max(2, _JOBS_A_SIDE // max(1, len(present.problem.scenario.jobs)))
        first = planner.forecast_seeds[0]
        self._seeds = range(first, first + (what_if.draws or min(facts.settings.draws, affordable)))
        self._outlooks = present, changed
        self._searches = [] if what_if.keep_plan else [planner.method.search_for(o, first - 1) for o in self._outlooks]

    def answer(self, services: Services, stop: Callable[[], bool] = lambda: False) -> Comparison:
        """Raises CalledOffError soon after `stop` says that the caller has gone."""
        outlooks = [search(services) for search in self._searches] or self._outlooks
        (present, before), (changed, after) = (outlook.replicate(services, self._seeds, stop) for outlook in outlooks)

        def change(figure: Callable[[Replications], Floats]) -> Change | None:
            earlier = dict(zip(before.seeds, figure(before).tolist(), strict=True))
            pairs = zip(after.seeds, figure(after).tolist(), strict=True)
            return _change([value - earlier[seed] for seed, value in pairs if seed in earlier])

        ships = {
            ship: found
            for ship in before.finishes_s
            if ship in after.finishes_s and (found := change(lambda runs: runs.finishes_s[ship]))  # noqa: B023
        }
        is_same_work = before.finishes_s.keys() == after.finishes_s.keys() and present.prospect.finish_s
        return Comparison(
            present=present,
            changed=changed,
            cost_change=change(lambda runs: runs.cost_s) if is_same_work and changed.prospect.finish_s else None,
            turn_change=change(lambda runs: runs.turn_s) if present.prospect.mean_turn_s else None,
            ship_changes=ships,
        )


def _change(differences_s: list[float]) -> Change | None:
    if not differences_s:
        return None
    runs, mean_s = len(differences_s), round(float(np.mean(differences_s)), 1)
    noise_s = 0.0 if runs == 1 else round(stdtrit(runs - 1, 0.975) * np.std(differences_s, ddof=1) / runs**0.5, 1)
    return Change(mean_s=mean_s, noise_s=noise_s, within_noise=abs(mean_s) <= noise_s)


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
    elif -what_if.extra_trucks > (spare := len(_spare_trucks(facts.state))):
        yield Fault(("extra_trucks",), f"only {spare} can go, as the work may need one fit truck of each kind")
    if what_if.extra_trucks > 0 and what_if.keep_plan:
        yield Fault(("keep_plan",), "the plan in force has no work for extra trucks")
    if what_if.extra_per_hour * what_if.for_s / 3600 > _MOST_EXTRA_VISITS:
        yield Fault(("extra_per_hour",), f"brings more than {_MOST_EXTRA_VISITS:,} trucks")


def _changed(state: TerminalState, what_if: WhatIf) -> TerminalState:
    now_s, until_s = state.now_s, state.now_s + what_if.for_s
    outages = [Outage("lane_closed", (lane.source, lane.target), now_s, until_s) for lane in what_if.closed_lanes]
    outages += [Outage("crane_down", (crane,), now_s, until_s) for crane in what_if.cranes_down]
    outages += [Outage("truck_out", (truck,), now_s, until_s) for truck in what_if.trucks_out]
    # Trucks that have gone still finish what they have begun.
    fleet = _spread_over_homes(list(state.fleet.values()))
    going = _spare_trucks(state)[: max(0, -what_if.extra_trucks)]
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
        jobs=state.jobs | {t.next_job: replace(state.jobs[t.next_job], truck=None) for t in going if t.next_job},
        expected={truck.id: truck for i, truck in enumerate(booked) if int((i + 1) * share) > int(i * share)},
        outages=state.outages | {(outage.kind, *outage.subject): outage for outage in outages},
    )


def _spare_trucks(state: TerminalState) -> list[InternalTruck]:
    """The fit ones, from each home in turn, but for the last of each kind."""
    fit = [truck for truck in _spread_over_homes(list(state.fleet.values())) if not state.is_away(truck)]
    left, spare = Counter(truck.kind for truck in fit), []
    for truck in fit:
        left[truck.kind] -= 1
        spare += [truck] if left[truck.kind] else []
    return spare


def _another(like: InternalTruck, name: str) -> InternalTruck:
    truck = InternalTruck.of(like.record.replace(id=name))
    truck.battery_percent = like.battery_percent
    return truck


def _spread_over_homes(fleet: list[InternalTruck]) -> list[InternalTruck]:
    turns = {truck.home: count() for truck in fleet}
    return sorted(fleet, key=lambda truck: next(turns[truck.home]))


def _arrivals(facts: Facts, what_if: WhatIf, usual: tuple[Arrivals, ...]) -> tuple[Arrivals, ...]:
    """More trucks than are booked come at random, over the time that the bookings span."""
    now_s, factor = facts.state.now_s, what_if.arrivals_factor
    rows = [row.replace(per_hour=row.per_hour * factor) for row in usual]
    booked_s = [truck.arrival_s for truck in facts.state.expected.values()]
    span_s = max(60, max(booked_s, default=now_s) - now_s)
    more = (what_if.for_s, what_if.extra_per_hour), (span_s, (factor - 1) * len(booked_s) * 3600 / span_s)
    rows += [Arrivals.model_construct(start_s=now_s, end_s=now_s + s, per_hour=rate) for s, rate in more if rate > 0]
    return tuple(rows)
