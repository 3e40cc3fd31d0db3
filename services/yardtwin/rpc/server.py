"""A process's gRPC server: its ports, health, reflection and metrics, from start to drain."""

import gc
import logging
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from importlib.metadata import version
from typing import Any, NamedTuple, Self

import grpc
import prometheus_client
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2

from yardtwin.rpc.calls import Admission, Doorway, Endpoint, Tokens, endpoints_of
from yardtwin.rpc.logs import log_as_json
from yardtwin.rpc.secrets import read_tokens, server_tls
from yardtwin.rpc.service import Service
from yardtwin.rpc.settings import DEFAULT_PORTS, Address, ServerSettings, bad_setting
from yardtwin.terminal import YardtwinError

log = logging.getLogger(__name__)

LIVENESS = "liveness"
"""The name in the health service that is SERVING for as long as the process answers at all."""
_HEALTH_THREADS = 8
_IDLE_CONNECTIONS = 200
_POLL_S = 0.5
_OPTIONS = {
    # Otherwise a second server could bind the same port unnoticed, and take half the calls.
    "grpc.so_reuseport": 0,
    "grpc.keepalive_time_ms": 30_000,
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.min_ping_interval_without_data_ms": 2_000,
}


class Entrance(NamedTuple):
    """What a server shares with its HTTP port. `endpoints` are by gRPC path, and `health` is None for no such name."""

    endpoints: dict[str, Endpoint]
    tokens: Tokens
    health: Callable[[str], bool | None]
    settings: ServerSettings
    address: Address


class HttpPort(NamedTuple):
    address: Address
    make_app: Callable[[Entrance], Any]


def serve(name: str, services: Sequence[Service], settings: ServerSettings, http: HttpPort | None = None) -> None:
    """Serve until SIGTERM or SIGINT, then drain. Call it from the main thread."""
    log_as_json(settings.log_level)
    prometheus_client.disable_created_metrics()
    # Not an Event: the handler runs on the thread that waits, and could find the Event's lock taken.
    running = threading.Lock()
    running.acquire()

    def stop(number: int, _: object) -> None:
        # A second Ctrl-C does not wait for the drain.
        if number == signal.SIGINT:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
        if running.locked():
            running.release()

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, stop)
    with Server(name, services, settings, http) as server:
        # What is loaded stays for good. Leaving it out of garbage collections keeps their pauses short.
        server.started.add_done_callback(lambda _: gc.freeze())
        while not running.acquire(timeout=_POLL_S):
            server.check_health()


