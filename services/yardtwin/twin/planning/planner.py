"""The one place where the twin chooses its policy. It keeps the plan fitted to the present, and starts the searches."""

import math
from dataclasses import replace
from functools import partial

from yardtwin.policies import BuiltIn, PlanLists, Policy, policy_of
from yardtwin.policies.built_in import searches_all_work
from yardtwin.terminal import Arrivals
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.background import Errands, Executor, seeds_for
from yardtwin.twin.planning.forecast import Outlook
from yardtwin.twin.planning.forecaster import Forecaster
from yardtwin.twin.planning.holding import OpenRoads, held_jobs
from yardtwin.twin.planning.methods import Failure, Finding, Method, NamedRule
from yardtwin.twin.planning.outlook import outlook_of
from yardtwin.twin.planning.priority_search import PrioritySearch
from yardtwin.twin.planning.problem import Problem, problem_of
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.planning.whole_search import WholeSearch
from yardtwin.twin.services import Services
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.learning.forecast_scores import ForecastScores
from yardtwin.twin.views import Forecast, FrontView

_HOLDS_EVERY_S = 10
_TIMES_EVERY_S = 300
_RULES_TIME_S = 1.0
"""Wall time for a user's rule to answer. The twin waits for it."""
_REGULAR = "the regular search"
_ROUTINE = _REGULAR, "trucks arrived", "visits announced", "crane ", "yard machines", "trucks go to", "trucks come back"
"""How those causes begin that forecasts allow for anyway. A crane that will be down for long brings a review."""


