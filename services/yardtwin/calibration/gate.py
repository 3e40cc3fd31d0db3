"""External trucks by the hour of the day."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from yardtwin.terminal import Arrivals, Scenario

_HOUR_S = 3600


@dataclass(frozen=True)
class GateProfile:
    """`per_hour` is by the hour of the day, and the shares are those of `Arrivals`."""

    per_hour: tuple[float, ...]
    collect_share: float
    both_share: float

    def arrivals(self, start: datetime, end_s: float) -> tuple[Arrivals, ...]:
        shares, past_s = {"collect_share": self.collect_share, "both_share": self.both_share}, _past_the_hour_s(start)
        rates = [self.per_hour[(start.hour + n) % 24] for n in range(math.ceil((end_s + past_s) / _HOUR_S))]
        return tuple(
            Arrivals(start_s=max(0, n * _HOUR_S - past_s), end_s=(n + 1) * _HOUR_S - past_s, per_hour=rate, **shares)
            for n, rate in enumerate(rates)
            if rate
        )


def hour_of(day: Scenario, time_s: float) -> int:
    """Counted from the midnight before the day's start."""
    assert day.start is not None
    return day.start.hour + int((_past_the_hour_s(day.start) + time_s) // _HOUR_S)


def gate_profile(days: Sequence[Scenario]) -> GateProfile:
    """Each hour's mean over the days that worked in that hour."""
    visits = [visit for day in days for visit in day.visits]
    came = Counter(hour_of(day, visit.arrival_s) % 24 for day in days for visit in day.visits)
    worked: Counter[int] = Counter()
    for day in days:
        last_s = max([visit.arrival_s for visit in day.visits] + [job.release_s for job in day.jobs])
        worked.update({hour % 24 for hour in range(hour_of(day, 0), hour_of(day, last_s) + 1)})
    collecting = [visit.delivers for visit in visits if visit.collect]
    # Rounded down, so that the two never add up to more than 1.
    shares = (1000 * collecting.count(delivers) // max(1, len(visits)) / 1000 for delivers in (False, True))
    return GateProfile(tuple(round(came[hour] / max(1, worked[hour]), 2) for hour in range(24)), *shares)


def _past_the_hour_s(start: datetime) -> int:
    return 60 * start.minute + start.second
