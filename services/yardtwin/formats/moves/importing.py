"""An export as a scenario: on a given layout, on lanes between a table's places, or on a layout that is made up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, timezone
from pathlib import Path
from typing import Literal

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.importing.network import Account
from yardtwin.formats.moves.downtime import STOP_S, long_gaps, stops_of
from yardtwin.formats.moves.inference.ships import name_ships
from yardtwin.formats.moves.layouts import invented_layout, layout_of_places
from yardtwin.formats.moves.mapping import MoveMapping
from yardtwin.formats.moves.period import FreeFlow, period_of, with_dates
from yardtwin.formats.moves.plausibility import check_size, doubts_about
from yardtwin.formats.moves.reading import names_of, read_moves
from yardtwin.formats.moves.records import Move, Moves
from yardtwin.formats.moves.summary import Summary, summary_of
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.places import read_places
from yardtwin.formats.timeline import start_stamp
from yardtwin.formats.times import settle_order
from yardtwin.terminal import Scenario, Truck
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.errors import refuse

_TRUCKS_A_CRANE = 5


@dataclass(frozen=True)
class Export:
    """All that its files hold, with the layout that its moves are on, and where that has its distances from."""

    table: Moves
    layout: Scenario
    distances: Literal["layout", "places", "invented"]
    understood: Summary


def read_export(
    paths: Sequence[Path], mapping: MoveMapping, layout: Scenario | None, places: Path | None, options: ReadOptions
) -> Export:
    """Raises InputError for files that cannot be read, and for a terminal that cannot be one."""
    if layout and places:
        raise refusal("a layout has its own places; give only one of the two", "--places")
    sites = read_places(places, options) if places else None
    table = read_moves(paths, mapping, layout, options, sites.nodes if sites else ())
    table.moves = with_dates(table.moves, table.account)
    name_ships(table.moves, table.account)
    understood = summary_of(table)
    table.warnings += doubts_about(understood, table)
    if layout:
        return Export(table, layout, "layout", understood)
    with reporting(names_of(paths)):
        check_size(understood)
    if not (places and sites):
        return Export(table, invented_layout(understood, table.account), "invented", understood)
    with reporting(places):
        return Export(table, layout_of_places(sites, understood, table), "places", understood)


def scenario_of(export: Export, options: ReadOptions, hours: float | None = None) -> Scenario:
    """The moves of so many hours from the start in `options`, or else all. It adds to the table's account."""
    if hours is not None and not 0 < hours < math.inf:
        raise refusal(f"should be more than 0, not {hours:g}", "--hours")
    table, layout, account = export.table, export.layout, export.table.account
    start_s = _start_s(table, options)
    moves = _within(table, start_s, hours)
    account.left_out["the scenario's own ships, jobs, visits, arrivals and disruptions"] += sum(
        map(len, (layout.ships, layout.jobs, layout.visits, layout.arrivals, layout.disruptions))
    )
    flow = FreeFlow(layout.terminal)
    period = period_of(moves, layout, flow, start_s, table.lifts)
    scenario = with_fleet(period.scenario, account)
    if period.origin_s is not None:
        scenario = dated(scenario, table, period.origin_s)
        account.assumed.append("a ship berths, and a yard move is released, as its first lift begins")
        # A crane whose stops are drawn by the seed would have them twice.
        drawn = {node.id for node in layout.terminal.nodes if node.stops_per_hour}
        gaps = [gap for gap in long_gaps(moves, flow.carry_s) if gap.crane not in drawn]
        if stops := stops_of(gaps, layout.terminal, period.origin_s):
            scenario = scenario.replace(disruptions=(*stops, *scenario.disruptions))
            account.assumed.append(
                f"a quay crane's gap of {STOP_S // 60} minutes or more is a stop, and a shorter one a wait for a truck"
            )
    if any(call.first.entered_s is None for call in period.calls):
        account.assumed.append("an external truck without its time at the gate arrives just in time for its lift")
    account.assumed.append("a block is one node: bays are not used")
    refuse(scenario_faults(scenario))
    return scenario


def import_moves(
    path: Path, mapping: MoveMapping, layout: Scenario | None, options: ReadOptions, hours: float | None = None
) -> tuple[Scenario, Account]:
    export = read_export([path], mapping, layout, None, options)
    with reporting(path):
        return scenario_of(export, options, hours), export.table.account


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


def _within(table: Moves, start_s: float | None, hours: float | None) -> list[Move]:
    moves = table.moves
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
