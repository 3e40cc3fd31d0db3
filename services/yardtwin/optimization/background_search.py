"""A search on a thread of its own, so that its call can answer in time even if the search is held up."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future

from prometheus_client import Counter, Gauge

from yardtwin.rpc.service import Call
from yardtwin.terminal.front import Front, StopCause

_SEARCHES = Counter("yardtwin_searches", "Searches that have ended, by why.", ["stopped_by"])
_RUNNING = Gauge("yardtwin_searches_running", "Searches under way.")

_SENDING_SHARE = 0.03
"""Of the time that may go into sending fronts before the last."""
_DRAIN_POLL_S = 0.1


class BackgroundSearch:
    """The search is to heed `stop` and pass its fronts to `tell`. It has `time_s`, unless the server stops first."""

    def __init__(self, call: Call, most_s: float) -> None:
        self.call = call
        self.stop = threading.Event()
        self._stop_at, self._answer_at = time.monotonic() + most_s, math.inf
        self._cause: StopCause = "seconds"
        self._end_within(call.remaining_s, "seconds")
        self.time_s = self._stop_at - time.monotonic()
        self._latest: Front | None = None
        self._last: Future[Front] = Future()
        self._news = threading.Event()

    def start(self, run: Callable[[], Front], when_done: Callable[[], None]) -> None:
        def work() -> None:
            _RUNNING.inc()
            outcome: Front | Exception
            try:
                outcome = run()
            except Exception as error:
                outcome = error
            _RUNNING.dec()
            when_done()
            self._finish(outcome)

        self.call.on_end(self.stop.set)
        self.call.on_end(self._news.set)
        threading.Thread(target=work, name="search", daemon=True).start()

    def tell(self, front: Front) -> None:
        self._latest = front
        self._news.set()

    def fronts(self, quiet: bool) -> Iterator[Front]:
        sent, send_at = None, 0.0
        while True:
            self._news.clear()
            self.call.check()
            if self.call.draining.is_set():
                self._end_within(self.call.drain_s, "request")
            now, latest = time.monotonic(), self._latest
            if self._last.done():
                yield self._last.result()
                return
            if now >= self._stop_at:
                self.stop.set()
            if latest is not None and now >= self._answer_at:
                yield latest.replace(stopped_by=self._cause)
                return
            if latest is not sent and latest is not None and now >= send_at:
                began = time.thread_time()
                yield latest
                sent, send_at = latest, math.inf if quiet else now + (time.thread_time() - began) / _SENDING_SHARE
            due = [moment - now for moment in (self._stop_at, self._answer_at, send_at) if moment > now]
            self._news.wait(min([*due, _DRAIN_POLL_S]))

    def _end_within(self, left_s: float, cause: StopCause) -> None:
        # Ending a search, and sending its front, take time too.
        now, margin_s = time.monotonic(), min(0.1 + 0.1 * left_s, left_s / 2, 2)
        self._answer_at = min(self._answer_at, now + left_s - margin_s / 2)
        if now + left_s - margin_s < self._stop_at:
            self._stop_at, self._cause = now + left_s - margin_s, cause

    def _finish(self, outcome: Front | Exception) -> None:
        if isinstance(outcome, Front) and outcome.stopped_by == "request":
            outcome = outcome.replace(stopped_by=self._cause)
        cause = outcome.stopped_by if isinstance(outcome, Front) else "failure"
        _SEARCHES.labels(cause if self.call.active else "cancelled").inc()
        if isinstance(outcome, Exception):
            self._last.set_exception(outcome)
        else:
            self._last.set_result(outcome)
        self._news.set()
