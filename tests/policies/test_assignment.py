import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from yardtwin.policies.assignment import assign, new_matching


@pytest.fixture(scope="module")
def matching():
    return new_matching(12, 40)


def test_it_finds_what_scipy_does(matching):
    rng = np.random.default_rng(0)
    for _ in range(200):
        rows = rng.integers(1, len(matching.rows) + 1)
        columns = rng.integers(rows, len(matching.columns) + 1)
        costs = matching.costs_ms[:rows, :columns] = rng.integers(-20, 20, (rows, columns))
        assign(matching, rows, columns)
        given = [(row, column) for column, row in enumerate(matching.columns["row"][:columns]) if row >= 0]
        assert sorted(row for row, _ in given) == list(range(rows))
        assert sum(costs[pair] for pair in given) == costs[linear_sum_assignment(costs)].sum()
