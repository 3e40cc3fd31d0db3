"""The yard's fields and decisions on the wire."""

import pytest

from tests.generated import with_everything
from tests.rpc.test_convert import over_the_wire
from tests.yards import DISCHARGE, ONE_CRANE, block, electric, two_blocks
from yardtwin import InputError, simulate
from yardtwin.allocation import Candidate, CraneWork
from yardtwin.clients import AllocationClient
from yardtwin.simulation import advance


@pytest.mark.parametrize("seed", range(4))
def test_scenarios_snapshots_and_results_come_back_equal(seed):
    scenario = with_everything(seed)
    result = simulate(scenario, seed=seed)
    for record in (scenario, result, result.plan.replace(crane_order="first_come"), advance(scenario, 150, seed=seed)):
        assert over_the_wire(record) == record


def test_zeros_and_falses_that_are_not_defaults_come_back():
    yard = {"choose_dropoffs": False, "passed_over_s": 0}
    for scenario in (electric(0, reserve_share=0), block(ONE_CRANE | {"stock": 0, "max_stock": 0}, (0, 1), yard=yard)):
        assert over_the_wire(scenario) == scenario


@pytest.fixture
def allocation(served):
    with AllocationClient(served.address, timeout_s=60) as client:
        yield client


def test_dropoffs_are_ranked_by_the_drive_the_queue_and_the_next_pickup(allocation):
    scenario = two_blocks(DISCHARGE)
    rank, job = allocation.allocator(scenario.terminal).rank_dropoffs, scenario.jobs[0]
    assert rank(job, None, {}) == [Candidate("Y1", 20, 0, 0, 70), Candidate("Y2", 50, 0, 0, 130)]
    assert rank(job, "Y2", {}) == [Candidate("Y2", 50, 0, 0, 80), Candidate("Y1", 20, 0, 0, 120)]
    assert rank(job, None, {"Y1": CraneWork(queued=2)})[1] == Candidate("Y1", 20, 40, 0, 110)
    for faulty, onward, cause in (
        (job, "Y9", "next_pickup: unknown node 'Y9'"),
        (job.replace(dropoff_choices=("Y2", "Q")), None, "job.dropoff_choices: 'Q' is a quay"),
        (job.replace(dropoff_choices=None), None, "job.dropoff_choices: names no block"),
    ):
        with pytest.raises(InputError, match=cause):
            rank(faulty, onward, {})


def test_the_forecast_counts_mean_travel_digging_and_housekeeping(allocation):
    """A lift is (30 s + 70 s of travel + 25 s of digging) / (1 - 1/6 for housekeeping)."""
    scenario = block(ONE_CRANE | {"mean_rehandles": 1, "housekeeping_per_hour": 12}, (0, 1))
    ranked = allocation.allocator(scenario.terminal).rank(scenario.visits[0], "I", {"Y": CraneWork(queued=2)})
    assert ranked[0].wait_s == pytest.approx(2 * 150 - 10, abs=0.01)
