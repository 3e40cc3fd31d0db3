"""Terminals that would keep their quay cranes busy, but for one planted cause."""

import random
from collections import Counter
from itertools import pairwise

from yardtwin.simulation import simulate
from yardtwin.terminal import Chance, Disruption, Ship
from yardtwin.terminal.building.blocks import block_scenario

SHIP, BEGINS_S, ASKED_S = "Ship", 120, 420


def smooth(seed, trucks_a_crane=7):
    luck = random.Random(seed)
    cranes = luck.choice([2, 3])
    sizes = {"rows": luck.choice([2, 3]), "columns": luck.choice([3, 4]), "yard_cranes": 6, "quay_cranes": cranes}
    work = {"trucks": round(trucks_a_crane * cranes), "jobs": 40 * cranes, "visits": 12, "minutes": 60}
    scenario = block_scenario(seed, **sizes, **work, work_order=True, yard_move_share=0, discharge_share=0.5)
    scenario = with_nodes(scenario, scenario.terminal.ids_of("yard_crane"), slots=2, service_s=100)
    scenario = with_nodes(scenario, scenario.terminal.ids_of("quay_crane"), service_s=100)
    return scenario.replace(
        jobs=tuple(job.replace(ship=SHIP) for job in scenario.jobs),
        ships=(Ship(id=SHIP, berth_s=0, due_s=4800),),
        chance=Chance(handling_cv=0.2, internal_driving_cv=0.05),
    )


def with_nodes(scenario, names, **fields):
    nodes = tuple(node.replace(**fields) if node.id in names else node for node in scenario.terminal.nodes)
    return scenario.replace(terminal=scenario.terminal.replace(nodes=nodes))


def _outage(seed, scenario, **fields):
    period = {"start_s": BEGINS_S, "end_s": BEGINS_S + random.Random(seed).choice([2400, 3600, 7200])}
    return scenario.replace(disruptions=(Disruption.model_validate(fields | period),))


def _needed_block(scenario, seed):
    blocks = Counter(job.dropoff if job.pickup.startswith("Q") else job.pickup for job in scenario.jobs[10:40])
    return random.Random(seed).choice([block for block, _ in blocks.most_common(3)])


def yard_crane_down(seed):
    block = _needed_block(scenario := smooth(seed), seed)
    return _outage(seed, scenario, kind="crane_down", crane=block), "block", [block]


def yard_crane_slow(seed):
    block = _needed_block(scenario := smooth(seed), seed)
    return with_nodes(scenario, [block], slots=1, service_s=420), "block", [block]


def _busy_lane(scenario, seed):
    fleet = {truck.id for truck in scenario.fleet}
    traces = (stops for truck, stops in simulate(scenario).trucks.items() if truck in fleet)
    passes = Counter((here.node, there.node) for stops in traces for here, there in pairwise(stops))
    return [lane for lane, _ in passes.most_common()]


def lane_closed(seed):
    """The only way into a block that the ship needs."""
    block = _needed_block(scenario := smooth(seed), seed)
    lane = next(lane for lane in _busy_lane(scenario, seed) if lane[1] == block)
    arcs = tuple(arc for arc in scenario.terminal.arcs if arc.target != block or arc.source == lane[0])
    scenario = scenario.replace(terminal=scenario.terminal.replace(arcs=arcs))
    return _outage(seed, scenario, kind="lane_closed", **{"from": lane[0], "to": lane[1]}), "lane", list(lane)


def lane_narrow(seed):
    """The only way into a quay crane takes one truck at a time, and slowly."""
    scenario = smooth(seed)
    crane = random.Random(seed).choice(scenario.terminal.ids_of("quay_crane"))
    lane = next(lane for lane in _busy_lane(scenario, seed) if lane[1] == crane)
    arcs = (a.replace(travel_s=190, capacity=1) if (a.source, a.target) == lane else a for a in scenario.terminal.arcs)
    return scenario.replace(terminal=scenario.terminal.replace(arcs=tuple(arcs))), "lane", list(lane)


def too_few_trucks(seed):
    return smooth(seed, trucks_a_crane=random.Random(seed).choice([1.5, 2, 2.5])), "trucks", []


def quay_crane_down(seed):
    crane = random.Random(seed).choice((scenario := smooth(seed)).terminal.ids_of("quay_crane"))
    return _outage(seed, scenario, kind="crane_down", crane=crane), "crane", [crane]


def quay_crane_slow(seed):
    crane = random.Random(seed).choice((scenario := smooth(seed)).terminal.ids_of("quay_crane"))
    return with_nodes(scenario, [crane], service_s=200), "lifting", [crane]


PLANTED = [yard_crane_down, yard_crane_slow, lane_closed, lane_narrow, too_few_trucks, quay_crane_down, quay_crane_slow]
"""Each gives the scenario, the cause as the page calls it, and its place."""
