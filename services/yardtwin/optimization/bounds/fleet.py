"""What the trucks' work takes, by counting."""

import heapq

import numpy as np

from yardtwin.native import Ints
from yardtwin.native.lists import NONE
from yardtwin.optimization.bounds.outlook import Outlook


def late_work_bound_ms(sure: Outlook, mean: Outlook) -> float:
    """The jobs that cannot be picked up before some time must all fit in after it, shared evenly at best."""
    if not len(mean.jobs):
        return 0
    trucks = len(mean.free_ms)
    latest_first = np.argsort(-sure.start_ms, kind="stable")
    empty_ms = _least_empty_ms(mean)[latest_first]
    # Each truck may have driven to its first of these jobs beforehand.
    spared_ms = trucks * np.maximum.accumulate(empty_ms)
    work_ms = np.cumsum(mean.loaded_ms[latest_first]) + np.maximum(0, np.cumsum(empty_ms) - spared_ms)
    return float((sure.start_ms[latest_first] + work_ms / trucks).max())


def most_jobs_bound_ms(outlook: Outlook) -> int:
    """Jobs cannot be split: even if all were as short as the n-th longest, those n have to be dealt out."""
    if not len(outlook.jobs):
        return 0
    pickups = np.unique(outlook.jobs["pickup"])
    nodes, which = np.unique(outlook.free_nodes, return_inverse=True)
    first_ms = outlook.free_ms + outlook.drive_ms(nodes[:, None], pickups).min(axis=1)[which]
    empty_ms, longest_first = int(_least_empty_ms(outlook).min()), np.sort(outlook.loaded_ms)[::-1].tolist()
    counts = {len(longest_first), *range(1, len(longest_first), len(first_ms))[:4]}
    return max(_dealt_ms(first_ms, count, longest_first[count - 1], empty_ms) for count in counts)


def _dealt_ms(first_ms: Ints, jobs: int, loaded_ms: int, empty_ms: int) -> int:
    ends_ms = np.sort(first_ms + loaded_ms).tolist()
    for _ in range(jobs - 1):
        heapq.heapreplace(ends_ms, ends_ms[0] + empty_ms + loaded_ms)
    return int(ends_ms[0])


def job_ends(outlook: Outlook, homes: Ints) -> Ints:
    """The nodes at which trucks with these homes may finish an open job."""
    dropoffs = np.unique(outlook.jobs["dropoff"])
    return np.union1d(dropoffs[1:], homes) if dropoffs[0] == NONE else dropoffs


def _least_empty_ms(outlook: Outlook) -> Ints:
    """For each open job, the shortest drive to it from the end of any."""
    pickups, which = np.unique(outlook.jobs["pickup"], return_inverse=True)
    return outlook.drive_ms(job_ends(outlook, outlook.work.homes)[:, None], pickups).min(axis=0)[which]
