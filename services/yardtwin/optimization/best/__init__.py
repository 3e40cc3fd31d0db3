"""NSGA-II whose offspring are improved on a cheap sketch of the terminal before the kernel judges them."""

from yardtwin.optimization.best.evolution import search

__all__ = ["search"]
