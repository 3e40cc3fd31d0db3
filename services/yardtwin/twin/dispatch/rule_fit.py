"""Which rule a shadowed terminal runs: the one that best foretells the crane that each free truck goes to."""

from collections.abc import Sequence

from yardtwin.policies import BuiltIn, ask
from yardtwin.terminal.rules import DISPATCH_RULES, Dispatch
from yardtwin.twin.dispatch.policy_views import PolicyViews
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import InternalTruck

_MEMORY = 200
_LEAD = 3
"""Another rule takes over when it has foretold so many more jobs."""


class RuleFit:
    def __init__(self, facts: Facts, views: PolicyViews, queues: WorkQueues) -> None:
        self.rule: Dispatch = facts.layout.scenario.rules.dispatch
        self._state, self._views, self._queues = facts.state, views, queues
        self._hits = dict.fromkeys(DISPATCH_RULES, 0.0)
        self._foretold: dict[str, tuple[str | None, list[str | None]]] = {}

    def foretell(self, ready: Sequence[InternalTruck]) -> None:
        state = self._state
        for truck in ready:
            if truck.id not in self._foretold and truck.job:
                jobs = [ask(BuiltIn(rule), self._views.view([truck]))[0].job for rule in DISPATCH_RULES]
                self._foretold[truck.id] = truck.job, [job and self._queues.crane_of(state.jobs[job]) for job in jobs]

    def check(self) -> None:
        state = self._state
        for name, (before, cranes) in list(self._foretold.items()):
            truck = state.fleet.get(name)
            if truck is None or truck.job not in (None, before):
                del self._foretold[name]
            if truck and truck.job and truck.job != before:
                crane = self._queues.crane_of(state.jobs[truck.job])
                for rule, foretold in zip(DISPATCH_RULES, cranes, strict=True):
                    self._hits[rule] = self._hits[rule] * (1 - 1 / _MEMORY) + (foretold == crane)
        best = max(self._hits, key=self._hits.__getitem__)
        if self._hits[best] >= self._hits.get(self.rule, 0) + _LEAD:
            self.rule = best
