import json
import random
from collections import Counter
from itertools import pairwise

import pytest

from tests.generated import generated, random_plan
from yardtwin.emulator import Emulator, EmulatorSettings, briefing, eventful
from yardtwin.emulator.api import TwinAwayError
from yardtwin.feed.events import GateOut, Lift
from yardtwin.feed.instructions import Instruction, Task
from yardtwin.feed.pipeline import Feed
from yardtwin.formats import load
from yardtwin.simulation import simulate
from yardtwin.terminal import Chance, Disruption, InputError
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.work_order import in_work_order

APPENDIX = load("appendix")


class Api:
    def __init__(self, advise=lambda visit, gate: None):
        self.calls, self.away, self.advise = [], False, advise

    def _note(self, *call):
        self.calls.append(call)
        if self.away:
            raise TwinAwayError("away")

    def add_jobs(self, request_id, jobs):
        self._note("add_jobs", request_id, tuple(jobs))

    def announce_visit(self, request_id, visit):
        self._note("announce_visit", request_id, visit)

    def gate_in(self, request_id, visit, gate):
        self._note("gate_in", request_id, visit)
        return self.advise(visit, gate)

    def gate_out(self, request_id, visit, gate, time_s):
        self._note("gate_out", request_id, visit)


def new_emulator(scenario, api=None, **settings):
    messages = []
    return Emulator(scenario, lambda *message: messages.append(message), api, EmulatorSettings(**settings)), messages


def finish(emulator):
    while not emulator.finished:
        assert emulator.now_s < 50_000
        emulator.advance(emulator.now_s + 10)
    return emulator.result()


def order(truck, sequence, *jobs, not_before_s=0, **fields):
    tasks = [Task(job=job, pickup="-", dropoff="-", not_before_s=not_before_s) for job in jobs]
    return Instruction(truck=truck, sequence=sequence, time_s=0, tasks=tasks, **fields)


def lifts_of(stops):
    return [(lift.ref, stop.node) for stop in stops for lift in stop.handling or ()]


@pytest.mark.parametrize("seed", range(6))
def test_on_its_own_it_drives_as_the_kernel_does_and_the_feed_reads_all_of_it(seed):
    scenario = generated(seed, chance=True)
    plan = random_plan(scenario, seed) if seed % 2 else None
    emulator, messages = new_emulator(scenario, seed=seed, own_dispatch=True, plan=plan, report_s=10)
    emulator.instruct(order(scenario.fleet[0].id, 1, *(job.id for job in reversed(scenario.jobs))))
    assert finish(emulator).trucks == emulator.baseline(plan).trucks
    feed = Feed(briefing(scenario))
    events = [event for topic, payload, *_ in messages for event in feed.take(topic, payload)]
    assert set(feed.counts) <= {"received", "unchanged"}
    ends = Counter(event.job for event in events if isinstance(event, Lift) and event.ended and event.job)
    assert ends == {job.id: 2 for job in scenario.jobs}
    assert {event.visit for event in events if isinstance(event, GateOut)} == {v.id for v in emulator.truth.visits}


def test_calm_is_the_scenario_without_its_chance_and_disruptions():
    emulator, _ = new_emulator(eventful(APPENDIX), calm=True, own_dispatch=True)
    assert finish(emulator).trucks == simulate(APPENDIX).trucks


def test_a_seed_repeats_every_byte_and_another_seed_does_not():
    runs = [new_emulator(eventful(APPENDIX), seed=seed, own_dispatch=True) for seed in (1, 1, 2)]
    for emulator, _ in runs:
        emulator.advance(100)
    assert runs[0][1] == runs[1][1] != runs[2][1]


@pytest.mark.parametrize("seed", range(8))
def test_whatever_it_is_told_it_keeps_the_rules_and_does_each_job_once(seed):
    scenario, luck = generated(seed, chance=bool(seed % 2)), random.Random(seed)
    nodes, arcs = [node.id for node in scenario.terminal.nodes], scenario.terminal.arcs
    jobs = [scenario.jobs[index].id for index in in_work_order(scenario.jobs)]
    emulator, _ = new_emulator(scenario, seed=seed, report_s=30)
    for sequence in range(60):
        for truck in emulator.truth.truck_ids:
            route = [luck.choice(nodes)]
            while len(route) < 12 and (onward := [arc.target for arc in arcs if arc.source == route[-1]]):
                route.append(luck.choice(onward))
            emulator.instruct(order(truck, sequence, "no such job", *jobs, route=route, block=luck.choice(nodes)))
        emulator.advance(emulator.now_s + 5)
    result = finish(emulator)
    assert not list(trace_faults(result, emulator.truth))
    assert sorted(job for done in result.plan.jobs.values() for job in done) == sorted(jobs)


def test_a_truck_waits_to_be_told_holds_its_next_job_and_heeds_only_the_latest():
    scenario = APPENDIX.replace(jobs=APPENDIX.jobs[:3], visits=())
    (one, two, three), (truck, other) = [job.id for job in scenario.jobs], scenario.truck_ids[:2]
    emulator, messages = new_emulator(scenario, calm=True)
    emulator.advance(20)
    assert emulator.is_waiting
    emulator.instruct(order(truck, 2, one, three, not_before_s=40))
    emulator.instruct(order(truck, 1, two))
    emulator.advance(50)
    emulator.instruct(order(truck, 3, two))
    emulator.instruct(order(other, 1, one, three))
    result = finish(emulator)
    assert (result.plan.jobs[truck], result.plan.jobs[other]) == ((one, two), (three,))
    assert result.trucks[truck][0].leave_s == 40
    assert simulate(scenario, result.plan).trucks == result.trucks
    last = json.loads([payload for topic, payload, *_ in messages if f"/{truck}/" in topic][-1])
    assert (last["activity"], last["sequence"], list(last["done"])) == ("parked", 3, [one, two])


