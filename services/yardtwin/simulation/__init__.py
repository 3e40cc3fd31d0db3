"""Two engines with one behaviour: a compiled kernel, and a SimPy engine that states the rules readably."""

from yardtwin.simulation.evaluator import LocalEvaluator
from yardtwin.simulation.model import Model
from yardtwin.simulation.run import advance, run_model, simulate

__all__ = ["LocalEvaluator", "Model", "advance", "run_model", "simulate"]
