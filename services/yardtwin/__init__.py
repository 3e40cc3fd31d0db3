"""A digital twin for container terminals with mixed autonomous and human-driven traffic."""

from importlib import import_module
from typing import Any

from yardtwin.moved import forward_old_imports

forward_old_imports()

# Loaded on first use, so that importing the package does not start Numba or pymoo.
_HOMES = {
    "load": "yardtwin.formats",
    "simulate": "yardtwin.simulation",
    "optimize": "yardtwin.optimization",
    "tables": "yardtwin.report.tidy",
    "Scenario": "yardtwin.terminal",
    "Plan": "yardtwin.terminal",
    "Result": "yardtwin.terminal",
    "InputError": "yardtwin.terminal",
    "GridlockError": "yardtwin.terminal",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'yardtwin' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
