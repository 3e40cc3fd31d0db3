"""The unfinished jobs by id, by crane and ship, by what they follow and by their ends.

It is told which jobs have been touched, and files those again when it is next asked. So a change costs in proportion to
the jobs whose place it alters, and a look-up to what it returns.
"""

import heapq
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from yardtwin.terminal import Job
from yardtwin.twin.state.terminal import LiveJob, TerminalState

Rank = tuple[float, int, int, str]
"""When the job can begin, its number, how far it is behind a job that gives it those two, and its id."""
Queue = tuple[str, str | None]
"""A crane and a ship."""


class Needs(NamedTuple):
    """All that decides whether an open job can be done, its turn and its time apart."""

    pickup: str
    dropoff: str | None
    dropoff_choices: tuple[str, ...] | None
    truck_kind: str | None
    pin: str | None


class _Entry(NamedTuple):
    after: str | None
    queue: Queue
    needs: Needs
    own_rank: Rank
    rank: Rank


class _Tables(dict[Any, list[Any]]):
    """Sorted lists, none of them empty."""

    def change(self, rows: Mapping[Any, tuple[list[Any], list[Any]]]) -> None:
        """For each list, the rows that go and those that come."""
        for key, (gone, added) in rows.items():
            table = self.setdefault(key, [])
            if len(gone) + len(added) > 8 + len(table) / 100:
                going = set(gone)
                table[:] = sorted([*(row for row in table if row not in going), *added])
            else:
                for row in gone:
                    del table[bisect_left(table, row)]
                for row in added:
                    insort(table, row)
            if not table:
                del self[key]


