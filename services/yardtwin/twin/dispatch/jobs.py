"""Asking the policy, or else the fallback, and promising the jobs that it gives."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from yardtwin.policies import BuiltIn, Decision, PlanLists, Policy, PolicyError, ask
from yardtwin.twin.dispatch.dropoffs import DropoffDispatch
from yardtwin.twin.dispatch.itineraries import Itineraries
from yardtwin.twin.dispatch.policy_views import PolicyViews
from yardtwin.twin.dispatch.rule_fit import RuleFit
from yardtwin.twin.dispatch.withdrawals import Withdrawals, can_reach
from yardtwin.twin.planning.methods import SERVICES
from yardtwin.twin.planning.planner import Planner
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import InternalTruck

_ASK_AGAIN_S = 10
_REST_AFTER_A_FAULT_S = 60
"""A rule that hangs holds the twin up each time that it is asked."""


class IdleReason(NamedTuple):
    """The policy's own reason for giving a fit truck no job, and since when it has given none."""

    text: str
    since_s: float


class JobDispatch:
    def __init__(
        self,
        facts: Facts,
        planner: Planner,
        dropoffs: DropoffDispatch,
        jobs: JobRegister,
        changes: Changes,
        decisions: DecisionLog,
    ) -> None:
        self.idle_reasons: dict[str, IdleReason] = {}
        self._state, self._layout, self._settings = facts.state, facts.layout, facts.settings
        self._planner, self._dropoffs = planner, dropoffs
        self._jobs, self._changes, self._decisions = jobs, changes, decisions
        self._itineraries = Itineraries(facts)
        self._views = PolicyViews(facts, planner.queues, planner.roads)
        self._withdrawals = Withdrawals(facts, planner.roads, jobs, changes, decisions)
        self._fit = RuleFit(facts, self._views, planner.queues)
        self._asked: dict[bool, tuple[float, object]] = {}
        self._failed_s: dict[str, float] = {}

    def promise_jobs(self) -> None:
        """The plan must fit the state."""
        if self._settings.shadow:
            self._watch_terminal()
        else:
            self._withdrawals.withdraw()
            self._planner.fit()
        self._dispatch(self._planner.policy)

    def promise_by_fallback(self) -> None:
        """For when planning has failed. It does not rely on the plan, or on the held work being up to date."""
        self._planner.queues.refresh()
        self._dispatch(None, has_failed=True)

    def _dispatch(self, policy: Policy | None, has_failed: bool = False) -> None:
        state, ready = self._state, [truck for truck in self._ready_trucks() if not truck.would_take]
        for name in self.idle_reasons.keys() - {truck.id for truck in ready}:
            del self.idle_reasons[name]
        if ready and self._is_time_to_ask(ready, policy, has_failed):
            if not isinstance(policy, PlanLists):
                self._promise_pinned(ready)
            ready = [truck for truck in ready if not truck.next_job and not truck.would_take]
            self._carry_out(*self._decide(policy, ready, has_failed))
        for truck in state.fleet.values():
            # A truck that does not say what it is doing is taken to do as it is told.
            obeys = truck.next_job and truck.activity is None and not truck.job and not truck.stale
            if obeys and truck.next_job and state.jobs[truck.next_job].depart_s <= state.now_s:
                self._jobs.take(truck, truck.next_job, state.now_s)

    def _ready_trucks(self) -> list[InternalTruck]:
        """Those that need a job now, or within the lead time."""
        state = self._state
        soon_s = state.now_s + self._settings.lead_s
        return [
            truck
            for truck in state.fleet.values()
            if not truck.next_job
            and (not truck.job or (truck.stage == "dropoff" and self._is_nearly_done(truck, soon_s)))
            and state.why_no_work(truck) is None
        ]

    def _is_nearly_done(self, truck: InternalTruck, soon_s: float) -> bool:
        if truck.lift_s is not None:
            # The estimate of a long lift never runs out, so the lift's usual end is what counts here.
            return truck.lift_s + self._itineraries.lift_s(truck) <= soon_s
        return self._itineraries.lift_s(truck) <= self._settings.lead_s and self._itineraries.free_s(truck) <= soon_s

    def _is_time_to_ask(self, ready: Sequence[InternalTruck], policy: Policy | None, has_failed: bool) -> bool:
        """When a truck has become ready or the work has changed, and every few seconds while a truck waits."""
        state = self._state
        scene = len(state.held), self._planner.queues.version, policy and policy.name
        asked_s, before = self._asked.get(has_failed, (-math.inf, None))
        is_new = scene != before or any(truck.id not in self.idle_reasons for truck in ready)
        if is_due := is_new or abs(state.now_s - asked_s) >= min(_ASK_AGAIN_S, max(1, self._settings.lead_s)):
            self._asked[has_failed] = state.now_s, scene
        return is_due

    def _decide(
        self, policy: Policy | None, ready: Sequence[InternalTruck], has_failed: bool
    ) -> tuple[list[Decision], str]:
        """With why the fallback answered, if it did."""
        if not (self._state.jobs and ready):
            return [Decision(truck.id, None, "no job is left to give") for truck in ready], ""
        why = "a service is down" if self._is_degraded else "there is no plan yet"
        if policy and (decisions := self._ask(policy, "rule", ready)) is not None:
            return decisions, ""
        why = "the policy has failed" if policy or has_failed else why
        if (decisions := self._ask(self._planner.fallback, "fallback rule", ready)) is None:
            decisions = ask(BuiltIn("pooled"), self._views.view(ready))
        return decisions, why

    def _ask(self, policy: Policy, role: str, ready: Sequence[InternalTruck]) -> list[Decision] | None:
        now_s = self._state.now_s
        if abs(now_s - self._failed_s.get(role, -math.inf)) < _REST_AFTER_A_FAULT_S:
            return None
        view = self._views.view(ready)
        try:
            decisions = ask(policy, view)
        except PolicyError as error:
            self._failed_s[role] = now_s
            self._decisions.service_answered(role, str(error))
            return None
        self._decisions.service_answered(role)
        self._planner.tolls_s.clear()
        self._planner.tolls_s |= policy.tolls_s(view) if isinstance(policy, BuiltIn) else {}
        return decisions

    def _carry_out(self, decisions: Sequence[Decision], why_the_fallback: str) -> None:
        state, refused = self._state, set[str | None]()
        for name, job, reason, not_before_s in decisions:
            truck = state.fleet[name]
            if job is not None:
                live = state.jobs[job]
                hindrance = "it follows a job that cannot go out" if live.job.after in refused else None
                if not (hindrance := hindrance or self._hindrance(truck, live)):
                    source = f"{reason}, as {why_the_fallback}" if why_the_fallback else reason
                    self._promise(truck, live, source, not_before_s)
                    continue
                refused.add(job)
                reason = f"its job would be {job}, but {hindrance}"
            before = self.idle_reasons.get(name)
            self.idle_reasons[name] = IdleReason(reason, before.since_s if before else state.now_s)

    def _promise_pinned(self, ready: Sequence[InternalTruck]) -> None:
        """A pin is a person's decision, so no policy is asked."""
        state, trucks = self._state, {truck.id: truck for truck in ready}
        for live in self._planner.queues.pinned:
            ahead, truck = state.jobs.get(live.job.after or ""), trucks.get(live.pin or "")
            if truck and not live.truck and live.job.id not in state.held and (ahead is None or ahead.truck):
                departure_s = self._itineraries.departure_s(truck, state.stop_of(truck) or truck.node, live)
                if departure_s <= state.now_s + self._settings.lead_s and not self._hindrance(truck, live):
                    self._promise(trucks.pop(truck.id), live, "")

    def _hindrance(self, truck: InternalTruck, live: LiveJob) -> str | None:
        job, node = live.job, self._state.stop_of(truck) or truck.node
        if not self._layout.can_serve(truck.home, job.pickup, job.dropoff):
            return "it could not get home afterwards"
        if not can_reach(self._planner.roads, self._layout, node, job.pickup):
            return f"closed lanes cut it off from {job.pickup}"
        return None if self._dropoffs.finds_room(truck, live) else "no block has room for it"

    def _promise(self, truck: InternalTruck, live: LiveJob, source: str, not_before_s: float = 0) -> None:
        state, job = self._state, live.job
        node = state.stop_of(truck) or truck.node
        degraded = self._is_degraded or "rule" in self._decisions.degraded
        drive_s = min(self._layout.drive_s("internal", node, job.pickup), self._settings.horizon_s)
        reason = f"{'pinned to it' if live.pin else source}; {drive_s:.0f} s of empty driving"
        self._decisions.record("job", truck.id, f"job {job.id}: {reason}", degraded)
        self.idle_reasons.pop(truck.id, None)
        if self._settings.shadow:
            truck.would_take = job.id
            return
        truck.next_job = job.id
        truck.next_reason, truck.degraded = reason, degraded
        live.truck = truck.id
        live.depart_s = max(state.now_s, not_before_s, self._itineraries.departure_s(truck, node, live))
        self._views.gangs[truck.id] = self._planner.queues.crane_of(live)
        for listed in state.plan.jobs.values():
            if job.id in listed:
                listed.remove(job.id)
        self._changes.touch_job(job.id)
        self._changes.touch(truck)

    @property
    def _is_degraded(self) -> bool:
        return not SERVICES.isdisjoint(self._decisions.degraded)

    def _watch_terminal(self) -> None:
        if self._settings.terminal_rule is None:
            self._fit.check()
            self._fit.foretell(self._ready_trucks())
            self._planner.terminal_rule = BuiltIn(self._fit.rule)
        for truck in self._state.fleet.values():
            if truck.job:
                self._views.gangs[truck.id] = self._planner.queues.crane_of(self._state.jobs[truck.job])
