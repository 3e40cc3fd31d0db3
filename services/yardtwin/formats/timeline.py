"""Turning a scenario's clock times and dates into seconds from its start."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from yardtwin.formats.faults import notice, refusal
from yardtwin.formats.options import ReadOptions
from yardtwin.formats.schema import TABLES
from yardtwin.formats.times import DAY_S, Stamp, parse_stamp, settle_order
from yardtwin.terminal.errors import Fault, InputError, Path

_LONGEST_SHIFT_S = 16 * 3600
_FORMS = "a date and time such as 2026-03-02 06:00, or a clock time"


def settle_times(data: dict[str, Any], options: ReadOptions) -> None:
    """Change `data` in place. What is neither a number nor a time is left for the field's own check."""
    start, own = start_stamp(options), _own_start(data.pop("start", None), options)
    start = replace(start, days=start.days or own.days, zone=start.zone or own.zone) if start and own else start or own
    found = list(_stamps(data, options))
    stamps = [(path, stamp) for path, _, stamp in found]
    order = settle_order([*stamps, (("start",), start)] if start else stamps, start)
    if start is None and not found:
        return
    start = start or _midnight_or_refusal(stamps, order)
    origin = _origin(start, [stamp.moment(order) for _, stamp in stamps if stamp.days], order)
    if origin:
        data["start"] = origin
    faults = []
    for path, row, stamp in found:
        try:
            row[path[-1]] = round(_seconds(stamp, start, origin, order), 3)
        except ValueError as error:
            faults.append(Fault(path, f"{stamp.text!r} {error}"))
    if faults:
        raise InputError(faults)


def start_stamp(options: ReadOptions) -> Stamp | None:
    if options.start is None:
        return None
    stamp = parse_stamp(options.start, options.date_order)
    if stamp is None:
        raise refusal(f"should be {_FORMS}, not {options.start!r}", "--start")
    return stamp


def _own_start(value: object, options: ReadOptions) -> Stamp | None:
    stamp = parse_stamp(value, options.date_order)
    if stamp is None and value is not None:
        raise InputError([Fault(("start",), f"should be {_FORMS}, not {value!r:.60}")])
    return stamp


def _stamps(data: dict[str, Any], options: ReadOptions) -> Iterator[tuple[Path, Any, Stamp]]:
    for table in TABLES:
        for field in (name for name, kind in table.columns.items() if kind == "instant"):
            for index, row in enumerate(table.rows_in(data)):
                value = row.get(field) if isinstance(row, dict) else None
                if isinstance(value, str | date | time | timedelta) and (
                    stamp := parse_stamp(value, options.date_order)
                ):
                    yield (*table.path, index, field), row, stamp


def _midnight_or_refusal(stamps: list[tuple[Path, Stamp]], order: str) -> Stamp:
    """Jobs begin at second 0, so a guess at it would change every figure."""
    clocks = [stamp.clock_s for _, stamp in stamps if not stamp.days]
    if len(clocks) == len(stamps) and min(clocks) < 3600 and max(clocks) < _LONGEST_SHIFT_S:
        notice("the clock times begin in the hour after 00:00, so they count from 00:00; --start sets another start")
        return Stamp("00:00", 0)
    dated = [stamp.moment(order).replace(tzinfo=None) for _, stamp in stamps if stamp.days]
    hour = f'"{min(dated):%Y-%m-%d %H}:00"' if dated else f"{int(min(clocks) // 3600):02}:00"
    path, stamp = stamps[0]
    cause = (
        f"{stamp.text!r} is a {'date' if stamp.days else 'clock time'}, but the scenario does not say when it starts"
    )
    raise InputError([Fault(path, f"{cause}; give the time of second 0, as in --start {hour}, or the setting start")])


def _origin(start: Stamp, moments: list[datetime], order: str) -> datetime | None:
    """A start that is only a clock time is the last such time before the first date, and takes the dates' zone."""
    zones = {moment.tzinfo for moment in moments} - {None}
    zone = start.zone or (zones.pop() if len(zones) == 1 else None)
    if start.days:
        return start.moment(order).replace(tzinfo=zone)
    if not moments:
        return None
    first = min(
        moment.astimezone(zone) if zone and moment.tzinfo else moment.replace(tzinfo=zone) for moment in moments
    )
    origin = datetime.combine(first.date(), time(), zone) + timedelta(seconds=start.clock_s)
    day_before = origin - timedelta(days=1)
    return day_before if origin > first and (first - day_before).total_seconds() <= _LONGEST_SHIFT_S else origin


def _seconds(stamp: Stamp, start: Stamp, origin: datetime | None, order: str) -> float:
    if stamp.days and origin:
        moment = stamp.moment(order)
        if moment.tzinfo and not origin.tzinfo:
            raise ValueError("is in one of several time zones, so give --start with its own, as in 06:00+01:00")
        seconds = (moment.replace(tzinfo=moment.tzinfo or origin.tzinfo) - origin).total_seconds()
        if seconds < 0:
            raise ValueError(f"is before the start, {origin}; --start sets an earlier one")
        return seconds
    seconds = stamp.clock_s - start.clock_s
    if stamp.zone and start.zone:
        seconds += _offset_s(start) - _offset_s(stamp)
    if seconds < 0 and seconds % DAY_S > _LONGEST_SHIFT_S:
        raise ValueError(
            f"is before the start, {start.text}; give an earlier --start, or its date if it is a day later"
        )
    return seconds if seconds >= 0 else seconds % DAY_S


def _offset_s(stamp: Stamp) -> float:
    return ((stamp.zone and stamp.zone.utcoffset(None)) or timedelta()).total_seconds()
