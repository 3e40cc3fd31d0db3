"""What can be wrong with a plan, given its scenario and the snapshot that it starts from."""

from collections.abc import Iterator

from yardtwin.terminal.checks.equipment import planned_move_faults
from yardtwin.terminal.checks.references import unknown, wrong_node
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.plan import Plan
from yardtwin.terminal.reach import Reach, reach_of
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.snapshot import Snapshot
from yardtwin.terminal.work import Job
from yardtwin.terminal.work_order import awaited


def settled_jobs(snapshot: Snapshot) -> set[str]:
    """The jobs that no plan can change: done, or in a truck's hands."""
    return {*snapshot.done_jobs, *(truck.job for truck in snapshot.trucks if truck.job)}


def free_at(scenario: Scenario, snapshot: Snapshot) -> dict[str, str]:
    """The node at which each internal truck will be ready for its next job."""
    dropoffs = {job.id: job.dropoff for job in scenario.jobs}
    nodes = {truck.id: truck.home for truck in scenario.fleet}
    for truck in snapshot.trucks:
        if truck.id in nodes:
            nodes[truck.id] = (truck.block or dropoffs[truck.job] or nodes[truck.id]) if truck.job else truck.node
    return nodes


def plan_faults(plan: Plan, scenario: Scenario, snapshot: Snapshot | None = None) -> Iterator[Fault]:
    snapshot = snapshot or Snapshot()
    reach = reach_of(scenario.terminal)
    jobs = {job.id: job for job in scenario.jobs}
    homes = {truck.id: truck.home for truck in scenario.fleet}
    settled = settled_jobs(snapshot)
    given: dict[str, str] = {}
    for truck, listed in plan.jobs.items():
        yield from unknown(("jobs", truck), truck, homes, "internal truck")
        for index, job in enumerate(listed):
            yield from unknown(("jobs", truck, index), job, jobs, "job")
            if job in given:
                yield Fault(("jobs", truck, index), f"the job {job!r} is repeated: {given[job]!r} has it already")
            given.setdefault(job, truck)
    for job in jobs:
        if job not in given and job not in settled and plan.dispatch is None:
            yield Fault(("jobs",), f"no truck has the job {job!r}")
    for job in [job for job in given if job in jobs and job not in settled] if plan.dispatch else ():
        if (after := jobs[job].after) is not None and after not in given and after not in settled:
            yield Fault(("jobs", given[job]), f"the job {job!r} follows {after!r}, so that must be in a list too")
    left = {
        truck: [jobs[job] for job in listed if job in jobs and job not in settled]
        for truck, listed in plan.jobs.items()
        if truck in homes
    }
    starts = free_at(scenario, snapshot)
    kinds = {truck.id: truck.kind for truck in scenario.fleet}
    for truck, queue in left.items():
        yield from _unreachable(truck, starts[truck], homes[truck], queue, reach)
        for unsuited in (job for job in queue if not job.suits(kinds[truck])):
            yield Fault(("jobs", truck), f"the job {unsuited.id!r} needs a truck of the kind {unsuited.truck_kind!r}")
    for job, crane in plan.dropoffs.items():
        yield from unknown(("dropoffs", job), job, jobs, "job")
        if job in jobs and crane not in (jobs[job].dropoff_choices or ()):
            yield Fault(("dropoffs", job), f"{crane!r} is not among the job's dropoff_choices")
    yield from _out_of_order(left, jobs, reach)
    yield from planned_move_faults(plan, scenario)
    for job in plan.not_before_s:
        yield from unknown(("not_before_s", job), job, jobs, "job")
    yield from _block_faults(plan, scenario, reach)


def _unreachable(truck: str, at: str, home: str, queue: list[Job], reach: Reach) -> Iterator[Fault]:
    for job in queue:
        for target in (job.pickup, job.dropoff or home):
            if not reach.can_drive("internal", at, target):
                yield Fault(("jobs", truck), f"for the job {job.id!r}, the truck cannot reach {target!r} from {at!r}")
            at = target


def _out_of_order(left: dict[str, list[Job]], jobs: dict[str, Job], reach: Reach) -> Iterator[Fault]:
    """Trucks that would wait for each other for ever, found by ticking off jobs whose turn has come."""
    undone = {job.id for queue in left.values() for job in queue}
    queues = {truck: queue[::-1] for truck, queue in left.items()}
    waiting: dict[str, list[str]] = {}
    ready = list(queues)

    def waits_for(job: Job) -> str | None:
        if job.after is None or job.after not in jobs or jobs[job.after].swap_group is None:
            return job.after if job.after in undone else None
        return next((ahead.id for ahead in awaited(job, jobs.get, reach.kinds) if ahead.id in undone), None)

    while ready:
        truck = ready.pop()
        queue = queues[truck]
        while queue and waits_for(queue[-1]) is None:
            job = queue.pop().id
            undone.discard(job)
            ready += waiting.pop(job, [])
        if queue:
            waiting.setdefault(str(waits_for(queue[-1])), []).append(truck)
    for truck, queue in queues.items():
        if queue:
            ahead = waits_for(queue[-1])
            cause = f"the job {queue[-1].id!r} must follow {ahead!r}, which this plan cannot do before it"
            yield Fault(("jobs", truck), cause)


def _block_faults(plan: Plan, scenario: Scenario, reach: Reach) -> Iterator[Fault]:
    visits = {visit.id: visit for visit in scenario.visits}
    for name, crane in plan.blocks.items():
        path = ("blocks", name)
        misnamed = [*unknown(path, name, visits, "visit"), *wrong_node(path, crane, reach.kinds, ["yard_crane"])]
        yield from misnamed
        if not misnamed and crane not in reach.blocks(visits[name]):
            delivers = visits[name].delivers
            yield Fault(path, f"the visit cannot deliver to {crane!r}" if delivers else "the visit delivers nothing")
