"""A table of ships' calls, as a planner has it for tomorrow."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from yardtwin.formats.faults import refusal, reporting
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.schema import Table
from yardtwin.formats.tables.cells import KnownIds
from yardtwin.formats.tables.single import read_table
from yardtwin.formats.timeline import start_stamp
from yardtwin.formats.times import DAY_S, DAY_ZERO, YEAR_2000, Stamp, parse_stamp, settle_order
from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.building.calls import ShipCall
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import MAX_SHIPS

_TIMES = ("berth", "due")
_TABLE = Table(
    "calls",
    {"ship": "id", "berth": "instant", "due": "instant", "discharges": "number", "loads": "number", "cranes": "id"},
    ("ship", "berth", "discharges", "loads", "cranes"),
    aliases=(
        *((f"{name}_{ending}", name) for name in _TIMES for ending in ("s", "time")),
        *(("vessel", "ship"), ("etb", "berth"), ("etd", "due"), ("discharge", "discharges"), ("load", "loads")),
    ),
)
_SHORTEST_STAY_S = 300
_FORMS = "a date and time such as 2026-03-02 06:00, a clock time, or seconds from the start"

Place = Callable[[int, str], str]


@dataclass(frozen=True)
class Calls:
    """`start` is second 0, if it has a date. `place` gives the place of a call's field."""

    calls: list[ShipCall]
    start: datetime | None
    assumed: list[str]
    place: Place


def read_calls(path: Path, quay_cranes: list[str], options: ReadOptions) -> Calls:
    """Second 0 is the start in `options`, or else the hour in which the first ship berths. Raises InputError."""
    with reporting(path):
        rows, place = read_table(path, _TABLE, options)
        if not 0 < len(rows) <= MAX_SHIPS:
            raise refusal(f"should list from 1 to {MAX_SHIPS:,} calls, not {len(rows):,}")
        needed = ((index, name) for index in range(len(rows)) for name in ("ship", "berth", "cranes"))
        refuse(Fault((), "is missing", place(index, name)) for index, name in needed if name not in rows[index])
        start, assumed = _settle_times(rows, place, options)
        blanks = [
            (index, name) for index, row in enumerate(rows) for name in ("discharges", "loads") if name not in row
        ]
        assumed += [f"an empty count means no boxes, as in {place(*blank)}" for blank in blanks[:1]]
        calls, faults, known = [], list[Fault](), KnownIds(quay_cranes)
        for index, row in enumerate(rows):
            fields = {f"{name}_s" if name in _TIMES else name: cell for name, cell in row.items()}
            try:
                calls.append(parse(ShipCall, fields | {"cranes": _cranes(row["cranes"], quay_cranes, known)}))
            except InputError as error:
                faults += (Fault((), _cause(f), place(index, str(f.path[0]).removesuffix("_s"))) for f in error.faults)
        refuse(faults or (Fault((), cause, place(index, name)) for index, name, cause in _faults(calls)))
        return Calls(calls, start, assumed, place)


def _cause(fault: Fault) -> str:
    return "should be a number of quay cranes, or their names" if fault.path[0] == "cranes" else fault.cause


def _cranes(text: str, cranes: list[str], known: KnownIds) -> int | list[str]:
    """A number that could count the cranes does so, even if one has it as its name. 3| is the crane named 3."""
    if re.fullmatch(r"-?\d{1,9}", text) and (int(text) <= len(cranes) or known.meant_by(text) not in cranes):
        return int(text)
    names = [name.strip() for name in re.split(r"[|,;+]", text) if name.strip()]
    names = [word for name in names for word in ([name] if known.meant_by(name) in cranes else name.split())]
    spelt = {crane.casefold(): crane for crane in cranes}
    return [name if name in cranes else spelt.get(name.casefold()) or known.meant_by(name) or name for name in names]


