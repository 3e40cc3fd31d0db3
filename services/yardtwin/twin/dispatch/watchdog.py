"""The watch over the outcome: whatever the cause, work that can be done must not wait beside a truck that is fit."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from yardtwin.twin.dispatch.open_work import OpenWork
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.waits import Wait

_LOOK_EVERY_S = 5
_MOST_JOBS_TRIED = 200
_MOST_REASONS = 3


class Watchdog:
    """`stall` says what waited, from the alarm until the policy gives out a job again or the work is done."""

    def __init__(self, facts: Facts, work: OpenWork, decisions: DecisionLog) -> None:
        self.stall: str | None = None
        self._state, self._settings, self._index = facts.state, facts.settings, facts.index
        self._work, self._counts = work, decisions.counts
        self._looked_s = -math.inf
        self._waiting: str | None = None
        self._stalled_at = 0

    @property
    def jobs_given(self) -> int:
        return self._counts["job"]

    def policy_gave_work(self) -> None:
        self.stall = self._waiting = None

    def waits(self) -> Iterator[Wait]:
        state, limit_s = self._state, self._settings.stall_after_s
        if self._settings.shadow or not state.jobs:
            self.stall = self._waiting = None
            return
        if abs(state.now_s - self._looked_s) >= min(_LOOK_EVERY_S, limit_s):
            self._looked_s, self._waiting = state.now_s, self._work_beside_a_truck()
        if text := self.stall or self._waiting:
            next_step = "The fallback rule is asked until the policy gives out a job again. Read the twin's log."
            if self.stall:
                yield Wait("stall", "dispatch", text, next_step, progress=self._stalled_at, alarm=True)
            else:
                given = self.jobs_given
                yield Wait("stall", "dispatch", text, next_step, limit_s, progress=given, then=self._raise, alarm=True)
        elif all(state.is_away(truck) or truck.heard_s is None for truck in state.fleet.values()):
            yield from self._no_fit_truck()

    def _raise(self) -> None:
        self.stall, self._stalled_at = self._waiting, self.jobs_given

    def _work_beside_a_truck(self) -> str | None:
        idle = self._work.idle_trucks()
        for live in islice(self._work.at_unserved_cranes(), _MOST_JOBS_TRIED) if idle else ():
            if truck := next((truck for truck in idle if self._work.can_do(truck, live)), None):
                waited = f"No job was given out for {self._settings.stall_after_s:g} s"
                return f"{waited}, though {truck.id} was free and could do {live.job.id}."
        return None

    def _no_fit_truck(self) -> Iterator[Wait]:
        state = self._state
        if any(queue[0][0] <= state.now_s for queue in self._index.queues.values()):
            reasons = Counter(state.why_no_work(truck) for truck in state.fleet.values())
            listed = "; ".join(f"{count}: {reason}" for reason, count in reasons.most_common(_MOST_REASONS))
            text = f"Work is waiting, and no truck is fit for it ({listed or 'the fleet is empty'})."
            next_step = "Work goes on as soon as one is. Check the trucks, their radio and the feed."
            yield Wait("stall", "fleet", text, next_step, self._settings.stall_after_s)
