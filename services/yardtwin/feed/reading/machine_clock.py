"""The machine's clock, which may be stepped at any moment: by an operator, a time server or a hypervisor."""

import time

LEAST_STEP_S = 2
SETTLING_S = 60
"""A step that lasts this long is taken for a correction."""
_LONGEST_QUEUED_S = 60


class MachineClock:
    """Unix time that runs on the monotonic clock, and follows a step of the wall clock only once that has settled.

    `step_s` is how far the wall clock is from it. Only `unstepped_s` is for any thread.
    """

    def __init__(self) -> None:
        self.step_s = 0.0
        self._first_offset_s = self._offset_s = time.time() - time.monotonic()
        self._stepped_at_s = self._received_at_s = 0.0

    def unstepped_s(self) -> float:
        """Unix time as it would be if the wall clock had never been stepped."""
        return time.monotonic() + self._first_offset_s

    def settle(self) -> float:
        """Looks at the wall clock. Returns the step that has just been accepted, or 0."""
        now_s = time.monotonic()
        step_s = time.time() - now_s - self._offset_s
        if abs(step_s - self.step_s) >= LEAST_STEP_S:
            self._stepped_at_s = now_s
        self.step_s = step_s if abs(step_s) >= LEAST_STEP_S else 0.0
        if not self.step_s or now_s - self._stepped_at_s < SETTLING_S:
            return 0
        self._offset_s += step_s
        self.step_s = 0.0
        return step_s

    def steady_s(self, wall_s: float) -> float:
        """A recent reading of the wall clock, on this clock. One from before a step counts as just taken."""
        age_s = time.time() - wall_s
        read_at_s = time.monotonic() - (age_s if 0 <= age_s <= _LONGEST_QUEUED_S else 0)
        self._received_at_s = max(self._received_at_s, read_at_s)
        return self._received_at_s + self._offset_s
