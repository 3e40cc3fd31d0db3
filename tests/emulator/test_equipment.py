"""Pairs, stops and the other equipment in the emulator and in SUMO, with the twin and without."""

import json
from itertools import pairwise

import pytest

from tests.emulator.sumo.test_world import ONE_JOB, finish, lifts
from tests.twin.rig import QUICK
from tests.twin.running.test_loop import EXACT
from yardtwin import load, simulate
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.emulator.worlds import stand_in
from yardtwin.terminal import Job, TruckKind, YardMachine
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.checks.trace.machine_moves import machine_move_faults
from yardtwin.terminal.checks.trace.run import Run
from yardtwin.terminal.equipment.crane_stops import drawn_stops

APPENDIX = load("appendix")
OBEDIENT = EXACT.replace(wayward_share=0)
WORLDS = ["emulator", "sumo"]


def with_cranes(scenario, **fields):
    nodes = (node.replace(**fields) if node.kind.endswith("crane") else node for node in scenario.terminal.nodes)
    return scenario.replace(terminal=scenario.terminal.replace(nodes=tuple(nodes)))


STOPPING = with_cranes(APPENDIX, stops_per_hour=10, mean_stop_s=60)
PAIRS = APPENDIX.replace(jobs=tuple(job.replace(boxes=2) for job in APPENDIX.jobs))


BLOCKS = APPENDIX.terminal.ids_of("yard_crane")
FEW_MACHINES = APPENDIX.replace(
    yard_machines=tuple(YardMachine(id=f"M{n}", block=BLOCKS[n], blocks=BLOCKS, move_s=90) for n in range(2))
)


def of_one_kind(scenario, **fields):
    fleet = tuple(truck.replace(kind="K") for truck in scenario.fleet)
    return scenario.replace(fleet=fleet, truck_kinds=(TruckKind(id="K", **fields),))


def late_load(group):
    work = (
        Job(id="J1", pickup="CY4", dropoff="Q1", swap_group=group, release_s=400),
        Job(id="J2", pickup="CY3", dropoff="Q1", swap_group=group, after="J1"),
        Job(id="J3", pickup="CY2", dropoff="Q1", after="J2"),
    )
    return APPENDIX.replace(jobs=work, visits=())


def own_shift(scenario, world, publish=None):
    return finish(stand_in(scenario, publish, None, EmulatorSettings(world=world, own_dispatch=True, wayward_share=0)))


@pytest.mark.parametrize("world", WORLDS)
def test_a_pair_takes_two_lifts_at_its_block(world):
    nodes, result = {node.id: node for node in PAIRS.terminal.nodes}, own_shift(PAIRS, world)
    for node, lift in lifts(result):
        is_pair_at_block = nodes[node].kind == "yard_crane" and lift.ref not in PAIRS.truck_ids
        assert lift.end_s - lift.start_s == pytest.approx(nodes[node].service_s * (1 + is_pair_at_block))
    assert sum(crane.moves for crane in result.quay_cranes.values()) == 2 * len(PAIRS.jobs)


@pytest.mark.parametrize("world", WORLDS)
def test_a_stop_holds_lifts_back_and_is_reported_with_no_end(world):
    said = []
    result = own_shift(STOPPING, world, lambda topic, payload, *_: said.append((topic, json.loads(payload))))
    stops = drawn_stops(STOPPING, 0, result.makespan_s)
    assert result.makespan_s > own_shift(APPENDIX, world).makespan_s
    for node, lift in lifts(result):
        # SUMO hears of a stop at the next whole second.
        assert not [stop for stop in stops if stop.crane == node and stop.start_s + 1 <= lift.start_s < stop.end_s - 1]
    statuses = [(topic.split("/")[-2], fields) for topic, fields in said if "down" in fields]
    assert not [fields for _, fields in statuses if "until_s" in fields]
    first = min(stops, key=lambda stop: stop.start_s)
    assert statuses[0] == (first.crane, {"time_s": pytest.approx(first.start_s + 0.5, abs=0.5), "down": True})


def test_the_emulator_meets_the_stops_that_a_simulation_does_and_a_calm_day_has_none():
    assert own_shift(STOPPING, "emulator").trucks == simulate(STOPPING).trucks
    calm = finish(stand_in(STOPPING, None, None, EmulatorSettings(own_dispatch=True, calm=True)))
    assert calm.trucks == simulate(APPENDIX).trucks


@pytest.mark.parametrize("world", WORLDS)
def test_a_slower_kind_takes_longer_on_the_road(world):
    def driving_s(**kind):
        stops = own_shift(of_one_kind(ONE_JOB, **kind), world).trucks["T"]
        return sum(there.enter_s - here.leave_s for here, there in pairwise(stops))

    assert driving_s(pace=2) == pytest.approx(2 * driving_s(), rel=0.2)
    assert (driving_s(manned=True) > driving_s()) == (world == "sumo")


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize(("group", "order"), [(None, "J1 J2 J3"), ("A", "J2 J1 J3")])
def test_a_late_load_is_passed_only_by_its_own_group(world, group, order):
    at_quay = sorted(
        (lift.start_s, lift.ref) for node, lift in lifts(own_shift(late_load(group), world)) if node == "Q1"
    )
    assert " ".join(job for _, job in at_quay) == order


@pytest.mark.parametrize("world", WORLDS)
def test_machines_come_to_the_work(world):
    result = own_shift(FEW_MACHINES, world)
    assert len(result.machine_moves) >= len(BLOCKS) - 2
    assert list(machine_move_faults(Run(result, FEW_MACHINES))) == []


def test_the_twin_runs_a_shift_of_pairs_and_stops():
    scenario = STOPPING.replace(jobs=PAIRS.jobs)
    loop = ClosedLoop(scenario, QUICK, OBEDIENT.replace(calm=False))
    assert list(trace_faults(loop.run(), loop.emulator.truth)) == []
    assert (loop.emulator.office.refusals, loop.twin.decisions.counts["failures"]) == ([], 0)
