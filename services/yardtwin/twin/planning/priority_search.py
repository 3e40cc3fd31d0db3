"""The look-ahead policy, and the reviews of the ships' priorities that the optimization service makes for it."""

import math
from collections.abc import Container
from dataclasses import replace
from functools import partial

from yardtwin.optimization.window import WindowPlan, WindowSettings
from yardtwin.policies import BuiltIn, PlanLists, Policy
from yardtwin.policies.parameters import PrioritySearchParameters
from yardtwin.terminal import YardtwinError
from yardtwin.twin.planning.background import Errands
from yardtwin.twin.planning.holding import lasts
from yardtwin.twin.planning.methods import URGENT_GAP_S, Failure, Finding, Method, Report
from yardtwin.twin.planning.outlook import work_ahead
from yardtwin.twin.services import Services
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LivePlan
from yardtwin.twin.views import FrontView

_SEARCH = PrioritySearchParameters()
_LISTS_STAND_S = 60
_OUTAGE_GAP_S = 900
"""On a rough day some crane is always stopping, so outages call for a review only this often."""


class PrioritySearch(Method):
    """The policy needs no service, so it goes on with the priorities in force while a review fails."""

    def __init__(self, facts: Facts, services: Services, errands: Errands) -> None:
        self._facts, self._state, self._settings = facts, facts.state, facts.settings
        self._services, self._errands = services, errands
        self._reviewed: object = None
        self._outages: set[object] = set()
        self._outages_seen_s = -math.inf
        self._lists_until_s = math.inf

    def policy(self) -> Policy:
        """The journal of an earlier release has lists for the next minutes. They stand for one more minute."""
        plan, now_s = self._state.plan, self._state.now_s
        if any(plan.jobs.values()) and now_s <= self._lists_until_s:
            return PlanLists(f"plan {plan.number}", plan.jobs, plan.not_before_s, self._settings.lead_s)
        plan.jobs.clear()
        return BuiltIn(plan.policy, plan.priorities)

    def fitted(self, facts: Facts, plan: LivePlan, held: Container[str]) -> LivePlan:
        state = facts.state
        self._lists_until_s = min(self._lists_until_s, state.now_s + _LISTS_STAND_S)
        if state.now_s >= self._lists_until_s:
            return super().fitted(facts, plan, held)
        is_open = {job for job in plan.job_ids if job in state.jobs and not state.jobs[job].truck and job not in held}
        jobs = {t: [job for job in jobs if job in is_open] for t, jobs in plan.jobs.items() if t in state.fleet}
        return replace(plan, jobs=jobs)

    def is_due(self, age_s: float, is_urgent: bool, has_causes: bool) -> bool:
        """Hauliers and short stops come all the time, and are no reason to think again about the ships."""
        settings = self._settings
        if age_s >= max(_SEARCH.every_s, settings.replan_every_s):
            return True
        gap_s = min(URGENT_GAP_S, settings.replan_gap_s) if is_urgent else settings.replan_gap_s
        heeds_outages = self._state.now_s >= self._outages_seen_s + _OUTAGE_GAP_S
        has_changed = self._work() != self._reviewed or (heeds_outages and self._lasting_outages() != self._outages)
        return has_causes and age_s >= gap_s and has_changed

    def start(self, report: Report) -> bool:
        state, settings = self._state, self._settings
        self._reviewed = self._work()
        if (outages := self._lasting_outages()) != self._outages:
            self._outages, self._outages_seen_s = outages, state.now_s
        problem, more_moves = work_ahead(self._facts, berths_within_s=_SEARCH.berths_within_s)
        window = WindowSettings.model_construct(
            seconds=None if settings.search_evaluations else settings.search_s,
            evaluations=settings.search_evaluations,
            seed=self._errands.seeds(1)[0],
            trade_off=state.trade_off,
            pins={job: truck for job, truck in problem.pins.items() if job not in problem.promised.values()},
            promised=problem.promised,
            more_moves=more_moves,
            review_only=True,
            policy=state.plan.policy,
            priorities={ship: factor for ship, factor in state.plan.priorities.items() if ship in state.ships},
        )
        take = partial(self._take, window, problem.now_s, report)
        self._errands.submit("search", lambda: self._services.plan_window(problem.model, window), take)
        return True

    def _take(self, asked: WindowSettings, time_s: float, report: Report, found: WindowPlan | YardtwinError) -> None:
        if isinstance(found, YardtwinError):
            self._reviewed = None
            return report(Failure("optimization", found))
        plan = LivePlan(policy=found.policy or "lookahead", priorities=found.priorities)
        is_new = not self._state.plan.number or (found.policy, found.priorities) != (asked.policy, asked.priorities)
        view = FrontView(time_s=time_s, evaluations=found.drafts, search_s=found.search_s)
        return report(Finding(plan if is_new else None, found.reason, view))

    def _work(self) -> object:
        state = self._state
        ships = {(s.id, s.berth_s, s.due_s, s.weight) for s in state.ships.values() if s.moves_left}
        return ships, state.totals.jobs_added, len(state.fleet), state.trade_off

    def _lasting_outages(self) -> set[object]:
        return {key for key, outage in self._state.outages.items() if lasts(outage, self._state.now_s)}
