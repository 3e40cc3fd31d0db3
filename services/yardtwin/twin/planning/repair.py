"""Fits a plan to the present. In a plan for all the work, each new job goes to the truck that would end it soonest."""

from collections import deque
from collections.abc import Container
from dataclasses import dataclass, field, replace

from yardtwin.terminal.work_order import in_work_order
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
    jobs = {name: hand.listed for name, hand in lists.hands.items() if hand.listed}
    listed = {job for queue in jobs.values() for job in queue}
    visits = state.expected | state.visits
    return replace(
        plan,
        jobs=jobs,
        blocks={v: b for v, b in plan.blocks.items() if v in visits and b in layout.reach.blocks(visits[v].visit)},
        not_before_s={job: at_s for job, at_s in plan.not_before_s.items() if job in listed and at_s > state.now_s},
    )


def trimmed(plan: LivePlan, state: TerminalState, held: Container[str]) -> LivePlan:
    """A plan for a window, without what is gone, taken or impossible. The next search fills the gaps."""

    def fits(job: str, truck: str) -> bool:
        live = state.jobs.get(job)
        is_open = live is not None and live.truck is None and job not in held
        return bool(live and is_open and live.pin in (None, truck) and live.job.suits(state.fleet[truck].kind))

    about = (name for name in plan.jobs if name in state.fleet and not state.is_away(state.fleet[name]))
    jobs = {truck: [job for job in plan.jobs[truck] if fits(job, truck)] for truck in about}
    listed = {job for queue in jobs.values() for job in queue}
    waits = {job: at_s for job, at_s in plan.not_before_s.items() if job in listed and at_s > state.now_s}
    return LivePlan(
        jobs={truck: queue for truck, queue in jobs.items() if queue}, not_before_s=waits, number=plan.number
    )


@dataclass(slots=True)
class _Hand:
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
        self.hands = {name: self._hand(truck) for name, truck in state.fleet.items() if not state.is_away(truck)}
        self.unticked = set(state.jobs)
        known = list(state.jobs.values())
        ordered = (known[index] for index in in_work_order([live.job for live in known]))
        self.open = {
            live.job.id: live
            for live in ordered
            if live.truck is None and live.release_s <= until_s and live.job.id not in held
        }
        self.waiting: dict[str, list[_Hand]] = {}
        for truck in state.fleet.values():
            # Those that follow need not wait for a silent truck that has been through their crane.
            if truck.id not in self.hands and truck.job and truck.stage == "dropoff":
                dropoff = state.ends_of(truck, truck.job)[1]
                followers = (live.job for live in known if live.job.after == truck.job)
                if not any(dropoff in (job.pickup, job.dropoff) for job in followers):
                    self.unticked.discard(truck.job)

    def keep(self, plan: LivePlan) -> None:
        for name, hand in self.hands.items():
            hand.kept.extend(j for j in plan.jobs.get(name, ()) if j in self.open and self._may(hand, self.open[j]))

    def complete(self) -> None:
        """Tick off jobs whose turn has come. When none has, hand out the first that could be done now."""
        self._run(list(self.hands.values()))
        for name, live in list(self.open.items()):
            if name in self.open and live.job.after not in self.unticked:
                able = [hand for hand in self.hands.values() if not hand.held and self._may(hand, live)]
                if able:
                    hand = min(able, key=lambda hand: self._end_s(hand, live))
                    hand.kept.appendleft(name)
                    self._run([hand, *(other for other in able if other.kept and other.kept[0] == name)])

    def _run(self, ready: list[_Hand]) -> None:
        ready.reverse()
        while ready:
            hand = ready.pop()
            while queue := hand.held or hand.kept:
                name, live = queue[0], self.state.jobs[queue[0]]
                if name in self.unticked and must_follow(self.state, live) in self.unticked:
                    self.waiting.setdefault(str(live.job.after), []).append(hand)
                    break
                queue.popleft()
                if name in self.unticked:
                    self._tick(hand, live)
                    ready += self.waiting.pop(name, [])

    def _tick(self, hand: _Hand, live: LiveJob) -> None:
        name = live.job.id
        self.unticked.discard(name)
        hand.free_s, hand.node = self._end_s(hand, live), live.job.dropoff or hand.truck.home
        if self.open.pop(name, None):
            hand.listed.append(name)

    def _hand(self, truck: InternalTruck) -> _Hand:
        out = self.state.outage("truck_out", truck.id)
        free_s = max(self.state.now_s, (out.until_s or 0) if out else 0)
        return _Hand(truck, truck.node, free_s, deque(job for job in (truck.job, truck.next_job) if job))

    def _may(self, hand: _Hand, live: LiveJob) -> bool:
        job = live.job
        suits = live.pin in (None, hand.truck.id) and job.suits(hand.truck.kind)
        return suits and self.layout.can_serve(hand.truck.home, job.pickup, job.dropoff)

    def _end_s(self, hand: _Hand, live: LiveJob) -> float:
        layout, pickup, dropoff = self.layout, live.job.pickup, live.job.dropoff or hand.truck.home
        node, time_s = hand.node, hand.free_s
        if (hand.truck.job, hand.truck.stage) != (live.job.id, "dropoff"):
            time_s = max(time_s + layout.drive_s("internal", node, pickup), live.release_s)
            node, time_s = pickup, time_s + layout.nodes[pickup].service_s
        return time_s + layout.drive_s("internal", node, dropoff) + layout.nodes[dropoff].service_s


def must_follow(state: TerminalState, live: LiveJob) -> str | None:
    """The job ahead in the work order, unless it is finished or the terminal has let this one pass it."""
    ahead = state.jobs.get(live.job.after or "")
    truck = state.fleet.get(live.truck or "")
    if ahead is None or truck is None or truck.job != live.job.id:
        return ahead.job.id if ahead else None
    lifts_begun = (truck.stage == "dropoff") + (truck.lift_s is not None)
    to_come = state.ends_of(truck, live.job.id)[lifts_begun:]
    return ahead.job.id if any(node in (ahead.job.pickup, ahead.job.dropoff) for node in to_come) else None
