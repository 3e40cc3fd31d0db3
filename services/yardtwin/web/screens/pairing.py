"""The control room's routes for pairing and revoking devices."""

import asyncio
import logging
import time
from collections.abc import Callable
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from yardtwin.terminal.fields import Id, Record
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.screens.devices import CODE_LASTS_S, Device, Pairing
from yardtwin.twin.screens.hub import Hub
from yardtwin.web.exchange import Data, Endpoint, body_of, json_response
from yardtwin.web.users import Role

log = logging.getLogger(__name__)


class _Revoke(Record):
    device: Id


def pairing_routes(twin: LiveTwin, guarding: Callable[[Endpoint, Role], Endpoint]) -> list[Route]:
    page = (Path(__file__).parent / "devices.html").read_text(encoding="utf-8")

    def hub() -> Hub:
        if (found := Hub.of(twin)) is None:
            raise HTTPException(409, "this twin serves no screens: it has no --screens, or is the standby")
        return found

    async def show_page(_: Request) -> Response:
        return HTMLResponse(page)

    async def devices(_: Request) -> Response:
        screens = hub()
        rows = [_row(device, screens.heard_s.get(device.id)) for device in screens.devices]
        return json_response({"url": screens.url, "choices": screens.choices(), "devices": rows})

    async def offer(request: Request) -> Response:
        pairing, screens = await body_of(request, Pairing), hub()
        code = await asyncio.to_thread(screens.offer, pairing, request.state.person.name)
        return json_response({"code": code, "link": f"{screens.url}#code={code}", "lasts_s": CODE_LASTS_S})

    async def revoke(request: Request) -> Response:
        device, user = (await body_of(request, _Revoke)).device, request.state.person.name
        await asyncio.to_thread(hub().revoke, device, user)
        log.info("a device was revoked", extra={"user": user, "client": request.state.client, "device": device})
        return json_response({})

    return [
        Route("/devices", show_page),
        Route("/api/devices", guarding(devices, "view")),
        Route("/api/devices/offer", guarding(offer, "act"), methods=["POST"]),
        Route("/api/devices/revoke", guarding(revoke, "act"), methods=["POST"]),
    ]


def _row(device: Device, heard_s: float | None) -> Data:
    silent_s = None if heard_s is None else round(time.monotonic() - heard_s)
    paired = {"id": device.id, "paired_by": device.paired_by, "paired_unix_s": device.paired_unix_s}
    return paired | device.pairing.to_data() | {"silent_s": silent_s}
