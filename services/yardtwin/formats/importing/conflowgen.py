"""The truck arrivals of a ConFlowGen export, as the visits of one period."""

import random
from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.importing.network import Account
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.schema import Table
from yardtwin.formats.tables.cells import as_id, says_nothing
from yardtwin.formats.tables.csv_files import read_csv
from yardtwin.formats.tables.sheet import Body, Sheet, best_header, trimmed
from yardtwin.formats.timeline import start_stamp
from yardtwin.formats.times import Stamp, parse_stamp, settle_order
from yardtwin.terminal import Fault, InputError, Scenario, Visit, errors
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.fields import MAX_TIME_S, MAX_WORK
from yardtwin.terminal.reach import reach_of

_TIME_OF = {
    "delivers_container": "realized_container_delivery_time",
    "picks_up_container": "realized_container_pickup_time",
}
_COLUMNS = ("id", *_TIME_OF, *_TIME_OF.values())
_TRUCKS = Table("trucks", dict.fromkeys(_COLUMNS, "text"), _COLUMNS)
_TRUTHS = {
    **dict.fromkeys(("true", "wahr", "vrai", "yes", "y", "t", "1", "1.0"), True),
    **dict.fromkeys(("false", "falsch", "faux", "no", "n", "f", "0", "0.0"), False),
}


@dataclass(frozen=True, order=True)
class _Call:
    time: datetime
    id: str
    delivers: bool
    collects: bool


def with_arrivals(
    scenario: Scenario, export: Path, minutes: float, options: ReadOptions, seed: int, account: Account
) -> Scenario:
    """The scenario with the trucks that arrive in `minutes` from `options.start`, or else in the busiest period."""
    if not 0 < minutes <= MAX_TIME_S / 60:
        raise refusal(f"should be more than 0 and at most {MAX_TIME_S // 60:,}, not {minutes:g}", "--minutes")
    period, start = timedelta(minutes=minutes), _given_start(options)
    path = _trucks_file(export)
    with reporting(path):
        calls = sorted(_calls(Body(_sheet(path, options), _TRUCKS, say_ignored=False), options))
        if not calls:
            raise refusal("the export holds no trucks")
        if start is None:
            start = _busiest(calls, period)
            account.assumed.append(f"the period is the busiest from a full hour, {start:%Y-%m-%d %H:%M} (--start)")
        begin = start.replace(tzinfo=None)
        chosen = [call for call in calls if begin <= call.time < begin + period]
        if not 0 < len(chosen) <= MAX_WORK:
            span = f"the export runs from {calls[0].time:%Y-%m-%d %H:%M} to {calls[-1].time:%Y-%m-%d %H:%M}"
            busiest = f"{_busiest(calls, period):%Y-%m-%d %H:%M}"
            raise refusal(
                f"{len(chosen):,} trucks arrive in {minutes:g} minutes from {begin}; {span}, busiest at {busiest}"
            )
        visits = _visits(scenario, chosen, begin, seed)
    account.assumed += [
        "the export's times and the start are in the same time zone",
        "the export names no yard block: a truck delivers to any, and collects from one drawn at random (--seed)",
    ]
    account.left_out["trucks outside the period"] += len(calls) - len(chosen)
    account.left_out["the scenario's own visits and rows of arrivals"] += len(scenario.visits) + len(scenario.arrivals)
    if export.is_dir():
        others = (file for file in export.iterdir() if file.suffix == path.suffix and file != path)
        account.left_out["tables of containers, vessels and trains"] += sum(1 for _ in others)
    scenario = scenario.replace(start=start, visits=visits, arrivals=())
    errors.refuse(scenario_faults(scenario))
    return scenario


def _given_start(options: ReadOptions) -> datetime | None:
    stamp = start_stamp(options)
    if stamp and not stamp.days:
        raise refusal(f"an export spans days, so {stamp.text!r} needs its date, as in '2026-01-21 08:00'", "--start")
    with reporting("--start"):
        return stamp.moment(settle_order([((), stamp)])) if stamp else None


