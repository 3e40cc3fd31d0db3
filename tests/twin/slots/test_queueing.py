import numpy as np
import pytest

from yardtwin.twin.slots.queueing import STEP_S, Fleet, Queues, Station

HOUR = 3600 // STEP_S


def steady(per_hour, hours=1):
    return np.full(hours * HOUR, per_hour / HOUR)


def test_a_steady_load_gives_kingmans_wait_and_the_quota_is_its_inverse():
    queues = Queues([Station("A", 1, 120)], handling_cv=1)
    wait_s = (0.45**2 + 1) / 2 * 0.7 / 0.3 * 120
    assert queues.waits_s(0, 6 * HOUR, {("A",): steady(21, 6)})[0, -1] == pytest.approx(wait_s, rel=0.01)
    assert queues.lifts_within(wait_s, 0, 3600) == [pytest.approx(21, rel=0.01)]


def test_a_backlog_outlasts_its_peak():
    waits_s = Queues([Station("A", 1, 120)], 0).waits_s(0, 3 * HOUR, {("A",): np.append(steady(60), steady(0, 2))})[0]
    assert waits_s[[HOUR - 1, HOUR + HOUR // 2 - 1, -1]] == pytest.approx([3600, 1800, 0], abs=100)


def test_trucks_with_a_choice_keep_away_from_a_busy_block():
    queues = Queues([Station("A", 1, 120), Station("B", 1, 120)], 0.2)
    choosing = queues.waits_s(0, HOUR, {("A",): steady(25), ("A", "B"): steady(20)})
    assert choosing == pytest.approx(queues.waits_s(0, HOUR, {("A",): steady(25), ("B",): steady(20)}), abs=1)


def test_a_fleet_cannot_queue_more_trucks_than_it_has():
    queues, lifts = Queues([Station("A", 1, 120)], 0), {("A",): steady(90, 3)}
    assert queues.waits_s(0, 3 * HOUR, {}, Fleet(lifts, 8, 360))[0, -1] == pytest.approx(8 * 120 - 360, rel=0.05)


def test_a_crane_that_is_down_serves_nobody_and_one_without_slots_everybody():
    queues = Queues([Station("A", 1, 120, closed=((0, 1800),)), Station("B", None, 120), Station("C", 1, 0)], 0)
    waits_s = queues.waits_s(0, HOUR, {(name,): steady(10) for name in "ABC"})
    assert waits_s[0, 0] == pytest.approx(1800 - STEP_S / 2 + 120 * 10 / HOUR, abs=1)
    assert waits_s[1:].max() < 1
    halved, whole = queues.lifts_within(60, 0, 3600), queues.lifts_within(60, 3600, 7200)
    assert (halved[0], halved[1:]) == (pytest.approx(whole[0] / 2), [None, None])
