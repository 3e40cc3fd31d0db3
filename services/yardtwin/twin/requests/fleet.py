"""Adding internal trucks to the fleet, and retiring them."""

from yardtwin.terminal import Truck
from yardtwin.terminal.checks.equipment import unlisted_kind
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.checks.yard import battery_faults
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import MAX_FLEET
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.requests.jobs import JobRequests
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.fleet import FleetRegister


class FleetRequests:
    def __init__(self, facts: Facts, fleet: FleetRegister, jobs: JobRequests, journal: Journal) -> None:
        self._state, self._layout, self._kinds = facts.state, facts.layout, facts.layout.reach.kinds
        self._fleet, self._jobs, self._journal = fleet, jobs, journal

    def add(self, truck: Truck) -> None:
        """Adding a truck that the fleet has already changes nothing, so that a whole list can be sent again."""
        state = self._state
        refuse(unknown(("truck", "home"), truck.home, self._kinds, "node"))
        scenario = self._layout.scenario
        refuse(battery_faults(("truck",), truck, scenario.terminal, scenario.rules.batteries, self._layout.reach))
        refuse(unlisted_kind(("truck",), truck, scenario))
        known = state.fleet.get(truck.id)
        if truck.id in state.visits or truck.id in state.expected:
            raise ConflictError(f"the id {truck.id!r} is an external truck's")
        if known and known.home != truck.home:
            raise ConflictError(f"{truck.id!r} is in the fleet already, with its home at {known.home!r}")
        if known and (known.kind, known.battery_kwh) != (truck.kind, truck.battery_kwh):
            raise ConflictError(f"{truck.id!r} is in the fleet already, with another kind or battery")
        if not known and len(state.fleet) >= MAX_FLEET:
            raise ConflictError(f"the twin holds at most {MAX_FLEET:,} internal trucks")
        if not known or known.retiring:
            self._fleet.add(truck)

    def retire(self, name: str) -> None:
        state = self._state
        if name not in state.fleet and (name in state.retired or self._journal.outcome_of("truck", name)):
            return
        refuse(unknown(("truck",), name, state.fleet, "internal truck"))
        truck = state.fleet[name]
        if truck.next_job:
            self._jobs.take_back(state.jobs[truck.next_job], "the truck is being retired")
        self._fleet.retire(truck)
        self._fleet.see_off()
