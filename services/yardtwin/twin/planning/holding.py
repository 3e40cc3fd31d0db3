"""Work that cannot be done now, and why. No truck is given it, so that it keeps none from other work."""

import heapq
from functools import lru_cache
from weakref import WeakKeyDictionary

from yardtwin.terminal import Terminal
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.terminal.reach import Reach
from yardtwin.terminal.work_order import shared_crane
from yardtwin.twin.state.backlog.index import JobIndex, Needs
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.stocks import full_blocks
from yardtwin.twin.state.terminal import LiveJob, Outage, TerminalState

WORTH_DRIVING_S = 300
"""An outage that is to end within this time holds nothing: a truck would need much of it to get there."""
WORTH_WAITING_S = 900
"""No truck is called back from a crane that should be up within this time."""
_OVERRUN_S = 60
_CLOSED_LANE_S = 3600
_FEW = 1000
Lanes = frozenset[tuple[str, ...]]
_KNOWN: WeakKeyDictionary[JobIndex, dict[bool, "_HeldWork"]] = WeakKeyDictionary()


def lasts(outage: Outage | None, now_s: float) -> bool:
    """Whether its end is unknown, far off or overdue. A crane's usual short stop is not, until it has gone on."""
    if outage is None:
        return False
    if outage.until_s:
        return not -_OVERRUN_S < outage.until_s - now_s <= WORTH_DRIVING_S
    return outage.usual_s is None or max(outage.usual_s, now_s - outage.since_s) > WORTH_WAITING_S


def is_down_at(crane: str) -> str:
    """How the reason ends for every job that the crane holds."""
    return f"the crane {crane} is down"


def lasting_closures(state: TerminalState) -> Lanes:
    return frozenset(o.subject for o in state.outages.values() if o.kind == "lane_closed" and lasts(o, state.now_s))


