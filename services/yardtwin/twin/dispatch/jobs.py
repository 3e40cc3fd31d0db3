"""From the plan, or the pooled rule, to the trucks. A promised job leaves the plan, and goes to no other truck."""

import math

from yardtwin.twin.dispatch.by_rule import RuleDispatch
from yardtwin.twin.dispatch.dropoffs import DropoffDispatch
from yardtwin.twin.dispatch.recalling import Recalls, can_reach, departure_s
from yardtwin.twin.dispatch.rule_fit import RuleFit
from yardtwin.twin.dispatch.stand_ins import StandIns
from yardtwin.twin.planning.planner import Planner
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import JobRegister
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import InternalTruck

_WINDOW_STALE_S = 90
"""Under chance an order of jobs decays within minutes, and a rule does not."""
_ASK_RULE_EVERY_S = 5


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
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._settings, self._planner, self._dropoffs = facts.settings, planner, dropoffs
        self._jobs, self._changes, self._decisions = jobs, changes, decisions
        self._rules = RuleDispatch(facts, planner.queues, planner.roads)
        self._recalls = Recalls(facts, planner.roads, jobs, changes, decisions)
        self._fit = RuleFit(facts, self._rules, planner.queues, planner.terminal_rule)
        self._stand_ins = StandIns(facts, planner.queues, self._rules)
        self._asked: tuple[float, object] = -math.inf, None

    def promise_jobs(self) -> None:
        """The plan must fit the state."""
        state, shadow = self._state, self._settings.shadow
        if not shadow:
            self._recalls.recall()
            self._planner.fit()
        ready = [truck for truck in state.fleet.values() if not truck.next_job and self._is_ready(truck)]
        if shadow:
            self._watch_terminal(ready)
            ready = [truck for truck in ready if not truck.would_take]
        if self._plan_leads():
            for truck in ready:
                if listed := state.plan.jobs.get(truck.id):
                    self._promise(truck, state.jobs[listed[0]], f"next in plan {state.plan.number}")
            if not shadow and not self._planner.queues.is_small:
                self._stand_in([truck for truck in ready if not truck.job and not truck.next_job])
        elif ready and state.jobs:
            self._ask_rule(ready)
        self._assume_obedience()

    def promise_by_fallback(self) -> None:
        """For when planning has failed. It does not rely on the plan, or on the held work being up to date."""
        self._planner.queues.refresh()
        self._ask_rule([truck for truck in self._state.fleet.values() if not truck.next_job and self._is_ready(truck)])
        self._assume_obedience()

    def _assume_obedience(self) -> None:
        state = self._state
        for truck in state.fleet.values():
            # A truck that does not say what it is doing is taken to do as it is told.
            obeys = truck.next_job and truck.activity is None and not truck.job and not truck.stale
            if obeys and truck.next_job and state.jobs[truck.next_job].depart_s <= state.now_s:
                self._jobs.take(truck, truck.next_job, state.now_s)

    @property
    def _is_degraded(self) -> bool:
        return bool(self._decisions.degraded.keys() & {"optimization", "simulation", "planner"})

    def _plan_leads(self) -> bool:
        planner, state = self._planner, self._state
        if planner.queues.is_small:
            return state.plan.number > 0 and not self._is_degraded
        return state.now_s - planner.reviewed_s <= max(_WINDOW_STALE_S, 2 * self._settings.replan_gap_s)

    def _stand_in(self, idle: list[InternalTruck]) -> None:
        if (found := self._stand_ins.find(idle)) is None:
            return
        truck, live, owner = found
        if live.truck and self._can_do(truck, truck.node, live):
            self._decisions.record("withdrawal", live.job.id, f"taken back from {owner.id}: {truck.id} is there sooner")
            self._jobs.release(live.job.id)
        self._promise(truck, live, f"its crane would wait for {owner.id}", planned=False)

    def _watch_terminal(self, ready: list[InternalTruck]) -> None:
        if self._settings.terminal_rule is None:
            self._fit.check()
            self._fit.foretell(ready)
            self._planner.terminal_rule = self._fit.rule
        for truck in self._state.fleet.values():
            if truck.job:
                self._rules.gangs[truck.id] = self._planner.queues.crane_of(self._state.jobs[truck.job])

    def _ask_rule(self, ready: list[InternalTruck]) -> None:
        state = self._state
        scene = [truck.id for truck in ready], len(state.held), self._planner.queues.version
        if scene == self._asked[1] and state.now_s < self._asked[0] + _ASK_RULE_EVERY_S:
            return
        self._asked = state.now_s, scene
        for truck in ready:
            for live in self._planner.queues.pinned:
                ahead = state.jobs.get(live.job.after or "")
                is_open = state.jobs.get(live.job.id) is live and not live.truck and live.job.id not in state.held
                if live.pin == truck.id and is_open and not truck.next_job and (ahead is None or ahead.truck):
                    self._promise(truck, live, "")
        asking = [truck for truck in ready if not truck.next_job and not truck.would_take]
        why = "a service is down" if self._is_degraded else "there is no fresh plan"
        for name, job in self._rules.choices(["pooled"], asking)[0].items():
            self._promise(state.fleet[name], state.jobs[job], f"by the pooled rule, as {why}", planned=False)

    def _is_ready(self, truck: InternalTruck) -> bool:
        if truck.job and (truck.stage != "dropoff" or self._free_in_s(truck) > self._settings.lead_s):
            return False
        return self._state.why_no_work(truck) is None

    def _free_in_s(self, truck: InternalTruck) -> float:
        service_s = self._learned.service_s(self._state.ends_of(truck, str(truck.job))[1])
        if truck.lift_s is not None:
            # Handling varies, and a promise that comes late leaves a truck standing.
            return truck.lift_s + service_s / 2 - self._state.now_s
        return service_s if service_s > self._settings.lead_s else self._rules.due_s(truck) + service_s

    def _can_do(self, truck: InternalTruck, node: str, live: LiveJob) -> bool:
        job, layout = live.job, self._layout
        can_serve = layout.can_serve(truck.home, job.pickup, job.dropoff)
        return can_serve and can_reach(self._planner.roads, layout, node, job.pickup)

    def _promise(self, truck: InternalTruck, live: LiveJob, source: str, planned: bool = True) -> None:
        state, job, layout = self._state, live.job, self._layout
        node = state.stop_of(truck) or truck.node
        not_before_s = state.plan.not_before_s.get(job.id, 0) if planned else 0
        depart_s = max(not_before_s, departure_s(state, layout, node, live, truck.home))
        if depart_s > state.now_s + self._settings.lead_s or live.truck or job.id in state.held:
            return
        if not (self._can_do(truck, node, live) and self._dropoffs.finds_room(truck, live)):
            return
        drive_s = min(layout.drive_s("internal", node, job.pickup), self._settings.horizon_s)
        reason = f"{'pinned to it' if live.pin else source}; {drive_s:.0f} s of empty driving"
        self._decisions.record("job", truck.id, f"job {job.id}: {reason}", self._is_degraded)
        if self._settings.shadow:
            truck.would_take = job.id
            return
        truck.next_job, truck.next_reason, truck.degraded = job.id, reason, self._is_degraded
        live.truck, live.depart_s = truck.id, max(depart_s, state.now_s)
        self._rules.gangs[truck.id] = self._planner.queues.crane_of(live)
        for listed in state.plan.jobs.values():
            if job.id in listed:
                listed.remove(job.id)
        self._changes.touch_job(job.id)
        self._changes.touch(truck)
