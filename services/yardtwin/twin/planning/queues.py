"""The unfinished jobs in each crane's order, so that a look at the next ones costs the same whatever the backlog."""

import heapq
import math
from collections import deque
from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import islice

from yardtwin.optimization.window import MoreMoves
from yardtwin.terminal.work_order import in_work_order
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LiveJob

_WHOLE_JOBS_A_TRUCK, _WHOLE_JOBS = 6, 100
"""Work for no ship is searched as a whole if there is no more of it than either of these."""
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
        self._state, self._nodes = facts.state, facts.layout.nodes
        self._stints: dict[str, dict[str | None, deque[tuple[int, LiveJob]]]] = {}
        self.in_order: list[LiveJob] = []
        """All jobs as of the last refresh, each after the one that it follows."""
        self.pinned: list[LiveJob] = []
        self.version = 0
        self.is_small = True
        """Whether all the work is searched as a whole, and not a window at a time."""

    def refresh(self) -> None:
        state, known = self._state, list(self._state.jobs.values())
        opens_s: dict[str | None, float] = {}
        for live in (ordered := [known[index] for index in in_work_order([live.job for live in known])]):
            opens_s[live.job.id] = max(live.release_s, state.berth_s(live), state.now_s, opens_s.get(live.job.after, 0))
        self.in_order, self._stints = sorted(ordered, key=lambda live: opens_s[live.job.id]), {}
        for rank, live in enumerate(self.in_order):
            self._stints.setdefault(self.crane_of(live), {}).setdefault(live.job.ship, deque()).append((rank, live))
        self.pinned, self.version = [live for live in self.in_order if live.pin], self.version + 1
        few = len(known) <= max(_WHOLE_JOBS, _WHOLE_JOBS_A_TRUCK * len(state.fleet))
        self.is_small = few and not any(live.job.ship for live in known)

    def crane_of(self, live: LiveJob) -> str:
        """As on the dispatch rules' board: the job's quay crane, or else its pickup."""
        job, nodes = live.job, self._nodes
        is_load = job.dropoff and nodes[job.dropoff].kind == "quay_crane" and nodes[job.pickup].kind != "quay_crane"
        return str(job.dropoff) if is_load else job.pickup

    def select(
        self,
        ahead_s: float,
        without: Container[str],
        least: int = 0,
        samples: int = _SAMPLES,
        berths_within_s: float = math.inf,
    ) -> Selection:
        """The open jobs that each crane could do in so long, or `least` of them, and a sample of its later work."""
        ships = sorted((ship for ship in self._state.ships.values() if ship.moves_left), key=lambda ship: ship.berth_s)
        last_s = self._state.now_s + berths_within_s
        near = {None, *(ship.id for ship in ships[:_MOST_SHIPS] if ship.berth_s <= last_s)}
        jobs: list[str] = []
        more = []
        for crane, all_stints in self._stints.items():
            node, stints = self._nodes[crane], {ship: all_stints[ship] for ship in all_stints if ship in near}
            cycle_s = node.service_s / (node.slots or math.inf)
            count = int(min(_MOST_JOBS_A_CRANE, max(least, 4 + ahead_s / max(cycle_s, _LEAST_CYCLE_S))))
            first = heapq.merge(*(self._open(stint, without) for stint in stints.values()), key=lambda entry: entry[0])
            chosen = dict(islice(first, count))
            for ship, stint in stints.items():
                chosen.update(islice(self._open(stint, without), samples))
                listed = sum(live.job.ship == ship for live in chosen.values())
                begun = sum(not self._is_open(live) for _, live in islice(stint, count + len(self._state.fleet)))
                if listed and len(stint) > listed + begun:
                    more.append(MoreMoves.model_construct(ship=ship, crane=crane, moves=len(stint) - listed - begun))
            jobs += [chosen[rank].job.id for rank in sorted(chosen)]
        return Selection(jobs, tuple(more))

    def _is_open(self, live: LiveJob) -> bool:
        return live.truck is None and self._state.jobs.get(live.job.id) is live

    def _open(self, stint: deque[tuple[int, LiveJob]], without: Container[str]) -> Iterator[tuple[int, LiveJob]]:
        while stint and self._state.jobs.get(stint[0][1].job.id) is not stint[0][1]:
            stint.popleft()
        return (entry for entry in stint if self._is_open(entry[1]) and entry[1].job.id not in without)
