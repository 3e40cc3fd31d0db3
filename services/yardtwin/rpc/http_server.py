"""An HTTP server on a thread of the process."""

import asyncio
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from yardtwin.rpc.settings import Address
from yardtwin.terminal import YardtwinError

_IDLE_S = 10.0


class _Connection(H11Protocol):
    """Uvicorn would wait for ever for a request that is never finished or an answer that is never read, and such
    connections would use up the limit.
    """

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._watch = self.loop.call_later(_IDLE_S, self._check, self.cycle)
        if len(self.connections) > 2 * (self.limit_concurrency or 0):
            transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._watch.cancel()
        super().connection_lost(exc)

    def _check(self, last: object) -> None:
        cycle = self.cycle
        if cycle is last and (cycle is None or cycle.response_complete or self.flow.write_paused):
            self.transport.abort()
        else:
            self._watch = self.loop.call_later(_IDLE_S, self._check, cycle)


@contextmanager
def serving_http(
    app: ASGIApp,
    address: Address,
    *,
    name: str,
    max_connections: int,
    tls_cert: Path | None = None,
    tls_key: Path | None = None,
    client_ca: Path | None = None,
    lifespan: bool = False,
) -> Iterator[Address]:
    """Gives the address with the port that it took."""
    with _listening(address, name) as listener:
        config = uvicorn.Config(
            app,
            http=_Connection,
            loop="asyncio",
            ws="none",
            lifespan="on" if lifespan else "off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            limit_concurrency=max_connections,
            timeout_graceful_shutdown=1,
            ssl_certfile=tls_cert,
            ssl_keyfile=tls_key,
            ssl_ca_certs=str(client_ca) if client_ca else None,
            ssl_cert_reqs=ssl.CERT_REQUIRED if client_ca else ssl.CERT_NONE,
        )
        config.load()
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name=name, daemon=True)
        port = listener.getsockname()[1]
        thread.start()
        try:
            yield address._replace(port=port)
        finally:
            server.should_exit = True
            thread.join(3)


def _listening(address: Address, name: str) -> socket.socket:
    try:
        found = address.resolve()[0]
        listener = socket.create_server(found, family=socket.AF_INET6 if ":" in found.host else socket.AF_INET)
    except (OSError, IndexError):
        cause = "the port is taken or reserved, or the host is not this machine"
        raise YardtwinError(f"cannot serve the {name} on {address}: {cause}") from None
    # Connections inherit this. Without it, an answer's body waits 40 ms for its head to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
