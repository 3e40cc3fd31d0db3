"""A plan has aged: it keeps a job for a busy truck while another stands idle."""

import pytest

from tests.twin.rig import Rig, discharge, load
from yardtwin.feed.events import Position
from yardtwin.twin import commands as c
from yardtwin.twin.state.terminal import LivePlan


def aged(pinned=False, **fields):
    """ACT1 has set off for `a`, and the plan gives it `b` after that."""
    rig = Rig(plans=True)
    rig.add(load("a", ship="S"), discharge("b", pickup="Q2", ship="S", **fields))
    if pinned:
        rig.send(c.PinJob, job="b", truck="ACT1")
    rig.executor.deliver(10)
    rig.state.plan = LivePlan(jobs={"ACT1": ["a", "b"]}, number=1)
    rig.twin.changes.causes.clear()
    rig.park()
    return rig


def idle_trucks_tasks(rig, until_s):
    for time_s in range(int(rig.state.now_s) + 1, until_s, 5):
        rig.drive(time_s, "ACT1", "a")
        rig.feed(Position(time_s, "ACT2", "Q2", activity="parked"))
    return rig.tasks("ACT2")


def test_the_idle_truck_takes_the_job_once_a_search_has_had_its_time():
    rig = aged()
    assert (idle_trucks_tasks(rig, 25), idle_trucks_tasks(rig, 45)) == ([], ["b"])
    assert rig.reasons("job")[-1].startswith("job b: its crane would wait for ACT1")
    assert rig.state.plan.jobs.get("ACT1", []) == []


@pytest.mark.parametrize("hindrance", [{"pinned": True}, {"release_s": 600}])
def test_it_leaves_a_job_that_is_pinned_or_not_yet_released(hindrance):
    assert idle_trucks_tasks(aged(**hindrance), 100) == []
