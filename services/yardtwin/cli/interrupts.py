"""Ending a long command tidily."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@dataclass
class Interruption:
    """Called, it says whether the command has been asked to stop."""

    asked: bool = False

    def __call__(self) -> bool:
        return self.asked


@contextmanager
def interruptible() -> Iterator[Interruption]:
    """Ctrl-C, SIGTERM and a closed terminal only set a flag, so that no clean-up is cut short by a second one."""
    interruption = Interruption()

    def ask(*_: object) -> None:
        interruption.asked = True

    usual = {number: signal.signal(number, ask) for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN}
    try:
        yield interruption
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
