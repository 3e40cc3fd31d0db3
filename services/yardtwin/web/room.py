"""The control room's routes. Viewers ask for what they draw, so nothing waits for one that is slow or gone."""

import asyncio
import logging
import math
import threading
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from yardtwin.terminal import InputError, YardtwinError
from yardtwin.twin.commands import ChangeShip, Command, SetTradeOff, WhatIf
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.views import Comparison
from yardtwin.web.board import Board, summary_of
from yardtwin.web.exchange import Data, Endpoint, aside, body_of, encoded, json_response
from yardtwin.web.past import Past
from yardtwin.web.shared import Shared
from yardtwin.web.supervising.changes import ChangedSinceError, Wish
from yardtwin.web.supervising.risks import lateness
from yardtwin.web.supervising.search import Search
from yardtwin.web.supervising.watch import Watch
from yardtwin.web.users import Role

log = logging.getLogger(__name__)


class ControlRoom:
    def __init__(self, twin: LiveTwin, has_login: bool) -> None:
        self._twin = twin
        self._watch = Watch(twin)
        self._search = Search(twin)
        self.past = Past(twin, self._watch.changes)
        self._board = board = Board(twin, self._watch)
        self._terminal = Shared(lambda: encoded(board.terminal() | {"has_login": has_login}), math.inf)
        self._frame = Shared(board.frame, 0.2)
        self._outlook = Shared(self._read_outlook, 0.8)
        self._earliest = Shared(self.past.earliest_s, 5)
        self._from_s: float | None = None
        self._gantt = Shared(lambda: encoded(board.gantt()), 2)

    def routes(self, guarding: Callable[[Endpoint, Role], Endpoint]) -> list[Route]:
        reads: dict[str, Endpoint] = {
            "terminal": self.terminal,
            "state": self.state,
            "outlook": self.outlook,
            "gantt": self.gantt,
            "truck": self.truck,
            "jobs": self.jobs,
            "find": self.find,
            "change": self.change,
            "past": self.past.moment,
            "report": self.past.report,
        }
        questions = {"what-if": self.what_if, "preview": self.preview}
        actions = {"trade-off": self.trade_off, "act": self.act}
        return [
            *(Route(f"/api/{name}", guarding(read, "view")) for name, read in reads.items()),
            *(Route(f"/api/{name}", guarding(ask, "view"), methods=["POST"]) for name, ask in questions.items()),
            *(Route(f"/api/{name}", guarding(act, "act"), methods=["POST"]) for name, act in actions.items()),
        ]

    @asynccontextmanager
    async def lifespan(self, _: Starlette) -> AsyncIterator[None]:
        async def keep_up(work: Callable[[], None], name: str) -> None:
            while True:
                try:
                    await aside(work)
                except Exception:
                    log.exception("the page's background work failed", extra={"work": name})
                await asyncio.sleep(0.5)

        chores = {"forecast history": self._board.note_forecast, "remedies": self._watch.remedies.try_one}
        tasks = [asyncio.create_task(keep_up(work, name)) for name, work in chores.items()]
        yield
        for task in tasks:
            task.cancel()

    def _read_outlook(self) -> bytes:
        return encoded(self._board.outlook() | ({} if self._from_s is None else {"replay_from_s": self._from_s}))

    async def terminal(self, _: Request) -> Response:
        return json_response(await self._terminal.get())

    async def state(self, _: Request) -> Response:
        return json_response((await self._frame.get()).body)

    async def outlook(self, _: Request) -> Response:
        self._from_s = await self._earliest.get()
        return json_response(await self._outlook.get())

    async def gantt(self, _: Request) -> Response:
        return json_response(await self._gantt.get())

    async def truck(self, request: Request) -> Response:
        frame, name = await self._frame.get(), request.query_params.get("id", "")
        return json_response(await asyncio.to_thread(self._board.truck, frame, name))

    async def jobs(self, request: Request) -> Response:
        return json_response({"jobs": await asyncio.to_thread(self._search.jobs, _text(request, "find"))})

    async def find(self, request: Request) -> Response:
        return json_response({"found": await asyncio.to_thread(self._search.anything, _text(request, "text"))})

    async def change(self, request: Request) -> Response:
        """For a page that got no answer to a confirmation."""
        return json_response({"change": await asyncio.to_thread(self._watch.changes.outcome, _text(request, "id"))})

    async def what_if(self, request: Request) -> Response:
        """It is called off if its viewer leaves, so that it does not keep others from asking."""
        what_if, gone = await body_of(request, WhatIf), threading.Event()
        # Once the body has been read, the only news from the client is that it has gone.
        leaving = asyncio.ensure_future(request.receive())
        leaving.add_done_callback(lambda _: gone.set())
        try:
            return json_response(await aside(lambda: self._sides(self._twin.what_if(what_if, gone.is_set))))
        finally:
            leaving.cancel()

    async def preview(self, request: Request) -> Response:
        """A lane must be closable also while the simulation is down, so a forecast that fails is no refusal."""
        proposal = await asyncio.to_thread(self._watch.changes.proposal, await body_of(request, Wish))
        commands = proposal.commands
        answer: Data = {"steps": proposal.steps, "standing": proposal.standing, "risks": proposal.risks}
        try:
            answer["effect"] = await aside(lambda: self._sides(self._twin.preview(commands), commands))
        except (InputError, ConflictError):
            raise
        except YardtwinError as error:
            answer["no_effect"] = str(error)
        return json_response(answer)

    async def act(self, request: Request) -> Response:
        wish, user = await body_of(request, Wish), request.state.person.name
        try:
            change = await asyncio.to_thread(self._watch.changes.make, wish, user)
        except ChangedSinceError as error:
            return json_response({"error": str(error), "news": error.news}, 409)
        log.info(
            "a change made on the page", extra={"user": user, "client": request.state.client, "change": change["id"]}
        )
        self._frame.expire()
        self._outlook.expire()
        return json_response(change)

    async def trade_off(self, request: Request) -> Response:
        command, user = await body_of(request, SetTradeOff), request.state.person.name
        await asyncio.to_thread(self._watch.changes.command, command, user)
        log.info("trade-off set on the page", extra={"trade_off": command.trade_off, "client": request.state.client})
        self._frame.expire()
        return json_response({})

    def _sides(self, comparison: Comparison, commands: Sequence[Command] = ()) -> Data:
        """Each side has its ships' due times, which the commands may change."""
        dues_s = self._twin.read(lambda twin: {name: ship.due_s for name, ship in twin.state.ships.items()})
        moved = (c for c in commands if isinstance(c, ChangeShip) and (c.clear_due or c.due_s is not None))
        new_dues_s = dues_s | {command.ship: command.due_s for command in moved}
        present, changed = summary_of(comparison.present), summary_of(comparison.changed)
        for side, own_s in ((present, dues_s), (changed, new_dues_s)):
            for ship in side["ships"]:
                ship["due_s"] = own_s.get(ship["id"])
        changed["lateness"] = list(lateness(comparison.present, comparison.changed, (dues_s, new_dues_s)))
        changed |= {name: getattr(comparison, name) for name in ("cost_change", "turn_change", "ship_changes")}
        return {"present": present, "changed": changed}


def _text(request: Request, name: str) -> str:
    return request.query_params.get(name, "")[:200]
