"""The feed's seconds as dates and times, for the report."""

import math
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from yardtwin.report.wording import moment


class Clock:
    """It keeps the zone of the scenario's `start`, or else this machine's. Without dates it counts time elapsed."""

    def __init__(self, start: datetime | None, origin_unix_s: float | None) -> None:
        self._origin = start or (None if origin_unix_s is None else datetime.fromtimestamp(origin_unix_s, UTC))
        # A start knows only its offset. This machine, if it is in that zone, also knows when summer time begins.
        in_our_zone = start is not None and start.utcoffset() == start.astimezone().utcoffset()
        self._local = start is None or in_our_zone

    def date_of(self, time_s: float) -> datetime | None:
        if self._origin is None:
            return None
        with suppress(OverflowError, ValueError):
            date = self._origin + timedelta(seconds=math.floor(time_s))
            return date.astimezone() if self._local else date
        return None

    def second_of(self, date: datetime) -> float | None:
        if self._origin is None:
            return None
        if date.tzinfo is None and not self._local:
            date = date.replace(tzinfo=self._origin.tzinfo)
        return date.timestamp() - self._origin.timestamp()

    def brief(self, time_s: float, today_s: float) -> str:
        """With its day only if that is not the day of `today_s`."""
        date, today = self.date_of(time_s), self.date_of(today_s)
        if date is None or today is None:
            return moment(time_s, None)
        return f"{date:%H:%M}" if date.date() == today.date() else f"{date.day} {date:%b %H:%M}"

    def in_full(self, time_s: float) -> str:
        date = self.date_of(time_s)
        return date.isoformat(" ", "seconds") if date else moment(time_s, None)
