"""From West to CY2 there is a way by CY1 and one by CY3."""

import pytest

from tests.twin.mishaps.small import LOAD, parked, run_to
from yardtwin.routing import Conditions
from yardtwin.twin import commands as c


class Fork:
    def __init__(self, monkeypatch, **place):
        self.rig, self.queued = parked(trucks=1), {}
        monkeypatch.setattr(self.rig.twin.routes, "conditions", self.conditions)
        self.rig.add(LOAD | {"pickup": "CY2"})
        self.report = {"node": "West", "activity": "driving", "job": "a", "stage": "pickup"} | place
        self.first = self.turning_after(10)

    def conditions(self):
        return Conditions(queued=self.queued, closed=self.rig.state.closed_lanes)

    def turning_after(self, wait_s):
        run_to(self.rig, self.rig.state.now_s + wait_s, every_s=5, A1=self.report)
        route = self.rig.told["A1"].route
        return route[route.index("West") + 1]


NEAR = [{"coming_from": "North", "progress": 0.95}, {}]
FAR = {"coming_from": "North", "progress": 0.3}


@pytest.mark.parametrize("place", [*NEAR, FAR])
def test_a_queue_changes_a_turning_only_while_the_truck_can_still_take_it(monkeypatch, place):
    fork = Fork(monkeypatch, **place)
    fork.queued = {("West", fork.first): 5}
    assert (fork.turning_after(10) == fork.first) == (place in NEAR)


@pytest.mark.parametrize("place", NEAR)
@pytest.mark.parametrize("is_further_on", [False, True])
def test_a_closed_lane_changes_it_however_near(monkeypatch, place, is_further_on):
    fork = Fork(monkeypatch, **place)
    ends = (fork.first, "CY2") if is_further_on else ("West", fork.first)
    fork.rig.send(c.SetLane, **dict(zip(("from", "to"), ends, strict=True)), closed=True)
    assert fork.turning_after(1) != fork.first


def test_a_route_is_not_flipped_back_and_forth(monkeypatch):
    fork = Fork(monkeypatch, **FAR)
    turning = fork.first
    for _ in range(8):
        fork.queued = {("West", turning): 5}
        turning = fork.turning_after(10)
    assert len(fork.rig.reasons("route")) == 1
    assert fork.turning_after(60) == fork.first
