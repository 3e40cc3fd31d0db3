"""The emulated terminal operating system: it tells the twin of the work, and tries again until the twin has it."""

import hashlib
import logging
import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from yardtwin.emulator.api import TwinApi, TwinAwayError
from yardtwin.feed.instructions import Instruction
from yardtwin.terminal import Job, Scenario, Ship, Visit, YardtwinError
from yardtwin.terminal.ships import berths_s, ships_of
from yardtwin.terminal.work_order import in_work_order
from yardtwin.twin.commands import AnnounceShip

_JOBS_A_CALL = 1000
_RETRY_S = 5
log = logging.getLogger(__name__)


class OperatingSystem:
    """Requests go in the order in which they were made. `scenario` has the booked times, not the real ones.

    With `notice_s`, a ship, a job or a booking is handed over only that long before it is due.
    """

    def __init__(
        self,
        api: TwinApi | None,
        scenario: Scenario,
        advise: Callable[[Instruction], None],
        notice_s: float | None = None,
    ) -> None:
        self.refusals: list[str] = []
        self._api, self._advise = api, advise
        self._booked: set[str] = set()
        self._early: set[str] = set()
        self._outbox: deque[tuple[str, str, tuple[Any, ...]]] = deque()
        self._retry_s = 0.0
        self._notice_s = math.inf if notice_s is None else notice_s
        work = list(_work_of(scenario))
        self._to_come = deque(work if notice_s is None else sorted(work, key=lambda row: row[0]))
        self._hand_over(0)

    @property
    def unsent(self) -> int:
        return len(self._outbox)

    def arrived(self, visit: Visit, now_s: float) -> None:
        if visit.id not in self._booked:
            self._early.add(visit.id)
            self._request("announce_visit", visit.id, visit)
            self.send(now_s)

    def book(self, visit: Visit, now_s: float) -> None:
        """The haulier's own booking, in place of the scenario's."""
        self._early.add(visit.id)
        self._booked.add(visit.id)
        self._request("announce_visit", f"{visit.id} in its slot", visit)
        self.send(now_s)

    def gate_in(self, visit: Visit, gate: str, now_s: float) -> None:
        self._request("gate_in", visit.id, visit, gate)
        self.send(now_s)

    def gate_out(self, visit: str, gate: str, now_s: float) -> None:
        self._request("gate_out", visit, visit, gate, now_s)

    def send(self, now_s: float, at_once: bool = False) -> None:
        self._hand_over(now_s)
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
                self.refused(f"{method} {subject!r}: {error}")
            self._outbox.popleft()

    def refused(self, what: str) -> None:
        self.refusals.append(what)
        if len(self.refusals) & (len(self.refusals) - 1) == 0:
            log.warning("The twin refused %.300s (%d so far)", what, len(self.refusals))

    def _hand_over(self, now_s: float) -> None:
        due = []
        while self._to_come and self._to_come[0][0] <= now_s + self._notice_s:
            due.append(self._to_come.popleft()[1])
        if not due:
            return
        for ship in (item for item in due if isinstance(item, Ship)):
            self._request("send", f"ship {ship.id}", AnnounceShip.model_validate({"ship": ship}))
        jobs = [item for item in due if isinstance(item, Job)]
        for first in range(0, len(jobs), _JOBS_A_CALL):
            self._request("add_jobs", jobs[first].id, jobs[first : first + _JOBS_A_CALL])
        for visit in (item for item in due if isinstance(item, Visit) and item.id not in self._early):
            self._booked.add(visit.id)
            self._request("announce_visit", visit.id, visit)

    def _request(self, method: str, subject: str, *arguments: Any) -> None:
        if self._api is not None:
            self._outbox.append((method, subject, arguments))


def last_release_s(scenario: Scenario) -> float:
    """After this no job waits for its release or for its ship."""
    return max([0, *(job.release_s for job in scenario.jobs), *berths_s(scenario).values()])


def _work_of(scenario: Scenario) -> Iterator[tuple[float, Ship | Job | Visit]]:
    """Each with when it is due. No job is due before its ship, or before the job that it follows."""
    for ship in ships_of(scenario)[: len(scenario.ships)]:
        yield ship.berth_s or 0, ship
    due_s = berths_s(scenario)
    for job in (scenario.jobs[index] for index in in_work_order(scenario.jobs)):
        due_s[job.id] = max(job.release_s, due_s.get(job.id, 0), due_s.get(job.after or "", 0))
        yield due_s[job.id], job
    for visit in scenario.visits:
        yield visit.arrival_s, visit
