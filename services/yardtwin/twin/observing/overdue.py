"""Visits that never came or have vanished, and jobs that their trucks do not get on with."""

from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister, VisitRegister
from yardtwin.twin.state.trucks import InternalTruck

_HEARD_BY_S = 60
"""A truck that has reported for this long without naming a withdrawn job has let go of it."""


class OverdueWork:
    def __init__(
        self, facts: Facts, jobs: JobRegister, visits: VisitRegister, changes: Changes, decisions: DecisionLog
    ) -> None:
        self._state, self._settings = facts.state, facts.settings
        self._jobs, self._visits, self._changes, self._decisions = jobs, visits, changes, decisions

    def give_up(self) -> None:
        state, settings = self._state, self._settings
        for visit in [*state.visits.values(), *state.expected.values()]:
            if state.now_s - max(visit.arrival_s, visit.heard_s or 0, visit.stage_s) > settings.give_up_after_s:
                self._decisions.record(
                    "inference", visit.id, "dropped: it has not been heard of" if visit.stage else "it never came"
                )
                self._visits.end(visit, state.now_s, "cancelled")
        for truck in state.fleet.values():
            if truck.job or truck.next_job:
                self._reclaim(truck)
            if truck.withdrawn:
                self._forget_withdrawn(truck)

    def _forget_withdrawn(self, truck: InternalTruck) -> None:
        let_go_s = (truck.heard_s or self._state.now_s) - _HEARD_BY_S
        for job in [job for job, at_s in truck.withdrawn.items() if at_s <= let_go_s]:
            del truck.withdrawn[job]
            truck.cancelled = [record for record in truck.cancelled if record.id != job]
            self._changes.touch(truck)

    def relieve_unfit(self) -> None:
        for truck in self._state.fleet.values():
            if truck.unfit is not None:
                self._reclaim(truck)

    def _reclaim(self, truck: InternalTruck) -> None:
        """A silent truck may still be at work, so its jobs stay its own for a while, and a container for good."""
        state, wait_s = self._state, self._settings.reclaim_after_s
        silent = truck.stale and state.now_s - (truck.heard_s or 0) > wait_s
        jobs: list[tuple[str, str]] = []
        # A shadow twin takes nothing back that the terminal has given out: it would hear of it again at once.
        in_charge = not self._settings.shadow
        if in_charge and truck.unfit is not None and truck.job and not truck.is_loaded:
            jobs.append((truck.job, f"is unfit for work: {truck.unfit}"))
        elif silent and truck.job and not truck.is_loaded and truck.reached_s is None:
            jobs.append((truck.job, "is silent, and was last seen on its way to the pickup"))
        elif in_charge and truck.job and self._has_stopped(truck):
            jobs.append((truck.job, f"has stood still for {wait_s:g} s, and has not been lifted"))
            truck.rests_until_s = state.now_s + self._settings.assumed_outage_s
        if truck.next_job:
            idle_s = state.now_s - max(state.jobs[truck.next_job].depart_s, truck.stage_s)
            if truck.unfit is not None:
                jobs.append((truck.next_job, f"is unfit for work: {truck.unfit}"))
            elif silent or state.outage("truck_out", truck.id):
                jobs.append((truck.next_job, "is silent" if silent else "is out of service"))
            elif not (truck.job or truck.other_job or truck.stale) and idle_s > wait_s:
                jobs.append((truck.next_job, f"has not started it in {wait_s:g} s"))
                truck.rests_until_s = state.now_s + self._settings.assumed_outage_s
        for job, why in jobs:
            self._decisions.record("withdrawal", job, f"taken from {truck.id}, which {why}")
            self._jobs.release(job, withdrawn=not silent)
            self._changes.upset("jobs withdrawn", urgent=True)

    def _has_stopped(self, truck: InternalTruck) -> bool:
        """Whether its driver has left an empty truck, as for a meal. One that stands in traffic keeps its job."""
        state = self._state
        if state.now_s - max(truck.since_s, truck.stage_s) <= self._settings.reclaim_after_s or truck.is_loaded:
            return False
        if truck.stale or truck.node == state.stop_of(truck):
            return False
        never_set_off = truck.activity is None and truck.since_s <= truck.stage_s and len(truck.route) > 1
        return never_set_off or truck.activity == "parked" or state.outage("truck_out", truck.id) is not None
