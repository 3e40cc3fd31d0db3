"""The twin's client, for a terminal operating system written in Python."""

import math
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

from yardtwin.feed.instructions import Instruction
from yardtwin.feed.rejections import FeedFaults
from yardtwin.rpc.client import Client
from yardtwin.rpc.convert import from_message, to_message
from yardtwin.terminal import Job, Ship, Visit
from yardtwin.terminal.checks.parsing import parse
from yardtwin.twin import commands as c
from yardtwin.twin import views as v
from yardtwin.twin.booking import AdviseSlots, GetQuotas, Quotas, SlotAdvice
from yardtwin.v1 import twin_pb2 as pb

_WHAT_IF_S = 120


class TwinClient(Client):
    """A command returns once the twin has journalled it. It raises InputError, or ServiceError with the status.

    The client's own retries are safe. To retry after a failure or a restart of your own, pass the same `request_id`.
    """

    descriptor = pb.DESCRIPTOR.services_by_name["TwinService"]

    def send(self, command: c.Command, request_id: str = "") -> v.Advice | None:
        name = type(command).__name__
        request = to_message(getattr(pb, f"{name}Request"), command)
        request.request_id = request_id or uuid.uuid4().hex
        response = self.connection.call(name, request)
        return _optional(v.Advice, response, "advice") if isinstance(command, c.GateIn) else None

    def add_jobs(self, jobs: Sequence[Job], request_id: str = "") -> None:
        self.send(parse(c.AddJobs, {"jobs": jobs}), request_id)

    def announce_ship(self, ship: Ship, request_id: str = "") -> None:
        self.send(parse(c.AnnounceShip, {"ship": ship}), request_id)

    def announce_visit(self, visit: Visit, request_id: str = "") -> None:
        self.send(parse(c.AnnounceVisit, {"visit": visit}), request_id)

    def gate_in(self, visit: Visit, gate: str, request_id: str = "") -> v.Advice | None:
        """None in shadow mode, and for a truck that is past its first crane."""
        return self.send(parse(c.GateIn, {"visit": visit, "gate": gate}), request_id)

    def gate_out(self, visit: str, time_s: float | None = None, request_id: str = "") -> None:
        self.send(parse(c.GateOut, {"visit": visit, "time_s": time_s}), request_id)

    def status(self) -> v.Status:
        """It never waits for the twin's turn, so it is cheap to ask often."""
        return from_message(v.Status, self.connection.call("GetStatus", pb.GetStatusRequest()).status)

    def state(self) -> v.State:
        return from_message(v.State, self.connection.call("GetState", pb.GetStateRequest()).state)

    def jobs(self) -> Iterator[v.JobView]:
        request = pb.ListJobsRequest()
        while True:
            response = self.connection.call("ListJobs", request)
            yield from (from_message(v.JobView, job) for job in response.jobs)
            if not response.next_page_token:
                return
            request.page_token = response.next_page_token

    def instructions(self) -> list[Instruction]:
        response = self.connection.call("ListInstructions", pb.ListInstructionsRequest())
        return [from_message(Instruction, instruction) for instruction in response.instructions]

    def decisions(self) -> list[v.Decision]:
        response = self.connection.call("ListDecisions", pb.ListDecisionsRequest())
        return [from_message(v.Decision, decision) for decision in response.decisions]

    def feed_faults(self) -> FeedFaults:
        """The latest messages that were rejected, and the senders that are no known truck."""
        return from_message(FeedFaults, self.connection.call("ListFeedFaults", pb.ListFeedFaultsRequest()))

    def forecast(self, with_trace: bool = False) -> v.Forecast | None:
        return _optional(v.Forecast, self._outlook(with_trace), "forecast")

    def front(self) -> v.FrontView | None:
        return _optional(v.FrontView, self._outlook(), "front")

    def accuracy(self) -> v.Accuracy:
        return from_message(v.Accuracy, self._outlook().accuracy)

    def what_if(self, what_if: c.WhatIf, with_trace: bool = False, timeout_s: float = _WHAT_IF_S) -> v.Comparison:
        request = pb.AskWhatIfRequest(what_if=to_message(pb.WhatIf, what_if), with_trace=with_trace)
        return from_message(v.Comparison, self.connection.call("AskWhatIf", request, timeout_s=timeout_s))

    def advise_slots(self, asked: AdviseSlots) -> SlotAdvice:
        """To take a slot, announce the visit with an arrival in it."""
        return from_message(SlotAdvice, self.connection.call("AdviseSlots", to_message(pb.AdviseSlotsRequest, asked)))

    def quotas(self, asked: GetQuotas | None = None) -> Quotas:
        request = to_message(pb.GetQuotasRequest, asked or GetQuotas())
        return from_message(Quotas, self.connection.call("GetQuotas", request))

    def watch_state(self, every_s: float = 1) -> Iterator[v.State]:
        """This and the other streams end when the twin stops. Closing the iterator ends the call."""
        return self._watch("WatchState", pb.WatchStateRequest(every_s=every_s), v.State, "state")

    def watch_instructions(self, after_sequence: int = 0) -> Iterator[Instruction]:
        request = pb.WatchInstructionsRequest(after_sequence=after_sequence)
        return self._watch("WatchInstructions", request, Instruction, "instruction")

    def watch_forecasts(self, with_trace: bool = False) -> Iterator[v.Forecast]:
        return self._watch("WatchForecasts", pb.WatchForecastsRequest(with_trace=with_trace), v.Forecast, "forecast")

    def _outlook(self, with_trace: bool = False) -> Any:
        return self.connection.call("GetForecast", pb.GetForecastRequest(with_trace=with_trace))

    def _watch(self, method: str, request: Any, kind: Any, field: str) -> Iterator[Any]:
        stream = self.connection.stream(method, request, timeout_s=math.inf)
        try:
            for response in stream:
                yield from_message(kind, getattr(response, field))
        finally:
            stream.close()


def _optional(kind: Any, response: Any, field: str) -> Any:
    return from_message(kind, getattr(response, field)) if response.HasField(field) else None
