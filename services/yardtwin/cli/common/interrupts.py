"""Ending a long command tidily."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from yardtwin.terminal import YardtwinError

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@dataclass
class Interruption:
    asked: bool = False

    def check(self) -> None:
        if self.asked:
            raise YardtwinError("Stopped before the end")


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
