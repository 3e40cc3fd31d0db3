"""The emulated terminal operating system: it tells the twin of the work, and tries again until the twin has it."""

import hashlib
import logging
from collections import deque
from collections.abc import Callable
from typing import Any

from yardtwin.emulator.api import TwinApi, TwinAwayError
from yardtwin.feed.instructions import Instruction
from yardtwin.terminal import Scenario, Visit, YardtwinError
from yardtwin.terminal.work_order import in_work_order

_JOBS_A_CALL = 1000
_RETRY_S = 5
log = logging.getLogger(__name__)


class OperatingSystem:
    """Requests go in the order in which they were made. `scenario` has the booked times, not the real ones."""

    def __init__(self, api: TwinApi | None, scenario: Scenario, advise: Callable[[Instruction], None]) -> None:
        self.refusals: list[str] = []
        self._api, self._advise = api, advise
        self._booked = {visit.id for visit in scenario.visits}
        self._outbox: deque[tuple[str, str, tuple[Any, ...]]] = deque()
        self._retry_s = 0.0
        jobs = [scenario.jobs[index] for index in in_work_order(scenario.jobs)]
        for first in range(0, len(jobs), _JOBS_A_CALL):
            self._request("add_jobs", jobs[first].id, jobs[first : first + _JOBS_A_CALL])
        for visit in scenario.visits:
            self._request("announce_visit", visit.id, visit)

    @property
    def unsent(self) -> int:
        return len(self._outbox)

    def arrived(self, visit: Visit, now_s: float) -> None:
        if visit.id not in self._booked:
            self._request("announce_visit", visit.id, visit)
            self.send(now_s)

    def gate_in(self, visit: Visit, gate: str, now_s: float) -> None:
        self._request("gate_in", visit.id, visit, gate)
        self.send(now_s)

    def gate_out(self, visit: str, gate: str, now_s: float) -> None:
        self._request("gate_out", visit, visit, gate, now_s)

    def send(self, now_s: float, at_once: bool = False) -> None:
        while self._outbox and (at_once or now_s >= self._retry_s):
            method, subject, arguments = self._outbox[0]
            request_id = f"emulator-{hashlib.blake2b(f'{method} {subject}'.encode(), digest_size=12).hexdigest()}"
            try:
                if (advice := getattr(self._api, method)(request_id, *arguments)) is not None:
                    self._advise(advice)
            except TwinAwayError:
                self._retry_s = now_s + _RETRY_S
                return
            except YardtwinError as error:
                self.refusals.append(f"{method} {subject!r}: {error}")
                if len(self.refusals) & (len(self.refusals) - 1) == 0:
                    log.warning("The twin refused %.300s (%d so far)", self.refusals[-1], len(self.refusals))
            self._outbox.popleft()

    def _request(self, method: str, subject: str, *arguments: Any) -> None:
        if self._api is not None:
            self._outbox.append((method, subject, arguments))
