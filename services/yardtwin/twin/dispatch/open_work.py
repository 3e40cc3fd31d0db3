"""The jobs that a truck could set off for, judged from the facts alone and not by any policy."""

from collections.abc import Iterator, Sequence
from itertools import filterfalse, islice
from operator import itemgetter

from yardtwin.twin.planning.holding import OpenRoads
from yardtwin.twin.state.backlog.index import Rank
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.stocks import full_blocks
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import InternalTruck

_LOOKED_AT = 200
"""Of each crane's jobs for each ship, those that are held apart."""


class OpenWork:
    def __init__(self, facts: Facts) -> None:
        self.roads = OpenRoads(facts)
        self._facts, self._state, self._index = facts, facts.state, facts.index

    def idle_trucks(self) -> list[InternalTruck]:
        state = self._state
        return [t for t in state.fleet.values() if not (t.job or t.next_job) and state.why_no_work(t) is None]

    def jobs(self, within_s: float = 0) -> Iterator[LiveJob]:
        """Those that are released within so long, are not held, and follow no open job but one of themselves."""
        for queue in self._index.queues.values():
            yield from self._open(queue, within_s)

    def at_unserved_cranes(self) -> Iterator[LiveJob]:
        """Open jobs whose turn it is, at cranes that no truck is going to. No policy has a reason to leave these."""
        state, index, served = self._state, self._index, set[str]()
        for truck in state.fleet.values():
            for name in filter(None, (truck.job, truck.next_job)):
                crane = index.crane_of(state.jobs[name].job)
                if crane in state.ends_of(truck, name)[name == truck.job and truck.stage == "dropoff" :]:
                    served.add(crane)
        for (crane, _), queue in index.queues.items():
            for live in self._open(queue, 0) if crane not in served else ():
                ahead = state.jobs.get(live.job.after or "")
                if (ahead is None or ahead.truck) and state.plan.not_before_s.get(live.job.id, 0) <= state.now_s:
                    yield live

    def can_do(self, truck: InternalTruck, live: LiveJob) -> bool:
        state, job, reach = self._state, live.job, self.roads.reach()
        pickup, dropoff = state.ends_of(truck, job.id)
        return (
            live.pin in (None, truck.id)
            and job.suits(truck.kind)
            and self._facts.layout.can_serve(truck.home, pickup, dropoff)
            and reach.can_drive("internal", truck.node, pickup)
            and reach.can_drive("internal", pickup, dropoff)
            and not (state.outage("crane_down", pickup) or state.outage("crane_down", dropoff))
            and not full_blocks(self._facts).issuperset(job.dropoff_choices or (dropoff,))
        )

    def _open(self, queue: Sequence[Rank], within_s: float) -> Iterator[LiveJob]:
        state, found = self._state, set[str]()
        for name in islice(filterfalse(state.held.__contains__, map(itemgetter(-1), queue)), _LOOKED_AT):
            if self._index.rank_of(name)[0] > state.now_s + within_s:
                return
            live = state.jobs[name]
            ahead = state.jobs.get(live.job.after or "")
            if not live.truck and (ahead is None or ahead.truck or ahead.job.id in found):
                found.add(name)
                yield live
