"""What can be wrong with a scenario whose fields are each valid."""

from collections.abc import Iterator
from functools import lru_cache

from yardtwin.terminal.checks.equipment import equipment_table_faults
from yardtwin.terminal.checks.references import repeated, unknown, wrong_node
from yardtwin.terminal.checks.yard import equipment_faults, order_faults, yard_faults
from yardtwin.terminal.draws import DRAWN_PREFIX, collectable_cranes
from yardtwin.terminal.errors import Fault, Path
from yardtwin.terminal.fields import MAX_WORK
from yardtwin.terminal.layout import Terminal
from yardtwin.terminal.reach import Reach, reach_of
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Arrivals, Disruption, Job, Visit
from yardtwin.terminal.work_order import in_work_order, shared_crane

MAX_SITES_TIMES_NODES = 20_000_000
"""Routing keeps a table of this size: the way from every node to every crane, gate, home and end of a job."""

_SUBJECTS = {"lane_closed": {"from", "to"}, "crane_down": {"crane"}, "truck_out": {"truck"}}


def terminal_faults(terminal: Terminal) -> Iterator[Fault]:
    yield from repeated(("terminal", "nodes"), terminal.nodes)
    yield from _equipment_faults(terminal)
    nodes = {node.id for node in terminal.nodes}
    seen: set[tuple[str, str]] = set()
    for index, arc in enumerate(terminal.arcs):
        path = ("terminal", "arcs", index)
        yield from unknown((*path, "from"), arc.source, nodes, "node")
        yield from unknown((*path, "to"), arc.target, nodes, "node")
        if arc.source == arc.target:
            yield Fault(path, f"the arc leads from {arc.source!r} to itself")
        elif (arc.source, arc.target) in seen:
            yield Fault(path, f"the arc from {arc.source!r} to {arc.target!r} is repeated")
        seen.add((arc.source, arc.target))


@lru_cache(maxsize=8)
def _equipment_faults(terminal: Terminal) -> list[Fault]:
    return [
        fault for n, node in enumerate(terminal.nodes) for fault in equipment_faults(("terminal", "nodes", n), node)
    ]


def sites_of(scenario: Scenario) -> frozenset[str]:
    """The nodes that a truck can be sent to."""
    ends = (node for job in scenario.jobs for node in (job.pickup, job.dropoff) if node)
    fixed = (node.id for node in scenario.terminal.nodes if node.kind != "road")
    return frozenset((*fixed, *ends, *(truck.home for truck in scenario.fleet)))


def scenario_faults(scenario: Scenario) -> Iterator[Fault]:
    yield from terminal_faults(scenario.terminal)
    if len(sites_of(scenario)) * len(scenario.terminal.nodes) > MAX_SITES_TIMES_NODES:
        yield Fault(("terminal",), f"too large: nodes times destinations is over {MAX_SITES_TIMES_NODES:,}")
        return
    reach = reach_of(scenario.terminal)
    for table in ("fleet", "ships", "jobs", "visits"):
        yield from repeated((table,), getattr(scenario, table))
    fleet = {truck.id for truck in scenario.fleet}
    for index, truck in enumerate(scenario.fleet):
        yield from unknown(("fleet", index, "home"), truck.home, reach.kinds, "node")
    yield from _jobs_faults(scenario, reach)
    for index, visit in enumerate(scenario.visits):
        if visit.id in fleet:
            yield Fault(("visits", index, "id"), f"the id {visit.id!r} is also an internal truck's")
        yield from visit_faults(("visits", index), visit, reach)
    yield from _arrivals_faults(scenario, reach)
    yield from yard_faults(scenario, reach)
    yield from equipment_table_faults(scenario, reach.kinds)
    for index, disruption in enumerate(scenario.disruptions):
        yield from _disruption_faults(("disruptions", index), disruption, reach, fleet)


def _jobs_faults(scenario: Scenario, reach: Reach) -> Iterator[Fault]:
    if scenario.jobs and not scenario.fleet:
        yield Fault(("fleet",), "there are jobs, but no internal truck to do them")
    homes = {truck.home for truck in scenario.fleet if truck.home in reach.kinds}
    for index, job in enumerate(scenario.jobs):
        yield from _job_faults(("jobs", index), job, reach, homes)
    jobs = {job.id: job for job in scenario.jobs}
    earlier: set[str] = set()
    for index in in_work_order(scenario.jobs):
        job, path = scenario.jobs[index], ("jobs", index, "after")
        yield from unknown(path, job.after, jobs, "job")
        if job.after is not None and job.after in jobs:
            if job.after not in earlier:
                yield Fault(path, f"the work order is a circle: {job.id!r} ends up having to follow itself")
            elif shared_crane(job, jobs[job.after], reach.kinds) is None:
                yield Fault(path, f"{job.id!r} and {job.after!r} name no crane in common as pickup or dropoff")
            elif job.dropoff_choices or jobs[job.after].dropoff_choices:
                yield from order_faults(path, job, jobs[job.after], reach)
        earlier.add(job.id)


