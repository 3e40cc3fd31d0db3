"""Which rule a shadowed terminal runs: the one that best foretells the crane that each free truck goes to."""

from collections.abc import Sequence

from yardtwin.terminal.rules import DISPATCH_RULES, Dispatch
from yardtwin.twin.dispatch.by_rule import RuleDispatch
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import InternalTruck

_MEMORY = 200
_LEAD = 3
"""Another rule takes over when it has foretold so many more jobs."""


class RuleFit:
    def __init__(self, facts: Facts, rules: RuleDispatch, queues: WorkQueues, first: Dispatch) -> None:
        self.rule = first
        self._state, self._rules, self._queues = facts.state, rules, queues
        self._hits = dict.fromkeys(DISPATCH_RULES, 0.0)
        self._foretold: dict[str, tuple[str | None, list[str | None]]] = {}

    def foretell(self, ready: Sequence[InternalTruck]) -> None:
        state = self._state
        for truck in ready:
            if truck.id not in self._foretold and truck.job:
                jobs = [given.get(truck.id) for given in self._rules.choices(DISPATCH_RULES, [truck])]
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
        if self._hits[best] >= self._hits[self.rule] + _LEAD:
            self.rule = best
