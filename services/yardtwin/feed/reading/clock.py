"""The feed's clock. It never goes back, so it must not be dragged forward by one wrong timestamp."""

import logging
from collections import Counter

from yardtwin.feed.mapping import Fields, zone_of
from yardtwin.feed.message import Message
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.values import DroppedError, epoch_s, number
from yardtwin.terminal.fields import MAX_TIME_S

TICKS = ""
"""The source of ticks. No id is empty."""
_DAY_S = 86_400
_QUIET_S = 30
_MOST_WITNESSES = 50
log = logging.getLogger(__name__)


class Clock:
    """`origin_s` is the Unix time of second 0. If none is given it is `start_s`, or else set by the first date."""

    def __init__(
        self, settings: FeedSettings, counts: Counter[str], now_s: float, origin_s: float | None, start_s: float | None
    ) -> None:
        self.now_s, self.lag_s = now_s, 0.0
        self.origin_s = start_s if origin_s is None else origin_s
        self.origin_is_fixed = origin_s is not None
        self._max_ahead_s, self._old_after_s, self._counts = settings.max_ahead_s, settings.stale_after_s, counts
        self.date_s: float | None = None
        """The Unix time that the last live message gave, if it gave one."""
        self.ahead_by_s = 0.0
        """Of the last time that was not believed, until the reader clears it."""
        self._zone = zone_of(settings.time_zone) if settings.time_zone else None
        self._ticking = self._dated = False
        self._heard_s: float | None = None
        """When the last believable time was received."""
        self._wall_s: float | None = None
        """When the clock stood where it stands."""
        self._ahead: dict[str, float] = {}
        """Each source's last time, since any time was believable."""

    def time_of(self, fields: Fields, source: str, message: Message) -> float:
        if message.retained:
            return self.stamp_retained(fields, message.received_s)
        return self.stamp(fields, source, message.received_s)

    def stamp(self, fields: Fields, source: str, received_s: float) -> float:
        """The time of a live message, which moves the clock. One that is too far ahead gets the clock's time."""
        self.date_s = None
        if source == TICKS:
            self._ticking = True
        if (time_s := fields.get("time_s")) is not None:
            time_s, age_s = number(time_s, "time_s"), None
        elif (date := fields.get("time")) is not None:
            self.date_s = date_s = epoch_s(date, "time", self._zone, received_s)
            time_s, age_s = self._from_date(date_s, received_s), None if self._ticking else received_s - date_s
        else:
            self._dated = True
            return self.follow_wall(received_s)
        if not self._is_believable(source, time_s, age_s, received_s):
            self._counts["ahead"] += 1
            self.ahead_by_s = time_s - self.now_s if age_s is None else -age_s
            return self.follow_wall(received_s)
        self._heard_s = received_s
        if self._ahead:
            self._ahead.clear()
        if time_s >= self.now_s:
            self.now_s, self._wall_s = time_s, received_s
        self.lag_s = self.now_s - time_s if age_s is None else max(age_s, 0.0)
        return time_s

    def stamp_retained(self, fields: Fields, received_s: float) -> float:
        """The time of a message that the broker has kept. It is dropped unless it is known to be recent."""
        if fields.get("time_s") is not None:
            time_s = number(fields["time_s"], "time_s")
            if self._heard_s is not None and abs(self.now_s - time_s) <= self._old_after_s:
                return min(max(time_s, 0), self.now_s)
        elif fields.get("time") is not None:
            date_s = epoch_s(fields["time"], "time", self._zone, received_s)
            if abs(received_s - date_s) <= self._old_after_s:
                return self.stamp(fields, "retained", received_s)
        raise DroppedError("old_retained")

    def read(self, fields: Fields, name: str) -> float | None:
        """A time such as `until_s` or `until`, without moving the clock."""
        if fields.get(f"{name}_s") is not None:
            return number(fields[f"{name}_s"], f"{name}_s")
        if fields.get(name) is None or self.origin_s is None:
            return None
        return round(epoch_s(fields[name], name, self._zone, self.origin_s + self.now_s) - self.origin_s, 3)

    def has_passed(self, time_s: float, received_s: float) -> bool:
        """Also before the first live message, when the clock has not yet been set."""
        in_real_time = self.origin_s is not None and self._heard_s is None
        return time_s <= self.now_s or (in_real_time and time_s <= received_s - (self.origin_s or 0))

    def follow_wall(self, received_s: float) -> float:
        """A feed with dates and no ticks runs in real time, so its clock goes on when nothing is heard."""
        if self._dated and not self._ticking:
            if self._wall_s is not None and received_s > self._wall_s:
                self.now_s = round(self.now_s + received_s - self._wall_s, 3)
            self._wall_s = received_s
        return self.now_s

    def fix_origin(self, wall_s: float) -> float:
        """A caller has given a date, so second 0 must not move any more."""
        if not self.origin_is_fixed:
            if self.origin_s is None or not (self._ticking or -_DAY_S < wall_s - self.origin_s < MAX_TIME_S / 2):
                self.origin_s = round(wall_s - self.now_s, 3)
            self.origin_is_fixed, self._wall_s = True, self._wall_s or wall_s
        return self.origin_s or 0

    def _from_date(self, date_s: float, received_s: float) -> float:
        if not self.origin_is_fixed:
            # The wall clock, as one device's may be years out; but ticks are the terminal's own word.
            present_s = date_s if self._ticking else received_s
            near = self.origin_s is not None and any(
                -_DAY_S < unix_s - self.origin_s < MAX_TIME_S / 2 for unix_s in (date_s, present_s)
            )
            if not near:
                if self.origin_s is not None:
                    log.warning("The feed's dates are far from the scenario's start, so its times count from now")
                self.origin_s = present_s - self.now_s
            self.origin_is_fixed = True
        self._dated = True
        return round(date_s - (self.origin_s or 0), 3)

    def _is_believable(self, source: str, time_s: float, age_s: float | None, received_s: float) -> bool:
        """In real time the wall clock is the judge. Otherwise a jump must be borne out while nobody disagrees."""
        if age_s is None and time_s > self.now_s + MAX_TIME_S:
            return False
        if age_s is not None:
            return age_s >= -self._max_ahead_s
        if time_s <= self.now_s + self._max_ahead_s:
            return True
        quiet_s = 0 if self._heard_s is None else received_s - self._heard_s
        if time_s <= self.now_s + self._max_ahead_s + quiet_s:
            return True
        agreeing = {other for other, other_s in self._ahead.items() if abs(time_s - other_s) <= self._max_ahead_s}
        if len(self._ahead) < _MOST_WITNESSES or source == TICKS:
            self._ahead[source] = time_s
        if source == TICKS and TICKS in agreeing:
            return True
        return bool(agreeing - {source}) and (self._heard_s is None or quiet_s >= _QUIET_S)
