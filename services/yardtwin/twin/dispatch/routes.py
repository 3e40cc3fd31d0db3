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
from yardtwin.twin.state.trucks import AnyTruck, InternalTruck

_OVERDUE = 1.2
"""A truck that has been on an arc for this many times its driving time is taken to be queueing."""
_NO_RETURN_S = 6
"""The driving time before a node from which its turning stands: 30 m at 18 km/h. An assumption."""
_SETTLING_S = 120
"""So long a truck is not sent back to a turning that it was told to give up, unless a lane closes."""


class RouteDispatch:
    def __init__(self, facts: Facts, services: Services, changes: Changes, decisions: DecisionLog) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._services, self._changes, self._decisions = services, changes, decisions
        self._spare_router = Router(facts.layout.scenario.terminal)
        self._given_up_s: dict[tuple[str, tuple[str, str]], float] = {}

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
            if not ahead or ahead[-1] != trip.target:
                lost.append((truck, trip))
                continue
            fixed = self._turnings_fixed(truck)
            if truck.route_degraded and not fixed:
                lost.append((truck, trip))
            elif (len(ahead) - fixed > 2 and not self._is_manned(truck)) or self._is_closed(ahead[fixed:]):
                guided.append((truck, Way(trip.truck_class, ahead[fixed:])))
        if not lost and not guided:
            return
        routes, replans, degraded = self._ask([trip for _, trip in lost], [way for _, way in guided])
        for (truck, trip), route in zip(lost, routes, strict=True):
            # A route of one node says to wait there, and is asked for again at the next review.
            self._set_route(truck, route.nodes if route else (trip.source,), degraded)
        now_s = self._state.now_s
        self._given_up_s = {turning: at_s for turning, at_s in self._given_up_s.items() if now_s - at_s < _SETTLING_S}
        for (truck, way), replan in zip(guided, replans, strict=True):
            self._consider(truck, way, replan, degraded)

    def route_simply(self, truck: AnyTruck) -> None:
        """The shortest open way, for when `route` has raised a fault."""
        ahead = truck.route_ahead
        if (trip := self._trip(truck)) and (ahead[-1:] != (trip.target,) or self._is_closed(ahead)):
            route = self._spare_router.route(*trip, Conditions(closed=self._state.closed_lanes))
            self._set_route(truck, route.nodes if route else (trip.source,), degraded=True)

    def _is_manned(self, truck: AnyTruck) -> bool:
        """Such a truck keeps its route unless a lane closes, as in the engines."""
        return isinstance(truck, InternalTruck) and truck.kind in self._layout.manned_kinds

    def _turnings_fixed(self, truck: AnyTruck) -> int:
        """How many nodes of its route are too near for another turning. One into a closed lane is never fixed."""
        arcs, ahead = self._layout.arcs, truck.route_ahead
        if truck.coming_from is not None:
            to_go_s = (1 - truck.progress) * arcs[truck.coming_from, truck.node].travel_s
        elif truck.activity == "driving" or (truck.activity is None and truck.since_s > truck.stage_s):
            to_go_s = 0
        else:
            return 0
        for count, lane in enumerate(pairwise(ahead)):
            if to_go_s >= _NO_RETURN_S or self._is_closed(lane):
                return count
            to_go_s += arcs[lane].travel_s
        return len(ahead) - 1

    def _consider(self, truck: AnyTruck, way: Way, replan: Replan, degraded: bool) -> None:
        """`way` is the part of its route that may still change."""
        ahead, is_closed = truck.route_ahead, self._is_closed(way.nodes)
        kept = ahead[: len(ahead) - len(way.nodes)]
        nodes = (*kept, *replan.route.nodes) if replan.changed and replan.route else ()
        if is_closed and kept and (not nodes or len(set(nodes)) < len(nodes)):
            # The turning leads only to the closed lane, or round to where the truck is.
            _, (replan,), degraded = self._ask([], [Way(way.truck_class, ahead)])
            nodes = replan.route.nodes if replan.changed and replan.route else ()
        if not nodes or len(set(nodes)) < len(nodes):
            return
        old, new = next(
            turnings for turnings in zip(pairwise(ahead), pairwise(nodes), strict=False) if len({*turnings}) > 1
        )
        if is_closed or (truck.id, new) not in self._given_up_s:
            self._given_up_s[truck.id, old] = self._state.now_s
            why = (
                "a lane on its route is closed" if is_closed else f"{1 - replan.cost_ratio:.0%} cheaper in this traffic"
            )
            self._decisions.record("route", truck.id, f"by {' '.join(nodes)}: {why}", degraded)
            self._set_route(truck, nodes, degraded)

    def _is_closed(self, nodes: Sequence[str]) -> bool:
        state = self._state
        return bool(state.outages) and any(state.outage("lane_closed", *lane) for lane in pairwise(nodes))

    def conditions(self) -> Conditions:
        arcs, now_s = self._layout.arcs, self._state.now_s
        overdue = _OVERDUE * self._learned.factor("arc")
        queued = Counter(
            (truck.coming_from, truck.node)
            for truck in self._state.trucks
            if truck.coming_from is not None
            and not truck.stale
            and now_s - truck.since_s > overdue * self._pace(truck) * arcs[truck.coming_from, truck.node].travel_s + 1
        )
        return Conditions(queued=queued, closed=self._state.closed_lanes)

    def _pace(self, truck: AnyTruck) -> float:
        return self._learned.pace(truck.kind) if isinstance(truck, InternalTruck) else 1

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
