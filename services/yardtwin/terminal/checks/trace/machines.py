"""The rules of blocks with bays and of blocks that can fill up, and the limit on how long a truck is passed over."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from yardtwin.terminal.checks.trace.run import SLACK_S, TICK_S, Lift, Run, seconds
from yardtwin.terminal.equipment.yard_machines import first_counts
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.layout import Node
from yardtwin.terminal.yard import machines

Reached = dict[Lift, range]
"""The bays that each lift's crane could have gone to as it set off."""


@dataclass(slots=True)
class _Machine:
    bay: int
    free_s: float = 0
    chores: int = 0


def takes_out(run: Run, lift: Lift) -> bool:
    lifts = run.lifts[lift.truck]
    if lift.truck in run.homes:
        return (len(lifts) - lifts.index(lift)) % 2 == 0
    return run.visits[lift.truck].collect is not None and lift == run.yard_lifts(lift.truck)[-1]


def bay_of(run: Run, lift: Lift) -> int:
    work = run.jobs.get(lift.ref) if lift.truck in run.homes else run.visits[lift.truck]
    return machines.bay_in(run.nodes[lift.node], work.bay if work else None)


def machine_faults(run: Run, block: Node, lifts: list[Lift], reached: Reached) -> Iterator[Fault]:
    """It fills in `reached`. After a snapshot the cranes' places are not known, so nothing is judged.

    Nor are they in a block that machines come to or leave, where only the time for digging is judged.
    """
    if any(block.id in (move.source, move.target) for move in run.result.machine_moves) and not run.resumed:
        yield from (Fault(lift.path, cause) for lift in lifts if (cause := _wrong_duration(run, block, lift, None)))
        return
    cranes = [_Machine(bay) for bay in machines.first_bays(block, first_counts(run.scenario).get(block.id))]
    for lift in sorted(lifts, key=lambda lift: (lift.start_s, lift.end_s)) if not run.resumed else ():
        if lift.machine is None or lift.machine > len(cranes):
            yield Fault(lift.path, f"should name the machine, of the {len(cranes)} at {block.id!r}, that handles it")
            continue
        crane, bay = cranes[lift.machine - 1], bay_of(run, lift)
        _do_housekeeping(block, crane, lift.start_s)
        if crane.free_s > lift.start_s + SLACK_S:
            yield Fault(
                lift.path, f"is taken at {seconds(lift.start_s)} by a crane that is busy until {seconds(crane.free_s)}"
            )
        elif cause := _wrong_duration(run, block, lift, abs(bay - crane.bay)):
            yield Fault(lift.path, cause)
        others = [other for other in lifts if other.start_s == lift.start_s and other.machine != lift.machine]
        bays = [other.bay for other in cranes if other is not crane] if len(cranes) == 2 else []
        bays += [bay_of(run, other) for other in others] if bays else []
        could = [range(1, at) if lift.machine == 1 else range(at + 1, (block.bays or 0) + 1) for at in bays]
        reached[lift] = min(could, key=len, default=range(1, (block.bays or 0) + 1))
        if could and bay not in max(could, key=len):
            yield Fault(lift.path, f"its crane goes to bay {bay}, past the other at bay {bays[0]}")
        crane.bay, crane.free_s = bay, lift.end_s


def _do_housekeeping(block: Node, crane: _Machine, until_s: float) -> None:
    every_s = _ticks_s(machines.housekeeping_every_s(block))
    while (due_s := (crane.chores + 1) * every_s) <= until_s + SLACK_S:
        crane.free_s, crane.chores = max(crane.free_s, due_s) + _ticks_s(machines.rehandle_s(block)), crane.chores + 1


def _ticks_s(time_s: float) -> float:
    return time_s if math.isinf(time_s) else TICK_S * math.ceil(time_s / TICK_S - 1e-4)


def _wrong_duration(run: Run, block: Node, lift: Lift, travel: int | None) -> str | None:
    """`travel` is in bays, or None if it is not known."""
    bays = travel or 0
    work = run.jobs.get(lift.ref) if lift.truck in run.homes else run.visits[lift.truck]
    rehandles = (work.rehandles or 0) if work and takes_out(run, lift) else 0
    extra_s = bays * _ticks_s(machines.bay_s(block)) + rehandles * _ticks_s(machines.rehandle_s(block))
    left_s = lift.end_s - lift.start_s - extra_s
    varies, count = run.scenario.chance.handling_cv, run.lifts_in(lift)
    service_s = count * block.service_s
    most_s = math.inf if varies or travel is None else service_s + count * TICK_S
    if (0 if varies else service_s) - SLACK_S <= left_s <= most_s + SLACK_S:
        return None
    needed = f"{bays} bays of travel and {rehandles} rehandles take {seconds(extra_s)}"
    return f"is handled in {seconds(lift.end_s - lift.start_s)}, but {needed} before the lift's {seconds(service_s)}"


def stock_faults(run: Run, block: Node, lifts: list[Lift]) -> Iterator[Fault]:
    """A container counts as in or out from the end of its lift. Lifts that end together may do so in any order."""
    stock = block.stock or 0
    ending = groupby(sorted(lifts, key=lambda lift: lift.end_s), key=lambda lift: lift.end_s)
    for _, together in ending if block.max_stock is not None and not run.resumed else ():
        both = list(together)
        stored = [lift for lift in both if not takes_out(run, lift)]
        stock = max(0, stock + sum(run.lifts_in(lift) * (1 if lift in stored else -1) for lift in both))
        if stored and stock > (block.max_stock or 0):
            yield Fault(stored[-1].path, f"is set down at {block.id!r}, which is full with its {block.max_stock}")
