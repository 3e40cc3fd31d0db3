"""Choices of block, bays and batteries for a generated scenario. Every figure is an assumption."""

import random
from typing import Annotated

from pydantic import Field

from yardtwin.terminal.building.workload import connected_cranes
from yardtwin.terminal.checks.yard import yard_faults
from yardtwin.terminal.errors import Fault, refuse
from yardtwin.terminal.fields import MAX_BAYS, MAX_CHOICES, Count, Number, Record
from yardtwin.terminal.layout import Arc, Node, Terminal
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Job, YardMachine

_MEAN_REHANDLES, _HOUSEKEEPING_A_CRANE_HOUR = 0.8, 2
_LIFT_SHARE = 0.5
"""Of a handling time that stood for travel and digging too, what is left for the lift itself."""
_CHARGER_KW, _TRUCKS_A_SLOT, _SIDING_M, _SIDING_S = 200, 6, 60, 12


class YardOptions(Record):
    """`choices` is the blocks for each discharge, the proposed one included. The others are drawn at random."""

    choices: Annotated[Count, Field(ge=2, le=MAX_CHOICES)] | None = None
    bays: Annotated[Count, Field(ge=2, le=MAX_BAYS)] | None = None
    battery_kwh: Annotated[Number, Field(ge=1, le=1000)] | None = None
    charger_slots: Count | None = None


def with_yard(scenario: Scenario, options: YardOptions, seed: int = 0) -> Scenario:
    luck, terminal = random.Random(f"{seed} yard"), scenario.terminal
    quay, blocks = connected_cranes(terminal, reach_of(terminal))
    if count := options.choices:
        jobs = (_with_choices(job, blocks, count, luck) if job.pickup in quay else job for job in scenario.jobs)
        scenario = scenario.replace(jobs=tuple(jobs))
    if options.bays:
        nodes = (_with_bays(node, options.bays) if node.kind == "yard_crane" else node for node in terminal.nodes)
        terminal = terminal.replace(nodes=tuple(nodes))
    if options.battery_kwh and scenario.fleet:
        shares = (round(luck.uniform(0.5, 0.9), 2) for _ in scenario.fleet)
        fleet = (truck.replace(battery_kwh=options.battery_kwh, charge_share=next(shares)) for truck in scenario.fleet)
        slots = -(-len(scenario.fleet) // _TRUCKS_A_SLOT)
        scenario = scenario.replace(fleet=tuple(fleet))
        terminal = terminal if terminal.ids_of("charger") else _with_charger(terminal, scenario.fleet[0].home, slots)
    if options.charger_slots:
        if not any(truck.battery_kwh for truck in scenario.fleet):
            refuse([Fault(("charger_slots",), "needs trucks with batteries")])
        nodes = (n.replace(slots=options.charger_slots) if n.kind == "charger" else n for n in terminal.nodes)
        terminal = terminal.replace(nodes=tuple(nodes))
    scenario = scenario.replace(terminal=terminal)
    if causes := [fault.cause for fault in yard_faults(scenario, reach_of(terminal)) if "battery_kwh" in fault.path]:
        refuse([Fault(("battery_kwh",), causes[0])])
    return scenario


def with_own_machines(scenario: Scenario) -> Scenario:
    """Where machines are listed, a block in which none of them may work gets its `slots` as machines that stay."""
    machines = scenario.yard_machines
    served = {block for machine in machines for block in machine.all_blocks}
    blocks = [node for node in scenario.terminal.nodes if node.kind == "yard_crane" and node.id not in served]
    own = (YardMachine(id=f"crane {n + 1} of {b.id[:180]}", block=b.id) for b in blocks for n in range(b.slots or 1))
    return scenario.replace(yard_machines=(*machines, *own)) if machines else scenario


def _with_choices(job: Job, blocks: list[str], count: int, luck: random.Random) -> Job:
    if job.dropoff not in blocks:
        return job
    others = [block for block in blocks if block != job.dropoff]
    return job.replace(dropoff_choices=(job.dropoff, *luck.sample(others, min(count - 1, len(others)))))


def _with_bays(block: Node, bays: int) -> Node:
    if block.bays:
        return block.replace(bays=bays)
    cranes = min(block.slots or 2, 2)
    return block.replace(
        bays=bays,
        slots=cranes,
        service_s=_LIFT_SHARE * block.service_s,
        mean_rehandles=_MEAN_REHANDLES,
        housekeeping_per_hour=cranes * _HOUSEKEEPING_A_CRANE_HOUR,
    )


def _with_charger(terminal: Terminal, home: str, slots: int) -> Terminal:
    """On a siding at the junction that comes after `home`."""
    junction = next((a.target for a in terminal.arcs if a.source == home and "internal" in a.allow), home)
    near, names = next(node for node in terminal.nodes if node.id == junction), {node.id for node in terminal.nodes}
    name = next(name for number in range(1, len(names) + 2) if (name := f"CH{number}") not in names)
    place = {} if near.x is None or near.y is None else {"x": near.x, "y": near.y + _SIDING_M}
    charger = Node.model_validate({"id": name, "kind": "charger", "slots": slots, "power_kw": _CHARGER_KW} | place)
    siding = (
        Arc(source=source, target=target, travel_s=_SIDING_S, capacity=2, allow=("internal",))
        for source, target in ((junction, name), (name, junction))
    )
    return terminal.replace(nodes=(*terminal.nodes, charger), arcs=(*terminal.arcs, *siding))
