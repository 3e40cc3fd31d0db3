"""The scenario's planned breaks begin and end by the clock, whether or not the feed reports them."""

from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import OutageRegister
from yardtwin.twin.state.terminal import BREAK


class PlannedBreaks:
    """Each is begun once, whatever the restarts, so that a supervisor can end one early."""

    def __init__(self, facts: Facts, outages: OutageRegister) -> None:
        self._state, self._outages = facts.state, outages
        self._to_begin = sorted(facts.layout.breaks, key=lambda pause: -pause.start_s)

    def keep(self) -> None:
        state, begun_s = self._state, self._state.totals.last_break_s
        while self._to_begin and self._to_begin[-1].start_s <= state.now_s:
            pause = self._to_begin.pop()
            is_gone = pause.truck and pause.truck not in state.fleet
            if begun_s < pause.start_s and pause.end_s > state.now_s and not is_gone:
                state.totals.last_break_s = pause.start_s
                outage = state.outage(pause.kind, *pause.subject)
                other_end_s = outage.causes.get(BREAK) if outage else None
                self._outages.set(pause.kind, pause.subject, BREAK, True, max(pause.end_s, other_end_s or 0))
        for outage in list(state.outages.values()):
            if (end_s := outage.causes.get(BREAK)) is not None and end_s <= state.now_s:
                self._outages.set(outage.kind, outage.subject, BREAK, False)
