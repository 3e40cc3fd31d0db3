"""Who does which job. Every world asks a `Policy`, and shows it a `View` of the terminal."""

from yardtwin.policies.built_in import BuiltIn, PlanLists
from yardtwin.policies.interface import Decision, Policy, PolicyError, ask
from yardtwin.policies.own_rule import OwnRule, Rule, policy_of
from yardtwin.policies.view import View

__all__ = ["BuiltIn", "Decision", "OwnRule", "PlanLists", "Policy", "PolicyError", "Rule", "View", "ask", "policy_of"]
