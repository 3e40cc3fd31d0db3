"""The Allocator behind gRPC."""

from collections.abc import Mapping

from prometheus_client import Counter

from yardtwin.allocation.allocator import Allocator, Candidate, CraneWork
from yardtwin.rpc.convert import from_message, word_of
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.service import Call, Service
from yardtwin.rpc.settings import Limits
from yardtwin.rpc.stores import Layouts, Store
from yardtwin.terminal import Fault, InputError, Job, Terminal, Visit
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.terminal.checks.scenario import MAX_SITES_TIMES_NODES
from yardtwin.v1 import allocation_pb2 as pb

_ALLOCATIONS = Counter("yardtwin_allocations", "Trucks that were given a yard crane.", ["rule"])


class AllocationService(Service):
    descriptor = pb.DESCRIPTOR.services_by_name["AllocationService"]

    def __init__(self, limits: Limits) -> None:
        self._layouts = Layouts(limits.max_cached)
        self._allocators = Store[Allocator]("allocators", limits.max_cached)

    def start(self) -> None:
        terminal = block_scenario(0).terminal
        allocator, quay, block = Allocator(terminal), terminal.ids_of("quay_crane")[0], terminal.ids_of("yard_crane")[0]
        allocator.rank(Visit(id="visit", arrival_s=0), terminal.ids_of("gate_in")[0], {})
        allocator.rank_dropoffs(Job(id="job", pickup=quay, dropoff=block, dropoff_choices=(block,)), None, {})

    def rank_cranes(self, request: pb.RankCranesRequest, call: Call) -> pb.RankCranesResponse:
        digest, terminal = self._layouts.of(request)
        allocator = self._allocators.get(digest, lambda: _allocator(terminal))
        visit, rule = from_message(Visit, request.visit, "visit"), word_of(request, "rule", "least_wait")
        ranked = allocator.rank(visit, request.node, _work_of(request.work, terminal), rule)
        _ALLOCATIONS.labels(rule).inc()
        return pb.RankCranesResponse(terminal_digest=digest, crane=ranked[0].crane, candidates=map(_message, ranked))

    def rank_dropoffs(self, request: pb.RankDropoffsRequest, call: Call) -> pb.RankDropoffsResponse:
        digest, terminal = self._layouts.of(request)
        allocator = self._allocators.get(digest, lambda: _allocator(terminal))
        job, work = from_message(Job, request.job, "job"), _work_of(request.work, terminal)
        ranked = allocator.rank_dropoffs(job, request.next_pickup or None, work)
        _ALLOCATIONS.labels("dropoff").inc()
        return pb.RankDropoffsResponse(terminal_digest=digest, crane=ranked[0].crane, candidates=map(_message, ranked))


def _work_of(work: Mapping[str, pb.CraneWork], terminal: Terminal) -> dict[str, CraneWork]:
    if len(work) > len(terminal.nodes):
        raise InputError([Fault(("work",), "names more cranes than the terminal has nodes")])
    return {
        crane: CraneWork(
            tuple(w.lifts_end_s[:]), w.queued, tuple(w.external_due_s[:]), tuple(w.internal_due_s[:]), w.down_for_s
        )
        for crane, w in work.items()
    }


def _message(c: Candidate) -> pb.Candidate:
    return pb.Candidate(crane=c.crane, drive_s=c.drive_s, wait_s=c.wait_s, delay_s=c.delay_s, turn_s=c.turn_s)


def _allocator(terminal: Terminal) -> Allocator:
    # A ranking finds the way from every node to every crane and gate, as a run does.
    if sum(node.kind != "road" for node in terminal.nodes) * len(terminal.nodes) > MAX_SITES_TIMES_NODES:
        text = f"terminal: nodes times cranes and gates is over {MAX_SITES_TIMES_NODES:,}"
        raise ServiceError(Code.RESOURCE_EXHAUSTED, text)
    return Allocator(terminal)