class JobIndex:
    """What it returns is its own: copy that before changing any job."""

    def __init__(self) -> None:
        self._state = TerminalState()
        self._entries: dict[str, _Entry] = {}
        self._ids, self._followers, self._queues, self._alike = _Tables(), _Tables(), _Tables(), _Tables()
        self._touched: set[str] = set()
        self._berths_s: dict[str, float] = {}
        self._touched_ships: set[str] = set()
        self._readers: list[set[str]] = []
        self._version = 0

    def for_state(self, state: TerminalState) -> "JobIndex":
        """Itself, or for a state with a copy of the jobs, a copy."""
        if state.jobs is self._state.jobs:
            return self
        self._file()
        index = JobIndex()
        index._state = state
        index._entries = self._entries.copy()
        index._berths_s = self._berths_s.copy()
        for own, copied in zip(self._tables, index._tables, strict=True):
            copied.update((key, table.copy()) for key, table in own.items())
        if state.jobs.keys() != self._entries.keys():
            index._touched = state.jobs.keys() ^ self._entries.keys()
        index._touched_ships = set(state.ships)
        return index

    def touch(self, job: str) -> None:
        """It has been added, changed or ended, or is about to be."""
        self._touched.add(job)

    def touch_ship(self, ship: str) -> None:
        self._touched_ships.add(ship)

    def changes(self) -> set[str]:
        """A set of the caller's own, which gathers the ids of touched jobs as they are filed."""
        self._readers.append(reader := set[str]())
        return reader

    @property
    def version(self) -> int:
        """Rises whenever a job has been touched."""
        self._file()
        return self._version

    @property
    def queues(self) -> Mapping[Queue, Sequence[Rank]]:
        """Each in its order of work. A job comes after the one that it follows."""
        self._file()
        return self._queues

    @property
    def alike(self) -> Mapping[Needs, Sequence[str]]:
        self._file()
        return self._alike

    def crane_of(self, job: Job) -> str:
        """As on the dispatch rules' board: the job's quay crane, or else its pickup."""
        quay_cranes = self._state.quay_cranes
        return str(job.dropoff) if job.dropoff in quay_cranes and job.pickup not in quay_cranes else job.pickup

    def rank_of(self, job: str) -> Rank:
        self._file()
        return self._entries[job].rank

    def needs_of(self, job: str) -> Needs:
        self._file()
        return self._entries[job].needs

    def in_order(self) -> Iterator[LiveJob]:
        jobs = self._state.jobs
        return (jobs[rank[-1]] for rank in heapq.merge(*self.queues.values()))

    def ids_after(self, last: str, count: int) -> list[str]:
        self._file()
        ids = self._ids.get(None, [])
        first = bisect_right(ids, last)
        return ids[first : first + count]

    def followers_of(self, job: str) -> list[LiveJob]:
        self._file()
        return [self._state.jobs[name] for name in self._following(job)]

    def of_ship(self, ship: str) -> list[LiveJob]:
        return self._as_added([rank[-1] for queue, ranks in self.queues.items() if queue[1] == ship for rank in ranks])

    def at_crane(self, crane: str) -> list[LiveJob]:
        """Those that begin or end there."""
        groups = (names for needs, names in self.alike.items() if crane in (needs.pickup, needs.dropoff))
        return self._as_added([name for names in groups for name in names])

    def pinned(self) -> list[LiveJob]:
        names = [name for needs, names in self.alike.items() if needs.pin for name in names]
        return [self._state.jobs[name] for name in sorted(names, key=self.rank_of)]

    @property
    def _tables(self) -> tuple[_Tables, ...]:
        return self._ids, self._followers, self._queues, self._alike

    def _as_added(self, names: list[str]) -> list[LiveJob]:
        return sorted((self._state.jobs[name] for name in names), key=lambda live: live.number)

    def _following(self, job: str) -> list[str]:
        links = self._followers.get(None, [])
        onward = (links[row] for row in range(bisect_left(links, (job,)), len(links)))
        return [name for _, name in takewhile(lambda link: link[0] == job, onward)]

    def _file(self) -> None:
        if self._touched_ships:
            self._touch_jobs_of_moved_ships()
        if not self._touched:
            return
        touched, self._touched = self._touched, set()
        self._version += 1
        for reader in self._readers:
            reader |= touched
        before = {name: self._entries.get(name) for name in touched}
        unranked = {name for name in touched if self._enter(name)}
        self._change_tables(before, self._ids, self._followers, self._alike)
        self._rank(unranked, before)
        self._change_tables(before, self._queues)

    def _touch_jobs_of_moved_ships(self) -> None:
        ships, self._touched_ships = self._touched_ships, set()
        for name in ships:
            ship = self._state.ships.get(name)
            berth_s = ship.berth_s if ship and ship.berth_given else 0
            if berth_s != self._berths_s.pop(name, 0):
                self._touched.update(
                    rank[-1] for key, ranks in self._queues.items() if key[1] == name for rank in ranks
                )
            if berth_s:
                self._berths_s[name] = berth_s

    def _enter(self, name: str) -> bool:
        """Whether its rank must be worked out."""
        state, old = self._state, self._entries.pop(name, None)
        if (live := state.jobs.get(name)) is None:
            return False
        job = live.job
        own_rank = max(live.release_s, live.added_s, state.berth_s(live)), live.number, 0, name
        needs = Needs(job.pickup, job.dropoff, job.dropoff_choices, job.truck_kind, live.pin)
        queue = self.crane_of(job), job.ship
        self._entries[name] = _Entry(job.after, queue, needs, own_rank, old.rank if old else own_rank)
        return old is None or (old.after, old.own_rank) != (job.after, own_rank)

    def _rank(self, unranked: set[str], before: dict[str, _Entry | None]) -> None:
        """Each after the job that it follows, and then those that follow it. `before` gains the entries replaced."""
        entries = self._entries
        for last in sorted(unranked, key=lambda name: entries[name].own_rank):
            chain, ahead = [], last
            while ahead in unranked:
                unranked.remove(ahead)
                chain.append(ahead)
                ahead = entries[ahead].after or ""
            waiting = set(chain)
            for first in reversed(chain):
                waiting.remove(first)
                # An order that is half replaced may for a moment be a circle.
                stack, seen = [first], set[str]()
                while stack:
                    seen.add(name := stack.pop())
                    if self._place(name, before):
                        behind = self._following(name)
                        stack += [job for job in behind if not (job in seen or job in waiting or job in unranked)]

    def _place(self, name: str, before: dict[str, _Entry | None]) -> bool:
        """Whether its followers' ranks may have changed."""
        entry = self._entries[name]
        rank = entry.own_rank
        if ahead := self._entries.get(entry.after or ""):
            opens_s, number, behind, _ = ahead.rank
            rank = max(rank, (opens_s, number, behind + 1, name))
        if rank == entry.rank:
            return name in before and before[name] is None
        before.setdefault(name, entry)
        self._entries[name] = _Entry(*entry[:-1], rank)
        return True

    def _change_tables(self, before: dict[str, _Entry | None], *tables: _Tables) -> None:
        for table in tables:
            rows: dict[Any, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
            for name, old in before.items():
                places = self._place_in(table, name, old), self._place_in(table, name, self._entries.get(name))
                if places[0] != places[1]:
                    for side, place in enumerate(places):
                        if place:
                            rows[place[0]][side].append(place[1])
            table.change(rows)

    def _place_in(self, table: _Tables, name: str, entry: _Entry | None) -> tuple[Any, Any] | None:
        """The list that the job belongs in, and its row."""
        if entry is None:
            return None
        if table is self._queues:
            return entry.queue, entry.rank
        if table is self._alike:
            return entry.needs, name
        if table is self._followers:
            return None if entry.after is None else (None, (entry.after, name))
        return None, name
