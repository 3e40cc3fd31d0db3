"""The page's routes into the past: the terminal as the page showed it at a moment, and the report."""

import math
from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from yardtwin.terminal import Scenario, YardtwinError
from yardtwin.twin.errors import BusyError, ConflictError
from yardtwin.twin.journal import JournalReader
from yardtwin.twin.running.frames import REACH_S, state_at
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.views import ShipForecast, State
from yardtwin.web.board import state_shown
from yardtwin.web.exchange import Data, aside, encoded, json_response
from yardtwin.web.history.clock import Clock
from yardtwin.web.history.positions import logged_state
from yardtwin.web.history.rows import fields_of, start_of
from yardtwin.web.routine import Breaks
from yardtwin.web.supervising.changes import Changes
from yardtwin.web.supervising.ships import ShipOutlook, has_work, standing_of

_DECISIONS_S, _DECISIONS_SHOWN = 900, 200
_FORECAST_HOLDS_S = 1800


class Past:
    def __init__(self, twin: LiveTwin, changes: Changes) -> None:
        self._twin, self._changes = twin, changes
        self._scenario = twin.scenario.replace(disruptions=twin.breaks)
        self._breaks = Breaks(twin.breaks)
        self._reporting = False
        self._start_s: float | None = None

    def earliest_s(self) -> float | None:
        """How far back the time slider goes. None without a journal, and until the feed has been heard."""
        now_s = self._twin.status().time_s
        # Finding the start takes a pass over the log, and once the feed has been heard it moves no more.
        if self._start_s is None and now_s > 0:
            with suppress(YardtwinError), self._reader() as reader:
                self._start_s = start_of(reader) if (reader.span_s() or (0, 0))[1] > 0 else None
        return None if self._start_s is None else max(self._start_s, now_s - REACH_S)

    async def moment(self, request: Request) -> Response:
        asked_s = _number(request, "time_s", 0, 1e11)

        def read() -> bytes:
            time_s = min(asked_s, self._twin.status().time_s)
            with self._reader() as reader:
                moment = moment_at(self._scenario, reader, self._breaks, time_s)
            return encoded(moment | {"time_s": asked_s, "changes": self._changes.made_by(time_s)})

        return json_response(await aside(read))

    async def report(self, request: Request) -> Response:
        hours, status, scenario = _number(request, "hours", 0.01, 24), self._twin.status(), self._scenario

        def write() -> bytes:
            from yardtwin.web.history.figures import figures_of
            from yardtwin.web.history.report import report_page

            with self._reader() as reader:
                return report_page(scenario, figures_of(scenario, reader, status.time_s - 3600 * hours))

        if self._reporting:
            raise BusyError("another report is being written")
        self._reporting = True
        try:
            page = await aside(write)
        finally:
            self._reporting = False
        date = Clock(scenario.start, status.origin_unix_s).date_of(status.time_s)
        name = f"shift-{date:%Y-%m-%d-%H%M}.html" if date else "shift.html"
        return Response(page, media_type="text/html", headers={"content-disposition": f'attachment; filename="{name}"'})

    def _reader(self) -> JournalReader:
        if (reader := self._twin.journal.reader()) is None:
            raise ConflictError("this twin keeps no past, as it was started without --journal")
        return reader


def moment_at(scenario: Scenario, reader: JournalReader, breaks: Breaks, time_s: float) -> Data:
    """It is `partial` for a time of which the journal has no frame."""
    recorded = state_at(reader, time_s)
    state = recorded or logged_state(scenario, reader, time_s)
    decisions = []
    for row in list(reader.log(kinds=["decision"], from_s=time_s - _DECISIONS_S, to_s=time_s))[-_DECISIONS_SHOWN:]:
        with fields_of(reader, row) as data:
            decisions.append(data)
    moment = {"time_s": time_s, "state": state_shown(state, breaks), "decisions": decisions}
    return moment | (_forecasts(reader, state) if recorded else {"partial": True})


def _forecasts(reader: JournalReader, state: State) -> Data:
    """The latest that had been made by then."""
    time_s, forecast, ships = state.status.time_s, None, dict[str, ShipForecast]()
    rows = reader.log(kinds=["forecast", "ship_forecast"], from_s=time_s - _FORECAST_HOLDS_S, to_s=time_s)
    for row in {row.kind: row for row in rows}.values():
        with fields_of(reader, row) as data:
            if row.kind == "forecast":
                forecast = {"time_s": row.time_s, "prospect": data[0], "with_twin": data[1]}
            else:
                ships = {name: ShipForecast.model_validate(own) for name, own in data.items()}
    outlooks = (
        ShipOutlook(ship, ships.get(ship.id), {}, standing_of(ship.due_s, ships.get(ship.id), time_s), None)
        for ship in filter(has_work, state.ships)
    )
    return {"forecast": forecast, "ships": [outlook.shown() for outlook in outlooks]}


def _number(request: Request, name: str, least: float, most: float) -> float:
    value = math.nan
    with suppress(ValueError):
        value = float(request.query_params.get(name, ""))
    if not least <= value <= most:
        raise HTTPException(400, f"{name} should be a number from {least:g} to {most:g}")
    return value
