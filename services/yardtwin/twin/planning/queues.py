"""The unfinished jobs in each crane's order, so that a look at the next ones costs the same whatever the backlog."""

import heapq
import math
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice, tee
from operator import itemgetter, not_

from yardtwin.optimization.window import MoreMoves
from yardtwin.twin.state.backlog.index import Rank
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LiveJob

_SAMPLES = 4
"""Jobs of each later ship at a crane, which tell a planner what its work is like."""
_MOST_SHIPS = 24
_LEAST_CYCLE_S = 45
_MOST_JOBS_A_CRANE = 1000


@dataclass(frozen=True)
class Selection:
    """Open jobs for a planner, and how many more each ship has at each crane."""

    jobs: list[str]
    more_moves: tuple[MoreMoves, ...]


class WorkQueues:
    """Call `refresh` after any change to the work but a job's being taken or finished."""

    def __init__(self, facts: Facts) -> None:
        self._state, self._nodes, self._index = facts.state, facts.layout.nodes, facts.index
        self.version = 0

    def refresh(self) -> None:
        self.version += 1

    @property
    def in_order(self) -> Iterator[LiveJob]:
        """All jobs, each after the one that it follows. Take no more of them than you need."""
        return self._index.in_order()

    @property
    def pinned(self) -> list[LiveJob]:
        return self._index.pinned()

    def crane_of(self, live: LiveJob) -> str:
        return self._index.crane_of(live.job)

    def select(
        self,
        ahead_s: float,
        without: Container[str],
        least: int = 0,
        samples: int = _SAMPLES,
        berths_within_s: float = math.inf,
    ) -> Selection:
        """The open jobs that each crane could do in so long, or `least` of them, and a sample of its later work."""
        state = self._state
        given = (state.jobs[job] for truck in state.fleet.values() for job in (truck.job, truck.next_job) if job)
        begun = Counter((self.crane_of(live), live.job.ship) for live in given)
        jobs: list[str] = []
        more = []
        for crane, queues in self._near_queues(berths_within_s).items():
            node = self._nodes[crane]
            cycle_s = node.service_s / (node.slots or math.inf)
            count = int(min(_MOST_JOBS_A_CRANE, max(least, 4 + ahead_s / max(cycle_s, _LEAST_CYCLE_S))))
            opens = [tee(self._open(queue, without)) for queue in queues.values()]
            chosen = set(islice(heapq.merge(*(ranks for ranks, _ in opens)), count))
            chosen.update(rank for _, ranks in opens for rank in islice(ranks, samples))
            for ship, listed in Counter(state.jobs[rank[-1]].job.ship for rank in sorted(chosen)).items():
                if (moves := len(queues[ship]) - listed - begun[crane, ship]) > 0:
                    more.append(MoreMoves.model_construct(ship=ship, crane=crane, moves=moves))
            jobs += [rank[-1] for rank in sorted(chosen)]
        return Selection(jobs, tuple(more))

    def _near_queues(self, berths_within_s: float) -> dict[str, dict[str | None, Sequence[Rank]]]:
        """By crane and ship, in the order of their first jobs."""
        ships = sorted((ship for ship in self._state.ships.values() if ship.moves_left), key=lambda ship: ship.berth_s)
        last_s = self._state.now_s + berths_within_s
        near = {None, *(ship.id for ship in ships[:_MOST_SHIPS] if ship.berth_s <= last_s)}
        found: dict[str, dict[str | None, Sequence[Rank]]] = {}
        for (crane, ship), queue in sorted(self._index.queues.items(), key=lambda item: item[1][0]):
            if ship in near:
                found.setdefault(crane, {})[ship] = queue
        return found

    def _open(self, queue: Sequence[Rank], without: Container[str]) -> Iterator[Rank]:
        # A crane that is down may hold thousands of jobs, so they are passed over without a step in Python for each.
        wanted = compress(queue, map(not_, map(without.__contains__, map(itemgetter(-1), queue))))
        return (rank for rank in wanted if self._state.jobs[rank[-1]].truck is None)
