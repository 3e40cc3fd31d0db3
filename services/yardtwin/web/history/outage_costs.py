"""What each outage of a period cost: what changed while it lasted, whatever else happened then."""

from bisect import bisect_left, bisect_right
from itertools import accumulate

from yardtwin.web.exchange import Data
from yardtwin.web.history.period import FORECAST_HOLDS_S, Fields, LoggedPeriod, forecast_at
from yardtwin.web.history.rows import PastOutage
from yardtwin.web.routine import Breaks

_SHORTEST_RATE_S = 60


class _RunningTotal:
    """Values at times, summed up to any time without a pass over them. A week has thousands of breaks."""

    def __init__(self, values: list[tuple[float, float]]) -> None:
        values = sorted(values)
        self._times_s = [time_s for time_s, _ in values]
        self._totals = [0, *accumulate(value for _, value in values)]

    def before(self, time_s: float) -> tuple[int, float]:
        count = bisect_left(self._times_s, time_s)
        return count, self._totals[count]

    def up_to(self, time_s: float) -> tuple[int, float]:
        count = bisect_right(self._times_s, time_s)
        return count, self._totals[count]


class OutageCosts:
    def __init__(self, period: LoggedPeriod, breaks: Breaks) -> None:
        self._period, self._breaks = period, breaks
        self._moves = _RunningTotal([(lift.end_s, lift.boxes) for lift in period.lifts])
        self._arrived = _RunningTotal([(turn.arrival_s, turn.left_s - turn.arrival_s) for turn in period.turns])
        self._left = _RunningTotal([(turn.left_s, turn.left_s - turn.arrival_s) for turn in period.turns])
        self._calls = sorted((call for call in period.calls if call.forecasts), key=lambda call: call.berth_s or 0)
        self._finishes_s = [call.finish_s for call in self._calls]
        self._berths_s = [call.berth_s or 0 for call in self._calls]
        self._forecast_until_s = list(accumulate((call.forecasts[-1][0] for call in self._calls), max))

    def of(self, outage: PastOutage) -> Data:
        period = self._period
        start_s, end_s = max(outage.start_s, period.from_s), min(outage.end_s or period.to_s, period.to_s)
        arrived, gone, everyone = self._arrived.before(end_s), self._left.up_to(start_s), self._left.up_to(period.to_s)
        during = arrived[0] - gone[0], arrived[1] - gone[1]
        return {
            "kind": outage.kind,
            "subject": outage.subject,
            "planned": self._breaks.cover(outage.kind, outage.subject, outage.start_s, end_s),
            "start_s": outage.start_s,
            "end_s": outage.end_s if outage.end_s is not None and outage.end_s <= period.to_s else None,
            "duration_s": round(end_s - start_s, 3),
            "ship_delay_s": self._ship_delay_s(start_s, end_s),
            "finish_delay_s": _slip_s(period.finish_forecasts, None, start_s, end_s),
            "moves_per_hour_before": self._per_hour(max(period.from_s, 2 * start_s - end_s), start_s),
            "moves_per_hour_during": self._per_hour(start_s, end_s),
            "mean_turn_during_s": _mean(*during),
            "mean_turn_otherwise_s": _mean(everyone[0] - during[0], everyone[1] - during[1]),
        }

    def _per_hour(self, from_s: float, to_s: float) -> float | None:
        moves = self._moves.up_to(to_s)[1] - self._moves.up_to(from_s)[1]
        return round(3600 * moves / (to_s - from_s), 1) if to_s - from_s >= _SHORTEST_RATE_S else None

    def _ship_delay_s(self, start_s: float, end_s: float) -> float | None:
        """Of the ships that had berthed by its end, and were still being forecast at its start."""
        there = range(
            bisect_left(self._forecast_until_s, start_s - FORECAST_HOLDS_S), bisect_left(self._berths_s, end_s)
        )
        slips_s = (_slip_s(self._calls[i].forecasts, self._finishes_s[i], start_s, end_s) for i in there)
        known_s = [slip_s for slip_s in slips_s if slip_s is not None]
        return round(sum(known_s), 1) if known_s else None


def _mean(count: int, total: float) -> float | None:
    return round(total / count, 1) if count > 0 else None


def _slip_s(
    forecasts: list[tuple[float, Fields]], actual_s: float | None, start_s: float, end_s: float
) -> float | None:
    """From the last forecast before the period to the first after it, or to what came to pass meanwhile.

    Where there is neither yet, as the period has only just ended, the last forecast within it stands in.
    """
    before = forecast_at(forecasts, start_s - 0.001)
    index = bisect_left(forecasts, end_s, key=lambda forecast: forecast[0])
    after_s = forecasts[index][1]["mid_s"] if index < len(forecasts) else actual_s
    if after_s is None and forecasts and forecasts[-1][0] > start_s:
        after_s = forecasts[-1][1]["mid_s"]
    if before is None or after_s is None or after_s < start_s:
        return None
    return round(float(after_s - before["mid_s"]), 1)
