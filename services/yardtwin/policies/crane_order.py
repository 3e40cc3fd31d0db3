"""Whom a yard crane should serve next. The engines and the twin both ask here."""

from yardtwin.native import compiled

FIRST_COME, ADVISED = range(2)
# In seconds of the crane's travel, fitted on small terminals other than those that benchmarks/yard.py proves on.
_STARVING_MS, _AGEING = 80_000, 0.03
_HAULIER_MS = 20_000
"""Little of it is the ships' loss: a busy crane does as many of their lifts, whichever truck waits."""
_DIGGING = 0.2
"""Travel that is saved is saved for every later truck. Digging that is put off has still to be done."""


@compiled
def precedence_ms(travel_ms: int, digging_ms: int, waited_ms: int, is_haulier: bool, quay_slack_ms: int) -> int:
    """The lowest goes first. `quay_slack_ms` is how long a load can wait before its quay crane has nothing to lift."""
    favour_ms = _HAULIER_MS * is_haulier + _STARVING_MS * (quay_slack_ms <= 0) + int(_AGEING * waited_ms)
    return travel_ms + int(_DIGGING * digging_ms) - favour_ms
