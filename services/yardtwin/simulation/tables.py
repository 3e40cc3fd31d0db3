"""A scenario as the arrays that the engines read."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from yardtwin.native import Ints, Records, ints, records
from yardtwin.native.lists import NONE
from yardtwin.native.units import EXTERNAL, INTERNAL, to_ms
from yardtwin.policies.workspace import number_of
from yardtwin.routing.network import Graph
from yardtwin.routing.search import RATIO_SCALE
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.world import Ways, Work
from yardtwin.terminal import Disruption, Job, Scenario
from yardtwin.terminal.draws import key_of
from yardtwin.terminal.equipment.truck_kinds import headway_class, kinds_by_truck
from yardtwin.terminal.fields import TRUCK_CLASSES
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.work_order import in_work_order, may_swap, shared_crane


@lru_cache(maxsize=8)
def ways_to(graph: Graph, sites: frozenset[str]) -> Ways:
    targets = sorted(graph.node_index[name] for name in sites)
    site = ints(len(graph.node_ids), NONE)
    site[targets] = range(len(targets))
    to_go_ms = np.stack([graph.free_flow_ms(kind, targets) for kind in (INTERNAL, EXTERNAL)])
    first_arc = np.empty(to_go_ms.shape, np.int32)
    longest = 0
    for kind, row in np.ndindex(to_go_ms.shape[:2]):
        first_arc[kind, row] = graph.first_arcs(kind, to_go_ms[kind, row])
        longest = max(longest, _most_arcs(graph, first_arc[kind, row].astype(np.int64)))
    return Ways(sites=np.array(targets, np.int64), site=site, to_go_ms=to_go_ms, first_arc=first_arc, longest=longest)


def _most_arcs(graph: Graph, first_arc: Ints) -> int:
    """A bound on the arcs in any of these ways, by doubling each node's step until all have arrived."""
    ahead = np.arange(len(first_arc))
    ahead[first_arc != NONE] = graph.network.arcs["target"][first_arc[first_arc != NONE]]
    most = 1
    while (ahead[ahead] != ahead).any():
        ahead, most = ahead[ahead], 2 * most
    return most


def work_of(scenario: Scenario, graph: Graph, seed: int) -> Work:
    """`scenario` has been realised, so all its visits are listed."""
    index, rules, chance = graph.node_index, scenario.rules, scenario.chance
    visits, blocks = _visits(scenario, graph)
    jobs, choices = _jobs(scenario, graph)
    driving, spreads = _driving(scenario)
    return Work(
        homes=np.array([index[truck.home] for truck in scenario.fleet], np.int64),
        jobs=jobs,
        visits=visits,
        blocks=blocks,
        choices=choices,
        gates_in=np.array([index[gate] for gate in scenario.terminal.ids_of("gate_in")], np.int64),
        gates_out=np.array([index[gate] for gate in scenario.terminal.ids_of("gate_out")], np.int64),
        disruptions=_disruptions(scenario, graph),
        spreads=np.array([math.sqrt(math.log1p(cv * cv)) for cv in spreads]),
        driving=driving,
        place_keys=_place_keys(graph, chance.keyed_by_id),
        most_boxes=jobs["boxes"].max(initial=1),
        has_paces=(driving["pace"] != w.PACE_SCALE).any(),
        seed=seed,
        dispatch=number_of(rules.dispatch),
        yield_window_ms=to_ms(rules.yield_window_s),
        promote_after_ms=to_ms(rules.promote_after_s),
        replan_ratio=round(rules.routing.replan_ratio * RATIO_SCALE),
        chooses_dropoffs=rules.yard.choose_dropoffs,
    )


def _driving(scenario: Scenario) -> tuple[Records, list[float]]:
    """Each truck's way of driving, and the spreads that it refers to."""
    chance, fleet = scenario.chance, len(scenario.fleet)
    spreads = [chance.internal_driving_cv, chance.external_driving_cv, chance.handling_cv]
    classes = np.repeat([INTERNAL, EXTERNAL], [fleet, len(scenario.visits)])
    table = records(len(classes), pace=w.PACE_SCALE, spread=classes, headway_class=classes, is_manned=0)
    for t, kind in enumerate(kinds_by_truck(scenario).values() if scenario.truck_kinds else ()):
        spreads.append(kind.driving_cv or 0)
        pace = math.ceil(kind.pace * w.PACE_SCALE - 1e-6)
        table[t] = pace, len(spreads) - 1, TRUCK_CLASSES.index(headway_class(kind)), kind.manned
    return table, spreads


@lru_cache(maxsize=8)
def _place_keys(graph: Graph, by_id: bool) -> Ints:
    if not by_id:
        return np.arange(len(graph.node_ids) + len(graph.lanes), dtype=np.int64)
    nodes = [key_of("node", node) for node in graph.node_ids]
    return np.array([*nodes, *(key_of("arc", f"{source}\n{target}") for source, target in graph.lanes)], np.int64)


def _node(graph: Graph, name: str | None) -> int:
    return NONE if name is None else graph.node_index[name]


