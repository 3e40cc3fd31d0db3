"""Whether a new plan beats the one in force."""

import math
from dataclasses import dataclass

import numpy as np

from yardtwin.simulation.batch import Scores
from yardtwin.twin.settings import TwinSettings


@dataclass(frozen=True)
class Verdict:
    """The best plan's row, 0 being the plan in force. `gain` is a share of the cost, and `error` its standard error."""

    row: int
    gain: float
    error: float
    is_real: bool
    finish_change_s: float
    turn_change_s: float

    def __str__(self) -> str:
        if not self.row:
            return "the search found nothing better"
        if math.isinf(self.gain):
            return "the old plan would lock up"
        effect = f"finish {self.finish_change_s:+.0f} s, turn time {self.turn_change_s:+.0f} s"
        return (
            f"{effect}, a gain of {self.gain:.1%} ± {self.error:.1%}{'' if self.is_real else ', which is too little'}"
        )


def weigh(draws: list[Scores], start_s: float, trade_off: float, settings: TwinSettings) -> Verdict:
    """A gain is real if it reaches `min_gain` and exceeds its own standard error."""
    finish_s = np.maximum(np.array([scores.makespan_s for scores in draws]) - start_s, 0)
    turn_s = np.array([scores.mean_turn_s for scores in draws])
    external_s = turn_s if settings.objective == "turn" else np.array([scores.mean_wait_s for scores in draws])
    sound = np.isfinite(finish_s).all(axis=0)
    if not sound.any():
        return Verdict(0, 0, 0, False, 0, 0)
    rows = np.flatnonzero(sound)
    finish_s, turn_s, external_s = finish_s[:, rows], turn_s[:, rows], external_s[:, rows]
    # The scale of `front.costs`: a per cent of the time to finish against a per cent of the turn time.
    cost = (1 - trade_off) * finish_s / max(1, finish_s.mean(axis=0).min())
    cost += trade_off * external_s / max(1, turn_s.mean(axis=0).min())
    best = int(cost.mean(axis=0).argmin())
    if rows[0] != 0:
        return Verdict(int(rows[best]), math.inf, 0, True, 0, 0)
    gains = cost[:, 0] - cost[:, best]
    gain, error = float(gains.mean()), float(gains.std(ddof=1)) / len(gains) ** 0.5 if len(gains) > 1 else 0.0
    changes_s = (float((figure[:, best] - figure[:, 0]).mean()) for figure in (finish_s, turn_s))
    return Verdict(int(rows[best]), gain, error, gain >= max(settings.min_gain, error), *changes_s)
