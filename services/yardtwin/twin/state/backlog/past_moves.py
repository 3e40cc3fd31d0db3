"""The moves made under each job's name. Operating systems name a job after its container, move after move."""

import json

from yardtwin.terminal import Job
from yardtwin.twin.journal import Journal
from yardtwin.twin.state.terminal import LiveJob

_MOST_KEPT = 50


class PastMoves:
    def __init__(self, journal: Journal, retention_s: float) -> None:
        self._journal, self._retention_s = journal, retention_s

    def remember(self, live: LiveJob, dropoff: str | None, time_s: float) -> None:
        """Under all the ends that the job has had, since a list that is sent again may have the first of them."""
        job = live.job
        ends = dict.fromkeys([*live.former_ends, (job.pickup, job.dropoff), (job.pickup, dropoff)])
        moves = [*(self._recall(job.id, time_s) or ()), *([*pair, job.container, time_s] for pair in ends)]
        self._journal.keep("moves", job.id, time_s, json.dumps(moves[-_MOST_KEPT:]))

    def has(self, job: Job, now_s: float) -> bool:
        """Of a job that an older release saw done only the name is known, so any move under that name counts."""
        moves = self._recall(job.id, now_s)
        if moves is None:
            return self._journal.outcome_of("job", job.id) == "done"
        return any(
            (pickup, dropoff) == (job.pickup, job.dropoff) and (job.container in (None, container) or container is None)
            for pickup, dropoff, container, _ in moves
        )

    def _recall(self, name: str, now_s: float) -> list[list[object]] | None:
        row = self._journal.outcome_of("moves", name)
        return None if row is None else [move for move in json.loads(row) if move[3] >= now_s - self._retention_s]