def _trucks_file(export: Path) -> Path:
    if not export.is_dir():
        return export
    files = {file.name.lower(): file for file in export.iterdir()}
    for name in ("trucks.csv", "trucks.xlsx", "trucks.xls"):
        if name in files:
            return files[name]
    raise InputError([Fault((), "there is no trucks.csv or trucks.xlsx, as in a ConFlowGen export")], str(export))


def _sheet(path: Path, options: ReadOptions) -> Sheet:
    if path.suffix.lower() not in (".xlsx", ".xls"):
        sheet = read_csv(path, _TRUCKS, options.encoding)
        return Sheet("", sheet.rows, sheet.delimiter)
    from yardtwin.formats.tables.workbook import read_workbook

    sheets = read_workbook(path, lambda _: True)
    return max(sheets, key=lambda sheet: best_header(sheet.rows, _TRUCKS)[0], default=Sheet("", []))


def _calls(body: Body, options: ReadOptions) -> list[_Call]:
    trucks: dict[str, dict[str, Stamp]] = {}
    stamps: list[tuple[errors.Path, Stamp]] = []
    faults: list[Fault] = []
    for index, row in enumerate(body.rows):
        try:
            name = as_id(row.get("id", ""))
            if not name or name in trucks:
                raise ValueError(f"the id {name!r} is repeated" if name else "the id is missing")
            trucks[name] = _errands(row, options)
            stamps += [((index, _TIME_OF[errand]), stamp) for errand, stamp in trucks[name].items()]
        except ValueError as error:
            faults.append(Fault((), str(error), body.place(index)))
    errors.refuse(faults)
    try:
        order = settle_order(stamps)
    except InputError as error:
        fault = error.faults[0]
        raise refusal(fault.cause, body.place(int(fault.path[0]), str(fault.path[1]))) from None
    return [
        _Call(
            min(stamp.moment(order).replace(tzinfo=None) for stamp in errands.values()),
            name,
            "delivers_container" in errands,
            "picks_up_container" in errands,
        )
        for name, errands in trucks.items()
    ]


def _errands(row: dict[str, Any], options: ReadOptions) -> dict[str, Stamp]:
    errands = {}
    for errand, column in _TIME_OF.items():
        word = trimmed(str(row.get(errand, "false"))).lower()
        if word not in _TRUTHS and not says_nothing(word):
            raise ValueError(f"{errand} should be True or False, not {row[errand]!r:.40}")
        if _TRUTHS.get(word):
            stamp = parse_stamp(row.get(column), options.date_order)
            if stamp is None or not stamp.days:
                raise ValueError(f"{column} should be a date and time, not {row.get(column, '')!r:.40}")
            errands[errand] = stamp
    if not errands:
        raise ValueError("the truck neither delivers nor picks up a container")
    return errands


def _busiest(calls: list[_Call], period: timedelta) -> datetime:
    times = [call.time for call in calls]
    hours = sorted({time.replace(minute=0, second=0, microsecond=0) for time in times})
    return max(hours, key=lambda hour: bisect_left(times, hour + period) - bisect_left(times, hour))


def _visits(scenario: Scenario, calls: list[_Call], begin: datetime, seed: int) -> tuple[Visit, ...]:
    cranes = reach_of(scenario.terminal).blocks(Visit(id="any", arrival_s=0))
    if not cranes:
        cause = "the terminal needs a way for external trucks from a gate_in node, by a yard crane, to a gate_out node"
        raise InputError([Fault((), cause)], "--into")
    return tuple(
        parse(
            Visit,
            {
                "id": usable_id(f"truck-{call.id}"),
                "arrival_s": round((call.time - begin).total_seconds(), 3),
                "deliver": "any" if call.delivers else None,
                "collect": random.Random(f"{seed} {call.id}").choice(cranes) if call.collects else None,
            },
        )
        for call in calls
    )
