"""The page's routes. Viewers ask for what they draw, so one that is slow or gone leaves nothing waiting for it."""

import asyncio
import json
import logging
import math
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import Future
from contextlib import asynccontextmanager
from pathlib import Path
from typing import TypeVar

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from yardtwin.terminal import InputError, YardtwinError
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.fields import Record
from yardtwin.twin.commands import SetTradeOff, WhatIf
from yardtwin.twin.errors import BusyError
from yardtwin.twin.running.live import LiveTwin
from yardtwin.web.board import Board, Data, encoded, summary_of
from yardtwin.web.login import SESSION_S, Login, Session
from yardtwin.web.shared import Shared

R = TypeVar("R", bound=Record)
T = TypeVar("T")
Endpoint = Callable[[Request], Awaitable[Response]]

_HERE = Path(__file__).parent
_MOST_BODY_BYTES = 65_536
_BODY_S = 10
log = logging.getLogger(__name__)


class _Password(Record):
    password: str


def make_app(twin: LiveTwin, password: str | None, cookie_name: str) -> Starlette:
    room, door = _Room(twin, password is not None), _Door(Login(password) if password else None, cookie_name)
    reads = {"terminal": room.terminal, "state": room.state, "outlook": room.outlook, "gantt": room.gantt}
    actions = {"what-if": room.what_if, "trade-off": room.trade_off, "logout": door.log_out}
    routes = [
        Route("/", door.page),
        Route("/api/login", door.log_in, methods=["POST"]),
        *(Route(f"/api/{name}", door.guarding(read)) for name, read in (reads | {"truck": room.truck}).items()),
        *(Route(f"/api/{name}", door.guarding(act), methods=["POST"]) for name, act in actions.items()),
        Mount("/static", StaticFiles(directory=_HERE / "static")),
    ]
    handlers = dict.fromkeys((HTTPException, YardtwinError), _explain)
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
        return _json(await self._terminal.get())

    async def state(self, _: Request) -> Response:
        return _json((await self._frame.get()).body)

    async def outlook(self, _: Request) -> Response:
        return _json(await self._outlook.get())

    async def gantt(self, _: Request) -> Response:
        return _json(await self._gantt.get())

    async def truck(self, request: Request) -> Response:
        """Empty for a truck that has left, which is no error."""
        truck = (await self._frame.get()).trucks.get(request.query_params.get("id", ""))
        return _json(await asyncio.to_thread(self._board.truck, truck, await self._jobs.get()) if truck else {})

    async def what_if(self, request: Request) -> Response:
        what_if = await _body(request, WhatIf)
        answer = await _aside(lambda: self._twin.what_if(what_if))
        return _json({"present": summary_of(answer.present), "changed": summary_of(answer.changed)})

    async def trade_off(self, request: Request) -> Response:
        command = await _body(request, SetTradeOff)
        await asyncio.to_thread(self._twin.command, command)
        log.info("trade-off set on the page", extra={"trade_off": command.trade_off, "client": _client(request)})
        self._frame.expire()
        return _json({})


class _Door:
    """Without a login, everybody is let in."""

    def __init__(self, login: Login | None, cookie_name: str) -> None:
        self._login, self._cookie_name = login, cookie_name
        self._pages = {name: (_HERE / "pages" / f"{name}.html").read_bytes() for name in ("room", "login")}

    async def page(self, request: Request) -> Response:
        return HTMLResponse(self._pages["login" if self._login and not self._session(request) else "room"])

    def guarding(self, endpoint: Endpoint) -> Endpoint:
        async def guarded(request: Request) -> Response:
            if self._login is None:
                return await endpoint(request)
            if not (session := self._session(request)):
                raise HTTPException(401, "sign in first")
            response = await endpoint(request)
            if cookie := self._login.renewed(session):
                self._set_cookie(request, response, cookie)
            return response

        return guarded

    async def log_in(self, request: Request) -> Response:
        password, client, response = (await _body(request, _Password)).password, _client(request), _json({})
        if self._login is None:
            return response
        if wait_s := math.ceil(self._login.wait_s(client)):
            raise HTTPException(429, f"too many wrong passwords: try again in {wait_s} s", {"retry-after": str(wait_s)})
        if not (cookie := self._login.open(password, client)):
            log.warning("wrong password for the page", extra={"client": client})
            raise HTTPException(403, "that is not the password")
        log.info("signed in to the page", extra={"client": client})
        self._set_cookie(request, response, cookie)
        return response

    async def log_out(self, request: Request) -> Response:
        await _body(request, Record)
        if self._login and (session := self._session(request)):
            self._login.end(session)
        response = _json({})
        response.delete_cookie(self._cookie_name)
        return response

    def _session(self, request: Request) -> Session | None:
        return self._login.session_of(request.cookies.get(self._cookie_name, "")) if self._login else None

    def _set_cookie(self, request: Request, response: Response, cookie: str) -> None:
        """Behind a proxy, only the page's own address shows that the browser came over TLS."""
        secure = "https" in (request.scope["scheme"], request.headers.get("referer", "").partition(":")[0])
        response.set_cookie(self._cookie_name, cookie, SESSION_S, secure=secure, httponly=True, samesite="strict")


def _json(data: Data | bytes, status: int = 200) -> Response:
    return Response(data if isinstance(data, bytes) else encoded(data), status, media_type="application/json")


def _client(request: Request) -> str:
    return request.client.host if request.client else ""


async def _body(request: Request, kind: type[R]) -> R:
    # A form on another site cannot send this type, and a script there would have to ask first.
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "the request should be application/json")
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > _MOST_BODY_BYTES:
                    raise HTTPException(413, f"the request should have at most {_MOST_BODY_BYTES:,} bytes")
        data = json.loads(body)
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "the request did not arrive in time") from None
    except (ValueError, RecursionError):
        raise HTTPException(400, "the request is not JSON") from None
    return parse(kind, data)


async def _aside(work: Callable[[], T]) -> T:
    """On a thread that the process does not wait for when it ends."""
    future: Future[T] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="what-if", daemon=True).start()
    return await asyncio.wrap_future(future)


def _explain(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        response = _json({"error": error.detail}, error.status_code)
        response.headers.update(error.headers or {})
        return response
    status = 400 if isinstance(error, InputError) else 429 if isinstance(error, BusyError) else 503
    return _json({"error": str(error).encode(errors="replace").decode()}, status)
