"""From the journal to the receivers. Each has a thread and a place in the news, so none holds another up."""

import json
import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any, Self

from prometheus_client import Counter, Gauge

from yardtwin.twin.api.settings import ApiSettings
from yardtwin.twin.api.webhooks.receivers import Receiver
from yardtwin.twin.api.webhooks.ships import ShipNews
from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal import Journal
from yardtwin.twin.journal.store import Batch
from yardtwin.twin.journal.writing import NEWS, news_id
from yardtwin.twin.running.live import LiveTwin

_PLACE = "webhook"
_POLL_S, _FIRST_PAUSE_S, _STOP_S = 0.1, 0.5, 1
_TIMES = ("time_s", "low_s", "mid_s", "high_s")
_WAITING = Gauge("yardtwin_webhook_backlog", "News that a receiver has yet to take.", ["receiver"])
_POSTS = Counter("yardtwin_webhook_posts", "Posts to receivers, by outcome.", ["receiver", "outcome"])
log = logging.getLogger(__name__)


class Outbox:
    """Make it before the twin starts, so that no news is missed, and enter it to send.

    News is dropped once every receiver in the settings has taken it. A new address begins with the oldest that is left,
    so a misspelt one can be mended without loss.
    """

    def __init__(self, twin: LiveTwin, journal: Journal, receivers: Sequence[Receiver], settings: ApiSettings) -> None:
        self._twin, self._journal, self._receivers, self._retry_s = twin, journal, receivers, settings.webhook_retry_s
        self._ships, self._forecast = ShipNews(journal, settings.webhook_change_s), twin.forecast()
        known = {key: int(number) for key, number in journal.open_items(_PLACE).items()}
        ((first, last),) = journal.select("SELECT min(id), max(id) FROM items WHERE kind = ?", NEWS)
        journal.last_news = max([int(last or 0), *known.values()])
        self._dropped = int(first) - 1 if first else journal.last_news
        self._taken = {receiver.key: known.get(receiver.key, self._dropped) for receiver in receivers}
        places = [(_PLACE, key, str(number), None) for key, number in self._taken.items()]
        journal.write(Batch(items=places, dropped=[(_PLACE, key) for key in known.keys() - self._taken.keys()]))
        self._stopping, self._moving_on = threading.Event(), threading.Lock()
        self._threads = [
            threading.Thread(target=self._keep_at, args=[step], name="webhooks", daemon=True)
            for step in (self._look_at_ships, *(partial(self._send_waiting, receiver) for receiver in receivers))
        ]

    def __enter__(self) -> Self:
        for receiver in self._receivers:
            _WAITING.labels(receiver.name).set_function(partial(self._waiting_at, receiver.name))
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """A post that is cut short is made again by the next twin."""
        self._stopping.set()
        until_s = time.monotonic() + _STOP_S
        for thread in self._threads:
            thread.join(max(0, until_s - time.monotonic()))
        _WAITING.clear()

    def _waiting_at(self, name: str) -> int:
        return (self._journal.last_news or 0) - min(self._taken[r.key] for r in self._receivers if r.name == name)

    def _keep_at(self, step: Callable[[], None]) -> None:
        while not self._stopping.wait(_POLL_S):
            try:
                step()
            except JournalError:
                self._stopping.wait(self._retry_s)
            except Exception:
                log.exception("the webhooks failed")
                self._stopping.wait(self._retry_s)

    def _look_at_ships(self) -> None:
        if (forecast := self._twin.forecast()) and forecast is not self._forecast:
            self._ships.take(forecast)
            self._forecast = forecast

    def _send_waiting(self, receiver: Receiver) -> None:
        query = "SELECT id, data FROM items WHERE kind = ? AND id > ? ORDER BY id LIMIT 1"
        while self._taken[receiver.key] < (self._journal.last_news or 0):
            ((number, text),) = self._journal.select(query, NEWS, news_id(self._taken[receiver.key]))
            if not self._deliver(receiver, int(number), json.loads(text)):
                return
            self._move_on(receiver, int(number))

    def _deliver(self, receiver: Receiver, number: int, news: dict[str, Any]) -> bool:
        """Nothing is ever passed over. False only when this twin stops."""
        data = _with_dates(news["data"], self._twin.status().origin_unix_s)
        body = {"version": 1, "type": news["type"], "timestamp": _date(news["unix_s"]), "number": number, "data": data}
        pause_s, last_trouble = _FIRST_PAUSE_S, ""
        while self._journal.in_charge and not self._stopping.is_set():
            trouble = receiver.post(news["id"], json.dumps(body).encode())
            _POSTS.labels(receiver.name, "failed" if trouble else "taken").inc()
            if not trouble:
                return True
            if trouble != last_trouble:
                log.warning("a webhook was not taken", extra={"receiver": receiver.name, "cause": trouble})
            self._stopping.wait(min(pause_s, self._retry_s))
            pause_s, last_trouble = min(2 * pause_s, self._retry_s), trouble
        return False

    def _move_on(self, receiver: Receiver, number: int) -> None:
        with self._moving_on:
            taken = self._taken | {receiver.key: number}
            by_all = min(taken.values())
            dropped = [(NEWS, news_id(old)) for old in range(self._dropped + 1, by_all + 1)]
            self._journal.write(Batch(items=[(_PLACE, receiver.key, str(number), None)], dropped=dropped))
            self._taken, self._dropped = taken, max(self._dropped, by_all)


def _with_dates(data: dict[str, Any], origin_s: float | None) -> dict[str, Any]:
    dated = dict(data)
    if "finish_s" in data:
        dated["finish_s"] = _with_dates(data["finish_s"], origin_s)
    for name in _TIMES:
        if name in data and origin_s is not None:
            with suppress(ValueError, OverflowError):
                dated[name.removesuffix("_s")] = _date(origin_s + data[name])
    return dated


def _date(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
