"""The demo's account of a shift: its ships, its disruptions, and what the twin does about them."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Protocol

from yardtwin.report.wording import counted, moment
from yardtwin.rpc.errors import ServiceError
from yardtwin.terminal import Disruption
from yardtwin.twin.views import Decision, Forecast, OutageView, State

_EVERY_S = 15
_ANSWER_S = 60
"""How long after a disruption the twin's decisions are summed up."""
_WORDS = {
    "crane_down": ("Crane {}", "is down", "works again"),
    "lane_closed": ("The lane from {} to {}", "is closed", "is open again"),
    "truck_out": ("Truck {}", "is out of service", "is back in service"),
}


class Watched(Protocol):
    """The part of `TwinClient` that is read."""

    def state(self) -> State: ...

    def forecast(self) -> Forecast | None: ...

    def decisions(self) -> list[Decision]: ...


class Commentary:
    """It shows what the twin knows, not what the emulator does. Of `disruptions` it reads only the planned breaks."""

    def __init__(self, twin: Watched, start: datetime | None, disruptions: Sequence[Disruption]) -> None:
        self._twin, self._start, self._next_s = twin, start, 0.0
        self._breaks = {(pause.kind, pause.subject, pause.end_s) for pause in disruptions if pause.planned}
        self._berthed: set[str] = set()
        self._finished: set[str] = set()
        self._outages: dict[tuple[str, ...], OutageView] = {}
        self._unanswered: list[OutageView] = []
        self._forecast_from_s: float | None = None

    def news(self, now_s: float, last: bool = False) -> list[str]:
        """The lines that have become due. A twin that does not answer is asked again later."""
        if now_s < self._next_s and not last:
            return []
        self._next_s, lines = now_s + _EVERY_S, []
        try:
            state = self._twin.state()
            for part in (self._ships, self._disruptions, self._answers, self._expectations):
                for time_s, text in part(state):
                    lines.append((time_s, text))
        except ServiceError:
            pass
        return [f"{moment(time_s, self._start)}  {text}" for time_s, text in sorted(lines, key=lambda line: line[0])]

    def _ships(self, state: State) -> Iterator[tuple[float, str]]:
        for ship in state.ships:
            if ship.id not in self._berthed and ship.berth_s <= state.status.time_s:
                self._berthed.add(ship.id)
                due = "" if ship.due_s is None else f", and is due to finish by {moment(ship.due_s, self._start)}"
                moves = counted(ship.moves_left + ship.moves_done, "move")
                yield ship.berth_s, f"{ship.id} is at its berth with {moves}{due}."
            if ship.id not in self._finished and ship.finish_s is not None:
                self._finished.add(ship.id)
                yield ship.finish_s, f"{ship.id} is finished."

    def _disruptions(self, state: State) -> Iterator[tuple[float, str]]:
        before, self._outages = self._outages, {(outage.kind, *outage.subject): outage for outage in state.outages}
        for key, outage in (before | self._outages).items():
            name, begins, ends = _WORDS[outage.kind]
            subject = name.format(*outage.subject)
            until = "" if outage.until_s is None else f" until {moment(outage.until_s, self._start)}"
            if key not in before and (outage.kind, outage.subject, outage.until_s) in self._breaks:
                yield outage.since_s, f"{subject} has a planned break{until}."
            elif key not in before:
                self._unanswered.append(outage)
                yield outage.since_s, f"Disruption: {subject[0].lower()}{subject[1:]} {begins}{until}."
            elif key not in self._outages:
                yield min(state.status.time_s, outage.until_s or state.status.time_s), f"{subject} {ends}."

    def _answers(self, state: State) -> Iterator[tuple[float, str]]:
        now_s = state.status.time_s
        for outage in [outage for outage in self._unanswered if now_s >= outage.since_s + _ANSWER_S]:
            since = [decision for decision in self._twin.decisions() if decision.time_s >= outage.since_s]
            self._unanswered.remove(outage)
            self._forecast_from_s = outage.since_s
            yield now_s, f"The twin's answer: {_deeds(since, state.tally.jobs_held)}."

    def _expectations(self, state: State) -> Iterator[tuple[float, str]]:
        """The first forecast that knows of the disruption. In a fast shift it comes well after the answer."""
        if self._forecast_from_s is None:
            return
        if (forecast := self._twin.forecast()) and forecast.time_s >= self._forecast_from_s:
            self._forecast_from_s = None
            if ends := [f"{name} at {moment(s.finish_s.mid_s, self._start)}" for name, s in forecast.ships.items()]:
                yield state.status.time_s, f"The twin now expects to finish {_listed(ends)}."


def _deeds(decisions: Sequence[Decision], jobs_held: int) -> str:
    def subjects(kind: str) -> int:
        return len({decision.subject for decision in decisions if decision.kind == kind})

    deeds = {
        f"put {counted(jobs_held, 'job')} on hold": jobs_held,
        f"taken {counted(subjects('withdrawal'), 'job')} back": subjects("withdrawal"),
        f"rerouted {counted(subjects('route'), 'truck')}": subjects("route"),
        "made a new plan": subjects("plan"),
    }
    done = [text for text, count in deeds.items() if count]
    return f"it has {_listed(done)}" if done else "it keeps its plan"


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
