"""Idle trucks that stand in for busy ones, when a plan has aged and a crane would wait for the truck that it names."""

import math
from collections.abc import Iterator

from yardtwin.twin.dispatch.by_rule import RuleDispatch
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import InternalTruck

_PATIENCE_S = 30
"""A search usually comes in this time, and knows better."""


class StandIns:
    def __init__(self, facts: Facts, queues: WorkQueues, rules: RuleDispatch) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._queues, self._rules = queues, rules
        self._due_since_s: dict[str, float] = {}

    def find(self, idle: list[InternalTruck]) -> tuple[InternalTruck, LiveJob, InternalTruck] | None:
        """An idle truck, a job that it could begin sooner than the truck that is meant to, and that truck."""
        now_s, due = self._state.now_s, list(self._due()) if idle else []
        self._due_since_s = {live.job.id: self._due_since_s.get(live.job.id, now_s) for live, _ in due}
        for live, owner in due:
            able = [truck for truck in idle if truck is not owner and live.job.truck_kind in (None, truck.kind)]
            if able and now_s - self._due_since_s[live.job.id] >= _PATIENCE_S:
                nearest = min(able, key=lambda truck: self._there_in_s(truck, live))
                if self._there_in_s(nearest, live) < (self._there_in_s(owner, live) if owner.job else math.inf):
                    return nearest, live, owner
        return None

    def _due(self) -> Iterator[tuple[LiveJob, InternalTruck]]:
        """Jobs whose turn has come and for which no truck has set off, each with the truck that is to do it."""
        state = self._state
        for owner in state.fleet.values():
            names = [*filter(None, [owner.next_job]), *state.plan.jobs.get(owner.id, ())]
            for live in (state.jobs[name] for name in names[0 if owner.job else 1 :]):
                is_open = max(live.release_s, state.berth_s(live)) <= state.now_s and live.job.id not in state.held
                if is_open and not live.pin and self._is_in_turn(live):
                    yield live, owner

    def _is_in_turn(self, live: LiveJob) -> bool:
        if (ahead := self._state.jobs.get(live.job.after or "")) is None:
            return True
        truck = self._state.fleet.get(ahead.truck or "")
        if truck is None or truck.job != ahead.job.id:
            return False
        if ahead.job.pickup == self._queues.crane_of(live):
            return truck.stage == "dropoff" or truck.reached_s is not None
        return truck.stage == "dropoff" and truck.reached_s is not None

    def _there_in_s(self, truck: InternalTruck, live: LiveJob) -> float:
        drive_s = self._layout.drive_s
        if not truck.job:
            return drive_s("internal", truck.node, live.job.pickup)
        pickup, dropoff = self._state.ends_of(truck, truck.job)
        stop = dropoff if truck.stage == "dropoff" else pickup
        busy_s = self._rules.due_s(truck) + (self._learned.service_s(stop) if truck.lift_s is None else 0)
        if truck.stage != "dropoff":
            busy_s += drive_s("internal", pickup, dropoff) + self._learned.service_s(dropoff)
        return busy_s + drive_s("internal", dropoff, live.job.pickup)
