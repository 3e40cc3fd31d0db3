"""The four services over gRPC. One that has failed is not called again until it is healthy, so nobody waits twice."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from yardtwin import clients
from yardtwin.allocation import Candidate, CraneWork
from yardtwin.optimization import warm_up, window
from yardtwin.optimization.window import WindowPlan, WindowSettings
from yardtwin.policies import sightings
from yardtwin.routing import Conditions, Replan, Route
from yardtwin.rpc.client import Client
from yardtwin.rpc.errors import Code
from yardtwin.simulation import Model
from yardtwin.simulation.batch import PlanBatch, Scores
from yardtwin.terminal import InputError, Job, Plan, Result, Scenario, Snapshot, Terminal, Visit
from yardtwin.terminal.front import Front
from yardtwin.terminal.rules import AllocationRule
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.services import LocalServices, Trip, Way
from yardtwin.twin.settings import ServiceAddresses

T = TypeVar("T")
_PROBE_EVERY_S = 1
_ASK_AGAIN_S = 0.1


class RemoteServices(LocalServices):
    """Those without an address run here."""

    def __init__(
        self, scenario: Scenario, addresses: ServiceAddresses, credentials: clients.Credentials, search_s: float
    ) -> None:
        super().__init__(scenario)
        self.failures: dict[str, str] = {}
        self._clients: dict[str, Any] = {}
        self._stack = ExitStack()
        quick_s, slow_s = addresses.quick_timeout_s, addresses.slow_timeout_s
        self._patience_s = search_s + slow_s
        for name, kind, timeout_s in (
            ("routing", clients.RoutingClient, quick_s),
            ("allocation", clients.AllocationClient, quick_s),
            ("optimization", clients.OptimizationClient, search_s + slow_s),
            ("simulation", clients.SimulationClient, slow_s),
        ):
            if address := getattr(addresses, name):
                client = kind(address, credentials, timeout_s=timeout_s, retry_s=0)
                self._clients[name] = self._stack.enter_context(client)
        self._join_routing_and_allocation()

    def use_times(self, terminal: Terminal) -> None:
        if terminal is not self._terminal:
            super().use_times(terminal)
            self._join_routing_and_allocation()

    def _join_routing_and_allocation(self) -> None:
        found = self._clients.get
        self._remote_router = (routing := found("routing")) and routing.router(self._terminal, self._rules)
        self._remote_allocator = (allocation := found("allocation")) and allocation.allocator(self._terminal)

    def is_local(self, service: str) -> bool:
        return service not in self._clients

    def start(self) -> None:
        """Load and connect, so that the first truck does not pay for that. A service that is not up is no error."""
        if self.is_local("optimization") or self.is_local("simulation"):
            warm_up()
            window.warm_up()
        sightings.warm_up()
        terminal = self._terminal
        for arc in terminal.arcs[:1]:
            # Routing here is also the fallback for the service.
            super().routes(
                [Trip(arc.allow[0], arc.source, arc.target)], [Way(arc.allow[0], (arc.source,))], Conditions()
            )
        with suppress(InputError):
            super().rank(Visit(id="first", arrival_s=0), [*terminal.ids_of("gate_in"), ""][0], {}, "least_wait")
        for name, client in self._clients.items():
            if not client.is_ready(1):
                self._failed(name, "it is not ready")

    def close(self) -> None:
        self.stop.set()
        self._stack.close()

    def routes(
        self, trips: Sequence[Trip], ways: Sequence[Way], now: Conditions
    ) -> tuple[Sequence[Route | None], Sequence[Replan]]:
        if not (router := self._remote_router):
            return super().routes(trips, ways, now)
        with self._calling("routing"):
            return router.routes(trips, now) if trips else (), router.replans(ways, now) if ways else ()

    def rank(self, visit: Visit, node: str, work: Mapping[str, CraneWork], rule: AllocationRule) -> Sequence[Candidate]:
        if not self._remote_allocator:
            return super().rank(visit, node, work, rule)
        with self._calling("allocation"):
            return list(self._remote_allocator.rank(visit, node, work, rule))

    def rank_dropoffs(self, job: Job, next_pickup: str | None, work: Mapping[str, CraneWork]) -> Sequence[Candidate]:
        if not self._remote_allocator:
            return super().rank_dropoffs(job, next_pickup, work)
        with self._calling("allocation"):
            return list(self._remote_allocator.rank_dropoffs(job, next_pickup, work))

    def optimize(self, scenario: Scenario, snapshot: Snapshot, starts: Sequence[Plan], **settings: Any) -> Front:
        if self.is_local("optimization"):
            return super().optimize(scenario, snapshot, starts, **settings)
        return self._search(lambda client: client.optimize(scenario, snapshot=snapshot, start_from=starts, **settings))

    def plan_window(self, model: Model, settings: WindowSettings) -> WindowPlan:
        if self.is_local("optimization"):
            return super().plan_window(model, settings)
        return self._search(lambda client: client.plan_window(model.scenario, settings, snapshot=model.snapshot))

    def _search(self, call: Callable[[clients.OptimizationClient], T]) -> T:
        """It waits its turn at a busy service, as the plan, the forecast and a what-if may all search at once."""
        end_s = time.monotonic() + self._patience_s
        with self._calling("optimization") as client:
            while True:
                try:
                    return call(client)
                except clients.ServiceError as error:
                    is_busy = error.code is Code.RESOURCE_EXHAUSTED and error.retryable
                    if not is_busy or time.monotonic() > end_s or self.stop.wait(_ASK_AGAIN_S):
                        raise

    def evaluate(self, model: Model, plans: PlanBatch, seeds: Sequence[int]) -> list[Scores]:
        if self.is_local("simulation"):
            return super().evaluate(model, plans, seeds)
        with self._calling("simulation") as client, client.evaluator(model) as evaluator:
            return [evaluator.evaluate(plans, seed) for seed in seeds]

    def simulate(self, model: Model, plan: Plan | None) -> Result:
        if self.is_local("simulation"):
            return super().simulate(model, plan)
        with self._calling("simulation") as client:
            result: Result = client.simulate(model.scenario, plan, snapshot=model.snapshot)
            return result

    @contextmanager
    def _calling(self, service: str) -> Iterator[Any]:
        if cause := self.failures.get(service):
            raise ServiceDownError(service, cause)
        try:
            yield self._clients[service]
        except clients.ServiceError as error:
            self._failed(service, str(error))
            raise ServiceDownError(service, str(error)) from None

    def _failed(self, service: str, cause: str) -> None:
        if self.failures.setdefault(service, cause) is cause:
            arguments = service, self._clients[service]
            threading.Thread(target=self._probe, args=arguments, name=f"probe {service}", daemon=True).start()

    def _probe(self, service: str, client: Client) -> None:
        while not self.stop.wait(_PROBE_EVERY_S):
            if client.is_ready(_PROBE_EVERY_S):
                self.failures.pop(service, None)
                return
