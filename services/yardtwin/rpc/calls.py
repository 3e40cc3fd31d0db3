"""What happens around every call: authentication, admission, error mapping, metrics and the log."""

import hmac
import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import grpc
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import DecodeError, Message
from google.protobuf.message_factory import GetMessageClass
from prometheus_client import Counter, Gauge, Histogram

from yardtwin.rpc.errors import Code, ServiceError, status_of
from yardtwin.rpc.service import Call, Context, Handler, Service
from yardtwin.terminal import Fault, InputError, YardtwinError

T = TypeVar("T")
log = logging.getLogger(__name__)

_CALLS = Counter("yardtwin_rpc_calls", "Calls that have ended, by status code.", ["service", "method", "code"])
_SECONDS = Histogram(
    "yardtwin_rpc_duration_seconds",
    "Time in the server, from a call's start to its end.",
    ["service", "method"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300),
)
_IN_FLIGHT = Gauge("yardtwin_rpc_calls_in_flight", "Calls under way.")
_SPARE_THREADS = 4
"""For turning calls away while the admitted ones hold all the others."""
_ROUTINE = (Code.OK, Code.NOT_FOUND, Code.CANCELLED)


class Admission:
    """Lets calls in while the server is ready and has room, and knows when the last one has left."""

    def __init__(self, max_calls: int, drain_s: float) -> None:
        self.drain_s = drain_s
        self.threads = ThreadPoolExecutor(max_calls + _SPARE_THREADS, "call")
        self.ready = threading.Event()
        self.draining = threading.Event()
        self._max_calls = max_calls
        self._calls = 0
        self._changed = threading.Condition()
        _IN_FLIGHT.set_function(lambda: self._calls)

    def enter(self) -> None:
        with self._changed:
            if self.draining.is_set() or not self.ready.is_set():
                raise ServiceError(Code.UNAVAILABLE, "stopping" if self.draining.is_set() else "still starting")
            if self._calls >= self._max_calls:
                text = f"the server is at its limit of {self._max_calls} calls at once (--max-calls)"
                raise ServiceError(Code.RESOURCE_EXHAUSTED, text, retryable=True)
            self._calls += 1

    def leave(self) -> None:
        with self._changed:
            self._calls -= 1
            self._changed.notify_all()

    def wait_until_idle(self, timeout_s: float) -> int:
        """Returns how many calls are still under way."""
        with self._changed:
            self._changed.wait_for(lambda: not self._calls, timeout_s)
            return self._calls


