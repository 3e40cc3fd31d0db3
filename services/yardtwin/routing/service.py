"""The Router behind gRPC."""

from collections.abc import Iterable
from typing import Any

from prometheus_client import Counter

from yardtwin.routing.network import Lane
from yardtwin.routing.router import Conditions, Route, Router
from yardtwin.rpc.convert import from_message, within, word_of
from yardtwin.rpc.errors import over_limit
from yardtwin.rpc.service import Call, Service
from yardtwin.rpc.settings import Limits
from yardtwin.rpc.stores import Layouts, Store
from yardtwin.terminal import Arc, Fault, InputError, Node, Rules, Terminal
from yardtwin.v1 import routing_pb2 as pb

_ROUTES = Counter("yardtwin_routes", "Routes asked for.", ["outcome"])
_REPLANS = Counter("yardtwin_replans", "Replan decisions.", ["outcome"])


class RoutingService(Service):
    descriptor = pb.DESCRIPTOR.services_by_name["RoutingService"]

    def __init__(self, limits: Limits) -> None:
        self._max_batch = limits.max_batch
        self._layouts = Layouts(limits.max_cached)
        self._routers = Store[Router]("routers", limits.max_cached)

    def start(self) -> None:
        nodes = (Node(id="a", kind="road"), Node(id="b", kind="road"))
        router = Router(Terminal(nodes=nodes, arcs=(Arc(source="a", target="b", travel_s=1, capacity=1),)))
        router.replan("internal", ["a", "b"], Conditions(queued={("a", "b"): 1}))

    def find_route(self, request: pb.FindRouteRequest, call: Call) -> pb.FindRouteResponse:
        digest, router, now = self._read(request)
        return pb.FindRouteResponse(terminal_digest=digest, route=_route(router, request, now))

    def replan(self, request: pb.ReplanRequest, call: Call) -> pb.ReplanResponse:
        digest, router, now = self._read(request)
        return pb.ReplanResponse(terminal_digest=digest, decision=_decision(router, request, now))

    def batch_route(self, request: pb.BatchRouteRequest, call: Call) -> pb.BatchRouteResponse:
        if (size := len(request.routes) + len(request.replans)) > self._max_batch:
            raise over_limit("routes and replans", size, "questions", self._max_batch, "--max-batch")
        digest, router, now = self._read(request)
        response = pb.BatchRouteResponse(terminal_digest=digest)
        for index, question in enumerate(request.routes):
            call.check()
            response.routes.add(route=_route(router, question, now, "routes", index))
        for index, current in enumerate(request.replans):
            call.check()
            response.replans.append(_decision(router, current, now, "replans", index))
        return response

    def _read(self, request: Any) -> tuple[str, Router, Conditions]:
        digest, terminal = self._layouts.of(request)
        key = digest, request.rules.SerializeToString()
        router = self._routers.get(key, lambda: Router(terminal, from_message(Rules, request.rules, "rules")))
        with within("conditions"):
            return digest, router, _conditions(request.conditions)


def _route(router: Router, question: Any, now: Conditions, *path: str | int) -> pb.Route | None:
    try:
        route = router.route(word_of(question, "truck_class"), question.source, question.target, now)
    except InputError as error:
        raise _placed(error, path) from None
    _ROUTES.labels("found" if route else "no_way").inc()
    return _message(route)


def _decision(router: Router, question: Any, now: Conditions, *path: str | int) -> pb.ReplanDecision:
    try:
        replan = router.replan(word_of(question, "truck_class"), list(question.current), now)
    except InputError as error:
        raise _placed(error, path) from None
    _REPLANS.labels("changed" if replan.changed else "kept" if replan.route else "no_way").inc()
    return pb.ReplanDecision(changed=replan.changed, cost_ratio=replan.cost_ratio, route=_message(replan.route))


def _placed(error: InputError, question: tuple[str | int, ...]) -> InputError:
    shared = pb.Conditions.DESCRIPTOR.fields_by_name
    return InputError(
        Fault((*(("conditions",) if fault.path[0] in shared else question), *fault.path), fault.cause)
        for fault in error.faults
    )


def _message(route: Route | None) -> pb.Route | None:
    return pb.Route(nodes=route.nodes, cost=route.cost, arrivals_s=route.arrivals_s) if route else None


def _conditions(message: pb.Conditions) -> Conditions:
    queued = {lane: queue.trucks for lane, queue in _by_lane("queued", message.queued).items()}
    entered = {}
    for index, (lane, entry) in enumerate(_by_lane("entered", message.entered).items()):
        with within("entered", index):
            entered[lane] = entry.ago_s, word_of(entry, "truck_class")
    return Conditions(queued, [(getattr(arc, "from"), arc.to) for arc in message.closed], entered)


def _by_lane(field: str, rows: Iterable[Any]) -> dict[Lane, Any]:
    found: dict[Lane, Any] = {}
    for row in rows:
        if (lane := (getattr(row, "from"), row.to)) in found:
            raise InputError([Fault((field, len(found)), f"the arc from {lane[0]!r} to {lane[1]!r} is repeated")])
        found[lane] = row
    return found
