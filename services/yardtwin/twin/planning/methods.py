"""The ways in which the twin comes by its policy. The planner chooses one, and treats them all alike."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Protocol

from yardtwin.policies import Policy
from yardtwin.terminal import YardtwinError
from yardtwin.twin.planning.forecast import Outlook
from yardtwin.twin.services import Services
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LivePlan
from yardtwin.twin.views import FrontView

SERVICES = frozenset({"optimization", "simulation", "planner"})
"""The parts without which there is no new plan."""
URGENT_GAP_S = 5


@dataclass(frozen=True)
class Finding:
    """`plan` is None if the one in force should stay."""

    plan: LivePlan | None
    account: str
    front: FrontView


@dataclass(frozen=True)
class Failure:
    service: str
    error: YardtwinError


Report = Callable[[Finding | Failure], None]


class Method(Protocol):
    """By default there is nothing to search for."""

    has_lists: bool = False
    """Whether its plan lists each truck's jobs. An idle fleet then waits for the plan, and drift calls for another."""

    def policy(self) -> Policy | None:
        """None while the fallback must answer."""

    def fitted(self, facts: Facts, plan: LivePlan, held: Container[str]) -> LivePlan:
        """The plan without whatever no longer fits the state."""
        return LivePlan(number=plan.number, policy=plan.policy, priorities=plan.priorities)

    def is_due(self, age_s: float, is_urgent: bool, has_causes: bool) -> bool:
        """Whether to search now. `age_s` is the time since the last search began."""
        return False

    def start(self, report: Report) -> bool:
        """Returns whether there is anything to search. It reports later, in the twin's turn."""
        return False

    def search_for(self, outlook: Outlook, seed: int) -> Callable[[Services], Outlook]:
        """What a what-if does before it forecasts one of its sides. Its budget is counted, so it is repeatable."""
        return lambda services: outlook


class NamedRule(Method):
    def __init__(self, rule: Policy) -> None:
        self._rule = rule

    def policy(self) -> Policy:
        return self._rule