class Planner:
    """It writes `state.plan` and `state.held`. `tolls_s` is what an external truck at each block would cost the ships.

    Raises InputError if a rule that the settings name cannot be loaded.
    """

    def __init__(
        self,
        facts: Facts,
        services: Services,
        executor: Executor,
        changes: Changes,
        decisions: DecisionLog,
        scores: ForecastScores,
        journal: Journal,
    ) -> None:
        settings = facts.settings
        self.front: FrontView | None = None
        self.reviewed_s = -math.inf
        self.is_opening = False
        """Whether the search under way is for new jobs that an idle fleet is waiting for."""
        self.fallback = policy_of(settings.fallback, _RULES_TIME_S)
        self.terminal_rule = policy_of(settings.terminal_rule or facts.layout.scenario.rules.dispatch, _RULES_TIME_S)
        self.queues, self.roads = WorkQueues(facts), OpenRoads(facts)
        self.tolls_s: dict[str, float] = {}
        self.forecast_seeds = seeds_for(settings.seed, 0, settings.draws)
        """The same for every forecast, so that two differ only by what has happened between them."""
        self._facts, self._state, self._settings = facts, facts.state, settings
        self._services, self._changes, self._decisions = services, changes, decisions
        self._errands = errands = Errands(executor, decisions, settings.seed)
        self._forecaster = Forecaster(facts, services, errands, changes, decisions, scores, journal)
        self._named = None if settings.dispatch is None else NamedRule(policy_of(settings.dispatch, _RULES_TIME_S))
        self._whole = WholeSearch(facts, services, errands, decisions, self._whole_problem)
        self._priorities = PrioritySearch(facts, services, errands)
        self.method: Method = self._choose_method()
        self._searched_s = self._held_s = self._times_s = -math.inf
        self._jobs_seen = 0

    @property
    def policy(self) -> Policy | None:
        """None while the fallback must answer."""
        return self.method.policy()

    @property
    def forecast(self) -> Forecast | None:
        return self._forecaster.forecast

    @property
    def searching_since_s(self) -> float | None:
        return self._errands.searching_since_s

    def fit(self) -> None:
        """Bring the queues, the held work and the plan up to date."""
        state, changes = self._state, self._changes
        if not changes.plan_fits:
            self.queues.refresh()
            self.method = self._choose_method()
        may_change = state.outages or state.held or self._facts.layout.limited_blocks
        if not changes.plan_fits or (may_change and abs(state.now_s - self._held_s) >= _HOLDS_EVERY_S):
            self._held_s, held = state.now_s, held_jobs(self._facts, self.roads.reach())
            if changes.plan_fits and held is not state.held and held.keys() != state.held.keys():
                changes.causes["work is held" if held.keys() - state.held.keys() else "held work can go on"] = True
            state.held = held
            state.plan = self.method.fitted(self._facts, state.plan, held)
            changes.plan_fits = True

    def problem(self) -> Problem:
        """With the jobs that the plan has."""
        self.fit()
        self._state.plan = self.method.fitted(self._facts, self._state.plan, self._state.held)
        return problem_of(self._facts)

    def outlook(self, facts: Facts, arrivals: tuple[Arrivals, ...] | None = None) -> Outlook:
        """What a forecast of the twin's facts needs, or of a changed copy of them."""
        plan = self.method.fitted(facts, facts.state.plan, ())
        policy = None if isinstance(self.policy, PlanLists) else self.policy
        terminal_rule = self.terminal_rule if self._settings.shadow else None
        return outlook_of(facts, plan, policy or BuiltIn("pooled"), terminal_rule, arrivals, self.method.has_lists)

    def step(self) -> None:
        self.fit()
        with self._errands.contained():
            self._step()

    def _choose_method(self) -> Method:
        state = self._state
        has_ships = any(ship for _, ship in self._facts.index.queues)
        is_whole = searches_all_work(len(state.jobs), has_ships, len(state.fleet))
        return self._named or (self._whole if is_whole else self._priorities)

    def _step(self) -> None:
        state = self._state
        if abs(state.now_s - self._times_s) >= _TIMES_EVERY_S:
            self._times_s = state.now_s
            self._services.use_times(self._facts.learned.terminal())
        has_work = bool(state.jobs or state.visits or state.expected)
        if self.searching_since_s is None:
            self._search_if_due(has_work)
        if has_work:
            self._forecaster.step(partial(self.outlook, self._facts), self.forecast_seeds, self.method.has_lists)
        else:
            self._forecaster.forecast = self.front = None

    def _search_if_due(self, has_work: bool) -> None:
        state, causes, method = self._state, self._changes.causes, self.method
        age_s, is_urgent = abs(state.now_s - self._searched_s), any(causes.values())
        is_first = bool(causes) and self.front is None and not self._decisions.degraded and method is not self._named
        may_search = not (self._settings.plan_once and state.plan.number)
        if may_search and (is_first or method.is_due(age_s, is_urgent, bool(causes))):
            cause = ", ".join(list(causes)[:20]) or _REGULAR
            causes.clear()
            self._searched_s = state.now_s
            if has_work:
                self._search(cause, is_urgent or method.has_lists)
        elif causes and not method.has_lists and (age_s >= self._settings.replan_gap_s or not may_search):
            # The policy takes them into account as it goes, but the forecast may be out of date.
            self._forecaster.plan_reviewed(not all(cause.startswith(_ROUTINE) for cause in causes))
            causes.clear()

    def _whole_problem(self) -> Problem | None:
        self.fit()
        return self.problem() if self.method is self._whole else None

    def _search(self, cause: str, is_news: bool) -> None:
        state = self._state
        self._errands.searching_since_s = state.now_s
        if not self.method.start(partial(self._take, cause, is_news)):
            self._errands.searching_since_s = None
            self.front = FrontView(time_s=state.now_s)
            return
        idle = not any(truck.job or truck.next_job for truck in state.fleet.values())
        self.is_opening = self.method.has_lists and idle and state.totals.jobs_added > self._jobs_seen
        self._jobs_seen = state.totals.jobs_added
        self._decisions.counts["searches"] += 1

    def _take(self, cause: str, is_news: bool, found: Finding | Failure) -> None:
        """A plan that is kept is recorded as a decision only if the search answered some news."""
        state, decisions, number = self._state, self._decisions, self._state.plan.number
        self._errands.searching_since_s = None
        if isinstance(found, Failure):
            return self._give_up(cause, found)
        self.fit()
        for service in ("optimization", "simulation")[: 1 + bool(found.front.points)]:
            decisions.service_answered(service)
        if found.plan:
            state.plan = replace(self.method.fitted(self._facts, found.plan, state.held), number=number + 1)
        else:
            state.plan.number = number or 1
        if is_news or state.plan.number != number:
            decisions.record("plan" if found.plan else "plan_kept", str(state.plan.number), f"{cause}: {found.account}")
        decisions.counts["reviews"] += 1
        self.front, self.reviewed_s = found.front, state.now_s
        has_changed = state.plan.number != number or self._settings.shadow
        return self._forecaster.plan_reviewed(has_changed or not (self.method.has_lists or cause == _REGULAR))

    def _give_up(self, cause: str, failure: Failure) -> None:
        self._changes.causes.setdefault("the last search failed", False)
        self._errands.failed(failure.service, failure.error)
        if not isinstance(failure.error, ServiceDownError):
            reason = f"{cause}: no plan was found: {failure.error}"
            self._decisions.record("plan_kept", str(self._state.plan.number), reason)
