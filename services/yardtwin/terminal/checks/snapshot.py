"""What can be wrong with a snapshot, given its scenario."""

from collections.abc import Iterator
from itertools import pairwise

from yardtwin.terminal.checks.equipment import machine_state_faults
from yardtwin.terminal.checks.references import repeated, unknown
from yardtwin.terminal.checks.yard import chargers_for
from yardtwin.terminal.draws import DRAWN_PREFIX
from yardtwin.terminal.equipment.crane_stops import has_stops
from yardtwin.terminal.errors import Fault, Path
from yardtwin.terminal.fields import TruckClass
from yardtwin.terminal.reach import Reach, reach_of
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.snapshot import Snapshot, TruckState
from yardtwin.terminal.work import Job, Visit

_AT_ITS_STOP = ("queued", "handling", "buffered")


def snapshot_faults(snapshot: Snapshot, scenario: Scenario, *, before_the_draw: bool = False) -> Iterator[Fault]:
    """More trucks than places is no fault: a real terminal's positions can say so, and the run lets them drain.

    Before the draw of random arrivals, their visits are not known, and cannot yet be checked.
    """

    def to_be_drawn(name: str) -> bool:
        return before_the_draw and name.startswith(DRAWN_PREFIX)

    reach = reach_of(scenario.terminal)
    homes = {truck.id: truck.home for truck in scenario.fleet}
    jobs = {job.id: job for job in scenario.jobs}
    visits = {visit.id: visit for visit in scenario.visits}
    yield from repeated(("trucks",), snapshot.trucks)
    taken = set(snapshot.done_jobs)
    for index, truck in enumerate(snapshot.trucks):
        path = ("trucks", index)
        misnamed = [
            *unknown((*path, "node"), truck.node, reach.kinds, "node"),
            *unknown((*path, "job"), truck.job, jobs, "job"),
        ]
        yield from misnamed
        if truck.id not in homes and truck.id not in visits:
            if truck.job is not None or not to_be_drawn(truck.id):
                yield Fault((*path, "id"), f"unknown truck {truck.id!r}")
        elif truck.job in taken or truck.id in snapshot.done_visits:
            yield Fault(path, f"{truck.job or truck.id!r} is done already, or in another truck's hands")
        elif not misnamed and truck.id in homes:
            yield from _internal_faults(path, truck, jobs.get(truck.job or ""), homes[truck.id], reach)
        elif not misnamed:
            yield from _external_faults(path, truck, visits[truck.id], reach)
        taken.update([truck.job] if truck.job else [])
    for job in snapshot.done_jobs:
        yield from unknown(("done_jobs", job), job, jobs, "job")
    for name, done in snapshot.done_visits.items():
        yield from unknown(("done_visits", name), None if to_be_drawn(name) else name, visits, "visit")
        yield from unknown(("done_visits", name, "block"), done.block, reach.yard_cranes, "yard crane")
    yield from _yard_faults(snapshot, scenario, reach)
    yield from machine_state_faults(snapshot, scenario)
    for index, entry in enumerate(snapshot.arc_entries):
        if (entry.source, entry.target) not in reach.arcs:
            yield Fault(("arc_entries", index), f"there is no arc from {entry.source!r} to {entry.target!r}")


def _yard_faults(snapshot: Snapshot, scenario: Scenario, reach: Reach) -> Iterator[Fault]:
    for name in snapshot.stocks:
        yield from unknown(("stocks", name), name, reach.yard_cranes, "yard crane")
    stopping = {node.id for node in scenario.terminal.nodes if has_stops(node)} if snapshot.stopped_cranes else ()
    for index, name in enumerate(snapshot.stopped_cranes):
        yield from unknown(("stopped_cranes", index), name, stopping, "crane with stops_per_hour")
    blocks = {node.id: node for node in scenario.terminal.nodes if node.bays} if snapshot.machines else {}
    for name in dict.fromkeys(machine.node for machine in snapshot.machines):
        yield from unknown(("machines",), name, blocks, "block with bays")
        bays = [machine.bay for machine in snapshot.machines if machine.node == name]
        block = blocks.get(name)
        miscounted = block and len(bays) != block.slots and not scenario.yard_machines
        if block and (miscounted or bays != sorted(set(bays)) or bays[-1] > (block.bays or 0)):
            yield Fault(("machines",), f"{name!r} has {block.slots} cranes, in order, at bays from 1 to {block.bays}")
    homes = {truck.id: truck.home for truck in scenario.fleet if truck.battery_kwh}
    for index, truck in enumerate(snapshot.trucks):
        path, battery = ("trucks", index, "battery"), truck.battery
        if battery and truck.id not in homes:
            yield Fault(path, "the truck has no `battery_kwh`")
        elif battery and (battery.goal_kwh or battery.until_s) and (truck.job or not battery.charger):
            yield Fault(path, "a truck that goes to charge has a charger, and no job")
        elif battery and battery.charger and truck.node in reach.kinds:
            known = chargers_for(homes[truck.id], scenario.terminal, reach)
            if battery.charger not in known or not reach.can_drive("internal", truck.node, battery.charger):
                yield Fault((*path, "charger"), f"{battery.charger!r} is no charger that the truck can use")


