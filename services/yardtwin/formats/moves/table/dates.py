"""The times in a table of moves, as Unix seconds. The order of day, month and year is settled over the whole table."""

import math
import re
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

from yardtwin.formats.faults import refusal
from yardtwin.formats.moves.mapping import MoveMapping
from yardtwin.formats.options import DateOrder
from yardtwin.formats.times import DAY_S, DAY_ZERO, YEAR_2000, Stamp, parse_stamp, settle_order
from yardtwin.terminal import InputError

_DAY_AND_CLOCK = re.compile(r"(\S{6,13})[ T](\d\d)([:.]?)([0-5]\d)(?:\3([0-5]\d(?:\.\d+)?))?")
_DIGITS_ONLY = re.compile(r"(20\d\d)([01]\d)([0-3]\d)[ T]?(\d{4}|\d{6})")
_DOTTED_CLOCK = re.compile(r"(?<= )(\d\d?)\.(\d\d)\.(\d\d)(?=(\.\d+)? ?[AP]M$)")
_CLOCK_AFTER_A_DAY = re.compile(r"(\S{6,13}) +(\d\d?:.+)")
_NAMED_MONTH = re.compile(r"(\d{4}|\d\d?)[- /]([^\W\d]{3,4})\.?[- /](\d{4}|\d\d?)")
_SLASHED = re.compile(r"\d\d/\d\d/\d\d")
_MONTHS = {
    name: month
    for month, names in enumerate(
        (
            "jan janv ene gen", "feb fev fév févr", "mar mär mrz mrt mars", "apr abr avr", "may mai mei mag",
            "jun juin giu", "jul juil lug", "aug ago aoû août", "sep sept set", "oct okt out ott", "nov",
            "dec déc dez dic",
        ),
        1,
    )
    for name in names.split()
}  # fmt: skip
"""As exports abbreviate them in English, French, German, Dutch, Spanish, Portuguese and Italian."""
_DAY_NUMBER = re.compile(r"\d{5}([.,]\d+)?")
_ORDERS = ("dmy", "mdy", "ymd")
_CLEARLY_CLOSER = 1.0
_YEARS_KEPT = 10

Reading = tuple[Stamp, float, tzinfo | None]
"""The day, the seconds into it, and the zone if the cell has one."""


