"""Vehicles under VDA 5050 orders that do not do what they have accepted."""

import pytest

from tests.feed.orders.test_with_the_twin import TwinYard
from tests.feed.orders.yards import ladder


@pytest.mark.parametrize("major", [2, 3])
def test_a_vehicle_that_accepts_its_order_and_never_moves_loses_the_job(major):
    yard = TwinYard(ladder("AB"), major).start()
    yard.add("j C D")
    yard.until(lambda: yard.state.jobs["j"].truck)
    stuck = yard.vehicles[yard.state.jobs["j"].truck]
    stuck.run = lambda _: None
    yard.until(lambda: stuck.base)
    stuck.errors.append({"errorType": "noRouteError", "errorLevel": "WARNING"})
    yard.wait(320)
    assert yard.state.jobs.get("j") is None or yard.state.jobs["j"].truck not in (None, stuck.name)
    assert stuck.name in {notice.subject for notice in yard.twin.waits.notices}
    yard.until(lambda: not yard.state.jobs)
    assert (stuck.lifts, yard.state.totals.jobs_done) == ([], 1)
