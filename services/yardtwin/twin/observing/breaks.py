"""The scenario's planned breaks begin and end by the clock, whether or not the feed reports them."""

from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.registers import OutageRegister


class PlannedBreaks:
    """Each is begun once, whatever the restarts, so that a supervisor can end one early."""

    def __init__(self, facts: Facts, outages: OutageRegister) -> None:
        self._state, self._outages = facts.state, outages
        self._to_begin = sorted(facts.layout.breaks, key=lambda pause: -pause.start_s)
        self._to_end = sorted(facts.layout.breaks, key=lambda pause: -pause.end_s)

    def keep(self) -> None:
        state, begun_s = self._state, self._state.totals.last_break_s
        while self._to_end and self._to_end[-1].end_s <= state.now_s:
            pause = self._to_end.pop()
            if (outage := state.outage(pause.kind, *pause.subject)) and outage.until_s == pause.end_s:
                self._outages.set(pause.kind, pause.subject, False, None)
        while self._to_begin and self._to_begin[-1].start_s <= state.now_s:
            pause = self._to_begin.pop()
            outage, is_gone = state.outage(pause.kind, *pause.subject), pause.truck and pause.truck not in state.fleet
            outlasts = outage is not None and (outage.until_s is None or outage.until_s >= pause.end_s)
            if begun_s < pause.start_s and pause.end_s > state.now_s and not outlasts and not is_gone:
                state.totals.last_break_s = pause.start_s
                self._outages.set(pause.kind, pause.subject, True, pause.end_s)