class Server:
    """Listens on entry, starts the services in the background, and drains on exit."""

    def __init__(
        self, name: str, services: Sequence[Service], settings: ServerSettings, http: HttpPort | None = None
    ) -> None:
        self.address = Address.parse(settings.listen or f"127.0.0.1:{DEFAULT_PORTS[name]}", "--listen")
        self.started: Future[None] = Future()
        self._name, self._services, self._settings = name, services, settings
        self._http = http
        self.http_address: Address | None = None
        self._tls = server_tls(settings)
        self._tokens = Tokens(read_tokens(settings.token_file, "--token-file") if settings.token_file else [])
        self._guarded = self._tls is not None and bool(self._tokens or settings.client_ca)
        self._addresses = {"--listen": self.address} | ({"--http": http.address} if http else {})
        for flag, address in self._addresses.items():
            if not address.resolve():
                raise bad_setting(flag, f"the host {address.host!r} is not known")
            if not (self._guarded or settings.insecure or address.is_loopback):
                needs = "--tls-cert and --tls-key, with --client-ca or --token-file; or else --insecure"
                raise bad_setting(flag, f"{address} is beyond loopback, so it needs {needs}")
        self._admission = Admission(settings.max_calls, settings.drain_s)
        self._endpoints = _reflection([service.descriptor.full_name for service in services], self._admission)
        for service in services:
            self._endpoints |= endpoints_of(service, self._admission)
        self._health = health.HealthServicer()
        self._health_lock = threading.Lock()
        self._well: dict[str, bool] = {}
        self._running: list[Service] = []
        self._ports = ExitStack()

    def __enter__(self) -> Self:
        self._health.set(LIVENESS, health_pb2.HealthCheckResponse.SERVING)
        self._publish_health()
        with ExitStack() as ports:
            self.address = self._listen(ports, self._main_server(), self.address, self._tls)
            others = {"metrics_address": self._serve_metrics(ports), "health_address": self._serve_probes(ports)}
            if self._http:
                others["http_address"] = self.http_address = self._serve_http(ports, self._http)
            self._ports = ports.pop_all()
        fields = {"service": self._name, "version": version("yardtwin"), "tls": self._tls is not None}
        addresses = {name: address and str(address) for name, address in {"address": self.address, **others}.items()}
        log.info("listening", extra=fields | addresses)
        if not (self._guarded or all(address.is_loopback for address in self._addresses.values())):
            log.warning("listening beyond loopback without TLS and authentication")
        threading.Thread(target=self._start_services, name="start", daemon=True).start()
        return self

    def check_health(self) -> None:
        """Ask the services how they are. Raises whatever kept one from starting."""
        if self.started.done():
            self.started.result()
        self._publish_health()

    def __exit__(self, *_: object) -> None:
        log.info("draining")
        self._admission.draining.set()
        self._publish_health()
        with ExitStack() as last:
            for service in list(self._running):
                last.callback(service.close)
            with self._ports:
                for service in list(self._running):
                    service.drain()
                cut_short = self._admission.wait_until_idle(self._settings.drain_s)
            self._admission.wait_until_idle(2)
        log.info("stopped", extra={"calls_cut_short": cut_short})

    def _start_services(self) -> None:
        try:
            for service in self._services:
                service.address = self.address
                service.start()
                self._running.append(service)
            self._admission.ready.set()
            self._publish_health()
        except Exception as error:
            self.started.set_exception(error)
        else:
            log.info("ready", extra={"service": self._name, "address": str(self.address)})
            self.started.set_result(None)

    def _publish_health(self) -> None:
        statuses = health_pb2.HealthCheckResponse
        with self._health_lock:
            is_open = self._admission.ready.is_set() and not self._admission.draining.is_set()
            well = {service.descriptor.full_name: is_open and service.healthy() for service in self._services}
            well[""] = all(well.values())
            for service in self._services:
                well |= {name: is_open and serving for name, serving in service.further_health().items()}
            for name, serving in well.items():
                # Each change is sent to everybody who watches, so only changes are set.
                if self._well.get(name) != serving:
                    self._health.set(name, statuses.SERVING if serving else statuses.NOT_SERVING)
            self._well = well

    def _main_server(self) -> grpc.Server:
        options = _OPTIONS | {"grpc.max_receive_message_length": self._settings.max_message_mb * 2**20}
        threads = ThreadPoolExecutor(_HEALTH_THREADS, "health")
        return grpc.server(threads, [Doorway(self._endpoints, self._tokens)], options=list(options.items()))

    def _listen(
        self, ports: ExitStack, server: grpc.Server, address: Address, tls: grpc.ServerCredentials | None = None
    ) -> Address:
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        try:
            port = server.add_secure_port(str(address), tls) if tls else server.add_insecure_port(str(address))
        except RuntimeError:
            raise _cannot_listen(address) from None
        server.start()
        # The grace lets the last responses go out. Only those who watch health are still there to be cut off.
        ports.callback(lambda: server.stop(1).wait())
        return address._replace(port=port)

    def _serve_http(self, ports: ExitStack, http: HttpPort) -> Address:
        from yardtwin.rpc.http_server import serving_http

        def health_of(name: str) -> bool | None:
            return name == LIVENESS or self._well.get(name)

        settings = self._settings
        serving = serving_http(
            http.make_app(Entrance(self._endpoints, self._tokens, health_of, settings, http.address)),
            http.address,
            name="HTTP API",
            max_connections=_IDLE_CONNECTIONS + settings.max_calls,
            tls_cert=settings.tls_cert,
            tls_key=settings.tls_key,
            client_ca=settings.client_ca,
        )
        return ports.enter_context(serving)

    def _serve_probes(self, ports: ExitStack) -> Address | None:
        if not self._settings.health_listen:
            return None
        options = _OPTIONS | {"grpc.max_receive_message_length": 1024}
        server = grpc.server(ThreadPoolExecutor(_HEALTH_THREADS, "health"), options=list(options.items()))
        return self._listen(ports, server, Address.parse(self._settings.health_listen, "--health-listen"))

    def _serve_metrics(self, ports: ExitStack) -> Address | None:
        if self._settings.metrics_listen == "off":
            return None
        address = Address.parse(self._settings.metrics_listen, "--metrics-listen")
        try:
            server, _ = prometheus_client.start_http_server(address.port, address.host)
        except (OSError, UnicodeError):
            raise _cannot_listen(address) from None
        ports.callback(server.server_close)
        ports.callback(server.shutdown)
        return address._replace(port=server.server_port)


def _cannot_listen(address: Address) -> YardtwinError:
    return YardtwinError(f"cannot listen on {address}: the port is taken or reserved, or the host is not this machine")


def _reflection(names: list[str], admission: Admission) -> dict[str, Endpoint]:
    """grpcio has only v1alpha. Its messages are those of v1, which newer tools ask for."""
    servicer = reflection.ReflectionServicer([*names, health.SERVICE_NAME])
    (method,) = reflection_pb2.DESCRIPTOR.services_by_name["ServerReflection"].methods
    endpoint = Endpoint(method, servicer.ServerReflectionInfo, admission)
    return {f"/grpc.reflection.{release}.ServerReflection/{method.name}": endpoint for release in ("v1", "v1alpha")}
