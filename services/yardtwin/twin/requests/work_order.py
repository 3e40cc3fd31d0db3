"""Replacing a quay crane's remaining order of work."""

from collections.abc import Iterator

from yardtwin.terminal import Fault, Job
from yardtwin.terminal.checks.references import unknown, wrong_node
from yardtwin.terminal.errors import refuse
from yardtwin.twin.commands import SetWorkOrder
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.requests.jobs import JobRequests
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister
from yardtwin.twin.state.terminal import LiveJob


class WorkOrderRequests:
    def __init__(
        self, facts: Facts, requests: JobRequests, jobs: JobRegister, changes: Changes, journal: Journal
    ) -> None:
        self._state, self._kinds = facts.state, facts.layout.reach.kinds
        self._requests, self._jobs, self._changes, self._journal = requests, jobs, changes, journal
        self._index = facts.index

    def set(self, command: SetWorkOrder) -> None:
        """The operating system's list may be a little behind the crane, so jobs that are past it are passed over."""
        state, crane = self._state, command.crane
        refuse(wrong_node(("crane",), crane, self._kinds, ["quay_crane"]))
        new: dict[str, Job] = {job.id: job.replace(after=None) for job in command.add}
        refuse(self._faults(command, new))
        self._requests.check_new([job.replace(after=None) for job in command.add], "add")
        to_come = [live for live in self._index.at_crane(crane) if self._is_to_come(live, crane)]
        remaining = {live.job.id for live in to_come} | new.keys()
        order = [name for name in command.order if name in remaining]
        unnamed = remaining.difference(order)
        others = [live for live in to_come if live.job.id in unnamed]
        self._check_way_out(order, [] if command.cancel_others else others)
        if new:
            self._requests.add(list(new.values()))
        if command.cancel_others:
            self._requests.call_off(others)
        elif order:
            self._put_behind(others, order)
        for ahead, name in zip([None, *order], order, strict=False):
            self._jobs.follow(state.jobs[name], ahead)
        if order:
            self._free_trucks([*order, *(live.job.id for live in others if not command.cancel_others)], crane)
        self._changes.upset(f"a new order of work at {crane}", urgent=True)

    def _faults(self, command: SetWorkOrder, new: dict[str, Job]) -> Iterator[Fault]:
        jobs, seen = self._state.jobs, set()
        for index, name in enumerate(command.order):
            job = new.get(name) or (jobs[name].job if name in jobs else None)
            if name in seen:
                yield Fault(("order", index), f"the job {name!r} is repeated")
            elif job is None and self._journal.outcome_of("job", name) is None:
                yield from unknown(("order", index), name, jobs, "job")
            elif job and command.crane not in (job.pickup, job.dropoff) and (name in new or not jobs[name].cancelled):
                yield Fault(("order", index), f"the job {name!r} neither begins nor ends at {command.crane!r}")
            seen.add(name)
        for index, job in enumerate(command.add):
            if job.id not in seen:
                yield Fault(("add", index, "id"), f"the job {job.id!r} has no place in the order")

    def _is_to_come(self, live: LiveJob, crane: str) -> bool:
        """Whether the crane has yet to begin a lift of the job."""
        truck = self._state.fleet.get(live.truck or "")
        begun = (truck.stage == "dropoff") + (truck.lift_s is not None) if truck and truck.job == live.job.id else 0
        return not live.cancelled and crane in (live.job.pickup, live.job.dropoff)[begun:]

    def _check_way_out(self, order: list[str], behind: list[LiveJob]) -> None:
        """Trucks that carry later containers wait, so one truck must be left to fetch the earlier."""
        state = self._state
        carried = {str(truck.job) for truck in state.fleet.values() if truck.is_loaded}
        first = next((index for index, name in enumerate(order) if name not in carried), None)
        if first is None:
            return
        waiting = carried & {*order[first:], *(live.job.id for live in behind)}
        about = [truck for truck in state.fleet.values() if not state.is_away(truck)]
        if about and all(truck.job in waiting for truck in about):
            raise ConflictError(f"no truck would be left for the job {order[first]!r}: each carries a later one")

    def _put_behind(self, others: list[LiveJob], order: list[str]) -> None:
        """They keep their order among themselves."""
        jobs, named, rest = self._state.jobs, set(order), {live.job.id for live in others}
        for live in others:
            ahead = live.job.after
            while ahead is not None and ahead in named:
                ahead = jobs[ahead].job.after
            self._jobs.follow(live, ahead if ahead in rest else order[-1])

    def _free_trucks(self, order: list[str], crane: str) -> None:
        """An empty truck gives up a job that now comes after one which no truck is on its way to."""
        jobs, gap = self._state.jobs, False
        for name in order:
            truck = self._state.fleet.get(jobs[name].truck or "")
            if gap:
                self._requests.take_back(jobs[name], f"the order of work at {crane} has changed")
            gap |= truck is None or (truck.job != name and truck.job in order)
