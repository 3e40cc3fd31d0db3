import pytest

from tests.small import jobs, lifts, small, visits
from yardtwin import InputError, Plan, simulate
from yardtwin.simulation import advance
from yardtwin.terminal import Snapshot, YardMachineState
from yardtwin.terminal.checks.trace import trace_faults

BLOCKS = ["Y1", "Y2", "Y3"]
LANES = ", ".join(f"I {block} 10, {block} O 10, Q {block} 10, {block} Q 10" for block in BLOCKS)


def yard(*homes, block=None, **tables):
    machines = [{"id": f"M{n}", "block": home, "blocks": BLOCKS, "move_s": 100} for n, home in enumerate(homes, 1)]
    nodes = {name: {"service_s": 60} | (block or {}) for name in BLOCKS} | {"Q": {"slots": 1, "service_s": 30}}
    return small(LANES, nodes, **{"yard_machines": machines} | tables)


def moves(result):
    return [(move.machine, move.source, move.target, move.start_s, move.end_s) for move in result.machine_moves]


def outside(*planned):
    rows = [{"machine": machine, "block": block, "time_s": time_s} for machine, block, time_s in planned]
    return Plan(jobs={}, dispatch="plain", machine_moves=rows, machine_rule="overdue_only")


def causes(result, scenario):
    return " ".join(fault.cause for fault in trace_faults(result, scenario))


def test_a_blocks_slots_are_the_machines_in_it(run):
    scenario = yard("Y1", "Y1", block={"slots": 1}, visits=visits(0, 0, 0, collect="Y1"))
    assert lifts(run(scenario), "Y1") == [("V1", 10), ("V2", 13), ("V3", 70)]


def test_a_block_with_no_machine_serves_nobody_until_one_has_come(run):
    result = run(yard("Y1", visits=visits(0, collect="Y2")))
    assert (moves(result), lifts(result, "Y2")) == ([("M1", "Y1", "Y2", 30, 130)], [("V1", 130)])


def test_the_gate_sends_a_delivery_to_a_block_that_has_a_machine(run):
    result = run(yard("Y3", visits=visits(0, 5)))
    assert (result.plan.blocks, moves(result)) == ({"V1": "Y3", "V2": "Y3"}, [])


def test_machines_go_ahead_to_the_next_hours_work(run):
    work = jobs(*[{"pickup": "Y3", "dropoff": "Q", "release_s": 1000}] * 80)
    result = run(yard("Y1", "Y2", fleet=["Q"] * 6, jobs=work))
    assert [(target, end_s < 1000) for *_, target, _, end_s in moves(result)] == [("Y3", True)] * 2


@pytest.mark.parametrize(("plan", "limit_s"), [(None, 600), (outside(), 1800)])
def test_no_block_waits_for_ever_behind_a_busier_one(run, plan, limit_s):
    stream = [*visits(*range(0, 4000, 50), collect="Y1"), {"id": "lone", "arrival_s": 0, "collect": "Y2"}]
    [(_, start_s)] = lifts(run(yard("Y1", visits=stream), plan), "Y2")
    assert limit_s < start_s <= limit_s + 13 + 30 + 60 + 100


def test_a_planned_move_waits_for_the_lift_under_way_and_the_result_can_be_run_again(run):
    scenario = yard("Y1", visits=[*visits(0, collect="Y1"), {"id": "late", "arrival_s": 500, "collect": "Y2"}])
    result = run(scenario, outside(("M1", "Y3", 20), ("M1", "Y2", 100)))
    assert moves(result) == [("M1", "Y1", "Y3", 70, 170), ("M1", "Y3", "Y2", 180, 280)]
    assert run(scenario, result.plan) == result


def test_a_snapshot_has_a_machine_on_its_way():
    scenario = yard("Y1", visits=visits(0, collect="Y2"))
    snapshot = advance(scenario, 50)
    assert snapshot.yard_machines == (YardMachineState(id="M1", block="Y1", to="Y2", leave_s=30),)
    assert lifts(simulate(scenario, snapshot=snapshot), "Y2") == [("V1", 130)]


def test_a_machine_enters_a_block_with_bays_at_its_first_bay(run):
    scenario = yard("Y1", block={"slots": 1, "bays": 20, "gantry_m_min": 390}, visits=visits(0, collect="Y2", bay=11))
    assert run(scenario).mean_turn_s == 130 + 10 + 60 + 10


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (None, "none of its 0 machines is free"),
        ({"end_s": 129}, "but it takes 100 s"),
        ({"source": "Y3"}, "but is in 'Y1'"),
        ({"start_s": 60, "end_s": 160}, "none of its 0 machines is free"),
        ({"machine": "M9"}, "unknown yard machine"),
    ],
)
def test_check_finds_a_move_that_cannot_have_been(change, cause):
    scenario = yard("Y1", visits=visits(0, collect="Y2"))
    result = simulate(scenario)
    changed = (result.machine_moves[0].replace(**change),) if change else ()
    assert cause in causes(result.replace(machine_moves=changed), scenario)


def test_check_finds_a_machine_that_leaves_in_the_middle_of_a_lift():
    scenario = yard("Y1", visits=visits(0, 500, collect="Y1"))
    result = simulate(scenario, outside(("M1", "Y2", 20), ("M1", "Y1", 300)))
    early = result.machine_moves[0].replace(start_s=20)
    assert "in the middle of a lift" in causes(result.replace(machine_moves=(early, result.machine_moves[1])), scenario)


@pytest.mark.parametrize(
    ("machines", "block", "cause"),
    [
        ([{"id": "M", "block": "Y1", "blocks": ["Y2"]}], {}, "no machine may work in 'Y3'"),
        ([{"id": "M", "block": "Q", "blocks": BLOCKS}], {}, "'Q' is a quay_crane node"),
        ([{"id": "M", "block": "Y1", "blocks": BLOCKS}] * 2, {}, "the id 'M' is repeated"),
        ([{"id": n, "block": "Y1", "blocks": BLOCKS} for n in "ABC"], {"slots": 1, "bays": 9}, "it takes only 2"),
    ],
)
def test_machines_that_cannot_work_are_refused(machines, block, cause):
    with pytest.raises(InputError, match=cause):
        yard(block=block, yard_machines=machines)


def test_a_plan_or_a_snapshot_cannot_put_a_machine_out_of_its_range():
    scenario = yard("Y1")
    with pytest.raises(InputError, match=r"machine_moves\[0\]\.block: 'Q' is not among the blocks"):
        simulate(scenario, outside(("M1", "Q", 0)))
    with pytest.raises(InputError, match=r"yard_machines\[0\]\.to: 'Q' is not among the blocks"):
        simulate(scenario, snapshot=Snapshot(yard_machines=(YardMachineState(id="M1", block="Y1", to="Q"),)))
