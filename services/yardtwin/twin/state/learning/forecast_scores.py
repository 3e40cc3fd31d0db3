"""Forecasts of when jobs and visits end, held against what happened."""

import math
from collections import deque
from collections.abc import Mapping

from yardtwin.twin.views import Range, Score, Scored

HORIZONS_S = (120, 600, 1800)
COVERAGE = 0.8
_ENOUGH_TO_WIDEN = 10


class ForecastScores:
    """For each horizon, a job or visit is scored on the first forecast that put its end within it, and over half."""

    def __init__(self) -> None:
        self.scores = [Score(horizon_s=horizon_s) for horizon_s in HORIZONS_S]
        self.recent: deque[Scored] = deque(maxlen=300)
        self._open: dict[tuple[str, str], dict[float, tuple[float, Range, Range]]] = {}
        self._misses: dict[float, deque[float]] = {horizon_s: deque(maxlen=200) for horizon_s in HORIZONS_S}
        """How far outside its simulated range each end fell, as a share of how far ahead it was forecast."""
        self._margins: dict[float, float] = dict.fromkeys(HORIZONS_S, 0.0)

    def widened(self, end: Range, made_s: float) -> Range:
        """Simulation knows nothing of later plans and disruptions, so a range gets the margin that past ones needed.

        Beyond the last horizon it grows with the root of the time ahead, as a sum of unrelated errors does.
        """
        ahead_s = max(0, end.mid_s - made_s)
        horizon_s = next((horizon_s for horizon_s in HORIZONS_S if ahead_s <= horizon_s), HORIZONS_S[-1])
        margin_s = self._margins[horizon_s] * min(ahead_s, math.sqrt(ahead_s * horizon_s))
        low_s = max(end.low_s - margin_s, min(end.low_s, made_s))
        return Range(low_s=round(low_s, 1), mid_s=end.mid_s, high_s=round(end.high_s + margin_s, 1))

    def expect(self, kind: str, ends: Mapping[str, Range], made_s: float) -> None:
        for name, end in ends.items():
            for horizon_s in HORIZONS_S:
                if horizon_s / 2 < end.mid_s - made_s <= horizon_s:
                    forecasts = self._open.setdefault((kind, name), {})
                    forecasts.setdefault(horizon_s, (made_s, end, self.widened(end, made_s)))

    def settle(self, kind: str, name: str, actual_s: float | None) -> None:
        """`actual_s` is None for work that was called off."""
        forecasts = self._open.pop((kind, name), {})
        for index, score in enumerate(self.scores):
            if actual_s is None or score.horizon_s not in forecasts:
                continue
            made_s, simulated, end = forecasts[score.horizon_s]
            misses = self._misses[score.horizon_s]
            misses.append(max(0, simulated.low_s - actual_s, actual_s - simulated.high_s) / (end.mid_s - made_s))
            if len(misses) >= _ENOUGH_TO_WIDEN:
                self._margins[score.horizon_s] = sorted(misses)[int(COVERAGE * len(misses))]
            self.scores[index] = score.replace(
                count=score.count + 1,
                within_range=score.within_range + (end.low_s <= actual_s <= end.high_s),
                error_s=score.error_s + actual_s - end.mid_s,
                absolute_error_s=score.absolute_error_s + abs(actual_s - end.mid_s),
            )
            when = {"horizon_s": score.horizon_s, "made_s": made_s, "actual_s": actual_s}
            self.recent.append(Scored(is_job=kind == "job", id=name, forecast=end, **when))
