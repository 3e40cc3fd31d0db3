"""The twin's side of VDA 5050 orders: its state as duties, and the vehicles' progress back into it."""

from dataclasses import replace
from functools import partial

from yardtwin.feed.events import Position
from yardtwin.feed.instructions import Task
from yardtwin.feed.message import Message
from yardtwin.feed.orders.control import FleetControl
from yardtwin.feed.orders.vehicles import Duty
from yardtwin.feed.pipeline import Feed
from yardtwin.twin.core import Twin
from yardtwin.twin.state.terminal import TerminalState
from yardtwin.twin.state.trucks import InternalTruck
from yardtwin.twin.state.waits import Wait

_KIND = "orders"
_EVERY_S = 0.1


class Ordering:
    """It does nothing without `feed.orders`, or in shadow mode."""

    def __init__(self, twin: Twin, feed: Feed) -> None:
        self._twin, self._feed, self._stepped_s = twin, feed, 0.0
        self._control: FleetControl | None = None
        if feed.settings.orders and not twin.settings.shadow:
            self._control = FleetControl(twin.facts.layout.scenario, feed.settings, feed.truck_of)
            self._control.recall(twin.journal.open_items(_KIND))
            twin.waits.watch(partial(self._waits, self._control))

    def note(self, message: Message) -> None:
        """After the feed has taken it. This alone needs no turn at the twin."""
        if self._control:
            self._control.note(message, self._feed.now_s)

    def step(self, unix_s: float) -> None:
        """Before a commit, so that an order is journalled together with what led to it."""
        twin, state, control = self._twin, self._twin.state, self._control
        if control is None:
            return
        for truck in state.fleet.values():
            # Its lifts will be reported, so none may be inferred from positions that come before its first state.
            if truck.activity is None and self._feed.sender_of(truck.id):
                truck.activity = "parked"
        now_s = self._feed.unstepped_s(unix_s)
        if not control.has_news and abs(now_s - self._stepped_s) < _EVERY_S:
            return
        self._stepped_s = now_s
        twin.take(control.observe(now_s))
        duties = {name: _duty(state, truck) for name, truck in state.fleet.items()}
        twin.take(control.decide(duties, state.closed_lanes, now_s, unix_s))
        for name, vehicle in control.vehicles.items():
            if name in state.fleet:
                state.fleet[name].held_by_traffic = vehicle.held_s is not None
        for name, notice in control.take_notices():
            twin.decisions.record("order", name, notice)
        for name, memory in control.memories().items():
            if memory:
                twin.journal.put(_KIND, name, memory)
            else:
                twin.journal.close_item(_KIND, name, state.now_s, "retired")

    def take_messages(self) -> list[tuple[str, bytes]]:
        """After a commit."""
        return self._control.take_messages() if self._control else []

    def _waits(self, control: FleetControl) -> list[Wait]:
        waits, now_s = [], self._stepped_s
        for truck, about, awaited in control.awaited(self._twin.settings.reclaim_after_s, now_s):
            wait = Wait(
                "order",
                truck if about == "order" else f"{truck} ({about})",
                f"{truck}: {awaited.trouble}.",
                awaited.next_step,
                awaited.limit_s,
                progress=awaited.progress,
                then=partial(control.give_up, truck, awaited.trouble, now_s) if awaited.cancels else None,
                alarm=awaited.alarm,
            )
            waits.append(wait)
        return waits


def _duty(state: TerminalState, truck: InternalTruck) -> Duty:
    place = Position(state.now_s, truck.id, truck.node, truck.coming_from, truck.progress, truck.x, truck.y)
    job = truck.job or truck.next_job
    if job is None or (truck.job is None and state.jobs[job].depart_s > state.now_s):
        charger = truck.charge_order.charger if truck.charge_order else None
        return Duty(place, unfit=truck.unfit, silent=truck.stale, charger=charger, kind=truck.kind)
    (pickup, dropoff), loaded = state.ends_of(truck, job), truck.stage == "dropoff"
    at_its_stop = replace(truck, node=dropoff if loaded else pickup, job=job, stage=truck.stage or "pickup")
    return Duty(
        place,
        Task.model_construct(job=job, pickup=pickup, dropoff=dropoff),
        in_hand=truck.job is not None,
        loaded=loaded,
        may_lift=state.may_be_lifted(at_its_stop),
        container=state.jobs[job].job.container,
        route=truck.route,
        unfit=truck.unfit,
        silent=truck.stale,
        kind=truck.kind,
    )
