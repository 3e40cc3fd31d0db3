from itertools import islice
from statistics import mean

import pytest

from tests.small import jobs, lifts, small, visits
from yardtwin import InputError, load, simulate
from yardtwin.terminal import GridlockError, Node, Snapshot
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.draws import realise
from yardtwin.terminal.equipment.crane_stops import drawn_stops, share_stopped, stops_of

LOOP = "Q Y 10, Y Q 10"
CRANES = {"Q": {"slots": 1, "service_s": 60}, "Y": {"slots": 1, "service_s": 100}}
DISCHARGE = {"pickup": "Q", "dropoff": "Y"}


def stopping(count=200, **stops):
    quay = CRANES["Q"] | {"stops_per_hour": 4, "mean_stop_s": 300} | stops
    return small(LOOP, CRANES | {"Q": quay}, ["Q", "Q"], jobs=jobs(*[DISCHARGE] * count))


def test_a_pair_takes_one_quay_lift_and_two_yard_lifts_and_counts_as_two_moves(run):
    scenario = small(LOOP, CRANES, ["Q"], jobs=jobs(DISCHARGE | {"boxes": 2}))
    result = run(scenario)
    assert result.makespan_s == 60 + 10 + 200
    assert (result.quay_cranes["Q"].moves, result.quay_cranes["Q"].moves_per_hour) == (2, 120)
    assert list(trace_faults(result, scenario)) == []


def test_check_finds_a_pair_that_was_lifted_as_one_box():
    single = small(LOOP, CRANES, ["Q"], jobs=jobs(DISCHARGE))
    pair = single.replace(jobs=(single.jobs[0].replace(boxes=2),))
    assert any("takes 200 s for a pair" in fault.cause for fault in trace_faults(simulate(single), pair))


def test_a_pair_needs_room_for_both_boxes(run):
    nodes = CRANES | {"Y": CRANES["Y"] | {"max_stock": 3}}
    assert run(small(LOOP, nodes, ["Q"], jobs=jobs(DISCHARGE | {"boxes": 2}, DISCHARGE))).makespan_s > 0
    with pytest.raises(GridlockError, match="no block has room"):
        run(small(LOOP, nodes, ["Q"], jobs=jobs(*[DISCHARGE | {"boxes": 2}] * 2)))


@pytest.mark.parametrize(
    ("job", "node", "cause"),
    [
        ({"boxes": 3}, {}, "boxes"),
        ({"second_container": "B"}, {}, "give `boxes` as 2"),
        ({"boxes": 2, "container": "A", "second_container": "A"}, {}, "also the job's first"),
        ({}, {"stops_per_hour": 1}, "needs the crane's `mean_stop_s`"),
        ({}, {"mean_stop_s": 60}, "needs the crane's `stops_per_hour`"),
        ({}, {"kind": "road", "stops_per_hour": 1, "mean_stop_s": 60}, "is for a crane"),
    ],
)
def test_half_a_pair_or_half_a_stop_is_refused(job, node, cause):
    with pytest.raises(InputError, match=cause):
        small(LOOP, {"Q": node}, ["Q"], jobs=jobs(DISCHARGE | job))


def test_no_lift_starts_in_a_stop_and_they_go_on_to_the_end(run):
    scenario = stopping()
    result = run(scenario, seed=3)
    stops, starts_s = drawn_stops(scenario, 3, result.makespan_s), [start_s for _, start_s in lifts(result, "Q")]
    assert not [stop for stop in stops for start_s in starts_s if stop.start_s <= start_s < stop.end_s]
    resumed_s = [stop.end_s for stop in stops if stop.end_s in starts_s]
    assert len(resumed_s) > 10
    assert resumed_s[-1] > 0.8 * result.makespan_s
    assert list(trace_faults(result, scenario)) == []


def test_check_finds_a_lift_that_starts_in_a_stop():
    result = simulate(stopping(stops_per_hour=0))
    assert any("but is down" in fault.cause for fault in trace_faults(result, stopping()))


def test_stops_have_their_rate_and_their_mean_length():
    crane = Node(id="Q", kind="quay_crane", stops_per_hour=4, mean_stop_s=300)
    stops = list(islice(stops_of(crane, 0), 5000))
    assert mean(end_s - start_s for start_s, end_s in stops) == pytest.approx(300, rel=0.05)
    assert stops[-1][1] / 5000 == pytest.approx(900 + 300, rel=0.05)
    assert share_stopped(crane) == 0.25


def test_a_change_elsewhere_leaves_a_cranes_stops_alone():
    scenario = stopping(20)
    other = Node(id="Q0", kind="quay_crane", stops_per_hour=9, mean_stop_s=100)
    larger = scenario.replace(terminal=scenario.terminal.replace(nodes=(other, *scenario.terminal.nodes)))
    assert simulate(larger, seed=1).trucks == simulate(scenario, seed=1).trucks != simulate(scenario, seed=2).trucks


def test_a_snapshot_says_whether_a_crane_is_stopped():
    scenario = stopping(1)
    start_s, end_s = next(stops_of(scenario.terminal.nodes[0], 0))
    within_s = round((start_s + end_s) / 2)
    assert lifts(simulate(scenario, snapshot=Snapshot(time_s=within_s)), "Q") == [("J1", within_s)]
    assert lifts(simulate(scenario, snapshot=Snapshot(time_s=within_s, stopped_cranes=("Q",))), "Q") == [("J1", end_s)]
    assert lifts(simulate(scenario, snapshot=Snapshot(stopped_cranes=("Q",))), "Q")[0][1] > 0


def test_the_gate_knows_of_a_stop_but_not_of_its_end():
    """The other block is 60 s further, and the near one's stops are expected to take 600 s."""
    block = {"slots": 1, "service_s": 10}
    nodes = {"Y1": block | {"stops_per_hour": 6, "mean_stop_s": 600}, "Y2": block}
    lanes = "I Y1 10, I Y2 70, Y1 O 10, Y2 O 10"
    start_s, end_s = next(stops_of(small(lanes, nodes).terminal.nodes[1], 0))
    result = simulate(small(lanes, nodes, visits=visits(start_s - 1, end_s - 1)))
    assert result.plan.blocks == {"V1": "Y1", "V2": "Y2"}


def test_keyed_by_id_an_unused_crane_changes_no_random_time():
    def with_a_spare_crane(scenario):
        nodes = (Node(id="spare", kind="quay_crane"), *scenario.terminal.nodes)
        return scenario.replace(terminal=scenario.terminal.replace(nodes=nodes))

    released = load("shift")
    keyed = released.replace(chance=released.chance.replace(keyed_by_id=True))
    assert simulate(with_a_spare_crane(keyed)).trucks == simulate(keyed).trucks
    assert simulate(with_a_spare_crane(released)).trucks != simulate(released).trucks


def test_keyed_by_id_a_further_block_takes_only_its_share_of_the_hauliers():
    def drawn(blocks):
        lanes = ", ".join(f"I Y{n} 10, Y{n} O 10" for n in range(blocks))
        arrivals = [{"start_s": 0, "end_s": 3600, "per_hour": 300, "collect_share": 1}]
        return realise(small(lanes, arrivals=arrivals, chance={"keyed_by_id": True}), 0).visits

    changed = [after for before, after in zip(drawn(4), drawn(5), strict=True) if before != after]
    assert {visit.collect for visit in changed} == {"Y4"}
    assert 35 < len(changed) < 85