class Endpoint:
    """One method of a service. As gRPC handlers, `handler` serves a call and `refusal` turns one away unread.

    Another protocol serves it with `answer` or `stream` on one of `threads`, and so has the same limits and metrics.
    """

    def __init__(self, method: MethodDescriptor, function: Handler, admission: Admission) -> None:
        self.threads = admission.threads
        self._labels = {"service": method.containing_service.name, "method": method.name}
        self._request = GetMessageClass(method.input_type)
        self._takes_stream = method.client_streaming
        self._function = function
        self._admission = admission
        self._seconds = _SECONDS.labels(**self._labels)
        self._succeeded = _CALLS.labels(**self._labels, code="OK")
        kind = "_".join("stream" if many else "unary" for many in (method.client_streaming, method.server_streaming))
        serve: Any = partial(self._stream if method.server_streaming else self._unary)
        # Not the server's own threads, which answer health: so neither kind of call can hold up the other.
        serve.experimental_thread_pool = admission.threads
        self.handler = getattr(grpc, f"{kind}_rpc_method_handler")(serve)
        self.refusal: Any = grpc.stream_stream_rpc_method_handler(self._refuse)

    def answer(self, read: Callable[[], Any], write: Callable[[Any], T], context: Context) -> T:
        """`read` gives the request, and `write` takes the response. Every failure is a YardtwinError."""
        with self._served(context) as call:
            return write(self._function(read(), call))

    def stream(self, read: Callable[[], Any], write: Callable[[Any], T], context: Context) -> Generator[T, None, None]:
        with self._served(context) as call:
            yield from map(write, self._function(read(), call))

    def note_refusal(self, context: Context, text: str) -> None:
        self._record(context, Code.UNAUTHENTICATED, 0, text)

    def _unary(self, data: Any, context: grpc.ServicerContext) -> bytes:
        with _as_status(context):
            return self.answer(partial(self._read, data), _serialized, context)

    def _stream(self, data: Any, context: grpc.ServicerContext) -> Iterator[bytes]:
        with _as_status(context):
            yield from self.stream(partial(self._read, data), _serialized, context)

    def _refuse(self, _: Any, context: grpc.ServicerContext) -> None:
        text = "needs the metadata 'authorization: Bearer TOKEN' with a valid token"
        self.note_refusal(context, text)
        context.abort(Code.UNAUTHENTICATED, text)

    def _read(self, data: Any) -> Any:
        return map(self._parse, data) if self._takes_stream else self._parse(data)

    def _parse(self, data: bytes) -> Any:
        try:
            return self._request.FromString(data)
        except DecodeError:
            raise InputError([Fault((), f"the request is not a {self._request.DESCRIPTOR.full_name}")]) from None

    @contextmanager
    def _served(self, context: Context) -> Iterator[Call]:
        start = time.perf_counter()
        # A stream that its caller drops is closed where it stands, and passes through no branch below but the last.
        code, text = Code.CANCELLED, ""
        try:
            self._admission.enter()
            try:
                yield Call(context, self._admission.draining, self._admission.drain_s)
            finally:
                self._admission.leave()
            code = Code.OK
        except Exception as error:
            shown = self._for_the_caller(error, context)
            status = status_of(shown)
            code, text = status.code, status.details
            raise shown from None
        finally:
            self._record(context, code, time.perf_counter() - start, text)

    def _for_the_caller(self, error: Exception, context: Context) -> YardtwinError:
        if isinstance(error, YardtwinError):
            return error
        if isinstance(error, grpc.RpcError) and not context.is_active():
            return ServiceError(Code.CANCELLED, "the caller has gone")
        if isinstance(error, MemoryError):
            return ServiceError(Code.RESOURCE_EXHAUSTED, "the server has not enough memory for this request")
        log.error("unexpected failure", extra=self._labels, exc_info=error)
        return ServiceError(Code.INTERNAL, "an unexpected failure; the server's log has its cause")

    def _record(self, context: Context, code: grpc.StatusCode, seconds: float, text: str) -> None:
        self._seconds.observe(seconds)
        (self._succeeded if code is Code.OK else _CALLS.labels(**self._labels, code=code.name)).inc()
        level = logging.DEBUG if code in _ROUTINE else logging.WARNING
        if log.isEnabledFor(level):
            fields = {"code": code.name, "duration_s": round(seconds, 6), "peer": context.peer(), "detail": text}
            log.log(level, "call", extra=self._labels | fields)


def _serialized(response: Message) -> bytes:
    return response.SerializeToString()


@contextmanager
def _as_status(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except YardtwinError as error:
        context.abort_with_status(status_of(error))


def endpoints_of(service: Service, admission: Admission) -> dict[str, Endpoint]:
    """By the path that a caller asks for."""
    return {
        f"/{service.descriptor.full_name}/{method.name}": Endpoint(method, service.handler(method), admission)
        for method in service.descriptor.methods
    }


class Tokens:
    """The bearer tokens that a server knows. With none, it asks for none."""

    def __init__(self, tokens: Sequence[str]) -> None:
        self._tokens = [token.encode() for token in tokens]

    def __bool__(self) -> bool:
        return bool(self._tokens)

    def admit(self, header: str | bytes) -> bool:
        scheme, _, given = (header.encode(errors="replace") if isinstance(header, str) else header).partition(b" ")
        known = scheme.lower() == b"bearer" and any(hmac.compare_digest(given, token) for token in self._tokens)
        return known or not self._tokens


class Doorway(grpc.GenericRpcHandler):
    """Finds each call's endpoint, and checks its token before any of the request is read."""

    def __init__(self, endpoints: dict[str, Endpoint], tokens: Tokens) -> None:
        self._endpoints, self._tokens = endpoints, tokens

    def service(self, handler_call_details: grpc.HandlerCallDetails) -> Any:
        endpoint = self._endpoints.get(handler_call_details.method)
        if endpoint is None:
            return None
        header = dict(handler_call_details.invocation_metadata).get("authorization", "")
        return endpoint.handler if self._tokens.admit(header) else endpoint.refusal
