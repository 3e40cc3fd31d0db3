"""What can be wrong with kinds of truck and yard machines, in a scenario, a plan or a snapshot."""

from collections import Counter
from collections.abc import Iterator, Mapping

from yardtwin.terminal.checks.references import repeated, unknown, wrong_node
from yardtwin.terminal.equipment.yard_machines import most_machines
from yardtwin.terminal.errors import Fault, Path
from yardtwin.terminal.plan import Plan
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.snapshot import Snapshot
from yardtwin.terminal.work import Truck, YardMachine


def equipment_features(scenario: Scenario) -> list[str]:
    """The fields of docs/equipment.md that the scenario uses, for a model that has to refuse them by name."""
    used = {
        "boxes": any(job.boxes > 1 for job in scenario.jobs),
        "stops_per_hour": scenario.draws_stops,
        "truck_kinds": bool(scenario.truck_kinds),
        "swap_group": any(job.swap_group for job in scenario.jobs),
        "yard_machines": bool(scenario.yard_machines),
    }
    return [feature for feature, is_used in used.items() if is_used]


def equipment_table_faults(scenario: Scenario, kinds: Mapping[str, str]) -> Iterator[Fault]:
    """`kinds` are those of the nodes."""
    yield from repeated(("truck_kinds",), scenario.truck_kinds)
    for index, truck in enumerate(scenario.fleet if scenario.truck_kinds else ()):
        yield from unlisted_kind(("fleet", index), truck, scenario)
    if scenario.yard_machines:
        yield from _machine_faults(scenario, kinds)


def unlisted_kind(path: Path, truck: Truck, scenario: Scenario) -> Iterator[Fault]:
    """Where kinds are described, a misspelt one would otherwise drive as if it had none."""
    if scenario.truck_kinds:
        yield from unknown((*path, "kind"), truck.kind, [kind.id for kind in scenario.truck_kinds], "kind of truck")


def _machine_faults(scenario: Scenario, kinds: Mapping[str, str]) -> Iterator[Fault]:
    machines = scenario.yard_machines
    yield from repeated(("yard_machines",), machines)
    for index, machine in enumerate(machines):
        yield from wrong_node(("yard_machines", index, "block"), machine.block, kinds, ["yard_crane"])
        for block in machine.blocks or ():
            yield from wrong_node(("yard_machines", index, "blocks"), block, kinds, ["yard_crane"])
    served = {block for machine in machines for block in machine.all_blocks}
    for block in scenario.terminal.ids_of("yard_crane"):
        if block not in served:
            cause = f"no machine may work in {block!r}: give it one, or add it to a machine's `blocks`"
            yield Fault(("yard_machines",), cause)
    yield from _crowding_faults(("yard_machines",), Counter(machine.block for machine in machines), scenario)


def _crowding_faults(path: Path, counts: Counter[str], scenario: Scenario) -> Iterator[Fault]:
    for block in scenario.terminal.nodes:
        if counts[block.id] > (most := most_machines(block)):
            yield Fault(path, f"{block.id!r} has {counts[block.id]} machines, but with its bays it takes only {most}")


def _out_of_range(path: Path, block: str | None, machine: YardMachine) -> Iterator[Fault]:
    if block is not None and block not in machine.all_blocks:
        yield Fault(path, f"{block!r} is not among the blocks that {machine.id!r} may work in")


def planned_move_faults(plan: Plan, scenario: Scenario) -> Iterator[Fault]:
    machines = {machine.id: machine for machine in scenario.yard_machines}
    for index, move in enumerate(plan.machine_moves):
        yield from unknown(("machine_moves", index, "machine"), move.machine, machines, "yard machine")
        if move.machine in machines:
            yield from _out_of_range(("machine_moves", index, "block"), move.block, machines[move.machine])


def machine_state_faults(snapshot: Snapshot, scenario: Scenario) -> Iterator[Fault]:
    if not snapshot.yard_machines:
        return
    machines = {machine.id: machine for machine in scenario.yard_machines}
    places: dict[str, list[str | None]] = {name: [machine.block] for name, machine in machines.items()}
    yield from repeated(("yard_machines",), snapshot.yard_machines)
    for index, state in enumerate(snapshot.yard_machines):
        path = "yard_machines", index
        yield from unknown((*path, "id"), state.id, machines, "yard machine")
        if state.id not in machines:
            continue
        for field in ("block", "to", "asked_for"):
            yield from _out_of_range((*path, field), getattr(state, field), machines[state.id])
        if state.to == state.block or (state.leave_s is not None and state.to is None):
            yield Fault((*path, "to"), "a machine that leaves its block is bound for another")
        has_left = state.to is not None and (state.leave_s or 0) <= snapshot.time_s
        places[state.id] = [None if has_left else state.block, state.to]
    counts = Counter(block for blocks in places.values() for block in blocks if block)
    yield from _crowding_faults(("yard_machines",), counts, scenario)
