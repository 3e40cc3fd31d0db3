"""The control room's routes. Viewers ask for what they draw, so nothing waits for one that is slow or gone."""

import asyncio
import logging
import math
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from yardtwin.terminal import InputError, YardtwinError
from yardtwin.twin.commands import SetTradeOff, WhatIf
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.views import Comparison
from yardtwin.web.board import Board, jobs_found, summary_of
from yardtwin.web.exchange import Data, Endpoint, aside, body_of, encoded, json_response
from yardtwin.web.history.routes import Past
from yardtwin.web.shared import Shared
from yardtwin.web.supervising.changes import Wish, step_of
from yardtwin.web.supervising.watch import Watch
from yardtwin.web.users import Role

log = logging.getLogger(__name__)


class ControlRoom:
    def __init__(self, twin: LiveTwin, has_login: bool) -> None:
        self._twin, self._watch, self.past = twin, Watch(twin), Past(twin)
        self._board = board = Board(twin, self._watch)
        self._terminal = Shared(lambda: encoded(board.terminal() | {"has_login": has_login}), math.inf)
        self._frame, self._jobs = Shared(board.frame, 0.2), Shared(board.jobs, 1)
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
        """Empty for a truck that has left, which is no error."""
        truck = (await self._frame.get()).trucks.get(request.query_params.get("id", ""))
        return json_response(await asyncio.to_thread(self._board.truck, truck, await self._jobs.get()) if truck else {})

    async def jobs(self, request: Request) -> Response:
        jobs, text = (await self._jobs.get()).values(), request.query_params.get("find", "")[:200]
        return json_response(await asyncio.to_thread(jobs_found, jobs, text))

    async def what_if(self, request: Request) -> Response:
        what_if = await body_of(request, WhatIf)
        return json_response(_sides(await aside(lambda: self._twin.what_if(what_if))))

    async def preview(self, request: Request) -> Response:
        """A lane must be closable also while the simulation is down, so a forecast that fails is no refusal."""
        wish, changes = await body_of(request, Wish), self._watch.changes
        commands = await asyncio.to_thread(changes.commands_of, wish)
        answer: Data = {"steps": list(map(step_of, commands))}
        try:
            answer["effect"] = _sides(await aside(lambda: changes.effect_of(commands)))
        except (InputError, ConflictError):
            raise
        except YardtwinError as error:
            answer["no_effect"] = str(error)
        return json_response(answer)

    async def act(self, request: Request) -> Response:
        wish, user = await body_of(request, Wish), request.state.person.name
        change = await asyncio.to_thread(self._watch.changes.make, wish, user)
        log.info(
            "a change made on the page", extra={"user": user, "client": request.state.client, "change": change["id"]}
        )
        for reading in (self._frame, self._outlook, self._jobs):
            reading.expire()
        return json_response(change)

    async def trade_off(self, request: Request) -> Response:
        command, user = await body_of(request, SetTradeOff), request.state.person.name
        await asyncio.to_thread(self._twin.command, command, "", user)
        self._watch.changes.note(command, user)
        log.info("trade-off set on the page", extra={"trade_off": command.trade_off, "client": request.state.client})
        self._frame.expire()
        return json_response({})


def _sides(comparison: Comparison) -> Data:
    return {"present": summary_of(comparison.present), "changed": summary_of(comparison.changed)}
