from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from prometheus_client import REGISTRY

from tests.generated import generated, random_plan
from tests.rpc.serving import eventually, running
from yardtwin import load
from yardtwin.clients import OptimizationClient, RoutingClient, SimulationClient
from yardtwin.optimization.service import OptimizationService
from yardtwin.optimization.window import WindowSettings
from yardtwin.routing.service import RoutingService
from yardtwin.rpc.client import SentModel
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.settings import Limits
from yardtwin.simulation import LocalEvaluator, Model, simulate
from yardtwin.simulation.batch import PlanBatch
from yardtwin.simulation.packed import pack_plans
from yardtwin.simulation.service import SimulationService
from yardtwin.terminal import Arrivals, Chance, Plan
from yardtwin.v1 import simulation_pb2

LIMITS = Limits(max_batch=4, max_run_size=100, max_cached=2, max_search_s=5, workers=1)


@pytest.fixture(scope="module")
def address():
    with running(RoutingService(LIMITS), SimulationService(LIMITS), OptimizationService(LIMITS)) as address:
        yield address


def test_work_past_a_limit_is_refused_with_its_name(address):
    scenario = load("appendix")
    node, flood = scenario.terminal.nodes[0].id, Arrivals(start_s=0, end_s=7000, per_hour=100_000)
    random = scenario.replace(chance=Chance(handling_cv=0.1))
    many = SentModel(scenario, None).fill(simulation_pb2.EvaluatePackedRequest(plans={"size": 2**31 - 1}))
    with RoutingClient(address) as routing, SimulationClient(address) as sim, OptimizationClient(address) as search:
        too_much = {
            "routes and replans: 5 ": lambda: routing.router(scenario.terminal).routes([("internal", node, node)] * 5),
            "model.scenario: 190 ": lambda: sim.simulate(load("paper-scale")),
            "model.scenario: 194,484 ": lambda: search.optimize(scenario.replace(arrivals=(flood,)), seconds=1),
            "engine: 40 ": lambda: sim.simulate(scenario, engine="simpy"),
            "plans: 2,147,483,647 ": lambda: sim.connection.call("EvaluatePacked", *many),
            "settings.seconds: 6 ": lambda: search.optimize(scenario, seconds=6),
            "settings.seconds: 7 ": lambda: search.plan_window(scenario, WindowSettings(seconds=7)),
            "settings.draws: 1,000 ": lambda: search.optimize(random, seconds=1, draws=1000),
            "start_from: ": lambda: search.optimize(scenario, seconds=1, start_from=[Plan(jobs={})] * 101),
        }
        for text, call in too_much.items():
            with pytest.raises(ServiceError, match=f"RESOURCE_EXHAUSTED: {text}"):
                call()


def test_the_client_fits_its_batches_to_the_server_and_outlasts_its_caches(address):
    models = [Model(generated(seed)) for seed in range(3)]
    with SimulationClient(address) as client:
        for model in models * 2:
            batch = PlanBatch.join([model.encode(random_plan(model.scenario, seed)) for seed in range(11)])
            with LocalEvaluator(model, 1) as local, client.evaluator(model) as remote:
                for _ in range(2):
                    np.testing.assert_equal(remote.evaluate(batch), local.evaluate(batch))
        forgotten, _ = SentModel(models[0].scenario, None).fill_again(simulation_pb2.SimulateRequest())
        with pytest.raises(ServiceError, match=r"NOT_FOUND: model\.digest"):
            client.connection.call("Simulate", forgotten)


def test_a_cancelled_batch_stops():
    def count(name):
        return REGISTRY.get_sample_value(name)

    model = Model(scenario := load("paper-scale"))
    batch = model.encode(simulate(scenario).plan).rows(np.zeros(10_000, np.intp))
    request = SentModel(scenario, None).fill(simulation_pb2.EvaluatePackedRequest(plans=pack_plans(batch)))
    with running(SimulationService(Limits(workers=1)), max_message_mb=32) as address, ThreadPoolExecutor() as pool:
        before = count("yardtwin_evaluations_total")
        with SimulationClient(address, retry_s=0) as client:
            call = pool.submit(client.connection.call, "EvaluatePacked", *request)
            eventually(lambda: count("yardtwin_evaluations_total") > before)
        assert call.exception().code is Code.CANCELLED
        eventually(lambda: count("yardtwin_rpc_calls_in_flight") == 0)
        assert count("yardtwin_evaluations_total") - before < batch.size
