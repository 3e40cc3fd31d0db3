"""The order in which jobs must reach a crane."""

from collections.abc import Mapping, Sequence

from yardtwin.terminal.work import Job


def shared_crane(job: Job, ahead: Job, kinds: Mapping[str, str]) -> str | None:
    """Where `job` follows `ahead`: the quay crane that both name, or else the yard crane."""
    shared = [node for node in (job.dropoff, job.pickup) if node and node in (ahead.pickup, ahead.dropoff)]
    return next((node for kind in ("quay_crane", "yard_crane") for node in shared if kinds.get(node) == kind), None)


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
