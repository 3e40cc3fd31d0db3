"""Whom a yard crane should serve next. The engines and the twin both ask here."""

from yardtwin.native import compiled

FIRST_COME, ADVISED = range(2)
# In seconds of crane time, fitted on the tuning terminals of benchmarks/yard.py.
_INTERNAL_MS, _STARVING_MS = 20_000, 60_000
_AGEING = 0.05


@compiled
def precedence_ms(extra_ms: int, waited_ms: int, is_internal: bool, quay_slack_ms: int) -> int:
    """The lowest goes first. `extra_ms` is the crane's travel and digging for the truck.

    `quay_slack_ms` is how long a load can wait before its quay crane has nothing to lift.
    """
    favour_ms = _INTERNAL_MS * is_internal + _STARVING_MS * (quay_slack_ms <= 0)
    return extra_ms - favour_ms - int(_AGEING * waited_ms)
