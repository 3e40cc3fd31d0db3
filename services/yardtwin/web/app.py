"""The page's routes, put together."""

from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from yardtwin.terminal import YardtwinError
from yardtwin.twin.running.live import LiveTwin
from yardtwin.web.door import Door
from yardtwin.web.exchange import explain
from yardtwin.web.room import ControlRoom
from yardtwin.web.screens.pairing import pairing_routes
from yardtwin.web.settings import Site


def make_app(twin: LiveTwin, site: Site) -> Starlette:
    room, door = ControlRoom(twin, site.has_login), Door(site, twin)
    routes = [
        Route("/", door.page),
        Route("/api/login", door.log_in, methods=["POST"]),
        Route("/api/logout", door.log_out, methods=["POST"]),
        Route("/api/me", door.guarding(door.me, "view")),
        *room.routes(door.guarding),
        *pairing_routes(twin, door.guarding),
        Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
    ]
    handlers = dict.fromkeys((HTTPException, YardtwinError), explain)
    return Starlette(routes=routes, exception_handlers=handlers, lifespan=room.lifespan)