def test_drivers_take_the_block_and_route_unless_they_are_wayward():
    scenario = APPENDIX.replace(jobs=(), visits=APPENDIX.visits[:1])
    visit, reach = scenario.visits[0], reach_of(scenario.terminal)
    usual = simulate(scenario)
    block = next(crane for crane in reach.blocks(visit) if crane != usual.plan.blocks[visit.id])
    routes, found = [[usual.trucks[visit.id][0].node]], []
    while len(found) < 3:
        route = routes.pop(0)
        onward = [b for (a, b), arc in reach.arcs.items() if a == route[-1] and "external" in arc.allow]
        found += [[*route, block]] if block in onward else []
        routes += [[*route, node] for node in onward if node not in route and node != block]

    def driven(api, share):
        stops = finish(new_emulator(scenario, api, wayward_share=share)[0]).trucks[visit.id]
        return [stop.node for stop in stops], lifts_of(stops)

    advising = Api(lambda visit, gate: order(visit.id, 1, block=block, route=found[-1]))
    nodes, lifts = driven(advising, 0)
    assert (nodes[: len(found[-1])], lifts) == (found[-1], [(visit.id, block)])
    assert driven(advising, 1) == driven(Api(), 1)


def test_the_twin_learns_nothing_before_it_happens():
    outage = Disruption(kind="crane_down", start_s=100, end_s=200, crane="CY1")
    scenario = APPENDIX.replace(chance=Chance(arrival_sd_s=30), disruptions=(outage,))
    emulator, messages = new_emulator(scenario, api := Api(), own_dispatch=True)
    emulator.advance(0)
    assert [call[2] for call in api.calls if call[0] == "announce_visit"] == list(scenario.visits)
    finish(emulator)
    assert {call[2] for call in api.calls if call[0] == "gate_in"} == set(emulator.truth.visits) != set(scenario.visits)
    statuses = [json.loads(payload) for topic, payload, *_ in messages if topic.endswith("CY1/status")]
    assert statuses[0] == {"time_s": 100, "down": True, "until_s": 200}
    assert {"time_s": 200, "down": False} in statuses
    times = [json.loads(payload)["time_s"] for _, payload, *_ in messages]
    assert all(before <= after for before, after in pairwise(times))
    assert not briefing(scenario).disruptions


def test_requests_are_sent_again_under_their_ids_until_the_twin_is_back():
    emulator, _ = new_emulator(APPENDIX, api := Api(), own_dispatch=True)
    api.away = True
    emulator.advance(300)
    assert len(api.calls) > 1
    assert len(set(api.calls)) == 1
    first, api.calls, api.away = api.calls[0], [], False
    finish(emulator)
    assert api.calls[0] == first
    assert Counter(call[0] for call in api.calls) == {
        "add_jobs": 1,
        "announce_visit": 16,
        "gate_in": 16,
        "gate_out": 16,
    }
    assert len({call[1] for call in api.calls}) == 49


def test_a_refusal_is_noted_and_the_shift_goes_on():
    def refuse(visit, gate):
        raise InputError([])

    emulator, _ = new_emulator(APPENDIX, Api(refuse), own_dispatch=True)
    finish(emulator)
    assert (len(emulator.office.refusals), emulator.office.unsent) == (16, 0)


def test_handling_can_be_slower_than_the_layout_says():
    emulator, _ = new_emulator(APPENDIX, calm=True, own_dispatch=True, handling_factor=1.25)
    lifts = [
        lift
        for stops in finish(emulator).trucks.values()
        for s in stops
        if s.node == "CY1"
        for lift in s.handling or ()
    ]
    service_s = next(node.service_s for node in APPENDIX.terminal.nodes if node.id == "CY1")
    assert {round(lift.end_s - lift.start_s, 3) for lift in lifts} == {1.25 * service_s}


def test_a_layout_without_coordinates_sends_nodes():
    nodes = tuple(node.replace(x=None, y=None) for node in APPENDIX.terminal.nodes)
    emulator, messages = new_emulator(
        APPENDIX.replace(terminal=APPENDIX.terminal.replace(nodes=nodes)), own_dispatch=True
    )
    emulator.advance(60)
    positions = [json.loads(payload) for topic, payload, *_ in messages if topic.endswith("position")]
    assert all("node" in position and "x" not in position for position in positions)
    assert any(0 < position.get("progress", 0) < 1 for position in positions)


def test_only_a_scenario_with_no_events_of_its_own_is_given_some():
    assert [disruption.kind for disruption in eventful(APPENDIX).disruptions] == ["crane_down", "lane_closed"]
    assert eventful(load("shift")) == load("shift")


def test_a_shift_longer_than_the_log_keeps_its_whole_trace(monkeypatch):
    monkeypatch.setattr("yardtwin.emulator.emulator._LOG_ROWS", 0)
    emulator, _ = new_emulator(APPENDIX, calm=True, own_dispatch=True)
    assert finish(emulator).trucks == simulate(APPENDIX).trucks
