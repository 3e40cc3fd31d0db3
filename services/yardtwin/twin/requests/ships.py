"""Announcing, changing and ending ships' calls."""

from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import refuse
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.requests.jobs import JobRequests
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.ships import ShipRegister
from yardtwin.twin.state.terminal import LiveShip

MAX_SHIPS = 10_000


class ShipRequests:
    def __init__(self, facts: Facts, ships: ShipRegister, jobs: JobRequests, journal: Journal) -> None:
        self._state, self._kinds = facts.state, facts.layout.reach.kinds
        self._ships, self._jobs, self._journal = ships, jobs, journal
        self._index = facts.index

    def apply(self, command: c.AnnounceShip | c.ChangeShip | c.EndShip) -> None:
        if isinstance(command, c.AnnounceShip):
            self._announce(command.ship)
        elif isinstance(command, c.ChangeShip):
            self._change(command)
        elif command.ship in self._state.ships or not self._journal.outcome_of("ship", command.ship):
            self._end(self._known(command.ship), command.force)

    def _announce(self, ship: c.ClockShip) -> None:
        if ship.id not in self._state.ships and len(self._state.ships) >= MAX_SHIPS:
            raise ConflictError(f"the twin holds at most {MAX_SHIPS:,} ships")
        self._ships.set_terms(ship.id, ship.berth_s, ship.due_s, ship.weight)

    def _change(self, command: c.ChangeShip) -> None:
        """A ship may be put off until after its due time: it is then late."""
        ship = self._known(command.ship)
        if command.clear_due and command.due_s is not None:
            raise InputError([Fault(("clear_due",), "cannot be given together with due_s")])
        berth_s = ship.berth_s if command.berth_s is None and ship.berth_given else command.berth_s
        due_s = ship.due_s if command.due_s is None and not command.clear_due else command.due_s
        self._ships.set_terms(ship.id, berth_s, due_s, command.weight or ship.weight)

    def _end(self, ship: LiveShip, force: bool) -> None:
        state = self._state
        left = self._index.of_ship(ship.id)
        off = {t.job for t in state.fleet.values() if t.is_loaded and self._is_off_the_ship(str(t.job))}
        undone = [live for live in left if live.job.id not in off]
        if undone and not force:
            count = f"{len(undone):,} unfinished job{'s' * (len(undone) > 1)}"
            raise ConflictError(f"the ship {ship.id!r} has {count}; end it with force to cancel them")
        if undone:
            self._jobs.call_off(undone)
        for live in left:
            if live.job.id in off:
                self._jobs.part_from_ship(live)
        self._ships.end(ship.id)

    def _is_off_the_ship(self, job: str) -> bool:
        """Whether a container that is on a truck has been discharged, and so has only the yard to go to."""
        record = self._state.jobs[job].job
        return self._kinds[record.pickup] == "quay_crane" and self._kinds.get(record.dropoff or "") != "quay_crane"

    def _known(self, name: str) -> LiveShip:
        if name not in self._state.ships and self._journal.outcome_of("ship", name):
            raise ConflictError(f"the call of the ship {name!r} has ended; announce it again")
        refuse(unknown(("ship",), name, self._state.ships, "ship"))
        return self._state.ships[name]
