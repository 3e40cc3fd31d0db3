"""Runs in which it is plain what holds the quay crane back."""

from collections import Counter

import pytest

from tests.small import jobs, small, visits
from yardtwin.report.spells import spells_of
from yardtwin.simulation import simulate
from yardtwin.twin.state.layout import Layout
from yardtwin.web.routine import Breaks
from yardtwin.web.supervising.idle_time import Situation, by_cause, chief_blame, idling_of

LANES = "Q A 20 9, A Y 20 9, Y B 20 9, B Q 20 9, A C 150 9, C Y 150 9, I A 10, B O 10"


def spent_s(trucks, yard_s=10, release_s=0, disruptions=(), **tables):
    nodes = {"Q": {"service_s": 60, "slots": 1}, "Y": {"service_s": yard_s, "slots": 1}}
    work = jobs(*[{"pickup": "Q", "dropoff": "Y", "ship": "S", "release_s": release_s}] * 8)
    scenario = small(LANES, nodes, ["Q"] * trucks, jobs=work, disruptions=disruptions, **tables)
    spells = spells_of(scenario, simulate(scenario))
    known = {job.id: (job, job.release_s) for job in scenario.jobs}
    outages = {d.subject: d.end_s for d in scenario.disruptions if not d.planned}
    own = {truck.id: spells[truck.id] for truck in scenario.fleet}
    situation = Situation(0, known, {"S": 0}, outages, Breaks(scenario.disruptions))
    gaps = idling_of(Layout(scenario), own, situation).gaps.get("S", {}).get("Q", [])
    return dict(sum((Counter(gap.causes) for gap in gaps), Counter()))


def test_one_truck_leaves_the_crane_idle_for_each_of_its_rounds():
    assert by_cause(spent_s(1)) == {"trucks": 7 * (80 + 10)}


def test_with_trucks_enough_the_crane_sets_the_pace():
    assert by_cause(spent_s(3)) == {}


def test_a_break_that_is_yet_to_come_is_counted_once_and_not_against_the_trucks():
    lunch = {"start_s": 120, "end_s": 420, "planned": True}
    stops = [{"kind": "crane_down", "crane": "Q"}, {"kind": "truck_out", "truck": "T3"}]
    assert by_cause(spent_s(3, disruptions=[stop | lunch for stop in stops])) == {"break": 300}


@pytest.mark.parametrize(
    ("trouble", "blame"),
    [
        ({"yard_s": 40, "visits": visits(*range(0, 600, 40))}, ("block", ("Y",))),
        ({"disruptions": [{"kind": "crane_down", "crane": "Y", "start_s": 0, "end_s": 600}]}, ("block", ("Y",))),
        ({"disruptions": [{"kind": "crane_down", "crane": "Q", "start_s": 0, "end_s": 600}]}, ("crane", ("Q",))),
        (
            {"disruptions": [{"kind": "lane_closed", "from": "A", "to": "Y", "start_s": 0, "end_s": 9000}]},
            ("lane", ("A", "Y")),
        ),
        (
            {"disruptions": [{"kind": "lane_closed", "from": "B", "to": "Q", "start_s": 0, "end_s": 600}]},
            ("lane", ("B", "Q")),
        ),
        ({"release_s": 500}, ("release", ())),
    ],
    ids=["a queue", "a dead block", "a dead crane", "a detour", "no way round", "no work"],
)
def test_the_same_trucks_are_not_blamed_when_something_else_holds_them_up(trouble, blame):
    assert chief_blame(spent_s(3, **trouble)) == blame
