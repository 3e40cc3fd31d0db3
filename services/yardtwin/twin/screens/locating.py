"""A tractor's screen stands in for its tracker: it says that the truck is there, what it is doing, and where.

Without a position from the device, the truck is taken to leave the crane of its last press, and to drive its route at
the layout's pace. Such a place is a guess. It serves planning and the cranes' queues, and never ends a lift.
"""

import math
import time
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from yardtwin.feed.events import Position
from yardtwin.feed.pipeline import Feed
from yardtwin.twin.core import Twin
from yardtwin.twin.screens.messages import events_of
from yardtwin.twin.screens.reports import MOST_WAIT_S, Fix
from yardtwin.twin.screens.signing import DueLift
from yardtwin.twin.state.trucks import InternalTruck

_REPORT_EVERY_S = 4
_IN_TOUCH_S = MOST_WAIT_S + 4
_FIX_HOLDS_S = 15
_TRACKER_HOLDS_S = 45
_WORST_ACCURACY_M = 30
_STANDING_M_S = 1
_NEARLY_THERE = 0.7


@dataclass(slots=True)
class _Cab:
    """`heard_s` is the truck's as of the screen's last word, so any other shows that it has a tracker of its own.

    The other times are monotonic: of the last call, report, usable fix, and message from that tracker.
    """

    heard_s: float | None
    called_s: float = -math.inf
    reported_s: float = -math.inf
    fixed_s: float = -math.inf
    tracked_s: float = -math.inf
    accepted: str | None = None
    last_crane: str | None = None
    has_just_lifted: bool = False
    gives_activity: bool = False


