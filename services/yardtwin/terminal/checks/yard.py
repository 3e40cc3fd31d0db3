"""What can be wrong with a scenario's blocks, choices of block, kinds of truck and batteries."""

from collections.abc import Collection, Iterator
from functools import lru_cache

from yardtwin.terminal.checks.references import unknown, wrong_node
from yardtwin.terminal.errors import Fault, Path
from yardtwin.terminal.layout import Node, Terminal
from yardtwin.terminal.reach import Reach
from yardtwin.terminal.rules import BatteryRules
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Job, Truck, Visit
from yardtwin.terminal.work_order import shared_crane
from yardtwin.terminal.yard.energy import least_for_a_job_kwh
from yardtwin.terminal.yard.machines import housekeeping_every_s, rehandle_s

_NEED_BAYS = "gantry_m_min", "rehandle_s", "mean_rehandles", "housekeeping_per_hour"
_MOST_HOUSEKEEPING = 0.9


def equipment_faults(path: Path, node: Node) -> Iterator[Fault]:
    for field in ("bays", "stock", "max_stock", *_NEED_BAYS):
        if getattr(node, field) is not None and node.kind != "yard_crane":
            yield Fault((*path, field), "is for a yard crane, and no other kind of node")
        elif getattr(node, field) is not None and field in _NEED_BAYS and not node.bays:
            yield Fault((*path, field), "needs the block's `bays`")
    if (node.power_kw is None) == (node.kind == "charger"):
        yield Fault((*path, "power_kw"), "is given for a charger, and for no other kind of node")
    if node.bays and not (node.slots and node.slots <= min(2, node.bays)):
        yield Fault((*path, "slots"), "a block with bays has 1 or 2 cranes, and a bay for each")
    elif node.bays and rehandle_s(node) > _MOST_HOUSEKEEPING * housekeeping_every_s(node):
        yield Fault((*path, "housekeeping_per_hour"), f"would take over {_MOST_HOUSEKEEPING:.0%} of the cranes' time")
    if node.max_stock is not None and (node.stock or 0) > node.max_stock:
        yield Fault((*path, "stock"), f"is more than max_stock, {node.max_stock}")
    if node.stops_per_hour and node.kind not in ("yard_crane", "quay_crane"):
        yield Fault((*path, "stops_per_hour"), "is for a crane, and no other kind of node")
    elif node.stops_per_hour and node.mean_stop_s is None:
        yield Fault((*path, "stops_per_hour"), "needs the crane's `mean_stop_s`")
    elif node.mean_stop_s and node.stops_per_hour is None:
        yield Fault((*path, "mean_stop_s"), "needs the crane's `stops_per_hour`")


def pair_faults(path: Path, job: Job) -> Iterator[Fault]:
    if job.second_container is not None and job.boxes == 1:
        yield Fault((*path, "second_container"), "is for a pair: give `boxes` as 2")
    elif job.second_container is not None and job.second_container == job.container:
        yield Fault((*path, "second_container"), f"{job.container!r} is also the job's first container")


def choice_faults(path: Path, job: Job, reach: Reach) -> Iterator[Fault]:
    """Whichever block is chosen, the truck must be able to go on as it could from the proposed one."""
    if not job.dropoff_choices:
        return
    path = *path, "dropoff_choices"
    if job.dropoff is None or job.dropoff not in job.dropoff_choices:
        yield Fault(path, "should include the job's `dropoff`")
        return
    for crane in job.dropoff_choices:
        yield from (Fault(path, cause) for cause in _why_no_choice(crane, job.dropoff, reach))


@lru_cache(maxsize=16_384)
def _why_no_choice(crane: str, proposed: str, reach: Reach) -> list[str]:
    if misnamed := [fault.cause for fault in wrong_node((), crane, reach.kinds, ["yard_crane"])]:
        return misnamed
    legs = ((crane, proposed), (proposed, crane)) if proposed in reach.kinds else ()
    if all(reach.can_drive("internal", *leg) for leg in legs):
        return []
    return [f"an internal truck cannot drive between {crane!r} and {proposed!r} both ways"]


