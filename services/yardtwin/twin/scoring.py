"""Forecasts of when jobs and visits end, held against what happened."""

from collections import deque
from collections.abc import Mapping

from yardtwin.twin.views import Range, Score, Scored

HORIZONS_S = (120, 600, 1800)


class Scorer:
    """For each horizon, a job or visit is scored on the first forecast that put its end within it, and over half."""

    def __init__(self) -> None:
        self.scores = [Score(horizon_s=horizon_s) for horizon_s in HORIZONS_S]
        self.recent: deque[Scored] = deque(maxlen=300)
        self._open: dict[tuple[str, str], dict[float, tuple[float, Range]]] = {}

    def expect(self, kind: str, ends: Mapping[str, Range], made_s: float) -> None:
        for name, end in ends.items():
            for horizon_s in HORIZONS_S:
                if horizon_s / 2 < end.mid_s - made_s <= horizon_s:
                    self._open.setdefault((kind, name), {}).setdefault(horizon_s, (made_s, end))

    def settle(self, kind: str, name: str, actual_s: float | None) -> None:
        """`actual_s` is None for work that was called off."""
        forecasts = self._open.pop((kind, name), {})
        for index, score in enumerate(self.scores):
            if actual_s is None or score.horizon_s not in forecasts:
                continue
            made_s, end = forecasts[score.horizon_s]
            self.scores[index] = score.replace(
                count=score.count + 1,
                within_range=score.within_range + (end.low_s <= actual_s <= end.high_s),
                error_s=score.error_s + actual_s - end.mid_s,
                absolute_error_s=score.absolute_error_s + abs(actual_s - end.mid_s),
            )
            when = {"horizon_s": score.horizon_s, "made_s": made_s, "actual_s": actual_s}
            self.recent.append(Scored(is_job=kind == "job", id=name, forecast=end, **when))
