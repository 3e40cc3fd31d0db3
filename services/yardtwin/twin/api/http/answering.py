"""An endpoint's answers, streams and failures as HTTP responses."""

import asyncio
import json
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import closing, suppress
from typing import Any

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from yardtwin.rpc.calls import Endpoint
from yardtwin.rpc.errors import Code, ServiceError, code_of, field_of
from yardtwin.terminal import InputError, YardtwinError
from yardtwin.twin.api.http.bodies import json_of
from yardtwin.twin.api.http.reading import Sent

STATUSES = {
    Code.INVALID_ARGUMENT: 400,
    Code.UNAUTHENTICATED: 401,
    Code.PERMISSION_DENIED: 403,
    Code.NOT_FOUND: 404,
    Code.FAILED_PRECONDITION: 409,
    Code.RESOURCE_EXHAUSTED: 429,
    Code.CANCELLED: 503,
    Code.UNAVAILABLE: 503,
    Code.DEADLINE_EXCEEDED: 504,
}
JSON, EVENTS = "application/json", "text/event-stream"
_FIRST_EVENT_S, _KEEP_ALIVE_S = 1, 15


class Caller:
    """The context of one call over HTTP."""

    def __init__(self, request: Request) -> None:
        self._peer = f"http:{request.client.host}:{request.client.port}" if request.client else "http"
        self._callbacks: list[Callable[[], None]] | None = []
        self._lock = threading.Lock()

    def is_active(self) -> bool:
        return self._callbacks is not None

    def time_remaining(self) -> None:
        return None

    def invocation_metadata(self) -> tuple[()]:
        return ()

    def peer(self) -> str:
        return self._peer

    def add_callback(self, callback: Callable[[], None]) -> bool:
        with self._lock:
            if self._callbacks is not None:
                self._callbacks.append(callback)
            return self._callbacks is not None

    def end(self) -> None:
        with self._lock:
            callbacks, self._callbacks = self._callbacks, None
        for callback in callbacks or ():
            callback()


def failure(error: YardtwinError, status: int | None = None, headers: dict[str, str] | None = None) -> Response:
    again = {"Retry-After": "1"} if isinstance(error, ServiceError) and error.retryable else {}
    return Response(_failure_text(error), status or STATUSES.get(code_of(error), 500), again | (headers or {}), JSON)


async def answer(endpoint: Endpoint, sent: Sent, caller: Caller) -> Response:
    try:
        work = endpoint.threads.submit(endpoint.answer, sent.request, _text, caller)
        return Response(await asyncio.wrap_future(work), media_type=JSON)
    except YardtwinError as error:
        return failure(error)


async def stream(endpoint: Endpoint, sent: Sent, caller: Caller) -> Response:
    """A stream that is refused at once gets that status. One that fails later ends with an event called `error`."""
    loop, events = asyncio.get_running_loop(), asyncio.Queue[str | YardtwinError | None]()
    room = threading.Semaphore(0)
    caller.add_callback(room.release)

    def produce() -> None:
        end = None
        try:
            with closing(endpoint.stream(sent.request, _event, caller)) as texts:
                for text in texts:
                    loop.call_soon_threadsafe(events.put_nowait, text)
                    # One at a time, so that a slow reader gets what is latest and nothing piles up.
                    room.acquire()
                    if not caller.is_active():
                        break
        except YardtwinError as error:
            end = error
        finally:
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(events.put_nowait, end)

    async def next_event(wait_s: float) -> str | YardtwinError | None:
        try:
            async with asyncio.timeout(wait_s):
                event = await events.get()
        except TimeoutError:
            return ":\n\n"
        room.release()
        return event

    async def lines(event: str | YardtwinError | None) -> AsyncIterator[str]:
        while isinstance(event, str):
            yield event
            event = await next_event(_KEEP_ALIVE_S)
        if event:
            yield f"event: error\ndata: {_failure_text(event)}\n\n"

    endpoint.threads.submit(produce)
    first = await next_event(_FIRST_EVENT_S)
    if isinstance(first, YardtwinError):
        return failure(first)
    return StreamingResponse(lines(first), media_type=EVENTS, headers={"X-Accel-Buffering": "no"})


def _text(response: Any) -> str:
    return json.dumps(json_of(response), separators=(",", ":"), ensure_ascii=False)


def _event(response: Any) -> str:
    sequences = [part.sequence for _, part in response.ListFields() if hasattr(part, "sequence")]
    return "".join(f"id: {sequence}\n" for sequence in sequences) + f"data: {_text(response)}\n\n"


def _failure_text(error: YardtwinError) -> str:
    faults = error.faults if isinstance(error, InputError) else ()
    listed = [{"field": field_of(fault), "cause": fault.cause} for fault in faults]
    return json.dumps({"code": code_of(error).name, "message": str(error)[:2000], "faults": listed})
