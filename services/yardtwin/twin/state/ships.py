"""Ships' calls: those that were announced, and those that only jobs name."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Literal

from yardtwin.twin.journal import Journal
from yardtwin.twin.state import history
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LiveJob, LiveShip

_ANNOUNCED_KEPT_S = 86_400
_FIRST_JOBS = 200
"""Of each crane's for a ship. A job further back cannot begin before these, whatever its release."""


class ShipRegister:
    def __init__(self, facts: Facts, changes: Changes, journal: Journal) -> None:
        self._state, self._settings, self._changes, self._journal = facts.state, facts.settings, changes, journal
        self._index = facts.index

    def set_terms(self, name: str, berth_s: float | None, due_s: float | None, weight: float) -> None:
        """Without `berth_s`, the ship berths when its first job is released."""
        state = self._state
        ship = state.ships.setdefault(name, LiveShip(name, state.now_s))
        ship.due_s, ship.weight, ship.announced, ship.berth_given = due_s, weight, True, berth_s is not None
        if berth_s is not None:
            ship.berth_s = berth_s
        elif not ship.moves_done:
            ship.berth_s = self._first_release_s(name)
        self._changed(ship, "set")
        self._changes.upset(f"ship {name} announced or changed", urgent=ship.moves_left > 0)

    def count_in(self, jobs: Iterable[LiveJob]) -> None:
        """The jobs have joined their ships' work."""
        state = self._state
        moved: dict[str, LiveShip] = {}
        for live in jobs:
            if (name := live.job.ship) is None:
                continue
            release_s = max(live.release_s, live.added_s)
            ship = state.ships.get(name) or moved.setdefault(name, LiveShip(name, release_s))
            is_first = not ship.moves_left and not ship.moves_done
            if not ship.berth_given and ship.berth_s != release_s and (is_first or release_s < ship.berth_s):
                ship.berth_s, moved[name] = release_s, ship
            state.ships[name] = ship
            ship.moves_left += live.job.boxes
            self._changes.unsaved["ship", name] = None
        for ship in moved.values():
            self._changed(ship, "set")

    def count_out(self, live: LiveJob, done: bool = False) -> None:
        """The job is no longer part of its ship's work."""
        if ship := self._state.ships.get(live.job.ship or ""):
            ship.moves_left -= live.job.boxes
            ship.moves_done += live.job.boxes * done
            ship.active_s = self._state.now_s
            self._changes.unsaved["ship", ship.id] = None
            if ship.moves_done and not ship.moves_left:
                self._changed(ship, "finished")

    def follow_releases(self, name: str | None) -> None:
        """A berthing time that was taken from the jobs' releases moves with them. Only a lift makes it a fact."""
        ship = self._state.ships.get(name or "")
        if not ship or ship.berth_given or ship.moves_done or ship.last_lift_s is not None or not ship.moves_left:
            return
        if (berth_s := self._first_release_s(ship.id)) != ship.berth_s:
            ship.berth_s = berth_s
            self._changed(ship, "set")

    def lifted(self, live: LiveJob, time_s: float, began_s: float | None = None) -> None:
        """A quay crane has ended a lift of the job's container."""
        if ship := self._state.ships.get(live.job.ship or ""):
            ship.last_lift_s = max(time_s, ship.last_lift_s or 0)
            self._changes.unsaved["ship", ship.id] = None
            if time_s < ship.berth_s:
                # It is being worked, so it has berthed, whatever was announced.
                ship.berth_s = time_s if began_s is None else min(time_s, began_s)
                self._changed(ship, "set")
                self._changes.upset(f"ship {ship.id} is worked before its berthing time", urgent=True)

    def end(self, name: str) -> None:
        """The ship has no unfinished job."""
        self._changed(self._state.ships.pop(name), "ended")
        self._journal.close_item("ship", name, self._state.now_s, "ended")

    def end_idle(self) -> None:
        """Nobody need end a call. A ship waits a while first, as its jobs may come a few at a time."""
        state = self._state
        for ship in [ship for ship in state.ships.values() if not ship.moves_left]:
            kept_s = _ANNOUNCED_KEPT_S if ship.announced else self._settings.give_up_after_s
            if state.now_s - max(ship.berth_s, ship.active_s) > kept_s:
                self.end(ship.id)

    def recount(self) -> None:
        """After a restart. A journal from before there were ships has only the jobs that name them."""
        state = self._state
        left = Counter(live.job.ship for live in state.jobs.values() for _ in range(live.job.boxes))
        for ship in state.ships.values():
            ship.moves_left = left[ship.id]
        shipless = [live for live in state.jobs.values() if live.job.ship and live.job.ship not in state.ships]
        for live in shipless:
            live.added_s = live.added_s if live.release_s else state.now_s
            self._index.touch(live.job.id)
        self.count_in(shipless)

    def _first_release_s(self, name: str) -> float:
        self._index.touch_ship(name)
        queues = (queue for (_, ship), queue in self._index.queues.items() if ship == name)
        jobs = (self._state.jobs[rank[-1]] for queue in queues for rank in queue[:_FIRST_JOBS])
        first_s = min((max(live.release_s, live.added_s) for live in jobs), default=math.inf)
        return self._state.now_s if first_s == math.inf else first_s

    def _changed(self, ship: LiveShip, change: Literal["set", "finished", "ended"]) -> None:
        ship.active_s = self._state.now_s
        self._changes.unsaved["ship", ship.id] = None
        self._index.touch_ship(ship.id)
        row = history.ShipChanged(
            id=ship.id,
            change=change,
            berth_s=ship.berth_s,
            due_s=ship.due_s,
            weight=ship.weight,
            moves_done=ship.moves_done,
            last_lift_s=ship.last_lift_s,
        )
        history.log(self._journal, self._state.now_s, row)
