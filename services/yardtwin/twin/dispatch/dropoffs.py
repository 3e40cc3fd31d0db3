"""The block for a job that has a choice of them. It is chosen while the container is being picked up."""

from collections.abc import Sequence

from yardtwin.allocation import Candidate
from yardtwin.terminal import InputError, Job
from yardtwin.twin.dispatch.crane_work import WorkAtCranes
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.planning.holding import OpenRoads
from yardtwin.twin.services import Services
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister
from yardtwin.twin.state.stocks import full_blocks
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import InternalTruck

_OF_THE_LIFT = 0.5
"""Late, but so that the truck mostly has its answer before it sets off."""


class DropoffDispatch:
    def __init__(
        self,
        facts: Facts,
        services: Services,
        roads: OpenRoads,
        jobs: JobRegister,
        changes: Changes,
        decisions: DecisionLog,
    ) -> None:
        self._facts, self._state, self._work = facts, facts.state, WorkAtCranes(facts)
        self._services, self._roads, self._jobs, self._changes = services, roads, jobs, changes
        self._decisions = decisions

    def choose(self) -> None:
        state = self._state
        for truck in state.fleet.values():
            live = state.jobs.get(truck.job or "")
            if live and live.job.dropoff_choices and not live.dropoff_chosen and self._is_time(truck, live.job):
                live.dropoff_chosen = True
                self._changes.touch_job(live.job.id)
                has_arrived = truck.stage == "dropoff" and truck.reached_s is not None
                if not (self._facts.settings.shadow or has_arrived):
                    self._settle(truck, live)

    def finds_room(self, truck: InternalTruck, live: LiveJob) -> bool:
        """For a job that is about to be promised. If its block is full, it is bound for another of its choices."""
        job, full = live.job, full_blocks(self._facts, boxes=live.job.boxes)
        if (job.dropoff or truck.home) not in full:
            return True
        block = next((block for block in job.dropoff_choices or () if block not in full), None)
        if block and not self._facts.settings.shadow:
            self._redirect(live, block)
        return block is not None

    def _is_time(self, truck: InternalTruck, job: Job) -> bool:
        if truck.stage == "dropoff" or truck.lift_s is None:
            return truck.stage == "dropoff"
        return self._state.now_s >= truck.lift_s + _OF_THE_LIFT * self._facts.learned.service_s(job.pickup)

    def _settle(self, truck: InternalTruck, live: LiveJob) -> None:
        job, drive = live.job, self._roads.reach().can_drive
        full = full_blocks(self._facts, but=truck.id, boxes=job.boxes)
        usable = [at for at in job.dropoff_choices or () if at not in full and drive("internal", job.pickup, at)]
        candidates = (
            self._ranked(truck, job.replace(dropoff=usable[0], dropoff_choices=tuple(usable))) if usable else ()
        )
        block, reason = str(job.dropoff), "as proposed, since no block could be weighed"
        if candidates:
            block = candidates[0].crane
            reason = f"the best of {len(candidates)}, with an expected wait of {candidates[0].wait_s:.0f} s"
        self._decisions.record("block", truck.id, f"job {job.id} to {block}: {reason}", not candidates)
        self._decisions.block_chosen(block, job=job.id, container=job.container, proposed=live.proposed or job.dropoff)
        if block != job.dropoff:
            self._redirect(live, block)

    def _ranked(self, truck: InternalTruck, job: Job) -> Sequence[Candidate]:
        state = self._state
        after = state.jobs.get(truck.next_job or next(iter(state.plan.jobs.get(truck.id, ())), ""))
        try:
            candidates = self._services.rank_dropoffs(
                job, after.job.pickup if after else None, self._work.without(truck)
            )
        except InputError:
            return ()
        except ServiceDownError as error:
            self._decisions.service_answered("allocation", str(error))
            return ()
        self._decisions.service_answered("allocation")
        return candidates

    def _redirect(self, live: LiveJob, block: str) -> None:
        """Plans are made with the choice in mind, so the one in force still fits."""
        fits, proposed = self._changes.plan_fits, live.proposed or live.job.dropoff
        self._jobs.rewrite(live, live.job.replace(dropoff=block))
        self._changes.plan_fits, live.proposed = fits, proposed