def _internal_faults(path: Path, truck: TruckState, job: Job | None, home: str, reach: Reach) -> Iterator[Fault]:
    if job is None:
        charges = truck.battery and truck.battery.goal_kwh and truck.activity in ("joining", "leaving")
        if truck.activity not in ("parked", "standing", "driving") and not charges:
            yield Fault((*path, "activity"), "an internal truck without a job is parked, standing or driving")
        else:
            yield from _way_faults(path, truck, "internal", [], reach)
    elif truck.stage not in ("pickup", "dropoff"):
        yield Fault((*path, "stage"), "a truck with a job is at the stage pickup or dropoff")
    elif truck.activity == "parked" and truck.stage != "pickup":
        yield Fault((*path, "activity"), "a truck cannot be parked with a container aboard")
    elif truck.block is not None and truck.block not in (job.dropoff_choices or ()):
        yield Fault((*path, "block"), f"{truck.block!r} is not among the job's dropoff_choices")
    else:
        stops = [job.pickup, truck.block or job.dropoff or home][truck.stage == "dropoff" :]
        yield from _way_faults(path, truck, "internal", stops, reach)


def _external_faults(path: Path, truck: TruckState, visit: Visit, reach: Reach) -> Iterator[Fault]:
    stages = ["gate_in", *["deliver"] * visit.delivers, *["collect"] * bool(visit.collect), "gate_out"]
    at_its_stop = truck.activity in _AT_ITS_STOP
    if truck.job is not None or truck.activity in ("parked", "buffered"):
        yield Fault(path, "an external truck has no job, and is never parked or buffered")
    elif truck.stage not in stages:
        yield Fault((*path, "stage"), f"this visit's stages are {', '.join(stages)}")
    elif truck.block is not None and truck.block not in reach.blocks(visit):
        yield Fault((*path, "block"), f"the visit cannot deliver to {truck.block!r}")
    elif truck.stage == "deliver" and truck.block is None:
        yield Fault((*path, "block"), "a truck on its way to deliver needs its block")
    elif truck.stage == "gate_in":
        blocks = [truck.block] if truck.block else reach.blocks(visit)
        can_deliver = any(reach.can_drive("external", truck.node, block) for block in blocks)
        if not at_its_stop or truck.node not in reach.gates_in(visit):
            yield Fault(path, "at the stage gate_in, a truck is queued or handling at one of its gates")
        elif not (can_deliver if visit.delivers else reach.can_finish(visit, truck.node)):
            yield Fault((*path, "node"), f"the visit cannot be served from {truck.node!r}")
        else:
            yield from _way_faults(path, truck, "external", [truck.node], reach)
    elif truck.stage == "gate_out":
        at_gate = reach.kinds[truck.node] == "gate_out" and visit.gate_out in (None, truck.node)
        if not (at_gate if at_its_stop else reach.can_leave(visit, truck.node)):
            yield Fault((*path, "node"), f"the truck cannot leave the terminal from {truck.node!r}")
        else:
            yield from _way_faults(path, truck, "external", [truck.node], reach)
    else:
        stop = truck.block if truck.stage == "deliver" else visit.collect
        yield from _way_faults(path, truck, "external", [str(stop)], reach)


def _way_faults(
    path: Path, truck: TruckState, truck_class: TruckClass, stops: list[str], reach: Reach
) -> Iterator[Fault]:
    if (truck.activity == "driving") != (truck.coming_from is not None):
        yield Fault((*path, "coming_from"), "is given for a driving truck, and for no other")
    elif truck.coming_from is not None and (truck.coming_from, truck.node) not in reach.arcs:
        yield Fault((*path, "coming_from"), f"there is no arc from {truck.coming_from!r} to {truck.node!r}")
    if truck.activity in _AT_ITS_STOP and truck.node != stops[0]:
        yield Fault((*path, "node"), f"the truck's stop is {stops[0]!r}, so it is not {truck.activity} here")
    for source, target in pairwise([truck.node, *stops]):
        if not reach.can_drive(truck_class, source, target):
            yield Fault(path, f"the truck cannot reach {target!r} from {source!r}")
    for index, lane in enumerate(pairwise([truck.node, *truck.route])):
        if lane not in reach.arcs or truck_class not in reach.arcs[lane].allow:
            yield Fault((*path, "route", index), f"the truck has no arc from {lane[0]!r} to {lane[1]!r}")
            break
