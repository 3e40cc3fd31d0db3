"""The page's routes. Viewers ask for what they draw, so one that is slow or gone leaves nothing waiting for it."""

import asyncio
import logging
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from yardtwin.terminal import YardtwinError
from yardtwin.twin.commands import SetTradeOff, WhatIf
from yardtwin.twin.running.live import LiveTwin
from yardtwin.web.board import Board, summary_of
from yardtwin.web.door import Door
from yardtwin.web.exchange import aside, body_of, encoded, explain, json_response
from yardtwin.web.settings import Site
from yardtwin.web.shared import Shared

log = logging.getLogger(__name__)


def make_app(twin: LiveTwin, site: Site, cookie_name: str) -> Starlette:
    room, door = _Room(twin, site.has_login), Door(site, cookie_name)
    reads = {"terminal": room.terminal, "state": room.state, "outlook": room.outlook, "gantt": room.gantt}
    reads |= {"truck": room.truck, "me": door.me}
    questions = {"what-if": room.what_if, "logout": door.log_out}
    actions = {"trade-off": room.trade_off}
    routes = [
        Route("/", door.page),
        Route("/api/login", door.log_in, methods=["POST"]),
        *(Route(f"/api/{name}", door.guarding(read, "view")) for name, read in reads.items()),
        *(Route(f"/api/{name}", door.guarding(ask, "view"), methods=["POST"]) for name, ask in questions.items()),
        *(Route(f"/api/{name}", door.guarding(act, "act"), methods=["POST"]) for name, act in actions.items()),
        Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
    ]
    handlers = dict.fromkeys((HTTPException, YardtwinError), explain)
    return Starlette(routes=routes, exception_handlers=handlers, lifespan=room.lifespan)


class _Room:
    def __init__(self, twin: LiveTwin, has_login: bool) -> None:
        self._twin, self._board = twin, Board(twin)
        board = self._board
        self._terminal = Shared(lambda: encoded(board.terminal() | {"has_login": has_login}), math.inf)
        self._frame, self._jobs = Shared(board.frame, 0.2), Shared(board.jobs, 1)
        self._outlook = Shared(lambda: encoded(board.outlook()), 0.8)
        self._gantt = Shared(lambda: encoded(board.gantt()), 2)

    @asynccontextmanager
    async def lifespan(self, _: Starlette) -> AsyncIterator[None]:
        async def keep_history() -> None:
            while True:
                try:
                    await asyncio.to_thread(self._board.note_forecast)
                except Exception:
                    log.exception("a forecast is missing from the page's history")
                await asyncio.sleep(0.5)

        task = asyncio.create_task(keep_history())
        yield
        task.cancel()

    async def terminal(self, _: Request) -> Response:
        return json_response(await self._terminal.get())

    async def state(self, _: Request) -> Response:
        return json_response((await self._frame.get()).body)

    async def outlook(self, _: Request) -> Response:
        return json_response(await self._outlook.get())

    async def gantt(self, _: Request) -> Response:
        return json_response(await self._gantt.get())

    async def truck(self, request: Request) -> Response:
        """Empty for a truck that has left, which is no error."""
        truck = (await self._frame.get()).trucks.get(request.query_params.get("id", ""))
        return json_response(await asyncio.to_thread(self._board.truck, truck, await self._jobs.get()) if truck else {})

    async def what_if(self, request: Request) -> Response:
        what_if = await body_of(request, WhatIf)
        answer = await aside(lambda: self._twin.what_if(what_if))
        return json_response({"present": summary_of(answer.present), "changed": summary_of(answer.changed)})

    async def trade_off(self, request: Request) -> Response:
        command = await body_of(request, SetTradeOff)
        await asyncio.to_thread(self._twin.command, command)
        log.info("trade-off set on the page", extra={"trade_off": command.trade_off, "client": request.state.client})
        self._frame.expire()
        return json_response({})
