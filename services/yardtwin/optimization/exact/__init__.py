"""The integer program of Wang et al. (2025, section 4.3) on the time-expanded network, for small instances."""

from yardtwin.optimization.exact.solver import Answer, solve

__all__ = ["Answer", "solve"]
