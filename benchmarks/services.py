"""What gRPC costs, on paper-scale: python -m benchmarks.services [latency] [search] [memory]"""

import itertools
import multiprocessing
import random
import statistics
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

import grpc
import psutil

from benchmarks.figures import median_times, show
from yardtwin import load
from yardtwin.allocation import CraneWork
from yardtwin.clients import AllocationClient, RoutingClient, SimulationClient
from yardtwin.optimization import optimize
from yardtwin.routing import Conditions
from yardtwin.rpc.process import ServiceProcess
from yardtwin.simulation import Model, advance, simulate
from yardtwin.simulation.evaluator import usable_cores
from yardtwin.terminal import InputError, Scenario

Task = Callable[[], object]


def _serve_nothing(parent: Connection) -> None:
    handlers = {"Call": grpc.unary_unary_rpc_method_handler(lambda request, context: b"")}
    server = grpc.server(ThreadPoolExecutor(4), [grpc.method_handlers_generic_handler("Empty", handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    parent.send(port)
    parent.recv()


@contextmanager
def empty_call() -> Iterator[Task]:
    """No bytes either way, to a bare grpcio server in another process: none of yardtwin is in it."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    server = context.Process(target=_serve_nothing, args=[theirs], daemon=True)
    server.start()
    with grpc.insecure_channel(f"127.0.0.1:{ours.recv()}", [("grpc.enable_http_proxy", 0)]) as channel:
        call = channel.unary_unary("/Empty/Call")
        yield lambda: call(b"", 10)
    server.terminate()
    server.join()


def busy_terminal(scenario: Scenario, routing: RoutingClient, allocation: AllocationClient) -> tuple[Task, Task]:
    """A route and a ranking through the typed clients, with queues on a tenth of the arcs and work at every crane."""
    terminal, rng = scenario.terminal, random.Random(0)
    lanes = [(arc.source, arc.target) for arc in terminal.arcs]
    now = Conditions(queued={lane: rng.randint(1, 3) for lane in rng.sample(lanes, len(lanes) // 10)})
    yard, quay, gate = terminal.ids_of("yard_crane"), terminal.ids_of("quay_crane"), terminal.ids_of("gate_in")[0]
    work = {
        crane: CraneWork((rng.uniform(0, 90),), rng.randint(0, 2), (rng.uniform(0, 200),), (rng.uniform(0, 200),))
        for crane in yard
    }
    router, allocator = routing.router(terminal, scenario.rules), allocation.allocator(terminal)
    trips, visits = itertools.cycle(itertools.product(quay, yard)), itertools.cycle(scenario.visits)
    return lambda: router.route("internal", *next(trips), now), lambda: allocator.rank(next(visits), gate, work)


def latency(scenario: Scenario) -> None:
    with (
        ServiceProcess("routing") as routing,
        ServiceProcess("allocation") as allocation,
        RoutingClient(routing.address) as routes,
        AllocationClient(allocation.address) as cranes,
        empty_call() as empty,
    ):
        empty_s, route_s, rank_s = median_times(empty, *busy_terminal(scenario, routes, cranes), rounds=3000)
    show("empty gRPC call, median", 1000 * empty_s, "ms")
    for name, seconds in (("route", route_s), ("allocation", rank_s)):
        show(f"{name} call, median", 1000 * seconds, "ms")
        show(f"{name} call over an empty call", seconds / empty_s, "x", at_most=3)


def search(scenario: Scenario) -> None:
    def rate(client: SimulationClient | None) -> float:
        evaluator = client.evaluator if client else None
        front = optimize(scenario, seconds=3, workers=usable_cores(), evaluator=evaluator)
        return front.evaluations / front.search_s

    with ServiceProcess("simulation") as service, SimulationClient(service.address) as client:
        local, remote = map(statistics.median, zip(*[(rate(None), rate(client)) for _ in range(5)], strict=True))
    show("search, local", local, "/s")
    show("search through the simulation service", remote, "/s")
    show("search through the simulation service, share of the local rate", 100 * remote / local, "%", at_least=70)


def memory(scenario: Scenario) -> None:
    """Every 100 calls bring a new layout, a new snapshot and a refusal, so that the caches keep turning over."""
    plan = simulate(scenario).plan
    snapshot = advance(scenario, 600, plan)
    with (
        ServiceProcess("all") as service,
        RoutingClient(service.address) as routing,
        AllocationClient(service.address) as allocation,
        SimulationClient(service.address) as simulation,
    ):
        route, rank = busy_terminal(scenario, routing, allocation)
        sizes_mb = []
        for step in range(1100):
            for _ in range(48):
                route(), rank()
            nodes = scenario.terminal.nodes
            moved = scenario.terminal.replace(nodes=(nodes[0].replace(x=step), *nodes[1:]))
            routing.router(moved).route("internal", nodes[0].id, nodes[1].id)
            model = Model(scenario.replace(name=str(step)), snapshot)
            with simulation.evaluator(model) as evaluator:
                evaluator.evaluate(model.encode(plan), step)
            with suppress(InputError):
                routing.router(moved).route("internal", "nowhere", "nowhere")
            route()
            sizes_mb.append([psutil.Process(pid).memory_info().rss / 2**20 for pid in (service.process.pid, None)])
    for name, before, after in zip(("server", "client"), sizes_mb[99], sizes_mb[-1], strict=True):
        show(f"{name}'s memory after 10,000 calls to fill its caches", before, "MiB")
        show(f"{name}'s growth over 100,000 further calls", 100 * (after / before - 1), "%", at_most=2)


if __name__ == "__main__":
    for part in (latency, search, memory):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part(load("paper-scale"))