def order_faults(path: Path, job: Job, ahead: Job, reach: Reach) -> Iterator[Fault]:
    crane = shared_crane(job, ahead, reach.kinds)
    for one in (job, ahead):
        if one.dropoff_choices and crane == one.dropoff:
            yield Fault(path, f"the order is kept at {crane!r}, but {one.id!r} may be set down at other blocks")


def bay_faults(path: Path, work: Job | Visit, terminal_bays: dict[str, int]) -> Iterator[Fault]:
    """`terminal_bays` has the blocks with bays."""
    if work.bay is None:
        return
    if isinstance(work, Job):
        named = [work.pickup, *(work.dropoff_choices or [work.dropoff])]
    else:
        listed = work.deliver if isinstance(work.deliver, tuple) else terminal_bays if work.delivers else ()
        named = [work.collect, *listed]
    most = max((terminal_bays[name] for name in named if name in terminal_bays), default=work.bay)
    if work.bay > most:
        yield Fault((*path, "bay"), f"its block has only {most} bays")


def bays_of(terminal: Terminal) -> dict[str, int]:
    return {node.id: node.bays for node in terminal.nodes if node.bays}


def kind_faults(path: Path, job: Job, kinds: Collection[str]) -> Iterator[Fault]:
    yield from unknown((*path, "truck_kind"), job.truck_kind, kinds, "kind of truck")


def battery_faults(path: Path, truck: Truck, terminal: Terminal, rules: BatteryRules, reach: Reach) -> Iterator[Fault]:
    if truck.battery_kwh is None:
        if truck.charge_share is not None:
            yield Fault((*path, "charge_share"), "needs the truck's `battery_kwh`")
        return
    if not chargers_for(truck.home, terminal, reach):
        yield Fault(
            (*path, "battery_kwh"), f"there is no charger that a truck can drive to from {truck.home!r} and back"
        )
    elif (
        least_kwh := least_for_a_job_kwh(terminal, rules, truck.battery_kwh)
    ) >= rules.charged_share * truck.battery_kwh:
        cause = f"charged to {rules.charged_share:.0%}, it should hold over {least_kwh:.1f} kWh"
        yield Fault((*path, "battery_kwh"), f"is too small: {cause}, for the reserve and the longest job")


def chargers_for(home: str, terminal: Terminal, reach: Reach) -> list[str]:
    drive = reach.can_drive
    return [at for at in terminal.ids_of("charger") if drive("internal", home, at) and drive("internal", at, home)]


def yard_faults(scenario: Scenario, reach: Reach) -> Iterator[Fault]:
    terminal, rules, bays = scenario.terminal, scenario.rules.batteries, bays_of(scenario.terminal)
    if not rules.reserve_share <= rules.threshold_share < rules.charged_share:
        cause = "should be at least reserve_share, and below charged_share"
        yield Fault(("rules", "batteries", "threshold_share"), cause)
    for index, truck in enumerate(scenario.fleet):
        if truck.home in reach.kinds:
            yield from battery_faults(("fleet", index), truck, terminal, rules, reach)
    kinds = {truck.kind for truck in scenario.fleet if truck.kind}
    for index, job in enumerate(scenario.jobs):
        if job.dropoff_choices or job.truck_kind or job.bay:
            path = "jobs", index
            yield from (*choice_faults(path, job, reach), *kind_faults(path, job, kinds), *bay_faults(path, job, bays))
        if job.second_container:
            yield from pair_faults(("jobs", index), job)
    for index, visit in enumerate(scenario.visits if bays else ()):
        yield from bay_faults(("visits", index), visit, bays)


def yard_features(scenario: Scenario) -> list[str]:
    """The optional rules that the scenario uses, in words, for a model that has to refuse them."""
    nodes, jobs = scenario.terminal.nodes, scenario.jobs
    used = {
        "bays": any(node.bays for node in nodes),
        "advised yard cranes": scenario.rules.yard.crane_order != "first_come",
        "max_stock": any(node.max_stock is not None for node in nodes),
        "dropoff_choices": scenario.rules.yard.choose_dropoffs and any(job.dropoff_choices for job in jobs),
        "truck_kind": any(job.truck_kind for job in jobs),
        "batteries": any(truck.battery_kwh for truck in scenario.fleet),
    }
    return [feature for feature, is_used in used.items() if is_used]
