"""A real process gives what the library gives."""

import random

import numpy as np
import pytest

from tests.generated import generated, random_plan
from tests.rpc.serving import metric
from yardtwin import load
from yardtwin.allocation import Allocator, CraneWork
from yardtwin.clients import AllocationClient, RoutingClient, SimulationClient
from yardtwin.routing import Conditions, Router
from yardtwin.rpc.client import SentModel
from yardtwin.rpc.convert import from_message, to_message
from yardtwin.simulation import LocalEvaluator, Model, advance, simulate
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal import GridlockError, InputError, Result
from yardtwin.v1 import plan_pb2, simulation_pb2


@pytest.fixture
def simulation(served):
    with SimulationClient(served.address) as client:
        yield client


def random_conditions(terminal, rng):
    lanes = [(arc.source, arc.target) for arc in terminal.arcs]
    return Conditions(
        queued={lane: rng.randint(0, 5) for lane in lanes if rng.random() < 0.4},
        closed=[lane for lane in lanes if rng.random() < 0.1],
        entered={lane: (rng.random(), rng.choice(["internal", "external"])) for lane in lanes if rng.random() < 0.3},
    )


def test_routes_and_replans(served):
    outcomes = set()
    with RoutingClient(served.address, timeout_s=60) as client:
        for seed in range(8):
            scenario, rng = generated(seed), random.Random(seed)
            local, remote = Router(scenario.terminal, scenario.rules), client.router(scenario.terminal, scenario.rules)
            nodes, now = [node.id for node in scenario.terminal.nodes], random_conditions(scenario.terminal, rng)
            trips = [(rng.choice(["internal", "external"]), rng.choice(nodes), rng.choice(nodes)) for _ in range(10)]
            routes = [local.route(*trip, now) for trip in trips]
            assert [remote.route(*trip, now) for trip in trips] == routes == remote.routes(trips, now)
            trucks = [(trip[0], route.nodes) for trip in trips if (route := local.route(*trip))]
            replans = [local.replan(*truck, now) for truck in trucks]
            assert [remote.replan(*truck, now) for truck in trucks] == replans == remote.replans(trucks, now)
            outcomes |= {(replan.changed, replan.route is None) for replan in replans}
    assert outcomes == {(True, False), (False, False), (False, True)}
    assert metric(served, "yardtwin_replans_total", outcome="changed") > 0


@pytest.mark.parametrize("rule", ["least_wait", "least_delay"])
def test_rankings(served, rule):
    scenario, rng = load("shift"), random.Random(rule)
    gate = scenario.terminal.ids_of("gate_in")[0]
    with AllocationClient(served.address, timeout_s=60) as client:
        local, remote = Allocator(scenario.terminal), client.allocator(scenario.terminal)
        for visit in load("paper-scale").visits[:5]:
            work = {
                crane: CraneWork((rng.uniform(0, 90),), rng.randint(0, 3), (rng.uniform(0, 200),), (5, 50), 20)
                for crane in scenario.terminal.ids_of("yard_crane")
            }
            visit = visit.replace(collect=rng.choice([None, *work]))
            assert remote.rank(visit, gate, work, rule) == local.rank(visit, gate, work, rule)


@pytest.mark.parametrize("seed", range(6))
def test_runs_and_snapshots(simulation, seed):
    scenario = generated(seed, chance=seed % 2)
    plan = random_plan(scenario, seed) if seed else None
    engine = "simpy" if seed == 3 else "kernel"
    snapshot = simulation.advance(scenario, 120, plan, seed=seed, engine=engine)
    assert snapshot == advance(scenario, 120, plan, seed=seed)
    result = simulation.simulate(scenario, plan, seed=seed, snapshot=snapshot, engine=engine)
    assert result == simulate(scenario, plan, seed=seed, snapshot=snapshot)


def test_a_streamed_trace_adds_up_to_the_result(simulation):
    scenario = load("appendix")
    request = SentModel(scenario, None).fill(simulation_pb2.StreamTraceRequest())
    head, *trucks = simulation.connection.stream("StreamTrace", *request)
    assert not head.result.trucks
    head.result.trucks.extend(message.truck for message in trucks)
    assert from_message(Result, head.result) == simulate(scenario)


@pytest.mark.parametrize("seed", range(4))
def test_batches_packed_and_as_plans(simulation, seed):
    model = Model(scenario := generated(seed, chance=seed % 2))
    plans = [random_plan(scenario, number) for number in range(5)]
    batch = PlanBatch.join([model.encode(plan) for plan in plans])
    with LocalEvaluator(model, 1) as local, simulation.evaluator(model) as remote:
        expected = local.evaluate(batch, seed)
        np.testing.assert_equal(remote.evaluate(batch, seed), expected)
        assert remote.evaluate(batch.rows(slice(0))).makespan_s.shape == (0,)
    request = simulation_pb2.EvaluatePlansRequest(plans=[to_message(plan_pb2.Plan, plan) for plan in plans], seed=seed)
    figures = simulation.connection.call("EvaluatePlans", *SentModel(scenario, None).fill(request)).figures
    assert [(f.makespan_s, f.mean_wait_s, f.mean_turn_s) for f in figures] == list(zip(*expected[:3], strict=True))


def test_a_run_that_locks_up_raises_what_the_library_raises(simulation):
    scenario = load("tight-loop")
    scenario = scenario.replace(rules=scenario.rules.replace(entry_control=False))
    with pytest.raises(GridlockError) as local:
        simulate(scenario)
    with pytest.raises(GridlockError) as remote:
        simulation.simulate(scenario)
    assert str(remote.value) == str(local.value)


def test_faults_name_the_field_of_the_request(served, simulation):
    scenario = load("appendix")
    plan, snapshot = simulate(scenario).plan, advance(scenario, 100)
    model = Model(scenario)
    lost = snapshot.replace(trucks=(snapshot.trucks[0].replace(node="nowhere"),))
    with RoutingClient(served.address, timeout_s=60) as routing, simulation.evaluator(model) as evaluator:
        router, node = routing.router(scenario.terminal), scenario.terminal.nodes[0].id
        batch = model.encode(plan)
        faulty = {
            "model.scenario.jobs[0].pickup": lambda: simulation.simulate(
                scenario.replace(jobs=(scenario.jobs[0].replace(pickup="nowhere"),))
            ),
            "model.scenario.terminal.arcs[0].capacity": lambda: simulation.simulate(
                scenario.replace(
                    terminal=scenario.terminal.replace(arcs=(scenario.terminal.arcs[0].replace(capacity=0),))
                )
            ),
            "model.snapshot.trucks[0].node": lambda: simulation.simulate(scenario, snapshot=lost),
            "plan.blocks.nobody": lambda: simulation.simulate(scenario, plan.replace(blocks={"nobody": node})),
            "time_s": lambda: simulation.advance(scenario, 50, snapshot=snapshot),
            "seed": lambda: simulation.simulate(scenario, seed=2**64),
            "plans.order": lambda: evaluator.evaluate(batch._replace(order=batch.order + 10**6)),
            "plans.counts": lambda: evaluator.evaluate(batch._replace(counts=batch.counts[:, 1:])),
            "routes[1].target": lambda: router.routes([("internal", node, node), ("internal", node, "nowhere")]),
            "conditions.closed[0]": lambda: router.route("internal", node, node, Conditions(closed=[(node, node)])),
        }
        for field, call in faulty.items():
            with pytest.raises(InputError) as caught:
                call()
            assert str(caught.value).startswith(f"{field}: ")
