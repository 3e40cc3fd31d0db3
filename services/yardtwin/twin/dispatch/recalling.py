"""Taking empty trucks back from work that cannot be done now."""

from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.twin.planning.holding import OpenRoads
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.state.registers import JobRegister
from yardtwin.twin.state.terminal import LiveJob, TerminalState
from yardtwin.twin.state.trucks import InternalTruck

_TOO_EARLY_S = 600
_PASSED_OVER_S, _STANDING_S = 900, 180
"""A plan may send a truck with far to go before the one it follows, but not so long before, or to stand so long."""
_UNPLANNED_S = 40
_SPARE_S = 60


class Recalls:
    def __init__(
        self, facts: Facts, roads: OpenRoads, jobs: JobRegister, changes: Changes, decisions: DecisionLog
    ) -> None:
        self._state, self._layout, self._roads = facts.state, facts.layout, roads
        self._jobs, self._changes, self._decisions = jobs, changes, decisions
        self._ahead_open_since_s: dict[str, float] = {}

    def recall(self) -> None:
        state, since_s = self._state, {}
        for truck in state.fleet.values():
            for job in (None if truck.is_loaded or truck.stale else truck.job, truck.next_job):
                if job is None:
                    continue
                ahead = state.jobs.get(state.jobs[job].job.after or "")
                if ahead and not ahead.truck:
                    since_s[job] = self._ahead_open_since_s.get(job, state.now_s)
                if why := self._reason(truck, state.jobs[job], since_s.get(job)):
                    self._decisions.record("withdrawal", job, f"taken back from {truck.id}: {why}")
                    self._jobs.release(job)
                    self._changes.upset("jobs withdrawn", urgent=True)
        self._ahead_open_since_s = since_s

    def _reason(self, truck: InternalTruck, live: LiveJob, ahead_open_since_s: float | None) -> str | None:
        state, job = self._state, live.job
        if job.id in state.held:
            return state.held[job.id]
        node = truck.node if truck.job == job.id else state.stop_of(truck) or truck.node
        if state.outages and not can_reach(self._roads, self._layout, node, job.pickup):
            return f"closed lanes cut it off from {job.pickup}"
        if max(live.release_s, state.berth_s(live)) > state.now_s + _TOO_EARLY_S:
            if departure_s(state, self._layout, node, live, truck.home) > state.now_s + _TOO_EARLY_S:
                return "its release or its ship has been put back"
        elif ahead_open_since_s is not None and (open_s := state.now_s - ahead_open_since_s) > _UNPLANNED_S:
            others = (jobs for name, jobs in state.plan.jobs.items() if name != truck.id)
            stands = truck.reached_s is not None and min(open_s, state.now_s - truck.reached_s) > _STANDING_S
            if stands or open_s > _PASSED_OVER_S or not any(job.after in jobs for jobs in others):
                return f"it follows {job.after}, which no truck has"
        return None


def can_reach(roads: OpenRoads, layout: Layout, source: str, target: str) -> bool:
    """A truck that the feed has put where there is no way from is given the benefit of the doubt."""
    return roads.reach().can_drive("internal", source, target) or not layout.reach.can_drive("internal", source, target)


def departure_s(state: TerminalState, layout: Layout, node: str, live: LiveJob, home: str) -> float:
    """When a truck must leave `node` to meet the job's release and its ship."""
    job = live.job
    empty_s = min(layout.drive_s("internal", node, job.pickup), MAX_DURATION_S)
    lead_s = layout.nodes[job.pickup].service_s + layout.drive_s("internal", job.pickup, job.dropoff or home)
    lead_s = 0 if job.pickup in state.quay_cranes else min(lead_s, MAX_DURATION_S) + _SPARE_S
    return max(live.release_s, state.berth_s(live) - lead_s) - empty_s
