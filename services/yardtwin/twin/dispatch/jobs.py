"""From the plan to the trucks. A job leaves the plan when it is promised, and then goes to no other truck."""

from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister
from yardtwin.twin.state.trucks import InternalTruck


class JobDispatch:
    def __init__(self, facts: Facts, jobs: JobRegister, changes: Changes, decisions: DecisionLog) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._settings = facts.settings
        self._jobs, self._changes, self._decisions = jobs, changes, decisions

    def promise_jobs(self) -> None:
        """The plan must fit the state."""
        for truck in self._state.fleet.values():
            listed = self._state.plan.jobs.get(truck.id)
            if listed and not truck.next_job and self._is_ready(truck):
                self._promise(truck, listed)
            # A truck that does not say what it is doing is taken to do as it is told.
            obeys = truck.activity is None and not truck.job and not truck.stale
            if obeys and truck.next_job and self._state.jobs[truck.next_job].depart_s <= self._state.now_s:
                self._jobs.take(truck, truck.next_job, self._state.now_s)

    def _is_ready(self, truck: InternalTruck) -> bool:
        state = self._state
        if truck.heard_s is None or truck.other_job or state.is_away(truck) or state.outage("truck_out", truck.id):
            return False
        return truck.job is None or (truck.stage == "dropoff" and self._free_in_s(truck) <= self._settings.lead_s)

    def _free_in_s(self, truck: InternalTruck) -> float:
        layout, dropoff = self._layout, self._state.ends_of(truck, str(truck.job))[1]
        service_s = self._learned.service_s(dropoff)
        if truck.lift_s is not None:
            # Handling varies, and a promise that comes late leaves a truck standing.
            return truck.lift_s + service_s / 2 - self._state.now_s
        arc_s = layout.arcs[truck.coming_from, truck.node].travel_s if truck.coming_from else 0
        return (1 - truck.progress) * arc_s + layout.drive_s("internal", truck.node, dropoff) + service_s

    def _promise(self, truck: InternalTruck, listed: list[str]) -> None:
        state = self._state
        live, plan = state.jobs[listed[0]], state.plan
        node = state.stop_of(truck) or truck.node
        drive_s = min(self._layout.drive_s("internal", node, live.job.pickup), self._settings.horizon_s)
        depart_s = max(plan.not_before_s.get(live.job.id, 0), live.release_s - drive_s)
        if depart_s > state.now_s + self._settings.lead_s or (self._settings.shadow and truck.would_take):
            return
        degraded = bool(self._decisions.degraded.keys() & {"optimization", "simulation", "planner"})
        source = f"next in plan {plan.number}" if plan.number else "by the simple rule, as there is no plan yet"
        reason = f"{'pinned to it' if live.pin else source}; {drive_s:.0f} s of empty driving"
        self._decisions.record("job", truck.id, f"job {live.job.id}: {reason}", degraded)
        if self._settings.shadow:
            truck.would_take = live.job.id
            return
        truck.next_job, truck.next_reason, truck.degraded = listed.pop(0), reason, degraded
        live.truck, live.depart_s = truck.id, max(depart_s, state.now_s)
        self._changes.touch_job(live.job.id)
        self._changes.touch(truck)
