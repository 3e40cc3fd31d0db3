"""The twin over gRPC."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from google.protobuf.message import Message
from prometheus_client import REGISTRY

from yardtwin.rpc.convert import from_message, to_data, to_message
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.service import Call, Service
from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.checks.parsing import parse
from yardtwin.twin import commands as c
from yardtwin.twin.api.collector import TwinCollector
from yardtwin.twin.booking import AdviseSlots, GetQuotas
from yardtwin.twin.errors import BusyError, JournalError, ServiceDownError
from yardtwin.twin.planning.what_if import WhatIf
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.views import Advice, Forecast
from yardtwin.v1 import twin_pb2 as pb

_POLL_S = 0.2
_LEAST_INTERVAL_S = 0.05
_MOST_JOBS_A_PAGE = 5000


def _command(kind: type[c.Command], response: type[Message]) -> Callable[["TwinService", Any, Call], Message]:
    def method(self: "TwinService", request: Any, call: Call) -> Message:
        self.apply(kind, request)
        return response()

    return method


class TwinService(Service):
    """`make` builds the twin and whatever else lives as long, on the stack that it is given."""

    descriptor = pb.DESCRIPTOR.services_by_name["TwinService"]
    twin: LiveTwin

    def __init__(self, make: Callable[[ExitStack], LiveTwin], most_watchers: int = 16) -> None:
        self._make, self._stack = make, ExitStack()
        self._watchers: list[Call] = []
        self._most_watchers = most_watchers

    def start(self) -> None:
        with ExitStack() as stack:
            self.twin = self._make(stack)
            REGISTRY.register(collector := TwinCollector(self.twin))
            stack.callback(REGISTRY.unregister, collector)
            self._stack = stack.pop_all()

    def healthy(self) -> bool:
        """It can do without a service or the broker, but not without its journal or its own dispatch."""
        return not self.twin.status().degraded.keys() & {"journal", "dispatch"}

    def close(self) -> None:
        self._stack.close()

    def apply(self, kind: type[c.Command], request: Any) -> Advice | None:
        data = to_data(request)
        request_id = data.pop("request_id")
        with _statuses():
            return self.twin.command(parse(kind, data), request_id)

    add_jobs = _command(c.AddJobs, pb.AddJobsResponse)
    change_job = _command(c.ChangeJob, pb.ChangeJobResponse)
    cancel_job = _command(c.CancelJob, pb.CancelJobResponse)
    pin_job = _command(c.PinJob, pb.PinJobResponse)
    announce_visit = _command(c.AnnounceVisit, pb.AnnounceVisitResponse)
    cancel_visit = _command(c.CancelVisit, pb.CancelVisitResponse)
    gate_out = _command(c.GateOut, pb.GateOutResponse)
    set_lane = _command(c.SetLane, pb.SetLaneResponse)
    set_crane = _command(c.SetCrane, pb.SetCraneResponse)
    set_truck = _command(c.SetTruck, pb.SetTruckResponse)
    set_trade_off = _command(c.SetTradeOff, pb.SetTradeOffResponse)
    finish_job = _command(c.FinishJob, pb.FinishJobResponse)
    set_work_order = _command(c.SetWorkOrder, pb.SetWorkOrderResponse)
    announce_ship = _command(c.AnnounceShip, pb.AnnounceShipResponse)
    change_ship = _command(c.ChangeShip, pb.ChangeShipResponse)
    end_ship = _command(c.EndShip, pb.EndShipResponse)
    add_truck = _command(c.AddTruck, pb.AddTruckResponse)
    retire_truck = _command(c.RetireTruck, pb.RetireTruckResponse)

    def gate_in(self, request: pb.GateInRequest, call: Call) -> pb.GateInResponse:
        advice = self.apply(c.GateIn, request)
        return pb.GateInResponse(advice=to_message(pb.Advice, advice) if advice else None)

    def get_status(self, request: pb.GetStatusRequest, call: Call) -> pb.GetStatusResponse:
        return pb.GetStatusResponse(status=to_message(pb.Status, self.twin.status()))

    def get_state(self, request: pb.GetStateRequest, call: Call) -> pb.GetStateResponse:
        return pb.GetStateResponse(state=to_message(pb.State, self.twin.state()))

    def list_jobs(self, request: pb.ListJobsRequest, call: Call) -> pb.ListJobsResponse:
        if request.page_size < 0:
            raise InputError([Fault(("page_size",), "should be 0 or more")])
        size = min(request.page_size or _MOST_JOBS_A_PAGE, _MOST_JOBS_A_PAGE)
        jobs, token = self.twin.job_page(request.page_token, size)
        return pb.ListJobsResponse(jobs=[to_message(pb.JobView, job) for job in jobs], next_page_token=token)

    def list_instructions(self, request: pb.ListInstructionsRequest, call: Call) -> pb.ListInstructionsResponse:
        return pb.ListInstructionsResponse(
            instructions=[to_message(pb.Instruction, i) for i in self.twin.instructions()]
        )

    def list_decisions(self, request: pb.ListDecisionsRequest, call: Call) -> pb.ListDecisionsResponse:
        return pb.ListDecisionsResponse(decisions=[to_message(pb.Decision, d) for d in self.twin.decisions()])

    def list_feed_faults(self, request: pb.ListFeedFaultsRequest, call: Call) -> pb.ListFeedFaultsResponse:
        return to_message(pb.ListFeedFaultsResponse, self.twin.feed_faults())

    def get_forecast(self, request: pb.GetForecastRequest, call: Call) -> pb.GetForecastResponse:
        forecast, front = self.twin.forecast(), self.twin.front()
        return pb.GetForecastResponse(
            forecast=_forecast(forecast, request.with_trace) if forecast else None,
            front=to_message(pb.FrontView, front) if front else None,
            accuracy=to_message(pb.Accuracy, self.twin.accuracy()),
        )

    def ask_what_if(self, request: pb.AskWhatIfRequest, call: Call) -> pb.AskWhatIfResponse:
        what_if = from_message(WhatIf, request.what_if, "what_if")
        with _statuses():
            answer = self.twin.what_if(what_if, lambda: not call.active)
        present, changed = (_forecast(side, request.with_trace) for side in (answer.present, answer.changed))
        changes = answer.cost_change, answer.turn_change
        cost, turn = (to_message(pb.Change, change) if change else None for change in changes)
        ships = {ship: to_message(pb.Change, change) for ship, change in answer.ship_changes.items()}
        return pb.AskWhatIfResponse(
            present=present, changed=changed, cost_change=cost, turn_change=turn, ship_changes=ships
        )

    def advise_slots(self, request: pb.AdviseSlotsRequest, call: Call) -> pb.AdviseSlotsResponse:
        advice = self.twin.slots.advise(from_message(AdviseSlots, request), self.twin.status().origin_unix_s)
        return to_message(pb.AdviseSlotsResponse, advice)

    def get_quotas(self, request: pb.GetQuotasRequest, call: Call) -> pb.GetQuotasResponse:
        quotas = self.twin.slots.quotas(from_message(GetQuotas, request), self.twin.status().origin_unix_s)
        return to_message(pb.GetQuotasResponse, quotas)

    def watch_state(self, request: pb.WatchStateRequest, call: Call) -> Iterator[pb.WatchStateResponse]:
        if not 0 <= request.every_s < math.inf:
            raise InputError([Fault(("every_s",), "should be a finite number, 0 or more")])
        due_s, every_s = 0.0, max(_LEAST_INTERVAL_S, request.every_s or 1)
        for _ in self._watching(call):
            if time.monotonic() >= due_s:
                due_s = time.monotonic() + every_s
                yield pb.WatchStateResponse(state=to_message(pb.State, self.twin.state()))
            call.draining.wait(min(_POLL_S, max(0, due_s - time.monotonic())))

    def watch_instructions(
        self, request: pb.WatchInstructionsRequest, call: Call
    ) -> Iterator[pb.WatchInstructionsResponse]:
        after = request.after_sequence
        for _ in self._watching(call):
            for instruction in self.twin.instructions(after, _POLL_S):
                after = instruction.sequence
                yield pb.WatchInstructionsResponse(instruction=to_message(pb.Instruction, instruction))

    def watch_forecasts(self, request: pb.WatchForecastsRequest, call: Call) -> Iterator[pb.WatchForecastsResponse]:
        last = None
        for _ in self._watching(call):
            if (forecast := self.twin.forecast()) is not None and forecast is not last:
                last = forecast
                yield pb.WatchForecastsResponse(forecast=_forecast(forecast, request.with_trace))
            call.draining.wait(_POLL_S)

    def _watching(self, call: Call) -> Iterator[None]:
        """Each stream holds one of the server's calls, and the gate must always find one free."""
        self._watchers.append(call)
        try:
            if len(self._watchers) > self._most_watchers:
                text = f"at most {self._most_watchers} streams at once: half of --max-calls"
                raise ServiceError(Code.RESOURCE_EXHAUSTED, text)
            while call.active and not call.draining.is_set():
                yield
        finally:
            self._watchers.remove(call)


def _forecast(forecast: Forecast, with_trace: bool) -> pb.Forecast:
    return to_message(pb.Forecast, forecast, without=() if with_trace else ("trace",))


@contextmanager
def _statuses() -> Iterator[None]:
    try:
        yield
    except (JournalError, ServiceDownError) as error:
        raise ServiceError(Code.UNAVAILABLE, str(error)) from None
    except BusyError as error:
        raise ServiceError(Code.RESOURCE_EXHAUSTED, str(error), retryable=True) from None
