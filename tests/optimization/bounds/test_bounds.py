import random

import pytest

from tests.optimization.tiny import least_makespan_s, tiny_scenario
from yardtwin.optimization.bounds import lower_bound_s
from yardtwin.simulation import Model, advance


@pytest.mark.parametrize("seed", [*range(50), 93, 256])
def test_no_plan_beats_the_bound_from_the_start_or_from_a_snapshot(seed):
    scenario = tiny_scenario(seed)
    least_s = least_makespan_s(Model(scenario))
    assert lower_bound_s(Model(scenario)) <= least_s

    under_way = Model(scenario, advance(scenario, random.Random(seed).uniform(0, 0.7 * least_s)))
    assert lower_bound_s(under_way) <= least_makespan_s(under_way)
