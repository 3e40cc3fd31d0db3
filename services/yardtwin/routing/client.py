"""The routing service's client."""

from collections.abc import Sequence
from typing import Any

from yardtwin.routing import Conditions, Replan, Route
from yardtwin.rpc.client import Client, sent_layout
from yardtwin.rpc.connection import Connection
from yardtwin.rpc.convert import number_of, to_message
from yardtwin.terminal import Rules, Terminal
from yardtwin.terminal.fields import TruckClass
from yardtwin.v1 import routing_pb2 as pb
from yardtwin.v1 import terminal_pb2


class RoutingClient(Client):
    descriptor = pb.DESCRIPTOR.services_by_name["RoutingService"]

    def router(self, terminal: Terminal, rules: Rules | None = None) -> "RemoteRouter":
        return RemoteRouter(self.connection, terminal, rules)


class RemoteRouter:
    """As `routing.Router`, with batch forms."""

    def __init__(self, connection: Connection, terminal: Terminal, rules: Rules | None) -> None:
        self._connection = connection
        self._layout = sent_layout(terminal)
        self._rules = to_message(terminal_pb2.Rules, rules or Rules())

    def route(self, truck_class: TruckClass, source: str, target: str, now: Conditions | None = None) -> Route | None:
        request = pb.FindRouteRequest(truck_class=_class(truck_class), source=source, target=target)
        return _route(self._ask("FindRoute", request, now))

    def replan(self, truck_class: TruckClass, current: Sequence[str], now: Conditions | None = None) -> Replan:
        request = pb.ReplanRequest(truck_class=_class(truck_class), current=current)
        return _replan(self._ask("Replan", request, now).decision)

    def routes(self, trips: Sequence[tuple[TruckClass, str, str]], now: Conditions | None = None) -> list[Route | None]:
        """`route` for each class, source and target, in one call."""
        questions = [pb.RouteQuestion(truck_class=_class(kind), source=a, target=b) for kind, a, b in trips]
        return list(map(_route, self._ask("BatchRoute", pb.BatchRouteRequest(routes=questions), now).routes))

    def replans(
        self, trucks: Sequence[tuple[TruckClass, Sequence[str]]], now: Conditions | None = None
    ) -> list[Replan]:
        """`replan` for each class and current route, in one call."""
        questions = [pb.ReplanQuestion(truck_class=_class(kind), current=current) for kind, current in trucks]
        return list(map(_replan, self._ask("BatchRoute", pb.BatchRouteRequest(replans=questions), now).replans))

    def _ask(self, method: str, request: Any, now: Conditions | None) -> Any:
        request.rules.CopyFrom(self._rules)
        if now is not None:
            queued, closed, entered = request.conditions.queued, request.conditions.closed, request.conditions.entered
            for (source, target), trucks in now.queued.items():
                queued.add(to=target, trucks=trucks, **{"from": source})
            for source, target in now.closed:
                closed.add(to=target, **{"from": source})
            for (source, target), (ago_s, kind) in now.entered.items():
                entered.add(to=target, ago_s=ago_s, truck_class=_class(kind), **{"from": source})
        return self._connection.call(method, *self._layout.fill(request))


def _class(truck_class: TruckClass) -> Any:
    return number_of(terminal_pb2.TruckClass.DESCRIPTOR, truck_class)


def _route(answer: Any) -> Route | None:
    route = answer.route
    return Route(tuple(route.nodes[:]), route.cost, tuple(route.arrivals_s[:])) if answer.HasField("route") else None


def _replan(decision: pb.ReplanDecision) -> Replan:
    return Replan(decision.changed, decision.cost_ratio, _route(decision))