def _job_faults(path: Path, job: Job, reach: Reach, homes: set[str]) -> Iterator[Fault]:
    misnamed = [
        *unknown((*path, "pickup"), job.pickup, reach.kinds, "node"),
        *unknown((*path, "dropoff"), job.dropoff, reach.kinds, "node"),
    ]
    yield from misnamed
    if misnamed or not homes:
        return
    near = [home for home in homes if reach.can_drive("internal", home, job.pickup)]
    if not near:
        yield Fault((*path, "pickup"), f"no internal truck can reach {job.pickup!r} from its home")
    elif not any(reach.can_drive("internal", job.pickup, job.dropoff or home) for home in near):
        end = repr(job.dropoff) if job.dropoff else "its home"
        yield Fault((*path, "dropoff"), f"an internal truck cannot reach {end} from {job.pickup!r}")


def visit_faults(path: Path, visit: Visit, reach: Reach) -> Iterator[Fault]:
    listed = visit.deliver if isinstance(visit.deliver, tuple) else ()
    named = [("deliver", crane, "yard_crane") for crane in listed]
    named += [("collect", visit.collect, "yard_crane")] if visit.collect else []
    named += [(kind, gate, kind) for kind in ("gate_in", "gate_out") if (gate := getattr(visit, kind))]
    misnamed = [fault for field, node, kind in named for fault in wrong_node((*path, field), node, reach.kinds, [kind])]
    yield from misnamed
    if misnamed:
        return
    gates = reach.gates_in(visit)
    usable = bool(reach.blocks(visit)) if visit.delivers else any(reach.can_finish(visit, gate) for gate in gates)
    if not usable:
        yield Fault(path, _why_unserved(visit, reach, listed))


def _why_unserved(visit: Visit, reach: Reach, listed: tuple[str, ...]) -> str:
    for kind in ("gate_in", "gate_out", "yard_crane"):
        if kind not in reach.kinds.values():
            return f"the terminal has no {kind} node"
    gates = reach.gates_in(visit)
    cranes = (listed or reach.yard_cranes) if visit.delivers else (str(visit.collect),)
    near = [crane for crane in cranes if any(reach.can_drive("external", gate, crane) for gate in gates)]
    if not near:
        return f"an external truck cannot reach {_any_of(cranes)} from the gate {_any_of(gates)}"
    if visit.collect and not any(reach.can_drive("external", crane, visit.collect) for crane in near):
        return f"an external truck cannot reach {visit.collect!r} from {_any_of(tuple(near))}"
    gate = repr(visit.gate_out) if visit.gate_out else "a gate_out node"
    return f"an external truck cannot reach {gate} from {_any_of((visit.collect,) if visit.collect else tuple(near))}"


def _any_of(nodes: tuple[str, ...]) -> str:
    return " or ".join(map(repr, nodes[:4])) + (" or the others" if len(nodes) > 4 else "")


def _period_faults(path: Path, period: Arrivals | Disruption) -> Iterator[Fault]:
    if period.end_s <= period.start_s:
        yield Fault((*path, "end_s"), f"{period.end_s:g} is not after start_s, {period.start_s:g}")


def _arrivals_faults(scenario: Scenario, reach: Reach) -> Iterator[Fault]:
    if not scenario.arrivals:
        return
    for index, row in enumerate(scenario.arrivals):
        path = ("arrivals", index)
        yield from _period_faults(path, row)
        if row.collect_share + row.both_share > 1 + 1e-9:
            yield Fault(path, "collect_share and both_share add up to more than 1")
        if not collectable_cranes(row, reach) or reach.kinds.get(row.gate_in or "") not in (None, "gate_in"):
            yield from visit_faults(path, Visit(id=DRAWN_PREFIX, arrival_s=0, gate_in=row.gate_in), reach)
    if sum(max(0, row.end_s - row.start_s) * row.per_hour / 3600 for row in scenario.arrivals) > MAX_WORK:
        yield Fault(("arrivals",), f"these rates bring more than {MAX_WORK:,} visits")
    for table in ("fleet", "visits"):
        for index, truck in enumerate(getattr(scenario, table)):
            if truck.id.startswith(DRAWN_PREFIX):
                yield Fault((table, index, "id"), f"ids that start with {DRAWN_PREFIX} are kept for drawn arrivals")


def _disruption_faults(path: Path, disruption: Disruption, reach: Reach, fleet: set[str]) -> Iterator[Fault]:
    yield from _period_faults(path, disruption)
    wanted = _SUBJECTS[disruption.kind]
    if disruption.to_data().keys() - {"kind", "start_s", "end_s", "planned"} != wanted:
        yield Fault(path, f"a {disruption.kind} names its {' and '.join(sorted(wanted))}, and nothing else")
    elif disruption.kind == "lane_closed" and (disruption.source, disruption.target) not in reach.arcs:
        yield Fault(path, f"there is no arc from {disruption.source!r} to {disruption.target!r}")
    else:
        yield from wrong_node((*path, "crane"), disruption.crane, reach.kinds, ["yard_crane", "quay_crane"])
        yield from unknown((*path, "truck"), disruption.truck, fleet, "internal truck")
