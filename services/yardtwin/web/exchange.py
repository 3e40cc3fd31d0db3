"""Reading the page's requests and writing its answers, in JSON."""

import asyncio
import json
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from yardtwin.terminal import InputError
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.fields import Record
from yardtwin.twin.errors import BusyError, ConflictError

R = TypeVar("R", bound=Record)
T = TypeVar("T")
Data = dict[str, Any]
Endpoint = Callable[[Request], Awaitable[Response]]

_MOST_BODY_BYTES = 65_536
_BODY_S = 10
_MOST_FAULTS = 10
_STATUSES = ((InputError, 400), (ConflictError, 409), (BusyError, 429))


def encoded(data: Data) -> bytes:
    return to_json(data, by_alias=True, exclude_none=True, inf_nan_mode="null")


def json_response(data: Data | bytes, status: int = 200) -> Response:
    return Response(data if isinstance(data, bytes) else encoded(data), status, media_type="application/json")


async def body_of(request: Request, kind: type[R]) -> R:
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


async def aside(work: Callable[[], T]) -> T:
    """On a thread that the process does not wait for when it ends."""
    future: Future[T] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, name="page work", daemon=True).start()
    return await asyncio.wrap_future(future)


def explain(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        response = json_response({"error": error.detail}, error.status_code)
        response.headers.update(error.headers or {})
        return response
    status = next((status for kind, status in _STATUSES if isinstance(error, kind)), 503)
    # With the names in each fault's path, a page can speak of the field as its form does.
    faults = [
        {"fields": [_encodable(part) for part in fault.path if isinstance(part, str)], "cause": _encodable(fault.cause)}
        for fault in (error.faults[:_MOST_FAULTS] if isinstance(error, InputError) else ())
    ]
    return json_response({"error": _encodable(str(error))} | ({"faults": faults} if faults else {}), status)


def _encodable(text: str) -> str:
    return text.encode(errors="replace").decode()
