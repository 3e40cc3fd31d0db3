"""Each command to the part that checks and applies it."""

from yardtwin.twin import commands as c
from yardtwin.twin.journal import Journal
from yardtwin.twin.requests.fleet import FleetRequests
from yardtwin.twin.requests.jobs import JobRequests
from yardtwin.twin.requests.outages import OutageRequests
from yardtwin.twin.requests.ships import ShipRequests
from yardtwin.twin.requests.visits import VisitRequests
from yardtwin.twin.requests.work_order import WorkOrderRequests
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.fleet import FleetRegister
from yardtwin.twin.state.registers import JobRegister, OutageRegister, VisitRegister
from yardtwin.twin.state.ships import ShipRegister


class Requests:
    def __init__(
        self,
        facts: Facts,
        jobs: JobRegister,
        visits: VisitRegister,
        outages: OutageRegister,
        ships: ShipRegister,
        fleet: FleetRegister,
        changes: Changes,
        decisions: DecisionLog,
        journal: Journal,
    ) -> None:
        self._state, self._changes = facts.state, changes
        self._jobs = JobRequests(facts, jobs, changes, decisions, journal)
        self._order = WorkOrderRequests(facts, self._jobs, jobs, changes, journal)
        self._ships = ShipRequests(facts, ships, self._jobs, journal)
        self._fleet = FleetRequests(facts, fleet, self._jobs, journal)
        self._visits = VisitRequests(facts, visits, changes, journal)
        self._outages = OutageRequests(facts, outages)

    def apply(self, command: c.Command) -> None:
        """Raises InputError or ConflictError, having changed nothing."""
        match command:
            case c.AddJobs():
                self._jobs.add(command.jobs)
            case c.ChangeJob():
                self._jobs.change(command.job)
            case c.CancelJob():
                self._jobs.cancel(command.job, command.force, command.set_down)
            case c.FinishJob():
                self._jobs.finish(command)
            case c.SetWorkOrder():
                self._order.set(command)
            case c.AnnounceShip() | c.ChangeShip() | c.EndShip():
                self._ships.apply(command)
            case c.AddTruck():
                self._fleet.add(command.truck)
            case c.RetireTruck():
                self._fleet.retire(command.truck)
            case c.PinJob():
                self._jobs.pin(command.job, command.truck)
            case c.AnnounceVisit():
                self._visits.announce(command.visit)
            case c.GateIn():
                self._visits.gate_in(command.visit, command.gate)
            case c.GateOut() | c.CancelVisit():
                self._visits.end(command)
            case c.SetTradeOff():
                self._state.trade_off = command.trade_off
                self._changes.upset(f"trade-off set to {command.trade_off:g}", urgent=True)
            case _:
                self._outages.set(command)
