import json
import random
import sys
from collections import Counter
from itertools import pairwise

import pytest

from tests.generated import generated
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.emulator.sumo.traffic import roads
from yardtwin.emulator.worlds import own_shift, stand_in
from yardtwin.feed.events import Lift, Position
from yardtwin.feed.instructions import Instruction, Task
from yardtwin.feed.pipeline import Feed
from yardtwin.formats import load
from yardtwin.simulation import simulate
from yardtwin.terminal import Chance, Disruption, GridlockError, InputError, Job, Plan, Ship, Truck, YardtwinError
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.twin.settings import TwinSettings

APPENDIX = load("appendix")
SUMO = EmulatorSettings(world="sumo")
ONE_JOB = APPENDIX.replace(
    fleet=(Truck(id="T", home="Q1"),), jobs=(Job(id="J", pickup="CY4", dropoff="Q1"),), visits=()
)


def finish(world):
    while not world.finished:
        assert world.now_s < 100_000
        world.advance(world.now_s + 10)
    return world.result()


def order(truck, sequence, *jobs, not_before_s=0, **fields):
    tasks = [Task(job=job, pickup="-", dropoff="-", not_before_s=not_before_s) for job in jobs]
    return Instruction(truck=truck, sequence=sequence, time_s=0, tasks=tasks, **fields)


def lifts(result):
    return [(stop.node, lift) for stops in result.trucks.values() for stop in stops for lift in stop.handling or ()]


def way(result, truck):
    return [stop.node for stop in result.trucks[truck]]


def closure(lane, start_s, end_s):
    period = {"start_s": start_s, "end_s": end_s}
    return Disruption.model_validate({"kind": "lane_closed", "from": lane[0], "to": lane[1]} | period)


def assert_keeps_the_rules(truth, result):
    nodes, jobs = {node.id: node for node in truth.terminal.nodes}, {job.id: job for job in truth.jobs}
    arcs, done = {(arc.source, arc.target): arc for arc in truth.terminal.arcs}, lifts(result)
    assert Counter(lift.ref for _, lift in done if lift.ref in jobs) == dict.fromkeys(jobs, 2)
    for name, stops in result.trucks.items():
        kind = "internal" if name in {truck.id for truck in truth.fleet} else "external"
        for here, there in pairwise(stops):
            assert kind in arcs[here.node, there.node].allow
            assert here.enter_s <= here.leave_s <= there.enter_s
    starts_s = {(node, lift.ref): lift.start_s for node, lift in done}
    for node, lift in done:
        at_once = sum(at == node and other.start_s <= lift.start_s < other.end_s for at, other in done)
        assert at_once <= (nodes[node].slots or at_once)
        assert not any(d.crane == node and d.start_s <= lift.start_s < d.end_s for d in truth.disruptions)
        if job := jobs.get(lift.ref):
            assert lift.start_s >= job.release_s
            if job.after and nodes[node].kind == "quay_crane":
                assert lift.start_s >= starts_s[node, job.after]
    for visit in truth.visits:
        stops = result.trucks[visit.id]
        assert (stops[0].enter_s, nodes[stops[-1].node].kind) == (visit.arrival_s, "gate_out")


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 25))])
def test_any_layout_is_driven_to_the_end_within_the_rules(seed):
    scenario, luck = generated(seed), random.Random(seed)
    spots = luck.sample([(x, y) for x in range(0, 600, 100) for y in range(0, 600, 100)], len(scenario.terminal.nodes))
    nodes = tuple(node.replace(x=x, y=y) for node, (x, y) in zip(scenario.terminal.nodes, spots, strict=True))
    scenario = scenario.replace(terminal=scenario.terminal.replace(nodes=nodes))
    world = stand_in(scenario, lambda *_: None, None, SUMO.replace(seed=seed, own_dispatch=True))
    assert_keeps_the_rules(world.truth, finish(world))


def test_a_lone_truck_loses_time_to_starting_turning_and_stopping():
    result, ours = own_shift(ONE_JOB, SUMO), simulate(ONE_JOB)
    assert result.empty_driving_s + result.loaded_driving_s == ours.empty_driving_s + ours.loaded_driving_s
    assert 15 < result.makespan_s - ours.makespan_s < 80
    assert result.teleports == 0


