import math

import pytest

from yardtwin.comparing.fleet import fleet_answer, least_fleet


@pytest.mark.parametrize("start", [1, 2, 7, 33, 60])
def test_the_least_fleet_is_found_from_any_start_in_few_steps(start):
    for needed in range(1, 63):
        tried = set()

        def figure(trucks, tried=tried):
            tried.add(trucks)
            return 1000 / trucks

        assert least_fleet(figure, 1000 / needed, start, 60) == (needed if needed <= 60 else None)
        assert len(tried) <= 12
        assert tried <= set(range(1, 61))


def test_short_of_trucks_the_gain_is_the_trucks_that_the_rule_lacks():
    answer = fleet_answer(30, lambda trucks: 3000 / trucks, {30: 90}.__getitem__)
    assert (answer.more_trucks, answer.cranes_limit, answer.trucks_saved) == (4, False, None)


def test_a_twin_that_loses_is_matched_with_fewer():
    assert fleet_answer(30, lambda trucks: 3000 / trucks, lambda _: 120).more_trucks == -5


def test_where_cranes_limit_only_trucks_beyond_the_rules_own_spare_ones_count_as_saved():
    answer = fleet_answer(40, lambda trucks: max(100, 3000 / trucks), lambda trucks: max(99, 2600 / trucks))
    assert (answer.more_trucks, answer.cranes_limit) == (None, True)
    assert (answer.rule_needs, answer.twin_needs, answer.trucks_saved) == (30, 26, 4)


def test_a_fleet_that_locks_up_matches_nothing():
    assert fleet_answer(10, lambda trucks: 100 if trucks <= 10 else math.inf, lambda _: 90).more_trucks is None
