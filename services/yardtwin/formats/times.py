"""Clock times and dates, as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone, tzinfo

from yardtwin.formats.options import DateOrder
from yardtwin.terminal.errors import Fault, InputError, Path

DAY_S = 86_400

_CLOCK = re.compile(
    r"(?<![\d:])(?P<h>\d{1,4}):(?P<m>[0-5]\d)(:(?P<s>[0-5]\d([.,]\d+)?))?\s*((?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>(z|utc|gmt)?((?P<sign>[-+])(?P<zh>[01]\d):?(?P<zm>[0-5]\d)?)?)$",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]* ", re.IGNORECASE)
_NAMED_MONTH = [form.replace("%b", month) for form in ("%d %b %Y", "%b %d %Y", "%d %b %y") for month in ("%b", "%B")]
DAY_ZERO = datetime(1899, 12, 30)
"""From which spreadsheets count days. For dates before March 1900 it is a day later."""
YEAR_2000 = 36_526


@dataclass(frozen=True)
class Stamp:
    """`days` gives the date under each order of day, month and year that fits. It is None for a bare clock time."""

    text: str
    clock_s: float
    days: dict[str, date] | None = None
    zone: tzinfo | None = None

    def moment(self, order: str) -> datetime:
        assert self.days is not None
        return datetime.combine(self.days[order], time(), self.zone) + timedelta(seconds=self.clock_s)


def _in_any_order(day: date) -> dict[str, date]:
    return dict.fromkeys(("dmy", "mdy", "ymd"), day)


def parse_stamp(value: object, order: DateOrder | None = None) -> Stamp | None:
    """None for anything that is not a date or a clock time."""
    if isinstance(value, datetime) and value.year <= 1900:
        # A spreadsheet shows a time past 24:00 as a day of 1900.
        value = value.replace(tzinfo=None) - DAY_ZERO - timedelta(days=1)
    if isinstance(value, timedelta):
        return Stamp(str(value), value.total_seconds())
    if isinstance(value, date | time):
        value = value.isoformat()
    if not isinstance(value, str) or len(value) > 80:
        return None
    text = " ".join(value.split())
    clock = _CLOCK.search(text)
    day_text = (text[: clock.start()] if clock else text).removesuffix("T").strip(" ,")
    days = _days(day_text, order) if day_text else None
    clock_s = _clock_s(clock) if clock else 0
    if clock_s is None or (not days if day_text else not clock) or (days and clock_s > DAY_S):
        return None
    return Stamp(text, clock_s, days, _zone(clock) if clock else None)


def _clock_s(clock: re.Match[str]) -> float | None:
    hours = int(clock["h"])
    if clock["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + 12 * (clock["half"].lower() == "p")
    return hours * 3600 + int(clock["m"]) * 60 + float((clock["s"] or "0").replace(",", "."))


def _zone(clock: re.Match[str]) -> tzinfo | None:
    offset = timedelta(hours=int(clock["zh"] or 0), minutes=int(clock["zm"] or 0))
    return timezone(-offset if clock["sign"] == "-" else offset) if clock["zone"] else None


def _days(text: str, given: DateOrder | None) -> dict[str, date]:
    numeric = _NUMERIC_DATE.fullmatch(text)
    if not numeric:
        return _with_named_month(text)
    first, mark, second, third = numeric.groups()
    parts = (int(first), int(second), int(third))
    if len(first) == 4:
        day = _date(parts, "ymd")
        return _in_any_order(day) if day else {}
    # Nobody puts the month first with dots, and only dashes are usual after a two-digit year.
    usual = {".": ["dmy"], "/": ["dmy", "mdy"], "-": ["dmy", "mdy", "ymd"]}[mark]
    return {order: day for order in ([given] if given else usual) if (day := _date(parts, order))}


def _date(parts: tuple[int, int, int], order: str) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    year += 2000 * (year < 100)
    try:
        return date(year, month, day) if 1900 < year < 9000 else None
    except ValueError:
        return None


def _with_named_month(text: str) -> dict[str, date]:
    words = _WEEKDAY.sub("", re.sub(r"[-,./ ]+", " ", text))
    for form in _NAMED_MONTH if re.search("[A-Za-z]{3}", words) else ():
        try:
            day = datetime.strptime(words, form).date()
        except ValueError:
            continue
        return _in_any_order(day) if 1900 < day.year < 9000 else {}
    return {}


def from_day_numbers(values: Sequence[object]) -> list[datetime] | list[timedelta]:
    """The dates or clock times of a column that lost its format in a spreadsheet, or nothing if it is not one.

    As seconds, they would all fall within moments of each other, and be finer than a millisecond.
    """
    days = [value for value in values if isinstance(value, int | float)]
    if len(days) < len(values) or len(set(days)) < 2 or all(round(day, 3) == day for day in days):
        return []
    if min(days) >= 0 and max(days) < 1:
        return [timedelta(seconds=round(day * DAY_S, 2)) for day in days]
    if YEAR_2000 < min(days) < 2 * YEAR_2000 and max(days) - min(days) < 31:
        return [DAY_ZERO + timedelta(seconds=round(day * DAY_S, 2)) for day in days]
    return []


def settle_order(stamps: Sequence[tuple[Path, Stamp]], start: Stamp | None = None) -> str:
    """The one order that fits all dates, or that alone puts them in the week after a start whose date is certain."""
    dated = [(path, stamp.text, stamp.days) for path, stamp in stamps if stamp.days]
    orders = ["dmy", "mdy", "ymd"]
    for path, text, days in dated:
        orders = [order for order in orders if order in days]
        if not orders:
            raise InputError([Fault(path, f"{text!r} has day and month in another order than the dates before it")])
    if start and start.days and len(certain := set(start.days.values())) == 1:
        first = certain.pop()
        orders = [o for o in orders if all(0 <= (days[o] - first).days <= 7 for _, _, days in dated)] or orders
    for path, text, days in dated:
        if len({days[order] for order in orders}) > 1:
            readings = " or ".join(f"{days[order].day} {days[order]:%B %Y}" for order in orders)
            options = " or ".join(f"--date-order {order}" for order in orders)
            raise InputError([Fault(path, f"day and month are ambiguous: {text!r} is {readings}; give {options}")])
    return orders[0]
