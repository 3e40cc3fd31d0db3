from itertools import pairwise
from statistics import mean, pstdev

import pytest

from tests.small import jobs, lifts, small, timeline
from yardtwin import InputError, Plan, load, simulate
from yardtwin.terminal import Disruption, TruckKind
from yardtwin.terminal.checks.parsing import parse_scenario
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.equipment.truck_kinds import with_autonomous_share

LOOP = "Q Y 10, Y Q 10"
DISCHARGE = {"pickup": "Q", "dropoff": "Y"}


def of_kinds(scenario, *kinds):
    """The first truck is of the first kind, and so on."""
    listed = tuple(TruckKind(id=f"K{n}", **fields) for n, fields in enumerate(kinds))
    fleet = tuple(truck.replace(kind=kind.id) for truck, kind in zip(scenario.fleet, listed, strict=True))
    return scenario.replace(fleet=fleet, truck_kinds=listed)


def causes(result, scenario):
    return " ".join(fault.cause for fault in trace_faults(result, scenario))


def test_a_kind_drives_at_its_pace_and_sets_off_in_time_for_it(run):
    scenario = of_kinds(small(LOOP, fleet=["Y"], jobs=jobs(DISCHARGE | {"release_s": 100})), {"pace": 1.5})
    assert timeline(run(scenario), "T1") == "Y@0-85 Q@100 Y@115"
    assert "it takes 15 s" in causes(simulate(scenario.replace(truck_kinds=())), scenario)


@pytest.mark.parametrize(("first", "second", "gap_s"), [(False, False, 1), (True, False, 4), (True, True, 7)])
def test_a_manned_truck_keeps_a_humans_headway(run, first, second, gap_s):
    rules = {"headway_s": {"internal": 1, "mixed": 4, "external": 7}}
    unlisted = small(LOOP, fleet=["Q", "Q"], jobs=jobs(DISCHARGE, DISCHARGE), rules=rules)
    scenario = of_kinds(unlisted, {"manned": first}, {"manned": second})
    assert run(scenario).trucks["T2"][0].leave_s == gap_s
    assert ("the headway is" in causes(simulate(unlisted), scenario)) == first


def test_each_kind_has_its_own_spread():
    work = small(LOOP, fleet=["Q"], jobs=jobs(*[DISCHARGE] * 400), chance={"internal_driving_cv": 0.1})
    for given, expected in ((None, 0.1), (0, 0), (0.4, 0.4)):
        stops = simulate(of_kinds(work, {"pace": 2, "driving_cv": given})).trucks["T1"]
        times_s = [there.enter_s - here.leave_s for here, there in pairwise(stops)]
        assert (mean(times_s), pstdev(times_s)) == pytest.approx((20, 20 * expected), rel=0.1, abs=1e-6)


def test_a_manned_truck_changes_its_route_only_for_a_closed_lane(run):
    busy = load("rush-hour").replace(visits=())
    busy = busy.replace(rules=busy.rules.replace(routing=busy.rules.routing.replace(congestion_weight=20)))
    assert simulate(with_autonomous_share(busy, 0)).replans == 0 < simulate(with_autonomous_share(busy, 1)).replans
    fork = small("Q A 10, A Y 10, A B 10, B Y 10", fleet=["Q"], jobs=jobs(DISCHARGE))
    closure = Disruption(kind="lane_closed", source="A", target="Y", start_s=5, end_s=900)
    result = run(of_kinds(fork, {"manned": True}).replace(disruptions=(closure,)))
    assert timeline(result, "T1") == "Q@0 A@10 B@20 Y@30"


def test_a_larger_autonomous_share_keeps_the_trucks_of_a_smaller_one():
    fleets = [with_autonomous_share(load("shift"), share).fleet for share in (0, 0.3, 0.5, 1)]
    chosen = [{truck.id for truck in fleet if truck.kind == "autonomous"} for fleet in fleets]
    assert [len(trucks) for trucks in chosen] == [0, 9, 15, 30]
    assert chosen[1] < chosen[2]


def test_a_kind_that_the_table_lacks_is_refused():
    data = small(LOOP, fleet=["Q"]).to_data() | {"truck_kinds": [{"id": "manned"}]}
    data["fleet"][0]["kind"] = "maned"
    with pytest.raises(InputError, match=r"fleet\[0\]\.kind: unknown kind of truck 'maned'; did you mean 'manned'"):
        parse_scenario(data)


def loads(*groups, releases_s):
    """A truck for each load, in one order at the quay crane."""
    work = [
        {"pickup": "Y", "dropoff": "Q", "release_s": release_s, "swap_group": group, "after": f"J{n}" if n else None}
        for n, (group, release_s) in enumerate(zip(groups, releases_s, strict=True))
    ]
    return small(LOOP, {"Q": {"slots": 1, "service_s": 5}}, ["Y"] * len(work), jobs=jobs(*work))


def order_at_quay(result):
    return " ".join(job for job, _ in lifts(result, "Q"))


@pytest.mark.parametrize(
    ("groups", "order"),
    [
        ((None, None, None, None), "J1 J2 J3 J4"),
        ("AAAA", "J4 J3 J2 J1"),
        (("A", "A", "A", None), "J3 J2 J1 J4"),
        ((None, "A", "A", "A"), "J1 J4 J3 J2"),
        ("AABB", "J2 J1 J4 J3"),
        ("ABAA", "J1 J2 J4 J3"),
    ],
)
def test_neighbours_in_a_group_swap_and_a_later_job_waits_for_them_all(run, groups, order):
    """The last load is ready first, and the first last. Those that wait join the queue in the order of their trucks."""
    scenario = loads(*groups, releases_s=(300, 200, 100, 0))
    plan = Plan(jobs={"T1": ["J4"], "T2": ["J3"], "T3": ["J2"], "T4": ["J1"]})
    assert order_at_quay(run(scenario, plan)) == order


def test_check_finds_a_job_that_did_not_wait_for_the_whole_group():
    result = simulate(loads(*"AAA", releases_s=(200, 0, 100)))
    assert order_at_quay(result) == "J2 J3 J1"
    assert "'J3' is handled at 'Q' before 'J1'" in causes(result, loads("A", "A", None, releases_s=(200, 0, 100)))


def test_a_plan_may_fetch_a_group_in_any_order_but_not_pass_it():
    scenario = loads("A", "A", None, releases_s=(0, 0, 0))
    assert order_at_quay(simulate(scenario, Plan(jobs={"T1": ["J2", "J1", "J3"]}))) == "J2 J1 J3"
    with pytest.raises(InputError, match="'J3' must follow 'J1'"):
        simulate(scenario, Plan(jobs={"T1": ["J2", "J3", "J1"]}))
