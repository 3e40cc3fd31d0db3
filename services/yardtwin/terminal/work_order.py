"""The order in which jobs must reach a crane."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from yardtwin.terminal.work import Job


def shared_crane(job: Job, ahead: Job, kinds: Mapping[str, str]) -> str | None:
    """Where `job` follows `ahead`: the quay crane that both name, or else the yard crane."""
    shared = [node for node in (job.dropoff, job.pickup) if node and node in (ahead.pickup, ahead.dropoff)]
    return next((node for kind in ("quay_crane", "yard_crane") for node in shared if kinds.get(node) == kind), None)


def may_swap(job: Job, ahead: Job) -> bool:
    """For a job and the one that it follows."""
    return job.swap_group is not None and job.swap_group == ahead.swap_group


def awaited(job: Job, find: Callable[[str], Job | None], kinds: Mapping[str, str]) -> Iterator[Job]:
    """The jobs that must have joined the crane's queue before this one may, the nearest first.

    That is the job that it follows, with the neighbours ahead that this other job may swap with. A job in a group
    passes over its own group first. It waits only for jobs that strict order has ahead of it, so what cannot
    lock up in strict order cannot with swaps.
    """
    crane, behind, in_own_group = None, job, True
    while (ahead := find(behind.after or "")) is not None:
        here = shared_crane(behind, ahead, kinds)
        if here != (crane := crane or here):
            return
        if not may_swap(behind, ahead):
            if not in_own_group:
                return
            in_own_group = False
        if not in_own_group:
            yield ahead
        behind = ahead


def in_work_order(jobs: Sequence[Job]) -> list[int]:
    """The jobs' indices in table order, but with each brought forward to before those that follow it."""
    index = {job.id: i for i, job in enumerate(jobs)}
    placed: dict[int, None] = {}
    for first in range(len(jobs)):
        chain: dict[int, None] = {}
        at: int | None = first
        while at is not None and at not in placed and at not in chain:
            chain[at] = None
            at = index.get(jobs[at].after or "")
        placed.update(dict.fromkeys(reversed(chain)))
    return list(placed)
