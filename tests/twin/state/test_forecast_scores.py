import random

import pytest

from yardtwin.twin.state.learning.forecast_scores import ForecastScores
from yardtwin.twin.views import Range


@pytest.mark.parametrize("spread_s", [5, 100])
def test_ranges_that_are_too_narrow_widen_until_they_hold(spread_s):
    scores, rng = ForecastScores(), random.Random(0)
    for turn in range(600):
        end_s = 10 * turn + 500
        scores.expect("job", {"j": Range(low_s=end_s - 1, mid_s=end_s, high_s=end_s + 1)}, 10 * turn)
        scores.settle("job", "j", rng.gauss(end_s, spread_s))
    (score,) = (score for score in scores.scores if score.count)
    assert (score.horizon_s, score.count) == (600, 600)
    assert score.within_range / score.count == pytest.approx(0.8, abs=0.05)
    assert score.mean_absolute_error_s == pytest.approx(0.8 * spread_s, rel=0.1)


def test_ranges_hold_beyond_the_last_horizon_where_errors_add_up():
    scores, rng = ForecastScores(), random.Random(0)

    def end_s(ahead_s):
        return ahead_s + sum(rng.gauss(0, 20) for _ in range(ahead_s // 60))

    for _ in range(200):
        scores.expect("job", {"j": Range(low_s=1800, mid_s=1800, high_s=1800)}, 0)
        scores.settle("job", "j", end_s(1800))
    far = scores.widened(Range(low_s=7200, mid_s=7200, high_s=7200), 0)
    assert sum(far.low_s <= end_s(7200) <= far.high_s for _ in range(500)) / 500 == pytest.approx(0.8, abs=0.07)
