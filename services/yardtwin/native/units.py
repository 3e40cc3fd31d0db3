"""Compiled code counts whole milliseconds, so that equal times are equal in both engines."""

import math

NEVER = 1 << 42
"""Later than any time, further than any distance, and more than any capacity."""

INTERNAL, EXTERNAL = 0, 1


def to_ms(seconds: float) -> int:
    """Rounded up, so that no drive or lift is shorter than the layout says."""
    return math.ceil(seconds * 1000 - 1e-4)
