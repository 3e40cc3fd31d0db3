"""One tracked truck as a state in a snapshot. Where the feed has put it somewhere impossible, it goes to its stop."""

from itertools import pairwise
from typing import Any

from yardtwin.terminal import BatteryState, Job, TruckState, Visit
from yardtwin.terminal.checks.scenario import visit_faults
from yardtwin.terminal.fields import MAX_DURATION_S, TruckClass
from yardtwin.terminal.snapshot import Stage
from yardtwin.terminal.yard.machines import bay_in
from yardtwin.timing.itinerary import lift_end_s
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import TerminalState
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck


class Placer:
    def __init__(self, facts: Facts, state: TerminalState, origin_s: float) -> None:
        self._facts, self._state, self._layout, self._origin_s = facts, state, facts.layout, origin_s

    def internal(self, truck: InternalTruck, job: str | None) -> TruckState:
        """`job` is in the truck's hands, or else promised to it."""
        drive, now_s = self._layout.reach.can_drive, self._at(self._state.now_s)
        node = truck.node if drive("internal", truck.node, truck.home) else truck.home
        if job is None:
            return TruckState(id=truck.id, activity="parked", node=node, since_s=now_s)
        if job != truck.job:
            return TruckState(id=truck.id, activity="parked", node=node, since_s=now_s, job=job, stage="pickup")
        stop = self._state.ends_of(truck, job)[truck.stage == "dropoff"]
        where = self._whereabouts(truck, "internal", stop)
        if where["activity"] == "queued" and not self._state.may_be_lifted(truck):
            where["activity"] = "buffered"
        return TruckState(id=truck.id, job=job, stage=truck.stage, **where)

    def with_battery(self, truck: InternalTruck, placed: TruckState) -> TruckState:
        """A truck that is to charge is taken to be at its charger, and charged. An outage stands for the time."""
        order = truck.charge_order
        if truck.battery_percent is None or not truck.battery_kwh:
            return placed
        battery = BatteryState(
            charge_kwh=truck.battery_kwh * (order.until_percent if order else truck.battery_percent) / 100
        )
        return placed.replace(battery=battery, node=order.charger if order and not placed.job else placed.node)

    def external(self, truck: ExternalTruck, name: str) -> tuple[Visit, TruckState] | None:
        """What is left of the visit, and the truck. None if the layout has no way to do it."""
        stage, stops = self._stops(truck)
        visit = Visit.model_construct(
            id=name,
            arrival_s=0,
            deliver=(stops["deliver"],) if "deliver" in stops else None,
            collect=stops.get("collect"),
            gate_in=stops.get("gate_in"),
            gate_out=stops["gate_out"],
            bay=self._bay(truck.visit, [stops.get("deliver"), stops.get("collect")]),
            rehandles=truck.visit.rehandles,
        )
        drive = self._layout.reach.can_drive
        if any(visit_faults((), visit, self._layout.reach)) or not all(
            drive("external", *leg) for leg in pairwise(stops.values())
        ):
            return None
        where = self._whereabouts(truck, "external", stops[stage])
        if stage == "gate_in" and where["activity"] not in ("queued", "handling"):
            where = {"activity": "queued", "node": stops[stage], "since_s": self._at(truck.arrival_s)}
        busy_s = truck.busy_s + (self._facts.learned.service_s(stops[stage]) if truck.lift_s is not None else 0)
        busy_s = min(max(0, busy_s), MAX_DURATION_S)
        return visit, TruckState(id=name, stage=stage, block=stops.get("deliver"), busy_s=busy_s, **where)

    def _bay(self, visit: Visit, cranes: list[str | None]) -> int | None:
        """Within the longest of the blocks that the truck has still to go to."""
        blocks = [self._layout.nodes[crane] for crane in cranes if crane] if visit.bay else []
        return bay_in(max(blocks, key=lambda block: block.bays or 0), visit.bay) if blocks else None

    def _stops(self, truck: ExternalTruck) -> tuple[Stage, dict[Stage, str]]:
        """The truck's stage, and the stops from there on."""
        visit, stage = truck.visit, truck.stage
        stops: dict[Stage, str] = {"gate_in": str(visit.gate_in)} if stage == "gate_in" else {}
        if stage == "deliver" or (stage == "gate_in" and visit.delivers):
            blocks = [truck.block] if truck.block else self._layout.reach.blocks(visit)
            if blocks:
                stops["deliver"] = min(blocks, key=lambda block: self._layout.drive_s("external", truck.node, block))
        if stage != "gate_out" and visit.collect:
            stops["collect"] = visit.collect
        last = [truck.node, *stops.values()][-1]
        stops["gate_out"] = visit.gate_out or self._layout.nearest_gate_out(last)
        return next(iter(stops)), stops

    def _whereabouts(self, truck: AnyTruck, truck_class: TruckClass, stop: str) -> dict[str, Any]:
        now_s, learned = self._state.now_s, self._facts.learned
        at_stop = (truck.node, truck.coming_from) == (stop, None)
        if truck.lift_s is not None:
            work = self._state.work_of(truck)
            lifts = work.lifts_at(self._layout.nodes[stop].kind) if isinstance(work, Job) else 1
            until_s = lift_end_s(truck.lift_s, lifts * learned.service_s(stop), now_s)
            return {
                "activity": "handling",
                "node": stop,
                "since_s": self._at(truck.lift_s),
                "until_s": self._at(until_s),
            }
        if at_stop or (truck.reached_s is not None and truck.node != stop) or truck.activity == "buffered":
            since_s = truck.since_s if truck.reached_s is None else truck.reached_s
            return {"activity": "queued", "node": stop, "since_s": self._at(min(since_s, now_s))}
        if not self._layout.reach.can_drive(truck_class, truck.node, stop):
            return {"activity": "joining", "node": stop, "since_s": self._at(now_s)}
        route = () if self._facts.settings.shadow else truck.route_ahead[1:]
        where = {"node": truck.node, "route": route, "since_s": self._at(min(truck.since_s, now_s))}
        if truck.coming_from is None:
            off_road = truck.activity in ("parked", "joining")
            return where | {"activity": "joining" if off_road else "standing"}
        travel_s = self._layout.arcs[truck.coming_from, truck.node].travel_s * learned.factor("arc")
        until_s = (truck.heard_s or now_s) + (1 - truck.progress) * travel_s
        return where | {"activity": "driving", "coming_from": truck.coming_from, "until_s": self._at(until_s)}

    def _at(self, time_s: float) -> float:
        return round(min(max(0, time_s - self._origin_s), 30 * MAX_DURATION_S), 3)
