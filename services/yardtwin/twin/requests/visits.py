"""Announcing, admitting and ending external trucks' visits."""

from yardtwin.terminal import Fault, InputError, Visit
from yardtwin.terminal.checks.references import wrong_node
from yardtwin.terminal.checks.scenario import visit_faults
from yardtwin.terminal.checks.yard import bay_faults, bays_of
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import MAX_WORK
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import VisitRegister
from yardtwin.twin.state.trucks import ExternalTruck

_LABELS = "container", "bay", "rehandles"
"""What a later request may add to a visit without changing its way."""


class VisitRequests:
    def __init__(self, facts: Facts, visits: VisitRegister, changes: Changes, journal: Journal) -> None:
        self._state, self._layout, self._kinds = facts.state, facts.layout, facts.layout.reach.kinds
        self._visits, self._changes, self._journal = visits, changes, journal

    def _checked(self, visit: Visit) -> ExternalTruck:
        if visit.id in self._state.fleet:
            raise InputError([Fault(("visit", "id"), f"the id {visit.id!r} is an internal truck's")])
        refuse(visit_faults(("visit",), visit, self._layout.reach))
        if visit.bay:
            refuse(bay_faults(("visit",), visit, bays_of(self._layout.scenario.terminal)))
        if len(self._state.expected) + len(self._state.visits) >= MAX_WORK:
            raise ConflictError(f"the twin holds at most {MAX_WORK:,} unfinished visits")
        gate = self._layout.reach.gates_in(visit)[0]
        arrival_s = visit.arrival_s or self._state.now_s
        return ExternalTruck(id=visit.id, node=gate, visit=visit.replace(arrival_s=0), arrival_s=arrival_s)

    def announce(self, visit: Visit) -> None:
        truck = self._checked(visit)
        if visit.id in self._state.visits:
            self._learn_needs(self._state.visits[visit.id], visit)
        elif not self._has_left(truck):
            self._state.expected[visit.id] = truck
            self._changes.touch(truck)
            self._changes.causes.setdefault("visits announced", False)

    def gate_in(self, visit: Visit, gate: str) -> None:
        refuse(wrong_node(("gate",), gate, self._kinds, ["gate_in"]))
        known = self._state.visits.get(visit.id) or self._state.expected.get(visit.id)
        if known:
            told = {name: getattr(known.visit, name) for name in _LABELS if getattr(visit, name) is None}
            visit = visit.replace(**told)
        if known and visit.deliver is None and visit.collect is None:
            given = {name: getattr(visit, name) for name in ("arrival_s", *_LABELS)}
            visit = known.visit.replace(gate_out=visit.gate_out or known.visit.gate_out, **given)
        truck = self._checked(visit.replace(gate_in=gate))
        if known and known.stage:
            self._learn_needs(known, visit)
        elif known or not self._has_left(truck):
            self._visits.admit(truck, gate, truck.arrival_s)

    def _has_left(self, truck: ExternalTruck) -> bool:
        """A request that was held up can come after the feed has seen the visit through. Its id may also come again."""
        journal = self._journal
        return journal.ended_s("visit", truck.id) > truck.arrival_s and journal.outcome_of("visit", truck.id) == "done"

    def _learn_needs(self, truck: ExternalTruck, visit: Visit) -> None:
        """The feed may have seen the truck first, without knowing what it came for."""
        begun = truck.stage not in ("gate_in", "deliver") or (truck.stage == "deliver" and truck.lift_s is not None)
        if given := {name: value for name in _LABELS if (value := getattr(visit, name)) is not None}:
            truck.visit = truck.visit.replace(**given)
            self._changes.touch(truck)
        if begun or _needs(truck.visit) == _needs(visit):
            return
        truck.visit = visit.replace(arrival_s=0, gate_in=truck.visit.gate_in, container=truck.visit.container)
        truck.block, truck.advised, truck.route = None, False, ()
        if truck.stage == "deliver":
            truck.begin("deliver" if visit.delivers else "collect", self._state.now_s)
        self._changes.touch(truck)

    def end(self, command: c.GateOut | c.CancelVisit) -> None:
        name, state = command.visit, self._state
        truck = state.visits.get(name) or state.expected.get(name)
        if truck is None:
            if self._journal.outcome_of("visit", name) is None:
                raise InputError([Fault(("visit",), f"unknown visit {name!r}")])
        elif isinstance(command, c.CancelVisit):
            self._visits.end(truck, state.now_s, "cancelled")
        else:
            self._visits.end(truck, state.now_s if command.time_s is None else command.time_s, "done")


def _needs(visit: Visit) -> tuple[object, ...]:
    return visit.delivers and (visit.deliver or "any"), visit.collect, visit.gate_out
