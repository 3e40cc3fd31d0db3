"""The page's HTTP server, on a thread of the twin's process."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from yardtwin.rpc.http_server import serving_http
from yardtwin.twin.running.live import LiveTwin
from yardtwin.web.app import make_app
from yardtwin.web.guard import Guard
from yardtwin.web.settings import Site

log = logging.getLogger(__name__)


@contextmanager
def serving_page(twin: LiveTwin, site: Site) -> Iterator[str]:
    """Gives the page's URL."""
    with serving_http(
        Guard(make_app(twin, site), site.hosts),
        site.address,
        name="page",
        max_connections=site.max_connections,
        tls_cert=site.tls_cert,
        tls_key=site.tls_key,
        lifespan=True,
    ) as address:
        url = f"{'https' if site.tls_cert else 'http'}://{address}/"
        log.info("serving the page", extra={"url": url, "login": site.has_login})
        yield url
