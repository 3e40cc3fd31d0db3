"""What each kind of screen shows. It has ids and numbers alone: the words are the screen's own."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from pydantic import TypeAdapter

from yardtwin.routing import Conditions, Router
from yardtwin.terminal.fields import TruckClass
from yardtwin.terminal.snapshot import Stage
from yardtwin.twin.core import Twin
from yardtwin.twin.dispatch.crane_advice import CraneAdviser
from yardtwin.twin.screens.locating import Locating
from yardtwin.twin.screens.reports import PAUSES, Pause
from yardtwin.twin.screens.signing import DueLift, DueMove, Signing
from yardtwin.twin.state.terminal import FEED
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck
from yardtwin.twin.state.yard_machines import LiveMachine
from yardtwin.twin.views import Advice

_TRUCKS_LISTED = 6
_MOST_ROUTES_CACHED = 4096


@dataclass(frozen=True, slots=True)
class Step:
    """One stop of one truck. `lift` is a signed DueLift, which a press gives back. `route` leads to `place`."""

    truck: str
    stage: Stage | Literal["charge"]
    place: str
    lift: str | None = None
    job: str | None = None
    containers: tuple[str, ...] = ()
    boxes: int = 1
    bay: int | None = None
    route: tuple[str, ...] = ()
    crane_stopped: bool = False
    cancelled: bool = False
    has_arrived: bool | None = None
    """Only a crane is told."""


@dataclass(frozen=True, slots=True)
class TractorDisplay:
    """`steps` are promised, so the screen goes through them even out of touch. `likely` is only planned.

    `at` is the lane that the truck is on, or its node twice, and is left out while that would be a guess.
    """

    steps: tuple[Step, ...] = ()
    likely: str | None = None
    at: tuple[str, str] | None = None
    pause: Pause | None = None
    out_of_service: bool = False


@dataclass(frozen=True, slots=True)
class Move:
    """A machine's change of blocks, advised or under way. `token` is a signed DueMove, which a press gives back."""

    token: str
    target: str
    under_way: bool


@dataclass(frozen=True, slots=True)
class CraneDisplay:
    """`steps` are in the order in which to serve them, and those still on their way come last.

    It is `stopped` by its own word, and `held` by anybody else's, which its screen cannot end.
    `block` and `move` are for a machine that changes blocks.
    """

    steps: tuple[Step, ...] = ()
    stopped: bool = False
    held: bool = False
    block: str | None = None
    move: Move | None = None


@dataclass(frozen=True, slots=True)
class TicketDisplay:
    """`steps` are all the visit's stops, and `current` is the index of the one that it has got to."""

    steps: tuple[Step, ...] = ()
    current: int = 0
    wait_min: int | None = None


_ADAPTERS: dict[type, TypeAdapter[object]] = {
    kind: TypeAdapter(kind) for kind in (TractorDisplay, CraneDisplay, TicketDisplay)
}