class Dates:
    """`read` every cell, then `settle`, and then ask for `seconds`. Without any zone, times are kept as if in UTC."""

    def __init__(
        self, mapping: MoveMapping, order: DateOrder | None, zone: tzinfo | None, today: date | None = None
    ) -> None:
        """`today` is given for a list of work that is still to do, whose dates lie near it."""
        self.zone = ZoneInfo(mapping.time_zone) if mapping.time_zone else zone
        self._given = order or mapping.date_order
        self._format = mapping.time_format
        self._today = today
        self._days: dict[object, Stamp | None] = {}
        self._order = "ymd"
        self._without_colon = False
        self._has_slashes = False

    def read(self, cell: Any) -> Reading | None:
        """None for what is no date with a time."""
        if isinstance(cell, str | int) and self._format:
            try:
                cell = datetime.strptime(str(cell), self._format)
            except (ValueError, re.error):
                return None
        if isinstance(cell, str | int) and (digits := _DIGITS_ONLY.fullmatch(str(cell))):
            cell = digits.expand(r"\1-\2-\3 \4")
        if isinstance(cell, str) and (quick := _DAY_AND_CLOCK.fullmatch(cell)):
            text, hours, colon, minutes, seconds = quick.groups()
            day = self._day(text)
            self._without_colon |= not colon
            clock_s = int(hours) * 3600 + int(minutes) * 60 + float(seconds or 0)
            return (day, clock_s, None) if day and clock_s <= DAY_S else None
        return self._read_any(cell)

    def _read_any(self, cell: Any) -> Reading | None:
        if _DAY_NUMBER.fullmatch(str(cell)):
            days = float(str(cell).replace(",", "."))
            cell = DAY_ZERO + timedelta(seconds=round(days * DAY_S)) if YEAR_2000 < days < 2 * YEAR_2000 else cell
        day = None
        if isinstance(cell, str):
            cell = _DOTTED_CLOCK.sub(r"\1:\2:\3", cell)
            if (parts := _CLOCK_AFTER_A_DAY.fullmatch(cell)) and (day := self._day(parts[1])):
                cell = parts[2]
        stamp = parse_stamp(cell, self._given)
        if stamp is None or not (day or stamp.days) or stamp.clock_s > DAY_S:
            return None
        day = day or self._days.setdefault(tuple((stamp.days or {}).items()), stamp) or stamp
        self.zone = self.zone or stamp.zone
        return day, stamp.clock_s, stamp.zone

    def settle(self) -> str | None:
        """What had to be assumed. Raises InputError if nothing tells the day from the month."""
        stamps = [day for day in self._days.values() if day and day.days]
        days = [stamp.days or {} for stamp in stamps]
        orders = [order for order in _ORDERS if all(order in day for day in days)]
        unclear = [stamp for stamp in stamps if stamp.days and len({stamp.days[order] for order in orders}) > 1]
        if unclear:
            orders = self._likeliest({order: sorted({day[order] for day in days}) for order in orders})
        narrowed = [replace(s, days={order: s.days[order] for order in orders}) for s in stamps if s.days]
        try:
            self._order = settle_order([((), stamp) for stamp in (narrowed if orders else stamps)])
        except InputError as error:
            raise refusal(error.faults[0].cause) from None
        if not unclear:
            return None
        return f"the date in {unclear[0].text!r} is {unclear[0].moment(self._order):%d %B %Y} (--date-order)"

    def _likeliest(self, readings: dict[str, list[date]]) -> list[str]:
        """Read the wrong way round, neighbouring days lie months or years apart."""
        near = [self._today] if self._today else []
        spreads = {order: _spread(sorted([*days, *near])) for order, days in readings.items()}
        orders = [order for order, spread in spreads.items() if spread < min(spreads.values()) + _CLEARLY_CLOSER]
        if self._has_slashes and orders != ["ymd"]:
            orders = [order for order in orders if order != "ymd"]
        # A single day does not show which figure is its year. An export is recent, and N4 puts the year first.
        years = {order: readings[order][0].year for order in orders}
        next_year = (self._today or date.today()).year + 1
        latest = max((year for year in years.values() if year <= next_year), default=min(years.values()))
        if self._without_colon and latest - _YEARS_KEPT <= years.get("ymd", 0) <= latest:
            return ["ymd"]
        return [order for order in orders if years[order] == latest]

    def seconds(self, reading: Reading) -> float:
        day, clock_s, zone = reading
        assert day.days is not None
        midnight = datetime.combine(day.days[self._order], time(), zone or self.zone or UTC)
        return (midnight + timedelta(seconds=clock_s)).timestamp()

    def _day(self, text: str) -> Stamp | None:
        if text not in self._days:
            self._days[text] = self._parse_day(text)
        return self._days[text]

    def _parse_day(self, text: str) -> Stamp | None:
        if (named := _NAMED_MONTH.fullmatch(text)) and (month := _MONTHS.get(named[2].lower())):
            readings = {"ymd": _date(named[1], month, named[3]), "dmy": _date(named[3], month, named[1])}
            days = {order: day for order, day in readings.items() if day}
            if max(len(named[1]), len(named[3])) == 4 and days:
                days = dict.fromkeys(_ORDERS, *days.values())
            elif self._given in readings:
                days = {order: day for order, day in days.items() if order == self._given}
            return Stamp(text, 0, days) if days else None
        stamps = [parse_stamp(text, self._given)]
        if not self._given and _SLASHED.fullmatch(text):
            # Few put the year first here, so only several days can show that.
            self._has_slashes = True
            stamps.append(parse_stamp(text, "ymd"))
        days = {order: day for stamp in stamps if stamp and stamp.days for order, day in stamp.days.items()}
        return Stamp(text, 0, days) if days else None


def _spread(days: list[date]) -> float:
    """In logarithms, so that one stray date does not outweigh all the others."""
    return sum(math.log1p((later - day).days) for day, later in pairwise(days))


def _date(year: str, month: int, day: str) -> date | None:
    try:
        found = date(int(year) + 2000 * (len(year) == 2), month, int(day))
    except ValueError:
        return None
    return found if 1900 < found.year < 9000 else None
