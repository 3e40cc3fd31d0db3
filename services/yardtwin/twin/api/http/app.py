"""Who may ask, and which endpoint answers."""

import asyncio
import base64
import ipaddress
from contextlib import suppress

from google.protobuf.descriptor import ServiceDescriptor
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.types import Message, Receive, Scope, Send

from yardtwin.rpc.errors import Code, ServiceError, over_limit
from yardtwin.rpc.server import Entrance
from yardtwin.twin.api.http import answering
from yardtwin.twin.api.http.answering import Caller, failure
from yardtwin.twin.api.http.pages import pages_of
from yardtwin.twin.api.http.reading import Sent
from yardtwin.twin.api.http.routes import Route, routes_of

_BODY_S = 30
_HEALTH = {b"/health": "", b"/health/liveness": "liveness", b"/health/leader": "leader"}
_HEADERS = [(b"cache-control", b"no-store"), (b"x-content-type-options", b"nosniff")]


class HttpApi:
    """An ASGI application."""

    def __init__(self, service: ServiceDescriptor, entrance: Entrance) -> None:
        self._entrance, self._routes = entrance, routes_of(service)
        self._endpoints = {m.name: entrance.endpoints[f"/{service.full_name}/{m.name}"] for m in service.methods}
        self._pages = pages_of(service, bool(entrance.tokens))
        self._trusts_the_machine = entrance.address.is_loopback and not (entrance.tokens or entrance.settings.tls_cert)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            await send({**message, "headers": [*message["headers"], *_HEADERS]} if "status" in message else message)

        request = Request(scope, receive)
        caller = Caller(request)
        try:
            with suppress(ClientDisconnect):
                await (await self._respond(request, caller))(scope, receive, send_with_headers)
        finally:
            caller.end()

    async def _respond(self, request: Request, caller: Caller) -> Response:
        path, only_reads = request.scope["raw_path"], request.method in ("GET", "HEAD")
        if only_reads and path in _HEALTH:
            well = self._entrance.health(_HEALTH[path])
            return JSONResponse({"status": "SERVING" if well else "NOT_SERVING"}, 200 if well else 503)
        found = {route.verb: (route, names) for route in self._routes if (names := route.match(path)) is not None}
        route, names = found.get(request.method, (None, {}))
        page = self._pages.get(path) if only_reads else None
        if refusal := self._without_token(request, caller, route, page is not None) or self._from_a_site(request):
            return refusal
        if route:
            return await self._call(route, names, request, caller)
        if page:
            return page
        if verbs := ", ".join(["GET"] if path in self._pages or path in _HEALTH else found):
            return failure(ServiceError(Code.UNIMPLEMENTED, f"this path takes {verbs}"), 405, {"Allow": verbs})
        return failure(ServiceError(Code.NOT_FOUND, "there is no such path; /docs lists them"))

    async def _call(self, route: Route, names: dict[str, str], request: Request, caller: Caller) -> Response:
        try:
            async with asyncio.timeout(_BODY_S):
                body = await self._body(request)
        except TimeoutError:
            return failure(ServiceError(Code.DEADLINE_EXCEEDED, f"the body did not come within {_BODY_S} s"), 408)
        except ServiceError as error:
            return failure(error, 413)
        sent = Sent(route, names, request.scope["query_string"], request.headers, body)
        respond = answering.stream if route.method.server_streaming else answering.answer
        return await respond(self._endpoints[route.method.name], sent, caller)

    async def _body(self, request: Request) -> bytes:
        body, limit = bytearray(), self._entrance.settings.max_message_mb * 2**20
        if (size := int(request.headers.get("content-length", 0))) <= limit:
            async for chunk in request.stream():
                body += chunk
                if (size := len(body)) > limit:
                    break
        if size > limit:
            raise over_limit("the body", size, "bytes", limit, "--max-message-mb")
        return bytes(body)

    def _without_token(self, request: Request, caller: Caller, route: Route | None, is_page: bool) -> Response | None:
        """A browser can be asked for the token as a password. It then sends that unasked, so it opens only pages."""
        header = request.headers.get("authorization", "").encode("latin-1")
        if is_page and header[:6].lower() == b"basic ":
            with suppress(ValueError):
                header = b"Bearer " + base64.b64decode(header[6:]).partition(b":")[2]
        if self._entrance.tokens.admit(header):
            return None
        text = "needs the header 'Authorization: Bearer TOKEN' with a valid token"
        if route:
            self._endpoints[route.method.name].note_refusal(caller, text)
        challenge = 'Basic realm="Any name, and the token as the password"' if is_page else "Bearer"
        return failure(ServiceError(Code.UNAUTHENTICATED, text), headers={"WWW-Authenticate": challenge})

    def _from_a_site(self, request: Request) -> Response | None:
        """Without a token, any site that is open in a browser on this machine could otherwise make calls."""
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if origin and origin.partition("://")[2] != host and not self._entrance.tokens:
            return failure(ServiceError(Code.PERMISSION_DENIED, "another site's page may not call the twin"))
        if self._trusts_the_machine and not _names_this_machine(host, self._entrance.address.host):
            return failure(ServiceError(Code.PERMISSION_DENIED, "without --token-file, call it as localhost"))
        return None


def _names_this_machine(host: str, own_name: str) -> bool:
    name = (host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]).lower()
    try:
        return name in ("", "localhost", own_name.lower()) or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
