"""The page's routes into the past."""

import math
from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from yardtwin.terminal import YardtwinError
from yardtwin.twin.errors import BusyError, ConflictError
from yardtwin.twin.journal import JournalReader
from yardtwin.twin.running.live import LiveTwin
from yardtwin.web.exchange import aside, encoded, json_response
from yardtwin.web.history.clock import Clock
from yardtwin.web.history.playback import REACH_S, Playback
from yardtwin.web.history.rows import SOON_AFTER_ZERO_S, start_of


class Past:
    def __init__(self, twin: LiveTwin) -> None:
        self._twin, self._scenario = twin, twin.scenario.replace(disruptions=twin.breaks)
        self._playback = Playback(self._scenario)
        self._reporting, self._found_at_s = False, 0.0
        self._start_s: float | None = None

    def earliest_s(self) -> float | None:
        """How far back the time slider goes. None without a journal, and until it has been read."""
        now_s = self._twin.status().time_s
        # Finding the start means a pass over the log, and once the feed is well under way it moves no more.
        if self._start_s is None or self._found_at_s < SOON_AFTER_ZERO_S:
            with suppress(YardtwinError), self._reader() as reader:
                self._start_s, self._found_at_s = start_of(reader), (reader.span_s() or (0, 0))[1]
        return None if self._start_s is None else max(self._start_s, now_s - REACH_S)

    async def moment(self, request: Request) -> Response:
        time_s = _number(request, "time_s", 0, 1e11)

        def read() -> bytes:
            from_s, now_s = self.earliest_s() or 0, self._twin.status().time_s
            with self._reader() as reader:
                return encoded(self._playback.at(reader, from_s, min(now_s, max(from_s, time_s))) | {"time_s": time_s})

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


def _number(request: Request, name: str, least: float, most: float) -> float:
    value = math.nan
    with suppress(ValueError):
        value = float(request.query_params.get(name, ""))
    if not least <= value <= most:
        raise HTTPException(400, f"{name} should be a number from {least:g} to {most:g}")
    return value
