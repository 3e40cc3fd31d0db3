"""The page's HTTP server, on a thread of the twin's process."""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from yardtwin.rpc.settings import Address
from yardtwin.terminal import YardtwinError
from yardtwin.twin.running.live import LiveTwin
from yardtwin.web.app import make_app
from yardtwin.web.guard import Guard
from yardtwin.web.settings import Site

_IDLE_S = 10.0
log = logging.getLogger(__name__)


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
def serving_page(twin: LiveTwin, site: Site) -> Iterator[str]:
    """Gives the page's URL."""
    with _listening(site.address) as listener:
        address = site.address._replace(port=listener.getsockname()[1])
        # Browsers keep cookies by host alone, and a live and a shadow twin may share one.
        app = make_app(twin, site, cookie_name=f"yardtwin-{address.port}")
        config = uvicorn.Config(
            Guard(app, site.hosts),
            http=_Connection,
            loop="asyncio",
            ws="none",
            lifespan="on",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            limit_concurrency=site.max_connections,
            timeout_graceful_shutdown=1,
            ssl_certfile=site.tls_cert,
            ssl_keyfile=site.tls_key,
        )
        config.load()
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="page", daemon=True)
        thread.start()
        url = f"{'https' if site.tls_cert else 'http'}://{address}/"
        log.info("serving the page", extra={"url": url, "login": site.has_login})
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join(3)


def _listening(address: Address) -> socket.socket:
    try:
        found = address.resolve()[0]
        return socket.create_server(found, family=socket.AF_INET6 if ":" in found.host else socket.AF_INET)
    except (OSError, IndexError):
        cause = "the port is taken or reserved, or the host is not this machine"
        raise YardtwinError(f"cannot serve the page on {address}: {cause}") from None
