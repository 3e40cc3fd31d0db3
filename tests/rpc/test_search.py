import inspect
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from prometheus_client import REGISTRY

from tests.generated import generated, random_plan
from tests.rpc.serving import Scripted, eventually, health, metric, running, server_of, silent_port
from yardtwin import load
from yardtwin.clients import OptimizationClient, SimulationClient
from yardtwin.optimization import optimize
from yardtwin.optimization.search_evaluator import SearchEvaluator
from yardtwin.optimization.service import OptimizationService
from yardtwin.optimization.window import MoreMoves, WindowSettings, plan_window
from yardtwin.rpc.client import SentModel
from yardtwin.rpc.errors import ServiceError
from yardtwin.rpc.process import ServiceProcess
from yardtwin.rpc.settings import Limits
from yardtwin.simulation import Model, advance
from yardtwin.terminal import InputError
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.v1 import optimization_pb2

ENDLESS = 10**11


@pytest.fixture
def client(served):
    with OptimizationClient(served.address, retry_s=0) as client:
        yield client


def timeless(front):
    return front.replace(search_s=0)


def test_the_client_takes_the_arguments_of_the_library():
    local, remote = (dict(inspect.signature(f).parameters) for f in (optimize, OptimizationClient.optimize))
    del local["evaluator"], remote["self"]
    assert remote == local


@pytest.mark.parametrize(("seed", "method", "draws"), [(1, "best", 1), (2, "paper", 1), (4, "best", 3)])
def test_a_warm_search_gives_the_front_of_the_library(client, seed, method, draws):
    scenario = generated(seed, chance=draws > 1)
    plan, told = random_plan(scenario, seed), []
    options = {"evaluations": 150, "seed": seed, "method": method, "draws": draws, "objective": "turn", "trade_off": 0}
    options |= {"snapshot": advance(scenario, 40, plan, seed=seed), "start_from": [plan], "vary_rules": False}
    front = client.optimize(scenario, on_progress=told.append, **options)
    assert timeless(front) == timeless(optimize(scenario, **options))
    assert all(earlier.stopped_by is None for earlier in told)


@pytest.mark.parametrize("to_the_end", [False, True])
def test_a_window_is_planned_as_the_library_plans_it(client, to_the_end):
    sizes = {"rows": 2, "columns": 2, "yard_cranes": 3, "quay_cranes": 2, "cranes_per_ship": 1, "ships": 2}
    shift = shift_scenario(1, hours=1, trucks=5, jobs=30, visits=10, **sizes)
    snapshot, truck = advance(shift, 200), shift.fleet[-1].id
    model = Model(shift, snapshot)
    start = plan_window(model, WindowSettings(evaluations=5)).plan
    pinned = next(jobs[0] for name, jobs in start.jobs.items() if jobs and name != truck)
    more = MoreMoves(ship=shift.ships[0].id, crane=shift.terminal.ids_of("quay_crane")[0], moves=40)
    settings = WindowSettings(
        evaluations=40, seed=3, trade_off=0, pins={pinned: truck}, more_moves=(more,), to_the_end=to_the_end
    )
    found = client.plan_window(shift, settings, snapshot=snapshot, start=start)
    assert timeless(found) == timeless(plan_window(model, settings, start))
    assert pinned in found.plan.jobs[truck]
    with pytest.raises(InputError, match="unknown open job 'Z'"):
        client.plan_window(shift, settings.replace(pins={"Z": truck}))


@pytest.mark.slow
def test_fronts_get_better_until_the_search_is_stopped(served, client):
    stop, told = threading.Event(), []

    def tell(front):
        told.append(front.front[0].makespan_s)
        if len(told) == 3:
            stop.set()

    front = client.optimize(load("paper-scale"), evaluations=ENDLESS, on_progress=tell, stop=stop)
    assert (front.stopped_by, front.front[0].makespan_s) == ("request", told[-1])
    assert told == sorted(told, reverse=True)
    eventually(lambda: metric(served, "yardtwin_searches_running") == 0)


def test_searches_are_limited_leave_health_alone_and_end_when_cancelled(served, client):
    scenario = load("paper-scale")
    request = SentModel(scenario, None).fill(optimization_pb2.OptimizeRequest(settings={"evaluations": ENDLESS}))
    with ExitStack() as streams:
        for _ in range(2):
            next(streams.enter_context(closing(client.connection.stream("Optimize", *request, timeout_s=250))))
        assert health(served.address) == "SERVING"
        with pytest.raises(ServiceError, match=r"RESOURCE_EXHAUSTED.*--max-searches"):
            client.optimize(scenario, evaluations=5)
    eventually(lambda: metric(served, "yardtwin_searches_running") == 0)
    assert client.optimize(scenario, evaluations=5).stopped_by == "evaluations"


def test_a_pin_that_does_not_fit_is_named(client):
    with pytest.raises(InputError, match=r"^settings\.pins\.nothing: unknown job"):
        client.optimize(load("appendix"), pins={"nothing": "nobody"})


