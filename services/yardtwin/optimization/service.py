"""The search behind gRPC."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Any

from prometheus_client import Counter, Gauge

from yardtwin.optimization.search import optimize, warm_up
from yardtwin.optimization.settings import DEFAULT_SECONDS, Settings
from yardtwin.rpc.clients.simulation import SimulationClient
from yardtwin.rpc.convert import from_message, to_message
from yardtwin.rpc.errors import Code, ServiceError, over_limit
from yardtwin.rpc.models import ModelReader, faults_placed_in_model, run_size
from yardtwin.rpc.search_evaluator import SearchEvaluator
from yardtwin.rpc.service import Call, Service
from yardtwin.rpc.settings import Limits
from yardtwin.simulation import Model
from yardtwin.terminal import Plan
from yardtwin.terminal.front import Front
from yardtwin.v1 import optimization_pb2 as pb

_SEARCHES = Counter("yardtwin_searches", "Searches that have ended, by why.", ["stopped_by"])
_RUNNING = Gauge("yardtwin_searches_running", "Searches under way.")

_MAX_START_PLANS = 100
_LARGEST_RUNS_A_PLAN = 50
"""A search cannot stop between the draws of its first plan."""
_SENDING_SHARE = 0.03
"""Of the time that may go into sending fronts before the last."""


class OptimizationService(Service):
    descriptor = pb.DESCRIPTOR.services_by_name["OptimizationService"]

    def __init__(self, limits: Limits, simulation: SimulationClient | None = None) -> None:
        self._limits, self._simulation = limits, simulation
        self._reader = ModelReader(limits)
        self._places = threading.Semaphore(limits.max_searches)

    def start(self) -> None:
        warm_up()

    def optimize(self, request: pb.OptimizeRequest, call: Call) -> Iterator[pb.OptimizeResponse]:
        digest = self._reader.digests(request.model).terminal
        model = self._reader.read(request.model)
        settings = self._settings(request, model)
        plans = [from_message(Plan, plan, "start_from", index) for index, plan in enumerate(request.start_from)]
        # Ending a search, and sending its front, take time too.
        margin_s = min(0.1 + 0.1 * call.remaining_s, call.remaining_s / 2, 2)
        time_s = min(call.remaining_s - margin_s, self._limits.max_search_s)
        if settings.seconds is not None:
            settings = settings.replace(seconds=max(1e-3, min(settings.seconds, time_s)))
        if not self._places.acquire(blocking=False):
            text = f"the server is at its limit of {self._limits.max_searches} searches at once (--max-searches)"
            raise ServiceError(Code.RESOURCE_EXHAUSTED, text, retryable=True)
        search = _Search(call, time_s, margin_s)
        search.start(lambda: self._run(search, model, settings, plans), self._places.release)
        for front in search.fronts(request.first_and_last):
            yield pb.OptimizeResponse(terminal_digest=digest, front=to_message(pb.Front, front))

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

    def _run(self, search: "_Search", model: Model, settings: Settings, plans: list[Plan]) -> Front:
        with ExitStack() as stack, faults_placed_in_model(settings=Settings):
            # A snapshot can name drawn visits, so it is checked only with a draw.
            model.new_world(settings.seed)

            def evaluator(model: Model) -> SearchEvaluator:
                return stack.enter_context(SearchEvaluator(model, settings.workers, self._simulation, search.call))

            hooks: dict[str, Any] = {"evaluator": evaluator, "on_progress": search.tell, "stop": search.stop}
            return optimize(model.scenario, snapshot=model.snapshot, start_from=plans, **dict(settings), **hooks)


class _Search:
    """On a thread of its own, so that the call can answer in time even if the search is held up."""

    def __init__(self, call: Call, time_s: float, margin_s: float) -> None:
        self.call = call
        self.stop = threading.Event()
        self._stop_at = time.monotonic() + time_s
        self._answer_at = time.monotonic() + call.remaining_s - margin_s / 2
        self._latest: Front | None = None
        self._last: Future[Front] = Future()
        self._news = threading.Event()

    def start(self, run: Callable[[], Front], when_done: Callable[[], None]) -> None:
        def work() -> None:
            _RUNNING.inc()
            outcome: Front | Exception
            try:
                outcome = run()
            except Exception as error:
                outcome = error
            _RUNNING.dec()
            when_done()
            self._finish(outcome)

        self.call.on_end(self.stop.set)
        self.call.on_end(self._news.set)
        threading.Thread(target=work, name="search", daemon=True).start()

    def tell(self, front: Front) -> None:
        self._latest = front
        self._news.set()

    def fronts(self, quiet: bool) -> Iterator[Front]:
        sent, send_at = None, 0.0
        while True:
            self._news.clear()
            self.call.check()
            now, latest = time.monotonic(), self._latest
            if self._last.done():
                yield self._last.result()
                return
            if now >= self._stop_at:
                self.stop.set()
            if latest is not None and now >= self._answer_at:
                yield latest.replace(stopped_by="seconds")
                return
            if latest is not sent and latest is not None and now >= send_at:
                began = time.thread_time()
                yield latest
                sent, send_at = latest, math.inf if quiet else now + (time.thread_time() - began) / _SENDING_SHARE
            due = [moment - now for moment in (self._stop_at, self._answer_at, send_at) if moment > now]
            self._news.wait(min([*due, 60]))

    def _finish(self, outcome: Front | Exception) -> None:
        if isinstance(outcome, Front) and outcome.stopped_by == "request":
            # Only the clock and the caller's leaving set `stop`, and a caller that has left reads nothing.
            outcome = outcome.replace(stopped_by="seconds")
        cause = outcome.stopped_by if isinstance(outcome, Front) else "failure"
        _SEARCHES.labels(cause if self.call.active else "cancelled").inc()
        if isinstance(outcome, Exception):
            self._last.set_exception(outcome)
        else:
            self._last.set_result(outcome)
        self._news.set()
