"""The screens' HTTP server. Only the twin in charge of the journal runs it."""

import asyncio
import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from pydantic import Field
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from yardtwin.report.positions import map_data
from yardtwin.rpc.http_server import serving_http
from yardtwin.terminal import YardtwinError
from yardtwin.terminal.fields import Record
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.screens.devices import NotAllowedError, UnknownDeviceError
from yardtwin.twin.screens.hub import Caller, Hub
from yardtwin.twin.screens.reports import Report
from yardtwin.twin.screens.signing import Ticket
from yardtwin.web.exchange import body_of, encoded, explain, json_response
from yardtwin.web.guard import Guard
from yardtwin.web.screens.settings import ScreenSite
from yardtwin.web.screens.words import STATIC

_PATIENCE_S = 5
_MOST_CALLS_FROM_ONE = 8
_MOST_TOKEN_CHARACTERS = 5000
log = logging.getLogger(__name__)


class _Code(Record):
    code: Annotated[str, Field(max_length=40)]


@contextmanager
def serving_screens(twin: LiveTwin, site: ScreenSite) -> Iterator[Hub]:
    hub, settings = Hub.attach(twin), site.settings
    with serving_http(
        Guard(_Routes(twin, hub, site.words).app(), site.hosts),
        site.address,
        name="screens",
        max_connections=settings.screens_max_connections,
        tls_cert=settings.screens_tls_cert,
        tls_key=settings.screens_tls_key,
    ) as address:
        hub.url = site.url or f"{'https' if settings.screens_tls_cert else 'http'}://{address}/"
        log.info("serving the screens", extra={"url": hub.url})
        try:
            yield hub
        finally:
            hub.close()


class _Routes:
    def __init__(self, twin: LiveTwin, hub: Hub, words: dict[str, str]) -> None:
        terminal = twin.scenario.terminal
        self._hub = hub
        self._words = encoded({"version": 1, "words": words})
        layout = map_data(terminal) | {"has_geo": terminal.geo is not None}
        hub.edition = hashlib.sha256(encoded(layout)).hexdigest()[:16]
        self._layout = encoded(layout | {"edition": hub.edition})
        self._calls: dict[object, int] = {}

    def app(self) -> Starlette:
        routes = [
            Route("/words.json", self.words),
            Route("/api/layout", self.layout),
            Route("/api/pair", self.pair, methods=["POST"]),
            Route("/api/report", self.report, methods=["POST"]),
            Mount("/", StaticFiles(directory=STATIC, html=True)),
        ]
        return Starlette(routes=routes, exception_handlers=dict.fromkeys((HTTPException, YardtwinError), _explain))

    async def words(self, _: Request) -> Response:
        return json_response(self._words)

    async def layout(self, request: Request) -> Response:
        self._caller(request)
        return json_response(self._layout)

    async def pair(self, request: Request) -> Response:
        code, client = (await body_of(request, _Code)).code, request.client.host if request.client else ""
        token, device = await asyncio.to_thread(self._hub.pair, "".join(code.split()), client)
        log.info("a device was paired", extra={"subject": device.pairing.subject, "client": client})
        return json_response({"token": token} | device.pairing.to_data())

    async def report(self, request: Request) -> Response:
        caller, report = self._caller(request), await body_of(request, Report)
        if isinstance(caller, Ticket) and (report.presses or report.fix or report.accepted):
            raise NotAllowedError("a ticket reports nothing")
        with self._counting(caller if isinstance(caller, Ticket) else caller.id):
            try:
                async with asyncio.timeout(report.wait_s + _PATIENCE_S):
                    return json_response(await asyncio.wrap_future(self._hub.call(caller, report)))
            except TimeoutError:
                raise HTTPException(503, "the twin does not answer") from None

    def _caller(self, request: Request) -> Caller:
        token = request.headers.get("authorization", "").removeprefix("Bearer ")
        return self._hub.caller_of(token[:_MOST_TOKEN_CHARACTERS])

    @contextmanager
    def _counting(self, caller: object) -> Iterator[None]:
        """One ticket must not be able to hold all the server's connections."""
        if self._calls.get(caller, 0) >= _MOST_CALLS_FROM_ONE:
            raise HTTPException(429, "this screen is open too many times")
        self._calls[caller] = self._calls.get(caller, 0) + 1
        try:
            yield
        finally:
            self._calls[caller] -= 1
            if not self._calls[caller]:
                del self._calls[caller]


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, UnknownDeviceError | NotAllowedError):
        error = HTTPException(401 if isinstance(error, UnknownDeviceError) else 403, str(error))
    return explain(request, error)
