"""Internal trucks that join the fleet, leave it, or are unfit for work."""

from typing import Literal

from yardtwin.terminal import Truck
from yardtwin.twin.journal import Journal
from yardtwin.twin.state import history
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import OutageRegister
from yardtwin.twin.state.trucks import InternalTruck


class FleetRegister:
    def __init__(self, facts: Facts, outages: OutageRegister, changes: Changes, journal: Journal) -> None:
        self._state, self._outages, self._changes, self._journal = facts.state, outages, changes, journal
        self._index = facts.index
        self._listed = {truck.id for truck in facts.layout.scenario.fleet}

    def add(self, record: Truck) -> None:
        """A truck that is being retired stays after all."""
        state = self._state
        truck = state.fleet.setdefault(record.id, InternalTruck.of(record, added=True))
        truck.retiring = False
        state.retired.discard(record.id)
        self._changed(truck, "added")

    def retire(self, truck: InternalTruck) -> None:
        """It gets no more work, and leaves the fleet once its hands are free."""
        truck.retiring = True
        for live in self._index.pinned():
            if live.pin == truck.id:
                live.pin = None
                self._changes.touch_job(live.job.id)
        self._changes.touch(truck)
        self._changes.upset(f"truck {truck.id} is being retired", urgent=True)

    def see_off(self) -> None:
        """A truck stays while it may yet be lifted for a job that was taken from it."""
        state = self._state
        for truck in [truck for truck in state.fleet.values() if truck.retiring]:
            if not (truck.job or truck.next_job or (truck.withdrawn and not truck.stale)):
                del state.fleet[truck.id]
                state.plan.jobs.pop(truck.id, None)
                self._outages.end("truck_out", (truck.id,))
                if truck.id in self._listed:
                    state.retired.add(truck.id)
                self._journal.close_item("truck", truck.id, state.now_s, "retired")
                self._changed(truck, "retired")

    def set_fitness(self, truck: InternalTruck, unfit: str | None) -> None:
        """`unfit` is why the truck can take no work, in words."""
        was, truck.unfit = truck.unfit, unfit
        if (was is None) != (unfit is None):
            truck.rests_until_s = 0
            self._changed(truck, "fit" if unfit is None else "unfit")
        elif was != unfit:
            self._changes.touch(truck)

    def _changed(self, truck: InternalTruck, change: Literal["added", "retired", "unfit", "fit"]) -> None:
        self._changes.touch(truck)
        self._changes.upset(f"truck {truck.id} {change}", urgent=True)
        row = history.TruckChanged(id=truck.id, change=change, home=truck.home, reason=truck.unfit)
        history.log(self._journal, self._state.now_s, row)
