"""What the twin waits for from trucks: that they are heard, set off, make headway, and leave."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from yardtwin.twin.observing.stoppages import excuse_for_standing
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister, VisitRegister
from yardtwin.twin.state.trucks import ExternalTruck, InternalTruck
from yardtwin.twin.state.waits import Wait

_HEARD_BY_S = 60
"""A truck that has reported for this long without naming a withdrawn job has let go of it."""
_PATIENCE_IN_TRAFFIC = 4
"""A truck with a reason to stand keeps its job for so many times `reclaim_after_s`."""
_BOOKINGS_EVERY_S = 30
_TO_ANOTHER = "The job goes to another truck."
_BY_HAND = "Go and see to it. Finish or cancel the job if the container is moved in another way."


@dataclass(slots=True)
class _Headway:
    """The nodes that a truck has made for in one stage, and when the last was new. A position that wavers adds none."""

    stage_s: float
    moved_s: float
    nodes: set[str] = field(default_factory=set)


class OverdueWork:
    """A shadow twin takes nothing back from a truck that is heard: it would hear of the job again at once."""

    def __init__(
        self, facts: Facts, jobs: JobRegister, visits: VisitRegister, changes: Changes, decisions: DecisionLog
    ) -> None:
        self._facts, self._state, self._settings = facts, facts.state, facts.settings
        self._jobs, self._visits, self._changes, self._decisions = jobs, visits, changes, decisions
        self._headway: dict[str, _Headway] = {}
        self._bookings_s = 0.0

    def relieve_unfit(self) -> None:
        """What needs no deadline."""
        state = self._state
        for truck in state.fleet.values():
            if truck.unfit is not None:
                job = None if self._settings.shadow or truck.is_loaded else truck.job
                self._take_back(truck, f"is unfit for work: {truck.unfit}", job, truck.next_job)
            elif truck.next_job and state.outages and state.outage("truck_out", truck.id):
                self._take_back(truck, "is out of service", truck.next_job)

    def forget_the_past(self) -> None:
        state = self._state
        for truck in state.fleet.values():
            if truck.withdrawn:
                self._forget_withdrawn(truck)
        if abs(state.now_s - self._bookings_s) >= min(_BOOKINGS_EVERY_S, self._settings.give_up_after_s):
            self._bookings_s, last_s = state.now_s, state.now_s - self._settings.give_up_after_s
            for visit in [visit for visit in state.expected.values() if visit.arrival_s < last_s]:
                self._drop(visit, "it never came")

    def for_jobs_in_hand(self) -> Iterator[Wait]:
        before, self._headway = self._headway, {}
        for truck in self._state.fleet.values():
            if truck.job:
                headway = before.get(truck.id)
                if headway is None or headway.stage_s != truck.stage_s:
                    headway = _Headway(truck.stage_s, truck.stage_s)
                if truck.node not in headway.nodes:
                    headway.nodes.add(truck.node)
                    headway.moved_s = max(headway.moved_s, truck.since_s)
                self._headway[truck.id] = headway
                if wait := self._for_word(truck) if truck.stale else self._for_headway(truck, headway):
                    yield wait
            elif truck.other_job and not self._settings.shadow:
                text = f"{truck.id} keeps reporting the job {truck.other_job!r:.60}, which it has not been given."
                next_step = "It gets no work until it stops. Clear the job on the truck."
                yield Wait(
                    "vehicle", truck.id, text, next_step, self._settings.reclaim_after_s, progress=truck.other_job
                )

    def for_promised_jobs(self) -> Iterator[Wait]:
        state, limit_s = self._state, self._settings.reclaim_after_s
        for truck in state.fleet.values():
            job = truck.next_job
            if job and truck.stale:
                text = f"{truck.id} has been silent for {limit_s:g} s, and was to do the job {job}."
                then = partial(self._take_back, truck, "is silent", job)
                yield Wait("vehicle", truck.id, text, _TO_ANOTHER, limit_s, truck.heard_s or 0, then=then)
            elif job and (not truck.job or self._has_a_free_truck()):
                text = f"{truck.id} has not started the job {job} in {limit_s:g} s."
                then = partial(self._take_back, truck, f"has not started it in {limit_s:g} s", job, rests=not truck.job)
                since_s = max(state.jobs[job].depart_s, truck.stage_s)
                yield Wait("vehicle", truck.id, text, _TO_ANOTHER, limit_s, since_s, then=then)

    def for_visits(self) -> Iterator[Wait]:
        now_s, limit_s = self._state.now_s, self._settings.give_up_after_s
        for visit in self._state.visits.values():
            if now_s - (since_s := max(visit.arrival_s, visit.heard_s or 0, visit.stage_s)) > limit_s:
                text = f"{visit.id} has not been heard of for {limit_s:g} s."
                then = partial(self._drop, visit, "dropped: it has not been heard of")
                yield Wait("vehicle", visit.id, text, "It is taken to have left.", limit_s, since_s, then=then)

    def _for_word(self, truck: InternalTruck) -> Wait:
        """A silent truck may still be at work, so its job stays its own for a while, and a container for good."""
        limit_s, since_s = self._settings.reclaim_after_s, truck.heard_s or 0
        text = f"{truck.id} has been silent for {limit_s:g} s, with the job {truck.job}."
        if truck.is_loaded or truck.reached_s is not None:
            return Wait("vehicle", truck.id, text, f"It may have the container. {_BY_HAND}", limit_s, since_s)
        then = partial(self._take_back, truck, "is silent, and was last seen on its way to the pickup", truck.job)
        return Wait("vehicle", truck.id, text, _TO_ANOTHER, limit_s, since_s, then=then)

    def _for_headway(self, truck: InternalTruck, headway: _Headway) -> Wait | None:
        """One that waits at its crane, in its turn, is that crane's concern."""
        state, limit_s = self._state, self._settings.reclaim_after_s
        if (stood_s := state.now_s - headway.moved_s) <= limit_s:
            return None
        arc = self._facts.layout.arcs.get((truck.coming_from or "", truck.node))
        if arc and arc.travel_s > limit_s / 2 and stood_s <= limit_s + arc.travel_s:
            return None
        is_there = truck.node == state.stop_of(truck)
        if is_there and state.may_be_lifted(truck):
            return None
        has_parked = not is_there and (truck.activity == "parked" or state.outage("truck_out", truck.id) is not None)
        excuse = None if has_parked else excuse_for_standing(self._facts, truck)
        if excuse and stood_s <= _PATIENCE_IN_TRAFFIC * limit_s:
            return None
        text = f"{truck.id} is standing at {truck.node} with the job {truck.job}{f', as {excuse}' if excuse else ''}."
        next_step, then = _BY_HAND if truck.is_loaded else "It keeps the job. See what holds it up.", None
        if not (truck.is_loaded or self._settings.shadow or is_there or (excuse and not self._has_a_free_truck())):
            why = f"has stood still for {stood_s if excuse else limit_s:.0f} s, and has not been lifted"
            next_step, then = _TO_ANOTHER, partial(self._take_back, truck, why, truck.job, rests=True)
        return Wait("vehicle", truck.id, text, next_step, since_s=headway.moved_s, then=then)

    def _has_a_free_truck(self) -> bool:
        state = self._state
        return any(not (t.job or t.next_job or state.why_no_work(t)) for t in state.fleet.values())

    def _take_back(self, truck: InternalTruck, why: str, *jobs: str | None, rests: bool = False) -> None:
        for job in filter(None, jobs):
            self._decisions.record("withdrawal", job, f"taken from {truck.id}, which {why}")
            self._jobs.release(job, withdrawn=not truck.stale)
            self._changes.upset("jobs withdrawn", urgent=True)
        if rests:
            truck.rests_until_s = self._state.now_s + self._settings.assumed_outage_s

    def _drop(self, visit: ExternalTruck, why: str) -> None:
        self._decisions.record("inference", visit.id, why)
        self._visits.end(visit, self._state.now_s, "cancelled")

    def _forget_withdrawn(self, truck: InternalTruck) -> None:
        let_go_s = (truck.heard_s or self._state.now_s) - _HEARD_BY_S
        for job in [job for job, at_s in truck.withdrawn.items() if at_s <= let_go_s]:
            del truck.withdrawn[job]
            truck.cancelled = [record for record in truck.cancelled if record.id != job]
            self._changes.touch(truck)
