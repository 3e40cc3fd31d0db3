"""The search for plans, and bounds on how good a plan can be."""

from yardtwin.optimization.search import optimize, warm_up

__all__ = ["optimize", "warm_up"]