class OpenRoads:
    """The layout less the lanes that will stay closed."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._reach = lru_cache(maxsize=2)(self._reach_without)
        self._slowed: tuple[Terminal | None, Lanes, Terminal | None] = None, frozenset(), None

    def reach(self) -> Reach:
        closed = lasting_closures(self._facts.state)
        return self._reach(closed) if closed else self._facts.layout.reach

    def terminal(self) -> Terminal:
        """With the learned times, and an hour more on each such lane, so that a plan counts the way round."""
        learned, closed = self._facts.learned.terminal(), lasting_closures(self._facts.state)
        if closed and (self._slowed[0] is not learned or self._slowed[1] != closed):
            arcs = tuple(
                arc.replace(travel_s=min(MAX_DURATION_S, arc.travel_s + _CLOSED_LANE_S))
                if (arc.source, arc.target) in closed
                else arc
                for arc in learned.arcs
            )
            self._slowed = learned, closed, learned.replace(arcs=arcs)
        return (closed and self._slowed[2]) or learned

    def _reach_without(self, closed: Lanes) -> Reach:
        terminal = self._facts.layout.scenario.terminal
        return Reach(terminal.replace(arcs=tuple(a for a in terminal.arcs if (a.source, a.target) not in closed)))


def held_jobs(facts: Facts, reach: Reach | None) -> dict[str, str]:
    """The reason for each. Without `reach` outages are taken to end, as a forecast takes them.

    It returns the same object while nothing has changed, and mends that in place if a few among thousands have.
    """
    known, key = _KNOWN.setdefault(facts.index, {}), reach is None
    if key not in known:
        known[key] = _HeldWork(facts.index.changes())
    try:
        return known[key].update(facts, _Holds(facts, reach))
    except Exception:
        # It may be half mended, so the next answer is worked out afresh.
        known[key] = _HeldWork(known[key].changed)
        raise


class _HeldWork:
    """The last answer, mended where a job, or the reason for a group of like jobs, has changed."""

    def __init__(self, changed: set[str]) -> None:
        self.changed = changed
        self._circumstances: object = None
        self._of_groups: dict[Needs, str | None] = {}
        self._with_trucks: set[str] = set()
        self._stuck: dict[str, str] = {}
        self._held: dict[str, str] = {}

    def update(self, facts: Facts, holds: "_Holds") -> dict[str, str]:
        state = facts.state
        self._review_groups(facts, holds)
        trucks = state.fleet.values()
        with_trucks = {job for truck in trucks for job in (truck.job, truck.next_job) if job}
        doubtful = {*self.changed, *self._with_trucks, *with_trucks}
        self.changed.clear()
        self._with_trucks = with_trucks
        aboard = {truck.job for truck in trucks if truck.is_loaded or (truck.job and state.is_away(truck))}
        if len(doubtful) > max(_FEW, len(state.jobs) / 10):
            self._review_all(facts, holds)
            self._publish(aboard)
            return self._held
        reviewed = self._review_some(facts, holds, doubtful)
        shown = {job: None if job in aboard else self._stuck.get(job) for job in reviewed}
        news = {job: why for job, why in shown.items() if self._held.get(job) != why}
        if news and len(self._held) <= _FEW:
            self._held = self._held.copy()
        for job, why in news.items():
            if why:
                self._held[job] = why
            else:
                del self._held[job]
        return self._held

    def _publish(self, aboard: set[str | None]) -> None:
        self._held = self._stuck.copy()
        for job in aboard:
            self._held.pop(job or "", None)

    def _review_groups(self, facts: Facts, holds: "_Holds") -> None:
        before, are_the_same = self._of_groups, holds.circumstances == self._circumstances
        self._of_groups, self._circumstances = {}, holds.circumstances
        for needs, names in facts.index.alike.items():
            if are_the_same and needs in before and not needs.pin:
                why = before[needs]
            else:
                why = holds.own_reason(LiveJob(facts.state.jobs[names[0]].job, 0, 0, needs.pin))
            self._of_groups[needs] = why
            if why != before.get(needs):
                self.changed.update(names)

    def _review_all(self, facts: Facts, holds: "_Holds") -> None:
        self._stuck = {}
        for live in facts.index.in_order():
            if why := self._reason(facts, holds, live):
                self._stuck[live.job.id] = why

    def _review_some(self, facts: Facts, holds: "_Holds", doubtful: set[str]) -> set[str]:
        """In their order of work, so that each comes after the one that it follows. Returns all that it looked at."""
        jobs, index, stuck = facts.state.jobs, facts.index, self._stuck
        for gone in [name for name in doubtful if name not in jobs]:
            if stuck.pop(gone, None):
                doubtful.update(live.job.id for live in index.followers_of(gone))
        first = frozenset(doubtful)
        heap = sorted(index.rank_of(name) for name in doubtful if name in jobs)
        while heap:
            name = heapq.heappop(heap)[-1]
            was, why = stuck.pop(name, None), self._reason(facts, holds, jobs[name])
            if why:
                stuck[name] = why
            for follower in index.followers_of(name) if why != was or (why and name in first) else ():
                if follower.job.id not in doubtful:
                    doubtful.add(follower.job.id)
                    heapq.heappush(heap, index.rank_of(follower.job.id))
        return doubtful

    def _reason(self, facts: Facts, holds: "_Holds", live: LiveJob) -> str | None:
        why = holds.own_reason(live) if live.truck else self._of_groups[facts.index.needs_of(live.job.id)]
        ahead = live.job.after or ""
        if not why and (cause := self._stuck.get(ahead)) and holds.waits_for(live, facts.state.jobs[ahead]):
            return cause if cause.startswith("it follows") else f"it follows {ahead}, and {cause}"
        return why


class _Holds:
    def __init__(self, facts: Facts, reach: Reach | None) -> None:
        self._state, self._layout, self._reach = facts.state, facts.layout, reach
        about = [truck for truck in facts.state.fleet.values() if not facts.state.is_away(truck)]
        self._homes = {truck.home for truck in about}
        self._places = {facts.state.stop_of(truck) or truck.node for truck in about}
        self._kinds, self._full = {None, *(truck.kind for truck in about)}, full_blocks(facts) if reach else set()
        self._by_ends = lru_cache(maxsize=None)(self._blocked_between)
        down = {outage.subject for outage in facts.state.outages.values() if self._crane_down(outage.subject[0])}
        places = None if reach in (None, facts.layout.reach) else self._places
        self.circumstances = self._homes, self._kinds, self._full, down, reach, places
        """All that the reason for an open job depends on, unless it is pinned."""

    def own_reason(self, live: LiveJob) -> str | None:
        state, job = self._state, live.job
        truck = state.fleet.get(live.truck or live.pin or "")
        if not live.truck and job.truck_kind not in self._kinds:
            return f"no truck of the kind {job.truck_kind!r} is fit for work"
        blocks = job.dropoff_choices or (job.dropoff,)
        if not live.truck and self._full.issuperset(blocks):
            return (
                "every block that it may go to is full" if job.dropoff_choices else f"the block {job.dropoff} is full"
            )
        if job.dropoff_choices and not live.dropoff_chosen and not (truck and state.is_away(truck)):
            reasons = [self._by_ends(job.pickup, block) for block in blocks]
            if truck is None or not all(reasons):
                return reasons[0] if all(reasons) else None
        if truck is None:
            return self._by_ends(job.pickup, job.dropoff)
        if state.is_away(truck) and not (truck.retiring and truck.job == job.id):
            return f"{truck.id} {'has it' if live.truck else 'is to do it'}, and {state.why_no_work(truck)}"
        pickup, dropoff = state.ends_of(truck, job.id)
        if truck.job == job.id and truck.is_loaded:
            return self._crane_down(dropoff) or self._cut_off(truck.node, dropoff)
        return self._crane_down(pickup) or self._crane_down(dropoff) or self._cut_off(pickup, dropoff)

    def waits_for(self, live: LiveJob, ahead: LiveJob) -> bool:
        """Not once the job ahead has come to the crane that they share, whatever has become of its truck since."""
        truck = self._state.fleet.get(ahead.truck or "")
        if truck is None or truck.job != ahead.job.id:
            return True
        crane = shared_crane(live.job, ahead.job, self._layout.reach.kinds)
        if crane == ahead.job.dropoff:
            return truck.stage != "dropoff" or truck.reached_s is None
        return not truck.is_loaded

    def _blocked_between(self, pickup: str, dropoff: str | None) -> str | None:
        homes = [home for home in self._homes if self._layout.can_serve(home, pickup, dropoff)]
        if not homes:
            return "no truck that is fit for work can do it"
        if all(self._cut_off(place, pickup) for place in self._places):
            return f"closed lanes cut {pickup} off from every truck"
        ways = [
            self._crane_down(end) or self._cut_off(pickup, end) for end in ([dropoff] if dropoff else sorted(homes))
        ]
        return self._crane_down(pickup) or (ways[0] if all(ways) else None)

    def _crane_down(self, node: str) -> str | None:
        is_down = self._reach and lasts(self._state.outage("crane_down", node), self._state.now_s)
        return is_down_at(node) if is_down else None

    def _cut_off(self, source: str, target: str) -> str | None:
        reach, usual = self._reach, self._layout.reach
        if reach is None or reach is usual or reach.can_drive("internal", source, target):
            return None
        return f"closed lanes cut {target} off from {source}" if usual.can_drive("internal", source, target) else None
