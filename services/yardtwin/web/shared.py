"""One reading of the twin for all viewers."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")
_REST_PER_WORK = 20


class Shared(Generic[T]):
    """Read on demand, in a thread, and kept for `keep_s`.

    A reading that costs much is kept for longer, so that each takes at most a twentieth of the twin's processor time
    however large the terminal and however many the viewers.
    """

    def __init__(self, read: Callable[[], T], keep_s: float) -> None:
        self._read, self._keep_s = read, keep_s
        self._due_s = -math.inf
        self._reading = asyncio.Lock()
        self._value: T

    async def get(self) -> T:
        async with self._reading:
            if time.monotonic() >= self._due_s:
                await asyncio.to_thread(self._refresh)
            return self._value

    def expire(self) -> None:
        self._due_s = -math.inf

    def _refresh(self) -> None:
        began_s = time.thread_time()
        self._value = self._read()
        self._due_s = time.monotonic() + max(self._keep_s, _REST_PER_WORK * (time.thread_time() - began_s))
