"""A table of moves as a scenario, on a given layout or on one made to fit."""

import math
from datetime import UTC, timezone
from pathlib import Path

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.importing.network import Account
from yardtwin.formats.moves.mapping import MoveMapping
from yardtwin.formats.moves.period import FreeFlow, period_of, with_dates
from yardtwin.formats.moves.reading import Move, Moves, read_moves
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.timeline import start_stamp
from yardtwin.formats.times import settle_order
from yardtwin.terminal import Scenario, Truck
from yardtwin.terminal.building.blocks import Blocks, block_terminal
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.errors import refuse

_TRUCKS_A_CRANE = 5
_MOST_BLOCKS, _MOST_QUAY_CRANES = 400, 60


def import_moves(
    path: Path, mapping: MoveMapping, layout: Scenario | None, options: ReadOptions, hours: float | None = None
) -> tuple[Scenario, Account]:
    if hours is not None and not 0 < hours < math.inf:
        raise refusal(f"should be more than 0, not {hours:g}", "--hours")
    table = read_moves(path, mapping, layout, options)
    account, start_s = table.account, _start_s(table, options)
    with reporting(path):
        moves = _within(table, with_dates(table.moves, account), start_s, hours)
        layout = layout or stand_in_layout(moves, account, "--into")
        account.left_out["the scenario's own ships, jobs, visits, arrivals and disruptions"] += sum(
            map(len, (layout.ships, layout.jobs, layout.visits, layout.arrivals, layout.disruptions))
        )
        period = period_of(moves, layout, FreeFlow(layout.terminal), start_s)
        scenario = with_fleet(period.scenario, account)
        if period.origin_s is not None:
            scenario = dated(scenario, table, period.origin_s)
            account.assumed.append("a ship berths, and a yard move is released, as its first lift begins")
        if any(call.first.entered_s is None for call in period.calls):
            account.assumed.append("an external truck without its time at the gate arrives just in time for its lift")
        account.assumed.append("a block is one yard crane: bays are not used")
        refuse(scenario_faults(scenario))
    return scenario, account


def dated(scenario: Scenario, table: Moves, origin_s: float) -> Scenario:
    """A scenario's start keeps an offset, not a zone's name."""
    start = table.moment(origin_s)
    offset = start.utcoffset()
    return scenario.replace(start=start if offset is None else start.replace(tzinfo=timezone(offset)))


def with_fleet(scenario: Scenario, account: Account) -> Scenario:
    if scenario.fleet or not scenario.jobs:
        return scenario
    homes = scenario.terminal.ids_of("quay_crane") or [scenario.jobs[0].pickup]
    account.assumed.append(f"no internal truck is named, so there are {_TRUCKS_A_CRANE} for each quay crane")
    count = _TRUCKS_A_CRANE * len(homes)
    return scenario.replace(fleet=tuple(Truck(id=f"truck {n + 1}", home=homes[n % len(homes)]) for n in range(count)))


def _start_s(table: Moves, options: ReadOptions) -> float | None:
    stamp = start_stamp(options)
    if stamp is None:
        return None
    if not stamp.days:
        raise refusal(f"a table may span days, so {stamp.text!r} needs its date, as in '2026-01-21 08:00'", "--start")
    with reporting("--start"):
        return stamp.moment(settle_order([((), stamp)])).replace(tzinfo=stamp.zone or table.zone or UTC).timestamp()


def _within(table: Moves, moves: list[Move], start_s: float | None, hours: float | None) -> list[Move]:
    times = [time_s for move in moves if (time_s := move.time_s) is not None]
    if not times or (start_s is None and hours is None):
        return moves
    begin_s = min(times) if start_s is None else start_s
    end_s = begin_s + 3600 * (hours or math.inf)
    chosen = [move for move in moves if begin_s <= (move.time_s or begin_s) < end_s]
    if not chosen:
        first, last = (f"{table.moment(time_s):%Y-%m-%d %H:%M}" for time_s in (min(times), max(times)))
        raise refusal(f"no move lies in that period; the table runs from {first} to {last}")
    table.account.left_out["moves outside the period"] += len(moves) - len(chosen)
    return chosen


def stand_in_layout(moves: list[Move], account: Account, option: str) -> Scenario:
    """A generated terminal whose blocks and quay cranes have the table's names, in the order of those."""
    quay = {move.quay_crane for move in moves} - {""}
    yard = {end for move in moves for end in (move.source, move.target) if end != move.quay_crane} - {""}
    if len(yard) > _MOST_BLOCKS or len(quay) > _MOST_QUAY_CRANES or yard & quay:
        cause = f"no terminal can be made of {len(yard):,} blocks and {len(quay):,} quay cranes with these names"
        raise refusal(f"{cause}; check the positions in the mapping, or give your layout with {option}")
    columns = max(2, math.ceil(math.sqrt(len(yard))), math.ceil(len(quay) / 2))
    sizes = {"columns": columns, "yard_cranes": len(yard), "quay_cranes": len(quay) or 1}
    terminal = block_terminal(Blocks(rows=max(2, math.ceil(len(yard) / columns)), **sizes))
    named = yard | quay
    ids = {node.id: f"{node.id} (generated)" if node.id in named else node.id for node in terminal.nodes}
    for made, names in ((terminal.ids_of("yard_crane"), yard), (terminal.ids_of("quay_crane"), quay)):
        ids.update(zip(made, sorted(names, key=lambda name: (len(name), name)), strict=False))
    account.assumed.append(f"the terminal is generated, so its distances are not yours ({option})")
    nodes = tuple(node.replace(id=ids[node.id]) for node in terminal.nodes)
    arcs = tuple(arc.replace(source=ids[arc.source], target=ids[arc.target]) for arc in terminal.arcs)
    return Scenario(name="Moves at a generated block terminal", terminal=terminal.replace(nodes=nodes, arcs=arcs))
