"""The SimPy engine: the readable statement of the traffic rules, and the terminal that the emulator drives."""

from yardtwin.simulation.reference.engine import Engine
from yardtwin.simulation.reference.truck import TruckProcess

__all__ = ["Engine", "TruckProcess"]