def test_a_snapshot_is_checked_when_arrivals_are_drawn(client):
    scenario = generated(3, chance=True)
    snapshot = advance(scenario, 60)
    trucks = tuple(truck.replace(id=f"no {truck.id}") for truck in snapshot.trucks)
    with pytest.raises(InputError, match=r"^model\.snapshot\.trucks\[0\]\.id: unknown truck"):
        client.optimize(scenario, snapshot=snapshot.replace(trucks=trucks))


@pytest.mark.slow
def test_the_best_comes_before_the_deadline_even_if_the_search_hangs(monkeypatch):
    told, over, evaluate = threading.Event(), threading.Event(), SearchEvaluator.evaluate

    def hanging(*arguments):
        if told.is_set():
            over.wait(60)
        return evaluate(*arguments)

    monkeypatch.setattr(SearchEvaluator, "evaluate", hanging)
    with running(OptimizationService(Limits(workers=1))) as address, OptimizationClient(address, timeout_s=5) as client:
        front = client.optimize(load("paper-scale"), evaluations=ENDLESS, on_progress=lambda _: told.set())
        over.set()
    assert front.stopped_by == "seconds"


def test_the_server_ends_a_search_at_its_own_limit():
    with running(OptimizationService(Limits(max_search_s=0.2))) as address, OptimizationClient(address) as client:
        assert client.optimize(load("paper-scale"), evaluations=ENDLESS).stopped_by == "seconds"


@pytest.mark.slow
def test_killing_one_of_two_simulation_replicas_changes_nothing(served):
    scenario, options = load("paper-scale"), {"evaluations": 800, "seed": 5}
    with ServiceProcess("simulation", "--workers", 1) as doomed:
        search = ServiceProcess("optimization", "--simulation", f"{doomed.address},{served.address}")
        with search, OptimizationClient(search.address) as client, ThreadPoolExecutor() as pool:
            front = pool.submit(client.optimize, scenario, **options)
            eventually(lambda: metric(doomed, "yardtwin_evaluations_total") > 0)
            doomed.kill()
            at_the_kill = metric(search, "yardtwin_search_evaluations_total")
            assert timeless(front.result()) == timeless(optimize(scenario, **options))
            assert metric(search, "yardtwin_search_evaluations_total", where="remote") > at_the_kill
            assert metric(search, "yardtwin_search_evaluations_total", where="local") == 0


def test_with_no_simulation_replica_left_the_search_evaluates_by_itself(caplog):
    scenario = load("appendix")
    with silent_port() as dead, SimulationClient(dead, retry_s=0) as simulation:  # noqa: SIM117
        with running(OptimizationService(Limits(), simulation)) as address, OptimizationClient(address) as client:
            assert timeless(client.optimize(scenario, evaluations=60)) == timeless(optimize(scenario, evaluations=60))
    assert "no simulation replica answers" in caplog.text


def test_a_replica_that_refuses_the_search_is_not_blamed_on_the_caller():
    with running(Scripted()) as wrong, SimulationClient(wrong) as simulation:  # noqa: SIM117
        with running(OptimizationService(Limits(), simulation)) as address, OptimizationClient(address) as client:
            with pytest.raises(ServiceError, match="FAILED_PRECONDITION: the search cannot use SimulationService"):
                client.optimize(load("appendix"), evaluations=60)


def test_the_only_replica_hands_over_its_best_as_it_stops():
    server, told = server_of(OptimizationService(Limits(workers=1)), drain_s=0.5).__enter__(), threading.Event()
    server.started.result(280)
    with OptimizationClient(str(server.address), retry_s=0) as client, ThreadPoolExecutor() as pool:
        front = pool.submit(client.optimize, load("paper-scale"), seconds=200, on_progress=lambda _: told.set())
        assert told.wait(60)
        server.__exit__()
        assert front.result().stopped_by == "request"


def test_a_search_whose_replica_stops_starts_again_on_another(served, monkeypatch):
    scenario, told, gone, evaluate = load("appendix"), threading.Event(), threading.Event(), SearchEvaluator.evaluate

    def hanging(*arguments):
        if told.is_set():
            gone.wait(60)
        return evaluate(*arguments)

    def stop_the_replica(_):
        if not told.is_set():
            told.set()
            server.__exit__()
            gone.set()

    monkeypatch.setattr(SearchEvaluator, "evaluate", hanging)
    server = server_of(OptimizationService(Limits(workers=1)), drain_s=0).__enter__()
    server.started.result(280)
    before = metric(served, "yardtwin_searches_total", stopped_by="evaluations")
    with OptimizationClient([str(server.address), served.address]) as client:
        front = client.optimize(scenario, evaluations=400, on_progress=stop_the_replica)
    assert timeless(front) == timeless(optimize(scenario, evaluations=400))
    assert metric(served, "yardtwin_searches_total", stopped_by="evaluations") == before + 1
    eventually(lambda: REGISTRY.get_sample_value("yardtwin_searches_running") == 0)
