"""The allocation service's client."""

from collections.abc import Mapping

from yardtwin.allocation import Candidate, CraneWork
from yardtwin.rpc.client import Client, sent_layout
from yardtwin.rpc.connection import Connection
from yardtwin.rpc.convert import number_of, to_message
from yardtwin.terminal import Job, Terminal, Visit
from yardtwin.terminal.rules import AllocationRule
from yardtwin.v1 import allocation_pb2 as pb
from yardtwin.v1 import scenario_pb2, terminal_pb2


class AllocationClient(Client):
    descriptor = pb.DESCRIPTOR.services_by_name["AllocationService"]

    def allocator(self, terminal: Terminal) -> "RemoteAllocator":
        return RemoteAllocator(self.connection, terminal)


class RemoteAllocator:
    """As `allocation.Allocator`."""

    def __init__(self, connection: Connection, terminal: Terminal) -> None:
        self._connection = connection
        self._layout = sent_layout(terminal)

    def rank(
        self, visit: Visit, node: str, work: Mapping[str, CraneWork], rule: AllocationRule = "least_wait"
    ) -> list[Candidate]:
        request = pb.RankCranesRequest(
            visit=to_message(scenario_pb2.Visit, visit),
            node=node,
            work={crane: _message(load) for crane, load in work.items()},
            rule=number_of(terminal_pb2.AllocationRule.DESCRIPTOR, rule),
        )
        return self._ranked("RankCranes", request)

    def rank_dropoffs(self, job: Job, next_pickup: str | None, work: Mapping[str, CraneWork]) -> list[Candidate]:
        request = pb.RankDropoffsRequest(
            job=to_message(scenario_pb2.Job, job),
            next_pickup=next_pickup,
            work={crane: _message(load) for crane, load in work.items()},
        )
        return self._ranked("RankDropoffs", request)

    def _ranked(self, method: str, request: pb.RankCranesRequest | pb.RankDropoffsRequest) -> list[Candidate]:
        response = self._connection.call(method, *self._layout.fill(request))
        return [Candidate(c.crane, c.drive_s, c.wait_s, c.delay_s, c.turn_s) for c in response.candidates]


def _message(work: CraneWork) -> pb.CraneWork:
    return pb.CraneWork(
        lifts_end_s=work.lifts_end_s,
        queued=work.queued,
        external_due_s=work.external_due_s,
        internal_due_s=work.internal_due_s,
        down_for_s=work.down_for_s,
    )
