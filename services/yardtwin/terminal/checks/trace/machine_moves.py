"""The rules of yard cranes that change blocks."""

from collections import Counter
from collections.abc import Iterator

from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.checks.trace.run import SLACK_S, Run, seconds
from yardtwin.terminal.equipment.yard_machines import first_counts, most_machines
from yardtwin.terminal.errors import Fault, Path

# The order of what happens in a block at one instant.
_LIFT_ENDS, _MACHINE_COMES, _MACHINE_GOES, _LIFT_STARTS = range(4)


def machine_move_faults(run: Run) -> Iterator[Fault]:
    """After a snapshot, the machines' first places are not known, so the lifts are not set against them."""
    faults = list(_itinerary_faults(run))
    yield from faults
    if run.scenario.yard_machines and not faults and not run.resumed:
        yield from _presence_faults(run)


def _itinerary_faults(run: Run) -> Iterator[Fault]:
    machines = {machine.id: machine for machine in run.scenario.yard_machines}
    places = {} if run.resumed else {name: (machine.block, 0.0) for name, machine in machines.items()}
    for index, move in enumerate(run.result.machine_moves):
        path = "machine_moves", index
        yield from unknown((*path, "machine"), move.machine, machines, "yard machine")
        if (machine := machines.get(move.machine)) is None:
            continue
        block, since_s = places.get(machine.id, (move.source, 0.0))
        if move.source != block or move.start_s < since_s - SLACK_S:
            cause = f"leaves {move.source!r} at {seconds(move.start_s)}, but is in {block!r} from {seconds(since_s)}"
            yield Fault(path, f"{machine.id!r} {cause}")
        if move.target not in machine.all_blocks:
            yield Fault(path, f"{machine.id!r} may not work in {move.target!r}")
        if (took_s := move.end_s - move.start_s) < machine.move_s - SLACK_S:
            yield Fault(path, f"{machine.id!r} moves in {seconds(took_s)}, but it takes {seconds(machine.move_s)}")
        places[machine.id] = move.target, move.end_s


def _presence_faults(run: Run) -> Iterator[Fault]:
    machines, busy = first_counts(run.scenario), Counter[str]()
    events: list[tuple[float, int, bool, str, Path]] = []
    for index, move in enumerate(run.result.machine_moves):
        events.append((move.start_s, _MACHINE_GOES, False, move.source, ("machine_moves", index)))
        events.append((move.end_s, _MACHINE_COMES, False, move.target, ("machine_moves", index)))
    for lift in (lift for lifts in run.lifts.values() for lift in lifts if lift.node in machines):
        takes_time = lift.end_s > lift.start_s + SLACK_S
        events.append((lift.start_s, _LIFT_STARTS, takes_time, lift.node, lift.path))
        if takes_time:
            events.append((lift.end_s, _LIFT_ENDS, True, lift.node, lift.path))
    for time_s, event, takes_time, block, path in sorted(events, key=lambda row: (round(row[0], 6), row[1], row[2])):
        when = f"{block!r} at {seconds(time_s)}"
        if event == _LIFT_ENDS:
            busy[block] -= 1
        elif event == _LIFT_STARTS:
            if busy[block] >= machines[block]:
                yield Fault(path, f"is handled in {when}, when none of its {machines[block]} machines is free")
            busy[block] += takes_time
        elif event == _MACHINE_GOES:
            machines[block] -= 1
            if busy[block] > machines[block]:
                yield Fault(path, f"the machine leaves {when}, in the middle of a lift")
        else:
            machines[block] += 1
            if machines[block] > most_machines(run.nodes[block]):
                yield Fault(path, f"the machine comes to {when}, which has no room for it")
