"""A view of the terminal in, and decisions with their reasons out."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from yardtwin.policies.view import View
from yardtwin.terminal import Fault, InputError


class Decision(NamedTuple):
    """With no job, the truck is to stay where it is for now. With one, it sets off no sooner than `not_before_s`."""

    truck: str
    job: str | None
    reason: str
    not_before_s: float = 0


class Policy(Protocol):
    @property
    def name(self) -> str: ...

    def decide(self, view: View) -> Iterable[Decision]:
        """The view follows each decision as soon as it has been yielded."""


class PolicyError(InputError):
    """A policy raised, hung or gave a job that is impossible."""

    def __init__(self, policy: str, cause: str) -> None:
        super().__init__([Fault((), f"the rule {policy} {cause}")])
        self.policy, self.cause = policy, cause

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.policy, self.cause)


def ask(policy: Policy, view: View) -> list[Decision]:
    """The policy's decisions, each of which can be carried out. Raises PolicyError."""
    tables, decisions = view.tables, []
    for decision in policy.decide(view):
        if decision.job is not None:
            if cause := _impossibility(view, decision.truck, decision.job):
                what = f"gave the job {decision.job!r} to {decision.truck!r} at {view.now_s:,.0f} s"
                raise PolicyError(policy.name, f"{what}, but {cause}")
            tables.give(tables.truck_numbers[decision.truck], tables.job_numbers[decision.job])
        decisions.append(decision)
    return decisions


def _impossibility(view: View, truck: str, job: str) -> str | None:
    tables = view.tables
    if truck not in tables.truck_numbers:
        return "there is no such internal truck"
    if all(free.id != truck for free in view.free_trucks):
        return "that truck is not free"
    if job not in tables.job_numbers or tables.board.taken[tables.job_numbers[job]]:
        return "there is no such open job"
    if not tables.may_do(tables.truck_numbers[truck], tables.job_numbers[job]):
        return "that truck cannot do it: see view.may_do"
    return None
