"""The optimization service's client."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager

from yardtwin.optimization.settings import DEFAULT_SECONDS, Settings
from yardtwin.optimization.window.settings import WindowPlan, WindowSettings
from yardtwin.rpc.client import Client, SentModel
from yardtwin.rpc.convert import from_message, to_message
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.terminal import Plan, Scenario, Snapshot
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.front import Front, Goal, Method, Objective
from yardtwin.v1 import optimization_pb2 as pb
from yardtwin.v1 import plan_pb2, window_pb2

_MAX_RESTARTS = 2
_STOP_POLL_S = 0.05


class OptimizationClient(Client):
    """`timeout_s` bounds a whole search. Without it, that is the search's `seconds` and a minute, or else a day."""

    descriptor = pb.DESCRIPTOR.services_by_name["OptimizationService"]
    default_timeout_s = math.inf

    def optimize(
        self,
        scenario: Scenario,
        *,
        seconds: float | None = None,
        evaluations: int | None = None,
        seed: int = 0,
        workers: int | None = None,
        method: Method = "best",
        goal: Goal = "makespan",
        objective: Objective | None = None,
        draws: int = 1,
        trade_off: float = 0.5,
        snapshot: Snapshot | None = None,
        start_from: Iterable[Plan] = (),
        pins: Mapping[str, str] | None = None,
        vary_rules: bool = True,
        start_delays: bool = True,
        assign_blocks: bool = True,
        on_progress: Callable[[Front], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Front:
        """As `optimization.optimize`, except that the server chooses the `workers`.

        Setting `stop` gives the last front received. If the replica dies or stops, the search starts again on another:
        from nothing under a budget of evaluations alone, so that the front is the same, and otherwise from that front.
        With no other to go to, the front that a stopping replica ended on is returned, stopped by "request".
        """
        given = locals() | {"pins": dict(pins or {})}
        settings = parse(Settings, {name: given[name] for name in Settings.model_fields})
        if seconds is None and evaluations is None:
            settings = settings.replace(seconds=DEFAULT_SECONDS)
        request = pb.OptimizeRequest(
            settings=to_message(pb.SearchSettings, settings, without=("workers",)),
            start_from=[to_message(plan_pb2.Plan, plan) for plan in start_from],
            first_and_last=on_progress is None and stop is None,
        )
        timeout_s = self.connection.timeout_s
        if math.isinf(timeout_s):
            timeout_s = (settings.seconds or 86_400) + 60
        return _Following(self, SentModel(scenario, snapshot), request, on_progress, stop).to_the_end(timeout_s)

    def plan_window(
        self,
        scenario: Scenario,
        settings: WindowSettings,
        *,
        snapshot: Snapshot | None = None,
        start: Plan | None = None,
    ) -> WindowPlan:
        """As `optimization.window.plan_window`. The policy keeps no lists, so `start` has no effect."""
        request = pb.PlanWindowRequest(
            settings=to_message(window_pb2.WindowSettings, settings),
            start_from=to_message(plan_pb2.Plan, start or Plan(jobs={})),
        )
        timeout_s = min(self.connection.timeout_s, 3600) + (settings.seconds or 0)
        response = self.connection.call("PlanWindow", *SentModel(scenario, snapshot).fill(request), timeout_s=timeout_s)
        return from_message(WindowPlan, response.window)


class _Following:
    """One search, over as many calls as it takes."""

    def __init__(
        self,
        client: Client,
        model: SentModel,
        request: pb.OptimizeRequest,
        on_progress: Callable[[Front], object] | None,
        stop: threading.Event | None,
    ) -> None:
        self._connection, self._model, self._request = client.connection, model, request
        self._on_progress, self._stop = on_progress, stop
        self._latest = pb.Front()
        self._cancel: Callable[[], object] = lambda: None

    def to_the_end(self, timeout_s: float) -> Front:
        began, seconds = time.monotonic(), self._request.settings.seconds
        with self._watching_stop():
            for restarts_left in range(_MAX_RESTARTS, -1, -1):
                try:
                    self._follow(began + timeout_s - time.monotonic())
                except ServiceError as error:
                    if self._latest.stopped_by:
                        break
                    if not (error.retryable and self._latest.front and restarts_left):
                        raise
                if self._latest.stopped_by not in (0, pb.STOP_CAUSE_REQUEST) or self._told_to_stop:
                    break
                if seconds:
                    self._request.settings.seconds = max(0.1, began + seconds - time.monotonic())
                    self._request.start_from.append(self._latest.front[self._latest.recommended].plan)
                    del self._request.start_from[:-100]
        last = from_message(Front, self._latest)
        return last if last.stopped_by else last.replace(stopped_by="request")

    @property
    def _told_to_stop(self) -> bool:
        # As in the library, a search that is stopped at once still gives its first plan.
        return bool(self._stop and self._stop.is_set() and self._latest.front)

    def _follow(self, timeout_s: float) -> None:
        request, fuller = self._model.fill(self._request)
        stream = self._connection.stream("Optimize", request, fuller, timeout_s=timeout_s, on_start=self._started)
        with closing(stream):
            for response in stream:
                front = response.front
                # A search that was started again from nothing first repeats what has been told.
                if front.stopped_by or self._request.settings.seconds or front.evaluations > self._latest.evaluations:
                    self._latest = front
                    if self._on_progress and not front.stopped_by:
                        self._on_progress(from_message(Front, front))
        if not (self._latest.stopped_by or self._told_to_stop):
            raise ServiceError(Code.CANCELLED, "the search was cut off before its last front")

    def _started(self, cancel: Callable[[], object]) -> None:
        self._cancel = cancel

    @contextmanager
    def _watching_stop(self) -> Iterator[None]:
        over = threading.Event()

        def watch() -> None:
            while not over.wait(_STOP_POLL_S):
                if self._told_to_stop:
                    self._cancel()

        if self._stop:
            threading.Thread(target=watch, name="stop", daemon=True).start()
        try:
            yield
        finally:
            over.set()
