"""The feed's clock. It never goes back, so it must not be dragged forward by one wrong timestamp.

If it has got ahead all the same, the date of second 0 is moved instead.
"""

import logging
import math
from collections import Counter
from typing import NamedTuple

from yardtwin.feed.mapping import Fields, zone_of
from yardtwin.feed.message import Message
from yardtwin.feed.reading.machine_clock import LEAST_STEP_S, SETTLING_S, MachineClock
from yardtwin.feed.settings import FeedSettings
from yardtwin.feed.values import DroppedError, epoch_s, number
from yardtwin.terminal.fields import MAX_TIME_S

TICKS = ""
"""The source of ticks. No id is empty."""
_DAY_S = 86_400
_QUIET_S = 30
_MOST_WITNESSES = 50
_DISAGREEING_S = 10
_SHOWN_S = 600
log = logging.getLogger(__name__)


class ClockFault(NamedTuple):
    subject: str
    text: str
    next_step: str


class Clock:
    """`origin_s` is the Unix time of second 0. If none is given it is `start_s`, or else set by the first date.

    With a `machine`, every reading of the wall clock must pass through `received` first.
    """

    def __init__(
        self,
        settings: FeedSettings,
        counts: Counter[str],
        now_s: float,
        origin_s: float | None,
        start_s: float | None,
        machine: MachineClock | None = None,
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
        self._max_late_s, self._machine = settings.max_late_s, machine
        self.is_ticking = self._real_time = self._has_dates = False
        self._heard_s: float | None = None
        """When the last believable time was received."""
        self._wall_s: float | None = None
        """When the clock stood where it stands."""
        self._ahead: dict[str, float] = {}
        """Each source's last time, since any time was believable."""
        self._disputed_s = -math.inf
        """When a date was last too far ahead of the machine's clock."""
        self._misfit_since_s: float | None = None
        """Since when no time has fitted the clock."""
        self._faults: dict[str, tuple[float, ClockFault]] = {}
        """By subject, each with the time until which it is shown."""

    def received(self, wall_s: float) -> float:
        """A reading of the wall clock, without any step that has not settled."""
        if self._machine is None:
            return wall_s
        if step_s := self._machine.settle():
            self._accept_step(step_s)
        return self._machine.steady_s(wall_s)

    def faults(self) -> list[ClockFault]:
        """Any thread may ask."""
        faults = {subject: fault for subject, (until_s, fault) in self._faults.copy().items() if self.now_s <= until_s}
        if step_s := self._machine.step_s if self._machine else 0:
            next_step = f"The twin keeps its own time, and takes the step for a correction if it lasts {SETTLING_S} s."
            faults["machine"] = ClockFault("machine", _stepped(step_s), next_step)
        return list(faults.values())

    def time_of(self, fields: Fields, source: str, message: Message) -> float:
        if message.retained:
            return self.stamp_retained(fields, message.received_s)
        return self.stamp(fields, source, message.received_s)

    def stamp(self, fields: Fields, source: str, received_s: float) -> float:
        """The time of a live message, which moves the clock. One that is too far ahead gets the clock's time."""
        self.date_s = None
        if source == TICKS:
            self.is_ticking = True
        if (time_s := fields.get("time_s")) is not None:
            time_s, age_s = number(time_s, "time_s"), None
        elif (date := fields.get("time")) is not None:
            self.date_s = epoch_s(date, "time", self._zone, received_s)
            date_s = self._without_step(self.date_s, received_s)
            time_s = self._from_date(date_s, received_s)
            age_s = None if self.is_ticking else received_s - date_s
        else:
            self._real_time = True
            return self.follow_wall(received_s)
        if not self._is_believable(source, time_s, age_s, received_s):
            self._counts["ahead"] += 1
            self.ahead_by_s = time_s - self.now_s if age_s is None else -age_s
            self._disputed_s = received_s
            self._note_misfit(self.ahead_by_s, received_s)
            return self.follow_wall(received_s)
        if time_s >= self.now_s - self._max_late_s:
            self._misfit_since_s = None
            self._faults.pop("senders", None)
        else:
            self._note_misfit(time_s - self.now_s, received_s)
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
        if self._real_time and not self.is_ticking:
            if self._wall_s is not None and received_s > self._wall_s and not self._is_before_the_start(received_s):
                self.now_s = round(self.now_s + received_s - self._wall_s, 3)
            self._wall_s = received_s
        return self.now_s

    def fix_origin(self, wall_s: float) -> float:
        """A caller has given a date, so second 0 must not move any more."""
        if not self.origin_is_fixed:
            if self.origin_s is None or not (self.is_ticking or -_DAY_S < wall_s - self.origin_s < MAX_TIME_S / 2):
                self.origin_s = round(wall_s - self.now_s, 3)
            self.origin_is_fixed, self._wall_s = True, self._wall_s or wall_s
        return self.origin_s or 0

    def _from_date(self, date_s: float, received_s: float) -> float:
        if not self.origin_is_fixed:
            # The wall clock, as one device's may be years out; but ticks are the terminal's own word.
            present_s = date_s if self.is_ticking else received_s
            near = self.origin_s is not None and any(
                -_DAY_S < unix_s - self.origin_s < MAX_TIME_S / 2 for unix_s in (date_s, present_s)
            )
            if not near:
                if self.origin_s is not None:
                    log.warning("The feed's dates are far from the scenario's start, so its times count from now")
                self.origin_s = present_s - self.now_s
            self.origin_is_fixed = True
        self._real_time = self._has_dates = True
        # The sender and the machine are two witnesses of the present.
        if not self.is_ticking and abs(received_s - date_s) <= self._max_ahead_s:
            if self._is_before_the_start(received_s):
                return 0
            self._come_back_to(received_s)
        return round(date_s - (self.origin_s or 0), 3)

    def _is_before_the_start(self, received_s: float) -> bool:
        return self._has_dates and not self.now_s and received_s < (self.origin_s or 0)

    def _come_back_to(self, present_s: float) -> None:
        """No believable date can have put the clock further ahead than `max_ahead_s`."""
        ahead_s = (self.origin_s or 0) + self.now_s - present_s
        if ahead_s <= self._max_ahead_s + LEAST_STEP_S or abs(present_s - self._disputed_s) < _QUIET_S:
            return
        self.origin_s = round(present_s - self.now_s, 3)
        self._wall_s = present_s
        text = f"The twin's clock was {ahead_s:,.0f} s ahead of both the senders' and this machine's, and has been set."
        next_step = "Berths, due times and breaks that it knew of before now fall that much earlier. Send them again."
        self._show(ClockFault("twin", text, next_step), self.now_s + _SHOWN_S)

    def _without_step(self, date_s: float, received_s: float) -> float:
        """A sender that shares the machine's clock, or its time server, shares its step too."""
        step_s = self._machine.step_s if self._machine else 0
        if not step_s or self.is_ticking:
            return date_s
        presents_s = [received_s, (self.origin_s or 0) + self.now_s] if self.origin_is_fixed else [received_s]
        shares_it = all(abs(date_s - step_s - present_s) < abs(date_s - present_s) for present_s in presents_s)
        return date_s - step_s if shares_it else date_s

    def _accept_step(self, step_s: float) -> None:
        """No time has passed in it. Where no message has a date, the machine's clock is the only calendar."""
        if self._wall_s is not None:
            self._wall_s += step_s
        if self._heard_s is not None:
            self._heard_s += step_s
        if self.origin_s is not None and self.origin_is_fixed and self._real_time and not self._has_dates:
            self.origin_s = round(self.origin_s + step_s, 3)
        next_step = "The twin takes that for a correction. If it is none, set the machine's clock right."
        self._show(ClockFault("machine", _stepped(step_s), next_step), self.now_s + _SHOWN_S)

    def _note_misfit(self, off_s: float, received_s: float) -> None:
        if self._misfit_since_s is None:
            self._misfit_since_s = received_s
        if abs(received_s - self._misfit_since_s) < _DISAGREEING_S:
            return
        if off_s > 0:
            text = f"Every message is dated about {off_s:,.0f} s ahead of the twin's clock, so its time is not used."
        else:
            text = f"Every message is dated about {-off_s:,.0f} s behind the twin's clock, so positions are dropped."
        if self._has_dates and not self.is_ticking:
            next_step = "Set the senders' clocks or this machine's right, or mend time_zone. The twin then recovers."
        else:
            next_step = "Have the feed count on from the twin's time, or start the twin with a new journal."
        self._show(ClockFault("senders", text, next_step), math.inf)

    def _show(self, fault: ClockFault, until_s: float) -> None:
        if fault.subject != "senders" or fault.subject not in self._faults:
            log.warning("%s %s", fault.text, fault.next_step)
        self._faults[fault.subject] = until_s, fault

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


def _stepped(step_s: float) -> str:
    return f"This machine's clock has jumped {abs(step_s):,.0f} s {'forward' if step_s > 0 else 'back'}."
