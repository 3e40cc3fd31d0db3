"""The one order of events: by time, then disruptions, then yard machines, then trucks by their number."""

import simpy
from simpy.events import EventPriority

from yardtwin.native.units import NEVER

DISRUPTIONS, MACHINES, FIRST_TRUCK = range(3)


class Alarm:
    """What a process sleeps on. Setting it again replaces the time set before."""

    def __init__(self, env: simpy.Environment, rank: int) -> None:
        self._env = env
        # After SimPy's own events, which start the processes.
        self._priority = EventPriority(rank + 2)
        self._bell = env.event()
        self._timer: simpy.Event | None = None

    def ringing(self) -> simpy.Event:
        self._bell = self._env.event()
        return self._bell

    def set(self, time_ms: int) -> None:
        self._timer = None
        if time_ms < NEVER:
            # A Timeout cannot be given a priority, so the event is scheduled by hand.
            self._timer = timer = self._env.event()
            timer._ok, timer._value = True, None
            timer.callbacks.append(self._ring)
            self._env.schedule(timer, self._priority, time_ms - self._env.now)

    def _ring(self, timer: simpy.Event) -> None:
        if timer is self._timer:
            self._bell.succeed()
