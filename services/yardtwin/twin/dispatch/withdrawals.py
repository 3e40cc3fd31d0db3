"""Taking a job back from an empty truck, when things have changed so that it cannot be done. No policy is overruled."""

from yardtwin.terminal.work_order import awaited
from yardtwin.twin.dispatch.itineraries import Itineraries
from yardtwin.twin.planning.holding import WORTH_WAITING_S, OpenRoads, is_down_at
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.state.registers import JobRegister
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import InternalTruck

_PUT_BACK_S = 600
_MOST_AHEAD_S = 900
"""A truck may set off before the job that its own follows has a truck, but not for so long."""
_MOST_AHEAD_ALONE_S = 40
"""The limit when no other truck is able to take that job."""


class Withdrawals:
    def __init__(
        self, facts: Facts, roads: OpenRoads, jobs: JobRegister, changes: Changes, decisions: DecisionLog
    ) -> None:
        self._state, self._layout, self._roads = facts.state, facts.layout, roads
        self._jobs, self._changes, self._decisions = jobs, changes, decisions
        self._itineraries = Itineraries(facts)
        self._ahead_since_s: dict[str, float] = {}

    def withdraw(self) -> None:
        state, since_s = self._state, {}
        for truck in state.fleet.values():
            for job in (None if truck.is_loaded or truck.stale else truck.job, truck.next_job):
                if job is None:
                    continue
                why = self._reason(truck, state.jobs[job])
                if not why and (ahead := self._open_job_ahead(job)):
                    since_s[job] = self._ahead_since_s.get(job, state.now_s)
                    if self._has_waited_too_long(state.now_s - since_s[job], ahead):
                        why = f"it follows {ahead.job.id}, which no truck has"
                if why:
                    self._decisions.record("withdrawal", job, f"taken back from {truck.id}: {why}")
                    self._jobs.release(job)
                    self._changes.upset("jobs withdrawn", urgent=True)
        self._ahead_since_s = since_s

    def _reason(self, truck: InternalTruck, live: LiveJob) -> str | None:
        state, job = self._state, live.job
        if job.id in state.held and not state.held[job.id].endswith(self._short_stops()):
            return state.held[job.id]
        node = truck.node if truck.job == job.id else state.stop_of(truck) or truck.node
        if state.outages and not can_reach(self._roads, self._layout, node, job.pickup):
            return f"closed lanes cut it off from {job.pickup}"
        latest_s = max(state.now_s, live.depart_s) + _PUT_BACK_S
        may_be_late = max(live.release_s, state.berth_s(live)) > latest_s
        if may_be_late and self._itineraries.departure_s(truck, node, live) > latest_s:
            return "its release or its ship has been put back"
        return None

    def _short_stops(self) -> tuple[str, ...]:
        now_s, outages = self._state.now_s, self._state.outages.values()
        return tuple(is_down_at(o.subject[0]) for o in outages if now_s < (o.until_s or 0) <= now_s + WORTH_WAITING_S)

    def _open_job_ahead(self, job: str) -> LiveJob | None:
        state = self._state
        leaders = awaited(state.jobs[job].job, state.job_named, self._layout.reach.kinds)
        return next((state.jobs[ahead.id] for ahead in leaders if not state.jobs[ahead.id].truck), None)

    def _has_waited_too_long(self, waited_s: float, ahead: LiveJob) -> bool:
        if not _MOST_AHEAD_ALONE_S < waited_s <= _MOST_AHEAD_S:
            return waited_s > _MOST_AHEAD_S
        state = self._state
        able = (truck for truck in state.fleet.values() if not state.is_away(truck) and ahead.job.suits(truck.kind))
        return not any(self._will_be_free(truck) for truck in able if ahead.pin in (None, truck.id))

    def _will_be_free(self, truck: InternalTruck) -> bool:
        """Not while its job waits for an open one, or for others that do."""
        jobs = self._state.jobs
        live = jobs.get(truck.next_job or truck.job or "")
        while live and live.truck:
            live = jobs.get(live.job.after or "")
        return live is None


def can_reach(roads: OpenRoads, layout: Layout, source: str, target: str) -> bool:
    """A truck that the feed has put where there is no way from is given the benefit of the doubt."""
    return roads.reach().can_drive("internal", source, target) or not layout.reach.can_drive("internal", source, target)
