"""Closing and opening lanes, and taking cranes and trucks out of service and back."""

from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.checks.references import unknown, wrong_node
from yardtwin.terminal.errors import refuse
from yardtwin.twin import commands as c
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import OutageRegister


class OutageRequests:
    def __init__(self, facts: Facts, outages: OutageRegister) -> None:
        self._state, self._layout, self._kinds = facts.state, facts.layout, facts.layout.reach.kinds
        self._outages = outages

    def set(self, command: c.SetLane | c.SetCrane | c.SetTruck) -> None:
        if isinstance(command, c.SetLane):
            lane = command.source, command.target
            if lane not in self._layout.arcs:
                raise InputError([Fault((), f"there is no arc from {lane[0]!r} to {lane[1]!r}")])
            self._outages.set("lane_closed", lane, command.closed, command.until_s)
        elif isinstance(command, c.SetCrane):
            refuse(wrong_node(("crane",), command.crane, self._kinds, ["yard_crane", "quay_crane"]))
            self._outages.set("crane_down", (command.crane,), command.down, command.until_s)
        else:
            refuse(unknown(("truck",), command.truck, self._state.fleet, "internal truck"))
            self._outages.set("truck_out", (command.truck,), command.out, command.until_s)
            if not command.out:
                self._outages.end_rest(command.truck)