def _jobs(scenario: Scenario, graph: Graph) -> tuple[Records, Ints]:
    jobs, kinds = scenario.jobs, reach_of(scenario.terminal).kinds
    index = {job.id: j for j, job in enumerate(jobs)}
    followed = {job.after for job in jobs}

    def order_of(job: Job) -> tuple[int, int, int]:
        if job.after is None:
            return NONE, NONE, w.OPEN
        ahead = jobs[index[job.after]]
        crane = shared_crane(job, ahead, kinds)
        stage = w.SECOND_LIFT if crane == job.dropoff else w.FIRST_LIFT
        return index[ahead.id], stage, w.DROPOFF_QUEUED if crane == ahead.dropoff else w.PICKUP_QUEUED

    after, follows_at, after_progress = np.array([order_of(job) for job in jobs], np.int64).reshape(-1, 3).T
    first_link, next_link = _links(jobs, after, kinds)
    lists = [job.dropoff_choices or () for job in jobs]
    choices, starts = _listed(lists, graph)
    table = records(
        len(jobs),
        pickup=[_node(graph, job.pickup) for job in jobs],
        dropoff=[_node(graph, job.dropoff) for job in jobs],
        release_ms=[to_ms(job.release_s) for job in jobs],
        after=after,
        follows_at=follows_at,
        after_progress=after_progress,
        first_link=first_link,
        next_link=next_link,
        is_followed=[job.id in followed for job in jobs],
        luck=[key_of("job", job.id) for job in jobs],
        first_choice=[starts[cranes] if cranes else 0 for cranes in lists],
        end_choice=[starts[cranes] + len(cranes) if cranes else 0 for cranes in lists],
        bay=[job.bay or 1 for job in jobs],
        rehandles=[job.rehandles or 0 for job in jobs],
        boxes=[job.boxes for job in jobs],
    )
    return table, choices


def _links(jobs: Sequence[Job], after: Ints, kinds: Mapping[str, str]) -> tuple[Ints, Ints]:
    """What `work_order.awaited` gives, as linked lists that share their tails. A link is a job and its `after`."""
    first_link, next_link = np.where(after == NONE, NONE, np.arange(len(jobs))), ints(len(jobs), NONE)
    cranes: dict[int, str | None] = {}
    for j in in_work_order(jobs) if any(job.swap_group for job in jobs) else ():
        if (ahead := int(after[j])) == NONE:
            continue
        cranes[j] = shared_crane(jobs[j], jobs[ahead], kinds)
        goes_on = cranes.get(ahead) == cranes[j]
        if may_swap(jobs[j], jobs[ahead]):
            first_link[j] = first_link[ahead] if goes_on else NONE
        if goes_on and may_swap(jobs[ahead], jobs[after[ahead]]):
            next_link[j] = ahead
    return first_link, next_link


def _listed(lists: list[tuple[str, ...]], graph: Graph) -> tuple[Ints, dict[tuple[str, ...], int]]:
    """The cranes of each different list, one list after another, and where each starts."""
    nodes: list[int] = []
    starts: dict[tuple[str, ...], int] = {}
    for cranes in dict.fromkeys(lists):
        starts[cranes] = len(nodes)
        nodes += [graph.node_index[crane] for crane in cranes]
    return np.array(nodes, np.int64), starts


def _visits(scenario: Scenario, graph: Graph) -> tuple[Records, Ints]:
    visits, reach = scenario.visits, reach_of(scenario.terminal)
    choices = [reach.blocks(visit) for visit in visits]
    blocks, starts = _listed(choices, graph)
    table = records(
        len(visits),
        arrival_ms=[to_ms(visit.arrival_s) for visit in visits],
        first_block=[starts[cranes] for cranes in choices],
        end_block=[starts[cranes] + len(cranes) for cranes in choices],
        collect=[_node(graph, visit.collect) for visit in visits],
        gate_in=[_node(graph, gates[0] if len(gates := reach.gates_in(visit)) == 1 else None) for visit in visits],
        gate_out=[_node(graph, visit.gate_out) for visit in visits],
        luck=[key_of("visit", visit.id) for visit in visits],
        bay=[visit.bay or 1 for visit in visits],
        rehandles=[visit.rehandles or 0 for visit in visits],
    )
    return table, blocks


def _disruptions(scenario: Scenario, graph: Graph) -> Records:
    fleet = {truck.id: t for t, truck in enumerate(scenario.fleet)}

    def subject_of(disruption: Disruption) -> tuple[int, int]:
        if disruption.kind == "lane_closed":
            return w.LANE_CLOSED, graph.arc_index[str(disruption.source), str(disruption.target)]
        if disruption.kind == "crane_down":
            return w.CRANE_DOWN, _node(graph, disruption.crane)
        return w.TRUCK_OUT, fleet[str(disruption.truck)]

    rows = sorted(scenario.disruptions, key=lambda disruption: disruption.end_s)
    kind, subject = np.array([subject_of(row) for row in rows], np.int64).reshape(-1, 2).T
    starts_ms, ends_ms = [to_ms(row.start_s) for row in rows], [to_ms(row.end_s) for row in rows]
    planned = [bool(row.planned) for row in rows]
    return records(len(rows), kind=kind, subject=subject, start_ms=starts_ms, end_ms=ends_ms, planned=planned)
