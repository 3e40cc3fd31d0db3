"""Calls with deadlines and retries, on whichever replica of a service answers."""

import random
import time
from collections.abc import Callable, Generator, Sequence
from typing import Any, Self, TypeVar

import grpc
from google.protobuf.descriptor import ServiceDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from yardtwin.rpc.errors import Code, ServiceError, error_of
from yardtwin.rpc.replicas import Replica, Replicas, is_serving
from yardtwin.rpc.settings import Credentials

T = TypeVar("T")
Fuller = Sequence[Callable[[], Message]]
"""Ways to make the same request with fewer digests in it, tried in turn on a replica that answers NOT_FOUND."""


class Connection:
    """`targets` are HOST:PORT, in a list or between commas; a host stands for every address that it resolves to.

    A call ends within `timeout_s`. While replicas are unreachable or busy it tries each of them, and goes on trying
    for `retry_s`. So every request must be safe to repeat. Threads may share a connection.
    """

    def __init__(
        self,
        service: ServiceDescriptor,
        targets: str | Sequence[str],
        credentials: Credentials | None = None,
        *,
        timeout_s: float = 60,
        retry_s: float = 5,
    ) -> None:
        self.timeout_s, self.retry_s = timeout_s, retry_s
        self.replicas = Replicas(targets, credentials or Credentials())
        self._service = service
        self._responses = {method.name: GetMessageClass(method.output_type) for method in service.methods}

    def call(self, method: str, request: Message, fuller: Fuller = (), *, timeout_s: float | None = None) -> Any:
        """The response. Raises InputError or GridlockError as the library would, and ServiceError for the rest."""

        def send(replica: Replica, message: Message, left_s: float) -> Any:
            return self._stub(replica, method, "unary_unary")(message, left_s, self.replicas.metadata)

        return self._on_any_replica(send, request, fuller, timeout_s)

    def stream(
        self,
        method: str,
        request: Message,
        fuller: Fuller = (),
        *,
        timeout_s: float | None = None,
        on_start: Callable[[Callable[[], object]], None] | None = None,
    ) -> Generator[Any, None, None]:
        """The responses. It is retried only until the first has come; `timeout_s` may be infinite.

        Closing the iterator cancels the call. So does the function given to `on_start`, from any thread.
        """

        def send(replica: Replica, message: Message, left_s: float) -> tuple[Replica, Any, Any]:
            deadline = left_s if left_s < 1e8 else None
            responses = self._stub(replica, method, "unary_stream")(message, deadline, self.replicas.metadata)
            try:
                if on_start:
                    on_start(responses.cancel)
                return replica, responses, next(responses, None)
            except BaseException as failure:
                if responses.cancelled():
                    return replica, responses, None
                responses.cancel()
                raise failure from None

        replica, responses, first = self._on_any_replica(send, request, fuller, timeout_s)
        try:
            if first is not None:
                with self.replicas.holding(replica):
                    yield first
                    yield from responses
        except grpc.RpcError as failure:
            if not responses.cancelled():
                raise error_of(failure, self._name_of(replica)) from None
        finally:
            responses.cancel()

    def is_ready(self, timeout_s: float = 2) -> bool:
        """Whether any replica's health is SERVING."""
        replicas = self.replicas.current(timeout_s)
        return any(map(is_serving, [replica.ask_health(self._service.full_name, timeout_s) for replica in replicas]))

    def close(self) -> None:
        self.replicas.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _stub(self, replica: Replica, method: str, kind: str) -> Any:
        return replica.stub(f"/{self._service.full_name}/{method}", kind, self._responses[method])

    def _name_of(self, replica: Replica) -> str:
        return f"{self._service.name} at {replica.address}"

    def _on_any_replica(
        self, send: Callable[[Replica, Message, float], T], request: Message, fuller: Fuller, timeout_s: float | None
    ) -> T:
        deadline = time.monotonic() + (self.timeout_s if timeout_s is None else timeout_s)
        patience, pause_s = None, 0.02
        error = ServiceError(Code.UNAVAILABLE, f"{self._service.name}: UNAVAILABLE: {self.replicas} has no address")
        while True:
            tried: set[Replica] = set()
            while replica := self.replicas.take(tried, deadline - time.monotonic()):
                try:
                    return self._on_one_replica(replica, send, request, fuller, deadline)
                except ServiceError as failure:
                    if failure.retryable or failure.code is Code.DEADLINE_EXCEEDED:
                        self.replicas.shun(replica)
                    if not failure.retryable:
                        raise
                    error = failure
                    tried.add(replica)
                finally:
                    self.replicas.give_back(replica)
            patience = patience or min(deadline, time.monotonic() + self.retry_s)
            if time.monotonic() + pause_s >= patience:
                raise error
            time.sleep(pause_s * random.uniform(0.5, 1))
            pause_s = min(2 * pause_s, 0.5)

    def _on_one_replica(
        self,
        replica: Replica,
        send: Callable[[Replica, Message, float], T],
        request: Message,
        fuller: Fuller,
        deadline: float,
    ) -> T:
        makers = iter(fuller)
        while True:
            try:
                return send(replica, request, max(0, deadline - time.monotonic()))
            except grpc.RpcError as failure:
                make = next(makers, None) if failure.code() is Code.NOT_FOUND else None
                if make is None:
                    raise error_of(failure, self._name_of(replica)) from None
                request = make()
