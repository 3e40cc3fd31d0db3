"""The replicas behind a list of names, as they come and go.

gRPC's own balancing would not do: it looks a name up again only when a connection fails, so it misses new replicas,
and it cannot send a layout to the very replica that asked for it.
"""

import ipaddress
import threading
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse

from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.secrets import client_tls, read_tokens
from yardtwin.rpc.settings import Address, Credentials, bad_setting

RESOLVE_EVERY_S = 5.0
_RESOLVE_AFTER_FAILURE_S = 0.5
_PROBE_EVERY_S = 1.0
_PROBE_TIMEOUT_S = 5.0
_OPTIONS = {
    "grpc.enable_http_proxy": 0,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.max_receive_message_length": 2**30,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 500,
    # Despite its name, this is how long one attempt to connect may take.
    "grpc.min_reconnect_backoff_ms": 3_000,
    # A machine that vanishes closes no connection: only a ping finds out.
    "grpc.keepalive_time_ms": 5_000,
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.http2.ping_timeout_ms": 10_000,
    "grpc.http2.max_pings_without_data": 0,
}


class Replica:
    def __init__(self, address: Address, name: str, tls: grpc.ChannelCredentials | None) -> None:
        self.address = address
        self.calls = 0
        self.last_taken = 0.0
        self.shunned = False
        self.probe_at = 0.0
        options = list(_OPTIONS.items())
        self.channel = (
            grpc.secure_channel(str(address), tls, [*options, ("grpc.ssl_target_name_override", name)])
            if tls
            else grpc.insecure_channel(str(address), options)
        )
        self._stubs: dict[str, Any] = {}

    def stub(self, path: str, kind: str, response: Any) -> Any:
        if path not in self._stubs:
            make = getattr(self.channel, kind)
            self._stubs[path] = make(path, lambda request: request.SerializeToString(), response.FromString)
        return self._stubs[path]

    def ask_health(self, service: str, timeout_s: float) -> grpc.Future:
        check = self.stub("/grpc.health.v1.Health/Check", "unary_unary", HealthCheckResponse)
        return check.future(HealthCheckRequest(service=service), timeout_s)

    def probe(self) -> None:
        """A health check in the background, and not somebody's call, finds out whether it has recovered."""

        def answered(answer: grpc.Future) -> None:
            self.shunned, self.probe_at = not is_serving(answer), time.monotonic() + _PROBE_EVERY_S

        self.probe_at = float("inf")
        self.ask_health("", _PROBE_TIMEOUT_S).add_done_callback(answered)


def is_serving(answer: grpc.Future) -> bool:
    return not answer.cancelled() and not answer.exception() and answer.result().status == HealthCheckResponse.SERVING


class Replicas:
    """Hands out the replica with the fewest calls, and one that has failed only if none else is left.

    Threads may share it.
    """

    def __init__(self, targets: str | Sequence[str], credentials: Credentials) -> None:
        names = targets.split(",") if isinstance(targets, str) else targets
        self._targets = [Address.parse(name, "address") for name in names or [""]]
        self._server_name = credentials.server_name
        self._tls = client_tls(credentials)
        self.metadata = _token_metadata(credentials, self._targets)
        self._by_target: dict[Address, list[Replica]] = {}
        self._retired: list[Replica] = []
        self._lock = threading.Lock()
        self._resolved = threading.Event()
        self._resolved_at, self._resolve_at, self._closed = 0.0, 0.0, False
        if all(map(_is_numeric, self._targets)):
            self._resolve()
            self._resolved_at = self._resolve_at = float("inf")

    def __str__(self) -> str:
        return ",".join(map(str, self._targets))

    def current(self, wait_s: float) -> list[Replica]:
        """Only the first look-up is waited for, so that a slow name server does not hold calls up."""
        with self._lock:
            if self._closed:
                raise ServiceError(Code.CANCELLED, "the client is closed")
            if time.monotonic() >= self._resolve_at:
                self._resolved_at = self._resolve_at = float("inf")
                threading.Thread(target=self._resolve, name="resolve", daemon=True).start()
        self._resolved.wait(min(max(0, wait_s), 30))
        return [replica for replicas in self._by_target.values() for replica in replicas]

    def count_usable(self, wait_s: float) -> int:
        return sum(not replica.shunned for replica in self.current(wait_s))

    def take(self, tried: Collection[Replica], wait_s: float) -> Replica | None:
        self.current(wait_s)
        with self._lock:
            now = time.monotonic()
            left = [replica for replicas in self._by_target.values() for replica in replicas if replica not in tried]
            for replica in left:
                if replica.shunned and now >= replica.probe_at and not self._closed:
                    replica.probe()
            chosen = min(left, key=lambda r: (r.shunned, r.calls, r.last_taken), default=None)
            if chosen:
                chosen.calls, chosen.last_taken = chosen.calls + 1, now
            return chosen

    def give_back(self, replica: Replica) -> None:
        with self._lock:
            replica.calls -= 1

    @contextmanager
    def holding(self, replica: Replica) -> Iterator[None]:
        with self._lock:
            replica.calls += 1
        try:
            yield
        finally:
            self.give_back(replica)

    def shun(self, replica: Replica) -> None:
        with self._lock:
            replica.shunned = True
            self._resolve_at = min(self._resolve_at, self._resolved_at + _RESOLVE_AFTER_FAILURE_S)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for replicas in (*self._by_target.values(), self._retired):
                for replica in replicas:
                    replica.channel.close()

    def _resolve(self) -> None:
        found = {target: target.resolve() for target in self._targets}
        with self._lock:
            if not self._closed:
                self._close_retired()
                self._by_target = {target: self._renewed(target, addresses) for target, addresses in found.items()}
            self._resolved_at = time.monotonic()
            self._resolve_at = self._resolved_at + (
                RESOLVE_EVERY_S if all(found.values()) else _RESOLVE_AFTER_FAILURE_S
            )
        self._resolved.set()

    def _renewed(self, target: Address, addresses: list[Address]) -> list[Replica]:
        known = {replica.address: replica for replica in self._by_target.get(target, ())}
        if not addresses:
            # It may be the name server that has failed, and not the replicas.
            return list(known.values())
        self._retired += [replica for address, replica in known.items() if address not in addresses]
        name = self._server_name or target.host
        return [known.get(address) or Replica(address, name, self._tls) for address in addresses]

    def _close_retired(self) -> None:
        for replica in self._retired:
            if not replica.calls:
                replica.channel.close()
        self._retired = [replica for replica in self._retired if replica.calls]


def _is_numeric(target: Address) -> bool:
    try:
        ipaddress.ip_address(target.host)
    except ValueError:
        return False
    return True


def _token_metadata(credentials: Credentials, targets: list[Address]) -> tuple[tuple[str, str], ...] | None:
    if credentials.token_file is None:
        return None
    token = read_tokens(credentials.token_file, "--remote-token-file")[0]
    if not (credentials.uses_tls or credentials.insecure or all(target.is_loopback for target in targets)):
        raise bad_setting(
            "--remote-token-file", "beyond loopback it needs --remote-ca, --remote-tls or --remote-insecure"
        )
    return (("authorization", f"Bearer {token}"),)
