"""The service of a twin that has a standby, or is one. A standby passes calls on, so callers may ask either twin."""

import math
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any, cast

from google.protobuf.descriptor import MethodDescriptor
from prometheus_client import REGISTRY
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from yardtwin.rpc.connection import Connection
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.service import Call, Handler
from yardtwin.rpc.settings import Address, Credentials, ServerSettings
from yardtwin.terminal import InputError
from yardtwin.twin.api.collector import TwinCollector
from yardtwin.twin.api.dated import DatedService
from yardtwin.twin.api.settings import StandbySettings
from yardtwin.twin.journal import DatabaseAddress
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.running.standby import Duties, PresentTwin, Standby

_FORWARDED = "yardtwin-forwarded"
_TAKEOVER_S, _PAUSE_S, _LONGEST_CALL_S = 4, 0.05, 600
_CHANGED = "the leader has changed, or is stopping: ask again"


class ForwardingService(DatedService):
    """`beside` starts what lives as long as the process, such as the page."""

    def __init__(
        self,
        place: DatabaseAddress,
        duties: Duties,
        beside: Callable[[LiveTwin, ExitStack], None],
        settings: StandbySettings,
        server: ServerSettings,
        remote: Credentials,
    ) -> None:
        super().__init__(self._stand, max(1, server.max_calls // 2))
        self._place, self._duties, self._beside, self._settings = place, duties, beside, settings
        self._advertised = Address.parse(settings.advertise, "--advertise") if settings.advertise else None
        self._credentials = _between_twins(server, remote)
        self._link: Connection | None = None
        self._stream_ends: set[Callable[[], object]] = set()
        self._linking = threading.Lock()

    def start(self) -> None:
        with ExitStack() as stack:
            self.twin = self._stand(stack)
            REGISTRY.register(collector := _RoleCollector(self._standby, TwinCollector(self.twin)))
            stack.callback(REGISTRY.unregister, collector)
            self._stack = stack.pop_all()

    def further_health(self) -> dict[str, bool]:
        return {"leader": hasattr(self, "twin") and bool(self._standby.fence) and self.healthy()}

    def drain(self) -> None:
        """The lock is given up first, so that the standby need not wait for the calls here to end."""
        self._standby.resign()
        for end in list(self._stream_ends):
            end()

    def handler(self, method: MethodDescriptor) -> Handler:
        return partial(self._stream if method.server_streaming else self._answer, method.name, super().handler(method))

    def _stand(self, stack: ExitStack) -> LiveTwin:
        address = self._advertised or _reachable(self.address)
        name = self._settings.twin_name or f"{socket.gethostname()}:{address.port}"
        self._standby = Standby(self._place, self._duties, name, str(address), self._settings.lease_s)
        self._standby.on_change = self._unlink
        stack.callback(self._unlink)
        twin = cast(LiveTwin, PresentTwin(stack.enter_context(self._standby)))
        self._beside(twin, stack)
        return twin

    def _answer(self, name: str, here: Handler, request: Any, call: Call) -> Any:
        """A call is held through a change of leader. With an id, it takes effect once however often it is tried."""
        if getattr(request, "request_id", None) == "":
            request.request_id = uuid.uuid4().hex
        until_s = time.monotonic() + self._standby.lease_s + _TAKEOVER_S
        while True:
            fence, link = self._leader(call, until_s)
            try:
                if link is None:
                    return here(deepcopy(request), call)
                with _closable():
                    return link.call(name, request, timeout_s=min(call.remaining_s, _LONGEST_CALL_S))
            except ServiceError as error:
                is_final = error.code not in (Code.UNAVAILABLE, Code.CANCELLED) or 0 < fence == self._standby.fence
                if is_final or time.monotonic() >= until_s:
                    raise
            time.sleep(_PAUSE_S)

    def _stream(self, name: str, here: Handler, request: Any, call: Call) -> Iterator[Any]:
        fence, link = self._leader(call, time.monotonic() + self._standby.lease_s + _TAKEOVER_S)
        if link is None:
            yield from here(request, _WhileLeading(call, lambda: self._standby.fence == fence))
        else:
            with ExitStack() as stack, _closable():

                def on_start(cancel: Callable[[], Any]) -> None:
                    call.on_end(cancel)
                    self._stream_ends.add(cancel)
                    stack.callback(self._stream_ends.discard, cancel)

                responses = link.stream(name, request, timeout_s=math.inf, on_start=on_start)
                yield from stack.enter_context(closing(responses))
        if call.active and not call.draining.is_set():
            raise ServiceError(Code.UNAVAILABLE, _CHANGED)

    def _leader(self, call: Call, until_s: float) -> tuple[int, Connection | None]:
        """This twin's fencing number if it leads, or else the link to the one that does."""
        standby = self._standby
        while not (fence := standby.fence):
            call.check()
            if _FORWARDED in call.metadata or not standby.is_warm or time.monotonic() >= until_s:
                raise ServiceError(Code.UNAVAILABLE, standby.trouble or "no twin leads just now: ask again")
            with self._linking:
                if leader := standby.leader:
                    self._link = self._link or self._connect(leader.address)
                    return 0, self._link
            time.sleep(_PAUSE_S)
        return fence, None

    def _connect(self, address: str) -> Connection:
        link = Connection(self.descriptor, address, self._credentials, retry_s=0)
        link.replicas.metadata = (*(link.replicas.metadata or ()), (_FORWARDED, "1"))
        return link

    def _unlink(self) -> None:
        """This ends the calls that wait for a leader that is no more."""
        with self._linking:
            link, self._link = self._link, None
        if link:
            link.close()


class _WhileLeading(Call):
    def __init__(self, call: Call, leads: Callable[[], bool]) -> None:
        super().__init__(call._context, call.draining, call.drain_s)
        self._leads = leads

    @property
    def active(self) -> bool:
        return super().active and self._leads()


class _RoleCollector(Collector):
    """Only the leader describes the terminal, so that nothing is counted twice and no alert fires for a standby."""

    def __init__(self, standby: Standby, terminal: TwinCollector) -> None:
        self._standby, self._terminal = standby, terminal

    def collect(self) -> Iterator[Metric]:
        fence = self._standby.fence
        warm = not fence and self._standby.is_warm
        yield GaugeMetricFamily("yardtwin_twin_leading", "1 for the leader, on a shared journal.", bool(fence))
        yield GaugeMetricFamily("yardtwin_twin_standing_by", "1 for a standby that could take over now.", warm)
        if fence:
            yield GaugeMetricFamily("yardtwin_twin_fence", "Rises by one with each change of leader.", fence)
            yield from self._terminal.collect()


@contextmanager
def _closable() -> Iterator[None]:
    """gRPC raises ValueError for a call on a channel that another thread has just closed."""
    try:
        yield
    except InputError:
        raise
    except ValueError:
        raise ServiceError(Code.UNAVAILABLE, _CHANGED) from None


def _between_twins(server: ServerSettings, remote: Credentials) -> Credentials:
    """Both twins have the same settings, so each knows what the other asks for."""
    plain = Credentials(token_file=server.token_file, insecure=server.insecure)
    if not server.tls_cert:
        return plain
    cert, key = (remote.cert, remote.key) if remote.cert or not server.client_ca else (server.tls_cert, server.tls_key)
    return replace(
        plain, tls=True, ca=remote.ca or server.client_ca, cert=cert, key=key, server_name=remote.server_name
    )


def _reachable(listening: Address) -> Address:
    if listening.host not in ("0.0.0.0", "::"):
        return listening
    named = listening._replace(host=socket.gethostname())
    return next((found for found in named.resolve() if ":" not in found.host or listening.host == "::"), named)