def test_every_rule_meets_the_same_luck_and_gives_ship_figures():
    scenario = shift_scenario(1, hours=0.4, rows=2, columns=2, quay_cranes=2, trucks=6, jobs=16, visits=8)
    results = [
        own_shift(scenario.replace(rules=scenario.rules.replace(dispatch=rule)), SUMO.replace(seed=3))
        for rule in ("gangs", "pooled", "pooled")
    ]
    took_s = [sorted((lift.ref, round(lift.end_s - lift.start_s, 2)) for _, lift in lifts(r)) for r in results]
    assert [ref for ref, _ in took_s[0]] == [ref for ref, _ in took_s[1]]
    assert [s for _, s in took_s[0]] == pytest.approx([s for _, s in took_s[1]], abs=0.011)
    assert results[0].plan != results[1].plan
    assert results[1] == results[2]
    last_s = max(lift.end_s for node, lift in lifts(results[0]) if node.startswith("Q"))
    assert results[0].ship_time_s == pytest.approx(last_s - scenario.ships[0].berth_s)


def test_no_quay_lift_starts_before_the_ship_berths():
    scenario = ONE_JOB.replace(jobs=(ONE_JOB.jobs[0].replace(ship="S"),), ships=(Ship(id="S", berth_s=900),))
    result = finish(stand_in(scenario, None, None, SUMO.replace(plan=Plan(jobs={"T": ("J",)}))))
    assert [lift.start_s for node, lift in lifts(result) if node == "Q1"] == [900]


def test_the_feed_can_be_read_and_places_trucks_on_their_way():
    feed, events = Feed(APPENDIX), []
    settings = SUMO.replace(own_dispatch=True)
    result = finish(
        stand_in(APPENDIX, lambda topic, payload, *_: events.extend(feed.take(topic, payload)), None, settings)
    )
    ends = sorted((event.crane, event.time_s) for event in events if isinstance(event, Lift) and event.ended)
    assert ends == sorted((node, lift.end_s) for node, lift in lifts(result))
    on_arcs = [event for event in events if isinstance(event, Position) and event.coming_from]
    right = sum((event.coming_from, event.node) in pairwise(way(result, event.truck)) for event in on_arcs)
    assert right > 0.97 * len(on_arcs) > 1000


def test_a_truck_waits_for_its_task_and_drops_one_that_is_withdrawn():
    world = stand_in(ONE_JOB, None, None, SUMO)
    world.instruct(order("T", 1, "J", not_before_s=50))
    world.advance(20)
    assert not world.is_waiting
    world.instruct(order("T", 3))
    world.instruct(order("T", 2, "J"))
    world.advance(100)
    assert world.is_waiting
    with pytest.raises(GridlockError):
        world.result()
    world.instruct(order("T", 4, "unknown", "J", "J", not_before_s=130))
    assert finish(world).trucks["T"][0].parked == (0, 130)


@pytest.mark.parametrize("withdrawn_s", [0, 1, 40, 800])
def test_an_empty_truck_whose_job_is_withdrawn_parks_and_another_does_it(withdrawn_s):
    down = Disruption(kind="crane_down", crane="CY4", start_s=0, end_s=1000)
    world = stand_in(
        ONE_JOB.replace(fleet=(*ONE_JOB.fleet, Truck(id="U", home="Q2")), disruptions=(down,)), None, None, SUMO
    )
    world.instruct(order("T", 1, "J"))
    world.advance(withdrawn_s)
    world.instruct(order("T", 2, withdrawn=("J",)))
    world.instruct(order("U", 1, "J"))
    assert finish(world).plan.jobs == {"T": (), "U": ("J",)}


@pytest.mark.parametrize("share", [0.1, 0.5, 0.8, 0.99])
def test_a_truck_goes_to_the_dropoff_that_its_task_now_names(share):
    end_s, world = own_shift(ONE_JOB, SUMO).makespan_s, stand_in(ONE_JOB, None, None, SUMO)
    world.instruct(order("T", 1, "J"))
    world.advance(share * end_s)
    world.instruct(order("T", 2).replace(tasks=(Task(job="J", pickup="CY4", dropoff="CY1"),)))
    assert [node for node, _ in lifts(finish(world))] == ["CY4", "CY1"]


def test_an_advised_block_is_taken_unless_the_driver_is_wayward():
    scenario = APPENDIX.replace(jobs=(), visits=APPENDIX.visits[:6])
    blocks = []
    for wayward_share in (0, 1):
        world = stand_in(scenario, None, None, SUMO.replace(wayward_share=wayward_share))
        for visit in scenario.visits:
            world.instruct(order(visit.id, 1, block="CY2"))
        blocks.append(set(finish(world).plan.blocks.values()))
    assert blocks[0] == {"CY2"} != blocks[1]


