"""The twin beside the dispatch rules, on the same shifts with the same random numbers."""

from yardtwin.comparing.comparison import Comparison
from yardtwin.comparing.runner import compare

__all__ = ["Comparison", "compare"]