class Displays:
    """For use in a turn of the twin. `forget` begins each round of looks."""

    def __init__(self, twin: Twin, signing: Signing, locating: Locating) -> None:
        self._twin, self._state, self._layout = twin, twin.state, twin.facts.layout
        self._signing, self._locating = signing, locating
        self._router = Router(self._layout.scenario.terminal)
        self._shortest = lru_cache(_MOST_ROUTES_CACHED)(self._find_route)
        self._at_the_gate: dict[str, Advice] = {}
        self._queues: dict[str, list[AnyTruck]] | None = None

    def forget(self) -> None:
        self._queues = None
        for visit in self._at_the_gate.keys() - self._state.visits.keys():
            del self._at_the_gate[visit]

    def note_advice(self, advice: Advice) -> None:
        """It gives the ticket's wait until a forecast has the truck."""
        self._at_the_gate[advice.visit] = advice

    def tractor(self, truck: InternalTruck, instructs: bool) -> TractorDisplay:
        state = self._state
        pause = pause_of(truck)
        if not instructs:
            return TractorDisplay(pause=pause)
        steps = [self._job_step(truck, job, stage) for job, stage in _stages_left(truck)]
        if truck.charge_order and not truck.job:
            steps.insert(0, Step(truck.id, "charge", truck.charge_order.charger))
        planned = state.jobs.get(next(iter(state.plan.jobs.get(truck.id, ())), ""))
        is_located = self._locating.is_located(truck.id)
        return TractorDisplay(
            steps=self._with_routes(truck, steps, truck.node if is_located else self._locating.last_known(truck)),
            likely=planned.job.pickup if planned else None,
            at=(truck.coming_from or truck.node, truck.node) if is_located else None,
            pause=pause,
            out_of_service=truck.retiring or state.outage("truck_out", truck.id) is not None,
        )

    def crane(self, block: str, instructs: bool, machine: str | None = None) -> CraneDisplay:
        if self._queues is None:
            self._queues = self._find_queues()
        trucks = self._queues.get(block, [])[:_TRUCKS_LISTED] if instructs else []
        outage = self._state.outage("crane_down", block)
        causes = set(outage.causes) if outage else set()
        steps = tuple(self._crane_step(truck, block, machine) for truck in trucks)
        return CraneDisplay(steps, stopped=FEED in causes, held=bool(causes - {FEED}))

    def machine(self, machine: LiveMachine, instructs: bool) -> CraneDisplay:
        move = None
        # Advice that has been followed stands until the next review.
        if instructs and (target := machine.to or machine.advised) and target != machine.block:
            move = Move(self._signing.sign(DueMove(machine.id, machine.block, target)), target, machine.to is not None)
        display = CraneDisplay() if machine.to else self.crane(machine.block, instructs, machine.id)
        return replace(display, block=machine.block, move=move)

    def ticket(self, truck: ExternalTruck, instructs: bool) -> TicketDisplay:
        if not instructs:
            return TicketDisplay()
        visit = truck.visit
        cranes: list[tuple[Stage, str | None]] = [("deliver", truck.block), ("collect", visit.collect)]
        steps = [self._visit_step(truck, stage, crane) for stage, crane in cranes if crane]
        if not steps and truck.stage != "gate_out":
            return TicketDisplay()
        gate = visit.gate_out or self._layout.nearest_gate_out(steps[-1].place if steps else truck.node)
        steps.append(Step(truck.id, "gate_out", gate))
        current = next((index for index, step in enumerate(steps) if step.stage == truck.stage), 0)
        routed = self._with_routes(truck, steps, visit.gate_in or truck.node, current)
        return TicketDisplay(routed, current, self._wait_min(truck, steps[current]))

    def _job_step(self, truck: InternalTruck, job: str, stage: Stage, machine: str | None = None) -> Step:
        live = self._state.jobs[job]
        pickup, dropoff = self._state.ends_of(truck, job)
        place = pickup if stage == "pickup" else dropoff
        # A bay was meant for the block that the operating system proposed.
        has_bay = self._layout.nodes[place].kind != "quay_crane" and not (stage == "dropoff" and live.proposed)
        return Step(
            truck=truck.id,
            stage=stage,
            place=place,
            lift=self._signing.sign(DueLift(truck.id, place, stage, job, live.number, machine)),
            job=job,
            containers=live.job.containers,
            boxes=live.job.boxes,
            bay=live.job.bay if has_bay else None,
            crane_stopped=self._is_stopped(place),
            cancelled=live.cancelled,
        )

    def _visit_step(self, truck: ExternalTruck, stage: Stage, crane: str) -> Step:
        containers = tuple(filter(None, [truck.visit.container]))
        stopped = self._is_stopped(crane)
        return Step(truck.id, stage, crane, containers=containers, bay=truck.visit.bay, crane_stopped=stopped)

    def _crane_step(self, truck: AnyTruck, block: str, machine: str | None) -> Step:
        stage, has_arrived = truck.stage or "pickup", truck.reached_s is not None
        if isinstance(truck, InternalTruck):
            return replace(self._job_step(truck, str(truck.job), stage, machine), has_arrived=has_arrived)
        lift = self._signing.sign(DueLift(truck.id, block, stage, None, truck.arrival_s, machine))
        return replace(self._visit_step(truck, stage, block), lift=lift, has_arrived=has_arrived)

    def _find_queues(self) -> dict[str, list[AnyTruck]]:
        """For each stop: the trucks being lifted, those that wait as advised, and the others by how near they are."""
        advice = CraneAdviser(self._twin.facts).advice()
        ranks = {truck: rank for one in advice for rank, truck in enumerate(one.trucks)}
        queues = defaultdict(list)
        for truck in self._state.trucks:
            if stop := self._state.stop_of(truck):
                drive_s = self._layout.drive_s(truck.truck_class, truck.node, stop)
                order = truck.lift_s is None, ranks.get(truck.id, math.inf), drive_s, truck.id
                queues[stop].append((order, truck))
        return {stop: [truck for _, truck in sorted(queue)] for stop, queue in queues.items()}

    def _with_routes(self, truck: AnyTruck, steps: list[Step], source: str, current: int = 0) -> tuple[Step, ...]:
        """The step under way ends with the twin's own route. The rest is the shortest way that is open.

        The twin's route may begin at a place that it has only guessed, so the way from `source` to there is added.
        """
        closed, routed = tuple(self._state.closed_lanes), []
        for index, step in enumerate(steps):
            route = truck.route if index == current and truck.route[-1:] == (step.place,) else (step.place,)
            if source not in route:
                route = self._shortest(truck.truck_class, source, route[0], closed)[:-1] + route
            routed.append(replace(step, route=route))
            source = step.place
        return tuple(routed)

    def _find_route(
        self, truck_class: TruckClass, source: str, target: str, closed: tuple[tuple[str, str], ...]
    ) -> tuple[str, ...]:
        route = self._router.route(truck_class, source, target, Conditions(closed=closed))
        return route.nodes if route else ()

    def _wait_min(self, truck: ExternalTruck, step: Step) -> int | None:
        """From reaching the crane, or from now if that is past, to the lift. Nobody knows it at a stopped crane."""
        if step.stage == "gate_out" or step.crane_stopped:
            return None
        forecast, advice = self._twin.planner.forecast, self._at_the_gate.get(truck.id)
        times_s = [(advice.at_crane_s, advice.lift_s)] if advice and advice.crane == step.place else []
        if forecast and forecast.trace and forecast.time_s >= truck.arrival_s:
            stops = [stop for stop in forecast.trace.trucks.get(truck.id, ()) if stop.node == step.place]
            origin_s = forecast.origin_s
            times_s += [(origin_s + s.enter_s, origin_s + s.handling[0].start_s) for s in stops if s.handling][:1]
        if not times_s:
            return None
        reached_s, lift_s = times_s[-1]
        return max(0, round((lift_s - max(reached_s, self._state.now_s)) / 60))

    def _is_stopped(self, crane: str) -> bool:
        return self._state.outage("crane_down", crane) is not None


def data_of(display: TractorDisplay | CraneDisplay | TicketDisplay) -> object:
    return _ADAPTERS[type(display)].dump_python(display, exclude_none=True)


def pause_of(truck: InternalTruck) -> Pause | None:
    return next((pause for pause, reason in PAUSES.items() if reason in (truck.unfit or "")), None)


def _stages_left(truck: InternalTruck) -> list[tuple[str, Stage]]:
    stages: tuple[Stage, ...] = ("pickup", "dropoff")
    left = [(job, stage) for job in (truck.job, truck.next_job) if job for stage in stages]
    return left[1:] if truck.stage == "dropoff" else left
