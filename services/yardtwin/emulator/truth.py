"""What will really happen in an emulated shift, and the part of it that the twin may know."""

import random
from collections import Counter
from itertools import pairwise

from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.simulation import simulate
from yardtwin.terminal import Chance, Disruption, Scenario, Terminal
from yardtwin.terminal.draws import realise
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.terminal.reach import Reach, reach_of

_MODERATE = Chance(handling_cv=0.2, internal_driving_cv=0.05, external_driving_cv=0.15, arrival_sd_s=60)
_LANES_TRIED = 50


def briefing(scenario: Scenario) -> Scenario:
    """What a twin is started with. It hears of the work through its API, and of disruptions as they begin.

    It knows the planned breaks.
    """
    return scenario.replace(ships=(), jobs=(), visits=(), arrivals=(), disruptions=calmed(scenario).disruptions)


def calmed(scenario: Scenario) -> Scenario:
    return scenario.without_chance().replace(disruptions=tuple(row for row in scenario.disruptions if row.planned))


def eventful(scenario: Scenario) -> Scenario:
    """A scenario with neither chance nor disruptions gets moderate chance, a crane outage and a lane closure.

    They strike the busiest yard crane and the busiest lane that has a way round, each for 15% of the shift.
    """
    if scenario.chance.varies or scenario.disruptions or scenario.draws_stops:
        return scenario
    traces = simulate(scenario).trucks.values()
    length_s = max((stops[-1].leave_s for stops in traces if stops), default=0)
    cranes = set(scenario.terminal.ids_of("yard_crane"))
    lifts = Counter(stop.node for stops in traces for stop in stops if stop.handling and stop.node in cranes)
    passes = Counter((here.node, there.node) for stops in traces for here, there in pairwise(stops))
    lanes = (lane for lane, _ in passes.most_common(_LANES_TRIED) if _has_a_way_round(scenario.terminal, *lane))
    disruptions = []
    if lifts and length_s >= 20:
        crane, start_s, end_s = lifts.most_common(1)[0][0], round(0.2 * length_s), round(0.35 * length_s)
        disruptions.append(Disruption(kind="crane_down", start_s=start_s, end_s=end_s, crane=crane))
    if (lane := next(lanes, None)) and length_s >= 20:
        period = {"start_s": round(0.45 * length_s), "end_s": round(0.6 * length_s)}
        disruptions.append(Disruption.model_validate({"kind": "lane_closed", "from": lane[0], "to": lane[1]} | period))
    return scenario.replace(chance=_MODERATE, disruptions=tuple(disruptions))


def _has_a_way_round(terminal: Terminal, source: str, target: str) -> bool:
    closed = reach_of(terminal).arcs[source, target]
    others = Reach(terminal.replace(arcs=tuple(arc for arc in terminal.arcs if arc is not closed and arc != closed)))
    return all(others.can_drive(truck_class, source, target) for truck_class in closed.allow)


def truth_of(scenario: Scenario, settings: EmulatorSettings) -> Scenario:
    """The scenario with its arrivals drawn, and the times that the cranes and trucks really take."""
    scenario = realise(calmed(scenario) if settings.calm else scenario, settings.seed)
    terminal = scenario.terminal
    nodes = tuple(
        node.replace(service_s=min(node.service_s * settings.handling_factor, MAX_DURATION_S))
        if node.kind in ("yard_crane", "quay_crane")
        else node
        for node in terminal.nodes
    )
    arcs = tuple(
        arc.replace(travel_s=min(arc.travel_s * settings.driving_factor, MAX_DURATION_S)) for arc in terminal.arcs
    )
    return scenario.replace(terminal=terminal.replace(nodes=nodes, arcs=arcs))


def wayward_drivers(truth: Scenario, settings: EmulatorSettings) -> dict[str, str | None]:
    """The visits that take no advice, each with the block of its driver's own choice if it delivers."""
    reach, drivers = reach_of(truth.terminal), {}
    for visit in () if settings.calm else truth.visits:
        luck = random.Random(f"{settings.seed} driver {visit.id}")
        if luck.random() < settings.wayward_share:
            drivers[visit.id] = luck.choice(reach.blocks(visit) or (None,))
    return drivers