class Locating:
    def __init__(self, twin: Twin, feed: Feed) -> None:
        self._twin, self._state, self._feed = twin, twin.state, feed
        self._cabs: dict[str, _Cab] = {}

    def called(self, name: str, accepted: DueLift | None, fix: Fix | None) -> None:
        """The truck's screen has been heard from."""
        truck = self._state.fleet[name]
        cab = self._cabs.setdefault(name, _Cab(truck.heard_s))
        cab.called_s = time.monotonic()
        cab.accepted = accepted.job if accepted else None
        if fix and not self._has_tracker(truck, cab):
            self._take_fix(truck, cab, fix)
        if truck.stale or truck.heard_s is None or cab.has_just_lifted or self._job_of(truck, cab) != truck.job:
            self._report(truck, cab)

    def lifted(self, name: str, crane: str) -> None:
        """The truck was at the crane, wherever it was reckoned to be."""
        if truck := self._state.fleet.get(name):
            cab = self._cabs.setdefault(name, _Cab(truck.heard_s))
            cab.last_crane = crane
            cab.has_just_lifted = True

    def last_known(self, truck: InternalTruck) -> str:
        """The last place at which the truck is known to have been, or else where it is reckoned to be."""
        if truck.job and truck.stage == "dropoff":
            return self._state.jobs[truck.job].job.pickup
        cab = self._cabs.get(truck.id)
        return (cab and cab.last_crane) or (truck.route or (truck.node,))[0]

    def keep_up(self) -> None:
        """Reports for the screens that are in touch. The others' trucks go silent, as with any tracker."""
        now_s = time.monotonic()
        for name, cab in list(self._cabs.items()):
            if name not in self._state.fleet:
                del self._cabs[name]
            elif now_s - cab.called_s < _IN_TOUCH_S and now_s - cab.reported_s >= _REPORT_EVERY_S:
                self._report(self._state.fleet[name], cab)

    def is_located(self, name: str) -> bool:
        """Whether the truck's place is more than a guess."""
        if (cab := self._cabs.get(name)) is None:
            return self._state.fleet[name].heard_s is not None
        now_s = time.monotonic()
        return now_s - cab.fixed_s < _FIX_HOLDS_S or now_s - cab.tracked_s < _TRACKER_HOLDS_S

    def _has_tracker(self, truck: InternalTruck, cab: _Cab) -> bool:
        if truck.heard_s != cab.heard_s:
            cab.heard_s = truck.heard_s
            cab.tracked_s = time.monotonic()
            if cab.gives_activity:
                # A tracker of bare positions would leave the screen's last word standing for good.
                truck.activity = None
                cab.gives_activity = False
        return time.monotonic() - cab.tracked_s < _TRACKER_HOLDS_S

    def _report(self, truck: InternalTruck, cab: _Cab) -> None:
        # A shadow twin does not know the driver's route, and would learn nothing from a guess.
        if not (self._has_tracker(truck, cab) or self.is_located(truck.id) or self._twin.settings.shadow):
            self._send(truck, cab, {"node": cab.last_crane} if cab.has_just_lifted else self._reckoned(truck))
        cab.has_just_lifted = False

    def _take_fix(self, truck: InternalTruck, cab: _Cab, fix: Fix) -> None:
        if fix.accuracy_m > _WORST_ACCURACY_M or fix.age_s > _FIX_HOLDS_S:
            return
        place = fix.model_dump(include={"latitude", "longitude", "speed_m_s", "course_deg"})
        is_near = truck.coming_from is None or truck.progress > _NEARLY_THERE
        stands = is_near and (fix.speed_m_s or 0) < _STANDING_M_S
        # The feed takes a truck's positions only in the order of their times.
        age_s = min(fix.age_s, (time.monotonic() - cab.reported_s) / 2)
        if self._send(truck, cab, place, stands_at=truck.node if stands else None, age_s=age_s):
            cab.fixed_s = time.monotonic()

    def _send(
        self, truck: InternalTruck, cab: _Cab, place: dict[str, Any], stands_at: str | None = None, age_s: float = 0
    ) -> bool:
        """Whether the feed took the place."""
        estimated, doing = "node" in place, {}
        if estimated and not place.get("from"):
            stands_at = place["node"]
        if not self._twin.settings.shadow:
            doing = self._doing(truck, cab, stands_at)
            cab.gives_activity = True
        events = events_of(self._feed, "position", truck.id, age_s, **place, **doing)
        positions = [event for event in events if isinstance(event, Position)]
        for position in positions:
            position.estimated = estimated
        self._twin.take(events)
        if positions:
            cab.heard_s = truck.heard_s
            cab.reported_s = time.monotonic()
        return bool(positions)

    def _job_of(self, truck: InternalTruck, cab: _Cab) -> str | None:
        """A job that is only promised is begun once its driver has accepted it."""
        promised = truck.next_job
        if not truck.job and promised and promised == cab.accepted:
            return promised if self._state.jobs[promised].depart_s <= self._state.now_s else None
        return truck.job

    def _doing(self, truck: InternalTruck, cab: _Cab, stands_at: str | None) -> dict[str, Any]:
        if (job := self._job_of(truck, cab)) is None:
            return {"activity": "parked"}
        activity = "parked" if truck.unfit else "driving"
        if stands_at is not None and stands_at == self._state.stop_of(truck):
            activity = "queued" if truck.lift_s is None else "handling"
        return {"activity": activity, "job": job, "stage": truck.stage or "pickup"}

    def _reckoned(self, truck: InternalTruck) -> dict[str, Any]:
        if truck.unfit:
            return {"node": truck.node, "from": truck.coming_from, "progress": truck.progress}
        arcs, ahead = self._twin.facts.layout.arcs, truck.route_ahead if truck.job else ()
        if truck.coming_from is None:
            nodes, driven_s = ahead or (truck.node,), self._state.now_s - truck.stage_s
        else:
            nodes, driven_s = (truck.coming_from, truck.node, *ahead[1:]), self._state.now_s - truck.since_s
        for source, target in pairwise(nodes):
            travel_s = arcs[source, target].travel_s
            if driven_s < travel_s:
                return {"from": source, "node": target, "progress": round(max(driven_s, 0) / travel_s, 3)}
            driven_s -= travel_s
        return {"node": nodes[-1]}