def _faults(calls: list[ShipCall]) -> Iterator[tuple[int, str, str]]:
    seen = set()
    for index, call in enumerate(calls):
        if call.ship in seen:
            yield index, "ship", f"{call.ship!r:.60} is repeated; give each call a name of its own"
        seen.add(call.ship)
        if not call.discharges + call.loads:
            yield index, "discharges", "the ship has neither discharges nor loads"
        if call.due_s is not None and call.due_s <= call.berth_s:
            yield index, "due", "is not after the berthing time"
        elif call.due_s is not None and call.due_s < call.berth_s + _SHORTEST_STAY_S:
            yield index, "due", f"is only {call.due_s - call.berth_s:g} s after berthing; a time should be {_FORMS}"


def _settle_times(rows: list[dict[str, Any]], place: Place, options: ReadOptions) -> tuple[datetime | None, list[str]]:
    """Turns the rows' times into seconds. Returns second 0, and what was assumed."""
    cells = {(index, name): row[name] for index, row in enumerate(rows) for name in _TIMES if name in row}
    given = start_stamp(options)
    in_seconds = all(type(cell) in (int, float) for cell in cells.values()) and not _are_days(list(cells.values()))
    stamps = {} if in_seconds else {key: _stamp(cell, place(*key), options) for key, cell in cells.items()}
    try:
        order = settle_order([*stamps.items(), *([((), given)] if given else [])], given)
    except InputError as error:
        at = error.faults[0].path
        raise refusal(error.faults[0].cause, place(int(at[0]), str(at[1])) if at else "--start") from None
    if in_seconds:
        return given.moment(order) if given and given.days else None, []
    berths = [stamps[index, "berth"] for index in range(len(rows))]
    dated = [stamp.days is not None for stamp in berths]
    if any(stamp.days for stamp in stamps.values()) and not all(dated):
        raise refusal("has no date, whereas other times have", place(dated.index(False), "berth"))
    zone = next((stamp.zone for stamp in (given, *stamps.values()) if stamp and stamp.zone), None)

    def moment(stamp: Stamp, after: datetime) -> datetime:
        """A clock time is the first such at or after the other moment."""
        if stamp.days:
            return stamp.moment(order).replace(tzinfo=stamp.zone or zone)
        at = after.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(seconds=stamp.clock_s)
        return at if at >= after else at + timedelta(days=1)

    first = min(moment(stamp, DAY_ZERO.replace(tzinfo=zone)) for stamp in berths)
    start = first.replace(minute=0, second=0, microsecond=0)
    if given:
        start = moment(given, first - timedelta(days=1, seconds=-1))
    for index, row in enumerate(rows):
        berth = moment(berths[index], start)
        if berth < start:
            raise refusal(f"is before the start, {start:%Y-%m-%d %H:%M}", place(index, "berth"))
        row["berth"] = (berth - start).total_seconds()
        if "due" in row:
            due = moment(stamps[index, "due"], berth + timedelta(seconds=1))
            row["due"] = max(0, (due - start).total_seconds())
    if all(dated) or (given and given.days):
        return start, []
    return None, [f"the times have no dates, so all ships berth in the 24 hours from {start:%H:%M} (--start)"]


def _are_days(numbers: list[float]) -> bool:
    """Whether they are a spreadsheet's days that have lost their format. As seconds, they would be moments apart."""
    has_fractions = any(number % 1 for number in numbers)
    return has_fractions and (max(numbers) < 1 or YEAR_2000 < min(numbers) <= max(numbers) < min(numbers) + 100)


def _stamp(cell: object, place: str, options: ReadOptions) -> Stamp:
    if isinstance(cell, int | float) and YEAR_2000 < cell < 2 * YEAR_2000:
        cell = DAY_ZERO + timedelta(seconds=round(cell * DAY_S))
    elif isinstance(cell, int | float) and 0 <= cell < 1:
        cell = timedelta(seconds=round(cell * DAY_S))
    stamp = parse_stamp(cell, options.date_order)
    if stamp is None:
        raise refusal(f"should be {_FORMS}, in the same form as the others, not {cell!r:.40}", place)
    if (isinstance(cell, str) and ":" not in cell) or type(cell) is date:
        raise refusal(f"{cell!s:.40} has no time of day", place)
    return stamp
