"""Closing and opening lanes, and taking cranes and trucks out of service and back."""

from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.checks.references import unknown, wrong_node
from yardtwin.terminal.errors import refuse
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import OutageRegister
from yardtwin.twin.state.terminal import BREAK, FEED, REQUEST, OutageKind

_MOST_CAUSES = 20
_Set = c.SetLane | c.SetCrane | c.SetTruck


class OutageRequests:
    def __init__(self, facts: Facts, outages: OutageRegister) -> None:
        self._state, self._layout, self._kinds = facts.state, facts.layout, facts.layout.reach.kinds
        self._outages = outages

    def set(self, command: _Set) -> None:
        if isinstance(command, c.SetLane):
            lane = command.source, command.target
            if lane not in self._layout.arcs:
                raise InputError([Fault((), f"there is no arc from {lane[0]!r} to {lane[1]!r}")])
            self._set("lane_closed", lane, command.closed, command)
        elif isinstance(command, c.SetCrane):
            refuse(wrong_node(("crane",), command.crane, self._kinds, ["yard_crane", "quay_crane"]))
            self._set("crane_down", (command.crane,), command.down, command)
        else:
            refuse(unknown(("truck",), command.truck, self._state.fleet, "internal truck"))
            self._set("truck_out", (command.truck,), command.out, command)
            if not command.out:
                self._outages.end_rest(command.truck)

    def _set(self, kind: OutageKind, subject: tuple[str, ...], out: bool, command: _Set) -> None:
        known, cause = self._state.outage(kind, *subject), command.cause or REQUEST
        causes = known.causes if known else {}
        if out and cause not in causes and len(causes) >= _MOST_CAUSES:
            raise ConflictError(f"{' to '.join(subject)} has {_MOST_CAUSES} outages already: call some off")
        if not out and command.cause is None and REQUEST not in causes:
            # With no outage of its own to end, it is a person's word against the feed or the timetable.
            for overruled in (FEED, BREAK):
                self._outages.set(kind, subject, overruled, False)
        self._outages.set(kind, subject, cause, out, command.until_s)
