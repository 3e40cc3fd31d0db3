"""The search behind gRPC."""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from yardtwin.optimization import window
from yardtwin.optimization.background_search import BackgroundSearch
from yardtwin.optimization.search import optimize, warm_up
from yardtwin.optimization.search_evaluator import SearchEvaluator
from yardtwin.optimization.settings import DEFAULT_SECONDS, Settings
from yardtwin.rpc.convert import from_message, to_message
from yardtwin.rpc.errors import Code, ServiceError, over_limit
from yardtwin.rpc.service import Call, Service
from yardtwin.rpc.settings import Limits
from yardtwin.simulation import Model
from yardtwin.simulation.client import SimulationClient
from yardtwin.simulation.requests import ModelReader, faults_placed_in_model, run_size
from yardtwin.terminal import Plan
from yardtwin.terminal.front import Front
from yardtwin.v1 import optimization_pb2 as pb
from yardtwin.v1 import window_pb2

_MAX_START_PLANS = 100
_LARGEST_RUNS_A_PLAN = 50
"""A search cannot stop between the draws of its first plan."""


class OptimizationService(Service):
    descriptor = pb.DESCRIPTOR.services_by_name["OptimizationService"]

    def __init__(self, limits: Limits, simulation: SimulationClient | None = None) -> None:
        self._limits, self._simulation = limits, simulation
        self._reader = ModelReader(limits)
        self._places = threading.Semaphore(limits.max_searches)

    def start(self) -> None:
        warm_up()
        window.warm_up()

    def optimize(self, request: pb.OptimizeRequest, call: Call) -> Iterator[pb.OptimizeResponse]:
        digest = self._reader.digests(request.model).terminal
        model = self._reader.read(request.model)
        settings = self._settings(request, model)
        plans = [from_message(Plan, plan, "start_from", index) for index, plan in enumerate(request.start_from)]
        search = BackgroundSearch(call, self._limits.max_search_s)
        if settings.seconds is not None:
            settings = settings.replace(seconds=max(1e-3, min(settings.seconds, search.time_s)))
        self._take_place()
        search.start(lambda: self._run(search, model, settings, plans), self._places.release)
        for front in search.fronts(request.first_and_last):
            yield pb.OptimizeResponse(terminal_digest=digest, front=to_message(pb.Front, front))

    def plan_window(self, request: pb.PlanWindowRequest, call: Call) -> pb.PlanWindowResponse:
        model, most_s = self._reader.read(request.model), self._limits.max_search_s
        settings = from_message(window.WindowSettings, request.settings, "settings")
        if settings.seconds and settings.seconds > most_s:
            raise over_limit("settings.seconds", settings.seconds, "s", most_s, "--max-search-s")
        until_s = time.monotonic() + most_s
        self._take_place()
        try:
            with faults_placed_in_model(settings=window.WindowSettings):
                found = window.plan_window(model, settings, stop=lambda: not call.active or time.monotonic() > until_s)
        finally:
            self._places.release()
        digest = self._reader.digests(request.model).terminal
        return pb.PlanWindowResponse(terminal_digest=digest, window=to_message(window_pb2.WindowPlan, found))

    def _take_place(self) -> None:
        if not self._places.acquire(blocking=False):
            text = f"the server is at its limit of {self._limits.max_searches} searches at once (--max-searches)"
            raise ServiceError(Code.RESOURCE_EXHAUSTED, text, retryable=True)

    def _settings(self, request: pb.OptimizeRequest, model: Model) -> Settings:
        settings, limits = from_message(Settings, request.settings, "settings"), self._limits
        if len(request.start_from) > _MAX_START_PLANS:
            raise ServiceError(Code.RESOURCE_EXHAUSTED, f"start_from: takes up to {_MAX_START_PLANS} plans")
        if settings.seconds and settings.seconds > limits.max_search_s:
            raise over_limit("settings.seconds", settings.seconds, "s", limits.max_search_s, "--max-search-s")
        most = _LARGEST_RUNS_A_PLAN * limits.max_run_size // max(1, run_size(model.scenario))
        if model.scenario.is_random and settings.draws > most:
            raise over_limit("settings.draws", settings.draws, "draws of so large a scenario", most, "--max-run-size")
        seconds = DEFAULT_SECONDS if settings.seconds is None and settings.evaluations is None else settings.seconds
        return settings.replace(seconds=seconds, workers=limits.workers)

    def _run(self, search: BackgroundSearch, model: Model, settings: Settings, plans: list[Plan]) -> Front:
        with ExitStack() as stack, faults_placed_in_model(settings=Settings):

            def evaluator(model: Model) -> SearchEvaluator:
                return stack.enter_context(SearchEvaluator(model, settings.workers, self._simulation, search.call))

            hooks: dict[str, Any] = {"evaluator": evaluator, "on_progress": search.tell, "stop": search.stop}
            return optimize(model.scenario, snapshot=model.snapshot, start_from=plans, **dict(settings), **hooks)
