"""Routes for all trucks."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from yardtwin.routing import Conditions, Replan, Route, Router
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.services import Services, Trip, Way
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import AnyTruck

_OVERDUE = 1.2
"""A truck that has been on an arc for this many times its driving time is taken to be queueing."""


class RouteDispatch:
    def __init__(self, facts: Facts, services: Services, changes: Changes, decisions: DecisionLog) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._services, self._changes, self._decisions = services, changes, decisions
        self._spare_router = Router(facts.layout.scenario.terminal)

    def route(self, trucks: Sequence[AnyTruck], review: bool) -> None:
        """Give a route to each truck that has none. With `review`, look again at the others' too.

        A route starts at the node ahead, so the arc that a truck is on never changes.
        """
        lost: list[tuple[AnyTruck, Trip]] = []
        guided: list[tuple[AnyTruck, Way]] = []
        for truck in trucks:
            if (truck.route and not review) or (trip := self._trip(truck)) is None:
                continue
            ahead = truck.route_ahead
            if not ahead or ahead[-1] != trip.target or truck.route_degraded:
                lost.append((truck, trip))
            elif len(ahead) > 2:
                guided.append((truck, Way(trip.truck_class, ahead)))
        if not lost and not guided:
            return
        routes, replans, degraded = self._ask([trip for _, trip in lost], [way for _, way in guided])
        for (truck, trip), route in zip(lost, routes, strict=True):
            # A route of one node says to wait there, and is asked for again at the next review.
            self._set_route(truck, route.nodes if route else (trip.source,), degraded)
        for (truck, way), replan in zip(guided, replans, strict=True):
            if replan.changed and replan.route:
                closed = set(pairwise(way.nodes)) & set(self._state.closed_lanes)
                why = (
                    "a lane on its route is closed"
                    if closed
                    else f"{1 - replan.cost_ratio:.0%} cheaper in this traffic"
                )
                self._decisions.record("route", truck.id, f"by {' '.join(replan.route.nodes)}: {why}", degraded)
                self._set_route(truck, replan.route.nodes, degraded)

    def conditions(self) -> Conditions:
        arcs, now_s = self._layout.arcs, self._state.now_s
        overdue = _OVERDUE * self._learned.factor("arc")
        queued = Counter(
            (truck.coming_from, truck.node)
            for truck in self._state.trucks
            if truck.coming_from is not None
            and not truck.stale
            and now_s - truck.since_s > overdue * arcs[truck.coming_from, truck.node].travel_s + 1
        )
        return Conditions(queued=queued, closed=self._state.closed_lanes)

    def _trip(self, truck: AnyTruck) -> Trip | None:
        target = self._state.goal_of(truck)
        if target is None and truck.stage == "gate_out":
            target = self._layout.nearest_gate_out(truck.node)
        if target is None or target == truck.node or (truck.lift_s is not None and truck.stage != "gate_in"):
            return None
        return Trip(truck.truck_class, truck.node, target)

    def _ask(self, trips: list[Trip], ways: list[Way]) -> tuple[Sequence[Route | None], Sequence[Replan], bool]:
        try:
            routes, replans = self._services.routes(trips, ways, self.conditions())
        except ServiceDownError as error:
            self._decisions.service_answered("routing", str(error))
            shortest, empty = self._spare_router, Conditions(closed=self._state.closed_lanes)
            return (
                [shortest.route(*trip, empty) for trip in trips],
                [shortest.replan(*way, empty) for way in ways],
                True,
            )
        self._decisions.service_answered("routing")
        return routes, replans, False

    def _set_route(self, truck: AnyTruck, nodes: tuple[str, ...], degraded: bool) -> None:
        if (nodes, degraded) != (truck.route_ahead, truck.route_degraded):
            truck.route, truck.route_degraded = nodes, degraded
            self._changes.touch(truck)
