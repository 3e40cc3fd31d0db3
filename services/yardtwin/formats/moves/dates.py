"""The times in a table of moves, as Unix seconds. The order of day, month and year is settled over the whole table."""

import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from yardtwin.formats.faults import refusal
from yardtwin.formats.moves.mapping import MoveMapping
from yardtwin.formats.options import DateOrder
from yardtwin.formats.times import DAY_S, DAY_ZERO, YEAR_2000, Stamp, parse_stamp, settle_order
from yardtwin.terminal import InputError

_DAY_AND_CLOCK = re.compile(r"(\S{6,11})[ T](\d\d)(:?)([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SHORT_YEAR = re.compile(r"(\d\d)[- /]([A-Za-z]{3})[- /](\d\d)")
_DAY_NUMBER = re.compile(r"\d{5}([.,]\d+)?")

Reading = tuple[Stamp, float, tzinfo | None]
"""The day, the seconds into it, and the zone if the cell has one."""


class Dates:
    """`read` every cell, then `settle`, and then ask for `seconds`. Without any zone, times are kept as if in UTC."""

    def __init__(self, mapping: MoveMapping, order: DateOrder | None, zone: tzinfo | None) -> None:
        self.zone = ZoneInfo(mapping.time_zone) if mapping.time_zone else zone
        self._given, self._format = order or mapping.date_order, mapping.time_format
        self._days: dict[object, Stamp | None] = {}
        self._order = "ymd"
        self._without_colon = False

    def read(self, cell: Any) -> Reading | None:
        """None for what is no date with a time."""
        if isinstance(cell, str) and self._format:
            try:
                cell = datetime.strptime(cell, self._format)
            except (ValueError, re.error):
                return None
        if isinstance(cell, str) and (quick := _DAY_AND_CLOCK.fullmatch(cell)):
            text, hours, colon, minutes, seconds = quick.groups()
            day = self._days[text] if text in self._days else self._days.setdefault(text, self._day(text))
            self._without_colon |= not colon
            clock_s = int(hours) * 3600 + int(minutes) * 60 + float(seconds or 0)
            return (day, clock_s, None) if day and clock_s <= DAY_S else None
        if (
            _DAY_NUMBER.fullmatch(str(cell))
            and YEAR_2000 < (days := float(str(cell).replace(",", "."))) < 2 * YEAR_2000
        ):
            cell = DAY_ZERO + timedelta(seconds=round(days * DAY_S))
        stamp = parse_stamp(cell, self._given)
        if stamp is None or not stamp.days:
            return None
        self._days.setdefault(tuple(stamp.days.items()), stamp)
        self.zone = self.zone or stamp.zone
        return stamp, stamp.clock_s, stamp.zone

    def settle(self) -> str | None:
        """What had to be assumed. Raises InputError if day and month can be read in two ways."""
        days = [day for day in self._days.values() if day and day.days]
        named = [day.days for day in days if day.days and len(day.days) == 2 and _SHORT_YEAR.fullmatch(day.text)]
        if named and len(orders := {"ymd", "dmy"}.intersection(*(day.days or () for day in days))) == 2:
            # Read the wrong way round, neighbouring days lie years apart. N4 puts the year first, and no colon.
            spans = {order: max(d[order] for d in named) - min(d[order] for d in named) for order in orders}
            self._order = min(orders, key=lambda order: (spans[order], (order == "ymd") != self._without_colon))
            return f"the first date is {named[0][self._order]:%d %B %Y} (--date-order)"
        try:
            self._order = settle_order([((), day) for day in days])
        except InputError as error:
            raise refusal(error.faults[0].cause) from None
        return None

    def seconds(self, reading: Reading) -> float:
        day, clock_s, zone = reading
        assert day.days is not None
        midnight = datetime.combine(day.days[self._order], time(), zone or self.zone or UTC)
        return (midnight + timedelta(seconds=clock_s)).timestamp()

    def _day(self, text: str) -> Stamp | None:
        if short := _SHORT_YEAR.fullmatch(text):
            first, month, last = short.groups()
            readings = {"ymd": _named_day(last, month, first), "dmy": _named_day(first, month, last)}
            given = self._given if self._given in readings else None
            days = {order: day for order, day in readings.items() if day and given in (None, order)}
            return Stamp(text, 0, days) if days else None
        stamp = parse_stamp(text, self._given)
        return stamp if stamp and stamp.days else None


def _named_day(day: str, month: str, year: str) -> date | None:
    stamp = parse_stamp(f"{day} {month} 20{year}")
    return stamp.days["dmy"] if stamp and stamp.days else None