def test_a_closed_lane_is_driven_round_and_the_same_way_is_taken_on_advice():
    usual = way(own_shift(ONE_JOB, SUMO), "T")
    lane = tuple(usual[usual.index("CY4") - 1 :][:2])
    round_about = way(own_shift(ONE_JOB.replace(disruptions=(closure(lane, 10, 5000),)), SUMO), "T")
    assert lane not in pairwise(round_about)
    world = stand_in(ONE_JOB, None, None, SUMO)
    world.instruct(order("T", 1, "J"))
    world.advance(10)
    world.instruct(order("T", 2, "J", route=round_about[: round_about.index("CY4") + 1]))
    assert way(finish(world), "T") == round_about


def test_a_truck_with_no_way_round_waits_for_the_lane_and_the_closure_is_published():
    scenario, said = ONE_JOB.replace(disruptions=(closure(("27", "Q1"), 100, 2000),)), []
    world = stand_in(scenario, lambda *message: said.append(message[:2]), None, SUMO.replace(own_dispatch=True))
    result = finish(world)
    assert (result.trucks["T"][-2].leave_s > 2000, result.teleports) == (True, 0)
    statuses = [json.loads(payload) for topic, payload in said if "/lanes/" in topic]
    assert statuses[0] == {"time_s": 100, "closed": True, "until_s": 2000}
    assert {"time_s": 2000, "closed": False} in statuses


def test_the_queue_at_a_full_crane_stands_on_the_road():
    visits = tuple(visit.replace(deliver=("CY3",)) for visit in APPENDIX.visits[:9])
    down = Disruption(kind="crane_down", crane="CY3", start_s=0, end_s=2500)
    said = {}
    world = stand_in(
        APPENDIX.replace(jobs=(), visits=visits, disruptions=(down,)),
        lambda topic, payload, *_: said.update({topic: json.loads(payload)}),
        None,
        SUMO,
    )
    world.advance(2400)
    standing = Counter(fields["activity"] for fields in said.values() if fields.get("speed_m_s") == 0)
    assert standing == {"parked": len(APPENDIX.fleet), "queued": 6, "driving": 3}
    assert finish(world).teleports == 0


def test_teleports_out_of_a_locked_loop_are_counted_and_logged(caplog):
    scenario = load("tight-loop")
    fleet = tuple(Truck(id=f"T{n}", home="Q1") for n in range(24))
    result = own_shift(scenario.replace(fleet=fleet), SUMO)
    assert result.teleports > 0
    assert f"({result.teleports} so far)" in caplog.messages[-1]


def test_a_truck_that_is_teleported_past_its_stop_is_still_handled(monkeypatch):
    monkeypatch.setattr(roads, "_jammed_after_s", lambda truth: 5)
    visits = tuple(visit.replace(deliver=("CY3",)) for visit in APPENDIX.visits)
    down = Disruption(kind="crane_down", crane="CY3", start_s=0, end_s=1000)
    world = stand_in(APPENDIX.replace(jobs=(), visits=visits, disruptions=(down,)), lambda *_: None, None, SUMO)
    result = finish(world)
    assert result.teleports > 3
    assert_keeps_the_rules(world.truth, result)


def test_a_node_without_coordinates_is_named():
    nodes = (APPENDIX.terminal.nodes[0].replace(x=None, y=None), *APPENDIX.terminal.nodes[1:])
    with pytest.raises(InputError, match=r"terminal.nodes\[0\]: SUMO needs x and y"):
        stand_in(APPENDIX.replace(terminal=APPENDIX.terminal.replace(nodes=nodes)), None, None, SUMO)


def test_without_sumo_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsumo", None)
    with pytest.raises(YardtwinError, match=r"yardtwin\[sumo\]"):
        stand_in(APPENDIX, None, None, SUMO)


def test_a_second_world_ends_the_first_with_a_clear_message():
    first = stand_in(ONE_JOB, None, None, SUMO)
    own_shift(ONE_JOB, SUMO)
    with pytest.raises(YardtwinError, match="one terminal at a time"):
        first.advance(1)


@pytest.mark.slow
def test_the_twin_runs_a_shift_there_and_learns_that_driving_takes_longer():
    scenario = APPENDIX.replace(chance=Chance(handling_cv=0.2))
    loop = ClosedLoop(scenario, TwinSettings(search_evaluations=50), SUMO)
    result = loop.run()
    assert_keeps_the_rules(loop.emulator.truth, result)
    assert result.teleports == 0
    assert 1.05 < loop.twin.facts.learned.factor("arc") < 1.4
