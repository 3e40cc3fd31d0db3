"""Who is asking, and whether they may: by a session's cookie, or by the word of a sign-in proxy."""

import asyncio
import logging
import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from yardtwin.terminal import YardtwinError
from yardtwin.terminal.fields import Record
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.screens.hub import Hub
from yardtwin.web.exchange import Endpoint, body_of, json_response
from yardtwin.web.login import SESSION_S, Login, Session
from yardtwin.web.settings import Site
from yardtwin.web.users import Person, Role

ANYBODY = Person("(page without a login)", "act")
_LONGEST_NAME = 200
log = logging.getLogger(__name__)


class _Credentials(Record):
    password: str
    user: Annotated[str, Field(max_length=_LONGEST_NAME)] = ""


class _SignOuts(Record):
    """The journal's item: `Login.ended`."""

    version: Literal[1] = 1
    sessions: dict[str, float]


class Door:
    """Without a login, everybody is let in. A guarded endpoint finds `person` and `client` in `request.state`.

    A script cannot clear the session's cookie. So to sign out while the twin is down, the page sets a second cookie,
    and the session is ended when that is first seen.
    """

    def __init__(self, site: Site, twin: LiveTwin) -> None:
        self._twin = twin
        self._journal_read: Journal | None = None
        self._journalled: dict[str, float] = {}
        self._syncing = asyncio.Lock()
        self._site = site
        self._login = Login(site.password, role=site.password_role, users=site.users, session_key=site.session_key)
        self._checking = asyncio.Lock()
        folder = Path(__file__).parent / "pages"
        self._room = (folder / "room.html").read_text(encoding="utf-8")
        ways = {"shared": site.password, "users": site.users, "proxy": site.proxies.header}
        offered = " ".join(way for way, there in ways.items() if there)
        self._form = (folder / "login.html").read_text(encoding="utf-8").replace("{ways}", offered)

    async def page(self, request: Request) -> Response:
        return HTMLResponse(self._room if (await self._who(request))[0] else self._form)

    def guarding(self, endpoint: Endpoint, needs: Role) -> Endpoint:
        async def guarded(request: Request) -> Response:
            person, session = await self._who(request)
            if person is None:
                raise HTTPException(401, "sign in first")
            request.state.person = person
            request.state.session = session
            request.state.client = self._client(request)
            if needs == "act" and person.role != "act":
                log.warning("a viewer was refused an action", extra={"user": person.name})
                raise HTTPException(403, f"{person.name} may view, but not act")
            response = await endpoint(request)
            if session and (cookie := self._login.renewed(session)):
                self._set_cookie(request, response, cookie)
            return response

        return guarded

    async def me(self, request: Request) -> Response:
        signing_out = {"can_sign_out": request.state.session is not None, "sign_out_cookie": _marker_name(request)}
        screens = {"has_screens": Hub.of(self._twin) is not None}
        return json_response(request.state.person._asdict() | signing_out | screens)

    async def log_in(self, request: Request) -> Response:
        given, client, response = await body_of(request, _Credentials), self._client(request), json_response({})
        if not self._site.has_login:
            return response
        # One at a time, or guesses sent together would all pass the brake before the first had failed.
        async with self._checking:
            if wait_s := math.ceil(self._login.wait_s(client, given.user)):
                said = f"too many wrong passwords: try again in {wait_s} s"
                raise HTTPException(429, said, {"retry-after": str(wait_s)})
            cookie = await asyncio.to_thread(self._login.open, given.password, client, given.user)
        if not cookie:
            # Without the name, which may be a password typed into the wrong field.
            log.warning("wrong password for the page", extra={"client": client})
            raise HTTPException(403, "the name or the password is wrong" if given.user else "that is not the password")
        log.info("signed in to the page", extra={"client": client, "user": given.user})
        self._set_cookie(request, response, cookie)
        if _marker_name(request) in request.cookies:
            await self._who(request)
            response.delete_cookie(_marker_name(request))
        return response

    async def log_out(self, request: Request) -> Response:
        await body_of(request, Record)
        if session := (await self._who(request))[1]:
            self._login.end(session)
            await self._sync_sign_outs()
        response = json_response({})
        response.delete_cookie(_cookie_name(request))
        return response

    async def _who(self, request: Request) -> tuple[Person | None, Session | None]:
        if not self._site.has_login:
            return ANYBODY, None
        if name := self._vouched_for(request):
            user = self._site.users.get(name) if self._site.users else None
            return Person(user.name, user.role) if user else Person(name, "view"), None
        cookie = request.cookies.get(_cookie_name(request), "")
        if _marker_name(request) in request.cookies and (session := self._login.session_of(cookie)):
            self._login.end(session)
        await self._sync_sign_outs()
        session = self._login.session_of(cookie)
        return session.person if session else None, session

    async def _sync_sign_outs(self) -> None:
        """What the journal cannot give or take now is tried again with the next request."""
        async with self._syncing:
            with suppress(YardtwinError):
                # With a standby, each change of leader brings another journal.
                if (journal := self._twin.journal) is not self._journal_read:
                    self._journalled = await asyncio.to_thread(_read_sign_outs, journal)
                    self._login.add_ended(self._journalled)
                    self._journal_read = journal
                if (ended := self._login.ended).keys() - self._journalled.keys():
                    item = "page", "sign_outs", _SignOuts(sessions=ended)
                    await asyncio.to_thread(self._twin.in_one_step, lambda core: core.journal.put(*item))
                    self._journalled = ended

    def _vouched_for(self, request: Request) -> str | None:
        proxies = self._site.proxies
        if not (proxies.header and request.client and proxies.trusts(request.client.host)):
            return None
        # Two mean that the proxy added its own to one that the browser sent.
        names = request.headers.getlist(proxies.header)
        try:
            name = names[0].encode("latin-1").decode().strip() if len(names) == 1 else ""
        except UnicodeError:
            return None
        return name if len(name) <= _LONGEST_NAME and name.isprintable() else None

    def _client(self, request: Request) -> str:
        """The nearest address that is not one of our proxies. Those before it are the client's own claim."""
        forwarded = ",".join(request.headers.getlist("x-forwarded-for")).split(",")
        hops = [*filter(None, map(str.strip, forwarded)), request.client.host if request.client else ""]
        return next((hop for hop in reversed(hops) if not self._site.proxies.trusts(hop)), hops[0])[:64]

    def _set_cookie(self, request: Request, response: Response, cookie: str) -> None:
        """Behind a proxy, only the page's own address shows that the browser came over TLS."""
        secure = "https" in (request.scope["scheme"], request.headers.get("referer", "").partition(":")[0])
        response.set_cookie(_cookie_name(request), cookie, SESSION_S, secure=secure, httponly=True, samesite="strict")


def _cookie_name(request: Request) -> str:
    """Browsers keep cookies by host alone, and a live and a shadow twin may share one."""
    return f"yardtwin-{request.scope['server'][1]}"


def _marker_name(request: Request) -> str:
    return f"{_cookie_name(request)}-signed-out"


def _read_sign_outs(journal: Journal) -> dict[str, float]:
    if (reader := journal.reader()) is None:
        return {}
    with reader:
        item = reader.open_items("page").get("sign_outs")
    return _SignOuts.model_validate_json(item).sessions if item else {}
