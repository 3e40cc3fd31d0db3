"""Fits a plan for all the work to the present. Each new job goes to the truck that would end it soonest."""

from collections import deque
from collections.abc import Container
from dataclasses import dataclass, field, replace
from functools import partial

from yardtwin.terminal.work_order import in_work_order
from yardtwin.timing.itinerary import Task, itinerary
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.state.terminal import LiveJob, LivePlan, TerminalState
from yardtwin.twin.state.trucks import InternalTruck


def repair(
    plan: LivePlan, state: TerminalState, layout: Layout, horizon_s: float, held: Container[str] = ()
) -> LivePlan:
    """The plan without what is gone, taken or impossible, with what is new, and with no trucks waiting in a circle.

    A job stays out if it is `held` or beyond the horizon, if no truck can do it, or if it follows such a job.
    """
    lists = _Lists(state, layout, state.now_s + horizon_s, held)
    lists.keep(plan)
    lists.complete()
    jobs = {name: walk.listed for name, walk in lists.walks.items() if walk.listed}
    listed = {job for queue in jobs.values() for job in queue}
    visits = state.expected | state.visits
    return replace(
        plan,
        jobs=jobs,
        blocks={v: b for v, b in plan.blocks.items() if v in visits and b in layout.reach.blocks(visits[v].visit)},
        not_before_s={job: at_s for job, at_s in plan.not_before_s.items() if job in listed and at_s > state.now_s},
    )


@dataclass(slots=True)
class _Walk:
    """A truck as its list is worked through. It is at `node` and free at `free_s`, traffic apart."""

    truck: InternalTruck
    node: str
    free_s: float
    held: deque[str]
    kept: deque[str] = field(default_factory=deque)
    listed: list[str] = field(default_factory=list)


class _Lists:
    def __init__(self, state: TerminalState, layout: Layout, until_s: float, held: Container[str]) -> None:
        self.state, self.layout = state, layout
        self.walks = {name: self._walk(truck) for name, truck in state.fleet.items() if not state.is_away(truck)}
        self.unticked = set(state.jobs)
        known = list(state.jobs.values())
        ordered = (known[index] for index in in_work_order([live.job for live in known]))
        self.open = {
            live.job.id: live
            for live in ordered
            if live.truck is None and live.release_s <= until_s and live.job.id not in held
        }
        self.waiting: dict[str, list[_Walk]] = {}
        for truck in state.fleet.values():
            # Those that follow need not wait for a silent truck that has been through their crane.
            if truck.id not in self.walks and truck.job and truck.stage == "dropoff":
                dropoff = state.ends_of(truck, truck.job)[1]
                followers = (live.job for live in known if live.job.after == truck.job)
                if not any(dropoff in (job.pickup, job.dropoff) for job in followers):
                    self.unticked.discard(truck.job)

    def keep(self, plan: LivePlan) -> None:
        for name, walk in self.walks.items():
            walk.kept.extend(j for j in plan.jobs.get(name, ()) if j in self.open and self._may(walk, self.open[j]))

    def complete(self) -> None:
        """Tick off jobs whose turn has come. When none has, hand out the first that could be done now."""
        self._run(list(self.walks.values()))
        for name, live in list(self.open.items()):
            if name in self.open and live.job.after not in self.unticked:
                able = [walk for walk in self.walks.values() if not walk.held and self._may(walk, live)]
                if able:
                    walk = min(able, key=lambda walk: self._end_s(walk, live))
                    walk.kept.appendleft(name)
                    self._run([walk, *(other for other in able if other.kept and other.kept[0] == name)])

    def _run(self, ready: list[_Walk]) -> None:
        ready.reverse()
        while ready:
            walk = ready.pop()
            while queue := walk.held or walk.kept:
                name, live = queue[0], self.state.jobs[queue[0]]
                if name in self.unticked and must_follow(self.state, live) in self.unticked:
                    self.waiting.setdefault(str(live.job.after), []).append(walk)
                    break
                queue.popleft()
                if name in self.unticked:
                    self._tick(walk, live)
                    ready += self.waiting.pop(name, [])

    def _tick(self, walk: _Walk, live: LiveJob) -> None:
        name = live.job.id
        self.unticked.discard(name)
        walk.free_s, walk.node = self._end_s(walk, live), live.job.dropoff or walk.truck.home
        if self.open.pop(name, None):
            walk.listed.append(name)

    def _walk(self, truck: InternalTruck) -> _Walk:
        out = self.state.outage("truck_out", truck.id)
        free_s = max(self.state.now_s, (out.until_s or 0) if out else 0)
        return _Walk(truck, truck.node, free_s, deque(job for job in (truck.job, truck.next_job) if job))

    def _may(self, walk: _Walk, live: LiveJob) -> bool:
        job = live.job
        suits = live.pin in (None, walk.truck.id) and job.suits(walk.truck.kind)
        return suits and self.layout.can_serve(walk.truck.home, job.pickup, job.dropoff)

    def _end_s(self, walk: _Walk, live: LiveJob) -> float:
        job, nodes = live.job, self.layout.nodes
        ends = (job.pickup, job.dropoff or walk.truck.home)[(walk.truck.job, walk.truck.stage) == (job.id, "dropoff") :]
        tasks = (Task(end, job.lifts_at(nodes[end].kind) * nodes[end].service_s, live.release_s) for end in ends)
        *_, last = itinerary(walk.node, walk.free_s, tasks, partial(self.layout.drive_s, "internal"))
        return last.end_s


def must_follow(state: TerminalState, live: LiveJob) -> str | None:
    """The job ahead in the work order, unless it is finished or the terminal has let this one pass it."""
    ahead = state.jobs.get(live.job.after or "")
    truck = state.fleet.get(live.truck or "")
    if ahead is None or truck is None or truck.job != live.job.id:
        return ahead.job.id if ahead else None
    lifts_begun = (truck.stage == "dropoff") + (truck.lift_s is not None)
    to_come = state.ends_of(truck, live.job.id)[lifts_begun:]
    return ahead.job.id if any(node in (ahead.job.pickup, ahead.job.dropoff) for node in to_come) else None
