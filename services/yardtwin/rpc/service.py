"""What a service gives the server, and what the server gives each of its calls."""

import math
import re
import threading
from collections.abc import Callable
from typing import Any, ClassVar, Protocol

from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor

from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.settings import Address


class Context(Protocol):
    """As much of gRPC's context as a call needs, so that another protocol can make one too."""

    def is_active(self) -> bool: ...
    def time_remaining(self) -> float | None: ...
    def add_callback(self, callback: Callable[[], None], /) -> bool: ...
    def invocation_metadata(self) -> Any: ...
    def peer(self) -> str: ...


class Call:
    """One call under way. `draining` is set when the server has been told to stop: endless streams should end.

    Other calls then have `drain_s` to finish.
    """

    def __init__(self, context: Context, draining: threading.Event, drain_s: float) -> None:
        self.draining, self.drain_s = draining, drain_s
        self._context = context

    @property
    def active(self) -> bool:
        """False once the caller has cancelled or gone, or its deadline has passed."""
        return self._context.is_active()

    @property
    def remaining_s(self) -> float:
        """Until the caller's deadline; infinite if there is none."""
        left_s = self._context.time_remaining()
        return math.inf if left_s is None or left_s > 1e9 else left_s

    @property
    def metadata(self) -> dict[str, Any]:
        return dict(self._context.invocation_metadata())

    def check(self) -> None:
        """Give up if nobody waits for the answer."""
        if not self.active:
            raise self.abandoned()

    def abandoned(self) -> ServiceError:
        return ServiceError(Code.CANCELLED if self.remaining_s else Code.DEADLINE_EXCEEDED, "the caller has gone")

    def on_end(self, callback: Callable[[], None]) -> None:
        """Have `callback` run when the call ends for any reason. It must not block."""
        if not self._context.add_callback(callback):
            callback()


Handler = Callable[[Any, Call], Any]


class Service:
    """Has a method `find_route(request, call)` for each `rpc FindRoute`; a generator if the responses are a stream.

    Methods run on many threads at once. InputError becomes INVALID_ARGUMENT, ServiceError its own code, any other
    YardtwinError FAILED_PRECONDITION, and anything else INTERNAL with a traceback in the log. Metrics made with
    `prometheus_client` in its default registry are served with the server's own.
    """

    descriptor: ClassVar[ServiceDescriptor]
    address: Address
    """Where the server listens. It is set before `start`."""

    def handler(self, method: MethodDescriptor) -> Handler:
        return getattr(self, re.sub(r"(?<!^)(?=[A-Z])", "_", method.name).lower())

    def start(self) -> None:
        """Load what takes time. Until this returns, health is NOT_SERVING and calls get UNAVAILABLE."""

    def healthy(self) -> bool:
        """Asked twice a second, for the health service. It must not block."""
        return True

    def further_health(self) -> dict[str, bool]:
        """Names in the health service beside its own, which do not count for the server's."""
        return {}

    def drain(self) -> None:
        """The server has been told to stop, and is about to wait for the calls under way."""

    def close(self) -> None:
        """The last call has ended. Called only if `start` returned."""
